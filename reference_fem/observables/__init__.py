"""The observables that are reported beside the density, each with what its error is relative to."""

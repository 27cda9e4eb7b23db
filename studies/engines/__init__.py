"""The tolerance mode and the finite elements, against theory and against each other."""

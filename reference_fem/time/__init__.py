"""Time: the exponential and the BDF integrator, the limit t → ∞, and their linear systems."""

"""The control of steps and errors: marching in time, estimates, and the tolerance mode."""

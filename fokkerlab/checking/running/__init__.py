"""Run solvers, ours or a user's, many at a time, and keep the results."""

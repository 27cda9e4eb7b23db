"""Solve a case: the choice of engine, and the `Solution`."""

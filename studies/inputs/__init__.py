"""Inputs: case files, formulas and data files, read into a `Case`. Bad input raises ValueError."""

"""The paper's reference: multilinear elements and implicit Euler, at fixed settings."""

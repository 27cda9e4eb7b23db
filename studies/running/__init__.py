"""Running: solve a case with the right engine, many at a time, and keep the results."""

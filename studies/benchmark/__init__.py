"""Work against precision, beside other solvers. Run it with `python -m studies.benchmark`."""

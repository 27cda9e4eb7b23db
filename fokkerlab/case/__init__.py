"""A `Case`, from Python or from a case file. Bad input raises ValueError."""

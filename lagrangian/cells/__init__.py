"""The scheme on a line, with maps that are linear on cells of fixed mass."""

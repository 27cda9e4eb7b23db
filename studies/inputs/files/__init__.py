"""Data files: each format is read to a table or a grid, and then to a function on the box."""

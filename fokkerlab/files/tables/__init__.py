"""Text to a table of numbers, whatever its separators, decimal marks, title and header."""

from .table import Table, read_table

__all__ = ["Table", "read_table"]

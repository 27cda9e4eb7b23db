"""What the numbers of a table mean: points listed in columns, or a matrix of values.

The layout is decided from evidence in the table. If that is missing or conflicts, the table is
refused with the cause, since a wrong guess would go unnoticed.
"""

from .choice import from_table

__all__ = ["from_table"]

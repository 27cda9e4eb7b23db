"""A first row of whole numbers. It may count what follows, as Fortran programs write it."""

import re

import numpy as np

from ...arrays import Array
from .form import Rows

_COUNT = re.compile(r"[1-9]\d{0,8}")
_MOST_COUNTS = 3  # one for each axis


def possible_counts(rows: Rows) -> list[int]:
    """The numbers of the first row, if they look like counts; or else an empty list."""
    _, cells = rows[0]
    if len(rows) <= 2 or len(cells) > _MOST_COUNTS:
        return []
    if not all(_COUNT.fullmatch(cell) for cell in cells):
        return []
    return [int(cell) for cell in cells]


def counts_the_rest(counts: list[int], line: int, rest: Array, next_line: int) -> bool:
    """Whether the first row counts the `rest` of the table. If not, it is data.

    Raises ValueError if it could be either, or can be neither.
    """
    height, width = rest.shape
    points = int(np.prod(counts))
    gives_the_shape = counts in ([height], [height, width])
    gives_the_grid = points == height and width > len(counts)  # and a row follows for each point
    fits = gives_the_shape or gives_the_grid

    if len(counts) != width:  # so it is no row of data
        if fits:
            return True
        raise ValueError(
            f"line {line} has {len(counts)} values, but line {next_line} has {width}, and it does "
            "not count the rows: a cell is empty, or the rows are not equally long"
        )

    all_whole = (rest == np.round(rest)).all()
    largest_step = np.abs(np.diff(rest, axis=0)).max()
    stands_out = np.abs(rest[0] - counts).max() > 2 * largest_step
    if fits:
        in_doubt = all_whole and stands_out
    else:  # a count may be a little off, as that of cells above a list of nodes
        nearly_fits = width == 1 and abs(points - height) <= 2 + height / 10
        in_doubt = nearly_fits and stands_out
    if in_doubt:
        raise ValueError(
            f"line {line} may count the {height} rows below it, or be a value: remove it, or "
            "write it with a decimal point"
        )
    # Among whole numbers, one more is most likely a value.
    return fits and not all_whole

"""Which columns of a table would hold the coordinates, and which only numbers the rows."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...arrays import AXES, Array
from ..grid import Options, covers
from ..tables import Table
from .evidence import EQUAL_STEPS, counts_rows, is_distinct, is_monotone, lists_a_grid, spans
from .names import find_column

# The names of a column of row numbers. The first is no name at all, as pandas writes it.
_INDEX_NAME = re.compile(r"|#|i|n|id|no\.?|nr\.?|idx|index|row|bin|unnamed.*")
_ONE_PERIOD = 1.1  # in spacings: the nodes of a period may end one spacing before the wall


class Coordinates(NamedTuple):
    """A column for each axis. They are `certain` if the file or the user says that it has them."""

    columns: list[int]
    certain: bool


def has_index(values: Array, names: Sequence[str], dimension: int, options: Options) -> bool:
    """Whether the first column is named as an index, and numbers the rows.

    The index of pandas does so even after sorting or filtering, when it no longer counts 0, 1, 2.
    """
    if len(names) < 2 or not _INDEX_NAME.fullmatch(names[0]):
        return False
    first = values[:, 0]
    if counts_rows(first):
        return True
    could_be_index = (first == np.round(first)).all() and is_distinct(first)
    has_spare_column = values.shape[1] > dimension + 1
    if not could_be_index or not has_spare_column or "coordinates" in options:
        return False
    if lists_a_grid(values[:, 1 : dimension + 1]):
        # In 1-D any distinct values list a grid, so they must also be equally spaced.
        steps = np.diff(np.unique(values[:, 1]))
        if dimension > 1 or np.ptp(steps) < EQUAL_STEPS * steps.min():
            return True
    raise ValueError("its first column could be x, or number the rows: set `coordinates`")


def find_coordinates(
    table: Table, names: Sequence[str], numeric: list[int], box: Array, options: Options
) -> Coordinates:
    """The columns that hold the coordinates, if the table lists points.

    `names` are the first words of the header, and `numeric` the columns that may be used.
    """
    dimension = len(box)
    if "coordinates" in options:
        return Coordinates(_chosen_columns(table, options, dimension), certain=True)

    # PLUMED gives the range of each variable of its grid in a comment.
    remarks = " ".join(table.remarks)
    variables = [i for i, name in enumerate(table.header) if f"SET min_{name} " in remarks]
    if variables:
        if len(variables) != dimension:
            raise ValueError(
                f"its grid has {len(variables)} variable(s), but `domain` is {dimension}-D"
            )
        return Coordinates(variables, certain=True)

    axes = AXES[:dimension]
    if all(names.count(axis) == 1 for axis in axes):
        return Coordinates([names.index(axis) for axis in axes], certain=True)
    if _has_grid_after_row_numbers(table.values, numeric, box):
        return Coordinates(list(range(1, dimension + 1)), certain=True)
    names_a_coordinate = "x" in names or "y" in names or "FIELDS" in remarks
    return Coordinates(numeric[:dimension], certain=names_a_coordinate)


def _chosen_columns(table: Table, options: Options, dimension: int) -> list[int]:
    """The columns that the option `coordinates` names."""
    choices = options["coordinates"]
    if not isinstance(choices, list):
        choices = [choices]
    if len(choices) != dimension:
        raise ValueError(f"`coordinates` must name {dimension} column(s)")
    return [find_column(table, choice, "coordinates") for choice in choices]


def _has_grid_after_row_numbers(values: Array, numeric: list[int], box: Array) -> bool:
    """Whether a first column that is not named as an index counts the rows, and a grid follows."""
    dimension = len(box)
    has_spare_column = len(numeric) > dimension + 1
    if not (has_spare_column and numeric[0] == 0 and counts_rows(values[:, 0])):
        return False
    if not lists_a_grid(values[:, 1 : dimension + 1]):
        return False
    if dimension > 1:
        return True

    # In 1-D, the first column may as well be x = 0, 1, 2, …, and the second the values.
    (ends,) = box
    second = values[:, 1]
    if not (is_monotone(second) and covers(np.sort(second), ends, _ONE_PERIOD)):
        return False
    if spans(values[:, 0], ends):
        raise ValueError("its first two columns could each be x: set `coordinates` to 1 or 2")
    return True

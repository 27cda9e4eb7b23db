"""Values on a tensor grid, as a reader found them. The first index is x.

Here and in the readers, `box` has a row for each axis, and `ends` is one such row: (low, high).
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..arrays import AXES, MOST_VALUES, Array, centres

Options = Mapping[str, Any]  # those of a data file in a case, such as `column` or `grid`

_CELL_CENTRES = 0.75  # in spacings: they end half a spacing before the wall, and may be rounded


@dataclass(frozen=True)
class Gridded:
    """The values of a file at one time, with their coordinates and their origin."""

    axes: list[Array]
    values: Array
    source: str  # which part of the file the values are, in words
    lines: Array | None = None  # the line of each value, in a text
    time: float | None = None
    periodic: tuple[int, ...] = ()  # the axes that the file calls so
    remark: str = ""  # anything else to tell the user
    others: tuple[Options, ...] = ()  # the options that would choose other values of the file

    def place(self, index: Sequence[Any]) -> str:
        """Where the value with this index stands, in words."""
        point = ", ".join(f"{name} = {x[i]:g}" for name, x, i in zip(AXES, self.axes, index))
        if self.lines is None:
            return f"at {point}"
        return f"on line {self.lines[tuple(index)]} ({point})"


def check_size(count: float) -> None:
    """Raise if a file holds too many values."""
    if count > MOST_VALUES:
        raise ValueError(f"it holds more than the limit of {MOST_VALUES} values: coarsen the data")


def check_no_columns_chosen(options: Options, kind_of_file: str) -> None:
    """Raise if the options choose columns in a file that has named arrays instead."""
    for option in ("column", "coordinates"):
        if option in options:
            raise ValueError(f"`{option}` does not go with {kind_of_file}: use `variable`")


def other_variables(names: Sequence[str], chosen: str) -> tuple[Options, ...]:
    """For `Gridded.others`."""
    return tuple({"variable": name} for name in names if name != chosen)


def implied_nodes(ends: Array, count: int, options: Options) -> Array:
    """Values with no coordinates lie at cell centres, or with grid = "nodes" from wall to wall."""
    if options.get("grid") == "nodes":
        return np.linspace(ends[0], ends[1], count)
    (nodes,) = centres([ends], count)
    return nodes


def without_coordinates(
    values: Array, box: Array, options: Options, row_lines: Array | None = None
) -> Gridded:
    """Bare values, spread evenly over the box. `row_lines` has the line of each row of a text."""
    squeezed = values.squeeze()  # in 1-D, they may stand in one row or in one column
    if squeezed.ndim != len(box):
        raise ValueError(
            f"it holds values of the shape {squeezed.shape}, but `domain` is {len(box)}-D"
        )
    axes = [implied_nodes(ends, count, options) for ends, count in zip(box, squeezed.shape)]
    lines = None
    if row_lines is not None:
        lines = np.broadcast_to(row_lines[:, None], values.shape).squeeze()

    where = "from wall to wall" if options.get("grid") == "nodes" else "at cell centres"
    source = f"values with no coordinates, {where}"
    if len(box) > 1:
        source += ", x first"
    return Gridded(axes, squeezed, source, lines)


def ordered(data: Gridded) -> Gridded:
    """The data with rising coordinates."""
    for name, x in zip(AXES, data.axes):
        if len(x) < 2 or not np.isfinite(x).all() or len(np.unique(x)) < len(x):
            raise ValueError(f"it needs two or more distinct, finite values of {name}")
    if all((np.diff(x) > 0).all() for x in data.axes):
        return data
    order = np.ix_(*(np.argsort(x) for x in data.axes))
    return replace(
        data,
        axes=[np.sort(x) for x in data.axes],
        values=data.values[order],
        lines=None if data.lines is None else data.lines[order],
    )


def covers(x: Array, ends: Array, reach: float = _CELL_CENTRES) -> bool:
    """Whether sorted coordinates end within `reach` spacings of both walls, or beyond them."""
    if len(x) < 2:
        return False
    low, high = ends
    reaches_low = x[0] - low <= reach * (x[1] - x[0])
    reaches_high = high - x[-1] <= reach * (x[-1] - x[-2])
    return reaches_low and reaches_high


def described(data: Gridded) -> str:
    """What was read, for a note: the source, the grid, and the range of the values."""
    shape = " × ".join(map(str, data.values.shape))
    ranges = ", ".join(f"{name} from {x[0]:g} to {x[-1]:g}" for name, x in zip(AXES, data.axes))
    finite = data.values[np.isfinite(data.values)]
    least = finite.min(initial=np.inf)
    greatest = finite.max(initial=-np.inf)
    parts = [data.source, f"{shape} points, {ranges}", f"values from {least:g} to {greatest:g}"]
    if data.remark:
        parts.append(data.remark)
    return "; ".join(parts)

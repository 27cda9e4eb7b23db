"""Values on a tensor grid, as a reader found them. The first index is x."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import AXES, MOST_VALUES, Array, centres


@dataclass(frozen=True)
class Gridded:
    """`source` says in words which part of the file the values are; `lines` where each stands.

    `periodic` are the axes that the file calls so, and `remark` is anything else to tell the user.
    """

    axes: list[Array]
    values: Array
    source: str
    lines: Array | None = None
    time: float | None = None
    periodic: tuple[int, ...] = ()
    remark: str = ""

    def place(self, index: tuple[Any, ...]) -> str:
        point = ", ".join(f"{name} = {x[i]:g}" for name, x, i in zip(AXES, self.axes, index))
        return f"at {point}" if self.lines is None else f"on line {self.lines[index]} ({point})"


def check_size(count: float) -> None:
    if count > MOST_VALUES:
        raise ValueError(f"it holds more than the limit of {MOST_VALUES} values: coarsen the data")


def implied(ends: Array, count: int, options: Mapping[str, Any]) -> Array:
    """Values with no coordinates lie at cell centres, or with grid = "nodes" from wall to wall."""
    return (
        np.linspace(ends[0], ends[1], count)
        if options.get("grid") == "nodes"
        else centres(ends[None], count)[0]
    )


def bare(
    values: Array, box: Array, options: Mapping[str, Any], lines: Array | None = None
) -> Gridded:
    if values.squeeze().ndim != len(box):
        raise ValueError(
            f"it holds values of the shape {values.squeeze().shape}, but `domain` is {len(box)}-D"
        )
    where = "from wall to wall" if options.get("grid") == "nodes" else "at cell centres"
    axes = [implied(ends, n, options) for ends, n in zip(box, values.squeeze().shape)]
    lines = None if lines is None else np.broadcast_to(lines[:, None], values.shape).squeeze()
    return Gridded(
        axes,
        values.squeeze(),
        f"values with no coordinates, {where}" + ", x first" * (len(box) > 1),
        lines,
    )


def covers(x: Array, ends: Array, reach: float = 0.75) -> bool:
    """Whether sorted coordinates end within `reach` spacings of both walls, or beyond them."""
    return (
        len(x) > 1
        and x[0] - ends[0] <= reach * (x[1] - x[0])
        and ends[1] - x[-1] <= reach * (x[-1] - x[-2])
    )


def repeats_its_end(x: Array, ends: Array) -> bool:
    """Whether the coordinates of one period have a point on both walls."""
    return bool(np.ptp(ends) - np.ptp(x) < 0.01 * np.diff(x).max())


def mean_rise(values: Array, axis: int) -> float:
    """From the first point of an axis to its last."""
    return float(np.mean(values.take(-1, axis) - values.take(0, axis)))

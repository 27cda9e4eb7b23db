"""Jumps in the data, which a grid rounds to the nearest face of a cell.

That leaves an error of first order which does not fall steadily: two grids may round a jump alike.
A right solver then shows no order, so the jump is named as a likely cause.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction
from math import lcm
from typing import NamedTuple

import numpy as np

from ...arrays import AXES, Array, centres, mesh
from ...case.case import Case

_SAMPLES = 500  # along a line, between which a jump is sought
_LINES = 7  # along each other axis
_CANDIDATES = 8  # of the steepest intervals of a line
_BISECTIONS = 32  # a step that outlasts so many is a jump
_LEAST_JUMP = 0.01  # of the largest value
_ON_A_FACE = 1e-6  # of a cell
_MOST_CELLS = 100  # the advice names no coarsest grid beyond this
_MOST_NAMED = 3  # jumps


class Jump(NamedTuple):
    key: str  # of the case
    axis: int
    share: float  # of the axis, from its low wall


def inside_cells(case: Case, cell_counts: Sequence[Sequence[int]]) -> list[Jump]:
    """The jumps that are on no face in one of the grids, each given by its cells per axis."""

    def is_on_a_face(jump: Jump, counts: Sequence[int]) -> bool:
        in_cells = jump.share * counts[jump.axis]
        return abs(in_cells - round(in_cells)) <= _ON_A_FACE

    functions: dict[str, Callable[..., Array]] = {}
    if case.point is None:
        functions["initial"] = case.initial
    if callable(case.functions.get("mobility")):
        functions["mobility"] = case.mobility
    jumps = []
    for key, function in functions.items():
        for axis in range(case.dimension):
            try:
                jumps += [Jump(key, axis, share) for share in _along(function, case.box, axis)]
            except ValueError:  # it needs a time as well
                break
    return [jump for jump in jumps if not all(is_on_a_face(jump, c) for c in cell_counts)]


def remark(jumps: Sequence[Jump]) -> str:
    """What to add to the text of a claim that such a jump can spoil."""
    return (
        f". The jump of `{jumps[0].key}` inside a cell can make a right solver fail this"
        if jumps
        else ""
    )


def advice(case: Case, jumps: Sequence[Jump]) -> list[str]:
    """The cause, and what to change."""
    if not jumps:
        return []
    key = jumps[0].key
    places = []
    for jump in [jump for jump in jumps if jump.key == key][:_MOST_NAMED]:
        low, high = case.box[jump.axis]
        places.append(f"{AXES[jump.axis]} = {low + jump.share * (high - low):.6g}")
    remedy = f"give the solver the mean of `{key}` over each cell"
    fractions = [Fraction(jump.share).limit_denominator(_MOST_CELLS) for jump in jumps]
    cells = lcm(*(fraction.denominator for fraction in fractions))
    fits = all(abs(f - jump.share) < _ON_A_FACE / cells for f, jump in zip(fractions, jumps))
    if fits and cells <= _MOST_CELLS:
        remedy = (
            f"use multiples of {cells} cells, which put the jump on the boundary of a cell, or "
            f"{remedy}"
        )
    return [
        f"`{key}` has a jump at {', '.join(places)}, which lies inside a cell. Each grid moves "
        "the jump to a different place, so even a right solver may show neither its order nor its "
        f"limit. To avoid that, {remedy}"
    ]


def _along(function: Callable[..., Array], box: Array, axis: int) -> list[float]:
    """The places of the jumps on some lines along an axis, as shares of its length."""
    axes = centres(box, _LINES)
    (axes[axis],) = centres([box[axis]], _SAMPLES)
    points = np.moveaxis(mesh(axes).reshape(*map(len, axes), -1), axis, -2)
    points = points.reshape(-1, _SAMPLES, len(box))  # by line, sample and coordinate
    values = function(*np.moveaxis(points, -1, 0))
    steepest = np.argsort(np.abs(np.diff(values)))[:, -_CANDIDATES:]
    lines = np.arange(len(points))[:, None]
    before = points[lines, steepest].reshape(-1, len(box))
    after = points[lines, steepest + 1].reshape(-1, len(box))

    for _ in range(_BISECTIONS):
        middle = (before + after) / 2
        at_middle = function(*middle.T)
        first_half = np.abs(at_middle - function(*before.T))
        second_half = np.abs(function(*after.T) - at_middle)
        is_in_first = (first_half >= second_half)[:, None]
        before = np.where(is_in_first, before, middle)
        after = np.where(is_in_first, middle, after)
    is_jump = np.abs(function(*after.T) - function(*before.T)) > _LEAST_JUMP * np.abs(values).max()
    low, high = box[axis]
    return np.unique(np.round((after[is_jump, axis] - low) / (high - low), 10)).tolist()

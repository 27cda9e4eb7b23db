"""Jumps in the data, which a grid rounds to the nearest face of a cell.

That leaves an error of first order which does not fall steadily: two grids may round a jump alike.
A right solver then shows no order, so the jump is named as a likely cause.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction
from math import lcm
from typing import NamedTuple

import numpy as np

from fokker_common.functions import grid
from fokker_common.scans import scan_axes
from reference_fem.interface import find_breaks

from ...arrays import AXES, Array
from ...case.case import Case

_LEAST_JUMP = 0.01  # of the largest value
_ON_A_FACE = 1e-6  # of a cell
_MOST_CELLS = 100  # the advice names no coarsest grid beyond this
_MOST_NAMED = 3  # jumps


class Jump(NamedTuple):
    key: str  # of the case
    axis: int
    share: float  # of the axis, from its low wall; NaN if the jump runs along a curve


def inside_cells(case: Case, cell_counts: Sequence[Sequence[int]]) -> list[Jump]:
    """The jumps that are on no face in one of the grids, each given by its cells per axis."""

    def is_on_a_face(jump: Jump, counts: Sequence[int]) -> bool:
        in_cells = jump.share * counts[jump.axis]
        return abs(in_cells - np.round(in_cells)) <= _ON_A_FACE

    functions: dict[str, Callable[..., Array]] = {}
    if case.point is None:
        functions["initial"] = case.initial
    if callable(case.functions.get("mobility")):
        functions["mobility"] = lambda *x: case.mobility(*x, case.start)
    jumps = []
    for key, function in functions.items():
        scan = function(*grid(scan_axes(case.box)))
        for axis, (low, high) in enumerate(case.box):
            places, heights = find_breaks(function, case.box, scan, axis)
            places = places[heights > _LEAST_JUMP * np.abs(scan).max()]
            jumps += [
                Jump(key, axis, x) for x in np.unique(((places - low) / (high - low)).round(10))
            ]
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
    remedy = f"give the solver the mean of `{key}` over each cell"
    if np.isnan([jump.share for jump in jumps]).any():
        return [_advice(key, "along a curve", remedy)]
    places = []
    for jump in [jump for jump in jumps if jump.key == key][:_MOST_NAMED]:
        low, high = case.box[jump.axis]
        places.append(f"{AXES[jump.axis]} = {low + jump.share * (high - low):.6g}")
    fractions = [Fraction(jump.share).limit_denominator(_MOST_CELLS) for jump in jumps]
    cells = lcm(*(fraction.denominator for fraction in fractions))
    fits = all(abs(f - jump.share) < _ON_A_FACE / cells for f, jump in zip(fractions, jumps))
    if fits and cells <= _MOST_CELLS:
        remedy = (
            f"use multiples of {cells} cells, which put the jump on the boundary of a cell, or "
            f"{remedy}"
        )
    return [_advice(key, f"at {', '.join(places)}", remedy)]


def _advice(key: str, where: str, remedy: str) -> str:
    return (
        f"`{key}` has a jump {where}, which lies inside a cell. Each grid moves the jump to a "
        "different place, so even a right solver may show neither its order nor its limit. To "
        f"avoid that, {remedy}"
    )

"""Notice a formula that takes the sine of an angle in degrees."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ..arrays import AXES, Array
from ..formula import Formula
from ..formula.calculus import derivative
from ..formula.tree import Tree, uses

_FULL_TURNS = (180, 360)  # the widths of an axis that is likely to be in degrees
_LEAST_SLOPE = 0.5  # of an argument that is meant in radians; in degrees it would be π/180


def notes_on_degrees(functions: Mapping[str, Any], box: Array) -> Iterator[str]:
    """A note for each formula in which a sine has dozens of waves along such an axis."""
    for axis, width in zip(AXES, np.diff(box)[:, 0]):
        if not np.isclose(width, _FULL_TURNS, rtol=0.01).any():
            continue
        for key, function in functions.items():
            if isinstance(function, Formula) and _has_fast_wave(function.tree, axis, function):
                yield (
                    f"`{key}` takes the sine or cosine of {axis}, which spans {width:g} and so "
                    f"seems to be in degrees. Formulas take radians: write {axis}*pi/180"
                )


def _has_fast_wave(tree: Tree, axis: str, formula: Formula) -> bool:
    if not isinstance(tree, tuple) or not uses(tree, axis):
        return False
    operation, *operands = tree
    if operation in ("sin", "cos"):
        slope = replace(formula, tree=derivative(operands[0], axis))
        if abs(slope(*np.ones(len(formula.variables)))) >= _LEAST_SLOPE:
            return True
    return any(_has_fast_wave(operand, axis, formula) for operand in operands)

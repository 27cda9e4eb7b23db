"""The settings of a solve: their defaults, what goes with what, and the limits on size."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from numbers import Integral, Real
from typing import Any

import numpy as np

from fokker_common.functions import takes_time

from .pointwise import Array
from .problem import Problem
from .sizes import SIZES
from .space.basis import AXES

BASES = (*AXES, "support", "linear")
BUDGET = 300  # seconds, unless `budget` is given
HIGHEST_ORDER = 5  # the BDF formula of order 6 is barely stable, and the higher ones not at all
MOST_BYTES = 8e9
MOST_CELLS = 40_000  # of fixed mass, since a solution keeps those of every step
MOST_CELLS_WITH_KERNEL = 3000  # whose matrices are dense
MOST_MODES = 1024
MOST_STEPS = 1_000_000
_WHOLE_NUMBERS = ("modes", "order", "cells", "gauss_points")


def output_times(problem: Problem, times: Sequence[float], has_tolerance: bool) -> Array:
    """The times as an array, or a ValueError. The first may be the start, but the last not."""
    outputs = np.atleast_1d(np.array(times, dtype=float))
    rising = outputs.ndim == 1 and outputs.size > 0 and (outputs[1:] > outputs[:-1]).all()
    if not (rising and problem.start <= outputs[0] and problem.start < outputs[-1]):
        raise ValueError("`times` must increase, and follow the problem's `start`")
    is_moving = any(takes_time(function, 1) for function in (problem.potential, problem.drift))
    if outputs[-1] == np.inf and not (has_tolerance and len(problem.box) == 1 and not is_moving):
        raise ValueError(
            "`times` must be finite. The scheme takes `inf` only on a line, with a `tolerance`, "
            "and if nothing depends on t"
        )
    return outputs


def memory(dimension: int, modes: int, particles_per_axis: int | None) -> float:
    """A run's peak bytes, roughly. A remapped run has None for its particles."""
    per_particle = SIZES[dimension].bytes_per_particle
    if particles_per_axis is None:
        grid_points = (1.5 * (modes + 3)) ** dimension
        return 2 * per_particle * grid_points
    # The other grids of a run cost as much as 4K particles per axis do, however few there are.
    per_axis = max(particles_per_axis, 4 * modes)
    return per_particle * float(min(per_axis, 1e12)) ** dimension  # no float may overflow


def rings_for(modes: int) -> int:
    """The particles along a ray of the support that integrate products of two modes."""
    return modes + 3


@dataclass(frozen=True)
class Settings:
    """The keywords of `solve`, which explains them. None is a setting that was not given."""

    modes: int | None = None
    tau: float | None = None
    step_tolerance: float | None = None
    basis: str | None = None
    order: int | None = None
    remap: bool | None = None
    cells: int | None = None
    gauss_points: int | None = None
    tolerance: float | None = None
    budget: float | None = None

    def given(self) -> dict[str, Any]:
        """The settings that have a value, by name."""
        return {name: value for name, value in asdict(self).items() if value is not None}

    @property
    def multistep(self) -> bool:
        """Whether they name a scheme that has BDF formulas of every order, and an error control."""
        return bool(self.remap) or self.basis in ("support", "linear")

    def checked(self, dimension: int, span: float) -> "Settings":
        """These settings with their defaults, or a ValueError that names the one to change.

        `span` is the time from the start to the last output.
        """
        for name, value in self.given().items():
            _check_value(name, value)
        if self.tolerance is not None:
            return self._with_tolerance(self.tolerance)
        one_rule_for_steps = (self.tau is None) != (self.step_tolerance is None)
        if self.modes is None or not one_rule_for_steps:
            raise ValueError("give `modes` and `tau` (or `step_tolerance`), or else `tolerance`")
        if self.budget is not None:
            raise ValueError("`budget` goes with `tolerance`: leave it out")
        full = replace(
            self, basis=self.basis or "cosine", order=self._order(span), remap=bool(self.remap)
        )
        if self.basis == "support":
            return full._on_support(dimension, self.modes)
        if self.basis == "linear":
            return full._on_cells(dimension, self.modes)
        return full._on_box(dimension, self.modes)

    def _with_tolerance(self, tolerance: float) -> "Settings":
        others = sorted(self.given().keys() - {"tolerance", "budget"})
        if others:
            raise ValueError(f"`tolerance` chooses the other settings: leave out `{others[0]}`")
        if tolerance >= 1:
            raise ValueError("`tolerance` is a relative error: it must be below 1")
        return replace(self, budget=self.budget or BUDGET)

    def _order(self, span: float) -> int:
        """The order in time, once the settings of the steps are checked."""
        order = self.order or (1 if self.tau else HIGHEST_ORDER)
        if self.step_tolerance and not self.multistep:
            raise ValueError('`step_tolerance` needs `remap`, or the basis "support" or "linear"')
        if order > (HIGHEST_ORDER if self.multistep else 2):
            raise ValueError(
                '`order` must be 1 or 2, or up to 5 with `remap` or the basis "support" or "linear"'
            )
        if self.tau and span / self.tau > MOST_STEPS:
            raise ValueError(f"`tau` implies more than {MOST_STEPS} steps: raise it")
        return order

    def _on_support(self, dimension: int, modes: int) -> "Settings":
        if self.remap or self.gauss_points:
            raise ValueError(
                '`basis = "support"` places its own particles: leave out `remap` and `gauss_points`'
            )
        most_modes = SIZES[dimension].support_modes[-1] + 4
        if not 2 <= modes <= most_modes:
            raise ValueError(
                f'with `basis = "support"`, `modes` must be 2 to {most_modes} in {dimension}-D'
            )
        rings = rings_for(modes)
        cells = self.cells or rings
        if not rings <= cells <= 4 * rings:
            raise ValueError(f"`cells` must be {rings} to {4 * rings} for these `modes`")
        return replace(self, cells=cells)

    def _on_cells(self, dimension: int, modes: int) -> "Settings":
        if dimension > 1:
            raise ValueError('`basis = "linear"` is only for a line: choose another `basis`')
        if self.remap or self.cells or self.gauss_points:
            raise ValueError(
                'with `basis = "linear"`, `modes` is the number of cells: leave out `remap`, '
                "`cells` and `gauss_points`"
            )
        if not 2 <= modes <= MOST_CELLS:
            raise ValueError(f'with `basis = "linear"`, `modes` must be 2 to {MOST_CELLS}')
        return self

    def _on_box(self, dimension: int, modes: int) -> "Settings":
        placed_by_user = self.cells or self.gauss_points
        if self.remap and placed_by_user:
            raise ValueError("`remap` has a grid of its own: leave out `cells` and `gauss_points`")
        if modes > MOST_MODES:
            raise ValueError(f"`modes` may be at most {MOST_MODES}, for time and memory: lower it")
        cells = self.cells or 2 * modes
        points = self.gauss_points or 2
        if self.basis == "polynomial" and not placed_by_user:
            # The points of one Gauss rule crowd at the walls, as the polynomials' detail does.
            cells = 1
            points = 4 * modes
        if cells * points <= modes or points > 4 * MOST_MODES:
            raise ValueError("`cells` times `gauss_points` (at most 4096) must exceed `modes`")
        needed = memory(dimension, modes, None if self.remap else cells * points)
        if needed > MOST_BYTES:
            raise ValueError(
                f"`modes` = {modes} needs about {needed / 1e9:.3g} GB of memory in {dimension}-D, "
                f"and the limit is {MOST_BYTES / 1e9:g} GB: lower `modes` or `cells`"
            )
        if self.remap:
            return self
        return replace(self, cells=cells, gauss_points=points)


def _check_value(name: str, value: Any) -> None:
    """Raise a ValueError unless this is a possible value of the setting, whatever the others."""
    if name == "basis":
        wanted = f"one of {list(BASES)}"
        valid = isinstance(value, str) and value in BASES
    elif name == "remap":
        wanted = "true or false"
        valid = isinstance(value, bool | np.bool_)
    elif name in _WHOLE_NUMBERS:
        wanted = "a positive whole number"
        valid = isinstance(value, Integral) and _is_positive(value)
    else:
        wanted = "a positive number"
        valid = isinstance(value, Real) and _is_positive(value)
    if not valid:
        raise ValueError(f"`{name}` must be {wanted}, not {value!r}")


def _is_positive(number: Any) -> bool:
    """Python takes True for the number 1, but a user does not mean that."""
    return number is not True and 0 < number < 1e300

"""The settings of a solve: their defaults, what goes with what, and the limits on size."""

from dataclasses import asdict, dataclass, replace
from numbers import Integral, Real
from typing import Any

import numpy as np

from .sizes import SIZES
from .space.basis import AXES

BASES = (*AXES, "support")
MOST_BYTES = 8e9
MOST_MODES = 1024
MOST_STEPS = 1_000_000


def memory(dimension: int, modes: int, particles_per_axis: int | None) -> float:
    """A run's peak bytes, roughly. A remapped run has None for its particles."""
    per_particle = SIZES[dimension].bytes_per_particle
    if particles_per_axis is None:
        return 2 * per_particle * (1.5 * (modes + 3)) ** dimension
    return per_particle * float(min(max(particles_per_axis, 4 * modes), 1e12)) ** dimension


def rings_for(modes: int) -> int:
    """The particles along a ray of the support that integrate products of two modes."""
    return modes + 3


@dataclass(frozen=True)
class Settings:
    """The keywords of `solve`. None is a setting that was not given."""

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
        return {name: value for name, value in asdict(self).items() if value is not None}

    def checked(self, dimension: int, span: float) -> "Settings":
        """These settings with their defaults, or a ValueError that names the one to change."""
        self._check_values()
        if self.tolerance is not None:
            if others := sorted(self.given().keys() - {"tolerance", "budget"}):
                raise ValueError(f"`tolerance` chooses the other settings: leave out `{others[0]}`")
            if self.tolerance >= 1:
                raise ValueError("`tolerance` is a relative error: it must be below 1")
            return replace(self, budget=self.budget or 300)
        if self.modes is None or (self.tau is None) == (self.step_tolerance is None):
            raise ValueError("give `modes` and `tau` (or `step_tolerance`), or else `tolerance`")
        if self.budget is not None:
            raise ValueError("`budget` goes with `tolerance`: leave it out")
        order = self.order or (1 if self.tau else 5)
        multistep = self.remap or self.basis == "support"
        if self.step_tolerance and not multistep:
            raise ValueError('`step_tolerance` needs `remap`, or `basis = "support"`')
        if order > (5 if multistep else 2):
            raise ValueError(
                '`order` must be 1 or 2, or up to 5 with `remap` or `basis = "support"`'
            )
        if self.tau and span / self.tau > MOST_STEPS:
            raise ValueError(f"`tau` implies more than {MOST_STEPS} steps: raise it")
        full = replace(self, basis=self.basis or "cosine", order=order, remap=bool(self.remap))
        if self.basis == "support":
            return full._on_support(dimension, self.modes)
        return full._with_particles(dimension, self.modes)

    def _on_support(self, dimension: int, modes: int) -> "Settings":
        if self.remap or self.gauss_points:
            raise ValueError(
                '`basis = "support"` places its own particles: leave out `remap` and `gauss_points`'
            )
        if not 2 <= modes <= (most := SIZES[dimension].support_modes[-1] + 4):
            raise ValueError(
                f'with `basis = "support"`, `modes` must be 2 to {most} in {dimension}-D'
            )
        if (
            not rings_for(modes)
            <= (cells := self.cells or rings_for(modes))
            <= 4 * rings_for(modes)
        ):
            raise ValueError(
                f"`cells` must be {rings_for(modes)} to {4 * rings_for(modes)} for these `modes`"
            )
        return replace(self, cells=cells)

    def _check_values(self) -> None:
        for name, value in self.given().items():
            if name == "basis":
                valid, wanted = isinstance(value, str) and value in BASES, f"one of {list(BASES)}"
            elif name == "remap":
                valid, wanted = isinstance(value, bool | np.bool_), "true or false"
            else:
                whole = name in {"modes", "order", "cells", "gauss_points"}
                wanted = "a positive whole number" if whole else "a positive number"
                valid = isinstance(value, Integral if whole else Real) and value is not True
                valid = valid and 0 < value < 1e300
            if not valid:
                raise ValueError(f"`{name}` must be {wanted}, not {value!r}")

    def _with_particles(self, dimension: int, modes: int) -> "Settings":
        if self.remap and (self.cells or self.gauss_points):
            raise ValueError("`remap` has a grid of its own: leave out `cells` and `gauss_points`")
        if modes > MOST_MODES:
            raise ValueError(f"`modes` may be at most {MOST_MODES}, for time and memory: lower it")
        cells, points = self.cells or 2 * modes, self.gauss_points or 2
        if self.basis == "polynomial" and not (self.cells or self.gauss_points):
            cells, points = 1, 4 * modes  # they crowd at the walls, as the polynomials' detail does
        if cells * points <= modes or points > 4 * MOST_MODES:
            raise ValueError("`cells` times `gauss_points` (at most 4096) must exceed `modes`")
        need = memory(dimension, modes, None if self.remap else cells * points)
        if need > MOST_BYTES:
            raise ValueError(
                f"`modes` = {modes} needs about {need / 1e9:.3g} GB of memory in {dimension}-D, "
                f"and the limit is {MOST_BYTES / 1e9:g} GB: lower `modes` or `cells`"
            )
        return self if self.remap else replace(self, cells=cells, gauss_points=points)

"""The drift down a potential, div(M u∇V). V may move."""

from functools import partial

import numpy as np

from fokker_common.functions import AXES, Array, grid
from fokker_common.scans import scan_axes

from ...problem import Problem
from ..breaks import Sampler, find_breaks
from ..schedule import Moving
from .term import Coefficients, Sites, Term, Traits

_FEWEST_SCANNED = 512  # points on a line
_INVISIBLE = 0.01  # in kT: what V may hide between two points of a thinned scan


class Potential(Term):
    """scans: V on the grid `scan_axes`, at each of the times that were searched."""

    key = "potential"

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.traits = Traits(is_autonomous=not problem.moving, has_entropy=not problem.moving)
        self.scan_axes = scan_axes(problem.box)
        self.scans: dict[float, Array] = {}

    @property
    def varies(self) -> bool:
        return bool(self.spikes.narrow) or any(np.ptp(scan) > 0 for scan in self.scans.values())

    def moving_parts(self) -> list[Moving]:
        return [self.problem.potential_values] if self.problem.moving else []

    def search(self, moments: list[float]) -> list[Array]:
        kinks = []
        for time in moments if self.problem.moving else moments[:1]:
            self.scans[time] = self.problem.potential_values(*grid(self.scan_axes), time=time)
            kinks.append(self._kinks(time))
        return [np.concatenate(places) for places in zip(*kinks)]

    def add_to_flux(self, coefficients: Coefficients, sites: Sites, time: float) -> Coefficients:
        if self.problem.potential is None:
            return coefficients
        values = sites.on_elements(partial(self.problem.potential_values, time=time))
        return coefficients.plus(values)

    def thin_scans(self, thermal: float) -> None:
        """On a line, drop every second point of the scans for as long as that hides nothing."""
        while len(self.scan_axes) == 1 and len(self.scan_axes[0]) > _FEWEST_SCANNED:
            bends = max(np.abs(np.diff(scan, 2)).max() for scan in self.scans.values())
            if bends > _INVISIBLE * thermal:
                break
            self.scan_axes = [self.scan_axes[0][::2]]
            self.scans = {time: scan[::2] for time, scan in self.scans.items()}

    def _kinks(self, time: float) -> list[Array]:
        """A jump is refused: it has no gradient for the elements to feel."""
        problem = self.problem
        if problem.potential is None:
            return super().search([time])
        function = partial(problem.potential_values, time=time)
        scans = [(problem.box, self.scans[time])]
        scans += [(box, function(*grid(scan_axes(box)))) for box in self.spikes.boxes]
        return [
            np.concatenate([_kinks_along(axis, function, box, scan) for box, scan in scans])
            for axis in range(len(problem.box))
        ]


def _kinks_along(axis: int, function: Sampler, box: Array, scan: Array) -> Array:
    places, jumps = find_breaks(function, box, scan, axis)
    if (jumps > 1e-9 * np.ptp(scan)).any():
        place = places[jumps.argmax()]
        where = "along a curve" if np.isnan(place) else f"near {AXES[axis]} = {place:.6g}"
        raise ValueError(f"`potential` jumps {where}: smooth it")
    return places

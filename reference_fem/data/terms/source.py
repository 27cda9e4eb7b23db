"""A source or a reaction f(x, t, u), which makes or removes mass where it is."""

from functools import partial

import numpy as np

from ...functions import Array, grid
from ...problem import Problem
from ..breaks import Sampler, scan_axes
from ..law import ThinLaw
from ..schedule import Moving
from .term import Sites, Term, Traits, Watched

_DENSITIES = np.r_[0, np.geomspace(1e-30, 1e60, 181)]  # at which its dependence on u is examined
# Over the typical density. They avoid 1 and 1/2, at which many reactions vanish.
_PROBES = np.array([0, 0.37, 1.3])
_PLACES = {1: 512, 2: 32, 3: 10}  # along each axis, by dimension
_DIFFERENCE = 1e-6  # the relative step of a difference quotient


class Source(Term):
    """A nonlinear f is taken at max(u, 0): its formula may mean nothing below zero."""

    account = "source"

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        assert problem.production is not None
        self._datum = problem.production
        self._typical = _typical_density(problem)
        self._examine([problem.start])

    def moving_parts(self) -> list[Moving]:
        """A costly source may offer a `stand_in`, which changes whenever it does."""
        if not self._datum.moves:
            return []
        stand_in = getattr(self.problem.source, "stand_in", None)
        if stand_in is not None:
            return [lambda *x, time: stand_in(*x, time)]
        if not self._datum.takes_density:
            return [partial(self._finite, u=0.0)]
        return [partial(self._finite, u=0.0), self._at_scattered_densities]

    def search(self, moments: list[float]) -> list[Array]:
        self._examine(moments)
        for time in moments:
            self._datum.finite(*self._places, time=time, u=1e-100)
        return self._planes(self._at(moments))

    def fed_density(self, moments: list[float], span: float) -> float:
        points = grid(scan_axes(self.problem.box))
        return span * max(np.abs(self._finite(*points, time=t, u=0.0)).mean() for t in moments)

    def watched(self, moments: list[float], law: ThinLaw) -> list[Watched]:
        points = grid(scan_axes(self.problem.box))
        functions = self._at(moments)
        size = max(np.abs(function(*points)).mean() for function in functions)
        return [Watched(function, size) for function in functions] if size > 0 else []

    def gain(self, sites: Sites, whole: Array, time: float) -> Array:
        if not self._datum.takes_density:
            return sites.volumes * sites.remembered(self._datum, time)
        return sites.volumes * sites.averaged(partial(self._values, time=time), whole)

    def gain_slopes(self, sites: Sites, whole: Array, time: float) -> Array | None:
        if not self._datum.takes_density:
            return None
        if self.traits.is_linear:  # any step gives the exact slope, and a long one has no round-off
            step = np.full(len(whole), _DENSITIES[-1])
        else:
            step = _DIFFERENCE * (np.abs(whole) + _DIFFERENCE * np.abs(whole).max()) + 1e-150
        return (self.gain(sites, whole + step, time) - self.gain(sites, whole, time)) / step

    def _values(self, *x: Array, time: float, u: Array) -> Array:
        if not self.traits.is_linear:
            u = np.maximum(u, 1e-300)  # not 0, at which u log u is NaN
        return self._datum(*x, time=time, u=u)

    def _finite(self, *x: Array, time: float, u: Array | float) -> Array:
        """For a search, which may try a density at which f is not defined."""
        values = self._datum(*x, time=time, u=np.maximum(u, 1e-300))
        return np.nan_to_num(values, posinf=0, neginf=0)

    def _at_scattered_densities(self, *x: Array, time: float) -> Array:
        """Each place gets another density, from a thousandth of the typical one to 100 times it."""
        low, high = self.problem.box[0]
        scatter = (1e4 * np.sqrt(2) * (x[0] - low) / (high - low)) % 1
        return self._finite(*x, time=time, u=self._typical * 10 ** (5 * scatter - 3))

    def _at(self, moments: list[float]) -> list[Sampler]:
        times = moments if self._datum.moves else moments[:1]
        densities = self._typical * _PROBES if self._datum.takes_density else [0.0]
        return [partial(self._finite, time=t, u=u) for t in times for u in densities]

    @property
    def _places(self) -> tuple[Array, ...]:
        count = _PLACES[len(self.problem.box)]
        return grid([scan[:: len(scan) // count] for scan in scan_axes(self.problem.box)])

    def _examine(self, moments: list[float]) -> None:
        """Set the traits, from many densities at a few places, and a few densities everywhere."""
        datum = self._datum
        everywhere = grid(scan_axes(self.problem.box))
        is_linear = contracts = True
        feeds = acts = datum.moves and not datum.takes_density
        for time in moments:
            feeds |= bool(np.abs(self._finite(*everywhere, time=time, u=0.0)).max() > 1e-100)
            if not datum.takes_density:
                continue
            for places, us in ((self._places, _DENSITIES), (everywhere, self._typical * _PROBES)):
                f = np.array([datum(*places, time=time, u=u).ravel() for u in us])
                is_linear &= _is_linear(f, us)
                acts |= datum.moves or bool(f.any())
                with np.errstate(all="ignore"):
                    contracts &= not (np.diff(f, axis=0) > 1e-12 * np.abs(f[1:])).any()
        self.traits = Traits(
            keeps_mass=not (feeds or acts),
            is_linear=is_linear,
            is_autonomous=not datum.moves,
            has_entropy=False,
            is_unfed=not feeds,
            contracts=contracts,
        )


def _typical_density(problem: Problem) -> float:
    """The peak at the start; for a point, the mean; and 1 in an empty box."""
    volume = float(np.prod(np.diff(problem.box)))
    if problem.point is not None:
        return (problem.mass or 1.0) / volume
    scan = problem.initial_values(*grid(scan_axes(problem.box)))
    if not scan.any():
        return 1.0
    scale = problem.mass / (volume * scan.mean()) if problem.mass else 1.0
    return float(scale * scan.max())


def _is_linear(f: Array, densities: Array) -> bool:
    """`f` has a row for each of the densities, and a column for each place."""
    with np.errstate(all="ignore"):
        line = f[0] + (f[-1] - f[0]) * (densities / densities[-1])[:, None]
        return bool((np.abs(f - line) <= 1e-12 * (np.abs(f) + np.abs(f[0]))).all())

"""A source or a reaction f(x, t, u), which makes or removes mass where it is."""

from functools import partial

import numpy as np

from fokker_common.functions import Array, grid
from fokker_common.scans import SCAN, scan_axes

from ...problem import Problem
from ..breaks import Sampler
from ..law import ThinLaw
from ..schedule import Moving
from .term import Sites, Term, Traits, Watched

_DENSITIES = np.r_[0, np.geomspace(1e-30, 1e60, 181)]  # at which its dependence on u is examined
_NEAR_TYPICAL = np.geomspace(1e-4, 1e4, 600)  # and over the typical density, 3% apart
# Over the typical density. They avoid 1 and 1/2, at which many reactions vanish.
_PROBES = np.array([0, 0.37, 1.3])
_PLACES = {1: 512, 2: 32, 3: 10}  # along each axis, by dimension
_NEARLY_VACUUM = (1e-75, 1e-150)  # densities whose squares do not underflow
_STEEP = 0.95  # a measured power of u above this is taken for 1
_DIFFERENCE = 1e-6  # the relative step of a difference quotient


class Source(Term):
    """A nonlinear f is taken at max(u, 0): its formula may mean nothing below zero."""

    key = account = "source"

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        assert problem.production is not None
        self._datum = problem.production
        self._typical = _typical_density(problem)
        self._examine([problem.start])
        if self._datum.moves:  # it may feed the box later, which only `search` can tell
            self.traits = self.traits._replace(is_unfed=False)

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
        into_vacuum = [partial(self._finite, time=time, u=0.0) for time in moments]
        return span * max(map(self.spikes.mean_size, into_vacuum))

    def watched(self, moments: list[float], law: ThinLaw) -> list[Watched]:
        functions = self._at(moments)
        size = max(map(self.spikes.mean_size, functions))
        return [Watched(function, size) for function in functions] if size > 0 else []

    def gain(self, sites: Sites, whole: Array, time: float) -> Array:
        if not self._datum.takes_density:
            return sites.volumes * sites.remembered(self._datum, time)
        values = partial(self._values, time=time)
        if self.power_at_vacuum < 1:
            thin = sites.accuracy * np.abs(whole).max() / 10 + 1e-300
            values = partial(self._linear_below, thin, time=time)
        return sites.volumes * sites.averaged(values, whole)

    def gain_slopes(self, sites: Sites, whole: Array, time: float) -> Array | None:
        if not self._datum.takes_density:
            return None
        here = self.gain(sites, whole, time)
        if self.traits.is_linear:  # any step gives the exact slope, and a long one has no round-off
            return (self.gain(sites, whole + _DENSITIES[-1], time) - here) / _DENSITIES[-1]
        step = _DIFFERENCE * (np.abs(whole) + _DIFFERENCE * np.abs(whole).max()) + 1e-150
        above = (self.gain(sites, whole + step, time) - here) / step
        below = np.where(whole > step, (here - self.gain(sites, whole - step, time)) / step, above)
        # At a kink, Newton's method converges with the slope that damps more, not with the mean.
        is_smooth = np.abs(above - below) < np.abs(above + below) / 10
        return np.where(is_smooth, (above + below) / 2, np.minimum(above, below))

    def _values(self, *x: Array, time: float, u: Array | float) -> Array:
        if self.traits.is_linear:
            return self._datum(*x, time=time, u=u)
        return self._down_to_vacuum(*x, time=time, u=np.maximum(u, 0))

    def _linear_below(self, thin: float, *x: Array, time: float, u: Array) -> Array:
        """Newton's method hops to and fro across the infinite slope that a sink like −√u has at 0.
        So below a density that the steps do not resolve anyway, a sink is its chord."""
        in_vacuum = self._values(*x, time=time, u=0.0)
        change = self._values(*x, time=time, u=np.maximum(u, thin)) - in_vacuum
        chord = in_vacuum + change * np.minimum(u / thin, 1)
        return np.where(change < 0, chord, self._values(*x, time=time, u=u))

    def _finite(self, *x: Array, time: float, u: Array | float) -> Array:
        """For a search, which may try a density at which f is not defined."""
        return np.nan_to_num(self._down_to_vacuum(*x, time=time, u=u), posinf=0, neginf=0)

    def _down_to_vacuum(self, *x: Array, time: float, u: Array | float) -> Array:
        """Where the formula is NaN at u = 0, as u log u is, it takes its limit there.

        That limit must not be the least bit above 0, for the trace would be a seed that grows.
        """
        values = self._datum(*x, time=time, u=u)
        is_undefined = np.isnan(values) & (u == 0)
        if not is_undefined.any():
            return values
        thin, thinner = (self._datum(*x, time=time, u=density) for density in _NEARLY_VACUUM)
        return np.where(is_undefined, np.where(np.abs(thinner) < np.abs(thin) / 2, 0, thin), values)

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
        dimension = len(self.problem.box)
        return self.spikes.points(stride=SCAN[dimension] // _PLACES[dimension])

    def _power_of_sink(self, time: float) -> float:
        """Below 1, the loss per mass grows without bound as the density falls."""
        densities = self._typical * np.array([0, 1e-12, 1e-6])
        vacuum, thinner, thin = (self._finite(*self._places, time=time, u=u) for u in densities)
        sinks = (thin < vacuum) & (thinner < vacuum)
        powers = np.log10((vacuum - thin)[sinks] / (vacuum - thinner)[sinks]) / 6
        return float(powers[powers < _STEEP].clip(0).min(initial=1))

    def _examine(self, moments: list[float]) -> None:
        """Set the traits, from many densities at a few places, and a few densities everywhere."""
        datum = self._datum
        everywhere = self.spikes.points()
        in_bands = [np.mean(band) for band in self.problem.bands]
        densities = np.unique(np.r_[_DENSITIES, self._typical * _NEAR_TYPICAL, in_bands])
        is_linear = contracts = True
        feeds = acts = datum.moves and not datum.takes_density
        self.responds_to_density = datum.moves and datum.takes_density
        if datum.takes_density:
            self.power_at_vacuum = min(map(self._power_of_sink, moments))
        for time in moments:
            feeds |= bool(self._finite(*everywhere, time=time, u=0.0).any())
            if not datum.takes_density:
                continue
            for places, us in ((self._places, densities), (everywhere, self._typical * _PROBES)):
                f = datum(*places, time=time, u=us.reshape(-1, *[1] * len(places)))
                f = np.broadcast_to(f, (len(us), *np.broadcast(*places).shape)).reshape(len(us), -1)
                is_linear &= _is_linear(f, us)
                self.responds_to_density |= bool((f != f[0]).any())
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

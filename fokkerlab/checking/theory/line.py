"""A linear problem on a line, and panels on which its data are smooth."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import legendre

from ...arrays import Array
from ...case.case import Case

Function = Callable[[Array], Array]

_ORDER = 12
_NODES, _WEIGHTS = legendre.leggauss(_ORDER)
_SERIES = np.linalg.inv(legendre.legvander(_NODES, _ORDER - 1))
# From values at the nodes, to their integral from −1 to each node.
_RUNNING = legendre.legval(_NODES, legendre.legint(_SERIES, lbnd=-1)).T
_ENDS = np.array([-1, 1]) * (1 - 1e-9)  # just inside, so that data may jump on an edge
_TO_ENDS = legendre.legvander(_ENDS, _ORDER - 1) @ _SERIES
_FIRST_PANELS = 499
_MOST_PANELS = 100_000
_MISFIT = 1e-9
_MOST_RISE = 2  # in kT, on one panel


@dataclass(frozen=True)
class Line:
    """u_t = (D (u' + uU'))', where U is the potential in kT, and D the diffusivity."""

    ends: Array
    walls: tuple[str, str]
    potential: Function
    diffusivity: Function

    def panels(self, depth: float, *more: Function) -> Array | None:
        """Edges between which U, log D and any `more` functions are polynomials to round-off.

        Panels that lie more than `depth` above the lowest U stay as they are. None if there would
        be too many.
        """
        functions = [self.potential, lambda x: np.log(self.diffusivity(x)), *more]
        edges = np.linspace(self.ends[0], self.ends[1], _FIRST_PANELS + 1)
        while len(edges) < _MOST_PANELS:
            middles = (edges[1:] + edges[:-1]) / 2
            x = middles[:, None] + np.diff(edges)[:, None] / 2 * np.r_[_NODES, _ENDS]
            heights = self.potential(x)
            coarse = np.ptp(heights, axis=1) > _MOST_RISE
            for function in functions:
                coarse |= _misfits(function(x), x) > _MISFIT
            coarse &= heights.min(axis=1) < heights.min() + depth
            coarse &= np.diff(edges) > 1e-13 * np.abs(middles) + 1e-20 * np.ptp(edges)
            if not coarse.any():
                return edges
            edges = np.union1d(edges, middles[coarse])
        return None


def _misfits(values: Array, x: Array) -> Array:
    """How far each panel's polynomial misses the function at its ends, beyond round-off."""
    gaps = np.abs(values[:, :_ORDER] @ _TO_ENDS.T - values[:, _ORDER:]).max(axis=1)
    slopes = np.abs(np.diff(values[:, :_ORDER])) / (np.diff(x[:, :_ORDER]) + 1e-300)
    sizes = np.abs(values).max(axis=1) + np.median(slopes, axis=1) * np.abs(x).max(axis=1)
    return gaps - 1e-14 * sizes


class Panels:
    """A Gauss rule on each panel, with running integrals from either end of the line."""

    def __init__(self, edges: Array) -> None:
        self._half = np.diff(edges)[:, None] / 2
        self.x = edges[:-1, None] + self._half * (1 + _NODES)
        self.weights = self._half * _WEIGHTS

    def integral(self, values: Array) -> float:
        return float(np.sum(self.weights * values))

    def from_low(self, values: Array) -> Array:
        """The integral from the low end to each node."""
        return _running(values * self._half)

    def to_high(self, values: Array) -> Array:
        """The integral from each node to the high end. A difference would lose its digits."""
        return np.flip(_running(np.flip(values * self._half)))


def _running(scaled: Array) -> Array:
    before = np.r_[0, np.cumsum(scaled @ _WEIGHTS)[:-1]]
    return before[:, None] + scaled @ _RUNNING.T


def halved(edges: Array) -> Array:
    return np.union1d(edges, (edges[1:] + edges[:-1]) / 2)


def _has_only_basic_terms(case: Case) -> bool:
    """Whether it has no more than a fixed V, one positive M, and walls without data."""
    has_further_term = case.functions.keys() & {"interaction", "drift", "source"}
    has_plain_walls = {*np.ravel(case.wall_kinds)} <= {"reflecting", "absorbing", "periodic"}
    if has_further_term or case.moving_terms or not has_plain_walls:
        return False
    is_by_axis = isinstance(case.functions.get("mobility"), Sequence)
    return not is_by_axis and case.mobility(*np.ix_(*case.box)).min() > 0


def lines_of(case: Case) -> list[Line]:
    """A line for each axis, if the case is linear and their product; and else none."""
    u = case.initial_mass / case.volume * np.array([0, 1e-3, 0.7, 1, 13, 1e6])
    with np.errstate(all="ignore"):
        slopes = np.diff(case.pressure(u)) / np.diff(u)
    if not _has_only_basic_terms(case) or not np.ptp(slopes) <= 1e-11 * slopes[-1]:
        return []
    thermal = float(slopes[-1])
    anchor = case.box @ [0.4713, 0.5287]

    def line(axis: int) -> Line:
        def places(x: Array) -> list[Array]:
            return [x if other == axis else place for other, place in enumerate(anchor)]

        return Line(
            case.box[axis],
            case.wall_kinds[axis],
            lambda x: (case.potential(*places(x)) - case.potential(*anchor)) / thermal,
            lambda x: thermal * case.mobility(*places(x)),
        )

    lines = [line(axis) for axis in range(case.dimension)]
    if case.dimension == 1:
        return lines
    low, high = case.box.T
    points = np.random.default_rng(0).uniform(low, high, (100_000, case.dimension)).T
    whole = (case.potential(*points) - case.potential(*anchor)) / thermal
    parts = sum(line.potential(x) for line, x in zip(lines, points))
    is_sum = np.abs(whole - parts).max() <= 1e-13 * (1 + np.abs(whole).max())
    return lines if is_sum and np.ptp(case.mobility(*points)) == 0 else []

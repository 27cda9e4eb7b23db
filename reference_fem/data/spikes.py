"""The solver closes in on each spike of the data, and scans it by itself."""

from functools import cached_property

import numpy as np

from fokker_common.functions import Array, grid
from fokker_common.scans import SCAN, scan_axes

from ..errors import LimitError
from ..problem import Problem
from ..spikes import TIME, Spike
from .breaks import APART, Sampler, planes_of
from .quadrature import Rule, integral

# By dimension: the share of the box below which a spike gets edges of its own. Beyond
# a line that refines whole planes, and so is kept for what the scan barely sees.
_NARROW = {1: 1e-2, 2: 1e-2, 3: 3e-2}
_MOST_PLACES = {1: 400, 2: 16, 3: 6}  # by dimension: what a mesh can close in on, along one axis
_BRIEF = 1e-2  # of the run
_MOST_PULSES = 2000  # their steps are about as many as a run may take


class Spikes:
    """Those of the datum with this key.

    narrow: the ones that are narrow along some axis.
    brief:  the ones that are brief.

    A thin feature that moves, or runs along a curve, comes as a multitude of spikes. It is left to
    the scans if they can see it, and is refused if not.
    """

    def __init__(self, problem: Problem, key: str) -> None:
        self._box = problem.box
        self._threshold = _NARROW[len(problem.box)]
        spikes = [spike for spike in problem.spikes if spike.key == key]
        self.narrow = [spike for spike in spikes if self._is_narrow(spike)]
        if self._are_a_multitude():
            _refuse_unless_scanned(self.narrow, len(self._box))
            spikes = [spike for spike in spikes if not self._is_narrow(spike)]
            self.narrow = []
        self.brief = [spike for spike in spikes if spike.shares[TIME] < _BRIEF]
        self._refuse_beyond_the_limits()

    @cached_property
    def edges(self) -> list[Array]:
        """For each axis, places that close in on the spikes."""
        return [
            np.concatenate([np.empty(0), *(spike.marks(axis, 2) for spike in self.across(axis))])
            for axis in range(len(self._box))
        ]

    @cached_property
    def boxes(self) -> list[Array]:
        """One around each spike, to be scanned as the whole box is."""
        distinct = {id(s): s for axis in range(len(self._box)) for s in self.across(axis)}
        return [self._around(spike) for spike in distinct.values()]

    def across(self, axis: int) -> list[Spike]:
        """Those that are narrow along this axis, each place once."""
        return _distinct([s for s in self.narrow if s.shares[axis] < self._threshold], axis)

    def planes_of(self, function: Sampler) -> list[Array]:
        """For each axis, where the function jumps or has a kink: in the box, or within a spike."""
        found = [planes_of(function, box) for box in (self._box, *self.boxes)]
        return [np.concatenate(places) for places in zip(*found)]

    def scan(self, stride: int = 1) -> Rule:
        """Every so many points of the scan, and points on the spikes. The weights add up to 1."""
        nodes = []
        weights = []
        for axis, (ends, x) in enumerate(zip(self._box, scan_axes(self._box))):
            edges = np.unique(self.edges[axis])
            peaks = [spike.peak[axis] for spike in self.across(axis)]
            x = np.union1d(x[::stride], np.r_[peaks, edges, (edges[1:] + edges[:-1]) / 2])
            x = x[(x > ends[0]) & (x < ends[1])]
            borders = np.r_[ends[0], (x[1:] + x[:-1]) / 2, ends[1]]
            nodes.append(x)
            weights.append(np.diff(borders) / np.ptp(ends))
        return Rule(nodes, weights)

    def points(self, stride: int = 1) -> tuple[Array, ...]:
        """Those of `scan`, as an open grid."""
        return grid(self.scan(stride).nodes)

    def mean_size(self, function: Sampler) -> float:
        """The mean of its absolute value over the box, roughly."""
        nodes, weights = self.scan()
        return integral(weights, np.abs(function(*grid(nodes))))

    def _around(self, spike: Spike) -> Array:
        """Its own box, with room for a jump on its rim."""
        room = np.outer(spike.width, [-1, 1])
        box = (np.c_[spike.low, spike.high] + room)[:TIME]
        return box.clip(self._box[:, :1], self._box[:, 1:])

    def _is_narrow(self, spike: Spike) -> bool:
        return spike.shares[:TIME].min() < self._threshold

    def _are_a_multitude(self) -> bool:
        """Each place of one that moves is brief too, and costs steps as well as elements."""
        dimension = len(self._box)
        moves = any(spike.shares[TIME] < _BRIEF for spike in self.narrow)
        most = _MOST_PLACES[max(dimension, 2) if moves else dimension]
        return any(len(self.across(axis)) > most for axis in range(dimension))

    def _refuse_beyond_the_limits(self) -> None:
        finest = 10 * APART * np.diff(self._box)[:, 0]
        for spike in self.narrow:
            if ((spike.high - spike.low)[:TIME] < finest).any():
                raise LimitError(f"{spike}, which is too fine for a mesh on this box: widen it")
        if len(self.brief) > _MOST_PULSES:
            raise LimitError(
                f"{self.brief[0]}, and more than {_MOST_PULSES} of its kind: shorten `times`, or "
                "put their mean in their place"
            )


def _distinct(spikes: list[Spike], axis: int) -> list[Spike]:
    """The narrowest first, and without those that lie on an earlier one of about their width."""
    kept: list[Spike] = []
    for spike in sorted(spikes, key=lambda spike: spike.width[axis]):
        peak, width = spike.peak[axis], spike.width[axis]
        if not any(abs(peak - s.peak[axis]) + width < 4 * s.width[axis] for s in kept):
            kept.append(spike)
    return kept


def _refuse_unless_scanned(spikes: list[Spike], dimension: int) -> None:
    widest = max(spikes, key=lambda spike: spike.shares[:TIME].min())
    if widest.shares[:TIME].min() < 1 / SCAN[dimension]:
        raise LimitError(
            f"{widest}, and it moves, curves or repeats too often for a mesh to follow: widen it"
        )

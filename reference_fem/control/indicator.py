"""Where a mesh is too coarse. This mainly guides the refinement: the estimate compares runs.

Along each axis, an element has the largest of four relative errors:

shown:  the detail of the density at an output time.
on the way: its detail relative to its own density, times the mass that passes through it. That is
        how a barrier with next to no density counts.
leak:   its detail relative to its neighbour's density, times the mass that passes through that.
missed: the part of the data that its nodes miss, times the mass that would feel it.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fokker_common.functions import Array, grid

from ..space.detail import onto_axes, squares_of
from ..space.spectral import STEEP
from ..time.path import Path, Sample
from .misfits import missed_data, missed_potential, missed_resistance, potential_rises

_NEGLIGIBLE = 1e-12  # of the mass
_FADING = 4  # the power of its size with which a detail in a high-order element lasts


class Indicator(NamedTuple):
    """For each axis, a relative error for each of its elements; and the detail at each goal."""

    elements: list[Array]
    outputs: Array

    @property
    def total(self) -> float:
        return float(np.linalg.norm(np.concatenate(self.elements)))


def indicate(path: Path) -> Indicator:
    traffic = _Traffic(path)
    errors = []
    for axis in range(len(path.system.axes)):
        parts = [traffic.shown(axis), traffic.on_the_way(axis), traffic.missed(axis)]
        if path.system.degree > 1:  # the fitted flux is exact across a well's rim
            parts.append(traffic.leak(axis))
        errors.append(np.max(parts, axis=0))
    return Indicator(onto_axes(errors), traffic.detail_at_goals())


class _Traffic:
    """What a run's samples show of each element.

    Arrays have an index for each axis' elements, and most have a last one for the samples. The
    samples are scaled to a unit mass.
    """

    def __init__(self, path: Path) -> None:
        self._path = path
        self._system = system = path.system
        self._samples = [sample for sample in path.samples() if _matters(path, sample)]
        wholes = np.array([path.whole(sample) for sample in self._samples])
        system.clock.charge("value", len(system.shape) * (2 * wholes.size + 50_000))
        masses = np.abs(wholes) @ system.volumes
        scaled = wholes / masses[:, None]
        self._squares = squares_of(system, scaled)
        self._durations = np.array([sample.duration for sample in self._samples])
        self._delays = np.array([sample.delay for sample in self._samples])
        self._is_shown = np.array([sample.is_shown for sample in self._samples])
        self._widths = [w[..., None] for w in grid([2 * axis.half for axis in system.axes])]
        self._volumes = np.prod(np.broadcast_arrays(*self._widths), axis=0)
        # The share of the mass that an element holds, and the share that passes through it.
        self._held = system.in_elements(
            (np.abs(scaled) * system.volumes).T.reshape(*system.shape, -1)
        )
        self._passed = self._passages() / masses
        # kT is P': here at an element's own density, and at the lowest of the samples' peaks.
        own_densities = np.sqrt(self._squares.whole / self._volumes) * masses
        self._thermal = system.law.slope(own_densities) + 1e-300
        self._typical_thermal = system.law.slope(np.abs(wholes).max(axis=1)).min()
        mobilities = self._at_middles(system.problem.mobility_values) + 1e-200
        self._diffusivities = self._thermal * mobilities
        # The Péclet number of each element: the rise of all potentials, and of ∫ b/M, in kT.
        speeds = np.abs(self._at_middles(system.problem.drift_values))
        drifted = np.array([speed * width for speed, width in zip(speeds, self._widths)])
        rises = potential_rises(system)[..., None] + self._field_rises(wholes)
        with np.errstate(over="ignore"):
            self._rises = (rises + drifted / mobilities) / self._thermal
        self._missed_data = missed_data(system)
        self._missed_potential = missed_potential(system) / self._typical_thermal
        self._missed_resistance = missed_resistance(system)

    def shown(self, axis: int) -> Array:
        return self._squares.relative[axis][..., self._is_shown].max(axis=-1, initial=0)

    def detail_at_goals(self) -> Array:
        """The relative detail of the whole density at each finite output time."""
        relative = self._squares.relative
        totals = np.linalg.norm(relative.reshape(-1, len(self._samples)), axis=0)
        details = np.zeros(len(self._path.goals))
        for sample, total in zip(self._samples, totals):
            if sample.is_shown:
                details[self._path.goals == sample.elapsed] = total
        return details

    def on_the_way(self, axis: int) -> Array:
        """An error on the way fades, unless a drift or the nearness of an output preserves it.

        It lasts where the element is large beside the drift's length, or beside the distance that
        diffusion covers before the next output. Below that it fades like the size per node to a
        power: 2 on fitted elements, and an empirical 4 on high-order ones.
        """
        system = self._system
        with np.errstate(over="ignore", divide="ignore"):
            diffusion_lengths = np.sqrt((self._diffusivities[axis] + 1e-300) * self._delays)
            size = self._rises[axis] + self._widths[axis] / diffusion_lengths
        order = 2 if system.degree == 1 else _FADING
        lasting = np.minimum(size / (2 * system.axes[axis].stride), 1) ** order
        own_detail = np.sqrt(self._squares.detail[axis] / (self._squares.whole + 1e-300))
        return _weighted_mean(lasting * own_detail, self._passed)

    def leak(self, axis: int) -> Array:
        """If one element reaches from the floor of a well to its rim, a detail that is nothing
        beside its own density may outweigh that on the rim. The well then leaks, and is empty in
        every run alike.

        That takes an element which is too steep for its nodes. In a gentle one the detail is a
        passing one, as around a start from a point, and fades like any other on the way.
        """
        steepness = np.minimum(self._rises[axis] / STEEP, 1) ** _FADING
        detail = steepness * self._squares.detail[axis] / self._volumes
        densities = self._squares.whole / self._volumes
        leaks = []
        for shift, first_or_last in ((1, 0), (-1, -1)):
            passed = np.roll(self._passed, shift, axis)
            if not self._system.axes[axis].periodic:  # that element has no neighbour on this side
                np.moveaxis(passed, axis, 0)[first_or_last] = 0
            beside = np.roll(densities, shift, axis)
            leaks.append(_weighted_mean(detail / np.maximum(beside, detail + 1e-300), passed))
        return np.maximum(*leaks)

    def missed(self, axis: int) -> Array:
        feeling = np.minimum(self._held.max(axis=-1) + self._passed.sum(axis=-1), 1)
        # A well that the nodes miss would draw in all that diffusion can bring to it.
        refills = self._diffusivities[axis] * self._durations / self._widths[axis] ** 2
        within_reach = np.minimum((self._held * refills).sum(axis=-1), 1)
        misfit = self._missed_potential[axis]
        drawn = np.where(misfit > 1, within_reach, 0)
        of_potential = np.maximum(feeling, drawn) * np.minimum(misfit / 3, 1)
        of_mobility = feeling * np.minimum(self._missed_resistance[axis], 1)
        # A source or a wall may act where there is no mass yet, but a drift only on what it meets.
        of_data = np.minimum(self._missed_data[axis], 1)
        if self._system.equation.is_unfed:
            of_data *= feeling > _NEGLIGIBLE
        of_data = np.maximum(of_data, self._skipped_bands(axis))
        return np.max([of_potential, of_mobility, of_data], axis=0)

    def _skipped_bands(self, axis: int) -> Array:
        """1 where an output's nodes are too far apart for a spike of the source in u; else 0."""
        system = self._system
        skips = np.zeros(system.shape, bool)
        for sample in self._samples:
            for band in system.problem.bands if sample.is_shown else []:
                u = self._path.whole(sample).reshape(system.shape)
                following = u.take(np.arange(1, u.shape[axis] + 1), axis, mode="clip")
                skips |= band.is_unresolved_by(u, following)
        return 1.0 * (system.in_elements(1.0 * skips) > 0)

    def _at_middles(self, function: Callable[..., Array]) -> Array:
        """A datum's part along each axis, at the middles of the elements and of the run."""
        system = self._system
        middles = grid([axis.edges[:-1] + axis.half for axis in system.axes])
        time = np.mean(system.equation.moments)
        return np.array([function(*middles, time=time, axis=a) for a in range(len(middles))])[
            ..., None
        ]

    def _field_rises(self, wholes: Array) -> Array | float:
        """Across each element, of the density's own field at a few of the samples."""
        system = self._system
        if system.equation.is_local:
            return 0.0
        rises = []
        for whole in wholes[[0, len(wholes) // 2, -1]]:
            slopes = np.abs(system.gradient @ system.own_field(whole))
            integrals = system.fluxes_in_elements(system.weights * slopes)[..., None]
            rises.append([part * w / self._volumes for part, w in zip(integrals, self._widths)])
        return np.max(rises, axis=0)

    def _passages(self) -> Array:
        """The mass that passes through each element in each sample's time, along any axis."""
        system = self._system
        start = self._path.start
        moved = [system.transport(sample.u, start + sample.elapsed) for sample in self._samples]
        by_axis = system.fluxes_in_elements(np.stack(moved, axis=-1))
        flows = sum(np.abs(part) / width for part, width in zip(by_axis, self._widths))
        if system.problem.source is not None:  # what it makes or removes passes through it too
            source = system.equation.accounts[-1]
            states = [
                (self._path.whole(sample), start + sample.elapsed) for sample in self._samples
            ]
            made = np.abs(np.array([source.gain(system, whole, time) for whole, time in states]))
            flows = flows + system.in_elements(np.transpose(made).reshape(*system.shape, -1))
        return flows * self._durations


def _matters(path: Path, sample: Sample) -> bool:
    """The last traces of a density that is about to die out are noise, and decide nothing."""
    end = next((state for state in path.outputs() if state.elapsed >= sample.elapsed), path.last)
    dies_out = end.elapsed < np.inf and not end.u.any()
    least = path.equation.tolerance * path.equation.initial.mass if dies_out else 0
    return bool(path.system.volumes @ np.abs(path.whole(sample)) > least)


def _weighted_mean(errors: Array, passed: Array) -> Array:
    """Over the samples. If only a share of the mass passes, the error counts for that share."""
    return (passed * errors).sum(axis=-1) / np.maximum(passed.sum(axis=-1), 1)

"""Where a mesh is too coarse. This only guides the refinement: the estimate compares runs.

An element counts in three ways: by the detail that it barely resolves at an output time; by its
relative detail times the mass that passes through it or its neighbours, which is how a barrier
with next to no density counts; and by the part of V or of the mobility that its nodes miss.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..data.quadrature import along
from ..problem import Array, grid
from ..space.system import System
from ..time.path import Path
from .misfits import missed_resistance, potential_on_elements


class Indicator(NamedTuple):
    """For each axis, a relative error for each of its elements; and the part at each goal."""

    elements: list[Array]
    outputs: Array

    @property
    def total(self) -> float:
        return float(np.linalg.norm(np.concatenate(self.elements)))


def details(system: System, u: Array) -> tuple[Array, Array]:
    """∫u² in each element, and that of the detail along each axis. u has a last axis of samples."""
    masses, found = system.masses.reshape(*system.shape, 1), []
    for a, axis in enumerate(system.axes):
        detail = along(axis.blocks(system.detail), u, a) ** 2
        detail = detail.reshape(*u.shape[:a], axis.count, -1, *u.shape[a + 1 :]).sum(axis=a + 1)
        lengths = (2 * axis.half / axis.weights[0]).reshape(-1, *[1] * (u.ndim - a - 1))
        found.append(system.in_elements(detail * lengths * masses.take([0], a), a))
    return system.in_elements(masses * u**2), np.array(found)


def _by_axis(errors: Sequence[Array] | Array) -> list[Array]:
    """errors[a] has an entry per element of the mesh; add their squares over the other axes."""
    return [
        np.linalg.norm(np.moveaxis(e, a, 0).reshape(e.shape[a], -1), axis=1)
        for a, e in enumerate(errors)
    ]


def of_shapes(system: System, shapes: Sequence[Array]) -> list[Array]:
    """The largest relative L2 detail of any of these vectors."""
    squares, detail = details(system, np.transpose(shapes).reshape(*system.shape, -1))
    return _by_axis(np.sqrt(detail / squares.reshape(-1, len(shapes)).sum(axis=0)).max(axis=-1))


def _leak(system: System, a: int, detail: Array, squares: Array, passed: Array) -> Array:
    """An element's mean square detail over its neighbours' mean square, times the mass they pass.

    If one element reaches from the floor of a well to its rim, a detail that is nothing beside its
    own density may outweigh that on the rim. The well then leaks, and is empty in every run alike.
    """
    found = []
    for shift in (-1, 1):
        through, beside = np.roll(passed, shift, a), np.roll(squares, shift, a)
        if not system.axes[a].periodic:
            np.moveaxis(through, a, 0)[min(shift, 0)] = 0
        share = detail / np.maximum(beside, detail + 1e-300)
        found.append((through * share).sum(axis=-1) / np.maximum(through.sum(axis=-1), 1))
    return np.maximum(*found)


def indicate(path: Path) -> Indicator:
    system, samples = path.system, [s for s in path.samples() if s.u.any()]
    problem, d = system.problem, len(system.shape)
    path.clock.charge("value", 2 * d * len(samples) * len(system.masses) + 50_000 * d)
    sizes = np.array([system.masses @ np.abs(s.u) for s in samples])
    u = (np.array([s.u for s in samples]).T / sizes).reshape(*system.shape, -1)  # of unit mass
    durations, delays = np.array([(s.duration, s.delay) for s in samples]).T
    squares, detail = details(system, u)
    widths = [w[..., None] for w in grid([2 * axis.half for axis in system.axes])]
    volumes = np.prod(np.broadcast_arrays(*widths), axis=0)
    transport = zip(*(system.transport(s.u, problem.start + s.elapsed) for s in samples))
    passed = np.zeros(squares.shape)
    for a, (axis, moved) in enumerate(zip(system.axes, transport)):
        flux = np.stack(moved, axis=-1)
        flux = flux.reshape(*u.shape[:a], axis.count, -1, *u.shape[a + 1 :]).sum(axis=a + 1)
        passed += np.abs(system.in_elements(flux, a)) / widths[a] * durations / sizes
    slope = system.law.slope(np.sqrt(squares / volumes) * sizes) + 1e-300
    rises, misfits = potential_on_elements(system)
    resistance, middles = missed_resistance(system), [a.edges[:-1] + a.half for a in system.axes]
    mobility = problem.mobility_values(*grid(middles))[..., None]

    at_goal = np.array([s.elapsed in path.goals or s.delay == np.inf for s in samples])
    at_goal[: len(path.means)] = [s.delay == np.inf and not problem.absorbing for s in path.means]
    at_goal &= (delays < np.inf) | (np.arange(len(samples)) < len(path.means))
    shown = np.sqrt(detail / squares.reshape(-1, len(samples)).sum(axis=0))[..., at_goal]
    held = system.in_elements(np.abs(u) * system.masses.reshape(*system.shape, 1))
    weight = np.minimum(held.max(axis=-1) + passed.sum(axis=-1), 1)
    typical = system.law.slope(np.abs(u).reshape(-1, len(samples)).max(axis=0) * sizes).min()
    errors = []
    for a in range(d):
        # An error on the way fades unless a drift, or the nearness of an output, preserves it.
        with np.errstate(over="ignore"):
            rough = rises[a][..., None] / slope + widths[a] / np.sqrt(slope * mobility * delays)
        lasting = np.minimum(rough / (2 * system.axes[a].stride), 1) ** (
            2 if system.degree == 1 else 4
        )
        way = (passed * lasting * np.sqrt(detail[a] / (squares + 1e-300))).sum(axis=-1)
        way /= np.maximum(passed.sum(axis=-1), 1)
        if system.degree > 1:
            steep = np.minimum(rises[a][..., None] / slope, 1)
            leak = _leak(system, a, steep * detail[a] / volumes, squares / volumes, passed)
            way = np.maximum(way, leak)
        # A well that the nodes miss would draw in all that diffusion can bring to it.
        reach = (held * slope * mobility * durations / widths[a] ** 2).sum(axis=-1)
        hidden = np.where(misfits[a] > typical, np.minimum(reach, 1), 0)
        missed = np.maximum(weight, hidden) * np.minimum(misfits[a] / typical / 3, 1)
        missed = np.maximum(missed, weight * np.minimum(resistance[a], 1))
        errors.append(np.max([shown[a].max(axis=-1, initial=0), way, missed], axis=0))
    outputs = np.zeros(len(path.goals))
    totals = np.sqrt((shown**2).reshape(d * weight.size, -1).sum(axis=0))
    for sample, total in zip([s for s, keep in zip(samples, at_goal) if keep], totals):
        outputs[path.goals == sample.elapsed] = total
    return Indicator(_by_axis(errors), outputs)

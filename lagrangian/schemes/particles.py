"""The published scheme: particles that keep their mass, moved by one step after another."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..errors import AccuracyWarning, FoldWarning, SolverError
from ..pointwise import Array
from ..problem import Model
from ..space.basis import Basis, contract
from ..space.matrices import determinant, stretch_of
from ..space.quadrature import Rule, gauss
from ..space.sums import Scatter
from ..variational.newton import minimise
from ..variational.step import Particles, Step, Trial
from .coupling import between_particles
from .flow import Flow, Link, outside, start_map, step_map
from .folds import FoldWatch

_VACUUM = 1e-8  # below this share of the peak density, a point carries no particle
_PENALTY = 1e-9  # in vacuum, over the functional's own terms: too small to move a particle
_NEWTON_TOLERANCE = 1e-8
_STABLE_RATIO = 2.4  # BDF2 is stable while a step is under 1 + √2 times the last
_KEPT_STEPS = 6  # from which Newton's guess is extrapolated
_CROWDED = 0.75  # modes per particle along an axis, up to which the particles hold them all
_ROUGH = 0.06  # the detail between the particles that is warned of; empirical


class _PastStep(NamedTuple):
    tau: float
    rate: Array  # z/τ


def occupied_box(model: Model) -> Array:
    """The bounding box of the points with mass."""
    rule = model.data_rule
    occupied = (model.data > _VACUUM * model.data.max()).reshape(rule.shape)
    ends = []
    for axis, (low, high) in enumerate(model.box):
        slices = np.moveaxis(occupied, axis, 0).reshape(rule.shape[axis], -1)
        used = np.flatnonzero(slices.any(axis=1))
        # The box reaches to the empty node, or the wall, on either side of those that are used.
        with_walls = np.r_[low, rule.nodes[axis], high]
        ends.append((with_walls[used[0]], with_walls[used[-1] + 2]))
    return np.array(ends)


class ParticleScheme:
    """Implicit Euler steps (order 1), or variational BDF2 steps (order 2).

    The particles start on `cells` cells per axis with so many Gauss `points` each. `particles` are
    those after the last step, and `before` those before it.
    """

    def __init__(self, model: Model, basis: Basis, order: int, cells: int, points: int) -> None:
        self.model = model
        self.basis = basis
        self.order = order
        self.start = self.state = Flow(model, basis)
        self._past: list[_PastStep] = []

        box = occupied_box(model)
        self._watch = FoldWatch(model, basis, box)
        self._rule = gauss(box, cells, points)
        self.particles = self.before = _first_particles(model, self._rule)
        first = self.particles
        self._entropy = model.entropy(first.mass, first.position, first.density)
        self._interaction = between_particles(model, first.mass)
        if self._interaction is not None:
            self._entropy += self._interaction.field(first.position).energy

        fills_rule = len(first.mass) == len(self._rule.weights)
        self._vacuum = not (fills_rule and np.array_equal(box, model.box))
        # An inexact Hessian only slows Newton down, but in vacuum it must show the small penalty.
        if self._vacuum:
            self.sums = Scatter(basis, accuracy=1e-9, grid_accuracy=1e-10)
        else:
            self.sums = Scatter(basis, accuracy=1e-8, grid_accuracy=1e-5)

    def advance(self, tau: float, counts: Counter[str]) -> None:
        """A step of order 2 that would raise the entropy is redone at order 1."""
        self.model = self.model.at(self.model.time + tau)
        if self._interaction is not None:
            self._interaction.prepare(self.particles.position)
        sums = self.sums.move(self.particles.position)
        euler = Step(self.model, sums, self.particles, tau, interaction=self._interaction)
        if self.order == 2 and self._past and tau <= _STABLE_RATIO * self._past[-1].tau:
            trial = self._minimise(self._bdf2(euler), tau, counts)
            if not trial.rises_from(self._entropy):
                self._accept(trial, tau, counts)
                return
            counts.update(entropy_safeguards=1)
        self._accept(self._minimise(euler, tau, counts), tau, counts)

    def record(self) -> dict[str, float]:
        now = self.particles
        squared_moves = ((now.position - self.before.position) ** 2).sum(axis=0)
        return {
            "mass": float(now.mass.sum()),
            "entropy": self._entropy,
            "min_density": 0.0 if self._vacuum else float(now.density.min()),
            "distance": float(np.sqrt(now.mass @ squared_moves)),
            "folded_mass": self._watch.share,
        }

    def warnings(
        self, history: Mapping[str, Array], times: Array, step_tolerance: float | None
    ) -> Iterator[Warning]:
        at_fold = ", or set `remap`"
        at_spread = ", set `remap`, or give a `tolerance`"
        if self._interaction is not None:  # the remapped scheme takes no kernel
            at_fold = at_spread = ", or use the finite elements"
        if history["folds"].any():
            time = history["time"][history["folds"] > 0][0]
            share = history["folded_mass"][-1]
            yield FoldWarning(
                f"the map folds in a nearly empty region from t = {time:g} on ({share:.2g} of the "
                f"mass is caught); do not trust the density there{at_fold}"
            )
        elif not self._roughness() < _ROUGH:
            yield AccuracyWarning(
                "the particles have spread too far to hold the density between them, so it may be "
                f"far off there: raise `cells`{at_spread}"
            )

    def _bdf2(self, euler: Step) -> Step:
        """With ω the step over the last, BDF2 for the positions reads

            x⁺ − x − ω²/(1 + 2ω) (x − x⁻) = τ (1 + ω)/(1 + 2ω) v(x⁺).

        That is a shorter step, whose distance is measured from a part of the last displacement.
        """
        ratio = euler.tau / self._past[-1].tau
        last_move = self.particles.position - self.before.position
        return replace(
            euler,
            tau=euler.tau * (1 + ratio) / (1 + 2 * ratio),
            shift=ratio**2 / (1 + 2 * ratio) * last_move,
        )

    def _minimise(self, step: Step, tau: float, counts: Counter[str]) -> Trial:
        if self._vacuum:
            step = replace(step, penalty=self._penalty(step.tau))
        return minimise(step, self._guess(tau), _NEWTON_TOLERANCE, counts)

    def _penalty(self, tau: float) -> Array:
        """No particle holds ψ in the vacuum, so a small Sobolev norm must.

        It is the Hessian's symbol for particles that fill the box, with one derivative more.
        """
        now = self.particles
        squared_waves = self.basis.gradient_symbol
        stiffness = now.mass @ self.model.pressure_slope(now.density)
        symbol = now.mass.sum() / tau * squared_waves + stiffness * self.basis.hessian_symbol
        return _PENALTY * symbol * squared_waves / squared_waves[1:].min()

    def _guess(self, tau: float) -> Array:
        """Extrapolate z/τ over the last steps, for as long as its differences shrink.

        This is Newton's backward formula: the last value, plus its differences of each order.
        """
        if not self._past:
            return np.zeros(self.basis.size)
        rate = self._past[-1].rate
        if self._vacuum or tau > 2 * self._past[-1].tau:
            return tau * rate
        differences = np.array([step.rate for step in self._past])
        last_size = np.inf
        while len(differences) > 1:
            differences = np.diff(differences, axis=0)
            size = differences[-1] ** 2 @ self.basis.hessian_symbol
            if size > last_size / 2:
                break
            rate = rate + differences[-1]
            last_size = size
        return tau * rate

    def _accept(self, trial: Trial, tau: float, counts: Counter[str]) -> None:
        link = Link(trial.z)
        if self._watch.folds(trial.z):
            counts.update(folds=1)
            determinants = self.particles.density / trial.moved.density
            link = Link(trial.z, least=float(determinants.min()))
        links = (*self.state.links, link)
        self.state = replace(self.state, links=links, thin=trial.moved.density.min())
        self.before = self.particles
        self.particles = trial.moved
        self._entropy = trial.entropy
        self._past = [*self._past, _PastStep(tau, trial.z / tau)][-_KEPT_STEPS:]

    def _roughness(self) -> float:
        """The relative L2 size of the density's detail between the particles, which none has felt.

        It grows where the map has pulled them so far apart that the finest modes fit in between.
        Tracers midway between them compare the map's determinant with that of their neighbours.
        """
        if self._vacuum:  # the particles are no full grid
            return 0.0
        rule = self._rule
        stretch = self.model.reference(rule.points) / self.particles.density
        if stretch.max() * self.basis.modes < _CROWDED * rule.shape[0]:
            return 0.0
        midway = [(unit[1:] + unit[:-1]) / 2 for unit in map(np.eye, rule.shape)]
        between = Rule(
            nodes=[matrix @ nodes for matrix, nodes in zip(midway, rule.nodes)],
            axis_weights=[np.diff(nodes) for nodes in rule.nodes],
        )
        expected = np.exp(contract(midway, np.log(stretch)))
        found = np.abs(self._determinants(between.points))
        squared_errors = (expected - found) ** 2 / (expected * found)
        # u² times the volume that each tracer has after the map
        weights = between.weights * self.model.reference(between.points) ** 2 / expected
        return float(np.sqrt(np.average(squared_errors, weights=weights)))

    def _determinants(self, origins: Array) -> Array:
        """Those of the whole map."""
        points, matrices = start_map(self.model, origins)
        total = determinant(matrices)
        for link in self.state.links:
            points, matrices = step_map(self.sums, link.z)(points)
            total = total * stretch_of(matrices)
        return total


def _first_particles(model: Model, rule: Rule) -> Particles:
    """One on each point of the rule that has mass, moved by the starting map."""
    density = model.reference(rule.points)
    kept = density > _VACUUM * density.max()
    if not kept.any():
        raise SolverError("no particle carries mass: raise `modes` or `cells`")
    position, matrices = start_map(model, rule.points[:, kept])
    determinants = determinant(matrices)
    if not determinants.min() > 0 or outside(model.box, position).any():
        raise ValueError("`starting_map` must map the box onto itself, one to one")
    mass = rule.weights * density
    return Particles(mass[kept], position, density[kept] / determinants)

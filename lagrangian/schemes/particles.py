"""The published scheme: particles that keep their mass, moved by one step after another."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from ..errors import AccuracyWarning, FoldWarning, SolverError
from ..pointwise import Array
from ..problem import Model
from ..space.basis import Basis, contract
from ..space.matrices import invert
from ..space.quadrature import Rule, gauss
from ..space.sums import Scatter
from ..variational.newton import minimise
from ..variational.step import Particles, Step, Trial
from .flow import Flow, Link, determinant, start_map, step_map
from .folds import FoldWatch

_VACUUM = 1e-8  # below this share of the peak density, a point carries no particle
_PENALTY = 1e-9
_NEWTON_TOLERANCE = 1e-8
_STABLE_RATIO = 2.4  # BDF2 is stable while a step is under 1 + √2 times the last
_ROUGH = 0.06  # the detail between the particles that is warned of; empirical


def support(model: Model) -> Array:
    """The bounding box of the points with mass."""
    occupied = (model.values > _VACUUM * model.values.max()).reshape(model.rule.shape)
    ends = []
    for axis, (nodes, (low, high)) in enumerate(zip(model.rule.nodes, model.box)):
        used = np.flatnonzero(np.moveaxis(occupied, axis, 0).reshape(len(nodes), -1).any(axis=1))
        ends.append(np.r_[low, nodes, high][[used[0], used[-1] + 2]])
    return np.array(ends)


class ParticleScheme:
    """Implicit Euler steps (order 1), or variational BDF2 steps (order 2)."""

    def __init__(self, model: Model, basis: Basis, order: int, cells: int, points: int) -> None:
        self.model, self.basis, self.order = model, basis, order
        self.start = self.state = Flow(model, basis)
        box = support(model)
        self.watch, rule = FoldWatch(self.state, box), gauss(box, cells, points)
        self.rule, density = rule, model.reference(rule.points)
        kept = density > _VACUUM * density.max()
        if not kept.any():
            raise SolverError("no particle carries mass: raise `modes` or `cells`")
        self.vacuum = not kept.all() or not np.array_equal(box, model.box)
        # An inexact Hessian only slows Newton down, but in vacuum it must show the small penalty.
        self.sums = Scatter(basis, 1e-9 if self.vacuum else 1e-8, 1e-10 if self.vacuum else 1e-5)
        position, matrices = start_map(model, rule.points[:, kept])
        det, margin = determinant(matrices), 1e-9 * basis.lengths[:, None]
        inside = (position >= model.box[:, :1] - margin) & (position <= model.box[:, 1:] + margin)
        if not (det.min() > 0 and inside.all()):
            raise ValueError("`starting_map` must map the box onto itself, one to one")
        self.particles = Particles((rule.weights * density)[kept], position, density[kept] / det)
        potential = model.potential(position)[0]
        self.entropy = float(self.particles.mass @ (model.law(density[kept] / det)[2] + potential))
        self.before = self.particles
        self.past: list[tuple[float, Array]] = []  # the last steps: τ, and z/τ

    def advance(self, tau: float, counts: Counter[str]) -> None:
        self.model = self.model.at(self.model.time + tau)
        step = Step(self.model, self.sums.move(self.particles.position), self.particles, tau)
        trial = None
        if self.order == 2 and self.past and tau <= _STABLE_RATIO * self.past[-1][0]:
            ratio = tau / self.past[-1][0]
            shift = ratio**2 / (1 + 2 * ratio) * (self.particles.position - self.before.position)
            bdf2 = replace(step, tau=tau * (1 + ratio) / (1 + 2 * ratio), shift=shift)
            trial = self._minimise(bdf2, tau, counts)
            if trial.rises_from(self.entropy):
                counts.update(entropy_safeguards=1)
                trial = None
        trial = trial or self._minimise(step, tau, counts)
        folds = self.watch.folds(trial.z)
        counts.update(folds=int(folds))
        least = float((self.particles.density / trial.moved.density).min()) if folds else None
        links = (*self.state.links, Link(trial.z, least))
        self.state = replace(self.state, links=links, thin=trial.moved.density.min())
        self.before, self.particles, self.entropy = self.particles, trial.moved, trial.entropy
        self.past = [*self.past[-5:], (tau, trial.z / tau)]

    def record(self) -> dict[str, float]:
        now = self.particles
        distance = np.sqrt(now.mass @ ((now.position - self.before.position) ** 2).sum(axis=0))
        return {
            "mass": float(now.mass.sum()),
            "entropy": self.entropy,
            "min_density": 0.0 if self.vacuum else float(now.density.min()),
            "distance": float(distance),
            "folded_mass": self.watch.share,
        }

    def warnings(
        self, history: Mapping[str, Array], times: Array, local: float | None
    ) -> Iterator[Warning]:
        if history["folds"].any():
            time, share = history["time"][history["folds"] > 0][0], history["folded_mass"][-1]
            yield FoldWarning(
                f"the map folds in a nearly empty region from t = {time:g} on ({share:.2g} of the "
                "mass is caught); do not trust the density there, or set `remap`"
            )
        elif not self._roughness() < _ROUGH:
            yield AccuracyWarning(
                "the particles have spread too far to hold the density between them, so it may be "
                "far off there: raise `cells`, set `remap`, or give a `tolerance`"
            )

    def _roughness(self) -> float:
        """The relative L2 size of the density's detail between the particles, which none has felt.

        It grows where the map has pulled them so far apart that the finest modes fit in between.
        """
        model, rule = self.model, self.rule
        if self.vacuum:  # the particles are no full grid
            return 0.0
        stretch = model.reference(rule.points) / self.particles.density
        if stretch.max() * self.basis.modes < 0.75 * rule.shape[0]:
            return 0.0
        means = [(e[1:] + e[:-1]) / 2 for e in map(np.eye, rule.shape)]
        between = Rule([m @ x for m, x in zip(means, rule.nodes)], [*map(np.diff, rule.nodes)])
        expected = np.exp(contract(means, np.log(stretch)))
        points, matrices = start_map(model, between.points)
        found = determinant(matrices)
        for link in self.state.links:
            points, matrices = step_map(self.sums, link.z)(points)
            found = found * invert(matrices)[1].prod(axis=0)
        found = np.abs(found)
        energy = between.weights * model.reference(between.points) ** 2 / expected
        return float(
            np.sqrt(np.average((expected - found) ** 2 / (expected * found), weights=energy))
        )

    def _minimise(self, step: Step, tau: float, counts: Counter[str]) -> Trial:
        if self.vacuum:  # no particle holds ψ in the vacuum, so a small Sobolev norm must
            now, (first, second) = self.particles, self.basis.symbols
            stiffness = now.mass @ self.model.law(now.density)[1]
            penalty = now.mass.sum() / step.tau * first + stiffness * second
            step = replace(step, penalty=_PENALTY * penalty * first / first[1:].min())
        return minimise(step, self._guess(tau), _NEWTON_TOLERANCE, counts)

    def _guess(self, tau: float) -> Array:
        """Extrapolate z/τ over the last steps, for as long as its differences shrink."""
        rates = np.array([rate for _, rate in self.past] or [np.zeros(self.basis.size)])
        guess, size = rates[-1], np.inf
        while len(rates) > 1 and not self.vacuum and tau <= 2 * self.past[-1][0]:
            rates = np.diff(rates, axis=0)
            last, size = size, rates[-1] ** 2 @ self.basis.symbols[1]
            if size > last / 2:
                break
            guess = guess + rates[-1]
        return tau * guess

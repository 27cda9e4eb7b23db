"""The equation and its data."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from . import pointwise
from .pointwise import Array, Function, OnPoints
from .pressure import Law, make_law
from .space import quadrature

PANELS = (512, 24, 5)  # by dimension: how finely the data are searched at first, 8 points to each


@dataclass(frozen=True, kw_only=True, eq=False)
class Problem:
    """u_t = ΔP(u) + div(u∇V) on a box, with no flux through the walls.

    pressure:  P(u), strictly increasing; a `PowerLaw`, or any function written with jax.numpy.
    domain:    a (low, high) pair per axis.
    initial:   the density u(x, y, …) at the time `start`.
    potential: V(x, y, …), written with jax.numpy; None is V = 0.
    mass:      if given, the density is scaled to this mass.
    reference, starting_map: in place of `initial`, a density and a map of the box onto itself
        that pushes it forward to the initial density. The map returns one value per axis.
    """

    pressure: Function
    domain: Sequence[Sequence[float]]
    initial: Function | None = None
    potential: Function | None = None
    mass: float | None = None
    start: float = 0.0
    reference: Function | None = None
    starting_map: Function | None = None

    def __post_init__(self) -> None:
        box = self.box
        if box.ndim != 2 or box.shape[1] != 2 or not 1 <= len(box) <= 3:
            raise ValueError("`domain` needs a (low, high) pair for each of 1, 2 or 3 axes")
        if not (np.isfinite(box).all() and (box[:, 0] < box[:, 1]).all()):
            raise ValueError("`domain` needs finite pairs with low < high")
        given = [f is not None for f in (self.initial, self.reference, self.starting_map)]
        if given not in ([True, False, False], [False, True, True]):
            raise ValueError("give either `initial`, or both `reference` and `starting_map`")
        for name in ("pressure", "initial", "potential", "reference", "starting_map"):
            if not (getattr(self, name) is None or callable(getattr(self, name))):
                raise ValueError(f"`{name}` must be a function; a case file can read gridded data")
        if self.mass is not None and not 0 < self.mass < np.inf:
            raise ValueError("`mass` must be a positive number")
        if not np.isfinite(self.start):
            raise ValueError("`start` must be finite")

    @cached_property
    def box(self) -> Array:
        return np.array(self.domain, dtype=float)

    @cached_property
    def _model(self) -> "Model":
        """Kept, so that a second solve compiles nothing."""
        return Model(self)


class Model:
    """A problem made ready to compute with. Points are columns: arrays of shape (d, n)."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.box, self.dimension = problem, problem.box, len(problem.box)
        self.volume = float(np.prod(np.diff(self.box)))
        source = problem.initial or problem.reference
        assert source is not None
        self._sample, self._scale = pointwise.sampled(source), 1.0
        self.rule, values, self.mass_error = quadrature.adapted(
            self.reference,
            self.box,
            np.linspace(0, 1, PANELS[self.dimension - 1] + 1),
            1e-12 if problem.mass or self.dimension == 1 else 1e-3,
        )
        mass = float(values @ self.rule.weights)
        if not mass > 0:
            raise ValueError("`initial` has no mass: it is zero, or far narrower than the domain")
        self.mass = problem.mass or mass
        self._scale = self.mass / mass
        self.values = values * self._scale  # the reference density on `self.rule`
        self.mean = self.mass / self.volume
        self.law: Law = make_law(problem.pressure, self.mean)
        self.starting_map: OnPoints | None = None
        if problem.starting_map is not None:
            self.starting_map = pointwise.with_jacobian(problem.starting_map, "starting_map")
        self._potential: OnPoints | None = None
        if problem.potential is not None:
            self._potential = pointwise.with_two_derivatives(problem.potential, "potential")
            self._check_potential()
        self._check_pressure()

    def reference(self, points: Array) -> Array:
        """The density ū that the maps push forward."""
        values = self._sample(points)
        bad = ~(np.isfinite(values) & (values >= 0))
        if bad.any():
            raise ValueError(
                f"`initial` must be finite and not negative, but is {values[bad][0]:g} at "
                f"{points[:, bad][:, 0].tolist()}"
            )
        return values * self._scale

    def potential(self, points: Array) -> tuple[Array, Array, Array]:
        """V, ∇V and D²V, of the shapes (n,), (d, n) and (d, d, n)."""
        d, count = points.shape
        rows = self._potential(points) if self._potential else np.zeros((1 + d + d * d, count))
        return rows[0], rows[1 : d + 1], rows[d + 1 :].reshape(d, d, count)

    def _check_potential(self) -> None:
        """A jump has no gradient, so no particle would feel it. Look for one along each axis."""
        rule = quadrature.gauss(self.box, (2048, 64, 16)[self.dimension - 1], 1)
        potential, force, _ = self.potential(rule.points)
        if not np.isfinite([potential, *force]).all():
            raise ValueError("`potential` and its gradient must be finite in the whole domain")
        for axis, nodes in enumerate(rule.nodes):
            v, f = (np.moveaxis(a.reshape(rule.shape), axis, -1) for a in (potential, force[axis]))
            gaps = np.abs(np.diff(v) - np.diff(nodes) * (f[..., 1:] + f[..., :-1]) / 2)
            *others, cell = np.unravel_index(gaps.argmax(), gaps.shape)
            start = [x[i] for x, i in zip(rule.nodes, np.insert(others, axis, cell).astype(int))]
            line = np.repeat(np.array(start)[:, None], 257, axis=1)
            line[axis] = np.linspace(nodes[cell], nodes[cell + 1], 257)
            v, f, _ = self.potential(line)
            gap = np.abs(np.diff(v) - np.diff(line[axis]) * (f[axis, 1:] + f[axis, :-1]) / 2).max()
            if gap > gaps.max() / 10 + 1e-9 * np.abs(potential).max():
                raise ValueError(
                    f"`potential` jumps near {np.round(start, 12).tolist()}: smooth it"
                )

    def _check_pressure(self) -> None:
        high = self.values.max()
        u = np.geomspace(min(max(self.values.min(), 1e-6 * high), high / 1.001), high, 512)
        p, slope, entropy = self.law(u)
        if not (np.isfinite([p, slope, entropy]).all() and slope.min() >= 0 and p[-1] > p[0]):
            raise ValueError(
                f"`pressure` must be finite and strictly increasing, at least up to u = {high:g}"
            )

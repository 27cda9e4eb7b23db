"""The equation and its data."""

import inspect
import pickle
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from . import pointwise
from .pointwise import Array, Function, OnPoints
from .pressure import Law, make_law
from .sizes import SIZES
from .space import quadrature


@dataclass(frozen=True, kw_only=True, eq=False)
class Problem:
    """u_t = ΔP(u) + div(u∇V) on a box, with no flux through the walls.

    pressure:  P(u), strictly increasing; a `PowerLaw`, or any function written with jax.numpy.
    domain:    a (low, high) pair per axis.
    initial:   the density u(x, y, …) at the time `start`.
    potential: V(x, y, …), written with jax.numpy, with a last argument named `t` if it moves;
        None is V = 0.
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

    def __getstate__(self) -> bytes:
        """Compiled functions stay behind, and lambdas travel."""
        import cloudpickle

        return cloudpickle.dumps({k: v for k, v in vars(self).items() if k != "_model"})

    def __setstate__(self, state: bytes) -> None:
        vars(self).update(pickle.loads(state))


def _model_at(problem: Problem, time: float) -> "Model":
    return problem._model.at(time)


def _takes_time(potential: Function | None, dimension: int) -> bool:
    with suppress(TypeError, ValueError):
        plain: Any = getattr(potential, "pyfunc", potential)  # as under np.vectorize
        return list(inspect.signature(plain).parameters)[dimension:][:1] == ["t"]
    return False


class Model:
    """A problem made ready to compute with. Points are columns: arrays of shape (d, n).

    V is that of `time`. JAX is not imported before a derivative of V or a general P is needed.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem, self.box, self.dimension = problem, problem.box, len(problem.box)
        self.volume = float(np.prod(np.diff(self.box)))
        self.sizes, self.time = SIZES[self.dimension], float(problem.start)
        self.moving = _takes_time(problem.potential, self.dimension)
        source = problem.initial or problem.reference
        assert source is not None
        self._sample, self._scale = pointwise.sampled(source, "initial", self.box), 1.0
        self.rule, values, self.mass_error = quadrature.adapted(
            self.reference,
            self.box,
            np.linspace(0, 1, self.sizes.data_panels + 1),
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
        self._compiled: list[
            OnPoints
        ] = []  # V with its derivatives; the models of all times share it
        self._meter: Callable[[int], None] | None = None
        self._check_pressure()

    def __reduce__(self) -> tuple[Any, ...]:
        return _model_at, (self.problem, self.time)

    def at(self, time: float) -> "Model":
        later = object.__new__(Model)
        vars(later).update(vars(self), time=time)
        return later

    def with_meter(self, meter: Callable[[int], None] | None) -> "Model":
        """The same model, which tells `meter` how many numbers each evaluation of V returns."""
        metered = self.at(self.time)
        metered._meter = meter
        return metered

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
        rows = (
            np.zeros((1 + d + d * d, count))
            if self.problem.potential is None
            else self._rows(points, self.time)
        )
        return rows[0], rows[1 : d + 1], rows[d + 1 :].reshape(d, d, count)

    def heights(self, points: Array, times: Array | None = None) -> Array:
        """V alone, without JAX if the function takes arrays. `times` has one for each point."""
        potential, when = self.problem.potential, self.time if times is None else times
        if potential is None:
            return np.zeros(points.shape[1])
        box = np.array([*self.box, (self.time, self.time + 1)])[: self.dimension + self.moving]
        if self._meter:
            self._meter(points.shape[1])
        try:
            return pointwise.sampled(potential, "potential", box)(self._arguments(points, when))
        except ValueError:  # it is written for one point at a time
            return self._rows(points, when)[0]

    def enthalpy(self, u: Array) -> Array:
        """h'(u)."""
        u = u + 1e-100 * self.mean
        pressure, _, internal = self.law(u)
        return internal + pressure / u

    def _arguments(self, points: Array, times: Array | float) -> Array:
        return np.vstack([points, times + 0 * points[0]]) if self.moving else points

    def _rows(self, points: Array, times: Array | float) -> Array:
        if not self._compiled:
            assert self.problem.potential is not None
            self._compiled.append(
                pointwise.with_two_derivatives(self.problem.potential, "potential", self.dimension)
            )
            try:
                self.with_meter(None)._check_potential()  # only the first solve does this
            except BaseException:
                self._compiled.clear()
                raise
        rows = self._compiled[0](self._arguments(points, times))
        if self._meter:
            self._meter(rows.size)
        return rows

    def _check_potential(self) -> None:
        """A jump has no gradient, so no particle would feel it. Look for one along each axis."""
        rule = quadrature.gauss(self.box, self.sizes.jump_search, 1)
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

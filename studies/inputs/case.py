"""A case: a problem, its output times and its solver's settings."""

import inspect
import pickle
import sys
from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

import lagrangian
import reference_fem
from reference_fem.interface import tilts, traits_of, written_mass

from .arrays import OUTPUT_POINTS, Array
from .checks import check_for_scheme, check_problem, check_solver
from .formula import Formula
from .spline import Spline

Field = Callable[..., Any]


@dataclass(frozen=True)
class _InDouble:
    """A user's function, which may be written with jax.numpy, in double precision.

    It gets flat arrays of one length, which are its own. So it may use masks, and assign in place,
    whatever shapes a solver asks for.
    """

    function: Field

    def __call__(self, *x: Any) -> Any:
        jax = sys.modules.get("jax")
        with jax.enable_x64(True) if jax else nullcontext():
            if jax and any(isinstance(argument, jax.Array) for argument in x):
                return self.function(*x)
            arrays = np.broadcast_arrays(*x)
            flat = [np.array(array, dtype=float).ravel() for array in arrays]
            values = np.asarray(self.function(*flat))  # JAX would round it outside this block
        return values.reshape(arrays[0].shape) if values.shape == flat[0].shape else values

    @property
    def __signature__(self) -> inspect.Signature:
        return inspect.signature(getattr(self.function, "pyfunc", self.function))


@dataclass(frozen=True, eq=False, init=False)
class Case:
    """u_t = div(M (∇P(u) + u∇V)) on `domain`, from `initial` at `start` to each of `times`.

    Read one with `load_case`, or make one of Python functions, with the keys of a case file:

        Case(domain=[(0, 1)], times=[0.1], pressure=lambda u: u, initial=lambda x: 1 + x)

    `pressure(u)`, `potential(x, …)`, `mobility(x, …)`, `initial(x, …)` and `exact(x, …, t)` take
    NumPy arrays. A potential that moves has a last argument named `t`.
    """

    domain: tuple[tuple[float, ...], ...]
    times: tuple[float, ...]
    start: float
    mass: float | None
    functions: Mapping[str, Any] = field(repr=False)
    walls: str | Mapping[str, Any]
    # These do not change the problem, so they are no part of a stored run's key.
    name: str = field(compare=False)
    solver: Mapping[str, Any] = field(compare=False)
    points: int = field(compare=False)
    text: str = field(compare=False, repr=False)
    notes: tuple[str, ...] = field(compare=False)

    def __init__(
        self,
        domain: Sequence[Sequence[float]],
        times: Sequence[float],
        start: float = 0.0,
        mass: float | None = None,
        functions: Mapping[str, Any] | None = None,
        name: str = "case",
        solver: Mapping[str, Any] | None = None,
        points: int | None = None,
        text: str = "",
        notes: Sequence[str] = (),
        *,
        walls: str | Mapping[str, Any] = "reflecting",
        pressure: Field | None = None,
        initial: Field | Mapping[str, Any] | None = None,
        potential: Field | None = None,
        mobility: Field | None = None,
        exact: Field | None = None,
    ) -> None:
        given = {
            "pressure": pressure,
            "initial": initial,
            "potential": potential,
            "mobility": mobility,
            "exact": exact,
        }
        given = {key: f for key, f in given.items() if f is not None}
        plain = Formula | Spline | lagrangian.PowerLaw
        wrapped = {
            k: _InDouble(f) if callable(f) and not isinstance(f, plain) else f
            for k, f in given.items()
        }
        if np.ndim(domain) != 2:
            raise ValueError("`domain` needs a (low, high) pair for each of 1, 2 or 3 axes")
        vars(self).update(
            domain=tuple(tuple(map(float, pair)) for pair in domain),
            times=tuple(map(float, np.atleast_1d(times))),
            start=float(start),
            mass=mass,
            functions={**(functions or {}), **wrapped},
            walls=walls,
            name=name,
            solver=dict(solver or {}),
            points=OUTPUT_POINTS.get(len(domain), 2) if points is None else points,
            text=text,
            notes=tuple(notes),
        )
        if given or not functions:  # else it is a copy, as from `dataclasses.replace`
            check_problem(self.functions, self.box, self.times, self.start, self.mass, self.points)
            tilts(self.reference_problem)
            check_solver(self.reference_problem, self.times, self.solver, may_be_empty=True)

    @property
    def dimension(self) -> int:
        return len(self.domain)

    @property
    def box(self) -> Array:
        return np.array(self.domain)

    @property
    def volume(self) -> float:
        return float(np.prod(np.diff(self.box)))

    @property
    def exact(self) -> Field | None:
        return self.functions.get("exact")

    def pressure(self, u: Array) -> Array:
        return self.functions["pressure"](u)

    def potential(self, *x: Any) -> Array:
        """V(x, …), or V(x, …, t), which a V that moves needs."""
        if len(x) == self.dimension and self.reference_problem.moving:
            raise ValueError("`potential` depends on t: call case.potential(x, …, t)")
        time = x[self.dimension] if x[self.dimension :] else None
        return self.reference_problem.potential_values(*x[: self.dimension], time=time).copy()

    def mobility(self, *x: Array) -> Array:
        return self.reference_problem.mobility_values(*x).copy()

    def initial(self, *x: Array) -> Array:
        """The initial density, scaled to `mass` if that is given."""
        if self.point is not None:
            raise ValueError("the case starts from a point, which has no density: use case.point")
        scale = self.mass / self._written_mass if self.mass else 1.0
        return scale * self.functions["initial"](*x) + np.zeros(np.broadcast(*x).shape)

    @property
    def point(self) -> Array | None:
        """Where all the mass starts, if it does so."""
        return self.reference_problem.point

    @property
    def initial_mass(self) -> float:
        return self.mass or (self._written_mass if self.point is None else 1.0)

    @cached_property
    def _written_mass(self) -> float:
        return written_mass(self.reference_problem)

    @property
    def has_entropy(self) -> bool:
        """Whether the flow is a gradient flow: no mass leaves, and nothing drives it."""
        return traits_of(self.reference_problem).has_entropy

    @property
    def is_plain(self) -> bool:
        """Whether it is all data, with no Python code, so that its runs can be stored."""
        return not any(isinstance(f, _InDouble) for f in self.functions.values())

    def _arguments(self) -> dict[str, Any]:
        functions = {key: self.functions.get(key) for key in ("pressure", "potential", "initial")}
        power = isinstance(pressure := functions["pressure"], Formula) and pressure.monomial()
        if power and min(power) > 0:
            functions["pressure"] = lagrangian.PowerLaw(*power)
        return {"domain": self.domain, "start": self.start, "mass": self.mass, **functions}

    @cached_property
    def problem(self) -> lagrangian.Problem:
        """The case as `lagrangian.solve` takes it."""
        check_for_scheme(self.reference_problem, ())
        return lagrangian.Problem(**self._arguments())

    @cached_property
    def reference_problem(self) -> reference_fem.Problem:
        """The case as the solvers of `reference_fem` take it."""
        return reference_fem.Problem(
            **self._arguments(), mobility=self.functions.get("mobility"), walls=self.walls
        )

    def __getstate__(self) -> bytes:
        """Lambdas travel, and the solvers' problems stay behind."""
        import cloudpickle

        return cloudpickle.dumps({k: v for k, v in vars(self).items() if not k.endswith("problem")})

    def __setstate__(self, state: bytes) -> None:
        vars(self).update(pickle.loads(state))

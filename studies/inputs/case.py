"""A case: a problem, its output times and its solver's settings."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

import lagrangian
from lagrangian.problem import PANELS
from lagrangian.space.quadrature import adapted

from .arrays import Array

if TYPE_CHECKING:
    import reference_fem

Field = Callable[..., Any]


@dataclass(frozen=True, eq=False)
class Case:
    """u_t = ΔP(u) + div(u∇V) on `domain`, from `initial` at `start` to each of `times`.

    `pressure(u)`, `potential(x, …)`, `initial(x, …)` and `exact(x, …, t)` take NumPy arrays.
    Make one with `load_case`.
    """

    domain: tuple[tuple[float, ...], ...]
    times: tuple[float, ...]
    start: float
    mass: float | None
    functions: Mapping[str, Any] = field(repr=False)
    # These do not change the problem, so they are no part of a stored run's key.
    name: str = field(compare=False)
    solver: Mapping[str, Any] = field(compare=False)
    points: int = field(compare=False)
    text: str = field(compare=False, repr=False)
    notes: tuple[str, ...] = field(compare=False)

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

    def potential(self, *x: Array) -> Array:
        return self.functions.get("potential", lambda *x: np.zeros(np.broadcast(*x).shape))(*x)

    def initial(self, *x: Array) -> Array:
        """The initial density, scaled to `mass` if that is given."""
        return self._scale * self.functions["initial"](*x)

    @cached_property
    def _scale(self) -> float:
        if self.mass is None:
            return 1.0
        edges = np.linspace(0, 1, PANELS[self.dimension - 1] + 1)
        rule, values, _ = adapted(lambda x: self.functions["initial"](*x), self.box, edges, 1e-12)
        return float(self.mass / (rule.weights @ values))

    def _arguments(self) -> dict[str, Any]:
        functions = {key: self.functions.get(key) for key in ("pressure", "potential", "initial")}
        return {"domain": self.domain, "start": self.start, "mass": self.mass, **functions}

    @cached_property
    def problem(self) -> lagrangian.Problem:
        """The case as `lagrangian.solve` takes it."""
        arguments, power = self._arguments(), self.functions["pressure"].monomial()
        if power and min(power) > 0:
            arguments["pressure"] = lagrangian.PowerLaw(*power)
        return lagrangian.Problem(**arguments)

    @property
    def reference_problem(self) -> "reference_fem.Problem":
        """The case as the solvers of `reference_fem` take it."""
        import reference_fem

        return reference_fem.Problem(**self._arguments())

    def __getstate__(self) -> dict[str, Any]:
        """Compiled functions stay behind when a case travels to a worker."""
        return {key: value for key, value in vars(self).items() if key != "problem"}

"""What `march` needs of a scheme, and what a `Solution` needs of the states that it leaves."""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any, Protocol, runtime_checkable

import numpy as np

from ..pointwise import Array
from ..problem import Model


class State(Protocol):
    """Points are columns: arrays of the shape (d, n)."""

    def density(self, points: Array) -> Array: ...


@runtime_checkable
class Mapped(Protocol):
    """A state that keeps its Lagrangian map."""

    def follow(self, points: Array) -> Iterator[Array]:
        """The images of `points` at the start and after each step."""

    def origins(self, points: Array) -> Array: ...


@runtime_checkable
class Bounded(Protocol):
    """A state that knows the edge of its support."""

    def front(self) -> list[Array]: ...


class Scheme(Protocol):
    model: Model  # at the scheme's present time
    order: int

    @property
    def start(self) -> State: ...

    @property
    def state(self) -> State: ...

    def advance(self, tau: float, counts: Counter[str]) -> None: ...

    def record(self) -> dict[str, float]:
        """A row of the history."""

    def warnings(
        self, history: Mapping[str, Array], times: Array, local: float | None
    ) -> Iterator[Warning]:
        """The signs that a run at fixed settings is far off. `local` is its `step_tolerance`."""


class Adaptive(Scheme, Protocol):
    """A scheme that can try a step at any order, and tell its error."""

    def first_step(self) -> float: ...

    def stable_order(self) -> int: ...

    def attempt(self, tau: float, order: int, counts: Counter[str]) -> Any: ...

    def local_errors(self, attempt: Any, delay: float) -> Array:
        """Entry q is the step's relative error at order q, and entry 0 the size of the step."""

    def accept(self, attempt: Any, counts: Counter[str]) -> None: ...


def lagrange(ages: Array) -> Array:
    """The weights that extrapolate values of these ages to age zero."""
    gaps = ages - ages[:, None] + np.diag(ages)
    return (ages / gaps).prod(axis=1)


def bdf_errors(ages: Array, changes: Array) -> Array:
    """Row q: the local error of the BDF formula of order q, from the changes since these ages."""
    later = [
        lagrange(ages[: q + 1]) @ changes[: q + 1] * ages[0] / ages[q] for q in range(1, len(ages))
    ]
    return np.array([changes[0], *later])


def diffusion_time(model: Model, symbol: float) -> float:
    """The time in which diffusion crosses the scale whose squared wave number is `symbol`."""
    return float(1 / (model.law(np.array([model.values.max()]))[1][0] * symbol))

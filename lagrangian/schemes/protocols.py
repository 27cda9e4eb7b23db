"""What `march` needs of a scheme, and what a `Solution` needs of the states that it leaves.

Points are columns: arrays of the shape (d, n).
"""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any, Protocol, runtime_checkable

from ..pointwise import Array
from ..problem import Model


class State(Protocol):
    """The solution at one time."""

    def density(self, points: Array) -> Array:
        """u at each point."""


@runtime_checkable
class Mapped(Protocol):
    """A state that keeps its Lagrangian map."""

    def follow(self, points: Array) -> Iterator[Array]:
        """The images of `points` at the start and after each step."""

    def origins(self, points: Array) -> Array:
        """The points that the map takes to `points`."""


@runtime_checkable
class Bounded(Protocol):
    """A state that knows the edge of its support."""

    def front(self) -> list[Array]:
        """Points on the edge of each piece."""


class Scheme(Protocol):
    """A scheme in the course of a run. Its steps add what they did to `counts`, by name."""

    model: Model  # at the scheme's present time
    order: int  # the highest that it may use

    @property
    def start(self) -> State:
        """The state before the first step."""

    @property
    def state(self) -> State:
        """The state after the last step."""

    def advance(self, tau: float, counts: Counter[str]) -> None:
        """Take a step of the length τ."""

    def record(self) -> dict[str, float]:
        """A row of the history."""

    def warnings(
        self, history: Mapping[str, Array], times: Array, step_tolerance: float | None
    ) -> Iterator[Warning]:
        """The signs that a run at fixed settings is far off."""


class Adaptive(Scheme, Protocol):
    """A scheme that can try a step at any order, and tell its error."""

    def first_step(self) -> float:
        """A length that is short enough to begin with."""

    def stable_order(self) -> int:
        """The highest order that the present state bears."""

    def attempt(self, tau: float, order: int, counts: Counter[str]) -> Any:
        """Compute a step, without taking it."""

    def local_errors(self, attempt: Any, delay: float) -> Array:
        """Entry q is the step's relative error at order q, and entry 0 the size of the step.

        `delay` is the time from the end of the step to the next output.
        """

    def accept(self, attempt: Any, counts: Counter[str]) -> None:
        """Take that step."""

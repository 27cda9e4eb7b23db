"""What every term and every wall says of itself, and what it may do to a mesh."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol

import numpy as np

from ...functions import Array
from ...problem import Problem, wall_name
from ..schedule import Moving


class Traits(NamedTuple):
    """All that the integrators, the estimates and the safeguards ask of an equation.

    It has a trait if each of its terms and walls has it.

    keeps_mass:    the mass in the box stays the same.
    is_linear:     the rate of change is a linear function of u.
    is_autonomous: nothing depends on t.
    has_entropy:   it is a gradient flow, whose entropy falls.
    """

    keeps_mass: bool = True
    is_linear: bool = True
    is_autonomous: bool = True
    has_entropy: bool = True

    @staticmethod
    def of_all(parts: Iterable["Traits"]) -> "Traits":
        return Traits(*map(all, zip(*parts)))


class Sites(Protocol):
    """The places of a mesh at which a term is sampled. A function takes the coordinates."""

    def on_elements(self, function: Callable[..., Array]) -> list[Array]:
        """For each axis, on the nodes of each element along it."""

    def on_flux_points(self, function: Callable[..., Array], axis: int) -> Array:
        """On the points at which the flux along this axis is taken."""


@dataclass
class Coefficients:
    """Those of the flux J = M (∇P(u) + u∇Φ) on one mesh at one time. Each term adds its part.

    potentials: Φ, as `Sites.on_elements` gives it.
    mobility:   M for each axis, as `Sites.on_flux_points` gives it; None is 1.
    """

    potentials: list[Array]
    mobility: list[Array] | None = None

    def less(self, potentials: list[Array]) -> "Coefficients":
        """The same with a part of Φ taken out."""
        return replace(self, potentials=[a - b for a, b in zip(self.potentials, potentials)])


class Term:
    """A part of the equation. A subclass overrides only what it has."""

    traits = Traits()

    def __init__(self, problem: Problem) -> None:
        self.problem = problem

    def moving_parts(self) -> list[Moving]:
        """Its functions that depend on time. No step will pass over a change in them."""
        return []

    def search(self, moments: list[float]) -> list[Array]:
        """Check its data at these times, and give the planes on each axis where they jump or have a
        kink. Those become edges of elements."""
        return [np.empty(0) for _ in self.problem.box]

    def add_to_flux(self, coefficients: Coefficients, sites: Sites, time: float) -> None:
        """Add its part to the coefficients of the flux."""


class Wall(Term):
    """One side of the box. As it stands it is reflecting: the weak form has no flux through it.

    is_open:  whether mass may pass it. What it takes is then counted.
    is_fixed: whether u is given on it. Its nodes are then no unknowns.
    """

    is_open = False
    is_fixed = False

    def __init__(self, problem: Problem, axis: int, side: int) -> None:
        super().__init__(problem)
        self.axis = axis
        self.side = side
        self.name = wall_name(axis, side)

"""What every term and every wall says of itself, and what it may do to a mesh."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from fokker_common.functions import Array, Datum

from ...problem import Problem
from ...walls import wall_name
from ..breaks import Sampler
from ..law import ThinLaw
from ..schedule import Moving
from ..spikes import Spikes


class Traits(NamedTuple):
    """All that the integrators, the estimates and the safeguards ask of an equation.

    It has a trait if each of its terms and walls has it.

    keeps_mass:    the mass in the box stays the same.
    is_linear:     the rate of change is a linear function of u, plus perhaps a constant.
    is_autonomous: nothing depends on t.
    has_entropy:   it is a gradient flow, whose entropy falls.
    is_unfed:      nothing enters an empty box.
    is_local:      the flux at a point depends only on the density near it.
    contracts:     two solutions never move apart in L1. So nothing is unstable or blows up, and
                   there is at most one steady state for each mass.
    """

    keeps_mass: bool = True
    is_linear: bool = True
    is_autonomous: bool = True
    has_entropy: bool = True
    is_unfed: bool = True
    is_local: bool = True
    contracts: bool = True

    @staticmethod
    def of_all(parts: Iterable["Traits"]) -> "Traits":
        return Traits(*map(all, zip(*parts)))


class Kernel(Protocol):
    """What a mesh needs to know of W to convolve with it."""

    reaches: Array  # the largest separation along each axis
    kinks: list[Array]  # the separations along each axis at which it has one

    def values(self, *separation: Array) -> Array:
        """W, for separations within the reaches."""


class Sites(Protocol):
    """The places of a mesh at which a term is sampled. A function takes the coordinates.

    A whole vector has an entry for each node. `volumes` is one, with the weight of each.
    """

    volumes: Array
    accuracy: float  # relative, of what is computed only approximately

    def on_elements(self, function: Callable[..., Array]) -> list[Array]:
        """For each axis, on the nodes of each element along it."""

    def on_flux_points(self, function: Callable[..., Array], axis: int) -> Array:
        """On the points at which the flux along this axis is taken."""

    def averaged(self, function: Callable[..., Array], whole: Array | None = None) -> Array:
        """As a whole vector, with the mean of both sides where the function jumps. It gets the
        values of the vector `whole`, if that is given, as the keyword `u`."""

    def remembered(self, datum: Datum, time: float) -> Array:
        """A datum, `averaged`. It is evaluated again only when it has moved."""

    def on_wall(self, function: Callable[..., Array], axis: int, side: int) -> Array:
        """The same on one wall, times the area that each node stands for; and 0 off the wall."""

    def field(self, kernel: Kernel, whole: Array) -> Array:
        """W∗u, from a whole vector to a whole vector."""

    def in_each_element(self, whole: Array) -> list[Array]:
        """From a whole vector to the form of `on_elements`."""


@dataclass
class Coefficients:
    """Those of the flux J = M (∇P(u) + u∇Φ) − b u on one mesh at one time. Terms add their parts.

    potentials: Φ, as `Sites.on_elements` gives it.
    mobility:   M for each axis, as `Sites.on_flux_points` gives it; None is 1.
    velocity:   b, in the same way; None is 0.
    """

    potentials: list[Array]
    mobility: list[Array] | None = None
    velocity: list[Array] | None = None

    def plus(self, potentials: list[Array], factor: float = 1.0) -> "Coefficients":
        """The same with a multiple of these potentials added to Φ."""
        sums = [ours + factor * more for ours, more in zip(self.potentials, potentials)]
        return replace(self, potentials=sums)


class Watched(NamedTuple):
    """A datum that the nodes must not miss, and the size against which a miss of it counts."""

    function: Sampler
    size: float


class Term:
    """A part of the equation. A subclass overrides only what it has.

    key:     the name of its datum, if it has one that varies.
    account: the name under which a run counts the mass that it takes or gives, if it does so.
    responds_to_density: whether what it takes or gives depends on u.
    power_at_vacuum: the power of a thin density with which it takes mass, if that is below 1.
    has_curved_jumps: whether `search` has found one, which no mesh of planes can follow.
    """

    traits = Traits()
    key = ""
    account: str | None = None
    responds_to_density = True
    power_at_vacuum = 1.0
    has_curved_jumps = False

    def __init__(self, problem: Problem) -> None:
        self.problem = problem

    # Before any run.

    @cached_property
    def spikes(self) -> Spikes:
        """Those of its datum."""
        return Spikes(self.problem, self.key)

    def moving_parts(self) -> list[Moving]:
        """Its functions that depend on time. No step will pass over a change in them."""
        return []

    def search(self, moments: list[float]) -> list[Array]:
        """Check its data at these times, and give the planes on each axis where they jump or have a
        kink. Those become edges of elements."""
        return [np.empty(0) for _ in self.problem.box]

    def fed_density(self, moments: list[float], span: float) -> float:
        """Roughly the density that it puts into an empty box in so much time."""
        return 0.0

    def watched(self, moments: list[float], law: ThinLaw) -> list[Watched]:
        """Its data at these times. The mesh is refined where its nodes miss them."""
        return []

    # On a mesh.

    def add_to_flux(self, coefficients: Coefficients, sites: Sites, time: float) -> Coefficients:
        """The coefficients of the flux, with its part."""
        return coefficients

    def field(self, sites: Sites, whole: Array) -> Array | None:
        """For a term that is not local: its part of Φ at this density."""
        return None

    def gain(self, sites: Sites, whole: Array, time: float) -> Array | None:
        """The mass per time that it gives to each node, if it gives or takes any."""
        return None

    def gain_slopes(self, sites: Sites, whole: Array, time: float) -> Array | None:
        """The slope of each node's gain in that node's density, if it depends on that."""
        return None

    def _planes(self, functions: Iterable[Sampler]) -> list[Array]:
        """For `search`: the breaks of all these functions of the coordinates."""
        found = [Term.search(self, [])]
        found += [self.spikes.planes_of(function) for function in functions]
        planes = [np.concatenate(places) for places in zip(*found)]
        self.has_curved_jumps = any(np.isnan(places).any() for places in planes)
        return planes


class Wall(Term):
    """One side of the box. As it stands it is reflecting: the weak form has no flux through it.

    is_fixed: whether u is given on it. Its nodes are then no unknowns, and it takes what arrives.
    """

    is_fixed = False

    def __init__(self, problem: Problem, axis: int, side: int) -> None:
        super().__init__(problem)
        self.axis = axis
        self.side = side
        self.name = wall_name(axis, side)

    def values(self, *x: Array, time: float) -> Array:
        """For a fixed wall: u on it."""
        return np.zeros(np.broadcast(*x).shape)

    def pinned(self, x: tuple[Array, ...]) -> list[Array]:
        """These coordinates, moved along the axis onto the wall."""
        on_wall = list(x)
        on_wall[self.axis] = np.full(np.shape(x[self.axis]), self.problem.box[self.axis, self.side])
        return on_wall

"""The equation on a tensor mesh, discrete in space: m u' = −Gᵀ W J(u).

J is the flux M (∇P(u) + u∇Φ) at the flux points, G the gradient there, W their weights, and m the
weights of the nodes. Whatever round-off does to J, no mass is lost in this form. The terms of the
equation give M and Φ. The two kinds of element differ only in their nodes, in G and in J.
"""

from abc import abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from ..data.equation import Equation
from ..data.quadrature import by_slab
from ..data.terms.term import Coefficients
from ..functions import Array
from .axis import Axis
from .matrices import scaled, stacked, with_entries
from .nodes import Nodes


class System(Nodes):
    """Unless a method says otherwise, `u` is the vector of unknowns."""

    def __init__(
        self, equation: Equation, edges: Sequence[Array], unit: Array, unit_weights: Array
    ) -> None:
        super().__init__(equation, edges, unit, unit_weights)
        self.problem = equation.problem
        self.law = equation.law
        self.clock = equation.clock
        self.gradient = stacked([self.derivative(axis) for axis in self.axes])
        self._whole_divergence = sparse.csr_array(-scaled(self.weights, self.gradient).T)
        self.divergence = self._whole_divergence
        if len(self.masses) < len(self.volumes):
            self.divergence = self._whole_divergence[self._free_numbers]
        self._time: float | None = None
        self.clock.charge("assembled entry", 4 * self.gradient.nnz + 50_000 * len(edges))

    # What a kind of element provides.

    @property
    @abstractmethod
    def detail(self) -> Array:
        """The matrix from an element's values to the part of them that it barely resolves."""

    @abstractmethod
    def flux_detail(self, flux: Array) -> Array:
        """That part of a flux of the shape (before, element, point, after), at each point."""

    @abstractmethod
    def derivative(self, axis: Axis) -> Any:
        """G along one axis."""

    @abstractmethod
    def weighted_flux(self, weighted: list[Array], coefficients: Coefficients) -> tuple[Any, Any]:
        """G and J of a linear problem, for ψ = u exp(w/2D) and test functions with the inverse
        weight. `weighted` has w, in the form of the potentials."""

    @abstractmethod
    def _set_coefficients(self, coefficients: Coefficients) -> None:
        """Prepare for the two methods below."""

    @abstractmethod
    def _flux(self, whole: Array) -> Array:
        """J."""

    @abstractmethod
    def _flux_slopes(self, whole: Array) -> Any:
        """∂J/∂u, with the pattern of G."""

    # The discrete equation.

    def coefficients(self, time: float) -> Coefficients:
        """What all the terms add up to."""
        zeros = self.on_elements(lambda *x: np.zeros(np.broadcast(*x).shape))
        coefficients = Coefficients(potentials=zeros)
        for term in self.equation.terms:
            term.add_to_flux(coefficients, self, time)
        return coefficients

    def whole(self, u: Array, time: float) -> Array:
        """u at all nodes, with the values that the walls fix."""
        return self.padded(u)

    def mass(self, u: Array, time: float) -> float:
        return float(self.volumes @ self.whole(u, time))

    def flux(self, u: Array, time: float) -> Array:
        self._move_to(time)
        self.clock.charge("entry", 2 * self.gradient.nnz)
        if not self.law.diffusivity:
            self.clock.charge("value", len(u))
        return self._flux(self.whole(u, time))

    def flux_slopes(self, u: Array, time: float) -> Any:
        """∂J/∂u, with a column for each node of the whole mesh."""
        self._move_to(time)
        return self._flux_slopes(self.whole(u, time))

    def rate(self, u: Array, time: float) -> Array:
        """m u'."""
        return self.divergence @ self.flux(u, time)

    def on_unknowns(self, matrix: Any) -> Any:
        """Those columns of a matrix over the whole mesh that belong to the unknowns."""
        if len(self.masses) == len(self.volumes):
            return matrix
        return matrix[:, self._free_numbers]

    # Where the mass goes.

    def transport(self, u: Array, time: float) -> Array:
        """At each flux point, the mass per time that moves along its axis, times its length."""
        return -self.weights * self.flux(u, time)

    def outflow(self, u: Array, time: float) -> Array:
        """The mass per time that each open wall takes: what arrives at its nodes."""
        if not self.equation.open_walls:
            return np.empty(0)
        return self._arrivals @ self.flux(u, time)

    @cached_property
    def wall_shares(self) -> Any:
        """For each open wall, its share of each node. Where fixed walls meet, they share alike."""
        walls = [wall for wall in self.equation.walls if wall.is_open]
        on_wall = np.zeros((len(walls), *self.shape))
        for marks, wall in zip(on_wall, walls):
            np.moveaxis(marks, wall.axis, 0)[-wall.side] = wall.is_fixed
        shares = on_wall / np.maximum(on_wall.sum(axis=0), 1)
        return sparse.csr_array(shares.reshape(len(walls), len(self.volumes)))

    def currents_by_slab(self, u: Array, time: float, axis: int) -> tuple[Array, Array]:
        """The mass per time along an axis, as a mean over each of its elements; and its round-off.

        The round-off is that of the fluxes, whose terms may cancel to a tiny part of their size.
        """
        slopes = self.flux_slopes(u, time)
        sizes = with_entries(slopes, np.abs(slopes.data)) @ np.abs(self.whole(u, time))
        widths = 2 * self.axes[axis].half

        def means(moved: Array) -> Array:
            slabs = by_slab(self.by_axis(moved)[axis], axis)
            return slabs.reshape(len(widths), -1).sum(axis=1) / widths

        return means(self.transport(u, time)), np.finfo(float).eps * means(self.weights * sizes)

    def steady_current(self, u: Array, axis: int) -> tuple[float, float]:
        """The current of a steady state, and its round-off.

        It is the same through every slab, so it is taken where round-off is least: on a barrier.
        """
        currents, round_off = self.currents_by_slab(u, self.problem.start, axis)
        best = round_off.argmin()
        return float(currents[best]), float(round_off[best])

    @cached_property
    def _free_numbers(self) -> Array:
        return self.unknowns(np.arange(len(self.volumes)))

    @cached_property
    def _arrivals(self) -> Any:
        return self.wall_shares @ self._whole_divergence

    def _move_to(self, time: float) -> None:
        is_current = self._time is not None and (self.equation.is_autonomous or time == self._time)
        if not is_current:
            self._time = time
            self._set_coefficients(self.coefficients(time))
            self.clock.charge("assembled entry", 2 * self.gradient.nnz + 10_000)

"""The equation on a tensor mesh, discrete in space: m u' = −Gᵀ W J(u) + gains.

J is the flux M (∇P(u) + u∇Φ) − b u at the flux points, G the gradient there, W their weights, and m
the weights of the nodes. Whatever round-off does to J, no mass is lost in this form. The terms of
the equation give M, Φ, b and the gains. The two kinds of element differ only in their nodes, in G
and J, and in how they convolve.
"""

from abc import abstractmethod
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np
from scipy import sparse

from fokker_common.functions import Array

from ..data.equation import Equation
from ..data.quadrature import by_slab
from ..data.terms.term import Coefficients, Kernel, Wall
from .axis import Axis
from .matrices import scaled, stacked, with_entries
from .nodes import Nodes

Convolution = Callable[[Array], Array]


class System(Nodes):
    """Unless a method says otherwise, `u` is the vector of unknowns."""

    def __init__(
        self, equation: Equation, edges: Sequence[Array], unit: Array, unit_weights: Array
    ) -> None:
        super().__init__(equation, edges, unit, unit_weights)
        self.problem = equation.problem
        self.law = equation.law
        # Fitted elements under a degenerate P, where a front passes from cell to cell.
        self.holds_fronts = self.degree == 1 and self.law.degenerate
        self.clock = equation.clock
        self.gradient = stacked([self.derivative(axis) for axis in self.axes])
        self._whole_divergence = sparse.csr_array(-scaled(self.weights, self.gradient).T)
        self.divergence = self._whole_divergence
        if len(self.masses) < len(self.volumes):
            self.divergence = self._whole_divergence[self._free_numbers]
        self.accuracy = equation.tolerance  # relative, of what is computed only approximately
        self._time: float | None = None  # of the coefficients
        self._wall_values: dict[float, Array] = {}  # by time
        self._convolutions: dict[Kernel, Convolution] = {}
        self._last_field = (np.empty(0), np.empty(0))  # a density, and its own field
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
        """G and J of a linear problem, for ψ = u exp(w/2kT) and test functions with the inverse
        weight. `weighted` has w, in the form of the potentials."""

    @abstractmethod
    def _convolution(self, kernel: Kernel) -> Convolution:
        """The function from u to W∗u, both as tensors."""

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
        """What all the terms add up to, without the density's own field."""
        coefficients = Coefficients(self.in_each_element(np.zeros(len(self.volumes))))
        time = self.equation.just_before(time)
        for term in self.equation.terms:
            coefficients = term.add_to_flux(coefficients, self, time)
        return coefficients

    def field(self, kernel: Kernel, whole: Array) -> Array:
        """W∗u, as a whole vector."""
        if kernel not in self._convolutions:
            self._convolutions[kernel] = self._convolution(kernel)
        return self._convolutions[kernel](whole.reshape(self.shape)).ravel()

    def own_field(self, whole: Array) -> Array:
        """The part of Φ that the density makes itself."""
        if not np.array_equal(whole, self._last_field[0]):
            fields = (term.field(self, whole) for term in self.equation.terms)
            self._last_field = (whole.copy(), _total(fields) + 0 * whole)
        return self._last_field[1]

    def whole(self, u: Array, time: float) -> Array:
        """u at all nodes, with the values that the walls fix."""
        if self.equation.is_unfed or len(u) == len(self.volumes):
            return self.padded(u)
        time = self.equation.just_before(time) if self.equation.schedule else self.problem.start
        if time not in self._wall_values:
            self._wall_values[time] = self._values_of_walls(time)
        whole = self.padded(u)
        whole[self._fixed_numbers] = self._wall_values[time]
        return whole

    def mass(self, u: Array, time: float) -> float:
        return float(self.volumes @ self.whole(u, time))

    def flux(self, u: Array, time: float) -> Array:
        self.clock.charge("entry", 2 * self.gradient.nnz)
        if not self.law.diffusivity:
            self.clock.charge("value", len(u))
        return self._flux(self._prepared(u, time))

    def flux_in_field(self, u: Array, time: float, field: Array) -> Array:
        """J, with this whole vector in place of the density's own field."""
        return self._flux(self._prepared(u, time, field))

    def flux_slopes(self, u: Array, time: float) -> Any:
        """∂J/∂u at a fixed field, with a column for each node of the whole mesh."""
        return self._flux_slopes(self._prepared(u, time))

    def gains(self, u: Array, time: float) -> list[Array | None]:
        """For each of the equation's accounts, the mass per time that it gives to each node."""
        whole = self.whole(u, time)
        time = self.equation.just_before(time)
        return [term.gain(self, whole, time) for term in self.equation.accounts]

    def gain(self, u: Array, time: float) -> Array:
        """What they give to each unknown in all."""
        return self.unknowns(_total(self.gains(u, time)) + 0 * self.volumes)

    def gain_slopes(self, u: Array, time: float) -> Array:
        """The slope of each unknown's gain in itself."""
        whole = self.whole(u, time)
        time = self.equation.just_before(time)
        slopes = _total(term.gain_slopes(self, whole, time) for term in self.equation.accounts)
        if self.law.degenerate:  # nothing disturbs a vacuum that is not fed, so nothing grows there
            is_vacuum = whole == 0
            if not self.equation.is_unfed:
                is_vacuum &= _total(self.gains(u, time)) == 0
            slopes = np.where(is_vacuum, np.minimum(slopes, 0), slopes)
        return self.unknowns(slopes + 0 * whole)

    def rate(self, u: Array, time: float) -> Array:
        """m u'."""
        rate = self.divergence @ self.flux(u, time)
        if self.equation.accounts:
            rate += self.gain(u, time)
        return rate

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
        """The mass per time that each account takes from the unknowns.

        A fixed wall takes what arrives at its nodes, and what other terms give to those.
        """
        if not self.equation.accounts:
            return np.empty(0)
        taken = np.zeros(len(self.equation.accounts))
        if self.wall_shares.nnz:
            taken += self._arrivals @ self.flux(u, time)
        for account, gain in enumerate(self.gains(u, time)):
            if gain is not None:
                taken += self.wall_shares @ gain
                taken[account] -= gain.sum()
        return taken

    def held_by_walls(self, time: float) -> Array:
        """The mass on each fixed wall's own nodes. It is in the box, and the wall has given it."""
        return self.wall_shares @ (self.volumes * self.whole(0 * self.masses, time))

    @cached_property
    def wall_shares(self) -> Any:
        """For each account, its share of each node that is fixed. Walls that meet share alike."""
        on_wall = np.zeros((len(self.equation.accounts), *self.shape))
        for marks, term in zip(on_wall, self.equation.accounts):
            if isinstance(term, Wall) and term.is_fixed:
                np.moveaxis(marks, term.axis, 0)[-term.side] = 1
        shares = on_wall / np.maximum(on_wall.sum(axis=0), 1)
        return sparse.csr_array(shares.reshape(len(on_wall), len(self.volumes)))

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
        """From the fluxes to what each fixed wall takes of them.

        Where two walls meet, each takes the flux that runs into it, and they share only the rest.
        """
        numbers = self.by_axis(np.arange(len(self.weights)))
        nodes = np.arange(len(self.volumes)).reshape(self.shape)
        shared = self._whole_divergence
        own = sparse.lil_array((len(self.equation.accounts), len(self.weights)))
        for account, wall in enumerate(self.equation.accounts):
            if isinstance(wall, Wall) and wall.is_fixed and len(self.axes) > 1:
                points = numbers[wall.axis].take(-wall.side, wall.axis).ravel()
                on_wall = nodes.take(-wall.side, wall.axis).ravel()
                areas = self.on_wall(_ones, wall.axis, wall.side)[on_wall]
                inward = -areas if wall.side else areas  # J points against the moving mass
                shared = shared - sparse.csr_array((inward, (on_wall, points)), shared.shape)
                own[account, points] = inward
        return sparse.csr_array(self.wall_shares @ shared + own)

    def _prepared(self, u: Array, time: float, field: Array | None = None) -> Array:
        """The whole vector, once the coefficients are set for it."""
        self._move_to(time)
        whole = self.whole(u, time)
        if not self.equation.is_local:
            field = self.own_field(whole) if field is None else field
            self._set_coefficients(self._coefficients.plus(self.in_each_element(field)))
            self.clock.charge("assembled entry", self.gradient.nnz + 10_000)
        return whole

    def _move_to(self, time: float) -> None:
        if self._time is None or (self.equation.flux_moves and time != self._time):
            self._time = time
            self._coefficients = self.coefficients(time)
            self._set_coefficients(self._coefficients)
            self.clock.charge("assembled entry", 2 * self.gradient.nnz + 10_000)

    def _values_of_walls(self, time: float) -> Array:
        """At the fixed nodes. Where two walls meet, a node has the mean of their values by area."""
        sums = np.zeros(len(self.volumes))
        for wall in self.equation.walls:
            if wall.is_fixed:
                sums += self.on_wall(partial(wall.values, time=time), wall.axis, wall.side)
        return sums[self._fixed_numbers] / self._fixed_areas

    @cached_property
    def _fixed_areas(self) -> Array:
        fixed = [wall for wall in self.equation.walls if wall.is_fixed]
        areas = np.sum([self.on_wall(_ones, wall.axis, wall.side) for wall in fixed], axis=0)
        return areas[self._fixed_numbers]

    @cached_property
    def _fixed_numbers(self) -> Array:
        return np.flatnonzero(self.padded(np.ones(len(self.masses))) == 0)


def _ones(*x: Array) -> Array:
    return np.ones(np.broadcast(*x).shape)


def _total(parts: Iterable[Array | None]) -> Array | float:
    return sum((part for part in parts if part is not None), 0.0)

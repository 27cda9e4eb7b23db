"""The geometry of a tensor mesh: its nodes, the points at which fluxes are taken, and sums.

A vector of the *whole* mesh has an entry for each node, with the last axis fastest. The *unknowns*
leave out the nodes on walls that fix u. A vector of *fluxes* lists the flux points of the first
axis, then those of the second, and so on. Those of one axis form a tensor too, in which that axis'
nodes give way to its flux points.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import cached_property, partial, reduce

import numpy as np

from fokker_common.functions import Array, Datum, grid

from ..data.equation import Equation
from ..data.quadrature import along, along_each, just_inside, on_axis
from .axis import Axis
from .dissection import nested_dissection


class Nodes(ABC):
    """Each element has the nodes `unit` with these weights, given on [−1, 1].

    shape, volumes: of the whole mesh; the volumes are the weights of its nodes.
    free, masses:   the slices that hold the unknowns, and their volumes.
    weights:        those of the flux points.
    """

    degree: int  # of the functions between the nodes
    is_tensor = True  # whether its vectors have this `shape`, and are not those of a part

    def __init__(
        self, equation: Equation, edges: Sequence[Array], unit: Array, unit_weights: Array
    ) -> None:
        self.equation = equation
        periodic = equation.problem.periodic
        self.axes = [Axis(e, unit, unit_weights, a in periodic) for a, e in enumerate(edges)]
        self.shape = tuple(axis.size for axis in self.axes)
        self.volumes = _outer([axis.weights for axis in self.axes]).ravel()
        self.free = tuple(self._free_slice(a) for a in range(len(edges)))
        self.masses = self.unknowns(self.volumes)
        by_axis = [self._flux_weights(a) for a in range(len(edges))]
        self._flux_shapes = [weights.shape for weights in by_axis]
        self.weights = joined(by_axis)
        self._remembered: dict[Datum, tuple[float, Array]] = {}

    @abstractmethod
    def flux_points(self, axis: Axis) -> tuple[Array, Array]:
        """Their places and weights along one axis, a row per element."""

    def unknowns(self, whole: Array) -> Array:
        return whole.reshape(self.shape)[self.free].ravel()

    def padded(self, u: Array) -> Array:
        """From the unknowns to the whole mesh, with zeros on the walls that fix u."""
        if len(u) == len(self.volumes):
            return u
        whole = np.zeros(self.shape)
        inside = whole[self.free]
        inside[...] = u.reshape(inside.shape)
        return whole.ravel()

    def norm(self, u: Array) -> float:
        """The L2 norm, of the unknowns or of a whole vector."""
        weights = self.masses if len(u) == len(self.masses) else self.volumes
        return float(np.sqrt(weights @ u**2))

    @cached_property
    def order(self) -> Array:
        """The unknowns in the order in which a sparse LU is to eliminate them."""
        # All nodes of a high-order element are coupled, so only the planes on its edges separate.
        spacing = self.axes[0].stride if self.degree > 1 else 1
        numbers = self.padded(np.arange(1.0, len(self.masses) + 1)).astype(int)
        ordered = numbers[nested_dissection(self.axes, spacing)]
        return ordered[ordered > 0] - 1

    def on_nodes(self, function: Callable[..., Array]) -> Array:
        """A function of the coordinates, as a whole vector."""
        return function(*grid([axis.nodes for axis in self.axes])).ravel()

    def on_elements(self, function: Callable[..., Array]) -> list[Array]:
        """For each axis, the function on the elements' own nodes along it, and on the shared nodes
        across it. Each array has the shape (before, element, node, after)."""
        found = []
        for a, axis in enumerate(self.axes):
            places = [other.points if other is axis else other.nodes for other in self.axes]
            found.append(self.by_element(function(*grid(places)), a))
        return found

    def on_flux_points(self, function: Callable[..., Array], axis: int) -> Array:
        """A function that may jump on the edges. Across the axis it is the mean of both sides."""
        places = [along_axis.points for along_axis in self.axes]
        places[axis] = self.flux_points(self.axes[axis])[0]
        values = function(*grid([just_inside(x) for x in places]))
        for other, across in enumerate(self.axes):
            if other != axis:
                values = along(across.averages, values, other)
        return values

    def averaged(self, function: Callable[..., Array], whole: Array | None = None) -> Array:
        """A function that may jump on the edges, as a whole vector of the means of both sides.

        It gets the values of `whole`, if that is given, as the keyword `u`.
        """
        if whole is None:
            values = function(*self._inner_points)
        else:
            values = function(*self._inner_points, u=whole[self._own_nodes])
        self.equation.clock.charge("value", values.size + 3000)
        return along_each([axis.averages for axis in self.axes], values).ravel()

    def remembered(self, datum: Datum, time: float) -> Array:
        """A datum, `averaged`. It is evaluated again only when it has moved."""
        then, values = self._remembered.get(datum, (None, None))
        if values is None or (datum.moves and then != time):
            values = self.averaged(partial(datum, time=time))
            self._remembered[datum] = (time, values)
        return values

    def on_wall(self, function: Callable[..., Array], axis: int, side: int) -> Array:
        """The same on one wall, times the area that each node stands for; and 0 off the wall."""
        places = list(self._inner_points)
        places[axis] = places[axis].take([-side], axis)
        values = function(*places)
        for other, across in enumerate(self.axes):
            if other != axis:
                values = along(across.averages, values, other)
                values = values * on_axis(across.weights, other, len(self.axes))
        whole = np.zeros(self.shape)
        np.moveaxis(whole, axis, 0)[-side] = values.take(0, axis)
        return whole.ravel()

    def in_each_element(self, whole: Array) -> list[Array]:
        """From a whole vector to the form of `on_elements`."""
        tensor = whole.reshape(self.shape)
        return [self.by_element(tensor.take(axis.index, a), a) for a, axis in enumerate(self.axes)]

    def from_flux_points(self, values: Array, axis: int) -> Array:
        """From one axis' tensor of flux points to a whole vector, by the mean beside each node."""
        along_axis = self.axes[axis]
        by_element = self.by_element(values, axis)
        if by_element.shape[2] == along_axis.stride:  # the points lie between the nodes
            padded = np.pad(by_element, ((0, 0), (0, 0), (1, 1), (0, 0)), "edge")
            by_element = (padded[:, :, 1:] + padded[:, :, :-1]) / 2
        own_nodes = by_element.reshape(len(by_element), along_axis.points.size, -1)
        return along(along_axis.averages, own_nodes, 1).ravel()

    def by_axis(self, fluxes: Array) -> list[Array]:
        """From a vector of fluxes to each axis' tensor. Any further axes of it are kept."""
        ends = np.cumsum([np.prod(shape) for shape in self._flux_shapes])
        parts = zip(np.split(fluxes, ends[:-1]), self._flux_shapes)
        return [part.reshape(*shape, *fluxes.shape[1:]) for part, shape in parts]

    def by_element(self, values: Array, axis: int) -> Array:
        """One axis' tensor of points, in the shape (before, element, point, after)."""
        before = np.prod(self.shape[:axis], dtype=int)
        after = np.prod(self.shape[axis + 1 :], dtype=int)
        return values.reshape(before, self.axes[axis].count, -1, after)

    def in_elements(self, values: Array, but: int | None = None) -> Array:
        """Sum masses at the nodes into the elements, along all axes `but` one."""
        for a, axis in enumerate(self.axes):
            if a != but:
                values = along(axis.shares, values, a)
        return values

    def fluxes_in_elements(self, terms: Array) -> Array:
        """Sum terms at the flux points into the elements, for each axis' fluxes apart."""
        sums = []
        for a, part in enumerate(self.by_axis(terms)):
            shape = (*part.shape[:a], self.axes[a].count, -1, *part.shape[a + 1 :])
            sums.append(self.in_elements(part.reshape(shape).sum(axis=a + 1), but=a))
        return np.array(sums)

    @cached_property
    def _inner_points(self) -> tuple[Array, ...]:
        return grid([just_inside(axis.points) for axis in self.axes])

    @cached_property
    def _own_nodes(self) -> Array:
        """The number of the node at each of those points."""
        numbers = np.arange(len(self.volumes)).reshape(self.shape)
        return numbers[np.ix_(*(axis.index.ravel() for axis in self.axes))]

    def _free_slice(self, axis: int) -> slice:
        low, high = (wall for wall in self.equation.walls if wall.axis == axis)
        return slice(1 if low.is_fixed else None, -1 if high.is_fixed else None)

    def _flux_weights(self, axis: int) -> Array:
        weights = [across.weights for across in self.axes]
        weights[axis] = self.flux_points(self.axes[axis])[1].ravel()
        return _outer(weights)


def joined(parts: Sequence[Array]) -> Array:
    """From each axis' tensor to a vector of fluxes."""
    return np.concatenate([part.ravel() for part in parts])


def _outer(vectors: Sequence[Array]) -> Array:
    return reduce(np.multiply.outer, vectors)

"""The equation on a tensor mesh, discrete in space: m u' = −Gᵀ W J(u).

J is the flux ∇P(u) + u∇V at the flux points of all axes, G the gradient there, W the weights times
the mobility, and m the weights of the nodes. Whatever round-off does to J, no mass is lost in this
form. The two kinds of element differ only in their nodes, in G and in J.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from copy import copy
from functools import cached_property, partial, reduce
from typing import Any

import numpy as np
from scipy import sparse

from ..data.equation import Equation
from ..data.quadrature import ORDER, along, along_each, gauss_rule, just_inside
from ..problem import Array, grid
from .axis import Axis


def with_entries(matrix: Any, entries: Array) -> Any:
    """A sparse matrix that shares the pattern of `matrix`."""
    other = copy(matrix)
    other.data = entries
    return other


def scaled(rows: Array, matrix: Any) -> Any:
    """diag(rows) · matrix."""
    return with_entries(matrix, matrix.data * np.repeat(rows, np.diff(matrix.indptr)))


class System(ABC):
    degree: int  # of the functions between the nodes

    def __init__(
        self, equation: Equation, edges: Sequence[Array], unit: Array, weights: Array
    ) -> None:
        self.equation, self.problem, self.law = equation, equation.problem, equation.law
        self.axes = [Axis(e, unit, weights, w) for e, w in zip(edges, self.problem.sides)]
        self.shape = tuple(axis.size for axis in self.axes)
        self.masses = reduce(np.multiply.outer, [axis.weights for axis in self.axes]).ravel()
        self.weights = [self._flux_weights(a) for a in range(len(edges))]
        self.gradient = self.stacked([self.derivative(axis, False) for axis in self.axes])
        weighted = scaled(np.concatenate([w.ravel() for w in self.weights]), self.gradient)
        self.divergence = sparse.csr_array(-weighted.T)
        self._time: float | None = None
        equation.clock.charge("assembled entry", 4 * self.gradient.nnz + 50_000 * len(edges))

    @property
    @abstractmethod
    def detail(self) -> Array:
        """From an element's values to the part that it barely resolves."""

    @abstractmethod
    def derivative(self, axis: Axis, walls: bool) -> Any:
        """G along one axis."""

    @abstractmethod
    def flux_points(self, axis: Axis) -> tuple[Array, Array]:
        """Their places and weights along one axis, a row per element."""

    @abstractmethod
    def set_potential(self, potentials: list[Array]) -> None:
        """For each axis, V on its elements' own nodes, shaped (before, element, node, after)."""

    @abstractmethod
    def weighted_flux(self, weighted: list[Array], potentials: list[Array]) -> tuple[Any, Any]:
        """G and J of a linear problem, for ψ = u exp(Φ/2D) and test functions with the inverse
        weight. Both lists are as in `set_potential`: the first has Φ, and the second V."""

    @abstractmethod
    def barely_resolved(self, flux: Array) -> Array:
        """Of a flux of the shape (before, element, point, after), that part at each point."""

    @abstractmethod
    def _flux(self, u: Array) -> Array: ...

    @abstractmethod
    def _flux_slopes(self, u: Array) -> Any: ...

    def flux(self, u: Array, time: float) -> Array:
        self._move(time)
        self.equation.clock.charge("entry", 2 * self.gradient.nnz)
        if not self.law.diffusivity:
            self.equation.clock.charge("value", len(u))
        return self._flux(u)

    def rate(self, u: Array, time: float) -> Array:
        """m u'."""
        return self.divergence @ self.flux(u, time)

    def flux_slopes(self, u: Array, time: float) -> Any:
        self._move(time)
        return self._flux_slopes(u)

    def transport(self, u: Array, time: float) -> list[Array]:
        """For each axis, the mass per time that moves along it, times the flux points' lengths."""
        return self._moved(self.flux(u, time))

    def _moved(self, flux: Array) -> list[Array]:
        return [-w * part for w, part in zip(self.weights, self._by_axis(flux))]

    def outflow(self, u: Array, time: float) -> Array:
        """The mass per time that each absorbing wall takes."""
        if not self.problem.absorbing:
            return np.empty(0)
        moved = self.transport(u, time)
        return np.array([along(row, moved[a], a).sum() for a, row in self._wall_rows])

    def currents_by_slab(self, u: Array, time: float, axis: int) -> tuple[Array, Array]:
        """The mass per time along an axis, as a mean over each of its elements; and its round-off.

        The round-off is that of the fluxes, whose terms may cancel to a tiny part of their size.
        """
        slopes = self.flux_slopes(u, time)
        terms = with_entries(slopes, np.abs(slopes.data)) @ np.abs(u)
        sizes = -self._moved(terms)[axis]
        widths = 2 * self.axes[axis].half

        def means(moved: Array) -> Array:
            return np.moveaxis(moved, axis, 0).reshape(len(widths), -1).sum(axis=1) / widths

        return means(self.transport(u, time)[axis]), np.finfo(float).eps * means(sizes)

    def steady_current(self, u: Array, axis: int) -> tuple[float, float]:
        """The current of a steady state, and its round-off.

        It is the same through every slab, so it is taken where round-off is least: on a barrier.
        """
        currents, round_off = self.currents_by_slab(u, self.problem.start, axis)
        best = round_off.argmin()
        return float(currents[best]), float(round_off[best])

    def stacked(self, matrices: Sequence[Any]) -> Any:
        """Each axis' matrix, applied along that axis, one above the other."""
        if len(matrices) == 1:
            return matrices[0]
        nodes, parts = np.arange(len(self.masses), dtype=np.int32).reshape(self.shape), []
        for a, matrix in enumerate(matrices):
            shape = matrix.shape[0], -1
            columns = np.moveaxis(nodes.take(matrix.indices.reshape(shape), a), a + 1, -1)
            entries = matrix.data.reshape(shape[0], *[1] * (len(matrices) - 1 - a), -1)
            parts.append([x.ravel() for x in np.broadcast_arrays(entries, columns)])
        entries, columns = map(np.concatenate, zip(*parts))
        starts = np.arange(0, len(entries) + 1, matrices[0].indptr[1], dtype=np.int32)
        return sparse.csr_array((entries, columns, starts), shape=(len(starts) - 1, nodes.size))

    def project(self) -> tuple[Array, Array]:
        """The initial density at the nodes, and the mass that falls to each absorbing wall's."""
        equation, point = self.equation, self.problem.point
        if equation.panels is None:
            assert point is not None
            nodes, weights = list(point[:, None]), [np.ones(1)] * len(point)
            values = np.ones([1] * len(point))
        else:
            edges = [np.union1d(a.edges, e) for a, e in zip(self.axes, equation.panels.edges)]
            if self.degree == 1:
                edges = [np.union1d(a.points, e) for a, e in zip(self.axes, edges)]
            order = max(ORDER, self.degree) if self.degree > 1 else ORDER // len(edges) + 1
            nodes, weights = map(list, gauss_rule(edges, order))
            values = self.problem.initial_values(*grid(nodes))
            equation.clock.charge("value", values.size)
            used = [
                np.moveaxis(values, a, 0).reshape(len(x), -1).max(axis=1)
                for a, x in enumerate(nodes)
            ]
            used = [np.flatnonzero(size > 1e-40 * size.max()) for size in used]
            nodes, weights = ([x[i] for x, i in zip(each, used)] for each in (nodes, weights))
            values = values[np.ix_(*used)]
        tests = [
            scaled(w, axis.interpolation(x, self.degree, walls=True)).T
            for axis, x, w in zip(self.axes, nodes, weights)
        ]
        moments = along_each(tests, values)
        moments = moments * (equation.mass / moments.sum())
        walls = reduce(np.add.outer, [1 * (np.arange(n + 2) >= n) for n in self.shape])
        split = moments / np.maximum(walls, 1)  # where walls meet
        taken = [
            split.take(self.shape[a] + side, a).sum() for a, side in self.problem.absorbing.values()
        ]
        return moments[tuple(map(slice, self.shape))].ravel() / self.masses, np.array(taken)

    def on_elements(self, function: Callable[..., Array]) -> list[Array]:
        """For each axis, the function on the elements' own nodes along it, and on the unknowns
        across it. Each array has the shape (before, element, node, after)."""
        found = []
        for a, axis in enumerate(self.axes):
            places = [other.points if other is axis else other.nodes for other in self.axes]
            before = np.prod(self.shape[:a], dtype=int)
            found.append(function(*grid(places)).reshape(before, *axis.points.shape, -1))
        return found

    def in_elements(self, values: Array, but: int | None = None) -> Array:
        """Sum masses at the nodes into the elements, along all axes `but` one."""
        for a, axis in enumerate(self.axes):
            if a != but:
                values = along(axis.shares, values, a)
        return values

    def fluxes_in_elements(self, terms: Array) -> Array:
        """Sum terms at the flux points into the elements, for each axis' fluxes apart."""
        sums = []
        for a, part in enumerate(self._by_axis(terms)):
            shape = (*self.shape[:a], self.axes[a].count, -1, *self.shape[a + 1 :])
            sums.append(self.in_elements(part.reshape(shape).sum(axis=a + 1), but=a))
        return np.array(sums)

    def flux_detail(self, flux: Array) -> Array:
        """The part of a flux that the elements barely resolve, at each flux point."""
        details = []
        for a, part in enumerate(self._by_axis(flux)):
            before, after = (int(np.prod(s)) for s in (self.shape[:a], self.shape[a + 1 :]))
            details.append(
                self.barely_resolved(part.reshape(before, self.axes[a].count, -1, after))
            )
        return np.concatenate([detail.ravel() for detail in details])

    def _by_axis(self, flux: Array) -> list[Array]:
        parts = np.split(flux, np.cumsum([w.size for w in self.weights])[:-1])
        return [part.reshape(w.shape) for w, part in zip(self.weights, parts)]

    def norm(self, u: Array) -> float:
        return float(np.sqrt(self.masses @ u**2))

    @cached_property
    def order(self) -> Array:
        """The nodes by nested dissection, which in 3-D makes an LU ten times faster."""
        step = self.axes[0].stride if self.degree > 1 else 1
        spans = [
            np.tile([[0], [axis.count * axis.stride // step]], axis.size) for axis in self.axes
        ]
        places = [(np.arange(a.size) + (a.index[0, 0] > 0)) / step for a in self.axes]
        key, done = np.zeros(self.shape, np.int64), np.zeros(self.shape, bool)
        seams = list(self.problem.periodic)
        while max(widths := [np.diff(span, axis=0).max() for span in spans]) > 1 or seams:
            a = seams[-1] if seams else int(np.argmax(widths))
            (low, high), x = spans[a], places[a]
            cut = np.where(high - low > 1, (low + high) // 2, -1) * (not seams)
            digit, seams = np.where(x == cut, 2, x > cut), seams[:-1]
            spans[a] = np.array([np.maximum(low, cut * (x > cut)), np.where(x <= cut, cut, high)])
            digit = digit.reshape(-1, *[1] * (len(spans) - 1 - a))
            key, done = 3 * key + digit * ~done, done | (digit == 2)
        return np.argsort(key.ravel(), kind="stable")

    @cached_property
    def _wall_rows(self) -> list[tuple[int, Any]]:
        return [
            (a, self.derivative(self.axes[a], True)[:, [self.shape[a] + side]].T)
            for a, side in self.problem.absorbing.values()
        ]

    def _flux_weights(self, a: int) -> Array:
        points, weights = self.flux_points(self.axes[a])
        if self.problem.mobility is None:
            lists = [weights.ravel() if b == a else x.weights for b, x in enumerate(self.axes)]
            return reduce(np.multiply.outer, lists)
        places = [points if b == a else x.points for b, x in enumerate(self.axes)]
        places = [just_inside(x) for x in places]
        sums = [
            sparse.diags_array(weights.ravel())
            if b == a
            else scaled(x.point_weights.ravel(), x.gather).T
            for b, x in enumerate(self.axes)
        ]
        return along_each(sums, self.problem.mobility_values(*grid(places)))

    def _move(self, time: float) -> None:
        if self._time is None or (self.problem.moving and time != self._time):
            self._time = time
            self.set_potential(self.on_elements(partial(self.problem.potential_values, time=time)))
            self.equation.clock.charge("assembled entry", 2 * self.gradient.nnz + 10_000)

"""The paper's step on cells of fixed mass. The nodes x minimise

    F(x) = (x − x̂)ᵀ M (x − x̂) / 2τ + E(x),

with the first and the last node fixed on the walls. The unknowns are kept as the cells' widths,
since a cell may be far narrower than the round-off of its place.
"""

from collections import Counter
from collections.abc import Callable
from functools import cached_property

import numpy as np
import scipy

from fokker_common.round_off import ROUND_OFF

from ..errors import SolverError
from ..pointwise import Array
from ..problem import Model
from .energy import Bands, Landscape, internal, metric
from .pairs import Pairs, add_bands

Solve = Callable[[Array], Array]

_MOST_SHRINKING = 0.85  # of a cell's width, in one iteration
_LINEAR = 0.05  # the strain of any cell up to which Newton's method is in its last phase
_MOST_HALVINGS = 30


class NotConvexError(SolverError):
    """A disturbance grows so fast that the step has no single minimum."""


class Line:
    """A model on a line, with the tables of V and W.

    rate: about the inverse of the time in which the density crosses the box.
    """

    def __init__(self, model: Model) -> None:
        self.model = model
        self.low, self.high = model.box[0]
        length = self.high - self.low
        self.pairs = (
            None if model.kernel is None else Pairs(model.kernel, length, not model.has_no_pressure)
        )
        self._landscapes: dict[float, Landscape | None] = {}
        landscape = self.landscape(model.time)
        energy = model.slope_at(model.mean_density)
        energy += 0 if landscape is None else landscape.depth
        energy += 0 if self.pairs is None else self.pairs.depth * model.mass
        self.rate = energy / length**2

    def landscape(self, time: float) -> Landscape | None:
        """The one of the last time is kept."""
        model = self.model
        if model.problem.potential is None and model.problem.drift is None:
            return None
        time = time if model.moving else model.time
        if time not in self._landscapes:
            self._landscapes = {time: Landscape(model.at(time))}
        return self._landscapes[time]

    def nodes(self, widths: Array) -> Array:
        return np.minimum(self.low + shifts_of(widths), self.high)


class Point:
    """The entropy and its derivatives, with the cells at these widths."""

    def __init__(self, line: Line, masses: Array, widths: Array, time: float) -> None:
        self.masses = masses
        self.widths = widths
        self.nodes = line.nodes(widths)
        with np.errstate(all="ignore"):  # beyond a pole of P, the entropy is NaN
            speed = (line.rate or 1) * (line.high - line.low) ** 2
            self.pressure = internal(line.model, masses, widths, speed)
        terms = [self.pressure]
        self.bands = self.pressure.hessian
        landscape = line.landscape(time)
        if landscape is not None:
            terms.append(landscape.term(masses, self.nodes, widths))
            self.bands = self.bands.plus(terms[-1].hessian)
        self._field = None if line.pairs is None else line.pairs.at(masses, self.nodes, widths)
        if self._field is not None:
            terms.append(self._field.term)
        self.entropy = float(sum(term.value for term in terms))
        self.noise = ROUND_OFF * sum(term.magnitude for term in terms)
        self.gradient = np.sum([term.gradient for term in terms], axis=0)

    @cached_property
    def coupling(self) -> Array | None:
        """The part of the Hessian that is dense."""
        return None if self._field is None else self._field.hessian()

    def size(self, shifts: Array) -> float:
        return size_of(shifts, self.masses, self.widths)


def size_of(shifts: Array, masses: Array, widths: Array) -> float:
    """The relative L2 change of the density by a move of the nodes: its strain along the paths, and
    its length beside the width (∫u)²/∫u² of the mass."""
    squares = masses**2 / widths
    mass, total = masses.sum(), squares.sum()
    strains = np.minimum(np.abs(shifts[1:] - shifts[:-1]) / widths, 1)
    moves = (shifts[1:] + shifts[:-1]) / 2 * total / mass**2
    return float(np.sqrt(squares @ strains**2 / total + masses @ moves**2 / mass))


def shifts_of(changes: Array) -> Array:
    """Those of the nodes, from the changes of the widths."""
    shifts = np.zeros(len(changes) + 1)
    np.cumsum(changes, out=shifts[1:])
    return shifts


def factored(bands: Bands, dense: Array | None = None) -> Solve:
    """The solver of the matrix on the inner nodes, by Cholesky's factors; or a NotConvexError."""
    lapack = scipy.linalg.lapack
    if dense is None:
        beside = bands.beside[1:-1] if len(bands.beside) > 2 else np.zeros(1)
        *factors, failure = lapack.dpttrf(bands.diagonal[1:-1], beside)
        substitute = lapack.dpttrs
    else:
        *factors, failure = lapack.dpotrf(add_bands(dense.copy(), bands)[1:-1, 1:-1].T, clean=False)
        substitute = lapack.dpotrs
    if failure:
        raise NotConvexError("a disturbance grows faster than the step can follow")

    def solve(right: Array) -> Array:
        result = np.zeros(len(right))
        result[1:-1] = substitute(*factors, right[1:-1])[0]
        return result

    return solve


class Step:
    """F, for a step of the `length` τ from the widths `base`, which ends at `time`.

    If it `must_be_convex`, a Hessian that is not positive is a failure. Otherwise Newton's method
    adds to it.
    """

    def __init__(
        self,
        line: Line,
        masses: Array,
        base: Array,
        length: float,
        time: float,
        must_be_convex: bool,
    ) -> None:
        self._line = line
        self._masses = masses
        self._metric = metric(masses)
        self._base = base
        self._length = length
        self._time = time
        self._must_be_convex = must_be_convex

    def minimise(self, guess: Array, accuracy: float, most: int, counts: Counter[str]) -> Point:
        """By at `most` so many of Newton's iterations, each of which lowers F."""
        point, value, gradient = self._at(guess)
        if not np.isfinite(value):
            raise SolverError("the density leaves the range of `pressure`")
        coupled = point
        for iteration in range(most):
            counts.update(newton_iterations=1)
            if iteration % 3 == 2:  # the dense part is costly, and changes slowly
                coupled = point
            self._solve = self._solver(point.bands, coupled.coupling)
            move = -self._solve(gradient)
            strains = np.diff(move) / point.widths
            is_close = np.abs(strains).max() < _LINEAR
            if iteration and is_close and point.size(move) <= accuracy:
                return point
            share = min(1, _MOST_SHRINKING / max(-strains.min(), 1e-300))
            for _ in range(_MOST_HALVINGS):
                trial = self._at(point.widths * (1 + share * strains))
                if trial[1] <= value + point.noise + ROUND_OFF * abs(value):
                    break
                counts.update(newton_iterations=1)
                share /= 2
            else:
                break
            point, value, gradient = trial
        raise SolverError("Newton's method does not converge")

    def disturbed(self, shifts: Array) -> tuple[Array, float]:
        """What the step, once it is minimised, makes of a small move of the nodes of the norm 1:
        its direction, and the rate at which it has grown."""
        shifts = self._solve(self._metric.times(shifts)) / self._length
        factor = float(np.sqrt(shifts @ self._metric.times(shifts)))
        return shifts / factor, (1 - 1 / factor) / self._length

    def _at(self, widths: Array) -> tuple[Point, float, Array]:
        """The point, F, and its gradient."""
        point = Point(self._line, self._masses, widths, self._time)
        moves = shifts_of(widths - self._base)
        pull = self._metric.times(moves) / self._length
        return point, point.entropy + float(moves @ pull) / 2, point.gradient + pull

    def _solver(self, bands: Bands, dense: Array | None) -> Solve:
        for weight in 4.0 ** np.arange(1 if self._must_be_convex else _MOST_HALVINGS):
            try:
                return factored(bands.plus(self._metric, weight / self._length), dense)
            except NotConvexError as error:
                failure = error
        raise failure

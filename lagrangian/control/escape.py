"""The escape over a barrier, which long remapped steps freeze.

On a pass the density is tiny but the velocity is of order one, and a smooth map follows that only
for τ up to about P'/|∇V|². Longer steps hold the mass back, and do so in every run alike, so no
comparison of runs shows it. This estimates what they have held back, from the wells and the passes
of V.
"""

from typing import NamedTuple

import numpy as np

from ..errors import EscapeError
from ..pointwise import Array
from ..problem import Model
from ..schemes.lift import THIN
from ..space.quadrature import gauss

_HOLD = 2  # the longest step that follows an escape, in units of P'/|∇V|²; `honesty` holds it
_MASS_TO_L2 = 3  # the relative L2 error of a share of the mass that lies in the wrong well
_MOST_STEPS = 20_000  # more than this would outlast the usual budget
_BISECTIONS = 50  # to find the level of a basin
_MOST_HEIGHT = 100  # of a pass, in units of P': a higher one counts as no narrower


class Escape(NamedTuple):
    """How much mass has yet to cross the barriers, and how fast it does."""

    imbalance: float  # the share of the mass that lies in other wells than at rest
    rate: float  # the share per time that crosses the thin passes, within a factor of a few
    step: float  # the longest step that follows it

    def error_if_frozen(self, duration: float) -> float:
        """The relative L2 error if no mass crosses for so long."""
        return _MASS_TO_L2 * min(self.imbalance, self.rate * duration)

    def duration(self, span: float, tolerance: float) -> float:
        """The time, up to `span`, in which it decays to a tenth of the tolerance."""
        return min(span, np.log(10 / tolerance) / max(self.rate, 1e-300))

    def check(self, span: float, tolerance: float) -> None:
        """Raise EscapeError if it takes too many steps to follow it for as long as it matters."""
        steps = self.duration(span, tolerance) / self.step
        if self.error_if_frozen(span) >= tolerance and steps > _MOST_STEPS:
            raise EscapeError(
                f"mass escapes over a barrier, which a smooth map follows only in some "
                f"{steps:.1g} steps"
            )


class Faces(NamedTuple):
    """Faces between neighbouring cells of a grid, by the cells' flat indices."""

    first: Array
    second: Array
    axis: Array  # along which they are neighbours


class Landscape:
    """V on a grid of cells, the basin of each cell, and the faces between basins.

    A basin is all the cells from which the steepest descent ends in one well.
    """

    def __init__(self, model: Model) -> None:
        self._model = model
        self.rule = gauss(model.box, model.sizes.landscape, 1)
        self.heights = model.heights(self.rule.points)
        self._cell = np.diff(model.box)[:, 0] / model.sizes.landscape  # its lengths

        faces = _all_faces(self.rule.shape)
        self._wells, self._basin = np.unique(_descend(self.heights, faces), return_inverse=True)
        between = self._basin[faces.first] != self._basin[faces.second]
        self._faces = Faces(*(column[between] for column in faces))

        on_grid = self.heights.reshape(self.rule.shape)
        slopes = [np.gradient(on_grid, width, axis=axis) for axis, width in enumerate(self._cell)]
        self._force = np.sqrt(np.sum(np.square(slopes), axis=0)).ravel()
        self._log_densities, self._enthalpies = _enthalpy_table(model)

    def escape(self, density: Array) -> Escape:
        """The escape from `density` on the grid, once each basin has settled by itself."""
        model = self._model
        first, second, _ = self._faces
        if first.size == 0 or not density.any():
            return Escape(0, 0, np.inf)
        masses = np.bincount(self._basin, density) * model.mass / density.sum()
        imbalance = self._imbalance(masses)

        # Mass crosses each face from the basin with the higher level.
        levels = self._levels(self._basin, masses)[self._basin]
        upstream = np.where(levels[first] > levels[second], first, second)
        pass_height = np.maximum(self.heights[first], self.heights[second])
        on_pass = self._density(levels[upstream] - pass_height)
        flux = self._flux(upstream, on_pass) * self._is_thin(on_pass).astype(float)
        if not flux.sum() > 0:
            return Escape(imbalance, 0, np.inf)
        main = flux.argmax()
        return Escape(imbalance, float(flux.sum() / model.mass), self._step(main, upstream[main]))

    def _density(self, enthalpy: Array) -> Array:
        """The u at which h'(u) has these values."""
        return np.exp(np.interp(enthalpy, self._enthalpies, self._log_densities))

    def _levels(self, basin: Array, masses: Array) -> Array:
        """The level h'(u) + V at which each basin holds its mass, by bisection."""
        model = self._model
        top = self.heights.max() + model.enthalpy(np.array([model.data.max()]))[0]
        empty = self.heights.min() + self._enthalpies[0]
        # Under a fast diffusion that is so low that the bisection would never get back from there.
        low_enough = top - 1e6 * np.ptp(self.heights) - 1e3 * model.slope_at(model.mean_density)
        low = np.full(len(masses), np.maximum(empty, low_enough))
        high = np.full(len(masses), top)
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            density = self._density(middle[basin] - self.heights)
            too_full = np.bincount(basin, density) * self._cell.prod() > masses
            low = np.where(too_full, low, middle)
            high = np.where(too_full, middle, high)
        return low

    def _imbalance(self, masses: Array) -> float:
        """The share of the mass that has to change its basin to come to rest."""
        one_basin = np.zeros_like(self._basin)
        level = self._levels(one_basin, masses.sum(keepdims=True))
        at_rest = self._density(level - self.heights)
        shares_at_rest = np.bincount(self._basin, at_rest) / at_rest.sum()
        return float(np.abs(masses / self._model.mass - shares_at_rest).sum() / 2)

    def _flux(self, upstream: Array, on_pass: Array) -> Array:
        """The mass per time through each face: P on the pass, over the pass's width.

        This is Kramers' picture. The width is that of the barrier's top, down to kT below it. For
        a parabola, that is the distance from the well over the root of the height in kT.
        """
        pressure, slope, _ = self._model.law(on_pass)
        well = self._wells[self._basin[upstream]]
        distance = np.linalg.norm(self.rule.points[:, upstream] - self.rule.points[:, well], axis=0)
        height = (self.heights[upstream] - self.heights[well]) / (slope + 1e-300)
        width = distance / np.sqrt(1 + np.minimum(height, _MOST_HEIGHT)) + self._cell.min()
        area = self._cell.prod() / self._cell[self._faces.axis]
        return pressure * area / width

    def _is_thin(self, on_pass: Array) -> Array:
        """Which faces part two basins whose lowest pass holds less than the mean density.

        Any other two basins exchange their mass freely.
        """
        basins = np.sort([self._basin[self._faces.first], self._basin[self._faces.second]], axis=0)
        pair = np.unique(basins, axis=1, return_inverse=True)[1].ravel()
        thickest = np.zeros(pair.max() + 1)
        np.maximum.at(thickest, pair, on_pass)
        return thickest[pair] < self._model.mean_density

    def _step(self, face: int | np.intp, upstream: int) -> float:
        """The longest step that follows the drift in the two basins of a face, below its pass."""
        basins = self._basin[[self._faces.first[face], self._faces.second[face]]]
        on_the_way = np.isin(self._basin, basins) & (self.heights <= self.heights[upstream])
        lifted_slope = self._model.slope_at(THIN * self._model.mean_density)
        return float(_HOLD * lifted_slope / (self._force[on_the_way].max() ** 2 + 1e-300))


def _all_faces(shape: tuple[int, ...]) -> Faces:
    cells = np.arange(np.prod(shape)).reshape(shape)
    axes = range(len(shape))
    first = [np.delete(cells, -1, axis).ravel() for axis in axes]
    second = [np.delete(cells, 0, axis).ravel() for axis in axes]
    along = [np.full(len(first[axis]), axis) for axis in axes]
    return Faces(np.concatenate(first), np.concatenate(second), np.concatenate(along))


def _descend(heights: Array, faces: Faces) -> Array:
    """For each cell, the well in which it ends by always going to its lowest neighbour."""
    rank = np.argsort(np.argsort(heights, kind="stable"))  # so that no two cells are level
    down = np.arange(len(heights))
    for axis in np.unique(faces.axis):
        first = faces.first[faces.axis == axis]
        second = faces.second[faces.axis == axis]
        for here, there in ((first, second), (second, first)):
            down[here] = np.where(rank[there] < rank[down[here]], there, down[here])
    while (down != down[down]).any():  # each pass doubles the way that a cell has gone
        down = down[down]
    return down


def _enthalpy_table(model: Model) -> tuple[Array, Array]:
    """log u, and h'(u) as a rising function of it, from deep vacuum to far above the mean."""
    logs = np.log(model.mean_density) + np.linspace(-200, 14, 2000)
    with np.errstate(all="ignore"):
        enthalpies = model.enthalpy(np.exp(logs))
    usable = np.isfinite(enthalpies)
    return logs[usable], np.maximum.accumulate(enthalpies[usable])

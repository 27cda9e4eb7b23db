"""The escape over a barrier, which long remapped steps freeze.

On a pass the density is tiny but the velocity is of order one, and a smooth map follows that only
for τ up to about P'/|∇V|². Longer steps hold the mass back, and do so in every run alike, so no
comparison of runs shows it. This bounds what they may have held back, from the wells and passes of
V.
"""

from typing import NamedTuple

import numpy as np

from ..pointwise import Array
from ..problem import Model
from ..schemes.remap import THIN
from ..space.quadrature import gauss

_HOLD = 2  # the longest step that follows an escape, in units of P'/|∇V|²; `honesty` holds it


class Escape(NamedTuple):
    imbalance: float  # the share of the mass that lies in other wells than at rest
    rate: float  # the share per time that crosses the thin passes, within a factor of a few
    step: float  # the longest step that follows it

    def held_back(self, duration: float) -> float:
        return min(self.imbalance, self.rate * duration)


class Landscape:
    """V on a grid, the basin of each point, and the faces between basins."""

    def __init__(self, model: Model) -> None:
        self.model, self.rule = model, gauss(model.box, model.sizes.landscape, 1)
        self.heights = v = model.heights(self.rule.points)
        index = np.arange(len(v)).reshape(self.rule.shape)
        self._cell = np.diff(model.box)[:, 0] / len(self.rule.nodes[0])
        sides = [
            (np.delete(index, -1, a).ravel(), np.delete(index, 0, a).ravel())
            for a in range(index.ndim)
        ]
        rank, down = np.argsort(np.argsort(v, kind="stable")), index.ravel().copy()
        for here, there in (*sides, *(pair[::-1] for pair in sides)):
            down[here] = np.where(rank[there] < rank[down[here]], there, down[here])
        while (down != down[down]).any():
            down = down[down]
        self._wells, self._basin = np.unique(down, return_inverse=True)
        faces = [(a, b, 0 * a + axis) for axis, (a, b) in enumerate(sides)]
        first, second, axes = map(np.concatenate, zip(*faces))
        between = self._basin[first] != self._basin[second]
        self._faces = (first[between], second[between])
        self._areas = self._cell.prod() / self._cell[axes[between]]
        slopes = [np.gradient(v.reshape(index.shape), h, axis=a) for a, h in enumerate(self._cell)]
        self._force = np.sqrt(np.sum(np.square(slopes), axis=0)).ravel()
        logs = np.log(model.mean) + np.linspace(-200, 14, 2000)
        with np.errstate(all="ignore"):
            levels = model.enthalpy(np.exp(logs))
        usable = np.isfinite(levels) & (logs > np.log(1e-90 * model.mean))
        self._logs, self._levels = logs[usable], np.maximum.accumulate(levels[usable])

    def _density(self, level: Array) -> Array:
        return np.exp(np.interp(level, self._levels, self._logs))

    def _fill(self, basin: Array, masses: Array) -> Array:
        """The level h'(u) + V at which each basin holds its mass."""
        low = np.full(len(masses), self.heights.min() + self._levels[0])
        high = np.full(
            len(masses),
            self.heights.max() + self.model.enthalpy(np.array([self.model.values.max()]))[0],
        )
        low = np.maximum(
            low,
            high
            - 1e6 * np.ptp(self.heights)
            - 1e3 * self.model.law(np.array([self.model.mean]))[1],
        )
        for _ in range(50):
            middle = (low + high) / 2
            full = (
                np.bincount(basin, self._density(middle[basin] - self.heights)) * self._cell.prod()
                > masses
            )
            low, high = np.where(full, low, middle), np.where(full, middle, high)
        return low

    def escape(self, density: Array) -> Escape:
        """From `density` on the grid, once each basin has settled by itself."""
        model, v, basin, (first, second) = self.model, self.heights, self._basin, self._faces
        if not (first.size and density.any()):
            return Escape(0, 0, np.inf)
        masses = np.bincount(basin, density) * model.mass / density.sum()
        rest = self._density(self._fill(0 * basin, masses.sum(keepdims=True)) - v)
        imbalance = np.abs(masses / model.mass - np.bincount(basin, rest) / rest.sum()).sum() / 2
        levels = self._fill(basin, masses)
        higher = np.where(levels[basin[first]] > levels[basin[second]], first, second)
        on_pass = self._density(levels[basin[higher]] - np.maximum(v[first], v[second]))
        # Two basins whose lowest pass holds the mean density exchange their mass freely.
        pair = np.unique(
            np.sort([basin[first], basin[second]], axis=0), axis=1, return_inverse=True
        )[1].ravel()
        thickest = np.zeros(pair.max() + 1)
        np.maximum.at(thickest, pair, on_pass)
        pressure, slope, _ = model.law(on_pass)
        well = self._wells[basin[higher]]
        distance = np.linalg.norm(self.rule.points[:, higher] - self.rule.points[:, well], axis=0)
        width = (
            distance / np.sqrt(1 + np.minimum((v[higher] - v[well]) / (slope + 1e-300), 100))
            + self._cell.min()
        )
        flux = pressure * self._areas / width * (thickest[pair] < model.mean)
        if not flux.sum() > 0:
            return Escape(float(imbalance), 0, np.inf)
        main = flux.argmax()
        way = np.isin(basin, basin[[first[main], second[main]]]) & (v <= v[higher[main]])
        lifted = model.law(np.array([THIN * model.mean]))[1][0]
        step = _HOLD * lifted / (self._force[way].max() ** 2 + 1e-300)
        return Escape(float(imbalance), float(flux.sum() / model.mass), float(step))

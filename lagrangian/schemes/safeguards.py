"""From moments to the density that is returned: not negative, same mass, no more entropy.

A series can dip below zero, and projection or extrapolation can raise the entropy. The safeguards
act on what is returned. The moments go on untouched, so a safeguard cannot stall the evolution.
"""

from collections import Counter
from dataclasses import replace

import numpy as np

from fokker_common.round_off import ROUND_OFF

from ..errors import SolverError
from ..pointwise import Array
from ..problem import Model
from ..space.basis import Basis, contract
from .series import FLOOR, Series, first_variation, tilt_factor

_POINTS_PER_DEGREE = 3  # of the rule: twice the particles' grid, so it also sees between those
_MOST_DOUBLINGS = 10  # of a tilt, to find one that suffices
_BISECTIONS = 14  # to find the least such tilt


class Safeguards:
    """Admits one state after another. Mass, entropy and sign are taken on a quadrature rule.

    `record` is the history's row for the last state.
    """

    def __init__(self, model: Model, basis: Basis) -> None:
        self._model = model
        self._basis = basis
        self._rule = basis.rule(_POINTS_PER_DEGREE)
        self._densities = basis.densities(self._rule.nodes)
        self._potential, _, _ = model.potential(self._rule.points)
        self._last: tuple[Series, Array] | None = None
        self.record = {"entropy": np.inf}

    def admit(self, moments: Array, counts: Counter[str]) -> Series:
        """The state to return for these moments."""
        weights = self._rule.weights
        mass = moments[0] * self._model.volume
        state = Series(self._model, self._basis, moments)
        series = contract(self._densities, moments)

        positive = series
        if series.min() < 0:
            counts.update(positivity_safeguards=1)
            state = replace(state, cut=self._cut(series, mass))
            positive = state.shaped(series, self._rule.points)
        u = positive
        if self._rises(positive):
            counts.update(entropy_safeguards=1)
            state, u = self._descend(state, positive, mass)

        squared_norm = weights @ u**2
        self._last = (state, u)
        self.record = {
            "mass": float(weights @ u),
            "entropy": float(self._entropy_terms(u).sum()),
            "min_density": float(u.min()),
            "positivity_change": float(np.sqrt(weights @ (positive - series) ** 2 / squared_norm)),
            "entropy_change": float(np.sqrt(weights @ (u - positive) ** 2 / squared_norm)),
        }
        return state

    def _entropy_terms(self, u: Array) -> Array:
        _, _, internal = self._model.law(u + FLOOR * self._model.mean_density)
        return self._rule.weights * u * (internal + self._potential)

    def _rises(self, u: Array) -> bool:
        """Whether u has more entropy than the last state, or none that is a number."""
        terms = self._entropy_terms(u)
        return not terms.sum() <= self.record["entropy"] + ROUND_OFF * np.abs(terms).sum()

    def _cut(self, series: Array, mass: float) -> float:
        """The cut for which max(series − cut, 0) has this mass.

        That is the nearest non-negative density of this mass, in L2. The loop is Michelot's
        projection onto a simplex: spread the excess over the points that are left, and drop those
        that it takes below zero.
        """
        weights = self._rule.weights
        kept = np.ones(len(series), bool)
        while True:
            cut = (weights[kept] @ series[kept] - mass) / weights[kept].sum()
            if series[kept].min() >= cut:
                return float(cut)
            kept &= series >= cut

    def _descend(self, state: Series, u: Array, mass: float) -> tuple[Series, Array]:
        """The least tilt down the entropy's gradient that suffices, or else the last state.

        It must not overshoot: the next state would have to follow it down, and overshoot further.
        """
        weights = self._rule.weights
        masses = weights * u
        variation = first_variation(self._model, u, self._potential)
        level = float(masses @ variation / masses.sum())
        excess = variation - level

        def tilted(tilt: float) -> tuple[Series, Array]:
            unscaled = u * tilt_factor(tilt, excess)
            factor = float(mass / (weights @ unscaled))
            return replace(state, tilt=tilt, level=level, factor=factor), factor * unscaled

        def suffices(tilt: float) -> bool:
            _, density = tilted(tilt)
            return not self._rises(density)

        # At first, the entropy falls with the tilt at the rate ∫ u excess².
        rise = self._entropy_terms(u).sum() - self.record["entropy"]
        low = 0.0
        high = rise / max(masses @ excess**2, 1e-300)
        for _ in range(_MOST_DOUBLINGS):
            if suffices(high):
                break
            low = high
            high = 2 * high
        else:
            if self._last is None:
                raise SolverError("the entropy of the series is not finite")
            return self._last
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            if suffices(middle):
                high = middle
            else:
                low = middle
        return tilted(high)

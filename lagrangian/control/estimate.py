"""Estimate a run's error from the run before it, and choose the next K.

The estimate is the distance between the two, which the errors in space and in time both enter. It
is enlarged where convergence is slow, and by what both runs may have missed alike.
"""

from dataclasses import dataclass, replace

import numpy as np

from ..pointwise import Array
from ..schemes.safeguards import Series
from ..space.basis import contract
from ..space.quadrature import Rule
from . import resolution

ROUND_OFF = 1e-12  # no estimate is smaller
# These are empirical; the `honesty` study and `tests/lagrangian/control` hold them.
SAFETY = 1.5
_SLOWEST = 0.9  # changes that shrink more slowly are taken to shrink by this ratio
_SLOWING = 1.3  # the decay of a series tends to slow down: this much more K than it suggests
_TAIL_TO_ERROR = 4  # the error of a run, over the tail of its series
_VISIBLE = 30  # a tail counts if it is at least the last change over this
_GAP = 100  # a tail this far below the trend of the series is a gap in it
_FAIR_SHARE = 10  # added detail shows its effect if it is at least what is left over this


@dataclass(frozen=True)
class Run:
    modes: int
    states: list[Series]
    unresolved: float  # of the initial density
    unresolved_potential: float
    change: Array | None = None  # from the run before
    modes_before: int = 0


def l2_norms(rule: Rule, densities: Array) -> Array:
    return np.sqrt(densities**2 @ rule.weights)


def remaining(ratio: Array | float) -> Array:
    """The error that is left, over the last change, if changes keep shrinking by `ratio`."""
    ratio = np.minimum(ratio, _SLOWEST)
    return np.maximum(ratio / (1 - ratio), 1)


def next_modes(run: Run, target: float) -> tuple[int, float]:
    """The next K, from the decay of the series, and the error in space to expect of it."""
    tails = np.max([resolution.spectrum(state) for state in run.states], axis=0)
    low, high = run.modes // 2, run.modes - max(run.modes // 6, 2) + 1
    rate = max(np.log(tails[low] / tails[high]) / (high - low), 1e-3)
    needed = high + _SLOWING * np.log(_TAIL_TO_ERROR * tails[high] / target) / rate
    least = run.modes + max(run.modes // 4, run.states[0].model.sizes.least_stride)
    modes = int(np.clip(np.ceil(needed), least, 2 * run.modes))
    return modes, float(tails[high] * np.exp(-rate * (modes - high)))


def compare(run: Run, last: Run, spans: Array) -> tuple[Run, Array]:
    basis, model = run.states[0].basis, run.states[0].model
    rule = basis.rule(2)
    new, old = (
        np.array(
            [
                s.shaped(contract(s.basis.densities(rule.nodes), s.moments), rule.points)
                for s in states
            ]
        )
        for states in (run.states, last.states)
    )
    norms = l2_norms(rule, new)
    change = l2_norms(rule, new - old) / norms + 1e-15
    run = replace(run, change=change, modes_before=last.modes)
    if last.change is None:
        return run, np.full(len(spans), np.inf)

    # A series with a slowly falling tail converges slowly, even if the last changes fell fast.
    tails = np.array([resolution.spectrum(state) for state in run.states])
    quarter, half = tails[:, run.modes // 4 + 1], tails[:, run.modes // 2 + 1]
    slow = (last.modes / run.modes) ** np.maximum(np.log2(quarter / half), 1)
    slow = np.where(tails[:, last.modes + 1] > change / _VISIBLE, slow, 0)
    power = _power_law_ratio(last.modes_before, last.modes, run.modes, change / last.change)
    seen = change * remaining(np.max([change / last.change, power, slow], axis=0))

    # A periodic solution has gaps in its series. If this run added only a gap, it showed nothing.
    fall = half / quarter
    gap = np.where(tails[:, last.modes + 1] < half * fall**2 / _GAP, half * fall, 0)

    slope = model.law(np.geomspace(model.values.min() + 1e-12 * model.mean, model.values.max()))[1]
    decay = spans * slope.min() * (np.pi * run.modes / basis.lengths.max() / 2) ** 2
    linear = np.ptp(slope) < 1e-9 * slope.max() and model.problem.potential is None
    survives = np.exp(-decay) if linear else 1 / (1 + decay)
    data = _unseen(change, last.unresolved, run.unresolved, survives / norms)
    potential = _unseen(change, last.unresolved_potential, run.unresolved_potential, 1.0)
    return run, SAFETY * np.max([seen, gap, data, potential], axis=0)


def _power_law_ratio(first: int, second: int, third: int, ratio: Array) -> Array:
    """The error at the third K over that at the second, if K^(−p), p ≥ 1, makes the changes shrink
    by `ratio`. A short stride in K after a long one makes a small change, however slow the law."""
    p = np.arange(20, 0.9, -0.25)
    errors = (second / third) ** p
    return np.interp(ratio, (1 - errors) / ((second / first) ** p - 1), errors)


def _unseen(change: Array, before: float, left: float, at_most: Array | float) -> Array:
    """The effect of the detail that is `left` beyond K, where the last run had `before`.

    It is in proportion to the effect of the detail that this run added, if that is a fair share.
    """
    added = np.sqrt(max(before**2 - left**2, 0))
    return left * np.minimum(change / (added if added > left / _FAIR_SHARE else 1e-100), at_most)

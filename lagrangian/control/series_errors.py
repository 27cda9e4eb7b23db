"""Estimate a remapped run's error from the run before it, and choose the next K.

The estimate is the distance between the two, which the errors in space and in time both enter. It
is enlarged where convergence is slow, and by what both runs may have missed alike.
"""

from dataclasses import dataclass, replace
from functools import cached_property, reduce

import numpy as np

from ..pointwise import Array
from ..schemes.series import Series
from ..space.basis import contract
from .estimate import SAFETY, l2_norms, remaining

# These are empirical; the `honesty` study and `tests/lagrangian/control` hold them.
_SLOWING = 1.3  # the decay of a series tends to slow down: this much more K than it suggests
_TAIL_TO_ERROR = 4  # the error of a run, over the tail of its series
_VISIBLE = 30  # a tail counts if it is at least the last change over this
_GAP = 100  # a tail this far below the trend of the series is a gap in it
_FAIR_SHARE = 10  # added detail shows its effect if it is at least what is left over this
_SWING = 4  # the most by which rough data let a change fall from one run to the next


@dataclass(frozen=True)
class Run:
    """What the estimate needs of a run. Arrays have an entry for each output after the start."""

    modes: int
    states: list[Series]
    unresolved_data: float
    unresolved_potential: float
    change: Array | None = None  # the relative L2 distance from the run before
    modes_before: int = 0  # the K of that run

    @cached_property
    def tails(self) -> Array:
        """Entry (i, k): the relative L2 norm of the part of state i with an index of k or more."""
        return np.array([_tails(state) for state in self.states])

    @property
    def highest_tail(self) -> tuple[int, float]:
        """An index, and the largest tail from it on. The very last modes may be small by chance."""
        index = self.modes + 1 - max(self.modes // 6, 2)
        return index, float(self.tails[:, index].max())


def _tails(series: Series) -> Array:
    basis = series.basis
    indices = np.arange(basis.modes + 1)
    coefficients = contract([basis.axis.dual[: len(indices)]] * basis.dimension, series.moments)
    highest_index = reduce(np.maximum.outer, [indices] * basis.dimension).ravel()
    squares = np.bincount(highest_index, coefficients**2)
    tails = np.sqrt(np.cumsum(squares[::-1])[::-1])
    return np.maximum(tails / tails[0], 1e-16)


def next_modes(run: Run, target: float) -> tuple[int, float]:
    """The next K, and the error in space to expect of it.

    The tail of the series is taken to go on falling exponentially, as it does in its upper half.
    """
    tails = run.tails.max(axis=0)
    low = run.modes // 2
    high, _ = run.highest_tail
    rate = max(np.log(tails[low] / tails[high]) / (high - low), 1e-3)
    needed = high + _SLOWING * np.log(_TAIL_TO_ERROR * tails[high] / target) / rate
    least_stride = max(run.modes // 4, run.states[0].model.sizes.least_stride)
    modes = int(np.clip(np.ceil(needed), run.modes + least_stride, 2 * run.modes))
    return modes, float(tails[high] * np.exp(-rate * (modes - high)))


def compare(run: Run, last: Run, spans: Array) -> tuple[Run, Array]:
    """The run with its `change` filled in, and its estimate. `spans` are the times since the start.

    It takes three runs to see how the changes shrink, so the estimate of the second is infinite.
    """
    rule = run.states[0].basis.rule(2)
    new = np.array([state.on_rule(rule) for state in run.states])
    old = np.array([state.on_rule(rule) for state in last.states])
    norms = l2_norms(rule, new)
    change = l2_norms(rule, new - old) / norms + 1e-15
    run = replace(run, change=change, modes_before=last.modes)
    if last.change is None:
        return run, np.full(len(spans), np.inf)

    shrinking = change / last.change
    ratios = [
        shrinking,
        _ratio_of_power_law(last.modes_before, last.modes, run.modes, shrinking),
        _ratio_of_tail(run, last.modes, change),
    ]
    # The effect of a jump in the data swings with K, so one change may be small by chance.
    of_data = np.maximum(change, last.change / _SWING)
    errors = [
        change * remaining(np.max(ratios, axis=0)),
        _beyond_a_gap(run, last.modes),
        _unseen(of_data, last.unresolved_data, run.unresolved_data, _survival(run, spans) / norms),
        _unseen(change, last.unresolved_potential, run.unresolved_potential, 1.0),
    ]
    return run, SAFETY * np.max(errors, axis=0)


def _ratio_of_power_law(first: int, second: int, third: int, shrinking: Array) -> Array:
    """The error at the third K over that at the second, if the errors are K^(−p) with p ≥ 1.

    p is the power at which the changes shrink as they did. This matters because a short stride in K
    after a long one makes a small change, however slow the law.
    """
    p = np.arange(20, 0.9, -0.25)
    third_error = (second / third) ** p  # both are over the error at the second K
    first_error = (second / first) ** p
    shrinking_at_p = (1 - third_error) / (first_error - 1)
    return np.interp(shrinking, shrinking_at_p, third_error)


def _ratio_of_tail(run: Run, last_modes: int, change: Array) -> Array:
    """The same ratio, if the errors fall like the tail of the series does from K/4 to K/2.

    A series with a slowly falling tail converges slowly, even if the last changes fell fast.
    """
    quarter, half = _middle_tails(run)
    power = np.maximum(np.log2(quarter / half), 1)
    added = run.tails[:, last_modes + 1]
    return np.where(added > change / _VISIBLE, (last_modes / run.modes) ** power, 0)


def _beyond_a_gap(run: Run, last_modes: int) -> Array:
    """The tail that the series' trend predicts at K, if this run added only a gap in the series.

    A periodic solution has such gaps, and a run that adds nothing else shows nothing.
    """
    quarter, half = _middle_tails(run)
    fall = half / quarter
    added = run.tails[:, last_modes + 1]
    return np.where(added < half * fall**2 / _GAP, half * fall, 0)


def _middle_tails(run: Run) -> tuple[Array, Array]:
    """The tails beyond K/4 and beyond K/2."""
    return run.tails[:, run.modes // 4 + 1], run.tails[:, run.modes // 2 + 1]


def _survival(run: Run, spans: Array) -> Array:
    """The most of the data's detail beyond K that can be left after these times.

    Under the heat equation it decays exponentially. Any other passes some of it to the low modes
    first, about as much as the time that it lives allows.
    """
    model = run.states[0].model
    basis = run.states[0].basis
    densities = np.geomspace(model.data.min() + 1e-12 * model.mean_density, model.data.max())
    slopes = model.pressure_slope(densities)
    wave_number = np.pi * run.modes / basis.lengths.max() / 2  # half that of K, to be safe
    decay = spans * slopes.min() * wave_number**2
    linear = np.ptp(slopes) < 1e-9 * slopes.max()
    if linear and model.problem.potential is None:
        return np.exp(-decay)
    return 1 / (1 + decay)


def _unseen(change: Array, before: float, left: float, most_effect: Array | float) -> Array:
    """The effect of the detail that is `left` beyond K, where the last run had `before`.

    It is in proportion to the effect of the detail that this run added, if that is a fair share.
    Otherwise each unit of detail is taken to have `most_effect`.
    """
    added = np.sqrt(max(before**2 - left**2, 0))
    if not added > left / _FAIR_SHARE:
        return left * np.broadcast_to(most_effect, change.shape)
    return left * np.minimum(change / added, most_effect)

"""The state that the flow reaches at t = ∞, found by following it there.

An equation that does not contract may have several steady states, and a root of m u' = 0 need not
be the one that the flow reaches. A pause may also be only metastable. It is the end if even its
slowest disturbance has had the time to decay. If not, long steps probe far ahead, and the search
goes on wherever the state moves. If it stays, it is known only for as long as it was watched.

A creep of a whole cluster does not count as moving on; see `translations`.
"""

import numpy as np

from fokker_common.functions import Array
from fokker_common.round_off import EPSILON

from ..errors import BudgetError, LimitError, RoundOffError
from .bdf import NOISE, Bdf
from .extinction import dies_out
from .path import Pause
from .slowest import slowest_return
from .translations import free_translations

_STRIDE = 4  # from one look to the next, the time grows by this factor
_PROBED = 1e6  # and this is how far beyond a pause it looks
_THIN = 1e-6  # of the largest norm: from here on, a density is examined for whether it ends at 0
_MOST_STEPS = 1500  # between two looks
_MOST_LOOKS = 80
_MOST_NOISY = 10  # steps that are as long as the round-off of a source allows
_MOST_REJECTED = 5  # steps in a look at a state that stays; more show that none can be longer


def settled_state(bdf: Bdf) -> Array:
    """Follow the flow from the last state of the path. That keeps what is known of the pause."""
    path = bdf.path
    system = path.system
    accuracy = 3 * bdf.tolerance
    largest = max(system.norm(state.u) for state in path.states)
    for _ in range(_MOST_LOOKS):
        before = path.last.u
        _look(bdf)
        norm = system.norm(path.last.u)
        largest = max(largest, norm)
        if path.is_empty() or (norm < _THIN * largest and not bdf.growth_rate and dies_out(path)):
            return np.zeros(len(before))
        change = system.norm(path.last.u - before) / norm
        if change <= accuracy:
            lasting = _lasting_state(bdf, accuracy)
            if lasting is not None:
                path.step_errors[np.inf] = change  # what is still to come is less
                return lasting
        elif bdf.now > _time_of_round_off(bdf):
            raise _creeps(bdf)
    raise _no_rest(bdf)


def note_a_standstill(bdf: Bdf) -> None:
    """At the last of the finite times. It may be only the mesh that holds a front in its place."""
    path = bdf.path
    if not path.is_empty() and bdf.speed * bdf.now < path.equation.tolerance:
        rate, noise = _rate_of_return(bdf)
        path.come_to(Pause(bdf.now, np.inf, rate, noise, is_held=rate * bdf.now > 1))


def _look(bdf: Bdf) -> None:
    """Follow the flow for several times as long as it has run."""
    path = bdf.path
    goal = _STRIDE * max(bdf.now, bdf.next_step)
    steps = path.counts["steps"]
    while bdf.now < goal and not path.is_empty():
        try:
            bdf.step(goal)
        except BudgetError as error:
            error.seen = f"its last run had followed the flow to t = {path.start + bdf.now:.3g}"
            raise
        except RoundOffError:
            raise _creeps(bdf) from None
        if path.counts["steps"] > steps + _MOST_STEPS / bdf.tolerance**0.1:
            raise _no_rest(bdf)
        bdf.refuse_an_unstable_rest()


def _lasting_state(bdf: Bdf, accuracy: float) -> Array | None:
    """The last state, if it has come to rest or stays as it is for far longer; else None.

    The probe goes on for as long as a faint change keeps growing with the time. It ends early when
    round-off keeps the steps from growing, or a creep has gone far.
    """
    path = bdf.path
    system = path.system
    paused = lasting = path.last.u
    since = known_until = bdf.now
    root = np.sqrt(system.masses) / system.norm(paused)
    shifts = free_translations(system, paused)
    horizon = _PROBED * max(bdf.now, bdf.first_step)
    allowed = max(path.equation.tolerance / 3, 10 * accuracy)
    moved = np.inf
    moves_on = False
    rate, noise = _rate_of_return(bdf)
    while rate * bdf.now < _STRIDE and (bdf.now < horizon or moves_on):
        if bdf.now > _time_of_round_off(bdf):
            break
        rejected = path.counts["rejected_steps"]
        try:
            _look(bdf)
        except RoundOffError:
            if moves_on:
                raise
            break
        change = root * (path.last.u - paused)
        creep = shifts @ (change @ shifts)
        # A translation is the derivative only to first order, and leaves a remainder of its square.
        remainder = 3 * (creep @ creep)
        before, moved = moved, float(np.linalg.norm(change - creep))
        if moved > allowed + remainder:
            return None
        if remainder < accuracy:
            lasting = paused + (change - creep) / root
        if np.linalg.norm(change) <= allowed:
            known_until = bdf.now
        moves_on = moved > max(_STRIDE / 2 * before, NOISE + np.sqrt(remainder))
        is_held_back = path.counts["rejected_steps"] > rejected + _MOST_REJECTED
        if remainder > allowed or is_held_back:
            break
        rate, noise = _rate_of_return(bdf)
    path.come_to(Pause(since, known_until, rate, noise, is_held=rate * bdf.now >= _STRIDE))
    return lasting


def _rate_of_return(bdf: Bdf) -> tuple[float, float]:
    """That of the slowest disturbance of the last state, and its noise; 0 if one grows."""
    path = bdf.path
    if bdf.growth_rate:
        return 0.0, 0.0
    u = np.maximum(path.last.u, 0)
    rate, noise, _ = slowest_return(path.system, u, path.start + bdf.now, bdf.now)
    return abs(rate), noise


def _time_of_round_off(bdf: Bdf) -> float:
    """When the round-off of a source that the flux makes up for has grown to many steps' errors."""
    path = bdf.path
    growth = np.max(path.system.gain_slopes(path.last.u, path.start) / path.system.masses)
    return _MOST_NOISY * bdf.tolerance / (EPSILON * growth) if growth > 0 else np.inf


def _creeps(bdf: Bdf) -> RoundOffError:
    return RoundOffError(
        f"a run still creeps at t = {bdf.path.start + bdf.now:.3g}, so slowly that round-off keeps "
        "the steps from following it: give an earlier time in place of `inf`"
    )


def _no_rest(bdf: Bdf) -> LimitError:
    return LimitError(
        f"the flow has come to no rest by t = {bdf.path.start + bdf.now:.3g}: give a finite time "
        "in place of `inf` in `times`"
    )

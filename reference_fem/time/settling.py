"""The state that the flow reaches at t = ∞, found by following it there.

An equation that does not contract may have several steady states, and a root of m u' = 0 need not
be the one that the flow reaches. A pause may also be only metastable. So once the state has stopped
changing, long steps probe far ahead. If it moves on, the search goes on from there.
A creep of a whole cluster does not count as moving on; see `translations`.
"""

import numpy as np

from ..errors import LimitError, RoundOffError
from ..functions import Array
from .bdf import Bdf
from .translations import free_translations

_STRIDE = 4  # from one look to the next, the time grows by this factor
_PROBED = 1e6  # and this is how far beyond a pause it looks
_EXTINCT = 1e-6  # of the largest norm: what has fallen below this, and falls on, ends at 0
_THINNER = np.geomspace(1, 1e-40, 81)
_NOISE = 1e-10  # a disturbance of this relative size is no part of the data
_MOST_STEPS = 1500  # between two looks
_MOST_LOOKS = 80
_MOST_REJECTED = 5  # steps in a look at a state that stays; more show that none can be longer


def settled_state(bdf: Bdf) -> Array:
    """Follow the flow from the last state of the path."""
    path = bdf.path
    system = path.system
    accuracy = 3 * bdf.tolerance
    largest = max(system.norm(state.u) for state in path.states)
    for _ in range(_MOST_LOOKS):
        before = path.last.u
        _look(bdf)
        norm = system.norm(path.last.u)
        largest = max(largest, norm)
        if path.is_empty() or (norm < _EXTINCT * largest and _dies_out(bdf)):
            return np.zeros(len(before))
        if system.norm(path.last.u - before) <= accuracy * norm:
            lasting = _lasting_state(bdf, accuracy)
            if lasting is not None:
                return lasting
    raise _never_settles()


def _dies_out(bdf: Bdf) -> bool:
    """Whether a thin density ends at 0. It does if no source helps any thinner one; or if it falls,
    and the source treats all thinner ones alike."""
    path = bdf.path
    if not path.equation.is_unfed or bdf.growth_rate:
        return False
    if path.system.problem.source is None:
        return True
    u = np.maximum(path.last.u, 0)
    of_source = [path.system.gains(share * u, path.start)[-1] for share in _THINNER]
    gains = np.array(of_source) / _THINNER[:, None]
    return bool(gains.max() <= 0 or np.abs(gains - gains[0]).max() < 1e-3 * np.abs(gains[0]).max())


def _look(bdf: Bdf) -> None:
    """Follow the flow for several times as long as it has run."""
    path = bdf.path
    goal = _STRIDE * max(bdf.now, bdf.next_step)
    steps = path.counts["steps"]
    while bdf.now < goal and not path.is_empty():
        bdf.step(goal)
        if path.counts["steps"] > steps + _MOST_STEPS / bdf.tolerance**0.1:
            raise _never_settles()
        if bdf.growth_rate * bdf.now > 1 and bdf.disturbance < _NOISE:
            raise LimitError(
                "the flow comes to an unstable steady state, so its end depends on disturbances "
                "below round-off: add one to `initial`, or give a finite time in place of `inf`"
            )


def _lasting_state(bdf: Bdf, accuracy: float) -> Array | None:
    """The last state, if it stays as it is for far longer than it took; else None.

    The probe goes on for as long as a faint change keeps growing with the time. It ends early when
    round-off keeps the steps from growing, or a creep has gone far.
    """
    path = bdf.path
    system = path.system
    pause = lasting = path.last.u
    root = np.sqrt(system.masses) / system.norm(pause)
    shifts = free_translations(system, pause)
    horizon = _PROBED * max(bdf.now, bdf.first_step)
    allowed = max(path.equation.tolerance / 3, 10 * accuracy)
    moved = np.inf
    moves_on = False
    while bdf.now < horizon or moves_on:
        rejected = path.counts["rejected_steps"]
        try:
            _look(bdf)
        except RoundOffError:
            if moves_on:
                raise
            break
        change = root * (path.last.u - pause)
        creep = shifts @ (change @ shifts)
        # A translation is the derivative only to first order, and leaves a remainder of its square.
        remainder = 3 * (creep @ creep)
        before, moved = moved, float(np.linalg.norm(change - creep))
        if moved > allowed + remainder:
            return None
        if remainder < accuracy:
            lasting = pause + (change - creep) / root
        moves_on = moved > max(_STRIDE / 2 * before, _NOISE + np.sqrt(remainder))
        is_held_back = path.counts["rejected_steps"] > rejected + _MOST_REJECTED
        if remainder > allowed or (is_held_back and not moves_on):
            break
    return lasting


def _never_settles() -> LimitError:
    return LimitError(
        "the flow does not come to rest, so there is no steady state: take `inf` out of `times`"
    )

"""The state that the flow reaches at t = ∞, found by following it there.

An equation that does not contract may have several steady states, and a root of m u' = 0 need not
be the one that the flow reaches. A pause may also be only metastable. So once the state has stopped
changing, long steps probe far ahead. If it moves on, the search goes on from there.

Where nothing holds a cluster in its place, each translate of it is steady too. The mesh then makes
it creep, by no more than its own error, and that is no change of the state.
"""

import numpy as np

from ..errors import LimitError, RoundOffError
from ..functions import Array
from ..space.system import System
from .bdf import Bdf

_STRIDE = 4  # from one look to the next, the time grows by this factor
_PROBED = 1e6  # and this is how far beyond a pause it looks
_EXTINCT = 1e-6  # of the largest norm: what has fallen below this, and falls on, ends at 0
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
        if path.equation.is_unfed and norm < _EXTINCT * largest and not bdf.growth_rate:
            return np.zeros(len(before))
        if system.norm(path.last.u - before) <= accuracy * norm:
            lasting = _lasting_state(bdf, accuracy)
            if lasting is not None:
                return lasting
    raise _never_settles()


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

    The probe ends early when round-off keeps the steps from growing, or a creep has gone far.
    """
    path = bdf.path
    system = path.system
    pause = lasting = path.last.u
    root = np.sqrt(system.masses) / system.norm(pause)
    shifts = _free_translations(system, pause)
    horizon = _PROBED * max(bdf.now, bdf.first_step)
    allowed = max(path.equation.tolerance / 3, 10 * accuracy)
    while bdf.now < horizon:
        rejected = path.counts["rejected_steps"]
        try:
            _look(bdf)
        except RoundOffError:
            break
        change = root * (path.last.u - pause)
        creep = shifts @ (change @ shifts)
        # A translation is the derivative only to first order, and leaves a remainder of its square.
        remainder = 3 * (creep @ creep)
        if np.linalg.norm(change - creep) > allowed + remainder:
            return None
        if remainder < accuracy:
            lasting = pause + (change - creep) / root
        if remainder > allowed or path.counts["rejected_steps"] > rejected + _MOST_REJECTED:
            break
    return lasting


def _free_translations(system: System, u: Array) -> Array:
    """An orthonormal basis of √m ∂u/∂x, for the axes along which nothing holds the state."""
    from scipy.linalg import orth

    equation = system.equation
    whole = system.whole(u, system.problem.start)
    slopes = system.by_axis(system.gradient @ whole)
    columns = [np.zeros(len(u))]
    for axis, along in enumerate(system.axes):
        on_walls = whole.reshape(system.shape).take([0, -1], axis)
        is_clear = along.periodic or np.abs(on_walls).max() < 1e-9 * whole.max()
        if is_clear and equation.is_uniform_along(axis):
            at_nodes = system.from_flux_points(slopes[axis], axis)
            columns.append(np.sqrt(system.masses) * system.unknowns(at_nodes))
    return orth(np.transpose(columns), rcond=1e-8)


def _never_settles() -> LimitError:
    return LimitError(
        "the flow does not come to rest, so there is no steady state: take `inf` out of `times`"
    )

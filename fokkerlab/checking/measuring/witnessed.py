"""Hold an answer of ours against the witness, wherever that is fine enough to tell."""

from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...case import display
from ...case.case import Case
from ..running.store import Result
from . import observables


class Hearing(NamedTuple):
    """What the witness could check, and what it could not.

    ratios:     for the density and each observable that it could check, the largest distance
                beyond the witness's uncertainty, over the error that the answer is allowed.
    unchecked:  the rest, in words.
    confirmed:  those for which it is certain enough to serve as the reference, at all times.
    """

    ratios: dict[str, float]
    unchecked: list[str]
    confirmed: set[str]


def hear(case: Case, run: Result, witness: Result, tolerance: float) -> Hearing:
    """The answer may be off by the tolerance or by its own estimate, whichever is more."""
    reason = witness.get("error") or _too_narrow(case, witness)
    if reason:
        return Hearing({}, [f"anything, since {reason}"], set())
    times = np.array(case.times)
    ratios = {}
    unchecked = []
    confirmed = set()

    is_known = np.isfinite(witness["uncertainty"])
    if is_known.any():
        ratios["density"] = float(np.max(_of_density(run, witness, tolerance)[is_known]))
    distances = _root_mean_square(run["density"] - witness["density"])
    if is_known.all() and (distances <= tolerance * _root_mean_square(run["density"])).all():
        confirmed.add("density")
    if witness["grows"]:  # so any density at t = ∞ is wrong
        ratios["density"] = np.inf
    if not is_known.all():
        since = f", since {witness['gave_up']}" if witness["gave_up"] else ""
        at = display.numbers_text(times[~is_known])
        unchecked.append(f"the density and the observables at t = {at}{since}")

    filled = _filled(run, witness)
    for name in observables.names_in(run):
        is_given = ~np.isnan(run[f"observed_{name}"])
        is_certain = np.isfinite(filled[f"error_of_{name}"])
        is_left = is_given & ~is_certain
        if np.any(is_given & is_certain):
            miss = observables.miss(case, name, run, filled, tolerance)
            ratios[name] = miss.certain
            if miss.checked and not is_left.any():
                confirmed.add(name)
        if np.ndim(is_left) == 0 or name == "relaxation_rates":
            if is_left.any():
                unchecked.append(f"{'some of the ' if name in ratios else ''}`{name}`")
        elif np.any(is_left & is_known):
            unchecked.append(f"`{name}` at t = {display.numbers_text(times[is_left & is_known])}")
    return Hearing(ratios, unchecked, confirmed)


def _too_narrow(case: Case, witness: Result) -> str | None:
    """Why the witness cannot be asked, if the data have a spike that all its grids miss alike."""
    seen = np.r_[witness["cell_widths"], witness["longest_step"]]
    for spike in case.reference_problem.spikes:
        is_unseen = (2 * spike.width < seen) & (spike.shares < 1)
        if is_unseen.any():
            return str(spike)
    return None


def _of_density(run: Result, witness: Result, tolerance: float) -> Array:
    """The ratio at each time. It is relative to the larger density, since one may be empty."""
    ours, theirs = run["density"], witness["density"]
    beyond_doubt = np.maximum(_root_mean_square(ours - theirs) - witness["uncertainty"], 0)
    size = np.maximum(_root_mean_square(ours), _root_mean_square(theirs))
    return beyond_doubt / (np.fmax(run.get("estimate", 0), tolerance) * size + 1e-300)


def _root_mean_square(frames: Array) -> Array:
    return np.sqrt(np.mean(frames.reshape(len(frames), -1) ** 2, axis=1))


def _filled(run: Result, witness: Result) -> Result:
    """The witness's observables, with ours where it cannot tell: a guess must set no scale."""
    filled = {}
    for name in observables.names_in(run):
        value, error = f"observed_{name}", f"error_of_{name}"
        filled[error] = witness.get(error, np.inf) + np.zeros(np.shape(run[value]))
        filled[value] = np.where(filled[error] < np.inf, witness.get(value, np.nan), run[value])
    return filled

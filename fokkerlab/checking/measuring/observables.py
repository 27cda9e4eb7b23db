"""The observables beside the density: how far each lies from the reference, beside what it is
allowed.

An observable may be off by its own estimated error, or by the tolerance, whichever is more. Its
printed error is also judged by itself, since a user reads that as a promise.
"""

from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...case.case import Case
from ..references import FINEST
from ..running.store import Result


class Miss(NamedTuple):
    """The largest of each over an observable's entries, such as its output times.

    error:     its distance from the reference, relative to its scale.
    estimate:  its own estimated error, on that scale.
    uncertainty: the reference's uncertainty, on that scale.
    ratio:     its distance from the reference, over what is allowed.
    certain:   the same for only that part of the distance that exceeds the reference's uncertainty.
    printed:   that part of the distance, over its own estimated error alone. An estimate below
               the finest tolerance is of the size of round-off, and counts as that tolerance.
    checked:   whether every entry agrees with the reference, or the reference could refute it.
    """

    error: float
    estimate: float
    uncertainty: float
    ratio: float
    certain: float
    printed: float
    checked: bool


USELESS = 1e-2  # a reference that is less certain than this verifies nothing
_NEAR = 10  # unless its uncertainty is within this factor of what the observable is allowed


def names_in(run: Result) -> list[str]:
    """The observables of a run that have a value at all."""
    names = [key.removeprefix("error_of_") for key in run if key.startswith("error_of_")]
    return [name for name in names if not np.isnan(run[f"observed_{name}"]).all()]


def miss(case: Case, name: str, run: Result, reference: Result, tolerance: float) -> Miss:
    """Entries that the run gives as NaN are left out: it makes no claim on them."""
    value = np.atleast_1d(run[f"observed_{name}"])
    is_given = ~np.isnan(value)
    every_true = np.broadcast_to(reference.get(f"observed_{name}", np.nan), value.shape)

    def given(numbers: Array | float) -> Array:
        return np.broadcast_to(numbers, is_given.shape)[is_given]

    value = given(value)
    estimate = given(run[f"error_of_{name}"])
    true = given(every_true)
    uncertainty = given(reference.get(f"error_of_{name}", np.inf))
    scale = given(_scale(case, name, every_true, reference))

    distance = np.abs(value - true)
    allowed = np.fmax(estimate, tolerance * scale) + 1e-300
    both_zero = (
        (np.abs(value) <= 2 * estimate) & (np.abs(true) <= 2 * uncertainty) & (uncertainty < np.inf)
    )
    reference_is_certain = uncertainty <= np.maximum(USELESS * scale, _NEAR * allowed)
    checked = (distance <= allowed) | reference_is_certain | both_zero
    own = np.fmax(estimate, FINEST * np.fmax(scale, np.abs(true))) + 1e-300
    scale = np.where(both_zero, np.inf, scale + 1e-300)  # zero has no relative error
    with np.errstate(all="ignore"):
        beyond_doubt = np.fmax(distance - uncertainty, 0)
        return Miss(
            error=float(np.max(distance / scale)),
            estimate=float(np.max(estimate / scale)),
            uncertainty=float(np.max(uncertainty / scale)),
            ratio=float(np.max(np.where(both_zero, 0, distance / allowed))),
            certain=float(np.max(beyond_doubt / allowed)),
            printed=float(np.max(beyond_doubt / own)),
            checked=bool(checked.all() and np.isfinite(distance).all()),
        )


def _scale(case: Case, name: str, true: Array, reference: Result) -> Array | float:
    """What the tolerance is relative to, for each entry of an observable."""
    kind, _, axes = name.rpartition("_")
    if kind in ("mean", "covariance"):  # the standard deviations along their axes
        variances = [reference.get(f"observed_variance_{axis}", np.nan) for axis in axes]
        return np.sqrt(np.prod(np.broadcast_arrays(*variances), axis=0))
    largest = np.fmax.reduce(np.abs(true))
    if name.startswith(("absorbed_", "produced_")):  # a fed box may lose more than it had
        return np.fmax(case.initial_mass, largest)
    if name.startswith("exit_share_"):
        return 1.0
    if name.startswith("exit_rate_"):
        return largest
    if kind == "current":  # in the steady state, it may be far smaller than on the way there
        return np.where(np.isinf(case.times), np.abs(true), largest)
    return np.abs(true)

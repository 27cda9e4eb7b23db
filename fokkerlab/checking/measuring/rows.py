"""A row of a study's table: its labels, its tasks, and how it measures their results."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from fokker_common.round_off import LEAST_ERROR

from ...arrays import AXES, Array
from ...case.case import Case
from .. import references
from ..running import runs
from ..running.store import Result, Task
from . import distances
from .structure import against, bookkeeping
from .transport import largest_wasserstein_2d

MARGIN = 10  # an error within this factor of its uncertainty is unresolved, and is left out of fits
_PEAK_OVER_MEAN_ERROR = 10  # no inequality bounds the maximum by the L2 norm, so this stands in

Distance = Callable[[Array, Array, Array], float]  # of two densities on a box


@dataclass(frozen=True)
class Row:
    """`measure` takes a result per task. Its numbers become columns, and its arrays fields.

    If it finds that the run is of no use, it gives the reason as "error".
    """

    labels: Mapping[str, Any]
    tasks: Sequence[Task]
    measure: Callable[..., Mapping[str, Any]] = dict


def error_row(
    case: Case,
    points: int,
    settings: Mapping[str, Any],
    reference: Task | None = None,
    **labels: Any,
) -> Row:
    """One run of a solver, measured against the case's usual reference unless another is given."""
    run = runs.run(case, points, **settings)
    reference = reference or references.usual(case, points)
    return Row(
        {"case": case.name, **labels, **settings}, (run, reference), partial(errors, case.box)
    )


def errors(box: Array, run: Result, reference: Result, transport: bool = False) -> dict[str, Any]:
    """Each distance at the output time where it is largest, with the reference's uncertainty.

    The distances of `transport` cost a sparse solve, so they are taken only on request.
    """
    frames = run["density"]
    true_frames = reference["density"]
    pairs = list(zip(frames, true_frames, strict=True))
    norms = np.fmax(_norms(true_frames, box), _least_norms(reference, len(box)))
    relative_uncertainty = np.fmax(reference.get("estimate", 0), LEAST_ERROR)
    l2_uncertainty = np.max(relative_uncertainty * norms)
    mean_density = abs(true_frames.mean())
    is_usable = np.isfinite(frames).all() and (frames.max() > 0 or mean_density == 0)

    columns: dict[str, Any] = {}
    for name, distance in _distances(box, transport).items():
        error = np.max([distance(u, v, box) for u, v in pairs]) if is_usable else np.nan
        uncertainty = float(l2_uncertainty * over_l2(name, box, mean_density))
        columns[f"{name}_error"] = error
        columns[f"{name}_uncertainty"] = uncertainty
        columns[f"{name}_resolved"] = is_resolved(error, uncertainty)

    if transport and len(box) == 2:  # here W₂ has an uncertainty of its own, beside the reference's
        can_move = is_usable and np.isfinite(true_frames).all()
        error, own = largest_wasserstein_2d(pairs, box) if can_move else (np.nan, np.nan)
        columns["w2_error"] = error
        columns["w2_uncertainty"] = columns["hminus1_uncertainty"] + own
        columns["w2_resolved"] = is_resolved(error, columns["hminus1_uncertainty"])

    relative_errors = np.array([distances.lp_distance(u, v, box, 2) for u, v in pairs]) / norms
    columns["relative_error"] = relative_errors.max()
    columns["relative_uncertainty"] = float(np.max(relative_uncertainty))
    columns |= _against_its_promises(run, relative_errors, relative_uncertainty)
    return columns | against(frames, true_frames) | bookkeeping(run)


def is_resolved(error: float, uncertainty: float) -> bool:
    """An error of NaN counts as resolved, so that it stays in a fit, and fails it."""
    return not error <= MARGIN * uncertainty


def _norms(frames: Array, box: Array) -> Array:
    """The L2 norm at each time. A frame that the walls have emptied takes that of the fullest."""
    norms = np.array([distances.l2_norm(frame, box) for frame in frames])
    return np.where(norms > 0, norms, max(norms.max(), 1e-300))


def _least_norms(reference: Result, dimension: int) -> Array | float:
    """What the L2 norm must be at least, although the samples may all miss a thin layer.

    By Jensen's inequality ∫p² ≥ exp(−entropy) for a unit mass, and no density has more entropy than
    the Gaussian of its variances.
    """
    variances = [reference.get(f"observed_variance_{axis}", np.nan) for axis in AXES[:dimension]]
    spread = np.prod(np.sqrt(2 * np.pi * np.exp(1) * np.array(variances)), axis=0)
    with np.errstate(all="ignore"):
        return reference.get("observed_surviving_mass", np.nan) / np.sqrt(spread)


def _distances(box: Array, transport: bool) -> dict[str, Distance]:
    kinds: dict[str, Distance] = {
        "l1": partial(distances.lp_distance, p=1),
        "l2": partial(distances.lp_distance, p=2),
        "max": partial(distances.lp_distance, p=np.inf),
    }
    if transport:
        kinds["hminus1"] = distances.weighted_h_minus_1
        if len(box) == 1:
            kinds["w2"] = distances.wasserstein_1d
    return kinds


def over_l2(name: str, box: Array, mean_density: float) -> float:
    """How large a distance may be for each unit of L2 distance, which is what a reference
    estimates."""
    lengths = np.diff(box)
    volume = np.prod(lengths)
    if name == "l2":
        return 1.0
    if name == "l1":  # the inequality of Cauchy and Schwarz
        return float(volume**0.5)
    if name == "max":
        return float(_PEAK_OVER_MEAN_ERROR / volume**0.5)
    # The distances of transport: Poincaré's inequality, at the mean density.
    return float(lengths.max() / np.pi / np.sqrt(mean_density + 1e-300))


def _against_its_promises(
    run: Result, relative_errors: Array, uncertainty: Array
) -> dict[str, Any]:
    """The errors over the run's own estimate and its tolerance, and what it chose to meet that."""
    columns: dict[str, Any] = {}
    if "estimate" in run:
        estimates = np.fmax(run["estimate"], LEAST_ERROR)
        columns["estimate"] = np.max(run["estimate"])
        columns["error_over_estimate"] = np.max(relative_errors / estimates)
        beyond_doubt = np.where(
            np.isinf(uncertainty), 0, np.maximum(relative_errors - uncertainty, 0)
        )
        columns["certain_error_over_estimate"] = np.max(
            beyond_doubt / np.fmax(estimates, references.FINEST)
        )
    chosen = runs.settings_of(run)
    if "tolerance" in chosen:
        for name in ("modes", "basis", "remap"):
            columns[f"chosen_{name}"] = chosen.get(name)
        columns["engine"] = _engine(chosen)
        columns["error_over_tolerance"] = relative_errors.max() / chosen["tolerance"]
        columns["succeeded"] = "refusal" not in run
    return columns


def _engine(settings: Mapping[str, Any]) -> str:
    if settings.get("elements"):
        return settings["elements"]
    return {"support": "front", "linear": "cells"}.get(settings["basis"], "scheme")

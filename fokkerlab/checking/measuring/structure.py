"""Mass, sign and entropy: of the density that a solver returns, and in its own bookkeeping."""

from typing import Any

import numpy as np

from reference_fem.interface import Law

from ...arrays import Array
from ...case.case import Case
from ..running.masses import frame_sums
from ..running.store import Result

NOISE = 1e-12  # a relative drift or rise below this is round-off
_LATE = 0.6  # after this share of a run, the faster modes count as gone


def _rises(entropy: Array) -> Array:
    """The change of the entropy at each step, over its largest finite size. A point has +inf."""
    size = np.abs(entropy).max(where=np.isfinite(entropy), initial=np.finfo(float).tiny)
    return np.diff(entropy) / size


def bookkeeping(run: Result) -> dict[str, Any]:
    """What the solver's own history says, at every step. Drift and rise are relative."""
    columns: dict[str, Any] = {}
    if "history_mass" in run:
        mass = run["history_mass"]
        columns["steps"] = len(mass) - 1
        if mass[0] != 0:  # a box that is fed may start empty
            columns["mass_drift"] = np.abs(mass / mass[0] - 1).max()
    if "history_min_density" in run:
        columns["min_density"] = np.minimum(run["history_min_density"].min(), run["density"].min())
    if "history_entropy" in run:
        entropy = run["history_entropy"]
        rises = _rises(entropy)
        columns["entropy"] = entropy[-1]
        columns["entropy_rise"] = np.max(rises, initial=0)
        columns["entropy_rises"] = int(np.sum(~(rises <= NOISE)))  # which counts NaN too
    return columns


def against(frames: Array, reference: Array) -> dict[str, float]:
    """The returned mass over the reference's on the same points, so the sampling nearly cancels."""
    true_mass = max(frame_sums(reference).max(), 1e-300)
    gains = frame_sums(frames - reference) / true_mass
    return {"mass_error": np.abs(gains).max(), "least_density": frames.min()}


def entropies(case: Case, points: Array, volumes: Array, frames: Array) -> Array:
    """E of each frame's positive part, by a law that the scheme has no part in."""
    internal = Law(case.pressure, frames[0].max()).entropy(frames) if case.has_pressure else 0
    return (internal + frames * case.potential(*points.T)) @ volumes


def on_quadrature(case: Case, run: Result) -> dict[str, float]:
    """From a run of `runs.integrated`: the mass, which the case must keep, the sign and E."""
    frames = run["density"]
    volumes = run["volumes"]
    first = case.initial(*run["points"].T)
    entropy = entropies(case, run["points"], volumes, np.vstack([first, frames]))
    return {
        "mass_error": np.abs(frames @ volumes / case.initial_mass - 1).max(),
        "mass_uncertainty": abs(first @ volumes / case.initial_mass - 1),
        "least_density": frames.min(),
        "density_entropy_rise": np.max(_rises(entropy), initial=0),
    }


def dissipation(time: Array, entropy: Array) -> tuple[Array, Array]:
    """The middle of each step, and −dE/dt there."""
    middles = (time[1:] + time[:-1]) / 2
    return middles, -np.diff(entropy) / np.diff(time)


def decay_rate(time: Array, entropy: Array) -> float:
    """The late rate of the dissipation −dE/dt, which decays like E − E_∞ and needs no E_∞."""
    middles, rates = dissipation(time, entropy)
    is_late = middles - time[0] > _LATE * (time[-1] - time[0])
    if is_late.sum() < 2 or not (rates[is_late] > 0).all():
        return np.nan
    slope, _ = np.polyfit(middles[is_late], np.log(rates[is_late]), 1)
    return float(-slope)

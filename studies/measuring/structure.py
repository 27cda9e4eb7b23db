"""Mass, sign and entropy: of the density that a solver returns, and in its own bookkeeping."""

from typing import Any

import numpy as np

from reference_fem.interface import Law

from ..inputs.arrays import Array
from ..inputs.case import Case
from ..running.store import Result

NOISE = 1e-12  # a relative drift or rise below this is round-off


def _rises(entropy: Array) -> Array:
    return np.diff(entropy) / max(np.abs(entropy).max(), np.finfo(float).tiny)


def bookkeeping(run: Result) -> dict[str, Any]:
    """What the solver's own history says, at every step. Drift and rise are relative."""
    columns: dict[str, Any] = {}
    if (mass := run.get("history_mass")) is not None:
        columns |= {"steps": len(mass) - 1, "mass_drift": np.abs(mass / mass[0] - 1).max()}
    if (least := run.get("history_min_density")) is not None:
        columns["min_density"] = np.minimum(least.min(), run["density"].min())
    if (entropy := run.get("history_entropy")) is not None:
        columns |= {"entropy": entropy[-1], "entropy_rise": np.max(_rises(entropy), initial=0)}
        columns["entropy_rises"] = int(np.sum(~(_rises(entropy) <= NOISE)))
    return columns


def against(frames: Array, truth: Array) -> dict[str, float]:
    """The returned mass over the truth's on the same points, so the sampling nearly cancels."""
    gains = (frames - truth).reshape(len(frames), -1).sum(axis=1)
    gains = gains / max(truth.reshape(len(truth), -1).sum(axis=1).max(), 1e-300)
    return {"mass_error": np.abs(gains).max(), "least_density": frames.min()}


def entropies(case: Case, points: Array, volumes: Array, frames: Array) -> Array:
    """E of each frame's positive part, by a law that the scheme has no part in."""
    law = Law(case.pressure, frames[0].max())
    return (law.entropy(frames) + frames * case.potential(*points.T)) @ volumes


def on_quadrature(case: Case, run: Result) -> dict[str, float]:
    """From a run of `runs.integrated`: mass against the data's, sign, and the entropy's rise."""
    frames, volumes = run["density"], run["volumes"]
    first = case.initial(*run["points"].T)
    entropy = entropies(case, run["points"], volumes, np.vstack([first, frames]))
    return {
        "mass_error": np.abs(frames @ volumes / case.initial_mass - 1).max(),
        "mass_uncertainty": abs(first @ volumes / case.initial_mass - 1),
        "least_density": frames.min(),
        "density_entropy_rise": np.max(_rises(entropy), initial=0),
    }


def decay_rate(time: Array, entropy: Array) -> float:
    """The late rate of the dissipation −dE/dt, which decays like E − E_∞ and needs no E_∞."""
    middles, dissipation = (time[1:] + time[:-1]) / 2, -np.diff(entropy) / np.diff(time)
    late = middles - time[0] > 0.6 * (time[-1] - time[0])
    if late.sum() < 2 or not (dissipation[late] > 0).all():
        return np.nan
    return float(-np.polyfit(middles[late], np.log(dissipation[late]), 1)[0])

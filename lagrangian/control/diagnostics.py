"""Fixed settings come with no error estimate. These are the signs that a run is far off."""

from collections.abc import Iterator

import numpy as np

from ..errors import AccuracyWarning, FoldWarning
from ..schemes.particles import ParticleScheme
from ..schemes.remap import RemapScheme
from ..solution import Solution


def doubts(scheme: ParticleScheme | RemapScheme, solution: Solution) -> Iterator[Warning]:
    history = solution.history
    if isinstance(scheme, ParticleScheme):
        if history["folds"].any():
            time, share = history["time"][history["folds"] > 0][0], history["folded_mass"][-1]
            yield FoldWarning(
                f"the map folds in a nearly empty region from t = {time:g} on ({share:.2g} of the "
                "mass is caught); do not trust the density there, or set `remap`"
            )
        elif not scheme.roughness() < 0.06:
            yield AccuracyWarning(
                "the particles have spread too far to hold the density between them, so it may be "
                "far off there: raise `cells`, set `remap`, or give a `tolerance`"
            )
        return
    local = solution.settings.get("step_tolerance")
    setting = "step_tolerance" if local else "tau"
    returned = np.isin(history["time"], solution.times)
    change = (history["positivity_change"] + history["entropy_change"])[returned].max()
    if change > 1e-3:
        yield AccuracyWarning(
            f"keeping the density positive and its entropy falling changed it by {change:.2g} "
            f"in relative L2 norm: raise `modes` or lower `{setting}`"
        )
    held_back = (local * history["held_steps"].sum() > 0.02) if local else (scheme.most_hold > 10)
    if held_back:
        yield AccuracyWarning(
            "the steps are long for the drift where the density is thin, so the flux through "
            f"there may be far off: lower `{setting}`, or give a `tolerance`"
        )

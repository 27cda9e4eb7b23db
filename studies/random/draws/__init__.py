"""Seeded random problems of the kinds that users bring.

A kind is a function that fills in a `Draw`. To add one, write that function and list it in `KINDS`.
"""

from collections.abc import Callable

from fokkerlab.case.case import Case

from . import densities, observables, scales, terms
from .draw import Draw

KINDS: dict[str, Callable[[Draw], None]] = {
    "mild": densities.mild,
    "barrier": densities.barrier,
    "landscape": densities.landscape,
    "strong drift": densities.strong_drift,
    "narrow start": densities.narrow_start,
    "jumps and kinks": densities.jumps_and_kinks,
    "vacuum": densities.vacuum,
    "bump": densities.bump,
    "walls and terms": observables.walls_and_terms,
    "law at rest": observables.law_at_rest,
    "wide box": observables.wide_box,
    "rough mobility": observables.rough_mobility,
    "faint current": observables.faint_current,
    "kernel": terms.kernel,
    "any terms": terms.any_terms,
    "manufactured": terms.manufactured,
    "short pulse": scales.short_pulse,
    "small patch": scales.small_patch,
    "source by vacuum": scales.source_by_vacuum,
    "threshold": scales.threshold,
    "slow axis": scales.slow_axis,
    "faint push": scales.faint_push,
    "meeting fronts": densities.meeting_fronts,
}
FAR_SCALES = [name for name, kind in KINDS.items() if kind.__module__ == scales.__name__]


def random_case(seed: int, kind: str | None = None) -> tuple[Case, str, float]:
    """The case, its kind and its tolerance. Unless a kind is named, the kinds go round in turn."""
    kind = kind or list(KINDS)[seed % len(KINDS)]
    draw = Draw(seed)
    KINDS[kind](draw)
    tolerance = draw.tolerance()
    return draw.case(f"seed {seed}"), kind, tolerance

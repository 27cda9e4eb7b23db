"""What is claimed of a ladder of density files, coarsest first."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from ...arrays import Array
from ...case.case import Case
from ..judging.claims import Claim, Claims
from ..measuring.orders import FEWEST_POINTS
from ..measuring.refinement import NOISE, SHARE, Refinement, order_at_front, refine
from ..running.density_files import DensityFile
from ..running.store import Result
from . import conservation, jumps, limits
from .file_errors import distance, measure
from .reference import Reference

_SAME_SPACING = 1e-6  # relative


def spacings_of(files: Sequence[DensityFile]) -> Array:
    """The h of each file: the geometric mean of its spacings, over the axes that are refined."""
    by_axis = np.array([file.spacings for file in files])
    is_refined = np.ptp(by_axis, axis=0) > _SAME_SPACING * by_axis.max(axis=0)
    if is_refined.any():
        by_axis = by_axis[:, is_refined]
    return np.prod(by_axis, axis=1) ** (1 / by_axis.shape[1])


@dataclass(frozen=True)
class FileLadder:
    """The files, each with the true density on its own grid and at its own times."""

    case: Case
    files: Sequence[DensityFile]
    true_frames: Sequence[Array]
    reference: Reference
    expected_order: float

    @cached_property
    def h(self) -> Array:
        return spacings_of(self.files)

    @cached_property
    def measured(self) -> list[Result]:
        pairs = zip(self.files, self.true_frames)
        return [measure(self.case, file, true, self.reference.uncertainty) for file, true in pairs]

    @cached_property
    def errors(self) -> Array:
        return np.array([result.get("relative_error", np.nan) for result in self.measured])

    @cached_property
    def refinement(self) -> Refinement:
        neighbours = zip(pairwise(self.files), pairwise(self.true_frames))
        changes = [distance(self.case.box, files, references) for files, references in neighbours]
        return refine(self.h, np.r_[np.nan, changes])

    @cached_property
    def jumps(self) -> list[jumps.Jump]:
        lengths = np.diff(self.case.box)[:, 0]
        counts = [np.round(lengths / file.spacings).astype(int).tolist() for file in self.files]
        return jumps.inside_cells(self.case, counts)

    def largest(self, column: str) -> float:
        """Of the files that the claims rest on."""
        return max(result.get(column, 0.0) for result in self.measured[-FEWEST_POINTS:])


def claims_on(ladder: FileLadder) -> Claims:
    """No claim here reads the table, so that another reading of the files is judged at once."""
    rounding = ladder.largest("rounding")
    claims = Claims(
        limits.rounding_claims(rounding),
        [
            "the entropy, and anything that happens between the times in the files",
            *limits.below_rounding(rounding),
        ],
    )
    text = "The finest file is close to the reference (measured: its relative L2 error)"
    claims.made.append(_fixed(text, ladder.errors[-1], high=limits.MOST_ERROR))
    claims += _of_convergence(ladder, rounding)
    if any("error" in result for result in ladder.measured):
        share = np.mean(["error" not in result for result in ladder.measured])
        text = (
            "Every file holds finite values, and has not blown up (measured: the share of such "
            "files)"
        )
        return claims + Claims([_fixed(text, float(share), low=1)])
    return claims + _of_conservation(ladder)


def _fixed(text: str, observed: float, **bounds: float) -> Claim:
    return Claim(text, lambda _: observed, **bounds)


def _of_convergence(ladder: FileLadder, rounding: float) -> Claims:
    error = ladder.errors[-1]
    floor = max(NOISE, 3 * ladder.reference.uncertainty) + 2 * ladder.measured[-1].get(
        "rounding", 0
    )
    if error <= floor:
        text = (
            "The finest file agrees with the reference as closely as can be told (measured: its "
            "relative L2 error)"
        )
        why = (
            "the order, since the error is too small to be told from the uncertainty of the "
            "reference or from the rounding of the file"
        )
        return Claims([_fixed(text, error, high=floor)], [why])

    least = SHARE * ladder.expected_order
    at_front = order_at_front(
        ladder.case, ladder.reference.result["density"], ladder.h, ladder.errors
    )
    if at_front >= least:
        return Claims([limits.front_claim(at_front, least)])
    if len(ladder.files) >= FEWEST_POINTS:
        return Claims([_of_order(ladder, rounding), _of_limit(ladder, rounding)])

    tolerance = ladder.case.solver.get("tolerance")
    if tolerance:
        text = "The finest file meets the tolerance of the case (measured: its relative L2 error)"
        why = "the order of convergence and its limit, since those need three files"
        return Claims([_fixed(text, error, high=tolerance + rounding)], [why])
    text = (
        "not verified: measuring an order needs three files, and judging fewer needs a "
        "`tolerance` in the case (measured: the number of files)"
    )
    return Claims([_fixed(text, len(ladder.files), low=FEWEST_POINTS)])


def _of_order(ladder: FileLadder, rounding: float) -> Claim:
    least = SHARE * ladder.expected_order
    order = ladder.refinement.order[-1]
    is_rounded = not order >= least and rounding > NOISE
    if is_rounded:
        order = limits.best_order(ladder.h, ladder.refinement.change, rounding)
    subject = "The three finest files show an order in the mesh width"
    text = limits.order_text(subject, ladder.expected_order, is_rounded)
    return _fixed(text + jumps.remark(ladder.jumps), order, low=least)


def _of_limit(ladder: FileLadder, rounding: float) -> Claim:
    # A ladder with no order, or a very high one, still leaves half of its last change.
    predicted = np.fmax(ladder.refinement.left[-1], ladder.refinement.change[-1] / 2)
    explained = predicted + ladder.reference.uncertainty + rounding + NOISE
    text = (
        "The files approach the right limit, and not some other function (measured: the error of "
        "the finest file, divided by the error that the changes between the files explain)"
    )
    unexplained = ladder.errors[-1] / explained
    return _fixed(text + jumps.remark(ladder.jumps), unexplained, high=limits.MOST_UNEXPLAINED)


def _of_conservation(ladder: FileLadder) -> Claims:
    """With too few files to show a trend, a defect may be a part of the case's tolerance."""
    case = ladder.case
    slack = 0.0
    if len(ladder.files) < FEWEST_POINTS:
        slack = case.solver.get("tolerance", 0) / 3
    mass = None
    if case.keeps_mass:
        defects = [result["defects"] for result in ladder.measured]
        mass = conservation.unexplained_mass([defects], slack, ladder.largest("mass_rounding"))
    least_values = [result["undershoot"] for result in ladder.measured]
    undershoot = conservation.lasting_undershoot(least_values) - slack - ladder.largest("rounding")
    return Claims(conservation.claims(mass, max(undershoot, 0)), conservation.unchecked(case))

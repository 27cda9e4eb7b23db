"""Tell when a front meets a wall or another front. Each front is given by points (d, n) on it."""

from itertools import combinations

import numpy as np
import scipy

from ..errors import ContactError
from ..pointwise import Array


def check_contact(box: Array, before: list[Array], after: list[Array]) -> None:
    """Raise ContactError if a front may have met anything in the step from `before` to `after`."""
    spacings = [_spacing(front) for front in after]
    for front, spacing in zip(after, spacings):
        bulge = spacing**2 / np.ptp(front, axis=1).min()  # of the front between its points
        if (front - bulge < box[:, :1]).any() or (front + bulge > box[:, 1:]).any():
            raise ContactError("a front meets a wall")
    for i, j in combinations(range(len(after)), 2):
        margin = (spacings[i] + spacings[j]) / 2
        normal = before[j].mean(axis=1) - before[i].mean(axis=1)
        if _parted_by_a_plane(after[i], after[j], normal, margin / 4):
            continue
        # They may still be apart, if the step was too short for them to cross the gap.
        moved = _farthest_move(before[i], after[i]) + _farthest_move(before[j], after[j])
        if _gap(before[i], before[j]) <= moved + margin:
            raise ContactError("two fronts meet")


def _spacing(front: Array) -> float:
    """The largest distance from a point to its two neighbours. In one dimension there are none."""
    if len(front) == 1:
        return 0.0
    distances, _ = scipy.spatial.KDTree(front.T).query(front.T, 3)  # the nearest is itself
    return distances.max()


def _parted_by_a_plane(first: Array, second: Array, normal: Array, margin: float) -> bool:
    """Whether `second` lies wholly beyond `first` along `normal`, by at least `margin`."""
    clearance = (normal @ second).min() - (normal @ first).max()
    return bool(clearance > margin * np.linalg.norm(normal))


def _farthest_move(before: Array, after: Array) -> float:
    return np.linalg.norm(after - before, axis=0).max()


def _gap(first: Array, second: Array) -> float:
    distances, _ = scipy.spatial.KDTree(first.T).query(second.T)
    return distances.min()

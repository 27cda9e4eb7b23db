"""When and where the error of a run is largest, and whether the run blew up."""

from typing import Any, NamedTuple

import numpy as np
from scipy import ndimage

from ...arrays import AXES, Array
from ...case.case import Case
from ..running.masses import cell_volumes, frame_sums
from .refinement import has_front

_BLOWN_UP = 100  # no approximation is so many times higher than the reference and the initial data
_EDGE_OF_SUPPORT = 1e-4  # of the peak
_BAND = 1 / 16  # of each axis: what lies this near to a front or to a point is at it
# By the width of a layer, as a share of its axis: the share of the error that puts it at the wall.
_LAYERS = {1 / 16: 0.5, 1 / 8: 0.6, 1 / 4: 0.8}
_MOST = 0.6  # the share of the error that puts it at a front or at a point
_CROWDED = 2  # a place must hold so many times its share of the volume
_BEYOND_DENSITY = 0.15  # and this much more of the error than of the density, both squared
_OF_RELATIVE = 0.85  # of the share that it needs, a place must hold this of the relative error too
_NO_ERROR = 1e-13  # relative: round-off has no place


class Place(NamedTuple):
    words: str
    cells: Array  # which points of the grid belong to it
    needed: float  # the share of the squared error that it must hold


def blow_up(case: Case, axes: list[Array], frames: Array, reference: Array) -> str | None:
    """How the run blew up, if it did. The first index of `frames` and of `reference` is the
    time."""
    if not np.isfinite(frames).all():
        return "it blew up: its density is not finite"
    peak = np.abs(reference).max()
    if case.point is None:
        peak = max(peak, case.initial(*np.meshgrid(*axes, indexing="ij")).max())
    if frames.max() > _BLOWN_UP * peak > 0 or frames.min() < -peak < 0:
        return (
            f"it blew up: its density runs from {frames.min():.2g} to {frames.max():.2g}, where "
            f"the true one stays below {peak:.2g}"
        )
    return None


def at_worst_time(
    case: Case, axes: list[Array], times: tuple[float, ...], frames: Array, reference: Array
) -> dict[str, Any]:
    """The time of the largest relative error, both densities then, and where their gap sits."""
    volumes = cell_volumes(axes, case.box)
    squared_norms = frame_sums(volumes * reference**2)
    squared_norms = np.where(squared_norms > 0, squared_norms, max(squared_norms.max(), 1e-300))
    worst = int(np.argmax(frame_sums(volumes * (frames - reference) ** 2) / squared_norms))
    return {
        "worst_time": times[worst],
        "error_sits": place_of_error(case, axes, frames[worst], reference[worst]),
        "worst_density": frames[worst],
        "worst_truth": reference[worst],
        **{f"worst_{name}": x for name, x in zip(AXES, axes)},
    }


def place_of_error(case: Case, axes: list[Array], u: Array, reference: Array) -> str:
    """Such as "at the wall x = 0 (93% of its square, in 6% of the box)", or "everywhere"."""
    volumes = cell_volumes(axes, case.box)
    error = volumes * (u - reference) ** 2
    density = volumes * reference**2
    if not error.sum() > _NO_ERROR**2 * density.sum():
        return "nowhere, as it is round-off"

    # A fault in a coefficient leaves an error that follows the density, and so may crowd at a wall
    # too. Relative to the density, such an error is spread out.
    relative = error / (np.abs(reference) + np.abs(reference).mean() + 1e-150) ** 2

    places = [*_front(case, axes, reference), *_walls(case, axes, error), _point(case, axes, error)]
    for words, cells, needed in places:
        share = error[cells].sum() / error.sum()
        room = volumes[cells].sum() / volumes.sum()
        of_density = density[cells].sum() / max(density.sum(), 1e-300)
        is_crowded = share >= max(needed, _CROWDED * room, of_density + _BEYOND_DENSITY)
        if is_crowded and relative[cells].sum() >= _OF_RELATIVE * needed * relative.sum():
            return f"{words} ({share:.0%} of its square, in {room:.0%} of the box)"
    return "everywhere"


def _front(case: Case, axes: list[Array], reference: Array) -> list[Place]:
    """The band around the edge of the support. A narrow support gets a narrow band."""
    if not has_front(case, reference):
        return []
    support = reference > _EDGE_OF_SUPPORT * reference.max()
    extent = support.mean() ** (1 / len(axes))  # as a share of each axis
    sizes = [2 * max(round(2 * _BAND * extent * len(x)), 1) + 1 for x in axes]
    near_mass = ndimage.maximum_filter(support, sizes)
    near_vacuum = ndimage.maximum_filter(~support, sizes)
    band = near_mass & near_vacuum
    return [Place("at the front", band, _MOST)] if band.any() else []


def _walls(case: Case, axes: list[Array], error: Array) -> list[Place]:
    """For each width: the wall with the most error, and then all walls that have their part."""
    x = np.meshgrid(*axes, indexing="ij")
    places = []
    for width, needed in _LAYERS.items():
        layers = {}
        for name, coordinate, ends in zip(AXES, x, case.box):
            for wall in ends:
                layers[f"{name} = {wall:g}"] = np.abs(coordinate - wall) <= width * np.ptp(ends)
        shares = {wall: error[cells].sum() / error.sum() for wall, cells in layers.items()}
        first = max(shares, key=shares.__getitem__)
        crowded = [wall for wall, share in shares.items() if share >= _CROWDED * width]
        if len(crowded) > 1:
            cells = np.any([layers[wall] for wall in crowded], axis=0)
            # Each further wall adds to the share by its volume alone.
            together = needed + (1 - needed) * cells.mean()
            places.append(Place(f"at the walls {' and '.join(crowded)}", cells, together))
        places.append(Place(f"at the wall {first}", layers[first], needed))
    return places


def _point(case: Case, axes: list[Array], error: Array) -> Place:
    """The surroundings of the largest error."""
    peak = np.unravel_index(error.argmax(), error.shape)
    near = [
        np.abs(x - x[index]) <= _BAND * np.ptp(ends) for x, index, ends in zip(axes, peak, case.box)
    ]
    cells = np.all(np.meshgrid(*near, indexing="ij"), axis=0)
    point = ", ".join(f"{name} = {x[index]:.3g}" for name, x, index in zip(AXES, axes, peak))
    return Place(f"around {point}", cells, _MOST)

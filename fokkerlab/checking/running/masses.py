"""The mass of values on a grid, for solvers that keep it on their own cells or nodes."""

import numpy as np

from ...arrays import Array
from ...case.case import Case


def frame_sums(frames: Array) -> Array:
    """The sum over the grid, for each time. The first index of `frames` is the time."""
    return frames.reshape(len(frames), -1).sum(axis=1)


def cell_volumes(axes: list[Array], box: Array) -> Array:
    """The volume that is nearest to each point of a grid: the midpoint or the trapezoidal rule."""
    widths = []
    for x, (low, high) in zip(axes, box):
        midpoints = (x[1:] + x[:-1]) / 2
        edges = np.r_[low, midpoints, high].clip(low, high)
        widths.append(np.diff(edges))
    return np.prod(np.meshgrid(*widths, indexing="ij"), axis=0)


def mass_defects(case: Case, axes: list[Array], frames: Array) -> Array:
    """The largest relative gain of mass on this grid, for a case that `keeps_mass`.

    There are two observables, since a solver may start from the mass of the data, or from that of
    their samples on its grid.
    """
    volumes = cell_volumes(axes, case.box)
    sampled_mass = 0.0
    if case.point is None:
        sampled_mass = np.sum(volumes * case.initial(*np.meshgrid(*axes, indexing="ij")))
    masses = frame_sums(frames * volumes)
    defects = []
    for start in (case.initial_mass, sampled_mass or case.initial_mass):
        gains = masses / start - 1
        defects.append(gains[np.abs(gains).argmax()])
    return np.array(defects)


def relative_least(frames: Array) -> float:
    """The least value, over the largest size. It is negative for an undershoot."""
    return float(frames.min() / max(np.abs(frames).max(), 1e-300))


def relative_rounding(volumes: Array, frames: Array, losses: Array) -> dict[str, float]:
    """If each value may be off by its loss: how far a frame may be off in L2, and in its mass."""
    squares = np.maximum(frame_sums(volumes * frames**2), 1e-300)
    masses = np.maximum(frame_sums(volumes * np.abs(frames)), 1e-300)
    has_values = masses > 1e-300
    in_l2 = np.sqrt(frame_sums(volumes * losses**2) / squares)
    in_mass = frame_sums(volumes * losses) / masses
    return {
        "rounding": float(in_l2.max(where=has_values, initial=0)),
        "mass_rounding": float(in_mass.max(where=has_values, initial=0)),
    }

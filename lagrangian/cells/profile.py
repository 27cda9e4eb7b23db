"""From the mean density of each cell to a density that varies within them.

In each cell it is a parabola with the cell's own mass, which also fits the masses of two cells
nearby. Those are chosen on the smoother side, so that no parabola reaches across a jump or a front
(the ENO rule of Harten, Engquist, Osher and Chakravarthy). One that would dip below 0 is flattened.
"""

import numpy as np

from ..pointwise import Array


class Profile:
    """u = mean + tilt · s + bend · (s² − 1/12), where s goes from −½ to ½ across a cell."""

    def __init__(self, edges: Array, widths: Array, masses: Array) -> None:
        self.edges = edges
        self.widths = widths
        self.means = masses / widths
        tilts, bends = _parabolas(np.where(masses > 0, self.means, np.nan), widths)
        vertex = np.clip(-tilts / np.where(bends > 0, 2 * bends, np.inf), -0.5, 0.5)
        dips = np.maximum(
            np.abs(tilts) / 2 - bends / 6, -tilts * vertex - bends * (vertex**2 - 1 / 12)
        )
        flattening = np.minimum(self.means / (dips + 1e-300 * (dips == 0)), 1).clip(0)
        self.tilts = tilts * flattening
        self.bends = bends * flattening

    def __call__(self, x: Array) -> Array:
        cell = (np.searchsorted(self.edges, x, "right") - 1).clip(0, len(self.means) - 1)
        s = ((x - self.edges[cell]) / self.widths[cell]).clip(0, 1) - 0.5
        u = self.means[cell] + self.tilts[cell] * s + self.bends[cell] * (s**2 - 1 / 12)
        return np.maximum(u, 0)  # but for round-off, it is so already


def _parabolas(means: Array, widths: Array) -> tuple[Array, Array]:
    """The tilt and the bend in each cell, by Newton's divided differences of the cumulative mass.

    The mean of a gap is NaN, so that no difference across it counts.
    """
    u = np.pad(means, 2, constant_values=np.nan)
    h = np.pad(widths, 2, mode="edge")
    second = np.diff(u) / (h[1:] + h[:-1])
    third = np.diff(second) / (h[2:] + h[1:-1] + h[:-2])
    goes_left = _is_smaller(second[1:-2], second[2:-1])
    slope = np.where(goes_left, second[1:-2], second[2:-1])
    centred = third[1:-1]
    one_sided = np.where(goes_left, third[:-2], third[2:])
    curvature = np.where(_is_smaller(centred, 2 * one_sided), centred, one_sided)
    slope, curvature = np.nan_to_num(slope), np.nan_to_num(curvature)
    # The third node of the first difference, from the middle of the cell.
    beyond = np.where(goes_left, -h[1:-3] - widths / 2, h[3:-1] + widths / 2)
    return 2 * (slope - curvature * beyond) * widths, 3 * curvature * widths**2


def _is_smaller(first: Array, second: Array) -> Array:
    return (np.abs(first) < np.abs(second)) | np.isnan(second)

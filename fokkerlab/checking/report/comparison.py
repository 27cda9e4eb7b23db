"""A solver's density beside the reference, and their difference."""

import numpy as np
from matplotlib.figure import Figure, SubFigure

from ...arrays import Array
from ...output.style import ALERT

_MOST_MARKED = 80  # up to so many points, each gets a mark


def draw_comparison(
    figure: Figure | SubFigure, axes: list[Array], u: Array, reference: Array, time: float
) -> None:
    """Curves in 1-D, and images in 2-D. In 3-D, the slice in z with the largest difference."""
    when = f"$t$ = {time:g}"
    if u.ndim == 1:
        _draw_curves(figure, axes[0], u, reference, when)
        return
    if u.ndim == 3:
        layer = np.abs(u - reference).max(axis=(0, 1)).argmax()
        when += f", $z$ = {axes[2][layer]:.3g}"
        u = u[:, :, layer]
        reference = reference[:, :, layer]
    _draw_images(figure, axes[0], axes[1], u, reference, when)


def _draw_curves(
    figure: Figure | SubFigure, x: Array, u: Array, reference: Array, when: str
) -> None:
    both, difference = figure.subplots(1, 2)
    marker = "o" if len(x) <= _MOST_MARKED else ""
    both.plot(x, reference, c="0.7", lw=3.5, marker="", label="reference")
    both.plot(x, u, marker=marker, ms=2.5, label="solver")
    both.set(xlabel="$x$", ylabel="density $u$", title=f"the density at {when}")
    both.legend()
    difference.axhline(0, c="0.7", lw=0.8)
    difference.plot(x, u - reference, c=ALERT, marker=marker, ms=2.5)
    difference.set(xlabel="$x$", ylabel="solver − reference", title=f"the difference at {when}")
    difference.ticklabel_format(axis="y", scilimits=(-3, 3), useOffset=False)


def _draw_images(
    figure: Figure | SubFigure, x: Array, y: Array, u: Array, reference: Array, when: str
) -> None:
    shared = {"vmin": min(u.min(), reference.min()), "vmax": max(u.max(), reference.max())}
    gap = np.abs(u - reference).max() or 1.0
    pictures = {
        "solver": (u, shared),
        "reference": (reference, shared),
        "solver − reference": (u - reference, {"vmin": -gap, "vmax": gap, "cmap": "RdBu_r"}),
    }
    for panel, (name, (values, colours)) in zip(figure.subplots(1, 3), pictures.items()):
        image = panel.pcolormesh(x, y, values.T, shading="nearest", rasterized=True, **colours)
        panel.set(xlabel="$x$", ylabel="$y$", title=f"{name}, {when}")
        bar = figure.colorbar(image, ax=panel)
        bar.ax.ticklabel_format(axis="y", scilimits=(-3, 3))

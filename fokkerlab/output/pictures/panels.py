"""What the pictures of a solution share.

They have fixed margins and plain labels. An automatic layout, or formulas in the labels, would each
take longer than most solves in 1-D.
"""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...arrays import Array
from ..style import keep_layout

FAINT = 1e-4  # of the peak: a curve below this cannot be told from 0 on a linear axis
MOST_TIMES = 8  # that a picture shows, unless the user names more

_PANEL_WIDTH = 4.7  # inches, with its margins
_PANEL_HEIGHT = 3.5  # inches
# The axes within a panel, in shares of its width and its height.
_LEFT = 0.19
_BOTTOM = 0.14
_WIDTH = 0.77
_HEIGHT = 0.8
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def row_of_panels(figure: Figure, count: int) -> list[Axes]:
    """Size the figure for so many panels side by side, and return their axes."""
    keep_layout(figure)
    figure.set_size_inches(_PANEL_WIDTH * count, _PANEL_HEIGHT)
    return [
        figure.add_axes(((place + _LEFT) / count, _BOTTOM, _WIDTH / count, _HEIGHT))
        for place in range(count)
    ]


def evenly_chosen(count: int, most: int) -> Array:
    """At most so many of `count` indices, from the first to the last. A single one is the last."""
    if most == 1:
        return np.array([count - 1])
    return np.linspace(0, count - 1, min(count, most)).round().astype(int)


def power_of_ten(value: float, _position: float) -> str:
    """The label of a tick on a logarithmic axis, such as 10⁻³."""
    exponent = f"{np.log10(value):.0f}"
    return "10" + exponent.translate(_SUPERSCRIPTS)


def time_label(time: float) -> str:
    """An output time, for a title or a legend."""
    return "at rest" if np.isinf(time) else f"t = {time:g}"


def fronts_at(solution: Any, time: float) -> list[Array]:
    """Points on the edge of each piece of the support; none if the solution does not know them."""
    try:
        return solution.front(time)
    except (AttributeError, ValueError):
        return []

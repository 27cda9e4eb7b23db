"""One style for every figure, and how a figure becomes a file."""

from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO
from typing import Any

import matplotlib
import numpy as np
from cycler import cycler
from matplotlib import ticker
from matplotlib.figure import Figure

ALERT = "#D55E00"  # vermilion, from the palette below
# The palette of Okabe and Ito, which the colour-blind can tell apart, and two greys.
_COLOURS = ["#0072B2", ALERT, "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "black", "0.6", "0.8"]
_MARKERS = ["o", "s", "^", "D", "v", "<", ">", "p", "P"]  # one for each colour
_MOST_DECADES_WITH_MINOR_TICKS = 2  # beyond that, the minor ticks take most of the drawing time
_MOST_POWERS_SIDE_BY_SIDE = 5  # more labels such as 10⁻¹² would touch on a horizontal axis

STYLE: Any = {
    "axes.prop_cycle": cycler(color=_COLOURS, marker=_MARKERS),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 10,
    "figure.constrained_layout.use": True,
    "figure.figsize": (10, 3.7),
    "font.size": 9,
    "legend.frameon": False,
    "legend.fontsize": 8,
    "lines.linewidth": 1.3,
    "lines.markersize": 4,
    "pdf.fonttype": 42,  # TrueType, which journals ask for
    "savefig.dpi": 120,
}


@contextmanager
def drawing() -> Iterator[Figure]:
    """A figure in the project's style. Render it inside the block."""
    with matplotlib.rc_context(STYLE):
        yield Figure()


def keep_layout(figure: Figure) -> None:
    """Remove the layout engine. The engine "none" would still cost a second pass of drawing."""
    with matplotlib.rc_context({"figure.constrained_layout.use": False}):
        figure.set_layout_engine(None)


def rendered(figure: Figure, suffix: str = "png") -> bytes:
    """The content of a .png or a .pdf file. The same figure always gives the same bytes."""
    _thin_crowded_ticks(figure)
    metadata = {"CreationDate": None} if suffix == "pdf" else {}
    buffer = BytesIO()
    figure.savefig(buffer, format=suffix, metadata=metadata)
    keep_layout(figure)  # for the next format
    return buffer.getvalue()


def _thin_crowded_ticks(figure: Figure) -> None:
    for axes in figure.axes:
        for axis in (axes.xaxis, axes.yaxis):
            if axis.get_scale() != "log":
                continue
            decades = np.ptp(np.log10(axis.get_view_interval()))
            if decades > _MOST_DECADES_WITH_MINOR_TICKS:
                axis.set_minor_locator(ticker.NullLocator())
            has_powers = isinstance(axis.get_major_locator(), ticker.LogLocator)
            if axis is axes.xaxis and has_powers and decades > _MOST_POWERS_SIDE_BY_SIDE:
                axis.set_major_locator(ticker.LogLocator(numticks=_MOST_POWERS_SIDE_BY_SIDE))

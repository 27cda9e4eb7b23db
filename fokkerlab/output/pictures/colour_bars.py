"""A colour bar that is as high as its panel, whatever the shape of the box.

Matplotlib's own is as high as the room for the panel, which an oblong box does not fill.
"""

from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LogNorm
from matplotlib.transforms import ScaledTranslation, blended_transform_factory
from mpl_toolkits.axes_grid1 import axes_size, make_axes_locatable

from .panels import power_of_ten

# In inches, from the right edge of the panel outwards.
_GAP = 0.08
_WIDTH = 0.13
_LABELS = 0.4
ROOM_FOR_A_BAR = _GAP + _WIDTH + _LABELS


def add_colour_bar(axes: Axes, colours: ScalarMappable, label: str) -> None:
    """Put the bar of these colours to the right of the panel."""
    bar = axes.figure.colorbar(colours, cax=_bar_beside(axes), label=label)
    if isinstance(colours.norm, LogNorm):
        bar.minorticks_off()
        bar.ax.yaxis.set_major_formatter(power_of_ten)


def leave_room_for_a_bar(axes: Axes) -> None:
    """Make a panel without a bar as large as its neighbour that has one."""
    _bar_beside(axes).remove()


def _bar_beside(axes: Axes) -> Axes:
    """Empty axes that follow the panel's right edge."""
    figure = axes.figure.figure  # the whole one, if the panel is in a subfigure
    if figure.get_layout_engine() is not None:
        # An automatic layout makes room for what is a part of the panel.
        edge = ScaledTranslation(1, 0, axes.transAxes)  # type: ignore[arg-type]  # it is affine
        inches_from_edge = figure.dpi_scale_trans + edge
        beside = blended_transform_factory(inches_from_edge, axes.transAxes)
        return axes.inset_axes((_GAP, 0, _WIDTH, 1), transform=beside)

    # Without one, the panel has to give up some of its own width.
    current = figure.gca()
    divider = make_axes_locatable(axes)
    bar = divider.append_axes("right", size=_WIDTH, pad=_GAP)
    divider.append_size("right", axes_size.Fixed(_LABELS))
    figure.sca(current)  # or else the user's next `plt.title` would go to the bar
    return bar

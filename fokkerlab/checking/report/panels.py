"""Each panel of a figure as a PDF file of its own."""

from io import BytesIO
from string import ascii_lowercase

from matplotlib.axes import Axes
from matplotlib.colorbar import Colorbar
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox

NAMES = tuple(f"panel_{letter}.pdf" for letter in ascii_lowercase)
_MARGIN = 0.04  # in inches


def rendered_panels(figure: Figure) -> dict[str, bytes]:
    """The files by their names, row by row. The figure must have been laid out, and is used up."""
    for artist in (*figure.axes, *figure.legends):
        artist.set_visible(False)

    files = {}
    for name, axes in zip(NAMES, panels_of(figure)):
        # What a panel has shared with its neighbours, it now needs for itself.
        axes.tick_params(labelleft=True, labelbottom=True)
        _, labels = axes.get_legend_handles_labels()
        if labels and axes.get_legend() is None:
            axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
        files[name] = _alone(figure, [axes, *(bar.ax for bar in colour_bars(axes))])
    return files


def panels_of(figure: Figure) -> list[Axes]:
    """The axes that show data, row by row."""
    bars = {bar.ax for axes in figure.axes for bar in colour_bars(axes)}
    return [axes for axes in figure.axes if axes.axison and axes not in bars]


def colour_bars(axes: Axes) -> list[Colorbar]:
    pictures = [*axes.images, *axes.collections]
    return [picture.colorbar for picture in pictures if picture.colorbar]


def _alone(figure: Figure, parts: list[Axes]) -> bytes:
    """Only these axes, cut out of a figure in which all others are hidden."""
    for axes in parts:
        axes.set_visible(True)
    in_pixels = Bbox.union([box for box in (axes.get_tightbbox() for axes in parts) if box])
    in_inches = in_pixels.transformed(figure.dpi_scale_trans.inverted()).padded(_MARGIN)
    buffer = BytesIO()
    figure.savefig(buffer, format="pdf", bbox_inches=in_inches, metadata={"CreationDate": None})
    for axes in parts:
        axes.set_visible(False)
    return buffer.getvalue()

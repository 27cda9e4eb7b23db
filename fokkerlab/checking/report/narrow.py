"""A figure for a phone: its panels one below the other, each redrawn at the width of the screen.

Shrinking the whole figure would shrink its labels too. Here each panel changes its size and keeps
that of its labels. Its legend and its colour bar go below it, where they cover nothing.
"""

from collections.abc import Iterator
from io import BytesIO

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.colorbar import Colorbar
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.transforms import Bbox
from PIL import Image

from .panels import colour_bars, panels_of

NAME = "figure_narrow.png"
_DPI = 160
# The lengths are in pixels. Scaled to a screen of 390 pixels, this width leaves labels of 12.
WIDTH = 600
_HEIGHT = 330  # of a panel, without its labels
_HEIGHT_PER_NAME = 26  # a panel with a list of names along its y axis may need more
_BAR_HEIGHT = 18
_GAP = 14  # between a panel and its legend, or between two panels in a row
_ROW_GAP = 44
_MARGIN = 400  # around a panel on the scratch sheet, for its labels
_COLOURS = 128  # a palette makes the file a third as large


def rendered_narrow(figure: Figure) -> dict[str, bytes]:
    """The file by its name, unless the figure is empty. The figure is used up."""
    figure.set_dpi(_DPI)
    panels = panels_of(figure)
    rows = []
    for row in _rows(panels):
        width = (WIDTH - _GAP * (len(row) - 1)) // len(row)
        plots = _side_by_side([_plot(axes, width) for axes in row])
        keys = [key for axes in row for key in _keys(axes)]
        rows.append(_stacked([plots, *keys], _GAP))
    if not rows:
        return {}
    picture = _stacked(rows, _ROW_GAP)
    if not any(map(colour_bars, panels)):  # a palette would turn their shades into bands
        picture = picture.quantize(_COLOURS, Image.Quantize.MAXCOVERAGE)
    buffer = BytesIO()
    picture.save(buffer, format="png")
    return {NAME: buffer.getvalue()}


def _rows(panels: list[Axes]) -> list[list[Axes]]:
    """Panels of a fixed shape, such as maps, would be very tall alone, so they go in pairs."""
    rows: list[list[Axes]] = []
    has_room = False
    for axes in panels:
        is_fixed = axes.get_aspect() != "auto"
        if is_fixed and has_room:
            rows[-1].append(axes)
            has_room = False
        else:
            rows.append([axes])
            has_room = is_fixed
    return rows


def _plot(axes: Axes, width: int) -> Image.Image:
    """A panel without its legend, so large that it has this width with its labels."""
    axes.set_visible(True)
    axes.tick_params(labelleft=True, labelbottom=True)
    if legend := axes.get_legend():
        legend.remove()
    height = max(_HEIGHT, _HEIGHT_PER_NAME * len(axes.get_yticks()))
    sheet = _sheet(height)
    _place(axes, 0.8 * width, height)
    with_labels = axes.get_tightbbox(sheet, for_layout_only=True)
    assert with_labels is not None
    for_labels = with_labels.width - axes.bbox.width
    _place(axes, max(width - for_labels, width / 3), height)
    return _drawn(axes, sheet, width)


def _keys(axes: Axes) -> Iterator[Image.Image]:
    """The legend and the colour bars of a panel, as far as it has any."""
    handles, labels = axes.get_legend_handles_labels()
    if labels:
        sheet = _sheet(_HEIGHT)
        for columns in (3, 2, 1):  # as many as fit
            legend = Legend(axes, handles, labels, loc="center", ncols=columns, columnspacing=1)
            if legend.get_window_extent(sheet).width <= WIDTH:
                break
        yield _drawn(legend, sheet, WIDTH)
    for upright in colour_bars(axes):
        bar = axes.figure.add_axes((0, 0, 1, 1))
        _place(bar, 0.8 * WIDTH, _BAR_HEIGHT)
        Colorbar(bar, upright.mappable, orientation="horizontal", label=upright.ax.get_ylabel())
        bar.ticklabel_format(axis="x", scilimits=(-2, 3))
        yield _drawn(bar, _sheet(_BAR_HEIGHT), WIDTH)


def _sheet(height: float) -> RendererAgg:
    """An empty sheet on which one part is drawn. That is far quicker than saving the figure."""
    return RendererAgg(WIDTH + 2 * _MARGIN, int(height) + 2 * _MARGIN, _DPI)


def _place(axes: Axes, width: float, height: float) -> None:
    """Move the axes to the middle of the sheet, and give them this size."""
    on_sheet = Bbox.from_bounds(_MARGIN, _MARGIN, width, height)
    axes.set_position(on_sheet.transformed(axes.figure.transSubfigure.inverted()))


def _drawn(part: Artist, sheet: RendererAgg, width: int) -> Image.Image:
    """The part, cut to its ink. It is shrunk only if a long label makes it exceed the width."""
    part.draw(sheet)
    size = (int(sheet.width), int(sheet.height))
    whole = Image.frombytes("RGBA", size, bytes(sheet.buffer_rgba()))
    ink = whole.crop(whole.getbbox())
    ink.thumbnail((width, ink.height))
    return Image.alpha_composite(Image.new("RGBA", ink.size, "white"), ink).convert("RGB")


def _side_by_side(parts: list[Image.Image]) -> Image.Image:
    width = sum(part.width + _GAP for part in parts) - _GAP
    row = Image.new("RGB", (width, max(part.height for part in parts)), "white")
    left = 0
    for part in parts:
        row.paste(part, (left, 0))
        left += part.width + _GAP
    return row


def _stacked(parts: list[Image.Image], gap: int) -> Image.Image:
    """The parts one below the other, centred in the full width."""
    height = sum(part.height + gap for part in parts) - gap
    column = Image.new("RGB", (WIDTH, height), "white")
    top = 0
    for part in parts:
        column.paste(part, ((WIDTH - part.width) // 2, top))
        top += part.height + gap
    return column

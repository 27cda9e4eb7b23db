"""The density as a GIF, with a frame for each output time."""

from io import BytesIO
from typing import Any

from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from PIL import Image

from .. import style
from ..samples import Samples
from .colour_bars import add_colour_bar
from .frames import Frames
from .panels import time_label
from .views import LINEAR

_INCHES = (4, 3.2)
_MILLISECONDS_PER_FRAME = 125
_ENDLESS = 0  # as the number of loops


def animation(solution: Any, samples: Samples) -> bytes:
    """The content of the file. All frames have the same scale."""
    low = min(samples.density.min(), 0)
    high = samples.density.max()
    frames = []
    for index in range(len(samples.times)):
        with style.drawing() as figure:
            _draw(figure, solution, samples, index, low, high)
            frames.append(Image.open(BytesIO(style.rendered(figure))).convert("RGB"))
    buffer = BytesIO()
    frames[0].save(
        buffer,
        "gif",
        save_all=True,
        append_images=frames[1:],
        duration=_MILLISECONDS_PER_FRAME,
        loop=_ENDLESS,
    )
    return buffer.getvalue()


def _draw(
    figure: Figure, solution: Any, samples: Samples, index: int, low: float, high: float
) -> None:
    """One frame, for densities from `low` to `high`."""
    figure.set_size_inches(_INCHES)
    axes = figure.subplots()
    if len(samples.axes) == 1:
        axes.set(xlabel="x", ylabel="density u", title=time_label(samples.times[index]))
        axes.plot(samples.axes[0], samples.density[index], marker="")
        axes.set_ylim(low, 1.05 * high)
    else:
        picture = Frames(solution, samples, [LINEAR], shared_scale=True)
        colours = picture.draw_density(axes, index, Normalize(low, high))
        add_colour_bar(axes, colours, "density u")

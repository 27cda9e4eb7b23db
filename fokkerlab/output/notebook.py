"""A figure that shows once in a notebook.

Jupyter shows the result of a cell, and then each figure that pyplot still holds open. A figure that
is both would show twice.
"""

from functools import partial
from typing import Any

from matplotlib.figure import Figure


def show_only_once(figure: Figure) -> None:
    """Have pyplot let go of the figure when a notebook shows it, as it would at the cell's end."""
    if figure.canvas.manager is None:  # pyplot does not hold it
        return
    from matplotlib import pyplot as plt

    if "inline" in plt.get_backend():
        # IPython calls this hook of whatever it shows.
        vars(figure)["_repr_mimebundle_"] = partial(_close, figure)


def _close(figure: Figure, **_formats: Any) -> None:
    """It returns no picture, so IPython goes on to draw the figure in its usual way."""
    from matplotlib import pyplot as plt

    plt.close(figure)

"""Figures over time are logarithmic in it if the output times span decades."""

from types import SimpleNamespace

import numpy as np
import pytest

from fokkerlab.output import pictures, style


@pytest.mark.parametrize("draw", [pictures.draw_history, pictures.draw_exit_rates])
@pytest.mark.parametrize(
    ("start", "times", "scale"),
    [
        (0, [0.01, 0.1, 1, np.inf], "log"),
        (0.5, [1, 1e3, 1e6], "log"),
        (0, [0.1, 1], "linear"),
        (0, np.arange(1, 1001), "linear"),
        (-1, [1, 1e3], "linear"),
    ],
)
def test_the_scale_of_time(draw, start, times, scale):
    steps = np.r_[start, times]
    rising = np.arange(len(steps), dtype=float)
    history = {"time": steps, "entropy": -rising, "exit_rate_x_low": rising}
    with style.drawing() as figure:
        draw(figure, SimpleNamespace(times=steps[1:], history=history))
    assert figure.axes[0].get_xscale() == scale

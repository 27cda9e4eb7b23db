"""Each panel of a figure as a file."""

import re

import numpy as np
import pytest

from fokkerlab.checking.report import panels
from fokkerlab.output import style


@pytest.mark.slow
@pytest.mark.panels
def test_a_panel_keeps_its_colour_bar_and_an_empty_one_gets_no_file():
    with style.drawing() as figure:
        curve, picture, empty = figure.subplots(1, 3)
        curve.plot([1, 2])
        figure.colorbar(picture.imshow(np.eye(2), aspect="auto"))
        empty.set_axis_off()
        style.rendered(figure)
        files = panels.rendered_panels(figure)
    assert list(files) == ["panel_a.pdf", "panel_b.pdf"]
    assert [b"/Subtype /Image" in content for content in files.values()] == [False, True]
    first, second = (float(re.search(rb"MediaBox \[ 0 0 (\S+)", f)[1]) for f in files.values())
    assert first < second < 72 * figure.get_figwidth() / 2

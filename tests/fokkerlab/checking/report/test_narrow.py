"""The stacked figure for a phone."""

from io import BytesIO

import numpy as np
from PIL import Image

from fokkerlab.checking.report.narrow import NAME, WIDTH, rendered_narrow
from fokkerlab.output import style

RED, GREEN, BLUE = (255, 0, 0), (0, 255, 0), (0, 0, 255)


def pixels_of(draw, width=12):
    with style.drawing() as figure:
        figure.set_size_inches(width, 3)
        draw(figure)
        style.keep_layout(figure)
        return np.array(Image.open(BytesIO(rendered_narrow(figure)[NAME])).convert("RGB"), int)


def place_of(colour, pixels):
    """The rows and the columns that have this colour."""
    return np.nonzero(np.abs(pixels - colour).max(axis=2) < 40)


def test_panels_are_stacked_at_the_full_width_whatever_the_width_of_the_figure():
    def draw(figure):
        for part, colour in zip(figure.subfigures(1, 2), ("#f00", "#00f")):
            part.subplots().plot([0, 1], c=colour, marker="")

    pixels = pixels_of(draw)
    (red_rows, red_columns), (blue_rows, _) = (place_of(colour, pixels) for colour in (RED, BLUE))
    assert pixels.shape[1] == WIDTH
    assert red_rows.max() < blue_rows.min()
    assert np.ptp(red_columns) > 0.75 * WIDTH
    assert abs(len(pixels_of(draw, width=4)) - len(pixels)) <= 2


def test_a_panel_gets_its_legend_even_if_the_figure_kept_that_elsewhere():
    def draw(figure):
        axes = figure.subplots()
        axes.plot([0, 1], c="#f00", marker="")
        axes.plot([], [], c="#0f0", marker="", label="only in the legend")

    pixels = pixels_of(draw)
    assert place_of(GREEN, pixels)[0].min() > place_of(RED, pixels)[0].max()


def test_square_pictures_go_in_pairs_and_keep_their_colour_bar():
    def draw(figure):
        left, right = figure.subplots(1, 2)
        left.imshow([[RED]])
        figure.colorbar(right.imshow([[0]], cmap="brg", vmin=0, vmax=1))  # blue, red, green

    pixels = pixels_of(draw)
    red_rows, _ = place_of(RED, pixels)
    blue_rows, _ = place_of(BLUE, pixels)
    green_rows, _ = place_of(GREEN, pixels)
    assert abs(red_rows.min() - blue_rows.min()) < 20
    assert green_rows.min() > np.quantile(blue_rows, 0.9)


def test_an_empty_figure_has_no_file():
    with style.drawing() as figure:
        assert rendered_narrow(figure) == {}

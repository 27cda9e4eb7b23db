"""Errors that are planted in a known place."""

import numpy as np
import pytest

import fokkerlab
from fokkerlab.arrays import centres
from fokkerlab.checking.measuring.whereabouts import at_worst_time, blow_up, place_of_error

CASE = fokkerlab.Case(
    [(0, 1), (0, 2)], [1, 2], pressure=fokkerlab.PowerLaw(2), initial=lambda x, y: 1 + x
)
AXES = centres(CASE.box, 64)
X, Y = np.meshgrid(*AXES, indexing="ij")
SMOOTH = 1 + 0.3 * X
RADIUS = np.hypot(X - 0.5, (Y - 1) / 2)
BUMP = np.maximum(0.09 - RADIUS**2, 0)


@pytest.mark.parametrize(
    ("reference", "error", "words"),
    [
        (SMOOTH, np.exp(-20 * X), "at the wall x = 0 "),
        (SMOOTH, np.exp(2.5 * (Y - 2)) ** 2, "at the wall y = 2 "),
        (SMOOTH, np.cosh(30 * (X - 0.5)) / 1e6, "at the walls x = 0 and x = 1 "),
        (SMOOTH, np.exp(-((X - 0.3) ** 2 + (Y - 1.2) ** 2) / 0.002), "around x = 0.305, y = 1.2 "),
        (BUMP, np.exp(-((RADIUS - 0.3) ** 2) / 3e-4), "at the front"),
        (BUMP, BUMP, "everywhere"),
        (SMOOTH, np.cos(np.pi * X), "everywhere"),
        (SMOOTH, np.cos(np.pi * X) * np.cos(np.pi * Y / 2), "everywhere"),
        (np.exp(-20 * X), np.exp(-20 * X), "everywhere"),
        (np.exp(-2 * X), (0.34 - X) * np.exp(-2 * X), "everywhere"),  # from too steep a V
        (SMOOTH, 0 * X, "nowhere"),
    ],
)
def test_the_place(reference, error, words):
    assert place_of_error(CASE, AXES, reference + 1e-3 * error, reference).startswith(words)


def test_the_worst_time_is_that_of_the_largest_relative_error():
    reference = np.array([SMOOTH, 0.01 * SMOOTH])
    found = at_worst_time(
        CASE, AXES, CASE.times, reference + np.array([[[0.1]], [[0.01]]]), reference
    )
    assert found["worst_time"] == 2


def test_a_blow_up_is_more_than_a_large_error():
    reference = SMOOTH[None] / 1000
    assert blow_up(CASE, AXES, 2 + 0 * reference, reference) is None  # which a frozen solver gives
    for frames in (np.nan * reference, 1e6 * reference, reference + 5 * np.cos(64 * np.pi * X + 1)):
        assert "blew up" in blow_up(CASE, AXES, frames, reference)

"""Data on a periodic axis, with and without a tilt."""

import numpy as np
import pytest

X = np.linspace(-1.5, 1.5, 61)


def rows(*columns, separator=" "):
    return "".join(separator.join(map(str, row)) + "\n" for row in zip(*columns))


@pytest.mark.parametrize("repeated", [False, True])
def test_a_periodic_grid_is_interpolated_across_the_seam(tmp_path, load, repeated):
    x = X[: 60 + repeated]
    (tmp_path / "data").write_text(rows(x, np.sin(2 * np.pi * x / 3 + 1) + repeated * x))
    case, seam = load(more='walls = "periodic"'), np.array([-1.49, 1.47, 1.5])
    assert case.potential(seam) == pytest.approx(
        np.sin(2 * np.pi * seam / 3 + 1) + repeated * seam, abs=1e-6
    )
    assert case.has_entropy != repeated


def test_smoothing_keeps_a_tilt_and_the_notes_tell_of_both(tmp_path, load):
    v = np.cos(2 * np.pi * X / 3) - 2 * X
    (tmp_path / "data").write_text(rows(X, v))
    case = load(", smooth = 0.07", more='walls = "periodic"')
    assert case.potential(X) == pytest.approx(v, abs=1e-3)
    assert "after `smooth`" in case.notes[0]
    assert "by -6 over a period" in case.notes[1]
    (tmp_path / "data").write_text(rows(X[:-1], v[:-1]))
    assert "list both end points" in load(more='walls = "periodic"').notes[1]

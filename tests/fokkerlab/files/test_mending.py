"""Measured data with noise and empty bins."""

import numpy as np
import pytest

X = np.linspace(-1.5, 1.5, 61)


def field(x, y=0, z=0):
    return 3 + x**3 - x + 2 * y**2 + x * y + z / 2


def rows(*columns, separator=" "):
    return "".join(separator.join(map(str, row)) + "\n" for row in zip(*columns))


def test_noise_and_empty_bins_are_told_and_can_be_mended(tmp_path, load):
    noisy = field(X) + np.random.default_rng(0).normal(0, 0.05, len(X))
    (tmp_path / "data").write_text(rows(X, noisy))
    assert "noisy, by about 0.0" in load().notes[1]
    assert np.std(load(", smooth = 0.25").potential(X) - field(X)) < 0.025
    (tmp_path / "data").write_text(
        rows(X, np.where(X > 1.42, [np.inf, np.nan] * 30 + [np.inf], field(X)))
    )
    with pytest.raises(ValueError, match=r"2 value.* on line 60 .*`cap`"):
        load()
    assert load(", cap = 4").potential(X) == pytest.approx(np.minimum(field(X), 4))

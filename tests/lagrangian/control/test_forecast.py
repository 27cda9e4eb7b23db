"""The forecast by which the remapped scheme gives up."""

from types import SimpleNamespace

import numpy as np
import pytest

from lagrangian.control.forecast import relative_work, runs_to_come


def test_a_gaussian_tail_is_followed_to_the_tolerance_and_one_run_beyond():
    """exp(−(k/10)²) is exp(−4) at k = 20, and exp(−16) at k = 40."""
    last = SimpleNamespace(highest_tail=(20, np.exp(-4)))
    *_, accurate, checking = runs_to_come(30, 3, last, target=np.exp(-16) / 4)
    assert 40 <= accurate <= 41
    assert checking > accurate


def test_a_run_that_is_nearly_good_enough_needs_one_more_but_an_estimate_takes_three():
    last = SimpleNamespace(highest_tail=(20, 1e-3))
    assert runs_to_come(30, 3, last, target=1e-3) == [30]
    assert len(runs_to_come(30, 0, None, target=1e-3)) == 3


def test_large_runs_cost_in_proportion_to_their_grid_and_its_dense_matrices():
    expected = (153 / 78) ** 2 * (1 + 4 / 9) / (1 + 1 / 9)
    assert relative_work([100], 50, 2, held_share=1) == pytest.approx(expected, rel=0.05)

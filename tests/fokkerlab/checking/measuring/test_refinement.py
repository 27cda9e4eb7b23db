"""What a ladder shows by itself."""

import numpy as np
import pytest

from fokkerlab.case.casefile import built_in_case
from fokkerlab.checking.measuring import orders, refinement
from fokkerlab.checking.measuring.refinement import Refinement, order_at_front, refine

BOX = np.array([(0.0, 4.0)])
ONE = np.ones((2, 4))


def test_a_ladder_shows_its_order_by_its_last_run():
    def shows(change, order):
        return Refinement([np.nan, 1e-9, 1, change], [0, 9, 9, order], None).shows(2)

    assert [shows(1, 1.5), shows(1, 1.49), shows(1e-8, 0), shows(2e-8, 0)] == [1, 0, 1, 0]
    found = refine(0.5 ** np.arange(5), np.array([np.nan, np.nan, 1, 2**-0.5, 1e-8]))
    assert found.order == pytest.approx([np.nan, np.nan, np.nan, 0.5, np.nan], nan_ok=True)
    assert found.left[-1] == 1e-8
    assert np.isnan(orders.richardson([1, 2, 4], [1, 2, 2.5]).order)


def test_only_a_front_has_its_order_from_the_errors():
    h, errors = np.array([8, 4, 2, 1]), np.array([1e9, 4, 8, 1])
    porous, heat, cap = built_in_case("barenblatt"), built_in_case("heat_1d"), np.array([0, 1.0])
    assert order_at_front(porous, cap, h, errors) == pytest.approx(3)
    assert np.isnan(order_at_front(porous, cap + 0.1, h, errors))
    assert np.isnan(order_at_front(heat, cap, h, errors))


def test_a_ladder_shows_its_order_and_what_is_left():
    h = np.array([0.8, 0.4, 0.2, 0.1])
    results = [{"density": ONE + np.array([[1e-3], [1e-5]]) * step**2} for step in h]
    change = refinement.relative_changes(BOX, results)
    ladder = refinement.refine(h, change)
    assert change[1:] == pytest.approx(-1e-3 * np.diff(h**2), rel=1e-3)
    assert ladder.order[2:] == pytest.approx(2, abs=1e-3)
    assert ladder.left[2:] == pytest.approx(1e-3 * h[2:] ** 2, rel=1e-2)
    assert np.isnan([change[0], *ladder.order[:2], *ladder.left[:2]]).all()
    assert (ladder.shows(2.6), ladder.shows(2.7)) == (True, False)
    broken = refinement.relative_changes(BOX, [results[0], {"error": ""}, *results[2:]])
    assert np.isnan(broken).tolist() == [True, True, True, False]
    noise = refinement.refine(h[:2], np.array([np.nan, 1e-9]))
    assert (noise.left[1], noise.shows(9)) == (1e-9, True)

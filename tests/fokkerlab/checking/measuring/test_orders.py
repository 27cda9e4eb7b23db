"""Observed orders, and Richardson extrapolation."""

import numpy as np
import pytest

from fokkerlab.checking.measuring import orders


def test_richardson_on_published_examples():
    nasa = orders.richardson([1, 2, 4], [0.970500, 0.968540, 0.961780])
    assert (nasa.order, nasa.limit) == pytest.approx((1.786170, 0.971300), abs=1e-6)
    pygcs = orders.richardson(np.array([18000, 8000, 4500]) ** -0.5, [6.063, 5.972, 5.863])
    assert pygcs.order == pytest.approx(1.53, abs=5e-3)
    assert (pygcs.limit, pygcs.gci) == pytest.approx((6.1685, 0.0217), abs=1e-4)
    assert np.isnan(orders.richardson([1, 2, 4], [1.0, 1.1, 0.9])).all()


def test_orders_and_their_refusals():
    h = np.array([0.4, 0.3, 0.1])
    assert orders.fitted_order(h, 7 * h**2.5) == pytest.approx(2.5)
    assert orders.pairwise_orders(h, 7 * h**2.5) == pytest.approx([2.5, 2.5])
    for steps, errors in ((h[:2], h[:2]), (h, [1, np.nan, 2]), (h, [1, 0, 2])):
        assert np.isnan(orders.fitted_order(steps, errors))

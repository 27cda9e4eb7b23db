"""The rule that adapts to the data."""

import numpy as np

from lagrangian.space.quadrature import adapted


def test_adaptive_rule_finds_a_jump_and_admits_a_curved_one():
    box = np.array([(0.0, 1.0)] * 2)
    rule, values, error = adapted(
        lambda r: 1.0 + (r.points[0] < 0.3137), box, np.linspace(0, 1, 5), 1e-10
    )
    assert abs(rule.weights @ values / 1.3137 - 1) <= error <= 1e-10
    rule, values, error = adapted(
        lambda r: 1.0 * (np.hypot(*r.points) < 0.7), box, np.linspace(0, 1, 5), 1e-10
    )
    assert abs(rule.weights @ values / (np.pi * 0.49 / 4) - 1) <= error < 1e-3

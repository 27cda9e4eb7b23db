"""Where runs converge slowly, the error that is left is several times their last change."""

from itertools import count, islice

import numpy as np
import pytest

from lagrangian.control import on_support
from lagrangian.control.against_wall import WallLadder
from lagrangian.control.clock import Clock
from lagrangian.control.estimate import remaining
from lagrangian.control.series_errors import Run, compare
from lagrangian.control.survey import Survey
from lagrangian.problem import Model
from lagrangian.schemes.series import Series
from lagrangian.space.basis import Basis

from ..problems import porous, spread, wave

SLOW = 0.8  # errors that shrink by this ratio are four times the last change


@pytest.mark.parametrize("ratio", [0.5, 0.6, 0.75, 0.9])
def test_the_rest_of_a_geometric_sequence_is_found(ratio):
    errors = ratio ** np.arange(6)
    changes = -np.diff(errors)
    assert changes[1:] * remaining(changes[1:] / changes[:-1]) == pytest.approx(errors[2:])


def test_fast_convergence_leaves_the_last_change():
    assert remaining(np.array([0, 0.1, 0.4])) == pytest.approx(1)


def test_changes_that_do_not_shrink_count_as_the_slowest():
    factors = remaining(np.array([0.95, 1, 3]))
    assert np.isfinite(factors).all()
    assert factors.min() >= 9


def test_the_estimate_of_a_series_covers_an_error_that_falls_like_one_over_k():
    """The runs are 1 + cos(πx)/K, and their limit is 1."""
    model = Model(wave())

    def run_at(modes):
        basis = Basis("cosine", modes, model.box)
        rule = basis.rule(2)
        moments = basis.integrals(rule, 1 + np.cos(np.pi * rule.points[0]) / modes)
        return Run(modes, [Series(model, basis, moments)], 0, 0)

    spans = np.array([1.0])
    second, _ = compare(run_at(20), run_at(16), spans)
    _, (estimate,) = compare(run_at(25), second, spans)
    error = np.sqrt(0.5) / 25
    assert error <= estimate <= 3 * error


def third_estimate(ladder_type):
    """It takes three runs to see how their changes shrink."""
    survey = Survey(Model(porous(lambda x: spread(x, 0, 1, 0))), np.array([1e-3]), 1e-2)
    *_, (_, (estimate,)) = islice(ladder_type(survey, Clock()).runs(), 3)
    return estimate


def test_the_estimate_on_a_support_covers_a_slow_geometric_error(monkeypatch):
    """The runs are made to seem off by 1, 0.8, 0.64, …"""
    changes = (SLOW**n - SLOW ** (n + 1) for n in count())
    monkeypatch.setattr(on_support, "distance", lambda *states: next(changes))
    assert SLOW**2 <= third_estimate(on_support.SupportLadder) <= 3 * SLOW**2


def test_the_estimate_against_a_wall_covers_a_slow_geometric_error(monkeypatch):
    """The runs are made to seem 1 + error, with errors of 0.5, 0.4, 0.32, …"""
    errors = (0.5 * SLOW**n for n in count())
    monkeypatch.setattr(
        WallLadder, "_read", lambda self, *_: np.full_like(self._rule.weights, 1 + next(errors))
    )
    assert 0.32 <= third_estimate(WallLadder) <= 3 * 0.32

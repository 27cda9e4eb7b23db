"""A budget that is counted in work."""

import itertools

import pytest

import reference_fem as fem
from reference_fem import clock

from .solving import case_of, solved


def test_a_counted_budget_ends_at_the_same_point_however_slow_the_machine_is(monkeypatch):
    case = case_of(pressure="u^2", initial="max(0.1 - (x - 0.5)^2, 0)", times=[0.01])

    def miss():
        with pytest.raises(fem.ToleranceError, match="budget") as refusal:
            solved(case, 1e-7, budget=0.5)
        return str(refusal.value), refusal.value.solution.error_estimate.tolist()

    as_it_is = miss()
    hours = itertools.count(step=3600)
    monkeypatch.setattr(clock, "monotonic", lambda: next(hours))
    assert miss() == as_it_is

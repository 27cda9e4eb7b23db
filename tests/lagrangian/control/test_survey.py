"""The facts about a problem that show before any run."""

import pytest

import lagrangian as lg
from lagrangian.control.clock import Clock
from lagrangian.control.tolerance import Search

from ..problems import line


def survey(problem):
    return Search(problem, [1], 1e-3, Clock()).survey


def test_the_facts_of_a_block_on_a_slope():
    facts = survey(line(lambda x: 1.0 * (x < 0.25), lg.PowerLaw(1, 0.5), potential=lambda x: 3 * x))
    assert (facts.has_vacuum, facts.is_degenerate, facts.is_linear) == (True, False, True)
    assert facts.depth == pytest.approx(6, rel=1e-3)


def test_the_facts_of_a_kink_under_a_degenerate_pressure():
    facts = survey(line(lambda x: 1.0, lg.PowerLaw(2), potential=lambda x: abs(x - 0.3)))
    assert (facts.has_vacuum, facts.is_degenerate) == (False, True)
    assert not facts.is_linear

"""The ladders that `verify` chooses."""

import pytest

import studies
from studies.inputs.casefile import parse_case

from .solvers import CASE


@pytest.mark.slow
def test_the_steps_halve_in_uneven_output_intervals(in_process):
    case = parse_case(CASE.replace("[0.05]", "[0.0025, 0.004, 0.05]").replace("1e-3", "5e-4"))
    result = studies.verify(case, executor=in_process)
    assert result.passed
    assert result.table.query("ladder == 'tau'")["order"].iloc[2:].between(0.9, 1.1).all()
    assert len(result.table.query("ladder == 'tau'")) == 4


@pytest.mark.slow
def test_a_longer_ladder_does_not_excuse_a_missing_order(in_process):
    result = studies.verify(parse_case(CASE), time_order=2, executor=in_process)
    assert result.verdicts.query("not passed").observed.tolist() == [pytest.approx(1, abs=0.05)]
    assert len(result.table.query("ladder == 'tau'")) == 6

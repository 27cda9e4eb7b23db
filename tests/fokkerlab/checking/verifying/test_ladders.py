"""The ladders that `verify` chooses."""

from dataclasses import replace

import numpy as np
import pytest

import fokkerlab
from fokkerlab.case.casefile import parse_case
from fokkerlab.checking.running.density_files import read_density

from .solvers import CASE, LADDERS, failed, volumes


@pytest.mark.slow
def test_the_steps_halve_in_uneven_output_intervals(in_process):
    case = parse_case(CASE.replace("[0.05]", "[0.0025, 0.004, 0.05]").replace("1e-3", "5e-4"))
    result = fokkerlab.verify(case, executor=in_process)
    assert result.passed
    assert result.table.query("ladder == 'tau'")["order"].iloc[2:].between(0.9, 1.1).all()
    assert len(result.table.query("ladder == 'tau'")) == 4


@pytest.mark.slow
def test_a_longer_ladder_does_not_excuse_a_missing_order(in_process):
    result = fokkerlab.verify(parse_case(CASE), time_order=2, executor=in_process)
    assert result.verdicts.query("not passed").observed.tolist() == [pytest.approx(1, abs=0.05)]
    assert len(result.table.query("ladder == 'tau'")) == 6


def test_a_time_that_a_program_does_not_write_is_listed_as_not_checked(in_process, tmp_path):
    case = replace(fokkerlab.load_case("heat_1d"), times=(0.01, 0.02))

    def only_the_last(case, cells, tau):
        np.savetxt(tmp_path / "u", volumes(case, cells, tau).values[-1], "%g")
        return read_density(case, tmp_path / "u", {})

    result = fokkerlab.verify(case, only_the_last, executor=in_process, **LADDERS)
    assert result.passed, failed(result)
    assert "the density at t = 0.01, which the program does not write" in result.unchecked

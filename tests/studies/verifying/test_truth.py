"""Which truth `verify` takes."""

import pytest

import reference_fem
import studies
from studies.inputs.casefile import parse_case

from .solvers import CASE, LADDERS, volumes


@pytest.mark.slow
def test_without_a_truth_nothing_is_verified(monkeypatch, in_process, tmp_path):
    def refuse(*_, **__):
        raise reference_fem.SolverError("too rough")

    monkeypatch.setattr("studies.running.truths.reach", refuse)
    result = studies.verify(parse_case(CASE), volumes, executor=in_process, out=tmp_path, **LADDERS)
    assert "not verified" in result.reference
    assert result.verdicts.query("not passed").claim.iloc[0].startswith("not verified")


@pytest.mark.parametrize(
    ("exact", "cause"),
    [
        ("1 + cos(pi*x/2)*exp(-t)/3", "misses the equation"),
        ("2 - cos(pi*x)/8", "starts from `initial`"),
    ],
)
def test_a_wrong_exact_solution_does_not_blame_the_solver(exact, cause, in_process):
    case = parse_case(CASE.replace("times", f'exact = "{exact}"\ntimes'))
    with pytest.warns(UserWarning, match=f"`exact` is not used.*{cause}"):
        assert studies.verify(case, volumes, executor=in_process, **LADDERS).passed

"""Which reference `verify` takes."""

import pytest

import fokkerlab
import reference_fem
from fokkerlab.case.casefile import parse_case
from fokkerlab.checking import references
from fokkerlab.checking.verifying.reference import find_reference
from lagrangian import SolverError

from .solvers import CASE, LADDERS, volumes


@pytest.mark.slow
def test_without_a_reference_nothing_is_verified(monkeypatch, in_process, tmp_path):
    def refuse(*_, **__):
        raise reference_fem.SolverError("too rough")

    monkeypatch.setattr("fokkerlab.checking.references.reach", refuse)
    result = fokkerlab.verify(
        parse_case(CASE), volumes, executor=in_process, out=tmp_path, **LADDERS
    )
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
        assert fokkerlab.verify(case, volumes, executor=in_process, **LADDERS).passed


def test_a_reference_that_is_out_of_reach_is_sought_again_with_a_lower_aim(monkeypatch, in_process):
    best_solution = references._best_solution

    def only_when_loose(case, tolerance, *others):
        if tolerance < 1e-5:
            raise SolverError("the budget ran out")
        return best_solution(case, tolerance, *others)

    monkeypatch.setattr(references, "_best_solution", only_when_loose)
    case = fokkerlab.load_case("kramers")
    assert find_reference(case, 2e-6, "", None, in_process).uncertainty <= 1e-4


def test_an_exact_solution_serves_where_no_other_engine_takes_the_case(in_process):
    case = parse_case(
        '[problem]\ndomain = [[-2, 2]]\npressure = "0"\ninteraction = "3*r^2/8"\ntimes = [0.5]\n'
        'exact = "exp(t)*max(1 - (x*exp(t))^2, 0)"\n[solver]\ntolerance = 1e-2',
        "contraction",
    )
    assert fokkerlab.verify(case, executor=in_process).passed

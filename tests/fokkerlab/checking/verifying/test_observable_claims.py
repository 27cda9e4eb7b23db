"""`verify` judges each observable, the state at rest and the balance by references of their own."""

from dataclasses import replace

import pytest

import fokkerlab
from fokkerlab.case.casefile import built_in_case, parse_case
from fokkerlab.checking.running import runs
from fokkerlab.checking.verifying import exact
from fokkerlab.solving import engines
from reference_fem.control import tolerance
from reference_fem.data import equilibrium
from studies.engines.term_orders import CASES

from .solvers import failed

WELL = """[problem]
domain = [[-2, 2]]
pressure = "u"
potential = "3*(x^2 - 1)^2 + x"
initial = "1"
times = [inf]
[solver]
tolerance = 1e-6"""
FED = """[problem]
domain = [[0, 1]]
walls = { x = [{ inflow = "1 + t" }, "absorbing"] }
pressure = "u"
drift = ["x"]
source = "2 - u"
initial = "1 - x"
times = [0.2]
[solver]
tolerance = 1e-4"""


def claims_of(result):
    return " ".join(result.verdicts.claim)


@pytest.mark.parametrize("text", [WELL, FED], ids=["well", "fed"])
def test_each_observable_has_a_claim(text, in_process):
    case = parse_case(text, "test")
    result = fokkerlab.verify(case, executor=in_process)
    assert result.passed
    for name in engines.solve_counted(case, tolerance=1e-3).observable_errors:
        assert f"`{name}` is right" in claims_of(result)


def test_rates_that_both_kinds_of_element_get_wrong_alike_fail(in_process, monkeypatch):
    right = tolerance.relaxation_rates

    def wrong(*arguments):
        rates, errors = right(*arguments)
        return 1.001 * rates, errors

    monkeypatch.setattr(tolerance, "relaxation_rates", wrong)
    result = fokkerlab.verify(parse_case(WELL, "well"), executor=in_process)
    assert "`relaxation_rates` is right" in failed(result)


def test_a_state_at_rest_that_both_kinds_share_fails(in_process, monkeypatch):
    right = equilibrium.find_rest
    other = parse_case(WELL.replace("+ x", "+ 1.01*x"), "other").reference_problem

    def wrong(equation):
        return right(type(equation)(other, equation.times, equation.tolerance, equation.clock))

    monkeypatch.setattr(equilibrium, "find_rest", wrong)
    result = fokkerlab.verify(parse_case(WELL, "well"), executor=in_process)
    assert "tolerance is really met" in failed(result)


def test_accounts_that_do_not_add_up_fail(in_process, monkeypatch):
    right = runs.sample

    def wrong(*arguments):
        run = right(*arguments)
        return run | {"observed_produced_mass": 1.01 * run["observed_produced_mass"]}

    monkeypatch.setattr(runs, "sample", wrong)
    assert "add up" in failed(fokkerlab.verify(parse_case(FED, "fed"), executor=in_process))


def test_an_exact_solution_is_held_against_each_further_term():
    for keys in CASES.values():
        text = f'[problem]\npressure = "u"\ntimes = [0.5]\n{keys}'
        assert exact.fault(parse_case(text, "right")) is None
        assert "misses the equation" in exact.fault(parse_case(text.replace('"u"', '"2*u"'), "x"))
    text = f'[problem]\npressure = "u"\ntimes = [0.5]\n{CASES["an inflow"]}'
    wrong = parse_case(text.replace('inflow = "', 'inflow = "2*'), "wrong")
    assert "breaks the inflow wall" in exact.fault(wrong)


def test_an_exact_solution_under_a_kernel_needs_an_engine_s_word():
    case = built_in_case("heat_1d")
    assert exact.is_the_solution(case)
    with_kernel = replace(case, functions={**case.functions, "interaction": lambda r: r})
    assert not exact.is_the_solution(with_kernel)

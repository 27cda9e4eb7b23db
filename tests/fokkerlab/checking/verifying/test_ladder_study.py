"""Right solvers pass on a pair of ladders, and wrong ones fail."""

from functools import partial
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import special

import fokkerlab
from fokkerlab.arrays import centres
from fokkerlab.case.casefile import parse_case

from .solvers import CASE, LADDERS, bare, failed, volumes

FRONT = """[problem]
domain = [[0, 1]]
pressure = "u^2"
initial = "10*max(0, 0.04 - (x - 0.5)^2)"
times = [0.02]"""
BARRIER = """[problem]
domain = [[-2, 2]]
pressure = "u"
potential = "6*(x^2 - 1)^2"
initial = "exp(-(x + 1)^2/0.05)"
times = [40]"""


def test_a_solver_that_converges_to_the_wrong_answer_fails(in_process):
    wrong = parse_case(CASE.replace("/4", "/3.8"))
    result = fokkerlab.verify(
        parse_case(CASE), lambda _, n, tau: volumes(wrong, n, tau), executor=in_process, **LADDERS
    )
    assert ["explain" in claim for claim in result.verdicts.query("not passed").claim] == [True]


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    return tmp_path_factory.mktemp("store")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("solver", "failure"),
    [
        (volumes, None),
        (bare, None),
        (
            lambda c, n, _: SimpleNamespace(density=lambda t, x: c.initial(x[:, 0])),
            "close to the reference",
        ),
        (
            lambda c, n, tau: bare(parse_case(FRONT.replace("u^2", "1.2*u^2")), n, tau),
            "right limit",
        ),
        (lambda c, n, tau: bare(c, n, tau, lambda u: u * (1 - 2e-4)), "keeps its mass"),
        (
            lambda c, n, tau: bare(
                c, n, tau, lambda u: u - 1e-5 * np.cos(np.linspace(0, np.pi, n))
            ),
            "no negative",
        ),
    ],
    ids=["right", "right and bare", "frozen", "too diffusive", "leaking", "negative"],
)
def test_solvers_at_a_front(solver, failure, in_process, store):
    ladders = {"resolutions": [32, 64, 128], "taus": [2e-5, 1e-5, 5e-6], "space_order": 1.5}
    result = fokkerlab.verify(
        parse_case(FRONT), solver, executor=in_process, store=store, **ladders
    )
    assert result.reference == "the front scheme"
    assert (failure in failed(result)) if failure else result.passed, failed(result)
    assert any("entropy" in text for text in result.unchecked)


def fitted_volumes(case, cells, tau, order=1):
    """Scharfetter and Gummel's fluxes, with implicit Euler or with its extrapolation."""
    (x,), diffusivity = centres(case.box, cells), case.pressure(1.0)
    rise, jump = np.diff(case.potential(x)) / diffusivity, np.diff(np.eye(cells), axis=0)
    flux = (
        np.eye(cells)[1:] / special.exprel(-rise)[:, None]
        - np.eye(cells)[:-1] / special.exprel(rise)[:, None]
    )
    matrix, steps = jump.T @ flux * diffusivity / (x[1] - x[0]) ** 2, round(case.times[0] / tau)
    whole, half = (np.linalg.inv(np.eye(cells) + share * tau * matrix) for share in (1, 0.5))
    step = whole if order == 1 else 2 * half @ half - whole
    return fokkerlab.GridSolution(case, [np.linalg.matrix_power(step, steps) @ case.initial(x)])


@pytest.mark.parametrize("order", [1, 2])
def test_right_solvers_pass_over_a_barrier(order, in_process):
    case = parse_case(BARRIER)
    ladders = {"resolutions": [50, 100, 200], "taus": [4, 2, 1], "time_order": order}
    result = fokkerlab.verify(
        case, partial(fitted_volumes, order=order), executor=in_process, **ladders
    )
    assert result.passed, failed(result)
    assert result.table.query("ladder == 'tau'")["order"].iloc[-1] == pytest.approx(order, abs=0.2)


def test_a_solver_that_ignores_tau_has_no_stated_order(in_process):
    result = fokkerlab.verify(
        parse_case(CASE),
        lambda c, n, _: volumes(c, n, 1e-4),
        time_order=4,
        executor=in_process,
        **LADDERS,
    )
    assert [
        "order in the time step τ" in claim for claim in result.verdicts.query("not passed").claim
    ] == [True]

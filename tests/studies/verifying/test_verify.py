import runpy
import subprocess
import sys
import warnings
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy import special

import reference_fem
import studies
from fokkerlab.cli import main
from reference_fem.space.spectral import Spectral
from studies.inputs.arrays import centres
from studies.inputs.casefile import parse_case

EXAMPLE = Path(__file__).parents[3] / "examples" / "finite_volumes.py"
CASE = """# <script>alert(1)</script>
[problem]
domain = [[0, 2]]
pressure = "u^2"
potential = "cos(pi*x)/4"
initial = "1 + cos(pi*x/2)/3"
times = [0.05]
[solver]
modes = 16
tau = 1e-3
"""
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
volumes = runpy.run_path(EXAMPLE)["finite_volumes"]
LADDERS = {"resolutions": [8, 16, 32], "taus": [4e-4, 2e-4, 1e-4]}


def test_the_example_verifies_its_scheme(tmp_path):
    done = subprocess.run([sys.executable, EXAMPLE], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    assert pd.read_csv(tmp_path / "report/verdicts.csv")["passed"].sum() == 7


@pytest.mark.slow
def test_the_command_names_its_reference_and_escapes_the_case(tmp_path, capsys):
    (tmp_path / "case.toml").write_text(CASE)
    assert main(["verify", str(tmp_path / "case.toml"), "--out", str(tmp_path)]) == 0
    assert "the converged reference" in capsys.readouterr().out
    page = (tmp_path / "index.html").read_text()
    assert "&lt;script&gt;" in page
    assert "<script" not in page
    assert {"w2_error", "l2_uncertainty"} <= set(pd.read_csv(tmp_path / "verify/table.csv"))


def test_a_solver_that_converges_to_the_wrong_answer_fails(in_process):
    scheme = runpy.run_path(EXAMPLE)["finite_volumes"]
    wrong = parse_case(CASE.replace("/4", "/3.8"))
    result = studies.verify(
        parse_case(CASE), lambda _, n, tau: scheme(wrong, n, tau), executor=in_process, **LADDERS
    )
    assert ["explain" in claim for claim in result.verdicts.query("not passed").claim] == [True]


@pytest.mark.parametrize("fault", ["raises", "nan"])
def test_a_failing_solver_fails_without_stopping_the_sweep(fault, in_process, tmp_path):
    scheme = runpy.run_path(EXAMPLE)["finite_volumes"]

    def solver(case, cells, tau):
        if cells == 32 and fault == "raises":
            raise RuntimeError("no luck")
        return (
            scheme(case, cells, tau)
            if cells < 32
            else studies.GridSolution(case, [np.full(4, np.nan)])
        )

    result = studies.verify(parse_case(CASE), solver, executor=in_process, out=tmp_path, **LADDERS)
    assert not result.passed
    assert result.table["l2_error"].notna().sum() == 2


def test_without_a_truth_nothing_is_verified(monkeypatch, in_process, tmp_path):
    def refuse(*_, **__):
        raise reference_fem.SolverError("too rough")

    monkeypatch.setattr("studies.running.truths.reach", refuse)
    result = studies.verify(parse_case(CASE), volumes, executor=in_process, out=tmp_path, **LADDERS)
    assert "not verified" in result.reference
    assert result.verdicts.query("not passed").claim.iloc[0].startswith("not verified")


def failed(result):
    return " | ".join(result.verdicts.query("not passed").claim)


def bare(case, cells, tau, change=lambda u: u):
    """No history, and no GridSolution: only what the protocol asks for."""
    u, (x,) = change(volumes(case, cells, tau).values[0]), centres(case.box, cells)
    return SimpleNamespace(density=lambda _, points: np.interp(points[:, 0], x, u))


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    return tmp_path_factory.mktemp("store")


@pytest.mark.parametrize(
    ("solver", "failure"),
    [
        (volumes, None),
        (bare, None),
        (
            lambda c, n, _: SimpleNamespace(density=lambda t, x: c.initial(x[:, 0])),
            "close to the truth",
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
    result = studies.verify(parse_case(FRONT), solver, executor=in_process, store=store, **ladders)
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
    return studies.GridSolution(case, [np.linalg.matrix_power(step, steps) @ case.initial(x)])


@pytest.mark.parametrize("order", [1, 2])
def test_right_solvers_pass_over_a_barrier(order, in_process):
    case = parse_case(BARRIER)
    ladders = {"resolutions": [50, 100, 200], "taus": [4, 2, 1], "time_order": order}
    result = studies.verify(
        case, partial(fitted_volumes, order=order), executor=in_process, **ladders
    )
    assert result.passed, failed(result)
    assert result.table.query("ladder == 'tau'")["order"].iloc[-1] == pytest.approx(order, abs=0.2)


def test_a_misspelt_history_is_refused(in_process):
    def solver(case, cells, tau):
        return SimpleNamespace(density=bare(case, cells, tau).density, history={"Mass": [1, 2]})

    with pytest.raises(ValueError, match="did you mean `mass`"):
        studies.verify(parse_case(CASE), solver, executor=in_process, **LADDERS)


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


@pytest.mark.parametrize(
    ("name", "truth"), [("kramers", "the fitted elements"), ("first_passage", "the exact solution")]
)
def test_the_elements_are_judged_by_their_tolerance_and_never_by_themselves(
    name, truth, in_process, monkeypatch
):
    result = studies.verify(name, executor=in_process)
    assert (result.reference, result.passed, len(result.table)) == (truth, True, 3)
    original = Spectral.set_potential
    monkeypatch.setattr(
        Spectral, "set_potential", lambda self, v: original(self, [1.01 * a for a in v])
    )
    with warnings.catch_warnings(action="ignore"):
        assert "the tolerance is met" in failed(studies.verify(name, executor=in_process))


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


def test_a_solver_that_ignores_tau_has_no_stated_order(in_process):
    scheme = runpy.run_path(EXAMPLE)["finite_volumes"]
    result = studies.verify(
        parse_case(CASE),
        lambda c, n, _: scheme(c, n, 1e-4),
        time_order=4,
        executor=in_process,
        **LADDERS,
    )
    assert ["order in τ" in claim for claim in result.verdicts.query("not passed").claim] == [True]


def test_a_crash_is_told_with_its_cause(in_process, tmp_path):
    with pytest.warns(UserWarning, match="ZeroDivisionError"):
        result = studies.verify(
            parse_case(CASE), lambda *_: 1 / 0, executor=in_process, out=tmp_path
        )
    assert not result.passed

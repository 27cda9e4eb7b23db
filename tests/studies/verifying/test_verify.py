import runpy
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import reference_fem
import studies
from fokkerlab.cli import main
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
LADDERS = {"resolutions": [8, 16, 32], "taus": [4e-4, 2e-4, 1e-4]}


def test_the_example_verifies_its_scheme(tmp_path):
    done = subprocess.run([sys.executable, EXAMPLE], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    assert pd.read_csv(tmp_path / "report/verdicts.csv")["passed"].sum() == 5


def test_the_command_names_its_reference_and_escapes_the_case(tmp_path, capsys):
    (tmp_path / "case.toml").write_text(CASE)
    assert main(["verify", str(tmp_path / "case.toml"), "--out", str(tmp_path)]) == 0
    assert "the converged reference" in capsys.readouterr().out
    page = (tmp_path / "index.html").read_text()
    assert "&lt;script&gt;" in page
    assert "<script" not in page
    assert {"w2_error", "l2_uncertainty"} <= set(pd.read_csv(tmp_path / "verify/table.csv"))


def test_a_solver_that_converges_to_the_wrong_answer_fails(in_process):
    scheme, wrong = (
        runpy.run_path(EXAMPLE)["finite_volumes"],
        parse_case(CASE.replace("/4", "/3.8")),
    )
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


def test_richardson_stands_in_and_its_uncertainty_covers_the_truth(monkeypatch, in_process):
    scheme = runpy.run_path(EXAMPLE)["finite_volumes"]
    true = studies.verify(parse_case(CASE), scheme, executor=in_process, **LADDERS).table

    def refuse(*_, **__):
        raise reference_fem.SolverError("too rough")

    monkeypatch.setattr(reference_fem, "solve_converged", refuse)
    result = studies.verify(parse_case(CASE), scheme, executor=in_process, **LADDERS)
    assert "Richardson" in result.reference
    assert result.passed
    assert (abs(result.table.l2_error - true.l2_error) < result.table.l2_uncertainty).all()


def test_the_steps_halve_in_uneven_output_intervals(in_process):
    case = parse_case(CASE.replace("[0.05]", "[0.0025, 0.004, 0.05]").replace("1e-3", "5e-4"))
    result = studies.verify(case, executor=in_process)
    assert result.passed
    assert result.table.query("ladder == 'tau'")["order"].iloc[2:].between(0.9, 1.1).all()
    assert len(result.table.query("ladder == 'tau'")) == 4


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

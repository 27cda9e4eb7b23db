"""The course of a verification: its report, and runs that fail."""

import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import fokkerlab
from fokkerlab.case.casefile import parse_case
from fokkerlab.cli import main

from .solvers import CASE, EXAMPLE, LADDERS, bare, volumes


@pytest.mark.slow
def test_the_example_verifies_its_scheme(tmp_path):
    done = subprocess.run([sys.executable, EXAMPLE], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    assert pd.read_csv(tmp_path / "report/verdicts.csv")["passed"].sum() == 7
    assert len(list(tmp_path.glob("report/verify/panel_?.pdf"))) == 7


@pytest.mark.slow
def test_the_command_names_its_reference_and_escapes_the_case(tmp_path, capsys):
    (tmp_path / "case.toml").write_text(CASE)
    assert main(["verify", str(tmp_path / "case.toml"), "--out", str(tmp_path)]) == 0
    assert "the converged reference" in capsys.readouterr().out
    page = (tmp_path / "index.html").read_text()
    assert "&lt;script&gt;" in page
    assert "<script" not in page
    assert {"w2_error", "l2_uncertainty"} <= set(pd.read_csv(tmp_path / "verify/table.csv"))


@pytest.mark.slow
@pytest.mark.parametrize("fault", ["raises", "nan"])
def test_a_failing_solver_fails_without_stopping_the_sweep(fault, in_process, tmp_path):
    def solver(case, cells, tau):
        if cells == 32 and fault == "raises":
            raise RuntimeError("no luck")
        return (
            volumes(case, cells, tau)
            if cells < 32
            else fokkerlab.GridSolution(case, [np.full(4, np.nan)])
        )

    result = fokkerlab.verify(
        parse_case(CASE), solver, executor=in_process, out=tmp_path, **LADDERS
    )
    assert not result.passed
    assert result.table["l2_error"].notna().sum() == 2


def test_a_misspelt_history_is_refused(in_process):
    def solver(case, cells, tau):
        return SimpleNamespace(density=bare(case, cells, tau).density, history={"Mass": [1, 2]})

    with pytest.raises(ValueError, match="did you mean `mass`"):
        fokkerlab.verify(parse_case(CASE), solver, executor=in_process, **LADDERS)


def test_a_crash_is_told_with_its_cause(in_process, tmp_path):
    with pytest.warns(UserWarning, match="ZeroDivisionError"):
        result = fokkerlab.verify(
            parse_case(CASE), lambda *_: 1 / 0, executor=in_process, out=tmp_path
        )
    assert not result.passed


@pytest.mark.slow
def test_a_report_from_python_is_whole_after_a_failed_page(in_process, tmp_path, monkeypatch):
    def no_room(*_):
        raise OSError("no room")

    monkeypatch.setattr("fokkerlab.checking.verifying.procedures.write_report", no_room)
    with pytest.raises(OSError, match="no room"):
        fokkerlab.sweep("heat_1d", [8], [1e-3], solver=volumes, executor=in_process, out=tmp_path)
    assert not list(tmp_path.iterdir())

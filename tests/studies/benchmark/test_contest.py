"""`fokkerlab.benchmark`. No test here asserts a time."""

import numpy as np
import pandas as pd
import pytest

import fokkerlab
from studies.benchmark import peers
from studies.benchmark.winners import time_to
from studies.inputs.arrays import centres, mesh


def second_order(case, cells, tau):
    (x,) = centres(case.box, cells)
    return fokkerlab.GridSolution(case, [case.exact(x, 0.02) * (1 + 1 / cells**2)])


def test_each_solver_gets_its_own_runs_and_a_failure_stops_none(tmp_path, in_process):
    solvers = {"=mine": second_order, "broken": lambda *_: 1 / 0}
    runs = {"=mine": [(32, 1e-3), (64, 1e-3)], "broken": [(8, 1e-3)]}
    with pytest.warns(UserWarning, match="ZeroDivisionError"):
        table = fokkerlab.benchmark(
            "heat_1d", solvers, runs, tolerances=[1e-3], out=tmp_path, executor=in_process
        )
    assert table["solver"].tolist() == ["=mine", "=mine", "broken", "fokkerlab"]
    assert table["relative_error"][:2].tolist() == pytest.approx([32**-2, 64**-2], rel=0.02)
    assert table["relative_error"][3] <= 1e-3
    assert table["seconds"].notna().tolist() == [True, True, False, True]
    assert "'=mine" in (tmp_path / "benchmark/table.csv").read_text("utf-8")
    for name in ("benchmark/table.tex", "README.md"):
        text = (tmp_path / name).read_text("utf-8")
        assert "=mine" in text
        assert "'=mine" not in text


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"solvers": second_order}, "by their names"),
        ({"solvers": {"fokkerlab": second_order}}, "our own runs"),
        ({"runs": {"other": [(8, 0.1)]}}, "`runs` names"),
        ({"runs": [8, 16]}, "pairs"),
        ({"tolerances": [0]}, "between 0 and 1"),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        fokkerlab.benchmark(
            "heat_1d", **{"solvers": {"mine": second_order}, "runs": [(8, 0.1)], **arguments}
        )


def test_a_peers_time_is_read_off_its_ladder_and_ours_is_that_of_a_run():
    ladder = pd.DataFrame({"relative_error": [1e-2, 1e-4], "seconds": [1, 100], "status": "ok"})
    rows = pd.concat([ladder.assign(solver="peer"), ladder.assign(solver="fokkerlab")])
    assert time_to(rows, "peer", 1e-3)[:2] == (pytest.approx(10), False)
    assert time_to(rows, "peer", 1e-5)[:2] == (pytest.approx(1000), True)
    assert time_to(rows, "fokkerlab", 1e-3).seconds == pytest.approx(100)
    assert time_to(rows, "fokkerlab", 1e-5).seconds == np.inf


@pytest.mark.parametrize(
    ("name", "solve"),
    [
        ("heat_modes", lambda case: peers.spectral(case, 6, 1e-9)),
        ("gravity", lambda case: peers.extrapolated(peers.fitted_volumes, case, 24)),
    ],
)
def test_the_peers_that_are_written_here_are_right(name, solve):
    case = fokkerlab.load_case(name)
    points = mesh(centres(case.box, 5))
    end = case.times[-1]
    assert solve(case).density(end, points) == pytest.approx(case.exact(*points.T, end), rel=1e-4)

"""`fokkerlab.benchmark`. No test here asserts a time."""

import numpy as np
import pandas as pd
import pytest

import fokkerlab
from fokkerlab.arrays import centres, mesh
from fokkerlab.case.casefile import parse_case
from studies.benchmark import peers
from studies.benchmark.standings import our_standing, peers_standing
from studies.benchmark.upwind import upwind_volumes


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


def test_a_peers_time_is_read_off_its_ladder_and_extrapolated_ten_times_at_most():
    rows = pd.DataFrame(
        {"relative_error": [1e-2, 1e-4], "seconds": [1, 100], "fresh_seconds": [4, np.nan]}
    ).assign(solver="peer", status="ok")
    assert peers_standing(rows, "peer", 1e-3) == (pytest.approx(10), pytest.approx(13), "")
    warm, _, remark = peers_standing(rows, "peer", 2e-5)
    assert (warm, remark.split()[0]) == (pytest.approx(500), "extrapolated")
    assert peers_standing(rows, "peer", 5e-6) == (np.inf, np.inf, "reached 1e-04 in 100 s")


def test_our_time_is_that_of_the_tolerance_as_typed_even_if_a_looser_one_got_there():
    rows = pd.DataFrame(
        {
            "setting": ["tolerance 0.001", "tolerance 1e-06", "tolerance 1e-08"],
            "relative_error": [1e-7, 1e-9, 1e-7],
            "seconds": [1, 5, 9],
            "fresh_seconds": [2, 6, 10],
        }
    ).assign(solver="fokkerlab", status="ok", relative_uncertainty=0)
    assert our_standing(rows, 1e-6) == (5, 6, "")
    assert our_standing(rows, 1e-8).warm == np.inf
    assert "its own estimate" in our_standing(rows.assign(relative_uncertainty=1e-6), 1e-8).remark


def test_the_upwind_volumes_converge_with_order_two_under_a_kernel():
    """Under W = r²/2 and a unit mass, a centred Gaussian's variance obeys v' = 2 − 2v."""
    variance = "(1 - exp(-2*t)/2)"
    case = parse_case(
        f'[problem]\ndomain = [[-7, 7]]\npressure = "u"\ninteraction = "r^2/2"\ntimes = [0.5]\n'
        f'exact = "exp(-x^2/(2*{variance}))/sqrt(2*pi*{variance})"'
    )
    x = np.linspace(-3, 3, 31)
    coarse, fine = (
        np.abs(upwind_volumes(case, cells).density(0.5, x[:, None]) - case.exact(x, 0.5)).max()
        for cells in (100, 200)
    )
    assert fine < 5e-4
    assert coarse / fine == pytest.approx(4, rel=0.1)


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

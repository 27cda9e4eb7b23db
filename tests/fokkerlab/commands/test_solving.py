"""`fokkerlab run`: its files, its messages and its exit status."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from PIL import Image

import fokkerlab
from fokkerlab.cli import main

CASE = """[problem]
domain = [[0, 1], [0, 2]]
pressure = "u"
initial = "2 + cos(pi*x)"
times = [0.01, 0.02]
[solver]
tolerance = 1e-5
[output]
points = 24
"""


def run(folder, text, *flags, out="out"):
    (folder / "case.toml").write_text(text)
    return main(["run", str(folder / "case.toml"), "--out", str(folder / out), *flags])


def misfit(path, time):
    with xr.open_dataset(path) as dataset:
        exact = 2 + np.exp(-(np.pi**2) * time) * np.cos(np.pi * dataset.x)
        return float(abs(dataset.density.sel(time=time) - exact).max())


@pytest.mark.parametrize(
    "solver", ["modes = 8\ntau = 1e-3", 'method = "fem"\nnodes = 33\ntau = 1e-3']
)
def test_run_writes_its_files(tmp_path, solver):
    text = CASE.replace("tolerance = 1e-5", solver)
    assert run(tmp_path, text) == 0
    with xr.open_dataset(tmp_path / "out/solution.nc") as dataset:
        assert dataset.density.dims == ("time", "x", "y")
        assert dataset.attrs["case"] == text
        assert "numpy" in dataset.attrs["versions"]
    assert misfit(tmp_path / "out/solution.nc", 0.02) < 5e-3
    history = pd.read_csv(tmp_path / "out/history.csv")
    assert list(history)[:4] == ["time", "mass", "entropy", "min_density"]
    assert len(history) == 21
    assert {"density.png", "entropy.png"} <= {path.name for path in (tmp_path / "out").iterdir()}


@pytest.mark.slow
def test_a_solution_starts_a_new_run_and_an_animation(tmp_path):
    assert run(tmp_path, CASE) == 0
    text = CASE.replace('"2 + cos(pi*x)"', '{ file = "out/solution.nc" }').replace(
        "0.01, 0.02", "0.05"
    )
    assert run(tmp_path, text, "--animate", out="next") == 0
    assert misfit(tmp_path / "next/solution.nc", 0.05) < 5e-5
    with Image.open(tmp_path / "next/density.gif") as film:
        assert film.n_frames > 5


def test_a_missed_tolerance_exits_three_and_keeps_the_result(tmp_path, capsys):
    assert run(tmp_path, CASE.replace("1e-5", "1e-15").replace(", [0, 2]", "")) == 3
    assert "was missed" in capsys.readouterr().err
    with xr.open_dataset(tmp_path / "out/solution.nc") as dataset:
        assert dataset.attrs["status"] == "tolerance missed"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("pressure", "presure", "did you mean `pressure`"),
        ("points", "modes", "move it under [solver]"),
        ('"u"', '"u - u^2"', "`pressure` must be finite and strictly increasing"),
        ("2 + cos", "cos", "`initial` is -"),
        ("2 + cos(pi*x)", "sqrt(x - 0.5)", "`initial` is nan"),
        ("cos(pi*x)", "k*x", "`initial`: unknown name `k`"),
        ('"2 + cos(pi*x)"', '{ file = "gone.csv" }', "no file"),
        ("0.01, 0.02", "0.02, 0.01", "`times`"),
        ("[0, 2]", "[2, 0]", "`domain`"),
        ("1e-5", "0,5", "decimal point"),
        ("1e-5", '"tight"', "`tolerance` must be a positive number"),
        ("tolerance = 1e-5", "modes = 1000\ntau = 1", "GB"),
        ("tolerance = 1e-5", "", "give `modes` and `tau`"),
        ("24", "1000000", "`points`"),
        ("[problem]", "version = 2\n[problem]", "newer"),
    ],
)
def test_bad_input_exits_two_and_writes_nothing(tmp_path, capsys, old, new, message):
    assert run(tmp_path, CASE.replace(old, new)) == 2
    assert message in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


LINE = CASE.replace(", [0, 2]", "").replace("1e-5", '1e-5\nmethod = "fem"')


def test_the_users_own_files_are_never_replaced(tmp_path, capsys):
    (tmp_path / "README.md").write_text("mine")
    assert main(["verify", "heat_1d", "--out", str(tmp_path)]) == 2
    assert run(tmp_path, LINE) == 0
    (tmp_path / "out/history.csv").write_text("time,mass,entropy,min_density,my notes")
    assert run(tmp_path, LINE) == 2
    assert capsys.readouterr().err.count("would be replaced") == 2
    assert (tmp_path / "README.md").read_text() == "mine"


def test_a_new_run_leaves_nothing_stale_and_a_miss_loses_no_good_result(tmp_path):
    out = tmp_path / "out"
    out.mkdir()
    shutil.copy(Path(__file__).parents[2] / "released/stored/solution.nc", out)
    (out / "density.gif").write_bytes(b"GIF89a")
    assert run(tmp_path, LINE) == 0
    good = (out / "solution.nc").read_bytes()
    assert run(tmp_path, LINE.replace('1e-5\nmethod = "fem"', "1e-15")) == 3
    assert (out / "solution.nc").read_bytes() == good
    assert (out / "missed/solution.nc").exists()
    assert run(tmp_path, LINE) == 0
    assert {path.name for path in out.glob("[a-z]*")} == {
        "solution.nc",
        "history.csv",
        "density.png",
        "entropy.png",
    }


def test_an_unwritable_folder_and_an_interruption_are_told_truly(tmp_path, capsys, monkeypatch):
    assert run(tmp_path, LINE, out="case.toml/out") == 2
    assert f"cannot write to {tmp_path / 'case.toml/out'}" in capsys.readouterr().err

    def interrupt(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr(fokkerlab, "solve", interrupt)
    assert run(tmp_path, LINE) == 130
    assert "goes on" not in capsys.readouterr().err


def test_first_passage_observables_are_printed_and_stored(tmp_path, capsys):
    assert main(["run", "first_passage", "--out", str(tmp_path)]) == 0
    assert (
        "engine: high-order finite elements, since the case has `walls`" in capsys.readouterr().out
    )
    with xr.open_dataset(tmp_path / "solution.nc") as dataset:
        assert dataset.exit_share_x_high == pytest.approx(np.expm1(-0.6) / np.expm1(-2))
        total = dataset.surviving_mass + dataset.absorbed_x_low + dataset.absorbed_x_high
        assert total.to_numpy() == pytest.approx(1)


def test_too_few_points_for_a_peak_get_a_note(tmp_path, capsys):
    text = LINE.replace("[[0, 1]]", "[[-200, 300]]").replace("2 + cos(pi*x)", "exp(-x^2)")
    assert run(tmp_path, text.replace("points = 24", "")) == 0
    assert "raise `points`" in capsys.readouterr().err

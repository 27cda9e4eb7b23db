import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from PIL import Image

import studies
from fokkerlab.cli import main
from studies.reporting import export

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


def test_help_and_refusals_import_no_jax(tmp_path):
    (tmp_path / "bad.toml").write_text(CASE.replace('"u"', '"1/u"'))
    script = (
        "import contextlib, sys; from fokkerlab.cli import main\n"
        "with contextlib.suppress(SystemExit): main(['--help'])\n"
        "assert main(['run', 'bad.toml', '--out', 'out']) == 2 and 'jax' not in sys.modules"
    )
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    assert "examples:" in done.stdout


def test_cases_are_listed_and_copied_but_never_over_a_file(tmp_path, capsys):
    assert main(["cases"]) == 0
    assert "gravity" in capsys.readouterr().out
    assert [main(["cases", "gravity", "--out", str(tmp_path)]) for _ in range(2)] == [0, 2]
    assert studies.load_case(tmp_path / "gravity.toml").start == 0.05


def test_a_solution_converts_and_plots_in_one_call():
    solution = studies.solve(studies.load_case("heat_1d"), modes=4, tau=0.01)
    assert studies.to_xarray(solution, 10).density.shape == (1, 10)
    assert len(studies.plot(solution).axes[0].lines) == 1


def test_text_stays_text_in_csv_latex_and_markdown(tmp_path):
    export.write_csv(tmp_path / "t.csv", pd.DataFrame({"a": ["=1+1", "x"], "b": [-1.5, 2]}))
    assert (tmp_path / "t.csv").read_text() == "a,b\n'=1+1,-1.5\nx,2.0\n"
    assert r"\textbackslash{}input\{x\} \& 5\%" in export.latex([["a"], [r"\input{x} & 5%"]])
    assert export.markdown("<b>|[x](y)") == r"&lt;b&gt;\|\[x\](y)"

"""Files that release aa5411d stored, one per format. They must open whole.

The case is made so that u = 1 + x t on [0, 1]. The expected figures follow from that.
"""

import json
import shutil
from importlib.metadata import entry_points
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import fokkerlab
from fokkerlab.checking.running.store import Store

# No exported name reads a saved study, or an entry of the store that other code has made.
from studies.catalogue import refresh_report

STORED = Path(__file__).with_name("stored_aa5411d")
CASE = STORED / "case.toml"
T = np.array([0.25, 0.5, 1])
MASS = 1 + T / 2
MEAN = (1 / 2 + T / 3) / MASS
TAKEN_LOW = -(T / 2 + 5 * T**2 / 12 - 2 * T**3 / 9)
TAKEN_HIGH = -(T / 2 + 7 * T**2 / 12 + 5 * T**3 / 18 + T**4 / 24)
FIGURES = {
    "surviving_mass": MASS,
    "mean_x": MEAN,
    "variance_x": (1 / 3 + T / 4) / MASS - MEAN**2,
    "exit_rate_x_low": -(1 / 2 + 5 * T / 6 - 2 * T**2 / 3),
    "exit_rate_x_high": -((1 + T) ** 2) * (1 / 2 + T / 6),
    "absorbed_x_low": TAKEN_LOW,
    "absorbed_x_high": TAKEN_HIGH,
    "produced_mass": MASS - 1 + TAKEN_LOW + TAKEN_HIGH,
}


def run_into(folder):
    (script,) = entry_points(group="console_scripts", name="fokkerlab")
    return script.load()(["run", str(CASE), "--out", str(folder)])


def test_a_new_run_replaces_the_stored_one_and_has_all_that_it_had(tmp_path):
    shutil.copytree(STORED / "run", tmp_path, dirs_exist_ok=True)
    assert run_into(tmp_path) == 0
    assert {path.name for path in (STORED / "run").iterdir()} <= {
        path.name for path in tmp_path.iterdir()
    }
    columns = set(pd.read_csv(STORED / "run/history.csv"))
    assert columns <= set(pd.read_csv(tmp_path / "history.csv"))
    old = xr.load_dataset(STORED / "run/solution.nc")
    new = xr.load_dataset(tmp_path / "solution.nc")
    assert set(old.attrs) <= set(new.attrs)
    assert all(new[name].dims == old[name].dims for name in old.data_vars)
    for dataset in (old, new):
        x = dataset["x"].to_numpy()
        assert dataset["density"].to_numpy() == pytest.approx(1 + np.outer(T, x), rel=1e-4)
        for name, exact in FIGURES.items():
            assert dataset[name].to_numpy() == pytest.approx(exact, abs=1e-3)
            assert (dataset[f"{name}_error"] >= 0).all()


def test_an_edited_picture_of_the_stored_run_is_protected(tmp_path):
    shutil.copytree(STORED / "run", tmp_path, dirs_exist_ok=True)
    edited = (tmp_path / "exit_rate.png").read_bytes() + b"my notes\n"
    (tmp_path / "exit_rate.png").write_bytes(edited)
    assert run_into(tmp_path) == 2
    assert (tmp_path / "exit_rate.png").read_bytes() == edited


def test_the_stored_solution_starts_a_new_run(tmp_path):
    shutil.copy(STORED / "run/solution.nc", tmp_path)
    (tmp_path / "next.toml").write_text(
        '[problem]\ndomain = [[0, 1]]\npressure = "u"\ntimes = [1]\n'
        'initial = { file = "solution.nc", time = 0.5 }'
    )
    case = fokkerlab.load_case(tmp_path / "next.toml")
    assert case.initial(np.array([0.2, 0.8])) == pytest.approx([1.1, 1.4], rel=1e-5)
    assert case.start == pytest.approx(0.5)


def test_a_stored_study_joins_a_new_report(tmp_path):
    shutil.copytree(STORED / "report", tmp_path, dirs_exist_ok=True)
    (tmp_path / "index.html").unlink()
    refresh_report(tmp_path)
    page = (tmp_path / "index.html").read_text(encoding="utf-8")
    study = json.loads((tmp_path / "quadrature/study.json").read_text(encoding="utf-8"))
    assert study["title"] in page
    assert study["caption"].partition(". ")[0] in page
    assert study["columns"]["gauss_points"].partition(".")[0] in page


def test_an_entry_of_the_store_opens():
    (path,) = (STORED / "store").iterdir()
    result = Store(path.parent).get(SimpleNamespace(key=path.stem))
    assert result["density"].mean(axis=1) == pytest.approx(MASS, rel=1e-3)
    for name, exact in FIGURES.items():
        assert result[f"observed_{name}"] == pytest.approx(exact, abs=1e-3)
        assert result[f"error_of_{name}"].shape == T.shape

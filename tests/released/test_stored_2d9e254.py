"""Files that release 2d9e254 stored, one per format. They must open whole."""

import json
import shutil
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import xarray as xr

import fokkerlab
from fokkerlab.checking.running.store import Store
from fokkerlab.cli import main
from studies.catalogue import refresh_report

STORED = Path(__file__).with_name("stored_2d9e254")
CASE = str(STORED / "case.toml")
SHARE_HIGH = np.expm1(-0.6) / np.expm1(-2)


def test_the_case_file_gives_the_stored_solution_and_its_figures():
    new = fokkerlab.to_xarray(fokkerlab.solve(CASE), 24)
    with xr.open_dataset(STORED / "run/solution.nc") as old:
        assert old["exit_share_x_high"] == pytest.approx(SHARE_HIGH)
        for name in old.data_vars:
            xr.testing.assert_allclose(new[name], old[name], rtol=1e-5, atol=1e-5)
        settings = json.loads(old.attrs["settings"])
        assert settings.items() <= json.loads(new.attrs["settings"]).items()


def test_the_stored_solution_starts_a_new_run(tmp_path):
    shutil.copy(STORED / "run/solution.nc", tmp_path)
    (tmp_path / "next.toml").write_text(
        '[problem]\ndomain = [[0, 1]]\npressure = "u"\ntimes = [1]\n'
        'initial = { file = "solution.nc", time = 0.2 }'
    )
    case = fokkerlab.load_case(tmp_path / "next.toml")
    with xr.open_dataset(STORED / "run/solution.nc") as old:
        assert case.initial(old.x.to_numpy()) == pytest.approx(old["density"][0].to_numpy())
    assert case.start == 0.2


def test_a_new_run_replaces_the_stored_one(tmp_path):
    shutil.copytree(STORED / "run", tmp_path, dirs_exist_ok=True)
    assert main(["run", "ring", "--out", str(tmp_path)]) == 0
    for name in ("solution.nc", "history.csv", "density.png", "entropy.png"):
        assert (tmp_path / name).read_bytes() != (STORED / "run" / name).read_bytes()


@pytest.mark.parametrize("name", ["history.csv", "density.png"])
def test_an_edited_file_of_the_stored_run_is_protected(tmp_path, name):
    shutil.copytree(STORED / "run", tmp_path, dirs_exist_ok=True)
    edited = (tmp_path / name).read_bytes() + b"my notes\n"
    (tmp_path / name).write_bytes(edited)
    assert main(["run", CASE, "--out", str(tmp_path)]) == 2
    assert (tmp_path / name).read_bytes() == edited
    assert (tmp_path / "solution.nc").read_bytes() == (STORED / "run/solution.nc").read_bytes()


def test_a_stored_study_joins_a_new_report(tmp_path):
    shutil.copytree(STORED / "report", tmp_path, dirs_exist_ok=True)
    (tmp_path / "index.html").unlink()
    refresh_report(tmp_path)
    page = (tmp_path / "index.html").read_text(encoding="utf-8")
    study = json.loads((tmp_path / "quadrature/study.json").read_text(encoding="utf-8"))
    assert "2 of 2 claims hold" in page
    assert study["title"] in page
    assert study["verdicts"][1]["claim"] in page


def test_an_entry_of_the_store_opens():
    (path,) = (STORED / "store").iterdir()
    result = Store(path.parent).get(SimpleNamespace(key=path.stem))
    assert result["observed_exit_share_x_high"] == pytest.approx(SHARE_HIGH)
    assert result["density"][0].mean() == pytest.approx(result["observed_surviving_mass"][0], 1e-6)

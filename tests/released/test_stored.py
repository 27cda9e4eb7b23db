"""Files that release ed6a6ed stored, one per format. They must open whole."""

import json
import shutil
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import xarray as xr

import studies
from fokkerlab.checking.running.store import Store
from studies.catalogue import refresh_report

STORED = Path(__file__).with_name("stored")


def test_the_case_file_gives_the_stored_solution():
    dataset = studies.to_xarray(studies.solve(STORED / "case.toml"), 12)
    with xr.open_dataset(STORED / "solution.nc") as old:
        xr.testing.assert_allclose(dataset["density"], old["density"], rtol=1e-8)
        assert json.loads(dataset.attrs["settings"]) == json.loads(old.attrs["settings"])


def test_the_stored_solution_starts_a_new_run(tmp_path):
    shutil.copy(STORED / "solution.nc", tmp_path)
    (tmp_path / "next.toml").write_text(
        '[problem]\ndomain = [[0, 1], [0, 2]]\npressure = "u"\ntimes = [1]\n'
        'initial = { file = "solution.nc", variable = "density", time = 0.51 }'
    )
    case = studies.load_case(tmp_path / "next.toml")
    with xr.open_dataset(STORED / "solution.nc") as old:
        values = case.initial(old.x.to_numpy()[:, None], old.y.to_numpy())
        assert values == pytest.approx(old["density"][0].to_numpy())
    assert case.start == 0.51


def test_a_stored_study_joins_a_new_report(tmp_path):
    shutil.copytree(STORED / "report", tmp_path, dirs_exist_ok=True)
    refresh_report(tmp_path)
    page = (tmp_path / "index.html").read_text(encoding="utf-8")
    study = json.loads((tmp_path / "quadrature/study.json").read_text(encoding="utf-8"))
    assert "2 of 2 claims hold" in page
    assert study["verdicts"][1]["claim"] in page
    assert study["method"].partition(". ")[0] in page


def test_an_entry_of_the_store_opens():
    (path,) = (STORED / "store").iterdir()
    result = Store(path.parent).get(SimpleNamespace(key=path.stem))
    x = (np.arange(2048) + 0.5) / 2048
    assert result["density"][0] == pytest.approx(studies.load_case("heat_1d").exact(x, 0.02))

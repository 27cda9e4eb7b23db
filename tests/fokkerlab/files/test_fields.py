"""From a file, as people save it, to the function of a case."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from fokkerlab import load_case, solve
from fokkerlab.arrays import centres, mesh

CASE = """# Größe in µm
[problem]
domain = [[0, 1], [0, 3]]
pressure = "u^2"
initial = {initial}
times = [0.01]
[solver]
modes = 3
tau = 0.01
"""
X, Y = centres([(0, 1)], 5)[0], centres([(0, 3)], 8)[0]
POINTS = np.random.default_rng(0).uniform(0, (1, 3), (20, 2))


def field(x, y):
    return 1.5 + x**2 + 0.25 * x * y


MATRIX = field(X[:, None], Y)
COLUMNS = pd.DataFrame(mesh([X, Y]), columns=["x", "y"]).assign(u=MATRIX.ravel())
PLAIN = pd.DataFrame(MATRIX).to_csv(index=False, header=False)


def load(folder, initial='{ file = "data" }', change=str, encoding="utf-8"):
    (folder / "case.toml").write_bytes(change(CASE.format(initial=initial)).encode(encoding))
    return load_case(folder / "case.toml")


TABLES = {
    "matrix": PLAIN.encode(),
    "spaces": PLAIN.replace(",", "  ").encode(),
    "german": ("Dichte in µg; 2024\r\n\r\n" + PLAIN.replace(",", ";").replace(".", ",")).encode(
        "cp1252"
    ),
    "tabs in utf-16": PLAIN.replace(",", "\t").replace("\n", "\t\n\t\t\n").encode("utf-16"),
    "row and column numbers": pd.DataFrame(MATRIX).to_csv().encode("utf-8-sig"),
    "row and column coordinates": pd.DataFrame(MATRIX, X, Y).to_csv().encode(),
    "columns": COLUMNS.to_csv(index=False, header=False).encode(),
    "named columns": COLUMNS.sample(frac=1, random_state=0)[["u", "y", "x"]]
    .to_csv(index=False)
    .upper()
    .encode(),
    "columns with row numbers": COLUMNS.to_csv().encode(),
}


@pytest.mark.parametrize("form", [*TABLES, "npy", "netcdf"])
def test_gridded_data_keep_their_orientation(tmp_path, form):
    if form == "npy":
        with (tmp_path / "data").open("wb") as file:
            np.save(file, MATRIX)
    elif form == "netcdf":
        array = xr.DataArray(MATRIX, {"x": X, "y": Y}, name="rho")
        array.T.isel(y=slice(None, None, -1)).to_netcdf(tmp_path / "data", engine="netcdf4")
    else:
        (tmp_path / "data").write_bytes(TABLES[form])
    assert load(tmp_path).initial(*POINTS.T) == pytest.approx(field(*POINTS.T), rel=1e-12)


@pytest.mark.slow
def test_a_gridded_potential_acts_like_its_formula(tmp_path):
    (tmp_path / "data").write_text(PLAIN)
    runs = [
        solve(load(tmp_path, f'"1"\npotential = {potential}')).density(0.01, POINTS)
        for potential in ('{ file = "data" }', '"x^2 + x*y/4"')
    ]
    assert np.ptp(runs[0]) > 0.01
    assert runs[0] == pytest.approx(runs[1], rel=1e-9)


def test_a_jump_next_to_vacuum_is_interpolated_without_negative_values(tmp_path):
    np.savetxt(tmp_path / "data", MATRIX > 2)
    case = load(tmp_path)
    values = case.initial(*mesh(centres(case.box, 80)).T)
    assert (values.min(), values.mean()) == pytest.approx((0, np.mean(MATRIX > 2)))
    assert "linearly" in case.notes[-1]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (PLAIN.replace(PLAIN[:4], "1.o", 1), "line 1: .* is not a number"),
        (PLAIN + "1,2\n", "equally long"),
        ("#N/A" + PLAIN[PLAIN.index(",") :], "'#N/A' is not a number"),
        (COLUMNS.assign(u="").to_csv(index=False), "header names 3 columns"),
        ("-" + PLAIN, "negative"),
        (PLAIN + "nan," * 7 + "1\n", "not finite"),
        ("0,1,2,3,4,5,6,7\n" + PLAIN, "column numbers"),
        ("1,234\t2.5\n1,500\t2.5\n", "decimals or thousands"),
        ("1,5\n2,5\n3,5\n", "decimal comma"),
        (COLUMNS[1:].to_csv(index=False), "each point of a grid once"),
        (COLUMNS.assign(y=COLUMNS.y / 3).to_csv(index=False), "does not cover"),
    ],
    ids=lambda value: value[:12],
)
def test_doubtful_tables_are_refused_by_cause(tmp_path, content, message):
    (tmp_path / "data").write_text(content)
    with pytest.raises(ValueError, match=f"`initial`.*{message}"):
        load(tmp_path)


def test_pickles_and_huge_files_are_refused(tmp_path):
    with (tmp_path / "data").open("wb") as file:
        np.save(file, np.array([{}], dtype=object))
    with pytest.raises(ValueError, match="plain array"):
        load(tmp_path)
    with (tmp_path / "data").open("wb") as file:
        file.truncate(65_000_000)
    with pytest.raises(ValueError, match="limit"):
        load(tmp_path)

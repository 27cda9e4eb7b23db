"""One field in many layouts: each is read right, or refused by its cause."""

import contextlib
import gzip

import netCDF4
import numpy as np
import openpyxl
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from scipy import io

from studies.inputs.arrays import centres, mesh
from studies.inputs.casefile import parse_case
from studies.inputs.files import grid
from studies.inputs.files.formats import read_file
from studies.inputs.files.layout import from_table
from studies.inputs.files.table import read_table

BOX = np.array([(-1.5, 1.5), (-1, 1), (2, 3)])
X = np.linspace(-1.5, 1.5, 61)


def field(x, y=0, z=0):
    return 3 + x**3 - x + 2 * y**2 + x * y + z / 2


def load(folder, options="", d=1, key="potential", more=""):
    others = 'initial = "1"' * (key != "initial")
    return parse_case(
        f'[problem]\ndomain = {BOX[:d].tolist()}\npressure = "u"\ntimes = [9]\n{others}\n{more}\n'
        f'{key} = {{ file = "data"{options} }}',
        folder=folder,
    )


def rows(*columns, separator=" "):
    return "".join(separator.join(map(str, row)) + "\n" for row in zip(*columns))


@given(
    d=st.integers(1, 3),
    sizes=st.tuples(*[st.integers(4, 7)] * 3),
    extra=st.integers(0, 2),
    order=st.sampled_from(["C", "F", "reversed"]),
    marks=st.sampled_from([" .", ",.", ";,", "\t.", " D"]),
    head=st.sampled_from(["none", "names", "comment", "plumed", "grace", "count", "index"]),
)
def test_columns_read_back(d, sizes, extra, order, marks, head):
    axes = [np.linspace(*ends, n) for ends, n in zip(BOX[:d], sizes)]
    points = (
        mesh(axes[::-1])[:, ::-1]
        if order == "F"
        else mesh(axes)[:: -1 if order == "reversed" else 1]
    )
    table = np.c_[
        points, field(*points.T), np.random.default_rng(0).uniform(size=(len(points), extra))
    ]
    cells = [
        [f"{v:.16e}".replace(*(".,", "eD", "..")[",D.".index(marks[1])]) for v in row]
        for row in table
    ]
    names = ["phi", "psi", "chi"][:d] + ["F", "err", "count"][: 1 + extra]
    if head == "index":
        cells, names = [[str(i), *row] for i, row in enumerate(cells)], ["index", *names]
    heading = {
        "none": "",
        "comment": "# " + " ".join(names),
        "plumed": "\n".join(
            ["#! FIELDS " + " ".join(names), *(f"#! SET min_{n} 0" for n in names[:d])]
        ),
        "grace": '@ title "PMF"\n@TYPE xy',
        "count": f"  {len(cells)}",
    }.get(head, marks[0].join(names))
    text = "\n".join([heading, *map(marks[0].join, cells), "&" * (head == "grace")])
    data = from_table(read_table(text), BOX[:d], {})
    assert data.values == pytest.approx(field(*np.ix_(*axes)))
    assert all(np.allclose(found, x) for found, x in zip(data.axes, axes, strict=True))


@given(st.text('0123456789.,; \t\n-eDxy#&@"inf', max_size=80), st.integers(1, 2))
def test_any_table_is_a_field_or_a_value_error(text, d):
    with contextlib.suppress(ValueError):
        assert from_table(read_table(text), BOX[:d], {}).values.ndim == d


@pytest.mark.parametrize("form", ["npz", "mat", "meshgrid", "xlsx", "npy"])
def test_binary_formats(tmp_path, form):
    x, y = X[::10], np.linspace(-1, 1, 7 if form == "meshgrid" else 5)
    columns = np.c_[mesh([x, y]), field(*mesh([x, y]).T)]
    with (tmp_path / "data").open("wb") as file:
        if form == "npz":
            np.savez(file, x=x, y=y, V=field(x[:, None], y))
        elif form == "mat":
            io.savemat(file, {"x": x, "y": y, "V": field(x, y[:, None])})
        elif form == "meshgrid":
            io.savemat(file, dict(zip("XYV", [*np.meshgrid(x, y), field(*np.meshgrid(x, y))])))
        elif form == "npy":
            np.save(file, columns)
        else:
            book = openpyxl.Workbook()
            for row in [["x", "y", "V"], *columns.tolist()]:
                book.active.append(row)
            book.save(file)
    assert load(tmp_path, d=2).potential(0.55, -0.3) == pytest.approx(field(0.55, -0.3))


def test_column_and_scale_pick_the_value_and_the_note_says_so(tmp_path):
    (tmp_path / "data").write_text("x bias F\n" + rows(X, X**2, field(X)))
    for column in ('"f"', "3"):
        case = load(tmp_path, f", column = {column}, scale = 2")
        assert case.potential(0.55) == pytest.approx(2 * field(0.55))
        assert "column 3 (F) over column 1 (x); 61 points, x from -1.5 to 1.5" in case.notes[0]


def test_a_first_line_that_counts_the_values(tmp_path):
    (tmp_path / "data").write_text("  30\n" + rows(field(*centres(BOX[:1], 30))))
    assert load(tmp_path).potential(0.55) == pytest.approx(field(0.55))


@pytest.mark.parametrize("repeated", [False, True])
def test_a_periodic_grid_is_interpolated_across_the_seam(tmp_path, repeated):
    x = X[: 60 + repeated]
    (tmp_path / "data").write_text(rows(x, np.sin(2 * np.pi * x / 3 + 1) + repeated * x))
    case, seam = load(tmp_path, more='walls = "periodic"'), np.array([-1.49, 1.47, 1.5])
    assert case.potential(seam) == pytest.approx(
        np.sin(2 * np.pi * seam / 3 + 1) + repeated * seam, abs=1e-6
    )
    assert case.has_entropy != repeated


def test_noise_and_empty_bins_are_told_and_can_be_mended(tmp_path):
    noisy = field(X) + np.random.default_rng(0).normal(0, 0.05, len(X))
    (tmp_path / "data").write_text(rows(X, noisy))
    assert "noisy, by about 0.0" in load(tmp_path).notes[1]
    assert np.std(load(tmp_path, ", smooth = 0.25").potential(X) - field(X)) < 0.025
    (tmp_path / "data").write_text(
        rows(X, np.where(X > 1.42, [np.inf, np.nan] * 30 + [np.inf], field(X)))
    )
    with pytest.raises(ValueError, match=r"2 value.* on line 60 .*`cap`"):
        load(tmp_path)
    assert load(tmp_path, ", cap = 4").potential(X) == pytest.approx(np.minimum(field(X), 4))


GRID = mesh([X[::6], np.linspace(-1, 1, 5)])
SCATTER = np.random.default_rng(0).uniform(*BOX[:2].T, (60, 2))
MATRIX = field(X[::6, None], np.linspace(-1, 1, 8))


@pytest.mark.parametrize(
    ("d", "content", "message"),
    [
        (2, rows(*GRID[1:].T, field(*GRID[1:].T), GRID[1:, 0] * 0), "nearly list the points"),
        (2, rows(*SCATTER.T, field(*SCATTER.T), SCATTER[:, 0] * 0), "look like coordinates"),
        (2, rows(X, field(X)), "first column looks like coordinates"),
        (2, rows(X[::6], *MATRIX.T), "first column looks like coordinates"),
        (2, rows(*GRID.T, GRID[:, 0] * 0, field(*GRID.T)), "constant.*`column`"),
        (1, rows(*GRID.T, field(*GRID.T)), "each point of a grid once"),
        (
            1,
            ",5.5\n" + rows(X[1:], field(X[1:]), separator=","),
            "line 1: the cell in column 1 is empty",
        ),
        (1, rows(X[:-1], field(X[:-1]), separator=",") + "1.5,\n", "line 61 .*a cell is empty"),
        (1, "-1.5,\n" + rows(X[1:], field(X[1:]), separator=","), "line 1 .*a cell is empty"),
        (1, "31\n" + rows(field(X[:30])), "may count the 30 rows"),
        (1, gzip.compress(b"1 2"), "gzip"),
        (1, bytes(range(256)), "binary data"),
    ],
    ids=lambda value: str(value)[:14],
)
def test_doubtful_files_are_refused_by_cause(tmp_path, d, content, message):
    (tmp_path / "data").write_bytes(content if isinstance(content, bytes) else content.encode())
    with pytest.raises(ValueError, match=message):
        load(tmp_path, d=d)


def test_too_many_values_are_refused_before_they_are_parsed(tmp_path, monkeypatch):
    (tmp_path / "data").write_text("1 " * (grid.MOST_VALUES + 200_000))
    monkeypatch.setattr(np, "loadtxt", None)
    with pytest.raises(ValueError, match="limit of 8000000"):
        read_file(tmp_path / "data", BOX[:1], {})


def test_netcdf_cells_that_were_never_written(tmp_path):
    with netCDF4.Dataset(tmp_path / "data", "w") as dataset:
        dataset.createDimension("x", 8)
        dataset.createVariable("density", "f8", ("x",))[:7] = 1
    with pytest.raises(ValueError, match="missing or not finite"):
        load(tmp_path, key="initial")


@pytest.mark.parametrize(
    ("change", "start"),
    [
        (lambda a: a, 2),
        (lambda a: a.isel(time=0), 1),
        (lambda a: a.drop_vars("time"), 0),
        (lambda a: a.assign_coords(time=np.array(["2020-01-01", "2020-01-03"], "M8[ns]")), 0),
    ],
)
def test_netcdf_times_and_partial_coordinates(tmp_path, change, start):
    x, (y,) = X[::-6], centres(BOX[1:2], 6)
    array = xr.DataArray([field(x[:, None], y)] * 2, {"time": [1.0, 2], "x": x}, ("time", "x", "y"))
    change(array).to_netcdf(tmp_path / "data", engine="netcdf4")
    case = load(tmp_path, ', interpolation = "linear"', d=2, key="initial")
    assert (case.start, case.initial(0.9, y[1])) == pytest.approx((start, field(0.9, y[1])))


@pytest.mark.parametrize("separator", [",", ";", " "])
@pytest.mark.parametrize("place", [0, 1, 2])
def test_a_column_of_text_is_passed_over(tmp_path, separator, place):
    columns = [["x", *X], ["V", *field(X)]]
    columns.insert(place, ["remark", *["checked"] * len(X)])
    (tmp_path / "data").write_text(rows(*columns, separator=separator))
    if place == 1:
        with pytest.raises(ValueError, match=r"remark.*holds text.*`column`"):
            load(tmp_path)
    case = load(tmp_path, ', column = "V"' * (place == 1))
    assert case.potential(X) == pytest.approx(field(X))


def test_a_few_notes_beside_the_rows_are_passed_over(tmp_path):
    notes = ["odd" * (i % 7 == 3) for i in range(len(X))]
    (tmp_path / "data").write_text("x,V,note\n" + rows(X, field(X), notes, separator=","))
    assert load(tmp_path).potential(X) == pytest.approx(field(X))


def test_an_empty_first_cell_below_a_header_is_named():
    with pytest.raises(ValueError, match="line 2: the cell in column 1 is empty"):
        read_table("x,y,V\n,0,1\n0,1,2\n1,0,3\n1,1,4\n")


@pytest.mark.parametrize("chosen", [slice(None, None, 2), slice(None, None, -1)], ids=str)
def test_an_index_of_pandas_is_no_coordinate(tmp_path, chosen):
    index = np.arange(len(X))
    text = ",r,F\n" + rows(index[chosen], X[chosen], field(X)[chosen], separator=",")
    (tmp_path / "data").write_text(text)
    assert load(tmp_path).potential(X) == pytest.approx(field(X))


def test_the_edges_of_a_histogram_are_not_its_values(tmp_path):
    (tmp_path / "data").write_text(rows(X[:-1], X[1:], field(X[1:])))
    with pytest.raises(ValueError, match="edges of bins"):
        load(tmp_path)


def test_smoothing_keeps_a_tilt_and_the_notes_tell_of_both(tmp_path):
    v = np.cos(2 * np.pi * X / 3) - 2 * X
    (tmp_path / "data").write_text(rows(X, v))
    case = load(tmp_path, ", smooth = 0.07", more='walls = "periodic"')
    assert case.potential(X) == pytest.approx(v, abs=1e-3)
    assert "after `smooth`" in case.notes[0]
    assert "by -6 over a period" in case.notes[1]
    (tmp_path / "data").write_text(rows(X[:-1], v[:-1]))
    assert "list both end points" in load(tmp_path, more='walls = "periodic"').notes[1]

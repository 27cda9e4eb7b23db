"""Several times in one file, in the layouts that solvers write. The density is 1 + x + 10t."""

import json

import netCDF4
import numpy as np
import pytest
import xarray as xr
from scipy import io

from fokkerlab.files.formats import read_file

BOX = np.array([[0.0, 1.0]])
PLANE = np.array([[0.0, 1.0], [0.0, 2.0]])
X = (np.arange(8) + 0.5) / 8
Y = (np.arange(5) + 0.5) * 0.4
TIMES = np.array([0.02, 0.05, 0.1])
EXPECTED = [0, *TIMES]
U = 1 + X + 10 * TIMES[:, None]
U_PLANE = U[:, :, None] + 3 * Y
LONG = np.column_stack([np.repeat(TIMES, 8), np.tile(X, 3), U.ravel()])


def rows(values, separator=" "):
    return "".join(separator.join(map(repr, row)) + "\n" for row in np.asarray(values).tolist())


def blocks(title, frames=None):
    frames = [np.c_[X, u] for u in U] if frames is None else frames
    return "".join(f"{title.format(t)}\n{rows(frame)}\n\n" for t, frame in zip(TIMES, frames))


TEXTS = {
    "wide": "# x t=0.02 t=0.05 t=0.1\n" + rows(np.c_[X, U.T]),
    "wide, with spaces": "# x  u(t = 0.02)  u(t = 0.05)  u(t = 0.1)\n" + rows(np.c_[X, U.T]),
    "wide, by suffix": "x,u_0.02,u_0.05,u_0.1\n" + rows(np.c_[X, U.T], ","),
    "wide, by label": "x,0.02,0.05,0.1\n" + rows(np.c_[X, U.T], ","),
    "a row for each": "t," + rows([X], ",") + rows(np.c_[TIMES, U], ","),
    "long": "# t x u\n" + rows(LONG),
    "long, time between": "x,time,u\n" + rows(LONG[:, [1, 0, 2]], ","),
    "long, other names": "t,position,rho\n" + rows(LONG, ","),
    "long, no names": rows(LONG),
    "long, no names, x first": rows(LONG[:, [1, 0, 2]]),
    "blocks": blocks("# t = {}"),
    "blocks under a header": "# dt = 0.001\n# x u\n" + blocks("# step 7, time: {:.4E}"),
    "blocks with titles": blocks("Time = {}"),
    "blocks with decimal commas": blocks("# t = {}").replace(".", ","),
    "wide, with decimal commas": ("x;t=0.02;t=0.05;t=0.1\n" + rows(np.c_[X, U.T], ";")).replace(
        ".", ","
    ),
    "blocks with no times": blocks(""),
}


def assert_frames(frames, values=U):
    assert [frame.time for frame in frames] == pytest.approx(TIMES)
    assert np.array([frame.values for frame in frames]) == pytest.approx(values)
    assert frames[0].axes[0] == pytest.approx(X)


@pytest.mark.parametrize("layout", TEXTS)
def test_text(layout, tmp_path):
    (tmp_path / "u").write_text(TEXTS[layout])
    assert_frames(read_file(tmp_path / "u", BOX, {}, EXPECTED))


@pytest.mark.parametrize("layout", ["wide", "long", "blocks"])
def test_the_option_time_chooses_one_frame(layout, tmp_path):
    (tmp_path / "u").write_text(TEXTS[layout])
    (frame,) = read_file(tmp_path / "u", BOX, {"time": 0.05})
    assert frame.values == pytest.approx(U[1])
    with pytest.raises(ValueError, match=r"set `time` to one of \[0.02, 0.05, 0.1\]"):
        read_file(tmp_path / "u", BOX, {"time": 0.06})


def test_a_chosen_column_keeps_its_time(tmp_path):
    (tmp_path / "u").write_text(TEXTS["wide"])
    (frame,) = read_file(tmp_path / "u", BOX, {"column": 3}, EXPECTED)
    assert frame.time == 0.05


@pytest.mark.parametrize("comment", ["# dt = 0.05", "# T = 0.05", "# t = 7", "# time: 12:30"])
def test_a_comment_that_is_no_time_of_the_case_gives_none(comment, tmp_path):
    (tmp_path / "u").write_text(f"{comment}\n{rows(np.c_[X, U[2]])}")
    (frame,) = read_file(tmp_path / "u", BOX, {}, EXPECTED)
    assert frame.time is None


@pytest.mark.parametrize("temperature", [300 + 0 * X, 300 + (X > 0.5)])
def test_a_column_of_temperatures_gives_no_time(temperature, tmp_path):
    (tmp_path / "u").write_text("# x u T\n" + rows(np.c_[X, U[2], temperature]))
    (frame,) = read_file(tmp_path / "u", BOX, {}, EXPECTED)
    assert frame.time is None
    assert frame.values == pytest.approx(U[2])


def test_matrices_in_blocks_and_rows_of_points(tmp_path):
    (tmp_path / "u").write_text(blocks("# t={}", U_PLANE))
    assert_frames(read_file(tmp_path / "u", PLANE, {}, EXPECTED), U_PLANE)
    x, y = np.meshgrid(X, Y, indexing="ij")
    (tmp_path / "u").write_text(rows([x.ravel(), y.ravel(), U_PLANE[0].ravel()]))
    (frame,) = read_file(tmp_path / "u", PLANE, {})
    assert frame.values == pytest.approx(U_PLANE[0])


@pytest.mark.parametrize(
    ("arrays", "options"),
    [
        ({"x": X, "t": TIMES, "u": U}, {}),
        ({"x": X, "times": TIMES, "u": U.T}, {}),
        ({"xc": X, "time": TIMES, "u": U}, {"coordinates": "xc"}),
        ({"u": U}, {}),
        ({"table": LONG}, {}),
    ],
)
def test_arrays(arrays, options, tmp_path):
    np.savez(tmp_path / "u.npz", **arrays)
    io.savemat(tmp_path / "u.mat", arrays)
    for name in ("u.npz", "u.mat"):
        assert_frames(read_file(tmp_path / name, BOX, options, EXPECTED))


def test_netcdf_dimensions_may_have_any_names(tmp_path):
    coordinates = {"lat": Y, "step": TIMES, "lon": X}
    xr.DataArray(U_PLANE.transpose(2, 0, 1), coordinates, name="u").to_netcdf(tmp_path / "u.nc")
    options = {"coordinates": ["lon", "lat"]}
    assert_frames(read_file(tmp_path / "u.nc", PLANE, options, EXPECTED), U_PLANE)
    with pytest.raises(ValueError, match="set `coordinates`"):
        read_file(tmp_path / "u.nc", PLANE, {}, EXPECTED)


def write_hdf5(path, arrays, **attributes):
    """netCDF4 gives these names to the dimensions of a plain HDF5 file."""
    with netCDF4.Dataset(path, "w") as dataset:
        dataset.setncatts(attributes)
        for size in {size for array in arrays.values() for size in array.shape}:
            dataset.createDimension(f"phony_dim_{size}", size)
        for name, array in arrays.items():
            dimensions = [f"phony_dim_{size}" for size in array.shape]
            dataset.createVariable(name, float, dimensions)[:] = array


def test_hdf5_from_py_pde_and_plain(tmp_path):
    def described(kind):
        grid = {"bounds": PLANE.tolist(), "shape": [8, 5], "class": kind}
        return json.dumps({"class": '"ScalarField"', "grid": json.dumps(grid)})

    path = tmp_path / "u.h5"
    write_hdf5(path, {"data": U_PLANE, "times": TIMES}, field_attributes=described("CartesianGrid"))
    assert_frames(read_file(path, PLANE, {}, EXPECTED), U_PLANE)
    write_hdf5(path, {"data": U_PLANE}, field_attributes=described("CylindricalSymGrid"))
    with pytest.raises(ValueError, match="only boxes"):
        read_file(path, PLANE, {}, EXPECTED)
    write_hdf5(path, {"x": X, "t": TIMES, "rho": U})
    assert_frames(read_file(path, BOX, {}, EXPECTED))

"""NetCDF files whose cells, times or coordinates are incomplete."""

import netCDF4
import numpy as np
import pytest
import xarray as xr

from fokkerlab.arrays import centres

BOX = np.array([(-1.5, 1.5), (-1, 1), (2, 3)])
X = np.linspace(-1.5, 1.5, 61)


def field(x, y=0, z=0):
    return 3 + x**3 - x + 2 * y**2 + x * y + z / 2


def test_netcdf_cells_that_were_never_written(tmp_path, load):
    with netCDF4.Dataset(tmp_path / "data", "w") as dataset:
        dataset.createDimension("x", 8)
        dataset.createVariable("density", "f8", ("x",))[:7] = 1
    with pytest.raises(ValueError, match="missing or not finite"):
        load(key="initial")


@pytest.mark.parametrize(
    ("change", "start"),
    [
        (lambda a: a, 2),
        (lambda a: a.isel(time=0), 1),
        (lambda a: a.drop_vars("time"), 0),
        (lambda a: a.assign_coords(time=np.array(["2020-01-01", "2020-01-03"], "M8[ns]")), 0),
    ],
)
def test_netcdf_times_and_partial_coordinates(tmp_path, load, change, start):
    x, (y,) = X[::-6], centres(BOX[1:2], 6)
    array = xr.DataArray([field(x[:, None], y)] * 2, {"time": [1.0, 2], "x": x}, ("time", "x", "y"))
    change(array).to_netcdf(tmp_path / "data", engine="netcdf4")
    case = load(', interpolation = "linear"', d=2, key="initial")
    assert (case.start, case.initial(0.9, y[1])) == pytest.approx((start, field(0.9, y[1])))

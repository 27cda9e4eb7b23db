"""One field in each binary format, and the limit on size."""

import numpy as np
import openpyxl
import pytest
from scipy import io

from fokkerlab.arrays import mesh
from fokkerlab.files import grid
from fokkerlab.files.formats import read_file

BOX = np.array([(-1.5, 1.5), (-1, 1), (2, 3)])
X = np.linspace(-1.5, 1.5, 61)


def field(x, y=0, z=0):
    return 3 + x**3 - x + 2 * y**2 + x * y + z / 2


@pytest.mark.parametrize("form", ["npz", "mat", "meshgrid", "xlsx", "npy"])
def test_binary_formats(tmp_path, load, form):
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
    assert load(d=2).potential(0.55, -0.3) == pytest.approx(field(0.55, -0.3))


def test_too_many_values_are_refused_before_they_are_parsed(tmp_path, monkeypatch):
    (tmp_path / "data").write_text("1 " * (grid.MOST_VALUES + 200_000))
    monkeypatch.setattr(np, "loadtxt", None)
    with pytest.raises(ValueError, match="limit of 8000000"):
        read_file(tmp_path / "data", BOX[:1], {})

"""VTK files of the density 1 + x + 3y on two by three quadrilaterals."""

import sys

import meshio
import numpy as np
import pytest

from fokkerlab.files.formats import read_file

BOX = np.array([[0.0, 1.0], [0.0, 3.0]])
POINTS = np.array([(x, y, 0) for y in range(4) for x in (0, 0.5, 1)], float)
QUADS = np.array([(i, i + 1, i + 4, i + 3) for i in (7, 0, 1, 3, 4, 6)])


def density(points):
    return 1 + points[..., 0] + 3 * points[..., 1]


@pytest.mark.parametrize("suffix", ["vtu", "vtk"])
@pytest.mark.parametrize(("name", "shape"), [("on_cells", (2, 3)), ("on_points", (3, 4))])
def test_values_on_cells_and_on_points(suffix, name, shape, tmp_path):
    mesh = meshio.Mesh(
        POINTS,
        [("quad", QUADS)],
        point_data={"on_points": density(POINTS), "flux": POINTS},
        cell_data={"on_cells": [density(POINTS[QUADS].mean(axis=1))]},
    )
    mesh.write(tmp_path / f"u.{suffix}")
    (frame,) = read_file(tmp_path / f"u.{suffix}", BOX, {"variable": name})
    assert frame.values.shape == shape
    assert frame.values == pytest.approx(1 + frame.axes[0][:, None] + 3 * frame.axes[1])
    with pytest.raises(ValueError, match=r"one of \['on_points', 'on_cells'\]"):
        read_file(tmp_path / f"u.{suffix}", BOX, {})


def test_what_cannot_be_read_is_told(tmp_path, monkeypatch):
    path = tmp_path / "u.vtu"
    crooked = POINTS + 0.01 * np.sin(7 * POINTS[:, [1, 0, 2]])
    meshio.Mesh(crooked, [("quad", QUADS)], point_data={"u": density(crooked)}).write(path)
    with pytest.raises(ValueError, match="rectangular grid"):
        read_file(path, BOX, {})
    path.write_bytes(path.read_bytes()[:400])
    with pytest.raises(ValueError, match="not a readable VTK file"):
        read_file(path, BOX, {})
    monkeypatch.setitem(sys.modules, "meshio", None)
    with pytest.raises(ValueError, match=r"fokkerlab\[vtk\]"):
        read_file(path, BOX, {})

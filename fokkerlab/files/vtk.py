"""VTK files, through meshio: values on the cells or on the points of a mesh that is a grid."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Array
from .grid import Gridded, Options, check_no_columns_chosen, check_size, other_variables
from .layout.evidence import grid_of, lists_a_grid

_LEGACY = b"# vtk DataFile"
_XML = re.compile(rb"\s*(<\?xml[^>]*>\s*)?(<!--.*?-->\s*)*<VTKFile[^>]*?\stype=[\"'](\w+)", re.S)
_TIME_FIELDS = ("TimeValue", "TIME")  # as ParaView and VisIt name the time
_SAME_POINT = 1e-6  # of the size of the mesh; its points may be in single precision


def is_vtk(first_bytes: bytes) -> bool:
    return first_bytes.startswith(_LEGACY) or _XML.match(first_bytes) is not None


def read_vtk(path: Path, first_bytes: bytes, box: Array, options: Options) -> Gridded:
    """The scalar field that `variable` names, or else the only one, or `density`."""
    check_no_columns_chosen(options, "a VTK file")
    mesh = _read_mesh(path, first_bytes)
    check_size(len(mesh.points))
    fields = _scalar_fields(mesh)
    names = list(fields)
    name = options.get("variable", names[0] if len(names) == 1 else "density")
    if not names:
        raise ValueError("it holds no scalar field")
    if name not in names:
        raise ValueError(f"set `variable` to one of {names}")

    places, values, where = fields[name]
    points = _aligned(places, len(box))
    if len(values) != len(points) or not lists_a_grid(points):
        raise ValueError(
            f"its {where} do not form a rectangular grid, and only that is read: sample the "
            "density on one"
        )
    axes, indices = grid_of(points)
    on_grid = np.empty(tuple(map(len, axes)))
    on_grid[indices] = values
    times = [np.ravel(mesh.field_data[key]) for key in _TIME_FIELDS if key in mesh.field_data]
    return Gridded(
        axes,
        on_grid,
        source=f"the field `{name}` on its {where}",
        time=float(times[0][0]) if times else None,
        others=other_variables(names, name),
    )


def _read_mesh(path: Path, first_bytes: bytes) -> Any:
    xml = _XML.match(first_bytes)
    if xml and xml[3] != b"UnstructuredGrid":
        raise ValueError(f"it is a VTK file of the type {xml[3].decode()}: save it as .vtu or .vtk")
    try:
        import meshio
    except ImportError:
        raise ValueError(
            "it is a VTK file, which needs meshio: pip install 'fokkerlab[vtk]'"
        ) from None
    # The function meshio.read goes by the suffix, and ends the process if it fails.
    reader = meshio.vtu if xml else meshio.vtk
    try:
        return reader.read(str(path))
    except Exception as error:
        raise ValueError(f"it is not a readable VTK file ({error!r})") from None


def _scalar_fields(mesh: Any) -> dict[str, tuple[Array, Array, str]]:
    """By name: the places of a field's values, those values, and what the places are."""
    fields = {}
    for name, values in mesh.point_data.items():
        if np.squeeze(values).ndim == 1:
            fields[name] = (mesh.points, np.ravel(values), "points")
    for name, blocks in mesh.cell_data.items():
        if all(np.size(block) == len(block) for block in blocks):
            middles = [mesh.points[cells.data].mean(axis=1) for cells in mesh.cells]
            values = np.concatenate([np.ravel(block) for block in blocks])
            fields[name] = (np.concatenate(middles), values, "cells")
    return fields


def _aligned(places: Array, dimension: int) -> Array:
    """The first coordinates, with those made equal that differ only by round-off."""
    places = np.array(places, float)
    if not np.isfinite(places).all():
        raise ValueError("some of its points are not finite")
    slack = _SAME_POINT * np.ptp(places, axis=0).max()
    if (np.ptp(places[:, dimension:], axis=0) > slack).any() or places.shape[1] < dimension:
        raise ValueError(f"its mesh is not {dimension}-D, as `domain` is")
    points = places[:, :dimension]
    for column in points.T:
        in_order = np.sort(column)
        levels = in_order[np.diff(in_order, prepend=-np.inf) > slack]
        column[:] = levels[np.searchsorted(levels, column, side="right") - 1]
    return points

"""The arrays of a .npy, .npz or .mat file: the values, and perhaps x, y and z beside them."""

from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from ..arrays import AXES, Array
from .grid import (
    Gridded,
    Options,
    check_no_columns_chosen,
    check_size,
    implied_nodes,
    other_variables,
    without_coordinates,
)
from .layout import from_table
from .layout.evidence import looks_like_coordinates
from .tables import Table

REAL_KINDS = "fiub"  # of NumPy's types: floats, signed and unsigned integers, and booleans

Arrays = Mapping[str, Array]


def from_arrays(arrays: Arrays, box: Array, options: Options, from_matlab: bool = False) -> Gridded:
    """The values on their grid. The one array of a .npy file has the name ""."""
    axes = AXES[: len(box)]
    arrays = {name: array for name, array in arrays.items() if array.dtype.kind in REAL_KINDS}
    check_size(max((array.size for array in arrays.values()), default=0))
    coordinates = {
        name.lower(): _as_floats(array)
        for name, array in arrays.items()
        if name.lower() in axes and name != options.get("variable")
    }
    name = name_of_values(arrays, coordinates, options)
    values = _as_floats(arrays[name])
    title = f"the array `{name}`"

    if not coordinates:
        _check_not_coordinates(values, title, arrays, box, options)
        data = _from_lone_array(values, box, options)
        return replace(data, source=f"{title}: {data.source}") if name else data

    check_no_columns_chosen(options, "named arrays")
    has_every_axis = len(coordinates) == len(axes)
    if has_every_axis and all(x.shape == values.shape for x in coordinates.values()):
        # Each value has its own coordinates, as from meshgrid, so the arrays list points.
        columns = [coordinates[axis].ravel() for axis in axes] + [values.ravel()]
        data = from_table(Table(np.column_stack(columns)), box, {"layout": "columns"})
        return replace(data, source=title)
    data = _with_vectors(values, title, coordinates, box, options, from_matlab)
    candidates = [other for other in arrays if other.lower() not in coordinates]
    return replace(data, others=other_variables(candidates, name))


def _as_floats(array: Array) -> Array:
    """A copy without axes of length 1, which MATLAB gives to every vector."""
    return np.array(array, float).squeeze()


def name_of_values(arrays: Arrays, coordinates: Collection[str], options: Options) -> str:
    """The array that `variable` names, or else the only one that is no coordinate or scalar."""
    names = [
        name for name, array in arrays.items() if name.lower() not in coordinates and array.size > 1
    ]
    if not names:
        raise ValueError("it must hold an array of real numbers")
    name = options.get("variable", names[0] if len(names) == 1 else None)
    if name not in names:
        raise ValueError(f"set `variable` to one of {names}")
    return str(name)


def _check_not_coordinates(
    values: Array, title: str, arrays: Arrays, box: Array, options: Options
) -> None:
    """Refuse coordinates that are taken as the values only because the array of those is empty."""
    if "variable" in options or len(box) != 1 or values.ndim != 1:
        return
    empty = [name for name, array in arrays.items() if array.size == 0]
    if empty and looks_like_coordinates(values, box[0]):
        raise ValueError(
            f"{title} looks like x, and the array `{empty[0]}` has no values: fill it in, or "
            "set `variable`"
        )


def _from_lone_array(values: Array, box: Array, options: Options) -> Gridded:
    """An array with no coordinates beside it. One with two indices may list points in columns."""
    if values.ndim == 2:
        return from_table(Table(values), box, options, is_text=False)
    return without_coordinates(values, box, options)


def _with_vectors(
    values: Array, title: str, vectors: Arrays, box: Array, options: Options, from_matlab: bool
) -> Gridded:
    """Values with a vector of coordinates for some axes. Their lengths show which index is x."""
    dimension = len(box)
    if values.ndim != dimension or any(x.ndim != 1 for x in vectors.values()):
        raise ValueError(
            f"{title} has the shape {values.shape}, which fits neither its coordinates nor a "
            f"{dimension}-D `domain`"
        )
    fits_x_first = _fits(values, vectors)
    fits_y_first = dimension > 1 and _fits(values.swapaxes(0, 1), vectors)
    if not (fits_x_first or fits_y_first):
        raise ValueError(
            f"{title} has the shape {values.shape}, which does not fit its coordinates"
        )
    # MATLAB's habit is y first, and ours is x first, so neither can be assumed there.
    if fits_x_first and fits_y_first and from_matlab and options.get("layout") != "matrix":
        raise ValueError(
            f"the first index of {title} could be x or, as from meshgrid, y: save the coordinates "
            'as whole arrays, or set layout = "matrix" if it is x'
        )

    source = title
    if not fits_x_first:
        values = values.swapaxes(0, 1)
        source += ", y first"
    elif dimension > 1:
        source += ", x first"
    nodes = [
        vectors[axis] if axis in vectors else implied_nodes(ends, count, options)
        for axis, ends, count in zip(AXES, box, values.shape)
    ]
    return Gridded(nodes, values, source)


def _fits(values: Array, vectors: Arrays) -> bool:
    """Whether each vector is as long as the values are along its axis."""
    sizes = dict(zip(AXES, values.shape))
    return all(len(x) == sizes[axis] for axis, x in vectors.items())

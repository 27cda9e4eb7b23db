"""Tell a file's format from its first bytes, and read it to values on a grid."""

import zipfile
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import AXES, Array
from .columns import looks_like_coordinates
from .grid import Gridded, bare, check_size, implied
from .layout import from_table
from .netcdf import read_netcdf
from .sheets import Sheet, SheetError, read_sheet
from .table import Table, read_table
from .text import MOST_DATA_BYTES, check_file, decode

_READABLE = "CSV or text, .npy, .npz, .mat, .xlsx or NetCDF"
_OTHERS = {
    b"\x1f\x8b": "compressed with gzip: unpack it",
    b"BZh": "compressed with bzip2: unpack it",
    b"\xfd7zXZ": "compressed with xz: unpack it",
    b"MATLAB 7.3": "a MATLAB 7.3 file: save it with -v7",
    b"\xd0\xcf\x11\xe0": "an old Excel workbook: save it as .xlsx",
    b"PAR1": f"a Parquet file: convert it to {_READABLE}",
    b"\x80\x04": f"a pickle, which is never run: convert it to {_READABLE}",
    b"\x80\x05": f"a pickle, which is never run: convert it to {_READABLE}",
    **dict.fromkeys(
        (b"\x89PNG", b"\xff\xd8\xff", b"II*\0", b"%PDF"), f"a picture: convert it to {_READABLE}"
    ),
}


def read_file(
    path: Path, box: Array, options: Mapping[str, Any], every_time: bool = False
) -> list[Gridded]:
    """One grid; or with `every_time`, one for each time of a NetCDF file."""
    check_file(path, MOST_DATA_BYTES)
    with path.open("rb") as file:
        magic = file.read(16)
    for sign, what in _OTHERS.items():
        if magic.startswith(sign):
            raise ValueError(f"it is {what}")
    if magic.startswith((b"CDF\1", b"CDF\2", b"CDF\5", b"\x89HDF")):
        _refuse(options, ("column", "coordinates"), "a NetCDF file: use `variable`")
        return read_netcdf(path, box, options, every_time)
    if magic.startswith((b"\x93NUMPY", b"MATLAB", b"PK\3\4")):
        found = _binary(path, magic, options)
        if isinstance(found, dict):
            return [_from_arrays(found, box, options, magic.startswith(b"MATLAB"))]
        return [_from_sheet(found, box, options)]
    try:
        text = decode(path.read_bytes())
    except ValueError as error:
        raise ValueError(
            f"{error}, in no format that is known: convert it to {_READABLE}"
        ) from None
    return [from_table(read_table(text), box, options)]


def _from_sheet(sheet: Sheet, box: Array, options: Mapping[str, Any]) -> Gridded:
    """Formulas with no stored result may stand only in named columns that are not used."""
    if sheet.uncalculated is None:
        return from_table(read_table(sheet.text), box, options)
    cause = (
        f"the formula in cell {sheet.uncalculated} has no stored result: open the workbook in a "
        "spreadsheet program, and save it again"
    )
    try:
        table = read_table(sheet.text)
        data = from_table(table, box, options)
    except ValueError as error:
        raise ValueError(f"{cause}. As it is, {error}") from None
    if not table.empty:
        raise ValueError(cause)
    return data


def _refuse(options: Mapping[str, Any], names: tuple[str, ...], what: str) -> None:
    for name in options.keys() & set(names):
        raise ValueError(f"`{name}` does not go with {what}")


def _binary(path: Path, magic: bytes, options: Mapping[str, Any]) -> dict[str, Array] | Sheet:
    """Named arrays, or a sheet as text. Sizes are checked before anything is unpacked."""
    kind = (
        "plain array of numbers"
        if magic[0] == 0x93
        else "readable .mat file"
        if magic[:1] == b"M"
        else "readable .npz or .xlsx file"
    )
    try:
        if magic[0] == 0x93:
            return {"": np.load(path, mmap_mode="r", allow_pickle=False)}
        if magic[:1] == b"M":
            from scipy import io

            check_size(sum(np.prod(shape, dtype=float) for _, shape, _ in io.whosmat(path)))
            return {name: a for name, a in io.loadmat(path).items() if isinstance(a, np.ndarray)}
        with zipfile.ZipFile(path) as archive:
            check_size(sum(entry.file_size for entry in archive.infolist()) / 32)
            names = archive.namelist()
        if "xl/workbook.xml" in names:
            return read_sheet(path, options)
        if not all(name.endswith(".npy") for name in names):
            raise ValueError("it is some other zip archive: unpack or convert it")
        with np.load(path, allow_pickle=False) as arrays:
            return dict(arrays)
    except SheetError:
        raise
    except Exception as error:  # a damaged file fails in many ways
        raise ValueError(f"it is not a {kind} ({error})") from None


def _from_arrays(
    arrays: dict[str, Array], box: Array, options: Mapping[str, Any], matlab: bool
) -> Gridded:
    d, axes = len(box), AXES[: len(box)]
    arrays = {name: a for name, a in arrays.items() if a.dtype.kind in "fiub"}
    check_size(max((a.size for a in arrays.values()), default=0))
    given = {
        n.lower(): np.array(a, float).squeeze()
        for n, a in arrays.items()
        if n.lower() in axes and n != options.get("variable")
    }
    names = [n for n, a in arrays.items() if n.lower() not in given and a.size > 1]
    name = options.get("variable", names[0] if len(names) == 1 else None)
    if name not in names:
        raise ValueError(
            f"set `variable` to one of {names}"
            if names
            else "it must hold an array of real numbers"
        )
    values, title = np.array(arrays[name], float).squeeze(), f"the array `{name}`"
    if not given:
        empty = [other for other, array in arrays.items() if array.size == 0]
        guessed = "variable" not in options and values.ndim == d == 1
        if empty and guessed and looks_like_coordinates(values, box[0]):
            raise ValueError(
                f"{title} looks like x, and the array `{empty[0]}` has no values: fill it in, or "
                "set `variable`"
            )
        found = (
            from_table(Table(values), box, options, False)
            if values.ndim == 2
            else bare(values, box, options)
        )
        return replace(found, source=f"{title}: {found.source}" if name else found.source)
    _refuse(options, ("column", "coordinates"), "named arrays: use `variable`")
    if len(given) == d and all(x.shape == values.shape for x in given.values()):  # as from meshgrid
        columns = np.column_stack([*(given[x].ravel() for x in axes), values.ravel()])
        return replace(from_table(Table(columns), box, {"layout": "columns"}), source=title)
    if values.ndim != d or any(x.ndim != 1 for x in given.values()):
        raise ValueError(
            f"{title} has the shape {values.shape}, which fits neither its coordinates nor a "
            f"{d}-D `domain`"
        )
    swapped = values.swapaxes(0, min(d - 1, 1))
    fits = [
        all(len(given[x]) == n for x, n in zip(axes, v.shape) if x in given)
        for v in (values, swapped)
    ]
    if not any(fits):
        raise ValueError(
            f"{title} has the shape {values.shape}, which does not fit its coordinates"
        )
    if all(fits) and d > 1 and matlab and options.get("layout") != "matrix":
        raise ValueError(
            f"the first index of {title} could be x or, as from meshgrid, y: save the coordinates "
            'as whole arrays, or set layout = "matrix" if it is x'
        )
    values, first = (values, "x") if fits[0] else (swapped, "y")
    nodes = [
        given[x] if x in given else implied(ends, n, options)
        for x, ends, n in zip(axes, box, values.shape)
    ]
    return Gridded(nodes, values, title + f", {first} first" * (d > 1))

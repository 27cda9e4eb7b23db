"""Tell a file's format from its first bytes, and read it to values on a grid."""

import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from ..arrays import Array
from .frames import Expected, chosen
from .grid import Gridded, Options, check_size
from .netcdf import read_netcdf
from .sheets import SheetError, from_sheet, read_sheet
from .text import MOST_DATA_BYTES, check_file, decode
from .timed_arrays import from_timed_arrays
from .timed_tables import from_text
from .vtk import is_vtk, read_vtk

# The first bytes of the formats that are read. Any other file is tried as text.
_NETCDF = (b"CDF\1", b"CDF\2", b"CDF\5", b"\x89HDF")
_NPY = b"\x93NUMPY"
_MATLAB = b"MATLAB"
_ZIP = b"PK\3\4"  # both .npz and .xlsx

_CONVERT = "convert it to CSV or text, .npy, .npz, .mat, .xlsx or NetCDF"
# The first bytes of formats that are not read, with what to tell the user.
_REFUSED = {
    b"\x1f\x8b": "compressed with gzip: unpack it",
    b"BZh": "compressed with bzip2: unpack it",
    b"\xfd7zXZ": "compressed with xz: unpack it",
    b"MATLAB 7.3": "a MATLAB 7.3 file: save it with -v7",
    b"\xd0\xcf\x11\xe0": "an old Excel workbook: save it as .xlsx",
    b"PAR1": f"a Parquet file: {_CONVERT}",
    b"\x80\x04": f"a pickle, which is never run: {_CONVERT}",
    b"\x80\x05": f"a pickle, which is never run: {_CONVERT}",
    b"\x89PNG": f"a picture: {_CONVERT}",
    b"\xff\xd8\xff": f"a picture: {_CONVERT}",  # JPEG
    b"II*\0": f"a picture: {_CONVERT}",  # TIFF
    b"%PDF": f"a picture: {_CONVERT}",
}
_FIRST_BYTES = 1024  # enough for the opening lines of a VTK file
_BYTES_PER_VALUE = 32  # in an unpacked archive: about one cell in the XML of a sheet


def read_file(path: Path, box: Array, options: Options, expected: Expected = None) -> list[Gridded]:
    """One grid; or for a solver's output, which has `expected` times, one for each of its times.

    Sizes are checked before anything is unpacked. Every fault raises ValueError, with a message
    that is meant to follow the name of the file.
    """
    check_file(path, MOST_DATA_BYTES)
    with path.open("rb") as file:
        first_bytes = file.read(_FIRST_BYTES)
    for sign, what in _REFUSED.items():
        if first_bytes.startswith(sign):
            raise ValueError(f"it is {what}")

    if first_bytes.startswith(_NETCDF):
        return read_netcdf(path, box, options, expected)
    if first_bytes.startswith(_NPY):
        frames = _read_npy(path, box, options, expected)
    elif first_bytes.startswith(_MATLAB):
        frames = _read_matlab(path, box, options, expected)
    elif first_bytes.startswith(_ZIP):
        frames = _read_archive(path, box, options, expected)
    elif is_vtk(first_bytes):
        frames = [read_vtk(path, first_bytes, box, options)]
    else:
        frames = _read_text(path, box, options, expected)
    return chosen(frames, options, expected)


def _read_npy(path: Path, box: Array, options: Options, expected: Expected) -> list[Gridded]:
    with _expecting("plain array of numbers"):
        array = np.load(path, mmap_mode="r", allow_pickle=False)  # mapped, until its size is known
    return from_timed_arrays({"": array}, box, options, expected)


def _read_matlab(path: Path, box: Array, options: Options, expected: Expected) -> list[Gridded]:
    from scipy import io

    with _expecting("readable .mat file"):
        check_size(sum(np.prod(shape, dtype=float) for _, shape, _ in io.whosmat(path)))
        entries = io.loadmat(path)
    arrays = {name: entry for name, entry in entries.items() if isinstance(entry, np.ndarray)}
    return from_timed_arrays(arrays, box, options, expected, from_matlab=True)


def _read_archive(path: Path, box: Array, options: Options, expected: Expected) -> list[Gridded]:
    """An .xlsx workbook or an .npz file, which are told apart by their members."""
    kind = "readable .npz or .xlsx file"
    with _expecting(kind), zipfile.ZipFile(path) as archive:
        unpacked_bytes = sum(member.file_size for member in archive.infolist())
        check_size(unpacked_bytes / _BYTES_PER_VALUE)
        members = archive.namelist()

    if "xl/workbook.xml" in members:
        with _expecting(kind):
            sheet = read_sheet(path, options)
        return from_sheet(sheet, box, options, expected)

    with _expecting(kind):
        if not all(member.endswith(".npy") for member in members):
            raise ValueError("it is some other zip archive: unpack or convert it")
        with np.load(path, allow_pickle=False) as stored:
            arrays = dict(stored)
    return from_timed_arrays(arrays, box, options, expected)


def _read_text(path: Path, box: Array, options: Options, expected: Expected) -> list[Gridded]:
    try:
        text = decode(path.read_bytes())
    except ValueError as error:
        raise ValueError(f"{error}, in no format that is known: {_CONVERT}") from None
    return from_text(text, box, options, expected)


@contextmanager
def _expecting(kind: str) -> Iterator[None]:
    """Turn any failure of a library's reader into a ValueError. Damaged files fail in many ways."""
    try:
        yield
    except SheetError:
        raise
    except Exception as error:
        raise ValueError(f"it is not a {kind} ({error})") from None

"""Sparse matrices with as many entries in each row.

They keep every entry in its place, zeros too. So matrices with the same pattern combine by their
`data` alone. SciPy's own arithmetic would sort and merge the entries, some of it in place.
"""

from collections.abc import Sequence
from copy import copy
from typing import Any

import numpy as np
from scipy import sparse

from fokker_common.functions import Array


def rows_matrix(columns: Array, entries: Array, width: int) -> Any:
    """The last axis of both arrays runs along a row, and all others count the rows."""
    columns, entries = np.broadcast_arrays(columns, entries)
    starts = np.arange(0, columns.size + 1, columns.shape[-1])
    parts = (entries.ravel(), columns.ravel(), starts)
    return sparse.csr_array(parts, shape=(len(starts) - 1, width), copy=True)


def with_entries(matrix: Any, entries: Array) -> Any:
    """A matrix that shares the pattern of `matrix`."""
    other = copy(matrix)
    other.data = entries
    return other


def scaled(rows: Array, matrix: Any) -> Any:
    """diag(rows) · matrix."""
    return with_entries(matrix, matrix.data * np.repeat(rows, np.diff(matrix.indptr)))


def stacked(matrices: Sequence[Any]) -> Any:
    """Each axis' matrix, applied along that axis of a tensor; one above the other."""
    if len(matrices) == 1:
        return matrices[0]
    shape = [matrix.shape[1] for matrix in matrices]
    nodes = np.arange(np.prod(shape), dtype=np.int32).reshape(shape)
    row_length = matrices[0].indptr[1]
    all_entries = []
    all_columns = []
    for axis, matrix in enumerate(matrices):
        columns = nodes.take(matrix.indices.reshape(-1, row_length), axis)
        columns = np.moveaxis(columns, axis + 1, -1)  # (before, row, after, entry)
        entries = matrix.data.reshape(-1, *[1] * (len(shape) - 1 - axis), row_length)
        all_entries.append(np.broadcast_to(entries, columns.shape).ravel())
        all_columns.append(columns.ravel())
    entries = np.concatenate(all_entries)
    starts = np.arange(0, len(entries) + 1, row_length, dtype=np.int32)
    parts = (entries, np.concatenate(all_columns), starts)
    return sparse.csr_array(parts, shape=(len(starts) - 1, nodes.size))

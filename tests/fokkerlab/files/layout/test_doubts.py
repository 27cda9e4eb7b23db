"""A table whose layout is in doubt is refused by its cause."""

import contextlib
import gzip

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fokkerlab.arrays import mesh
from fokkerlab.files.layout import from_table
from fokkerlab.files.tables import read_table

BOX = np.array([(-1.5, 1.5), (-1, 1), (2, 3)])
X = np.linspace(-1.5, 1.5, 61)


def field(x, y=0, z=0):
    return 3 + x**3 - x + 2 * y**2 + x * y + z / 2


def rows(*columns, separator=" "):
    return "".join(separator.join(map(str, row)) + "\n" for row in zip(*columns))


@given(st.text('0123456789.,; \t\n-eDxy#&@"inf', max_size=80), st.integers(1, 2))
def test_any_table_is_a_field_or_a_value_error(text, d):
    with contextlib.suppress(ValueError):
        assert from_table(read_table(text), BOX[:d], {}).values.ndim == d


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
def test_doubtful_files_are_refused_by_cause(tmp_path, load, d, content, message):
    (tmp_path / "data").write_bytes(content if isinstance(content, bytes) else content.encode())
    with pytest.raises(ValueError, match=message):
        load(d=d)

"""The rows above the numbers: counts, and what only looks like a heading."""

import numpy as np
import pytest

from fokkerlab.arrays import centres
from fokkerlab.files.tables import read_table

BOX = np.array([(-1.5, 1.5), (-1, 1), (2, 3)])


def field(x, y=0, z=0):
    return 3 + x**3 - x + 2 * y**2 + x * y + z / 2


def rows(*columns, separator=" "):
    return "".join(separator.join(map(str, row)) + "\n" for row in zip(*columns))


def test_a_first_line_that_counts_the_values(tmp_path, load):
    (tmp_path / "data").write_text("  30\n" + rows(field(*centres(BOX[:1], 30))))
    assert load().potential(0.55) == pytest.approx(field(0.55))


def test_an_empty_first_cell_below_a_header_is_named():
    with pytest.raises(ValueError, match="line 2: the cell in column 1 is empty"):
        read_table("x,y,V\n,0,1\n0,1,2\n1,0,3\n1,1,4\n")

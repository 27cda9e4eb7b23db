"""Text is read to the numbers that were written, or refused."""

import contextlib

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from fokkerlab.files.tables import read_table
from fokkerlab.files.text import decode


@given(st.one_of(st.binary(), st.text('0123456789.,;\t \n"-exy#').map(str.encode)))
def test_any_bytes_are_a_table_or_a_value_error(raw):
    with contextlib.suppress(ValueError):
        assert read_table(decode(raw)).values.ndim == 2


@given(
    arrays(float, st.tuples(st.integers(1, 5), st.integers(2, 5)), elements=st.floats(-1e9, 1e9)),
    st.sampled_from([",.", ";,", ";.", "\t,", " .", " ,"]),
    st.sampled_from(["", "A title\n\n", "# remark\n"]),
)
def test_written_tables_read_back(values, marks, title):
    text = "\n".join(
        marks[0].join(f"{v:.17e}".replace(".", marks[1]) for v in row) for row in values
    )
    assert np.array_equal(read_table(title + text).values, values)

"""Tables that list points: their coordinates, their value, and the columns beside them."""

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


@given(
    d=st.integers(1, 3),
    sizes=st.tuples(*[st.integers(4, 7)] * 3),
    extra=st.integers(0, 2),
    order=st.sampled_from(["C", "F", "reversed"]),
    marks=st.sampled_from([" .", ",.", ";,", "\t.", " D"]),
    head=st.sampled_from(["none", "names", "comment", "plumed", "grace", "count", "index"]),
)
def test_columns_read_back(d, sizes, extra, order, marks, head):
    axes = [np.linspace(*ends, n) for ends, n in zip(BOX[:d], sizes)]
    points = (
        mesh(axes[::-1])[:, ::-1]
        if order == "F"
        else mesh(axes)[:: -1 if order == "reversed" else 1]
    )
    table = np.c_[
        points, field(*points.T), np.random.default_rng(0).uniform(size=(len(points), extra))
    ]
    cells = [
        [f"{v:.16e}".replace(*(".,", "eD", "..")[",D.".index(marks[1])]) for v in row]
        for row in table
    ]
    names = ["phi", "psi", "chi"][:d] + ["F", "err", "count"][: 1 + extra]
    if head == "index":
        cells, names = [[str(i), *row] for i, row in enumerate(cells)], ["index", *names]
    heading = {
        "none": "",
        "comment": "# " + " ".join(names),
        "plumed": "\n".join(
            ["#! FIELDS " + " ".join(names), *(f"#! SET min_{n} 0" for n in names[:d])]
        ),
        "grace": '@ title "PMF"\n@TYPE xy',
        "count": f"  {len(cells)}",
    }.get(head, marks[0].join(names))
    text = "\n".join([heading, *map(marks[0].join, cells), "&" * (head == "grace")])
    data = from_table(read_table(text), BOX[:d], {})
    assert data.values == pytest.approx(field(*np.ix_(*axes)))
    assert all(np.allclose(found, x) for found, x in zip(data.axes, axes, strict=True))


def test_column_and_scale_pick_the_value_and_the_note_says_so(tmp_path, load):
    (tmp_path / "data").write_text("x bias F\n" + rows(X, X**2, field(X)))
    for column in ('"f"', "3"):
        case = load(f", column = {column}, scale = 2")
        assert case.potential(0.55) == pytest.approx(2 * field(0.55))
        assert "column 3 (F) over column 1 (x); 61 points, x from -1.5 to 1.5" in case.notes[0]


@pytest.mark.parametrize("separator", [",", ";", " "])
@pytest.mark.parametrize("place", [0, 1, 2])
def test_a_column_of_text_is_passed_over(tmp_path, load, separator, place):
    columns = [["x", *X], ["V", *field(X)]]
    columns.insert(place, ["remark", *["checked"] * len(X)])
    (tmp_path / "data").write_text(rows(*columns, separator=separator))
    if place == 1:
        with pytest.raises(ValueError, match=r"remark.*holds text.*`column`"):
            load()
    case = load(', column = "V"' * (place == 1))
    assert case.potential(X) == pytest.approx(field(X))


def test_a_few_notes_beside_the_rows_are_passed_over(tmp_path, load):
    notes = ["odd" * (i % 7 == 3) for i in range(len(X))]
    (tmp_path / "data").write_text("x,V,note\n" + rows(X, field(X), notes, separator=","))
    assert load().potential(X) == pytest.approx(field(X))


@pytest.mark.parametrize("chosen", [slice(None, None, 2), slice(None, None, -1)], ids=str)
def test_an_index_of_pandas_is_no_coordinate(tmp_path, load, chosen):
    index = np.arange(len(X))
    text = ",r,F\n" + rows(index[chosen], X[chosen], field(X)[chosen], separator=",")
    (tmp_path / "data").write_text(text)
    assert load().potential(X) == pytest.approx(field(X))


def test_the_edges_of_a_histogram_are_not_its_values(tmp_path, load):
    (tmp_path / "data").write_text(rows(X[:-1], X[1:], field(X[1:])))
    with pytest.raises(ValueError, match="edges of bins"):
        load()

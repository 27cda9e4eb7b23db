"""Tables as spreadsheets, pandas, WHAM and gnuplot write them, and with their values missing."""

import re
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

from studies.inputs.casefile import parse_case

X = np.linspace(0, 1, 11)
Y = np.linspace(0, 2, 6)
PLANE = 1 + X[:, None] + 2 * Y**2
POINT = (0.35, 1.1)
AT_POINT = 1 + 0.35 + 2 * 1.1**2


def potential(folder, content=None, options="", dimension=1):
    if content is not None:
        (folder / "data").write_text(content, encoding="utf-8")
    text = (
        f'[problem]\ndomain = {[[0, 1], [0, 2]][:dimension]}\npressure = "u"\ninitial = 1\n'
        f'times = [1]\npotential = {{ file = "data"{options} }}'
    )
    return parse_case(text, folder=folder).potential


def table(header, row, x=X):
    """A header, and the pattern `row` filled in at each x."""
    return header + "".join(row.format(i=i, x=v, v=v**2) + "\n" for i, v in enumerate(x))


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("x,energy\n", "{x},"),
        ("x,energy\n", "{x}"),
        ("x,energy\n", '"{x}",""'),
        ("r;energy\nnm;\n", "{x};"),
        ("Run 3;2024\nr;energy\n", "{x};"),
        ("r\tenergy\n", "{x}\t"),
        ("r energy\n", "{x}"),
        ("# r energy\n", "{x}"),
        ("energy,x\n", ",{x}"),
        ("energy,x,error\n", ",{x},{v}"),
        ("x,energy,visits\n", "{x},,{i}"),
        ("x,error,energy\n", "{x},{v},"),
        (",r,energy\n", "{i},{x},"),
    ],
)
def test_an_empty_column_of_values_is_refused_by_name(tmp_path, header, row):
    with pytest.raises(ValueError, match="the column `energy` has no values"):
        potential(tmp_path, table(header, row))


def test_an_empty_column_is_refused_without_a_header_on_any_grid_and_when_chosen(tmp_path):
    with pytest.raises(ValueError, match="has no values"):
        potential(tmp_path, table("", "{x},"))
    with pytest.raises(ValueError, match="`energy` has no values"):
        potential(tmp_path, table("# x energy\n", "{x}", X**2))
    with pytest.raises(ValueError, match="`energy` has no values"):
        potential(tmp_path, table("x,V,energy\n", "{x},{v},"), ', column = "energy"')
    rows = "".join(f"{x},{y},\n" for x in X for y in Y)
    with pytest.raises(ValueError, match="`energy` has no values"):
        potential(tmp_path, "phi,psi,energy\n" + rows, dimension=2)


def test_cap_does_not_fill_a_column_that_has_no_values(tmp_path):
    with pytest.raises(ValueError, match="no values in column 2"):
        potential(tmp_path, table("x,V\n", "{x},nan"), ", cap = 5")


def test_an_empty_array_is_refused_by_name(tmp_path):
    with (tmp_path / "data").open("wb") as file:
        np.savez(file, position=X, energy=[])
    with pytest.raises(ValueError, match="`energy` has no values"):
        potential(tmp_path)


@pytest.mark.parametrize(
    ("header", "row", "options"),
    [
        ("x,V,note\n", "{x},{v},", ""),
        ("x,error,V\n", "{x},,{v}", ""),
        ("x,bias,V\n", "{x},,{v}", ', column = "V"'),
        ("A harmonic well\n", "{v}", ', grid = "nodes"'),
        ("", "{v},", ', grid = "nodes"'),
    ],
)
def test_an_empty_column_that_is_not_the_value_is_passed_over(tmp_path, header, row, options):
    assert potential(tmp_path, table(header, row), options)(0.35) == pytest.approx(0.35**2)


@pytest.mark.parametrize(("title", "layout"), [("", ""), ("A ramp\n", ', layout = "matrix"')])
def test_values_may_equal_their_coordinates(tmp_path, title, layout):
    ramp = potential(tmp_path, table(title, "{x}"), ', grid = "nodes"' + layout)
    assert ramp(0.35) == pytest.approx(0.35)


def save_sheet(folder, rows, *edits):
    """A workbook, with patterns in the XML of its sheet replaced as another program writes them."""
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(folder / "book.xlsx")
    with zipfile.ZipFile(folder / "book.xlsx") as old, zipfile.ZipFile(folder / "data", "w") as new:
        for name in old.namelist():
            content = old.read(name).decode()
            for pattern, replacement in edits if name.endswith("sheet1.xml") else ():
                content, count = re.subn(pattern, replacement, content)
                assert count
            new.writestr(name, content)


NO_RESULT = r"<v ?/>|<v></v>"


@pytest.mark.parametrize("header", [[], [["x", "V"]]], ids=["bare", "header"])
@pytest.mark.parametrize("edits", [[], [(NO_RESULT, "<v>0</v>")]], ids=["empty", "zero"])
def test_formulas_without_stored_results_are_refused(tmp_path, header, edits):
    save_sheet(tmp_path, [*header, *([x, f"={x}^2"] for x in X)], *edits)
    with pytest.raises(ValueError, match=f"cell B{1 + len(header)} has no stored result"):
        potential(tmp_path)


def test_formulas_are_read_by_their_results_and_unused_ones_need_none(tmp_path):
    save_sheet(
        tmp_path,
        [[x, f"={x**2}"] for x in X],
        (f"<f>(.*?)</f>({NO_RESULT})", r"<f>\1</f><v>\1</v>"),
    )
    assert potential(tmp_path)(0.35) == pytest.approx(0.35**2)
    save_sheet(tmp_path, [["x", "V", "twice"], *([x, x**2, f"=2*{x}"] for x in X)])
    assert potential(tmp_path)(0.35) == pytest.approx(0.35**2)


@pytest.mark.parametrize("size", ["A1:A1", "A1:A12", "A1:B6", "B3:B4", "A1:XFD1048576"])
def test_the_size_that_a_sheet_states_is_not_trusted(tmp_path, size):
    rows = [["x", "V"], *([x, x**2] for x in X)]
    save_sheet(tmp_path, rows, ('dimension ref="[^"]*"', f'dimension ref="{size}"'))
    assert potential(tmp_path)(0.35) == pytest.approx(0.35**2)


@pytest.mark.parametrize("footer", ["", "#Window\tFree\t+/-\n#0\t0.0\t0.0\n", "# a b c d e\n"])
@pytest.mark.parametrize(
    "header",
    [
        "#Coor\t\tProb\t+/-\t\tFree\t+/-\n",
        "# made by WHAM\n# Coor Prob +/- Free +/-\n# ------\n",
        "# Coor Prob +/- Free +/-\n# (nm) (1) (1) (kT) (kT)\n",
        "# Coor\tProb\t+/-\tFree energy\t+/-\n",
        "# Coor Prob +/- Free +/-\n# Exported: 2024-06-14\n",
        "# Coor Prob ± dP Free ± dF\n",
        "# a setting\n" * 300 + "# Coor Prob +/- Free +/-\n",
    ],
    ids=lambda header: header[-20:],
)
def test_a_comment_names_the_columns(tmp_path, header, footer):
    text = table(header, "{x}\t{i}\t0.1\t{v}\t0.2") + footer
    assert potential(tmp_path, text, ', column = "Free"')(0.35) == pytest.approx(0.35**2)


def test_a_column_of_plus_or_minus_is_no_value_and_a_repeated_name_is_no_choice(tmp_path):
    text = table("# x +/- F +/- F\n", "{x} {x} {v} 0.2 {i}")
    assert potential(tmp_path, text)(0.35) == pytest.approx(0.35**2)
    with pytest.raises(ValueError, match="set `column` to 3 or 5"):
        potential(tmp_path, text, ', column = "F"')


@pytest.mark.parametrize("corner", ["x", "x/y", "X\\Y", "y", "Y", "y\\x", "y / x", "y (nm)"])
def test_the_corner_of_a_pivot_names_its_rows(tmp_path, corner):
    frame = pd.DataFrame(PLANE, X, Y)
    if corner[0] in "yY":
        frame = frame.T
    field = potential(tmp_path, frame.to_csv(index_label=corner), dimension=2)
    assert field(*POINT) == pytest.approx(AT_POINT)


@pytest.mark.parametrize("transposed", [False, True])
def test_a_pivot_that_names_its_rows_on_a_line_of_their_own(tmp_path, transposed):
    frame = pd.DataFrame(PLANE, pd.Index(X, name="x"), pd.Index(Y, name="y"))
    text = (frame.T if transposed else frame).to_string()
    assert potential(tmp_path, text, dimension=2)(*POINT) == pytest.approx(AT_POINT)


def test_a_pivot_by_y_with_row_and_column_numbers(tmp_path):
    text = pd.DataFrame(PLANE.T).to_csv(index_label="y")
    field = potential(tmp_path, text, ', grid = "nodes"', dimension=2)
    assert field(*POINT) == pytest.approx(AT_POINT)


def save_for_gnuplot(folder, corner, x=X):
    values = 1 + x + 2 * Y[:, None] ** 2
    np.savetxt(folder / "data", np.block([[corner, x], [Y[:, None], values]]), fmt="%.12g")


@pytest.mark.parametrize("options", ["", ', layout = "matrix"'])
@pytest.mark.parametrize("x", [X, X[::-2], X**2], ids=["equal", "square", "graded"])
def test_the_nonuniform_matrix_of_gnuplot(tmp_path, x, options):
    save_for_gnuplot(tmp_path, len(x), x)
    assert potential(tmp_path, None, options, dimension=2)(*POINT) == pytest.approx(AT_POINT)


def test_a_matrix_with_coordinates_around_it_is_never_all_values(tmp_path):
    save_for_gnuplot(tmp_path, len(X), X / 2)
    with pytest.raises(ValueError, match="does not cover"):
        potential(tmp_path, dimension=2)
    save_for_gnuplot(tmp_path, 0)
    with pytest.raises(ValueError, match="whether the rows are x or y"):
        potential(tmp_path, dimension=2)


def test_a_first_value_that_happens_to_count_the_columns_is_a_value(tmp_path):
    np.savetxt(tmp_path / "data", PLANE + len(Y) - 2)
    field = potential(tmp_path, None, ', grid = "nodes"', dimension=2)
    assert field(*POINT) == pytest.approx(AT_POINT + len(Y) - 2)

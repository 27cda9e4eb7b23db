"""Workbooks as scripts and other programs write them."""

import re
import zipfile

import numpy as np
import openpyxl
import pytest

X = np.linspace(0, 1, 11)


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
def test_formulas_without_stored_results_are_refused(tmp_path, potential, header, edits):
    save_sheet(tmp_path, [*header, *([x, f"={x}^2"] for x in X)], *edits)
    with pytest.raises(ValueError, match=f"cell B{1 + len(header)} has no stored result"):
        potential()


def test_formulas_are_read_by_their_results_and_unused_ones_need_none(tmp_path, potential):
    save_sheet(
        tmp_path,
        [[x, f"={x**2}"] for x in X],
        (f"<f>(.*?)</f>({NO_RESULT})", r"<f>\1</f><v>\1</v>"),
    )
    assert potential()(0.35) == pytest.approx(0.35**2)
    save_sheet(tmp_path, [["x", "V", "twice"], *([x, x**2, f"=2*{x}"] for x in X)])
    assert potential()(0.35) == pytest.approx(0.35**2)


@pytest.mark.parametrize("size", ["A1:A1", "A1:A12", "A1:B6", "B3:B4", "A1:XFD1048576"])
def test_the_size_that_a_sheet_states_is_not_trusted(tmp_path, potential, size):
    rows = [["x", "V"], *([x, x**2] for x in X)]
    save_sheet(tmp_path, rows, ('dimension ref="[^"]*"', f'dimension ref="{size}"'))
    assert potential()(0.35) == pytest.approx(0.35**2)

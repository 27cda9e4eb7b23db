"""Matrices with their coordinates around them, as pandas and gnuplot write them."""

import numpy as np
import pandas as pd
import pytest

X = np.linspace(0, 1, 11)
Y = np.linspace(0, 2, 6)
PLANE = 1 + X[:, None] + 2 * Y**2
POINT = (0.35, 1.1)
AT_POINT = 1 + 0.35 + 2 * 1.1**2


@pytest.mark.parametrize("corner", ["x", "x/y", "X\\Y", "y", "Y", "y\\x", "y / x", "y (nm)"])
def test_the_corner_of_a_pivot_names_its_rows(potential, corner):
    frame = pd.DataFrame(PLANE, X, Y)
    if corner[0] in "yY":
        frame = frame.T
    field = potential(frame.to_csv(index_label=corner), dimension=2)
    assert field(*POINT) == pytest.approx(AT_POINT)


@pytest.mark.parametrize("transposed", [False, True])
def test_a_pivot_that_names_its_rows_on_a_line_of_their_own(potential, transposed):
    frame = pd.DataFrame(PLANE, pd.Index(X, name="x"), pd.Index(Y, name="y"))
    text = (frame.T if transposed else frame).to_string()
    assert potential(text, dimension=2)(*POINT) == pytest.approx(AT_POINT)


def test_a_pivot_by_y_with_row_and_column_numbers(potential):
    text = pd.DataFrame(PLANE.T).to_csv(index_label="y")
    field = potential(text, ', grid = "nodes"', dimension=2)
    assert field(*POINT) == pytest.approx(AT_POINT)


def save_for_gnuplot(folder, corner, x=X):
    values = 1 + x + 2 * Y[:, None] ** 2
    np.savetxt(folder / "data", np.block([[corner, x], [Y[:, None], values]]), fmt="%.12g")


@pytest.mark.parametrize("options", ["", ', layout = "matrix"'])
@pytest.mark.parametrize("x", [X, X[::-2], X**2], ids=["equal", "square", "graded"])
def test_the_nonuniform_matrix_of_gnuplot(tmp_path, potential, x, options):
    save_for_gnuplot(tmp_path, len(x), x)
    assert potential(None, options, dimension=2)(*POINT) == pytest.approx(AT_POINT)


def test_a_matrix_with_coordinates_around_it_is_never_all_values(tmp_path, potential):
    save_for_gnuplot(tmp_path, len(X), X / 2)
    with pytest.raises(ValueError, match="does not cover"):
        potential(dimension=2)
    save_for_gnuplot(tmp_path, 0)
    with pytest.raises(ValueError, match="whether the rows are x or y"):
        potential(dimension=2)


def test_a_first_value_that_happens_to_count_the_columns_is_a_value(tmp_path, potential):
    np.savetxt(tmp_path / "data", PLANE + len(Y) - 2)
    field = potential(None, ', grid = "nodes"', dimension=2)
    assert field(*POINT) == pytest.approx(AT_POINT + len(Y) - 2)

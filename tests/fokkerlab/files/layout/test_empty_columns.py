"""Where the values are missing, no other column is read in their place."""

import numpy as np
import pytest

X = np.linspace(0, 1, 11)
Y = np.linspace(0, 2, 6)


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
def test_an_empty_column_of_values_is_refused_by_name(potential, header, row):
    with pytest.raises(ValueError, match="the column `energy` has no values"):
        potential(table(header, row))


def test_an_empty_column_is_refused_without_a_header_on_any_grid_and_when_chosen(potential):
    with pytest.raises(ValueError, match="has no values"):
        potential(table("", "{x},"))
    with pytest.raises(ValueError, match="`energy` has no values"):
        potential(table("# x energy\n", "{x}", X**2))
    with pytest.raises(ValueError, match="`energy` has no values"):
        potential(table("x,V,energy\n", "{x},{v},"), ', column = "energy"')
    rows = "".join(f"{x},{y},\n" for x in X for y in Y)
    with pytest.raises(ValueError, match="`energy` has no values"):
        potential("phi,psi,energy\n" + rows, dimension=2)


def test_cap_does_not_fill_a_column_that_has_no_values(potential):
    with pytest.raises(ValueError, match="no values in column 2"):
        potential(table("x,V\n", "{x},nan"), ", cap = 5")


def test_an_empty_array_is_refused_by_name(tmp_path, potential):
    with (tmp_path / "data").open("wb") as file:
        np.savez(file, position=X, energy=[])
    with pytest.raises(ValueError, match="`energy` has no values"):
        potential()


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
def test_an_empty_column_that_is_not_the_value_is_passed_over(potential, header, row, options):
    assert potential(table(header, row), options)(0.35) == pytest.approx(0.35**2)


@pytest.mark.parametrize(("title", "layout"), [("", ""), ("A ramp\n", ', layout = "matrix"')])
def test_values_may_equal_their_coordinates(potential, title, layout):
    ramp = potential(table(title, "{x}"), ', grid = "nodes"' + layout)
    assert ramp(0.35) == pytest.approx(0.35)

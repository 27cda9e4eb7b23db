"""Right files pass, however they were rounded, and wrong ones are told what may be the cause."""

import numpy as np
import pytest

import fokkerlab
from fokkerlab.arrays import centres
from fokkerlab.case.casefile import parse_case

LINE = fokkerlab.load_case("heat_1d")
PLANE = parse_case("""[problem]
domain = [[0, 1], [0, 2]]
pressure = "u"
exact = "1 + 0.5*cos(pi*x)*exp(-pi^2*t) + 0.3*cos(pi*y/2)*exp(-pi^2*t/4)"
initial = "1 + 0.5*cos(pi*x) + 0.3*cos(pi*y/2)"
times = [0.1]""")


def on_line(folder, form="%.18e", sizes=(32, 64, 128), change=lambda u: u, size_of_error=0.1):
    """The exact solution with an error of second order, which has no mass."""
    for n in sizes:
        (x,) = centres(LINE.box, n)
        u = change(LINE.exact(x, 0.02) + size_of_error * np.cos(np.pi * x) / n**2)
        np.savetxt(folder / f"{n}.txt", np.column_stack([x, *np.atleast_2d(u)]), form)
    return [folder / f"{n}.txt" for n in sizes]


def on_plane(folder, shapes, change=lambda u: u):
    for nx, ny in shapes:
        x, y = np.meshgrid(*centres([(0, 1)], nx), *centres([(0, 2)], ny), indexing="ij")
        np.savetxt(folder / f"{nx}.txt", change(PLANE.exact(x, y, 0.1) + np.cos(np.pi * x) / nx**2))
    return [folder / f"{nx}.txt" for nx, _ in shapes]


def failed(result):
    return " | ".join(result.verdicts.query("not passed").claim)


@pytest.mark.parametrize("size_of_error", [0.1, 0.02, 0.003])
@pytest.mark.parametrize("form", ["%g", "%.6f", "%.4f", "float32"])
def test_rounding_fails_no_right_ladder(form, size_of_error, tmp_path):
    stored = {"change": lambda u: u.astype(np.float32)} if form == "float32" else {"form": form}
    files = on_line(tmp_path, sizes=(30, 60, 120), size_of_error=size_of_error, **stored)
    result = fokkerlab.compare(LINE, files, order=2)
    assert result.passed, failed(result)
    assert any("are rounded" in text for text in result.unchecked)


def test_rounding_excuses_no_more_than_itself(tmp_path):
    leaking = on_line(tmp_path, "%g", change=lambda u: u * (1 - 3e-5))
    assert "keeps its mass" in failed(fokkerlab.compare(LINE, leaking))
    assert "expected order" in failed(
        fokkerlab.compare(LINE, on_line(tmp_path, "%.6f", size_of_error=1), order=4)
    )
    two_decimals = on_line(tmp_path, ["%.18e", "%.2f"])
    assert "too few digits" in failed(fokkerlab.compare(LINE, two_decimals))


@pytest.mark.parametrize("shapes", [[(6, 12), (12, 24), (24, 48)], [(6, 9), (12, 9), (24, 9)]])
def test_orders_use_the_true_spacings_of_the_axes_that_are_refined(shapes, tmp_path):
    table = fokkerlab.compare(PLANE, on_plane(tmp_path, shapes)).table
    assert table["error_order"][1:].tolist() == pytest.approx([2, 2], abs=1e-6)
    assert (table["w2_uncertainty"] < table["w2_error"] / 10).all()


@pytest.mark.parametrize(
    ("change", "hint"),
    [(np.transpose, "the transpose would pass"), (np.fliplr, "mirror image in y would pass")],
)
def test_a_matrix_in_another_order_is_told(change, hint, tmp_path):
    result = fokkerlab.compare(PLANE, on_plane(tmp_path, [(6, 12), (12, 24), (24, 48)], change))
    assert not result.passed
    assert hint in result.diagnosis[0]


def test_another_column_is_told_and_every_option_is_taken(tmp_path):
    files = on_line(tmp_path, change=lambda u: [u**2, u, 1000 * u])
    assert "column 3 would pass" in fokkerlab.compare(LINE, files).diagnosis[0]
    options = {"column": 4, "scale": 1e-3, "coordinates": 1, "time": 0.02}
    assert fokkerlab.compare(LINE, files, interpolation="linear", **options).passed
    with pytest.raises(ValueError, match="unknown option `colum`"):
        fokkerlab.compare(LINE, files, colum=3)


def test_a_wrong_file_gets_no_false_hint_and_one_that_blew_up_is_not_ok(tmp_path):
    result = fokkerlab.compare(LINE, on_line(tmp_path, change=lambda u: 1.01 * u))
    assert not any("would pass" in text for text in result.diagnosis)
    assert "1% too much mass" in result.diagnosis[-1]
    files = on_line(tmp_path, change=lambda u: u * (1e30 if len(u) == 128 else 1))
    with pytest.warns(UserWarning, match="blew up"):
        assert fokkerlab.compare(LINE, files).table["status"].eq("ok").tolist() == [1, 1, 0]

"""Degrees in the file and radians in the case, and the reverse."""

import numpy as np
import pytest

from fokkerlab.case.casefile import parse_case
from fokkerlab.checking.running.density_files import read_density

RADIANS = '["-pi", "pi"]'
DEGREES = [np.linspace(-180, 180, 37), np.arange(360.0), np.arange(-165.0, 180, 30)]


def load(folder, axes, domain, walls="periodic"):
    points = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, len(axes))
    np.savetxt(folder / "data", np.c_[points, np.ones(len(points))])
    text = f'[problem]\ndomain = [{domain}]\nwalls = "{walls}"\npressure = "u"\ntimes = [1]\n'
    return parse_case(text + 'initial = { file = "data" }', folder=folder)


@pytest.mark.parametrize("walls", ["periodic", "reflecting"])
@pytest.mark.parametrize("x", DEGREES)
def test_both_mistakes_are_named(tmp_path, x, walls):
    with pytest.raises(ValueError, match=r"looks like degrees, but .* by pi/180"):
        load(tmp_path, [x], RADIANS, walls)
    with pytest.raises(ValueError, match=r"looks like radians, but .* by 180/pi"):
        load(tmp_path, [np.radians(x)], "[0, 360]", walls)


def test_the_faulty_axis_is_named_also_in_a_solvers_file(tmp_path):
    x = DEGREES[2]
    case = load(tmp_path, [np.radians(x), np.radians(x)], f"{RADIANS}, {RADIANS}")
    with pytest.raises(ValueError, match="its y runs from -165 to 165, which looks like degrees"):
        load(tmp_path, [np.radians(x), x], f"{RADIANS}, {RADIANS}")
    with pytest.raises(ValueError, match="looks like degrees"):
        read_density(case, tmp_path / "data", {})


@pytest.mark.parametrize(
    ("x", "domain"),
    [(DEGREES[0], "[-180, 180]"), (DEGREES[0], "[-5, 5]"), (np.arange(-100.0, 101), RADIANS)],
)
def test_other_wide_data_are_read(tmp_path, x, domain):
    assert load(tmp_path, [x], domain, "reflecting").initial(0.5) == pytest.approx(1)

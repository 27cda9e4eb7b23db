import numpy as np
import pytest

from fokkerlab.formula import parse
from fokkerlab.formula.intervals import Interval, bounds
from fokkerlab.formula.vocabulary import FUNCTIONS

ARGUMENTS = {1: "x", 2: "x, y", 3: "x > 0, y, -x"}
OPERATORS = "x+y x-y x*y x/y x^2 x^3 x^-1 x^-2 x^0.5 x^-1.5 abs(x)^y x<y x>=y -x +x"
FORMULAS = [f"{name}({ARGUMENTS[count]})" for name, count in FUNCTIONS.items()] + OPERATORS.split()


def boxes(random, count=300):
    ends = np.sort(random.uniform(-4, 4, (2, 2, count)) * random.uniform(0, 1, count), axis=1)
    return {name: Interval(*pair) for name, pair in zip("xy", ends)}


@pytest.mark.parametrize("text", [*FORMULAS, "x*(1 - x)*sin(x*y)", "x == 0", "x != y"])
def test_the_bounds_hold_every_value(text):
    random = np.random.default_rng(0)
    formula = parse(text, "xy", {})
    box = boxes(random)
    low, high = bounds(formula.tree, box)
    values = formula(*(random.uniform(*box[name], (200, 300)) for name in "xy"))
    slack = 1e-12 * (1 + np.abs(values))
    assert np.isfinite(values).mean() > 0.05
    assert not ((values < low - slack) | (values > high + slack)).any()


@pytest.mark.parametrize("text", FORMULAS)
def test_the_bounds_shrink_with_the_box(text):
    for x in (0.6, 1.7):
        formula = parse(text, "xy", {})
        value = formula(x, 0.3)
        box = {"x": Interval(*np.array([x, x + 1e-9])), "y": Interval(*np.array([0.3, 0.3]))}
        if np.isfinite(value):
            assert bounds(formula.tree, box) == pytest.approx((value, value), abs=1e-6)

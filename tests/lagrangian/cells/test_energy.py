"""Each term against quadrature, and its derivatives against differences."""

import numpy as np
import pytest
from scipy import integrate

import lagrangian as lg
from lagrangian.cells.pairs import add_bands
from lagrangian.cells.step import Line, Point
from lagrangian.cells.table import tabulated

MASSES = np.array([0, 0.2, 0.5, 0, 0.3, 0.1])
NODES = np.array([-2, -1.3, -0.9, -0.2, 0.4, 1.1, 2])
TERMS = {
    "pressure": {},
    "a kink of V": {"potential": lambda x: np.abs(x - 0.7) + x**2},
    "a drift": {"drift": lambda x: np.sign(x + 0.5)},
    "a kink of W": {"interaction": lambda r: -np.maximum(1 - r, 0)},
    "a logarithm": {"interaction": lambda r: -np.log(r)},
    "a root": {"interaction": lambda r: r**-0.5},
}


def point(terms, nodes=NODES):
    problem = lg.Problem(pressure=lg.PowerLaw(2), initial=np.ones_like, domain=[(-2, 2)], **terms)
    return Point(Line(problem._model), MASSES, np.diff(nodes), 0.0)


@pytest.mark.parametrize("name", TERMS)
def test_the_derivatives_are_those_of_the_entropy(name):
    move = np.array([0, 0.3, -1, 0.5, 0.8, -0.4, 0])
    here, ahead, behind = (point(TERMS[name], NODES + 1e-5 * side * move) for side in (0, 1, -1))
    dense = np.zeros((7, 7)) if here.coupling is None else here.coupling.copy()
    assert here.gradient @ move == pytest.approx((ahead.entropy - behind.entropy) / 2e-5, rel=1e-6)
    change = (ahead.gradient - behind.gradient) / 2e-5
    assert (add_bands(dense, here.bands) @ move)[1:-1] == pytest.approx(change[1:-1], abs=1e-6)


def test_the_interaction_is_the_double_integral():
    def kernel(r):
        return np.exp(-r) + 3

    u = MASSES / np.diff(NODES)
    x = np.linspace(-2, 2, 4001)
    x = (x[1:] + x[:-1]) / 2
    masses = u[np.searchsorted(NODES, x) - 1] * 1e-3
    expected = masses @ kernel(np.abs(x[:, None] - x)) @ masses / 2
    assert point({"interaction": kernel}).entropy - point({}).entropy == pytest.approx(expected)


@pytest.mark.parametrize("function", [np.log, np.sqrt, lambda s: 1.0 * (s < 0.5), np.cos])
def test_a_table_has_the_integral_of_its_function(function):
    expected, _ = integrate.quad(function, 0, 1, points=[0.5], epsabs=1e-13)
    assert tabulated(function, "f").integrate(0, 1) == pytest.approx(expected, abs=1e-10)


def test_a_jump_of_the_potential_is_refused():
    with pytest.raises(ValueError, match=r"jumps near \[0.5"):
        point({"potential": lambda x: 1.0 * (x > 0.5)})

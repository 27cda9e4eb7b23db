"""The derivatives of the user's functions."""

import subprocess
import sys

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import lagrangian as lg
from fokkerlab.formula import parse
from lagrangian.derivatives import with_two_derivatives

from .problems import wave


def test_the_global_precision_of_jax_is_left_alone():
    solution = lg.solve(wave(potential=lambda x: jnp.sin(x)), [0.01], modes=4, tau=0.01)
    assert solution.density(0.01, [0.5]).dtype == np.float64
    assert not jax.config.jax_enable_x64


def clipped(x):
    v = 4 * x
    v[v > 3] = 3
    return v


@pytest.mark.parametrize(
    ("potential", "error", "message"),
    [
        (lambda x: x + {}["depth"], KeyError, "depth"),
        (lambda x: np.sin(x) + {}["depth"], KeyError, "depth"),
        (lambda x: clipped(x) + {}["depth"], KeyError, "depth"),
        (lambda x: jnp.sin(x) + [].pop(), IndexError, "empty list"),
        (lambda x, y: x + y, TypeError, "missing 1 required"),
        (lambda x: np.sine(x), AttributeError, "sine"),
    ],
)
def test_a_mistake_in_a_potential_is_not_taken_for_numpy(potential, error, message):
    problem = lg.Problem(
        pressure=lg.PowerLaw(1), initial=lambda x: 1, potential=potential, domain=[(0, 1)]
    )
    with pytest.raises(error, match=message):
        lg.solve(problem, [1], modes=2, tau=1)


@pytest.mark.parametrize(
    "text",
    [
        "x^5*y^-3 + sin(x*y)*t",
        "exp(-hypot(x, y))/(1 + abs(x - 0.4)^2.5)",
        "max(x - y, 0)^3 + erf(x)^y",
        " + ".join(f"cos({k}*x + y/{k})" for k in range(1, 12)),
    ],
)
def test_a_formulas_own_derivatives_are_those_of_jax(text):
    formula = parse(text, ("x", "y", "t"), {})
    points = np.random.default_rng(0).uniform(0.2, 1, (3, 50))
    by_jax = with_two_derivatives(lambda *x: formula(*x), "potential", 2)(points)
    assert with_two_derivatives(formula, "potential", 2)(points) == pytest.approx(by_jax, rel=1e-9)


def test_a_case_of_formulas_never_loads_jax():
    program = (
        "import sys, fokkerlab; fokkerlab.solve('rest_nonlinear', modes=4, tau=1); "
        "sys.exit('jax' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", program], check=False).returncode == 0

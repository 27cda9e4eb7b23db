"""Every exact solution among the built-in cases, against the equation and the wall condition."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest

from fokkerlab.case.casefile import built_in_case, built_in_cases, parse_case
from fokkerlab.checking.verifying import exact
from studies.scheme.barenblatt_steps import barenblatt

EXACT = {name: case for name in built_in_cases() if (case := built_in_case(name)).exact}
CASES = {name: c for name, c in EXACT.items() if not c.reference_problem.features(c.times)}
CASES |= {f"barenblatt {d} {m}": barenblatt(d, m, 1.0) for d, m in ((1, 2), (2, 4), (3, 2))}


@pytest.mark.parametrize("name", CASES)
def test_exact_solution_solves_the_problem(name):
    case, random = CASES[name], np.random.default_rng(0)
    d, time, potential = case.dimension, case.times[0], case.functions.get("potential")

    def u(x, t):
        return case.exact(*x, t)

    def flux(x):
        drift = jax.grad(lambda y: potential(*y))(x) if potential else 0
        return jax.grad(lambda y: case.pressure(u(y, time)))(x) + u(x, time) * drift

    def terms(x):
        return jax.grad(u, 1)(x, time), jnp.trace(jax.jacfwd(flux)(x)), flux(x)

    points, wall = random.uniform(*case.box.T, (600, d)), np.arange(600) % d
    points[300:][np.arange(300), wall[300:]] = case.box[wall[300:], random.integers(2, size=300)]
    with jax.enable_x64(True):
        rate, divergence, fluxes = map(np.array, jax.jit(jax.vmap(terms))(points))
    density = case.exact(*points.T, time)
    inside, size = density > 0, density.max()
    assert inside.sum() > 10
    assert np.abs(rate - divergence)[inside].max() < 1e-9 * size
    assert np.abs(fluxes[np.arange(600), wall][300:][inside[300:]]).max(initial=0) < 1e-9 * size
    if name not in {"double_well", "vacuum_forms", "step"}:  # these hold only at later times
        assert case.exact(*points.T, case.start) == pytest.approx(
            case.initial(*points.T), abs=1e-12
        )


@pytest.mark.parametrize("name", EXACT)
def test_verify_accepts_every_built_in_exact_solution(name):
    assert exact.fault(EXACT[name]) is None


@pytest.mark.parametrize(
    ("name", "old", "new", "cause"),
    [
        ("gravity", 'pressure = "u"', 'pressure = "u^2"', "misses the equation"),
        ("gravity", 'pressure = "u"', 'pressure = "1.01*u"', "misses the equation"),
        ("gravity", "[[0, 1], [0, 1]]", "[[0, 0.9], [0, 1]]", "reflecting wall at x = 0.9"),
        ("barenblatt", "gamma*u^2", "1.1*gamma*u^2", "misses the equation"),
        ("stiff_trap", "1000*x^2", "1001*x^2", "misses the equation"),
        ("ring", '"periodic"', '"absorbing"', "absorbing wall"),
        ("ring", "[[0, 1]]", "[[0, 1.2]]", "periodic wall"),
        ("mobility", '"x^2"', '"x"', "misses the equation"),
    ],
)
def test_an_exact_solution_of_another_problem_is_found_out(name, old, new, cause):
    assert cause in exact.fault(parse_case(EXACT[name].text.replace(old, new)))


def test_a_case_keeps_its_name_whatever_its_options():
    assert built_in_case("first_passage").name == "first_passage"

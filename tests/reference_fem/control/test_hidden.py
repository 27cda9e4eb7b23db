"""What every run could miss alike: thin layers, local pulses, rare traps and fast-turning modes."""

import numpy as np
import pytest
from scipy import integrate

import reference_fem as fem

WALLS = {"x": ["absorbing", "reflecting"]}


def problem(initial=lambda *x: 1.0, pressure=lambda u: u, d=1, **more):
    return fem.Problem(pressure=pressure, initial=initial, domain=[(0, 1)] * d, **more)


def exit_time(start, potential=np.zeros_like, mobility=np.ones_like):
    """By quadrature, for an absorbing wall at 0 and a reflecting one at 1."""
    x = np.linspace(0, 1, 400_001)
    beyond = integrate.cumulative_simpson(np.exp(-potential(x))[::-1], dx=x[1], initial=0)[::-1]
    slope = beyond * np.exp(potential(x)) / mobility(x)
    return np.interp(start, x, integrate.cumulative_simpson(slope, dx=x[1], initial=0))


@pytest.mark.parametrize("elements", ["high-order", "fitted"])
def test_a_thin_layer_of_low_mobility(elements):
    def mobility(x):
        return 1 / (1 + 1000 * np.exp(-(((x - 0.37) / 2e-4) ** 2)))

    case = problem({"point": [0.8]}, mobility=mobility, walls=WALLS)
    found = fem.solve(case, [np.inf], tolerance=1e-4, elements=elements).observables
    assert found["mean_exit_time"] == pytest.approx(exit_time(0.8, mobility=mobility), rel=1e-4)
    assert not found["relaxation_rates"][0] > 2  # it is π²/4 without the layer


def test_rarely_trapped_mass_decides_the_exit_time_of_a_nonlinear_law():
    def potential(x):
        return 15 * np.exp(-(((x - 0.4) / 0.08) ** 2)) - 6 * np.exp(-(((x - 0.8) / 0.1) ** 2))

    x = np.linspace(0, 0.25, 2001)
    start = np.exp(-(((x - 0.1) / 0.02) ** 2))
    case = problem(
        lambda x: np.exp(-(((x - 0.1) / 0.02) ** 2)),
        lambda u: u + 1e-9 * u**2,
        potential=potential,
        walls=WALLS,
    )
    found = fem.solve(case, [np.inf], tolerance=1e-3).observables["mean_exit_time"]
    assert found == pytest.approx(exit_time(x, potential) @ start / start.sum(), rel=1e-3)


def test_slow_modes_that_turn_fast_under_a_tilt():
    case = problem(d=2, potential=lambda x, y: -50 * x + 0 * y, walls={"x": "periodic"})
    found = fem.solve(case, [0, np.inf], tolerance=1e-4).observables
    assert found["relaxation_rates"] == pytest.approx(np.pi**2 * np.array([1, 4, 4]), rel=1e-4)
    assert found["current_x"] == pytest.approx([np.nan, 50], nan_ok=True)


def test_a_pulse_that_is_short_and_local():
    def shape(x):
        return np.maximum(1 - ((x - 0.5) / 0.005) ** 2, 0) ** 4

    def pulse(t):
        return 0.01 * np.exp(-(((t - 0.5) / 0.002) ** 2))

    case = problem(potential=lambda x, t: shape(x) * pulse(t))
    x, k = np.linspace(0, 1, 4001), np.pi * np.arange(1, 21)[:, None]
    t, waves = np.linspace(0.48, 0.52, 2001), np.cos(k * x)
    response = np.trapezoid(k**2 * pulse(t) * np.exp(-(k**2) * (0.52 - t)), t)  # to first order
    exact = -(2 * np.trapezoid(waves * shape(x), x) * response) @ waves
    u = fem.solve(case, [0.52], tolerance=1e-7).density(0.52, x)
    assert np.linalg.norm(u - 1 - exact) < 0.05 * np.linalg.norm(exact)


def test_a_fast_diffusion_is_refused_once_next_to_nothing_is_left():
    case = problem(lambda x: np.sin(np.pi * x), lambda u: u**0.9, walls="absorbing")
    with pytest.raises(fem.ToleranceError, match="fast diffusion"):
        fem.solve(case, [1.0], tolerance=1e-2)


def test_a_well_within_one_element_does_not_leak():
    def potential(x, y):
        wells = [(5.27, 0.274, 0.323, 0.0367), (10.03, 0.292, 0.427, 0.054)]
        wells.append((10.74, 0.7078, 0.5294, 0.001072))
        bowl = 18.18 * ((x - 0.605) ** 2 + (y - 0.443) ** 2)
        return bowl - sum(h * np.exp(-((x - a) ** 2 + (y - b) ** 2) / w) for h, a, b, w in wells)

    case, points = problem(d=2, potential=potential), np.random.default_rng(0).random((9999, 2))
    u, reference = (
        fem.solve(case, [1.5], tolerance=1e-2, elements=kind).density(1.5, points)
        for kind in ("high-order", "fitted")
    )
    assert np.linalg.norm(u - reference) < 1e-2 * np.linalg.norm(reference)

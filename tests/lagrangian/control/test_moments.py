"""The moments and their bounds, against closed forms."""

import numpy as np
import pytest

import lagrangian as lg
from lagrangian.control.clock import Clock
from lagrangian.solve import reach


def assert_bounded(solution, references, most):
    """Each true error is within its bound, and no bound is over `most`."""
    assert set(solution.observables) == set(solution.observable_errors) == set(references)
    for name, reference in references.items():
        value, bound = solution.observables[name], solution.observable_errors[name]
        assert value.shape == bound.shape == solution.times.shape
        assert (np.abs(value - reference) <= bound).all(), name
        assert bound.max() <= (most[name] if isinstance(most, dict) else most), name


def cosine_moments(amplitude):
    """The mean and the variance of 1 + amplitude cos(πx) on [0, 1]."""
    shift = -2 * amplitude / np.pi**2
    return 0.5 + shift, 1 / 12 - shift**2


@pytest.mark.parametrize(
    ("low", "length", "size"), [(0, 1, 1), (1e6, 1, 1), (-3e-40, 1e-40, 1e25)], ids=str
)
def test_a_cosine_mode_in_any_place_and_units(low, length, size):
    problem = lg.Problem(
        pressure=lg.PowerLaw(1, length**2),
        initial=lambda x: size * (1 + 0.5 * np.cos(np.pi * (x - low) / length)),
        domain=[(low, low + length)],
    )
    times = np.array([0, 0.01, 0.1])
    mean, variance = cosine_moments(0.5 * np.exp(-(np.pi**2) * times))
    assert_bounded(
        lg.solve(problem, times, tolerance=1e-6),
        {"mean_x": low + length * mean, "variance_x": length**2 * variance},
        {"mean_x": 1e-6 * length, "variance_x": 1e-6 * length**2},
    )


def test_each_pair_of_axes_has_its_own_covariance():
    def initial(x, y, z):
        return 1 + np.cos(np.pi * x) * (0.3 * np.cos(np.pi * y) - 0.5 * np.cos(np.pi * z))

    problem = lg.Problem(pressure=lg.PowerLaw(1), initial=initial, domain=[(0, 1)] * 3)
    unit = 4 / np.pi**4 * np.exp(-2 * np.pi**2 * 0.01)
    references = {"covariance_xy": 0.3 * unit, "covariance_xz": -0.5 * unit, "covariance_yz": 0}
    for axis in "xyz":
        references |= {f"mean_{axis}": 0.5, f"variance_{axis}": 1 / 12}
    assert_bounded(lg.solve(problem, [0.01], tolerance=1e-3), references, 1e-3)


def test_the_ornstein_uhlenbeck_process():
    problem = lg.Problem(
        pressure=lg.PowerLaw(1),
        potential=lambda x: x**2 / 2,
        initial=lambda x: np.exp(-((x - 0.5) ** 2)),
        domain=[(-6, 6)],
    )
    times = np.array([0.05, 0.2])
    references = {"mean_x": 0.5 * np.exp(-times), "variance_x": 1 - 0.5 * np.exp(-2 * times)}
    assert_bounded(lg.solve(problem, times, tolerance=1e-3), references, 0.03)


@pytest.mark.parametrize(("d", "m"), [(1, 2), (1, 4), (2, 2)])
def test_a_barenblatt_profile_is_bounded_over_its_support(d, m):
    def initial(*x):
        return np.maximum(1 - sum((a - 1) ** 2 for a in x), 0) ** (1 / (m - 1))

    width = 100 if d == 1 else 6
    problem = lg.Problem(pressure=lg.PowerLaw(m), initial=initial, domain=[(-width, width)] * d)
    times = np.array([0, 0.1])
    power = d * (m - 1) + 2
    radius = (1 + 2 * m / (m - 1) * power * times) ** (1 / power)
    references = {"covariance_xy": 0} if d == 2 else {}
    for axis in "xy"[:d]:
        references |= {f"mean_{axis}": 1, f"variance_{axis}": radius**2 / (d + 2 + 2 / (m - 1))}
    assert_bounded(lg.solve(problem, times, tolerance=1e-5), references, 5e-5)


def test_half_a_barenblatt_profile_against_a_wall():
    problem = lg.Problem(
        pressure=lg.PowerLaw(2), initial=lambda x: np.maximum(1 - x**2, 0), domain=[(0, 3)]
    )
    solution = lg.solve(problem, [0, 0.1], tolerance=1e-3)
    radius = (1 + 12 * solution.times) ** (1 / 3)
    assert (solution.settings["basis"], solution.settings["remap"]) == ("linear", False)
    references = {"mean_x": 3 / 8 * radius, "variance_x": (1 / 5 - 9 / 64) * radius**2}
    assert_bounded(solution, references, 0.03)


def test_a_curved_jump_at_the_start():
    problem = lg.Problem(
        pressure=lg.PowerLaw(1), initial=lambda x, y: 1 + (x**2 + y**2 < 0.25), domain=[(0, 1)] * 2
    )
    solution = lg.solve(problem, [0, 0.1], tolerance=0.1)
    mean = (1 / 2 + 1 / 24) / (1 + np.pi / 16)
    error = abs(solution.observables["mean_x"][0] - mean)
    assert error <= solution.observable_errors["mean_x"][0] <= 1e-2


def test_a_missed_run_has_them_too():
    problem = lg.Problem(
        pressure=lg.PowerLaw(1), initial=lambda x: 1.0 * (x < 0.3), domain=[(0, 1)]
    )
    with pytest.raises(lg.ToleranceError) as caught:
        reach(problem, [1e-4], 1e-10, Clock(budget=0.5, counted=True))
    # The jump has smoothed to an error function, far from either wall.
    mean = 0.15 + 1e-4 / 0.3
    references = {"mean_x": mean, "variance_x": 0.03 + 2e-4 - mean**2}
    assert caught.value.solution.missed
    assert_bounded(caught.value.solution, references, 1)


def test_fixed_settings_give_none():
    problem = lg.Problem(pressure=lg.PowerLaw(1), initial=lambda x: 1 + x, domain=[(0, 1)])
    solution = lg.solve(problem, [0.01], modes=4, tau=0.01)
    assert solution.observables == solution.observable_errors == {}

"""The judge of all observables, on numbers whose ratios can be worked out by hand."""

from types import SimpleNamespace

import numpy as np
import pytest

from fokkerlab.checking.measuring.observables import miss, names_in

CASE = SimpleNamespace(initial_mass=5.0, times=(1.0, np.inf))


def result(name, value, error, **others):
    given = {f"observed_{name}": value, f"error_of_{name}": error}
    given |= {f"observed_{other}": values for other, values in others.items()}
    return {key: np.array(values, float) for key, values in given.items()}


def judged(value, estimate, true, doubt, tolerance, name="mean_exit_time", **others):
    run, reference = result(name, value, estimate), result(name, true, doubt, **others)
    return miss(CASE, name, run, reference, tolerance)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("estimate", "tolerance", "allowed"), [(0.1, 1e-2, 2), (3, 1e-2, 3), (3, 0, 3), (0, 1e-2, 2)]
)
def test_the_larger_of_the_estimate_and_the_tolerance_is_allowed(
    estimate, tolerance, allowed, sign
):
    found = judged(200 + sign * 7, estimate, 200, 1, tolerance)
    assert found.ratio == pytest.approx(7 / allowed)
    assert found.certain == pytest.approx(6 / allowed)
    assert (found.error, found.estimate, found.uncertainty) == (7 / 200, estimate / 200, 1 / 200)


def test_a_printed_error_is_judged_by_itself():
    found = judged(56418.9413, 1e-4, 56418.9584, 1e-4, tolerance=1e-4)
    assert found.certain < 1
    assert found.printed == pytest.approx(170)


def test_a_printed_error_need_not_cover_round_off():
    assert judged(1 + 1e-15, 0, 1, 0, tolerance=0).printed < 1
    assert judged(1 + 1e-9, 0, 1, 0, tolerance=0).printed > 1


def test_nothing_is_certain_within_the_doubt():
    found = judged(207, 0.1, 200, 8, 1e-6)
    assert (found.certain, found.printed, found.checked) == (0, 0, False)


@pytest.mark.parametrize(
    ("name", "scales"),
    [
        ("variance_x", [8, 2]),
        ("surviving_mass", [8, 2]),
        ("mean_x", [2, 3]),
        ("covariance_xy", [2 * 4, 3 * 5]),
        ("absorbed_x_low", [8, 8]),
        ("produced_mass", [8, 8]),
        ("exit_rate_x_low", [8, 8]),
        ("exit_share_x_low", [1, 1]),
        ("current_x", [8, 2]),
    ],
)
def test_the_scale_of_each_entry(name, scales):
    true = np.array([8.0, 2.0])
    variances = {"variance_y": [16, 25]} | ({} if name == "variance_x" else {"variance_x": [4, 9]})
    for off, scale in zip(np.eye(2), scales):
        found = judged(true + off, [0, 0], true, [0, 0], 0.1, name, **variances)
        assert found.certain == pytest.approx(1 / (0.1 * scale))


def test_a_small_absorbed_mass_is_relative_to_the_first_mass():
    assert judged(2, 0, 1, 0, 0.1, "absorbed_x_low").certain == pytest.approx(1 / 0.5)


@pytest.mark.parametrize(
    ("doubt", "tolerance", "checked"),
    [(0.9, 1e-6, True), (1.1, 1e-6, False), (9, 1e-2, True), (11, 1e-2, False)],
)
def test_a_reference_checks_if_it_is_certain_to_a_percent_or_near_what_is_allowed(
    doubt, tolerance, checked
):
    assert judged(150, 0, 100, doubt, tolerance).checked == checked


def test_nan_is_no_claim_in_a_run_and_no_check_in_a_reference():
    assert judged([np.nan, 3], [np.nan, 0.5], [9, 2], [0, 0], 0).certain == pytest.approx(2)
    assert not judged([9, 2], [1, 1], [9, np.nan], [0, 0], 0.1).checked
    assert not miss(CASE, "mean_exit_time", result("mean_exit_time", 1, 1), {}, 0.1).checked
    assert names_in(result("mean_x", [np.nan], [1]) | result("mean_y", [1], [1])) == ["mean_y"]

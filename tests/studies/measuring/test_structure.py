"""The measures, on runs whose figures can be worked out by hand."""

import json

import numpy as np
import pytest

import fokkerlab
from studies.measuring import distances, refinement, rows, structure

BOX = np.array([(0.0, 4.0)])
ONE = np.ones((2, 4))


def test_bookkeeping_takes_the_worst_step():
    run = {
        "density": ONE * 0.2,
        "history_mass": np.array([2, 1.9, 2.02, 2]),
        "history_min_density": np.array([1, 0.5, 1, 1]),
        "history_entropy": np.array([-4, -5, -4.5, -4.25, -8]),
    }
    assert structure.bookkeeping(run) == pytest.approx(
        {
            "steps": 3,
            "mass_drift": 0.05,
            "min_density": 0.2,
            "entropy": -8,
            "entropy_rise": 0.5 / 8,
            "entropy_rises": 2,
        }
    )
    assert structure.bookkeeping(run | {"density": ONE})["min_density"] == 0.5
    assert structure.bookkeeping({"history_entropy": np.array([2.0, 1])})["entropy_rise"] == 0
    assert structure.bookkeeping({"history_entropy": np.array([2, np.nan])})["entropy_rises"] == 1
    assert structure.bookkeeping({"density": ONE}) == {}


def test_the_returned_density_is_held_against_the_datas_own_mass():
    case = fokkerlab.Case(
        domain=BOX,
        times=[1, 2],
        pressure=fokkerlab.PowerLaw(2),
        initial=lambda x: 2 + 0 * x,
        potential=lambda x: x,
    )
    points, volumes = np.array([[1.0], [3.0]]), np.array([2, 2.2])
    run = {"points": points, "volumes": volumes, "density": np.array([[1.0, 1], [3, 0]])}
    first, second, third = (volumes @ (u**2 + u * [1, 3]) for u in (np.full(2, 2), *run["density"]))
    assert structure.on_quadrature(case, run) == pytest.approx(
        {
            "mass_error": 1 - 4.2 / 8,
            "mass_uncertainty": 0.05,
            "least_density": 0,
            "density_entropy_rise": (third - second) / first,
        }
    )


def test_the_rate_is_that_of_the_late_decay():
    time = np.linspace(10, 14, 81)
    assert structure.decay_rate(
        time, 7 + np.exp(-3 * (time - 10)) + np.exp(-12 * (time - 10))
    ) == pytest.approx(3, rel=1e-6)
    assert np.isnan(structure.decay_rate(time, time))
    assert np.isnan(structure.decay_rate(time[:3], -time[:3]))


@pytest.mark.parametrize("worst", [0, 1])
def test_errors_are_taken_at_the_worst_time(worst):
    gaps = np.roll([[0.3, -0.4, 0, 0], [0.01, 0, 0, 0]], worst, axis=0)
    run = {
        "density": 4 * ONE + gaps,
        "estimate": np.array([0.25, 0.25]),
        "settings": json.dumps({"tolerance": 0.5, "modes": 7, "basis": "cosine", "remap": True}),
    }
    found = rows.errors(
        BOX, run, {"density": 4 * ONE, "estimate": np.array([1e-3, 5e-3])}, transport=True
    )
    expected = {
        "l1_error": 0.7, "l2_error": 0.5, "max_error": 0.4, "relative_error": 1 / 16,
        "l1_uncertainty": 0.08, "l2_uncertainty": 0.04, "max_uncertainty": 0.2,
        "w2_uncertainty": 0.08 / np.pi,
        "relative_uncertainty": 5e-3, "l1_resolved": False, "l2_resolved": True,
        "estimate": 0.25, "error_over_estimate": 0.25, "error_over_tolerance": 1 / 8,
        "mass_error": 0.1 / 16, "least_density": 3.6, "succeeded": True, "chosen_modes": 7,
        "w2_error": distances.wasserstein_1d(run["density"][worst], 4 * ONE[0], BOX),
        "hminus1_error": distances.weighted_h_minus_1(run["density"][worst], 4 * ONE[0], BOX),
    }  # fmt: skip
    assert {name: found[name] for name in expected} == pytest.approx(expected)
    assert found["engine"] == "scheme"
    assert not rows.errors(BOX, run | {"refusal": "no"}, {"density": ONE})["succeeded"]


@pytest.mark.parametrize("density", [np.nan * ONE, 0 * ONE, ONE * [[1], [np.inf]]])
def test_an_unusable_density_has_no_error(density):
    with np.errstate(all="ignore"):
        found = rows.errors(BOX, {"density": density}, {"density": ONE})
    assert np.isnan(found["l2_error"])
    assert found["l2_resolved"]  # so that it stays in a fit, and fails it
    assert "w2_error" not in found


def test_a_ladder_shows_its_order_and_what_is_left():
    h = np.array([0.8, 0.4, 0.2, 0.1])
    results = [{"density": ONE + np.array([[1e-3], [1e-5]]) * step**2} for step in h]
    change = refinement.relative_changes(BOX, results)
    ladder = refinement.refine(h, change)
    assert change[1:] == pytest.approx(-1e-3 * np.diff(h**2), rel=1e-3)
    assert ladder.order[2:] == pytest.approx(2, abs=1e-3)
    assert ladder.left[2:] == pytest.approx(1e-3 * h[2:] ** 2, rel=1e-2)
    assert np.isnan([change[0], *ladder.order[:2], *ladder.left[:2]]).all()
    assert (ladder.shows(2.6), ladder.shows(2.7)) == (True, False)
    broken = refinement.relative_changes(BOX, [results[0], {"error": ""}, *results[2:]])
    assert np.isnan(broken).tolist() == [True, True, True, False]
    noise = refinement.refine(h[:2], np.array([np.nan, 1e-9]))
    assert (noise.left[1], noise.shows(9)) == (1e-9, True)

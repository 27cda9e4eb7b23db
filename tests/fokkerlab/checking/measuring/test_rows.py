"""The errors of a run, on densities whose observables can be worked out by hand."""

import json

import numpy as np
import pytest

from fokkerlab.checking.measuring import distances, rows

BOX = np.array([(0.0, 4.0)])
ONE = np.ones((2, 4))


def test_errors_of_small_and_of_empty_densities():
    reference = {
        "density": np.array([[0.1, 0.1], [0.01, 0.01], [0, 0]]),
        "estimate": np.zeros(3) + 1e-3,
    }
    run = {"density": reference["density"] + [[0], [0.001], [0.02]]}
    run["settings"] = json.dumps({"tolerance": 1, "basis": "support"})
    found = rows.errors(BOX, run, reference)
    assert found["relative_error"] == pytest.approx(0.2)  # the empty frame, over the fullest
    assert (found["engine"], "hminus1_error" in found) == ("front", False)
    assert found["l1_uncertainty"] == pytest.approx(2 * found["l2_uncertainty"])
    run = {"density": reference["density"] + [[0], [0.001], [0]]}
    run["settings"] = json.dumps({"tolerance": 1, "elements": "fitted"})
    found = rows.errors(BOX, run, {"density": reference["density"]})
    assert (found["relative_error"], found["engine"]) == (pytest.approx(0.1), "fitted")
    assert found["relative_uncertainty"] < 1e-11
    with pytest.raises(ValueError, match="shorter"):
        rows.errors(BOX, run, {"density": reference["density"][:2]})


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

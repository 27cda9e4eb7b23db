"""How an answer is held against what the witness says."""

from types import SimpleNamespace

import numpy as np
import pytest

from fokkerlab.checking.measuring import witnessed
from fokkerlab.checking.measuring.witnessed import hear

CASE = SimpleNamespace(
    initial_mass=1.0, times=(1.0, 2.0), reference_problem=SimpleNamespace(spikes=())
)
RUN = {
    "density": np.full((2, 4), 10.0),
    "estimate": np.array([1e-3, 1e-3]),
    "observed_exit_rate_x_low": np.array([10.0, 10.0]),
    "error_of_exit_rate_x_low": np.array([1e-3, 1e-3]),
}
WITNESS = {
    "density": np.array([[7.0] * 4, [1e9] * 4]),
    "uncertainty": np.array([1, np.inf]),
    "observed_exit_rate_x_low": np.array([6, 1e9]),
    "error_of_exit_rate_x_low": np.array([1, np.inf]),
    "grows": False,
    "gave_up": "",
    "cell_widths": [0.25],
    "longest_step": 0.1,
}


def test_only_what_it_can_tell_counts_and_the_rest_is_listed():
    ratios, unchecked, confirmed = hear(CASE, RUN, WITNESS, 0.1)
    assert ratios == pytest.approx({"density": 2, "exit_rate_x_low": 3})
    assert unchecked == ["the density and the observables at t = 2"]
    assert not confirmed


def test_an_estimate_above_the_tolerance_is_allowed():
    assert hear(CASE, RUN, WITNESS, 1e-6).ratios["density"] == pytest.approx(200)


def test_a_density_of_nan_fails():
    assert (
        not hear(CASE, RUN | {"density": RUN["density"] * np.nan}, WITNESS, 1).ratios["density"]
        <= 1
    )


def test_no_steady_state_is_right_if_the_mass_grows():
    assert hear(CASE, RUN, WITNESS | {"grows": True}, 1).ratios["density"] > 1


def test_nothing_is_checked_if_it_has_failed_or_a_feature_is_too_narrow(monkeypatch):
    assert hear(CASE, RUN, {"error": "it broke"}, 0.1)[:2] == ({}, ["anything, since it broke"])
    monkeypatch.setattr(witnessed, "_too_narrow", lambda *_: "`source` has a needle")
    assert hear(CASE, RUN, WITNESS, 0.1)[:2] == ({}, ["anything, since `source` has a needle"])

"""Mass, sign and entropy, on runs whose observables can be worked out by hand."""

import numpy as np
import pytest

import fokkerlab
from fokkerlab.checking.measuring import structure

BOX = np.array([(0.0, 4.0)])
ONE = np.ones((2, 4))


def test_the_rate_of_decay_is_the_late_one_on_any_steps():
    time = 5 + np.geomspace(1, 11, 400) - 1
    entropy = np.exp(-(time - 5)) + 1e3 * np.exp(-9 * (time - 5))
    assert structure.decay_rate(time, entropy) == pytest.approx(1, rel=1e-3)
    assert np.isnan(structure.decay_rate(time, np.maximum(entropy, 1e-3)))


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


@pytest.mark.parametrize(
    ("entropy", "rises"),
    [([np.inf, 2, 1], 0), ([np.inf, 1, 2], 1), ([2, np.inf], 1), ([2, np.nan], 1)],
)
def test_the_entropy_may_fall_from_that_of_a_point(entropy, rises):
    assert structure.bookkeeping({"history_entropy": np.array(entropy)})["entropy_rises"] == rises

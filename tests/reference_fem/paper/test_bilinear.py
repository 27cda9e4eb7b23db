"""The paper's finite elements."""

import numpy as np
import pytest

import reference_fem as fem
from fokkerlab.arrays import mesh
from fokkerlab.case.casefile import built_in_case

from ..solving import error


def test_second_order_in_a_box_of_unequal_sides():
    case = built_in_case("heat_3d")
    runs = [
        fem.solve(case.reference_problem, case.times, nodes=n + 1, tau=0.2 / n**2) for n in (4, 8)
    ]
    coarse, fine = (error(case, run) for run in runs)
    assert np.log2(coarse / fine) == pytest.approx(2, abs=0.3)
    assert fine < 3e-3


def test_first_order_in_time_with_a_drift_into_the_wall():
    case = built_in_case("gravity")
    runs = [fem.solve(case.reference_problem, case.times, nodes=41, tau=0.2 / n) for n in (8, 16)]
    assert np.log2(error(case, runs[0]) / error(case, runs[1])) == pytest.approx(1, abs=0.1)
    assert np.ptp(runs[1].history["mass"]) < 1e-12


def test_negative_values_are_reported_and_kept():
    case = built_in_case("narrow_peak")
    with pytest.warns(fem.NegativeDensityWarning):
        solution = fem.solve(case.reference_problem, [1e-5], nodes=9, tau=1e-5)
    least = solution.density(1e-5, mesh([np.linspace(0, 1, 9)] * 2)).min()
    assert least == pytest.approx(solution.history["min_density"][-1])
    assert least < 0

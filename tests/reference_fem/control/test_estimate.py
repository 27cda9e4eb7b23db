"""From changes to errors, on sequences whose limits are known."""

import numpy as np
import pytest

import reference_fem as fem
from reference_fem.control.estimate import remaining, remaining_at_corners

from ..solving import case_of, solved


@pytest.mark.parametrize("ratio", [0.01, 0.25, 0.5, 0.7, 0.85])
def test_what_remains_of_a_geometric_series_is_covered(ratio):
    errors = ratio ** np.arange(3)
    assert remaining(ratio) * (errors[1] - errors[2]) >= errors[2] * (1 - 1e-12)
    assert remaining(ratio) >= 1


def test_changes_that_do_not_shrink_leave_more_than_themselves():
    assert 5 < remaining(np.array([1, 3, np.inf])).min() < np.inf


@pytest.mark.parametrize("exponent", [0.05, 0.2, 0.5])
def test_what_remains_at_a_corner_is_covered(exponent):
    coarse, fine = np.array([1, 0.5]) ** (2 * exponent)
    assert remaining_at_corners(exponent, 2) * (coarse - fine) == pytest.approx(fine)


CHECKERBOARD = {
    "domain": [[0, 1], [0, 1]],
    "walls": "periodic",
    "potential": "-1e-3*x",
    "times": [np.inf],
}


@pytest.mark.slow
@pytest.mark.parametrize("elements", ["high-order", "fitted"])
def test_a_checkerboard_conducts_as_the_geometric_mean_of_its_squares(elements):
    """That is Keller's and Dykhne's theorem."""
    case = case_of(**CHECKERBOARD, mobility="where((x - 0.5)*(y - 0.5) > 0, 9, 1)")
    solution = solved(case, 2e-2, elements)
    error = abs(solution.observables["current_x"][0] - 3e-3)
    assert error <= solution.observable_errors["current_x"][0] <= 2e-2 * 3e-3


@pytest.mark.slow
def test_a_checkerboard_of_great_contrast_is_refused_for_its_corners():
    case = case_of(**CHECKERBOARD, mobility="where((x - 0.5)*(y - 0.5) > 0, 1e4, 1)")
    with pytest.raises(fem.SolverError, match="meet in corners"):
        solved(case, 1e-3, budget=100)

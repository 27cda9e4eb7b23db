"""What the tests of the elements share."""

import numpy as np
import pytest

from fokkerlab.arrays import centres, mesh
from fokkerlab.case.casefile import parse_case
from reference_fem.interface import reach

BOTH = pytest.mark.parametrize("elements", ["high-order", "fitted"])


def case_of(**keys):
    """By default, the heat equation from u = 1 on the unit interval. Text is a formula, unless it
    is a list or a table."""
    keys = {"domain": [[0, 1]], "pressure": "u", "initial": "1", "times": [0.1], **keys}
    lines = ["[problem]"]
    for key, value in keys.items():
        if isinstance(value, str) and value[0] not in "[{":
            value = f'"{value}"'
        if value is not None:
            lines.append(f"{key} = {value}")
    return parse_case("\n".join(lines), "test")


def solved(case, tolerance, elements=None, budget=20):
    """The budget is counted in work, so no test depends on the clock."""
    problem = case.reference_problem
    return reach(problem, case.times, tolerance, budget=budget, counted=True, elements=elements)


def error(case, solution):
    """The relative L2 error at the last time, against the case's `exact`."""
    points = mesh(centres(case.box, (500, 50, 15)[case.dimension - 1]))
    time = case.times[-1]
    exact = case.exact(*points.T, min(time, 1e150)) + 0 * points[:, 0]
    return np.linalg.norm(solution.density(time, points) - exact) / np.linalg.norm(exact)


def assert_meets(case, tolerance, elements=None):
    """The estimate covers the true error, and the tolerance covers the estimate."""
    solution = solved(case, tolerance, elements)
    assert error(case, solution) <= max(solution.error_estimate[-1], 1e-10) <= tolerance
    return solution


def assert_observable(solution, name, expected, within):
    """Its estimate covers its true error, and is itself at most `within`."""
    estimate = solution.observable_errors[name]
    assert np.all(np.abs(solution.observables[name] - np.array(expected)) <= estimate + 1e-13)
    assert np.all(estimate <= within)

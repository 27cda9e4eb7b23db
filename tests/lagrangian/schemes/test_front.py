"""The basis that moves with the support."""

import numpy as np
import pytest

import lagrangian as lg
from fokkerlab.arrays import centres, mesh
from studies.scheme.barenblatt_steps import barenblatt

from ..problems import WIDE_X, porous, spread


@pytest.mark.parametrize(("d", "m", "tolerance"), [(1, 1.5, 1e-8), (2, 4, 1e-5), (3, 2, 1e-3)])
def test_barenblatt_profiles_and_their_fronts(d, m, tolerance):
    case = barenblatt(d, m, 2.0)
    solution, (end,) = lg.solve(case.problem, case.times, tolerance=tolerance), case.times
    points = mesh(centres(case.box, (500, 50, 14)[d - 1]))
    exact = case.exact(*points.T, end)
    assert np.linalg.norm(solution.density(end, points) - exact) <= tolerance * np.linalg.norm(
        exact
    )
    (first,), (last,) = solution.front(case.start), solution.front(end)
    assert last == pytest.approx(
        first * (end / case.start) ** (1 / (d * (m - 1) + 2)), abs=tolerance
    )
    assert np.diff(solution.history["entropy"]).max() < 0
    assert np.ptp(solution.history["mass"]) == 0


def test_separate_pieces_until_they_meet():
    problem = porous(lambda x: spread(x, -0.6, 0.3, 0) + spread(x, 0.5, 0.2, 0))
    solution = lg.solve(problem, [0.02], tolerance=1e-6)
    assert solution.density(0.02, WIDE_X) == pytest.approx(
        spread(WIDE_X, -0.6, 0.3, 0.02) + spread(WIDE_X, 0.5, 0.2, 0.02), abs=1e-6
    )
    assert solution.inverse_map(0.02, solution.map(0.02, WIDE_X[:250])) == pytest.approx(
        WIDE_X[:250], abs=1e-8
    )
    with pytest.raises(lg.SolverError, match="two fronts meet"):
        lg.solve(problem, [0.1], modes=2, basis="support", tau=0.01)
    with pytest.raises(lg.SolverError, match="meets a wall"):
        lg.solve(porous(lambda x: spread(x, 1.5, 0.3, 0)), [1], modes=2, basis="support", tau=0.01)


@pytest.mark.parametrize("order", [1, 2, 4])
def test_the_order_in_time(order):
    problem, exact = porous(lambda x: spread(x, 0, 1, 0)), spread(WIDE_X, 0, 1, 0.05)
    runs = [
        lg.solve(problem, [0.05], modes=2, basis="support", tau=0.05 / n, order=order)
        for n in (64, 128)
    ]
    coarse, fine = (np.abs(run.density(0.05, WIDE_X) - exact).max() for run in runs)
    assert np.log2(coarse / fine) == pytest.approx(order, abs=0.35)

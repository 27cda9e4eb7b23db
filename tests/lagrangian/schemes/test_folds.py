"""Maps that fold."""

import pytest

import lagrangian as lg
from lagrangian.space.quadrature import gauss

from ..problems import wave


@pytest.mark.slow
def test_a_fold_in_a_drained_corner_is_a_warning():
    problem = lg.Problem(
        pressure=lg.PowerLaw(2),
        potential=lambda x, y: 5 * (x**2 + y**2),
        initial=lambda x, y: 1.0,
        domain=[(0, 1)] * 2,
    )
    with pytest.warns(lg.FoldWarning, match="nearly empty"):
        solution = lg.solve(problem, [0.1], modes=12, tau=2e-3)
    u = solution.density(0.1, 1 - gauss(problem.box / 4, 12, 1).points.T)
    assert solution.history["folds"].any()
    assert 0 <= u.min() <= u.max() < 1


def test_a_fold_through_mass_is_an_error():
    problem = wave(lg.PowerLaw(2, 1e-4), potential=lambda x: 40 * (x - 0.4) ** 2)
    with pytest.raises(lg.SolverError, match=r"folds where .* mass.*`modes`"):
        lg.solve(problem, [0.2], modes=8, tau=0.05, cells=9, gauss_points=1)

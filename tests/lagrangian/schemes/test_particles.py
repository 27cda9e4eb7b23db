"""The published scheme: its figures and its structure."""

import warnings

import numpy as np
import pytest

import lagrangian as lg
from fokkerlab.case.casefile import built_in_case
from lagrangian.space.quadrature import gauss

from ..problems import wave


@pytest.mark.parametrize(("modes", "entropy"), [(4, 1.2636479201), (8, 1.2170179687)])
def test_entropy_of_the_papers_problem(modes, entropy):
    solution = lg.solve(built_in_case("paper_diffusion").problem, [0.01], modes=modes, tau=5e-4)
    assert solution.history["entropy"][-1] == pytest.approx(entropy, abs=1e-7)


@pytest.mark.parametrize("d", [1, 2, 3])
@pytest.mark.parametrize(
    "settings",
    [{}, {"order": 2}, {"basis": "polynomial"}, {"remap": True, "order": 3, "basis": "polynomial"}],
    ids=str,
)
def test_returned_density_has_the_mass_and_entropy_of_the_history(d, settings):
    problem = wave(d=d)
    solution = lg.solve(problem, [0.002], modes=(12, 6, 3)[d - 1], tau=1e-3, **settings)
    history, rule = solution.history, gauss(problem.box, 1, 14)
    u = solution.density(0.002, rule.points.T)
    assert u.min() > 0
    assert np.ptp(history["mass"]) < 1e-13
    assert np.diff(history["entropy"]).max() < 0
    assert rule.weights @ u == pytest.approx(history["mass"][0], abs=1e-5)
    assert rule.weights @ u**2 == pytest.approx(history["entropy"][-1], abs=1e-4)


@pytest.mark.slow
def test_particles_that_spread_too_far_never_give_a_wrong_answer_in_silence():
    problem = lg.Problem(
        pressure=lg.PowerLaw(1), potential=lambda x: 3 * x, initial=lambda x: 1, domain=[(0, 1)]
    )
    x = np.linspace(0.02, 0.98, 200)
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        with pytest.raises((UserWarning, lg.SolverError), match=r"`cells`|folds"):
            lg.solve(problem, [1], modes=16, tau=0.002)
        cured = lg.solve(problem, [1], modes=16, tau=0.01, cells=128)
    assert cured.density(1, x) == pytest.approx(3 * np.exp(-3 * x) / (1 - np.exp(-3)), abs=0.03)

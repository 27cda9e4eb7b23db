"""What a solution offers."""

import numpy as np
import pytest

import lagrangian as lg

from .problems import line, wave


def test_map_and_inverse_undo_each_other_and_every_time_is_hit():
    times, points = [0.0013, 0.005], np.random.default_rng(0).uniform(size=(5, 4, 2))
    solution = lg.solve(wave(d=2), times, modes=5, tau=1e-3)
    images = solution.map(0.005, points)
    assert set(times) <= set(solution.history["time"])
    assert np.diff(solution.history["time"]).max() <= 1e-3
    assert np.abs(images - points).max() > 1e-3
    assert solution.inverse_map(0.005, images) == pytest.approx(points, abs=1e-9)
    assert solution.trajectories(points)[[0, -1]] == pytest.approx(np.array([points, images]))
    with pytest.raises(ValueError, match="add it to `times`"):
        solution.density(0.002, points)
    with pytest.raises(ValueError, match="in the domain"):
        solution.density(0.005, points + 1)


def test_a_problem_and_a_solution_print_as_one_line():
    problem = line(lambda x: 1 + x, start=1)
    assert repr(problem) == "<Problem on [0, 1] from t = 1, with pressure, initial>"
    solution = lg.solve(problem, [1.01], modes=4, tau=0.01, remap=True)
    assert repr(solution) == "<Solution at t = 1.01, by the Lagrangian scheme, remapped>"

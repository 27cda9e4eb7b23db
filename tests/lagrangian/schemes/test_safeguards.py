"""The safeguards on sign and entropy."""

from collections import Counter

import numpy as np
import pytest

import lagrangian as lg
from lagrangian.schemes.safeguards import Safeguards
from lagrangian.space.basis import Basis

from ..problems import X, line


def test_safeguards_mend_sign_and_entropy_and_are_counted():
    problem, counts = line(lambda x: 1.0), Counter()
    safeguards = Safeguards(problem._model, Basis("cosine", 40, problem.box))
    first = safeguards.admit(np.r_[1, 0.8, np.zeros(39)], counts).density(X[None])
    assert counts == {"positivity_safeguards": 1}
    second = safeguards.admit(np.r_[1, 0.81, np.zeros(39)], counts).density(X[None])
    assert counts == {"positivity_safeguards": 2, "entropy_safeguards": 1}
    assert min(first.min(), second.min()) == 0
    assert [first.mean(), second.mean()] == pytest.approx([1, 1], abs=1e-4)
    entropies = [np.mean(u * np.log(u + 1e-300)) for u in (first, second)]
    assert entropies[0] - 0.01 < entropies[1] < entropies[0]


def test_a_coarse_remapped_run_warns_of_its_safeguard_and_has_no_map():
    with pytest.warns(lg.AccuracyWarning, match="`modes`"):
        solution = lg.solve(line(lambda x: 1.0 * (x < 0.3)), [1e-5], modes=6, tau=1e-5, remap=True)
    with pytest.raises(ValueError, match="no map"):
        solution.map(1e-5, X)


def test_the_entropy_safeguard_does_not_run_ahead_of_the_solution():
    """As the ripples of a jump fade, the entropy of the cut series rises for many steps."""
    problem, k = line(lambda x: 1.0 * (x < 0.3137)), np.pi * np.arange(1, 200)
    solution = lg.solve(problem, [0.003], modes=40, remap=True, step_tolerance=1e-8)
    exact = 0.3137 + np.cos(np.outer(X, k)) @ (2 * np.sin(0.3137 * k) / k * np.exp(-0.003 * k**2))
    assert solution.history["entropy_safeguards"].sum() > 10
    assert solution.density(0.003, X) == pytest.approx(exact, abs=1e-5)

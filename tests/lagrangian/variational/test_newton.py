"""Newton's method."""

import pytest

import lagrangian as lg
from lagrangian.variational import newton

from ..problems import wave


def test_newton_that_does_not_converge_raises(monkeypatch):
    monkeypatch.setattr(newton, "_MOST_ITERATIONS", 1)
    with pytest.raises(lg.SolverError, match=r"did not converge.*`tau`"):
        lg.solve(wave(), [0.1], modes=8, tau=0.1)

"""The data that such a basis cannot follow."""

import numpy as np
import pytest

import lagrangian as lg

from ..problems import porous, spread


@pytest.mark.parametrize(
    ("initial", "cause"),
    [
        (lambda x: spread(x, 0, 1, 0) ** 2, "waits"),
        (lambda x: 1.0 * (abs(x) < 1), "jump"),
        (lambda x: spread(x, 2, 1, 0), "touches a wall"),
        (lambda x: 1 + 0 * x, "nowhere zero"),
    ],
)
def test_data_that_are_no_bump_are_refused(initial, cause):
    with pytest.raises(ValueError, match=cause):
        lg.solve(porous(initial), [0.01], modes=4, basis="support", tau=0.01)


def test_a_ring_has_a_hole():
    problem = lg.Problem(
        pressure=lg.PowerLaw(2),
        initial=lambda x, y: spread(np.hypot(x, y), 1, 0.4, 0),
        domain=[(-2, 2)] * 2,
    )
    with pytest.raises(ValueError, match="hole"):
        lg.solve(problem, [0.01], modes=4, basis="support", tau=0.01)

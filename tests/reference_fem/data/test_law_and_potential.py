"""What is read of P and V before any run."""

import numpy as np
import pytest

import reference_fem as fem
from reference_fem.data.law import Law


@pytest.mark.parametrize(
    ("pressure", "entropy"),
    [
        (np.square, np.square),
        (lambda u: u, lambda u: u * np.log(u)),
        (np.sqrt, lambda u: -2 * u**0.5),
    ],
)
def test_entropy_density(pressure, entropy):
    u = np.geomspace(1e-3, 30, 20)
    assert Law(pressure, 3.0).entropy(u) == pytest.approx(entropy(u), rel=1e-8, abs=1e-8)


def test_a_jump_in_the_potential_is_refused_and_a_steep_slope_is_not():
    def run(potential):
        problem = fem.Problem(
            pressure=lambda u: u,
            potential=potential,
            initial=lambda x, y: 1,
            domain=[(0, 1), (0, 2)],
        )
        return fem.solve(problem, [0.01], nodes=9, tau=0.01)

    assert run(lambda x, y: 0.1 * np.tanh(1e4 * (y - 0.7))).history["min_density"].min() > 0
    with pytest.raises(ValueError, match=r"jumps near y = 0\.7:"):
        run(lambda x, y: x - y + 0.1 * (y > 0.7))

"""The escape over a barrier."""

import numpy as np
import pytest

import lagrangian as lg
import reference_fem

from ..problems import X, assert_meets


def tilted_wells():
    return {
        "potential": lambda x: (4 * (x - 0.5) ** 2 / 0.36 - 1) ** 2 + 0.6 * x,
        "initial": lambda x: np.exp(-400 * (x - 0.8) ** 2),
        "domain": [(0, 1)],
    }


@pytest.mark.slow
def test_the_flux_over_a_barrier_meets_its_tolerance():
    problem = reference_fem.Problem(pressure=lambda u: 0.2 * u, **tilted_wells())
    reference = reference_fem.solve_converged(problem, [0.75], tolerance=1e-5)
    problem = lg.Problem(pressure=lg.PowerLaw(1, 0.2), **tilted_wells())
    assert_meets(
        lg.solve(problem, [0.75], tolerance=2e-3), reference.density(0.75, X[:, None]), 2e-3
    )
    with pytest.warns(lg.AccuracyWarning) as caught:
        lg.solve(problem, [0.75], modes=48, tau=0.025, remap=True)
    assert any("long for the drift" in str(warning.message) for warning in caught)

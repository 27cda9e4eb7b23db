"""Bad input."""

import numpy as np
import pytest

import lagrangian as lg


@pytest.mark.parametrize(
    ("changes", "settings", "message"),
    [
        ({"initial": lambda x: x - 0.5}, {}, "not negative"),
        ({"pressure": lambda u: -u}, {}, "increasing"),
        ({"potential": lambda x: np.sin(x)}, {}, "jax.numpy"),
        ({"start": 1}, {}, "`times`"),
        ({}, {"modes": 2.5}, "`modes`"),
        ({}, {"order": 3}, "`order`"),
        ({}, {"tolerance": 1e-3}, "leave out"),
        ({"domain": [(0, 1)] * 3}, {"modes": 200}, "GB"),
    ],
)
def test_bad_input_names_its_cause(changes, settings, message):
    arguments = {"pressure": lg.PowerLaw(1), "initial": lambda x: 1 + x, "domain": [(0, 1)]}
    with pytest.raises(ValueError, match=message):
        lg.solve(lg.Problem(**arguments | changes), [0.1], **{"modes": 4, "tau": 0.1} | settings)

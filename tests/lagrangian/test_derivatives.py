"""The user's functions under JAX."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import lagrangian as lg

from .problems import wave


def test_the_global_precision_of_jax_is_left_alone():
    solution = lg.solve(wave(potential=lambda x: jnp.sin(x)), [0.01], modes=4, tau=0.01)
    assert solution.density(0.01, [0.5]).dtype == np.float64
    assert not jax.config.jax_enable_x64


def clipped(x):
    v = 4 * x
    v[v > 3] = 3
    return v


@pytest.mark.parametrize(
    ("potential", "error", "message"),
    [
        (lambda x: x + {}["depth"], KeyError, "depth"),
        (lambda x: np.sin(x) + {}["depth"], KeyError, "depth"),
        (lambda x: clipped(x) + {}["depth"], KeyError, "depth"),
        (lambda x: jnp.sin(x) + [].pop(), IndexError, "empty list"),
        (lambda x, y: x + y, TypeError, "missing 1 required"),
        (lambda x: np.sine(x), AttributeError, "sine"),
    ],
)
def test_a_mistake_in_a_potential_is_not_taken_for_numpy(potential, error, message):
    problem = lg.Problem(
        pressure=lg.PowerLaw(1), initial=lambda x: 1, potential=potential, domain=[(0, 1)]
    )
    with pytest.raises(error, match=message):
        lg.solve(problem, [1], modes=2, tau=1)

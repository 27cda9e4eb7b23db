"""The fast sums against plain sums over all pairs, and against integrals in closed form."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy import special

import lagrangian as lg
from lagrangian.schemes.bumps import make_bumps
from lagrangian.schemes.coupling import between_bumps, between_particles
from lagrangian.schemes.support import find_pieces


def model_with(kernel, d, **more):
    arguments = {"pressure": lg.PowerLaw(2), "initial": lambda *x: 1 + 0 * x[0], **more}
    return lg.Problem(interaction=kernel, domain=[(-1, 2)] * d, **arguments)._model


def tilted_well(xp, *s):
    """It is even, but not along each axis by itself."""
    return -xp.exp(-sum(a**2 for a in s) - s[0] * s[-1]) + 0.1 * s[0] ** 2


def morse(xp, s):
    return xp.exp(-4 * xp.abs(s)) - 2 * xp.exp(-xp.abs(s))


@pytest.mark.parametrize(
    ("kernel", "d"), [(tilted_well, 1), (tilted_well, 2), (tilted_well, 3), (morse, 1)]
)
def test_the_energy_and_its_derivatives_are_those_of_the_sum_over_pairs(kernel, d):
    random = np.random.default_rng(0)
    mass = random.uniform(0.1, 1, 40)
    position = random.uniform(0, 1.2, (d, 40))
    displacement = random.normal(size=(d, 40))
    p, q = np.triu_indices(40, 1)

    def energy(y):
        with_itself = mass @ mass * kernel(np, *np.zeros(d)) / 2
        return (mass[p] * mass[q]) @ kernel(jnp, *(y[:, p] - y[:, q])) + with_itself

    with jax.enable_x64(True):
        both = jax.jit(lambda y, v: jax.jvp(jax.value_and_grad(energy), (y,), (v,)))
        (value, gradient), (_, change) = jax.tree.map(np.array, both(position, displacement))

    field = between_particles(model_with(lambda *s: kernel(np, *s), d), mass).field(position)
    assert field.energy == pytest.approx(value, rel=1e-11)
    assert field.force == pytest.approx(gradient / mass, abs=1e-8)
    assert field.response(displacement) == pytest.approx(change / mass, abs=1e-4)
    by_pairs = kernel(np, *(position[:, :, None] - position[:, None])) @ mass
    assert field.potential() == pytest.approx(by_pairs, abs=1e-10)


@pytest.mark.parametrize("m", [1.5, 2, 3])
def test_a_bump_has_the_exact_energy_of_a_cusp(m):
    """For u = (1 − x²)^α, the mean of |x − y| follows from that of a beta distribution."""
    a = 1 / (m - 1)
    model = model_with(
        lambda r: r,
        1,
        pressure=lg.PowerLaw(m),
        initial=lambda x: np.maximum(1 - (x - 0.5) ** 2, 0) ** a,
    )
    (bump,) = make_bumps(model, find_pieces(model), 12, 15)
    field = between_bumps(model, [bump.mass], a).field(bump.origins)
    mass = special.beta(0.5, a + 1)
    mean = 4 * special.beta(2 * a + 2, 2 * a + 2) / ((a + 1) * special.beta(a + 1, a + 1) ** 2)
    assert field.energy == pytest.approx(mass**2 * mean / 2, rel=1e-10)


def test_under_the_distance_the_force_is_the_cumulative_mass():
    model = model_with(lambda r: r, 1, initial=lambda x: np.maximum(1 - (x - 0.5) ** 2, 0))
    (bump,) = make_bumps(model, find_pieces(model), 4, 7)
    field = between_bumps(model, [bump.mass], 1.0).field(bump.origins)
    x = bump.origins - 0.5
    assert field.force == pytest.approx(2 * (x - x**3 / 3), abs=1e-8)

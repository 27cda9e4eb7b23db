"""The fast path against a plain transcription of the paper."""

import runpy
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import lagrangian as lg
from lagrangian.schemes.particles import ParticleScheme
from lagrangian.space import transforms
from lagrangian.space.basis import Basis
from lagrangian.variational.hessian import Hessian
from lagrangian.variational.step import Step, Trial

DenseScheme = runpy.run_path(Path(__file__).with_name("oracle.py"))["DenseScheme"]

BOX = np.array([(0.0, 1.0), (-1.0, 0.5), (2.0, 2.8)])
TAU = 2e-3


def initial(*x):
    return 1.2 + 0.3 * np.sin(sum((i + 2) * a for i, a in enumerate(x)))


def potential(*x):
    return jnp.sin(x[0] * x[-1]) + x[0] ** 2


@pytest.mark.parametrize(("d", "modes"), [(1, 6), (2, 3), (3, 2)])
@pytest.mark.parametrize("most_factorised", [(0, 0, 0), (99, 99, 99)], ids=["nufft", "factorised"])
def test_step_and_its_derivatives_match_the_oracle(d, modes, most_factorised, monkeypatch):
    monkeypatch.setattr(transforms, "_MOST_FACTORISED", most_factorised)
    problem = lg.Problem(
        pressure=lg.PowerLaw(3), potential=potential, initial=initial, domain=BOX[:d]
    )
    solution = lg.solve(problem, [TAU, 2 * TAU], modes=modes, tau=TAU)
    basis = Basis("cosine", modes, problem.box)
    scheme = ParticleScheme(problem._model, basis, 1, 2 * modes, 2)
    step = Step(scheme.model, scheme.sums.move(scheme.particles.position), scheme.particles, TAU)
    z, direction = 1e-3 * np.random.default_rng(0).normal(size=(2, basis.size - 1))
    with jax.enable_x64(True):
        oracle = DenseScheme(lambda s: s**-2 / 2, potential, initial, BOX[:d], modes, TAU)
        matrices = oracle.matrices()
        value = float(oracle.functional(z, *matrices))
        gradient = np.array(oracle._gradient(z, *matrices))
        product = np.array(oracle._hessian(z, *matrices)) @ direction
        start, entropies = oracle.x, [oracle.step(), oracle.step()]

    # The two normalise their modes differently.
    scale = 1 / np.linalg.norm(oracle.waves, axis=1) / np.sqrt(2) ** (oracle.waves > 0).sum(axis=1)
    trial = Trial(step, np.r_[0, scale * z])
    assert trial.value == pytest.approx(value, rel=1e-9)
    assert scale * trial.gradient()[1:] == pytest.approx(gradient, abs=1e-7 * abs(gradient).max())
    fast = scale * (Hessian(trial) @ np.r_[0, scale * direction])[1:]
    accuracy = 1e-10 if most_factorised[0] else 1e-4
    assert fast == pytest.approx(product, abs=accuracy * abs(product).max())
    assert solution.history["entropy"][1:] == pytest.approx(entropies, abs=1e-8)
    assert solution.map(2 * TAU, start) == pytest.approx(oracle.x, abs=1e-8)


@pytest.mark.parametrize("basis", ["cosine", "polynomial"])
def test_hessian_is_the_derivative_of_the_gradient_and_its_factor_inverts_it(basis):
    problem = lg.Problem(
        pressure=lambda u: u + u**2, potential=potential, initial=initial, domain=BOX[:2]
    )
    scheme = ParticleScheme(problem._model, Basis(basis, 4, problem.box), 1, 8, 2)
    sums = scheme.sums.move(scheme.particles.position)
    step = Step(scheme.model, sums, scheme.particles, TAU, 0.01, 0.02, 0.03, 0.04, 0.05)
    z, direction = 1e-5 * np.random.default_rng(1).normal(size=(2, 25)) * (np.arange(25) > 0)
    hessian = Hessian(Trial(step, z))
    up, down = (Trial(step, z + h * direction) for h in (0.01, -0.01))
    assert hessian @ direction == pytest.approx((up.gradient() - down.gradient()) / 0.02, rel=1e-5)
    assert Trial(step, z).gradient() @ direction == pytest.approx(
        (up.value - down.value) / 0.02, 1e-5
    )
    assert hessian.precondition(hessian @ direction) == pytest.approx(direction, abs=1e-12)

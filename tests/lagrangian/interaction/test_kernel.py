"""Which kernels the scheme takes, and how it refuses the others."""

import numpy as np
import pytest

import lagrangian as lg
from lagrangian.interaction.kernel import Kernel
from lagrangian.interface import KernelError

from ..problems import wave


@pytest.mark.parametrize(
    ("kernel", "d", "cause"),
    [
        (lambda r: np.log(r), 1, "singular at 0"),
        (lambda r: -1 / r, 3, "singular at 0"),
        (lambda x, y: np.log(x**2 + y**2), 2, "singular at 0"),
        (lambda r: np.sqrt(r), 1, "infinite slope at 0"),
        (lambda r: r, 2, "cusp at 0"),
        (lambda r: np.minimum(r, 0.15) ** 2, 1, "not smooth"),
        (lambda r: r**2 - np.exp(-((r / 1e-5) ** 2)), 2, "too fine"),
        (lambda r: r**2 - np.exp(-(((r - 0.4) / 2e-3) ** 2)), 2, "too fine"),
    ],
)
def test_a_kernel_beyond_the_scheme_is_refused_by_name(kernel, d, cause):
    with pytest.raises(KernelError, match=f"`interaction`.*{cause}.*finite elements"):
        lg.solve(wave(d=d, interaction=kernel), [0.01], modes=2, tau=0.01)


@pytest.mark.parametrize(
    ("kernel", "d", "cause"),
    [
        (lambda x: x**2 + 1e-3 * x, 1, "must be even"),
        (lambda x, y: x * y**2, 2, "must be even"),
        (lambda x: np.abs(x) ** -0.5 + 1e-3 * x, 1, "must be even"),
        (lambda r: np.sqrt(0.5 - r), 1, "must be finite"),
        (lambda x, y: np.linalg.norm([x, y]), 2, "mixes the points"),
        (lambda x: x**2, 2, "fails on arrays"),
    ],
)
def test_a_bad_kernel_is_bad_input(kernel, d, cause):
    with pytest.raises(ValueError, match=f"`interaction` {cause}") as caught:
        lg.solve(wave(d=d, interaction=kernel), [0.01], modes=2, tau=0.01)
    assert not isinstance(caught.value, KernelError)


def test_the_remapped_scheme_takes_no_kernel():
    problem = wave(interaction=lambda r: r**2)
    with pytest.raises(KernelError, match="remapped"):
        lg.solve(problem, [0.01], modes=4, tau=0.01, remap=True)
    with pytest.raises(lg.ToleranceError, match="only bumps") as caught:
        lg.solve(wave(d=2, interaction=lambda r: r**2), [0.01], tolerance=1e-3)
    assert isinstance(caught.value.reason, KernelError)


@pytest.mark.parametrize(
    "function",
    [
        lambda r: np.sin(r) / r,  # which has no value at 0
        lambda r, height=1.0: height * np.sin(r) / r,
        lambda x, y: np.sinc(np.hypot(x, y) / np.pi),
    ],
)
def test_an_expansion_is_as_good_as_it_says(function):
    corners = np.array([[0, 7.0], [0, 2.0]])
    expansion = Kernel(function, corners).expansion(corners)
    points = np.random.default_rng(1).uniform(-1, 1, (2, 500)) * corners[:, 1:]
    error = np.abs(expansion.waves.values(points) - np.sinc(np.hypot(*points) / np.pi)).max()
    assert error <= 2 * expansion.error < 1e-12

"""W₂ in 2-D, against closed forms. Each value must lie within its own uncertainty."""

import numpy as np
import pytest
from scipy import linalg, stats

from fokkerlab.arrays import centres
from fokkerlab.checking.measuring.transport import largest_wasserstein_2d, wasserstein_2d

BOX = np.array([(-4.0, 4.0), (-3.0, 3.0)])
X, Y = np.meshgrid(*centres(BOX, 96), indexing="ij")


def bump(shift=0.0, radius=1.0):
    """Of mass 1, and with a mean square radius of radius²/3."""
    square = (X - 0.8 * shift) ** 2 + (Y - 0.6 * shift) ** 2
    return np.maximum(1 - square / radius**2, 0) * 2 / np.pi / radius**2


def assert_covers(estimate, true, accuracy):
    assert estimate.value == pytest.approx(true, rel=accuracy)
    assert abs(estimate.value - true) <= estimate.uncertainty < 0.15 * true


@pytest.mark.parametrize("distance", [1e-6, 0.03, 2, 4])
def test_translates_that_are_near_or_touch_or_lie_apart(distance):
    estimate = wasserstein_2d(4 * bump(-distance / 2), 4 * bump(distance / 2), BOX)
    assert_covers(estimate, 2 * distance, 0.02 if distance < 1 else 1e-3)


@pytest.mark.parametrize("factor", [1.001, 2.5])
def test_dilations(factor):
    assert_covers(wasserstein_2d(bump(radius=factor), bump(), BOX), (factor - 1) / 3**0.5, 0.03)


@pytest.mark.parametrize("size", [1e-4, 1])
def test_gaussians(size):
    first = np.diag([0.3, 0.1])
    second = first + size * np.array([[-0.1, 0.15], [0.15, 0.25]])
    mean = size * np.array([0.3, 0.1])
    root = linalg.sqrtm(first)
    true = np.sqrt(mean @ mean + np.trace(first + second - 2 * linalg.sqrtm(root @ second @ root)))
    u = stats.multivariate_normal(mean, second).pdf(np.dstack([X, Y]))
    v = stats.multivariate_normal([0, 0], first).pdf(np.dstack([X, Y]))
    assert_covers(wasserstein_2d(u, v, BOX), true, 0.01)


def test_the_largest_of_several_pairs_and_densities_with_no_mass():
    pairs = [(bump(), bump()), (bump(0.02), bump()), (bump(0.01), bump())]
    assert largest_wasserstein_2d(pairs, BOX).value == pytest.approx(0.02, rel=0.02)
    assert np.isnan(wasserstein_2d(0 * X, bump(), BOX).value)

"""Distances between densities, against closed forms and POT."""

import numpy as np
import ot
import pytest

from fokkerlab.arrays import centres
from fokkerlab.checking.measuring import distances

BOX = np.array([(0.0, 4.0)])
LINE = np.array([(-8.0, 8.0)])


def test_transport_distances_of_nothing_and_of_another_mass():
    empty, u = np.zeros(8), np.linspace(1, 2, 8)
    assert distances.weighted_h_minus_1(empty, empty, BOX) == 0
    assert np.isnan(distances.weighted_h_minus_1(-u, empty, BOX))
    assert distances.weighted_h_minus_1(1.1 * u, u, BOX) < 1e-7


def gaussian(x, mean, width):
    return np.exp(-((x - mean) ** 2) / (2 * width**2)) / np.sqrt(2 * np.pi) / width


@pytest.mark.parametrize("size", 10.0 ** -np.arange(1, 8))
def test_distances_match_closed_forms(size):
    (x,), (s,) = centres(LINE, 4000), centres([(0, 2)], 4000)
    u, v = gaussian(x, 0, 1), gaussian(x, 0.6 * size, 1 + 0.8 * size)  # W₂ = size
    assert distances.wasserstein_1d(u, v, LINE) == pytest.approx(size, rel=1e-4)
    assert distances.weighted_h_minus_1(u, v, LINE) == pytest.approx(size, rel=1e-3 + size**2)
    for p, norm in ((1, 4 / np.pi), (2, 1), (np.inf, 1)):
        distance = distances.lp_distance(
            1 + size * np.cos(np.pi * s), 1 + 0 * s, np.array([(0, 2)]), p
        )
        assert distance == pytest.approx(size * norm, rel=1e-5)
    mass = u * (x[1] - x[0])
    images = (0.6 * size + (1 + 0.8 * size) * x)[:, None]
    assert distances.map_distance(x[:, None], images, mass) == pytest.approx(size, rel=1e-6)


@pytest.mark.parametrize("size", [1e-1, 1e-4, 1e-7])
def test_linearised_distance_of_products_adds_over_the_axes(size):
    box = np.array([(-6.0, 6.0), (-3.0, 4.0)])
    x, y = centres(box, 90)
    u = np.outer(gaussian(x, 0, 1), gaussian(y, 0.5, 0.6))
    v = np.outer(gaussian(x, 0.6 * size, 1), gaussian(y, 0.5 + 0.8 * size, 0.6))
    assert distances.weighted_h_minus_1(u, v, box) == pytest.approx(size, rel=1e-2)


def test_linearised_distance_in_three_dimensions():
    box = np.array([(0.0, 1.0), (0.0, 2.0), (0.0, 3.0)])
    z = centres(box, 14)[2] + np.zeros((14, 14, 14))
    distance = distances.weighted_h_minus_1(1 + 1e-5 * np.cos(np.pi * z / 3), 1 + 0 * z, box)
    assert distance == pytest.approx(1e-5 * np.sqrt(3) * 3 / np.pi, rel=5e-3)


def test_large_distance_matches_pot():
    (x,) = centres(LINE, 600)
    u, v = gaussian(x, -2, 0.5) + gaussian(x, 1, 1), 2 * gaussian(x, 3, 0.8)
    squared, log = ot.emd2(u / u.sum(), v / v.sum(), (x[:, None] - x) ** 2, log=True)
    assert log["warning"] is None
    assert distances.wasserstein_1d(u, v, LINE) == pytest.approx(np.sqrt(2 * squared), rel=1e-4)

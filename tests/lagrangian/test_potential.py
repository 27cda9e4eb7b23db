"""The checks on V."""

import jax.numpy as jnp
import numpy as np
import pytest

import lagrangian as lg
from lagrangian.potential import Potential
from lagrangian.sizes import SIZES
from lagrangian.space.quadrature import gauss

from .problems import line


def test_a_jump_in_the_potential_is_refused():
    with pytest.raises(ValueError, match="`potential` jumps near"):
        lg.solve(line(lambda x: 1.0, potential=lambda x: x + 0.1 * (x > 0.3)), [1], tolerance=1e-3)


@pytest.mark.parametrize("offset", [0, 1e-3, 1e-2])
def test_a_kink_halfway_between_two_points_of_the_search_is_no_jump(offset):
    box = np.array([[0.0, 1.0]])
    place = gauss(box, SIZES[1].jump_search, 1).nodes[0][100:102] @ [0.5 + offset, 0.5 - offset]
    potential = Potential(lambda x: jnp.abs(x - place), box, 0.0)
    assert potential.with_derivatives(np.array([[0.9]]), 0.0)[1] == pytest.approx(1)

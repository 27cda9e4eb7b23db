"""The checks on V."""

import pytest

import lagrangian as lg

from .problems import line


def test_a_jump_in_the_potential_is_refused():
    with pytest.raises(ValueError, match="`potential` jumps near"):
        lg.solve(line(lambda x: 1.0, potential=lambda x: x + 0.1 * (x > 0.3)), [1], tolerance=1e-3)

"""Newton's method on the wet nodes alone."""

import numpy as np
import pytest

from fokkerlab.arrays import centres, mesh
from reference_fem.time import bdf, wet
from reference_fem.time.newton import Newton

from ..solving import assert_meets, case_of, solved

PLANE = {"domain": [[-8, 8], [-6, 6]], "pressure": "u^2", "start": 1}


def test_a_carried_barenblatt_profile_is_found_on_a_part_of_the_mesh(monkeypatch):
    shares = []
    choose = wet.WetNewton._choose_part

    def watched(self, sizes):
        choose(self, sizes)
        shares.append(len(self._nodes) / len(sizes))

    monkeypatch.setattr(wet.WetNewton, "_choose_part", watched)
    exact = "max(0.25 - ((x - (t^2 - 1)/2)^2 + y^2)/(16*sqrt(t)), 0)/sqrt(t)"
    assert_meets(case_of(**PLANE, potential="-t*x", initial=None, exact=exact, times=[2]), 5e-2)
    assert min(shares) < 0.6


@pytest.mark.parametrize("walls", ["reflecting", "periodic"])
def test_a_front_that_reaches_a_wall_is_as_on_the_whole_mesh(walls, monkeypatch):
    case = case_of(**PLANE, walls=walls, initial="max(1 - (x - 6.5)^2 - y^2, 0)", times=[2])
    points = mesh(centres(case.box, 60))
    on_part = solved(case, 0.1).density(2, points)
    monkeypatch.setattr(bdf, "newton_for", lambda system, counts, _: Newton(system, counts))
    on_whole = solved(case, 0.1).density(2, points)
    assert np.linalg.norm(on_part - on_whole) < 3e-3 * np.linalg.norm(on_whole)
    assert (on_part[points[:, 0] < -7.5].max() > 0.01) == (walls == "periodic")

"""The state at rest under laws with a pole or a kink."""

import numpy as np
import pytest

from ..solving import assert_meets, case_of, solved


def test_fermi_s_law_fills_a_deep_well_up_to_its_pole():
    """The level of 30 at the middle is the one that gives half of the greatest mass."""
    case = case_of(
        pressure="-log(1 - u)",
        potential="60*x",
        initial="0.5",
        times=[np.inf],
        exact="1/(1 + exp(60*x - 30))",
    )
    assert_meets(case, 1e-9)


def test_a_law_with_a_kink_has_two_scale_heights():
    exact = "where(x < 0.5, exp(2*(0.5 - x)), exp(8*(0.5 - x)))"
    mass = np.expm1(1) / 2 - np.expm1(-4) / 8
    case = case_of(
        pressure="u + 3*max(u - 1, 0)", potential="8*x", mass=mass, times=[np.inf], exact=exact
    )
    assert_meets(case, 1e-8)


def test_a_kink_on_the_seam_is_noted_and_solved():
    case = case_of(
        walls="periodic",
        potential="4*abs(x - 0.5)",
        times=[np.inf],
        exact="2*exp(-4*abs(x - 0.5))/(1 - exp(-2))",
    )
    assert "kink on the periodic walls" in case.notes[0]
    assert_meets(case, 1e-8)


def test_a_degenerate_law_leaves_vacuum():
    case = case_of(domain=[[-2, 2]], pressure="u^2/2", potential="x^2", mass=4 / 3, times=[np.inf])
    assert solved(case, 1e-8).density(np.inf, [0, 0.5, 1.5]) == pytest.approx([1, 0.75, 0])

"""What becomes of a density in the end, and what may be said of that."""

import numpy as np
import pytest
from scipy import optimize, special

from reference_fem import SolverError

from ..solving import BOTH, assert_meets, assert_observable, case_of, solved

PATCHES = {"domain": '[[0, "3*pi"]]', "source": "u*(cos(x) - u)", "initial": "max(1 - x^2, 0)/2"}
WELLS = {
    "domain": [[-2, 2]],
    "walls": '{ x = ["reflecting", "absorbing"] }',
    "pressure": "0.025*u",
    "potential": "x^4/4 - x^2/2",
    "times": "[inf]",
}


@pytest.mark.parametrize("times", [[1000], "[inf]"])
def test_a_fertile_patch_that_no_front_reaches_stays_empty(times):
    solution = solved(case_of(**PATCHES, pressure="0.02*u^2", times=times), 1e-2)
    assert solution.density(solution.times[-1], [2 * np.pi]) == 0
    assert not solution.notes


def test_noise_does_not_seed_a_patch_before_the_tail_does():
    """The tail falls by exp(−∫ √(1/D)), which is exp(−170), and so needs that long to grow."""
    source = "u*(where(cos(x) > 0.9, 1, -1) - u)"
    case = case_of(**PATCHES | {"source": source}, pressure="1e-3*u", times=[110])
    assert solved(case, 1e-2, budget=60).density(110, [2 * np.pi]) < 1e-2


def test_a_source_with_no_value_at_zero_seeds_nothing():
    case = case_of(
        pressure="1e-3*u^2",
        source="-u*log(u)*(abs(x - 0.5) > 0.4) - u*(abs(x - 0.5) < 0.4)",
        initial="x < 0.05",
        times=[30],
    )
    assert solved(case, 1e-2).density(30, [0.95]) == 0


def test_a_sink_empties_the_box_in_a_finite_time():
    solution = solved(case_of(source="-sqrt(u)", times=[1, 3]), 1e-2)
    assert_observable(solution, "surviving_mass", [0.25, 0], 1e-2)


@BOTH
def test_a_feed_and_a_sink_come_to_rest(elements):
    assert_meets(
        case_of(source="1 - u^2", initial="0", exact="1", times="[1e-3, inf]"), 1e-4, elements
    )


def test_a_faint_feed_goes_on_until_a_sink_sets_in():
    assert_meets(case_of(source="1e-5 - max(u - 5, 0)", exact="5.00001", times="[inf]"), 1e-4)


def test_gains_that_nearly_cancel_have_no_steady_state():
    walls = "{ x = [{ inflow = 1 }, { inflow = -0.99999999999 }] }"
    with pytest.raises(SolverError, match="changes by 1e-11 per time for ever"):
        solved(case_of(walls=walls, times="[inf]"), 1e-4)


def test_growth_in_one_well_is_not_hidden_by_the_other():
    case = case_of(**WELLS, source="0.1*u*(x < 0)", initial="{ point = [1] }")
    with pytest.raises(SolverError, match=r"grow like exp\(0.1 t\) for ever"):
        solved(case, 1e-4)


@pytest.mark.parametrize("share", [0.98, 1.02])
def test_a_small_patch_decides_by_its_threshold(share):
    """A narrow patch at a multiplies the density if its integral exceeds 1/a + 1/(L − a)."""
    strength = share * (1 / 400 + 1 / 600)
    source = f"{strength / 0.02}*u*(abs(x - 400) < 0.01)"
    case = case_of(domain=[[0, 1000]], walls="absorbing", source=source, times="[inf]")
    if share < 1:
        assert solved(case, 1e-4).observables["surviving_mass"] == 0
    else:
        with pytest.raises(SolverError, match="for ever"):
            solved(case, 1e-4)


def test_a_density_that_has_all_but_gone_recovers_in_a_refuge():
    source = "u*where(x < 0, 1e-3*(1 - u), -1)"
    solution = solved(case_of(**WELLS, source=source, initial="exp(-(x - 1)^2/0.01)"), 1e-2)
    assert solution.observables["surviving_mass"] > 0.1


def test_a_creep_that_can_be_seen_is_followed():
    case = case_of(
        pressure="3e-3*u", source="u*(1 - u)*(u - 0.5)", initial="x < 0.3", times="[inf]"
    )
    assert solved(case, 1e-2).observables["surviving_mass"] == 0


def test_a_creep_below_round_off_is_warned_of():
    case = case_of(
        pressure="1e-4*u", source="u*(1 - u)*(u - 0.5)", initial="x < 0.3", times="[inf]"
    )
    solution = solved(case, 1e-3)
    assert_observable(solution, "surviving_mass", 0.3, 1e-3)
    (note,) = solution.notes
    assert "known to last only up to t" in note


def test_a_wave_that_travels_for_ever_is_refused_by_what_was_seen():
    keys = {"domain": '[["-pi", "pi"]]', "walls": "periodic", "interaction": "-cos(x)", "mass": 1}
    case = case_of(**keys, pressure="0.2*u", drift='["1e-7"]', initial="1 + cos(x)", times="[inf]")
    with pytest.raises(SolverError, match="had followed the flow to t"):
        solved(case, 1e-2, budget=1)


def test_a_mobility_does_not_hold_a_cluster_of_oscillators():
    order = optimize.brentq(lambda r: special.i1(5 * r) / special.i0(5 * r) - r, 0.1, 1)
    case = case_of(
        domain='[["-pi", "pi"]]',
        walls="periodic",
        pressure="0.2*u",
        mobility="1 + 0.5*cos(x)",
        interaction="-cos(x)",
        initial="1 + 0.3*cos(x)",
        mass=1,
        exact=f"exp({5 * order}*cos(x))/{2 * np.pi * special.i0(5 * order)}",
        times="[inf]",
    )
    assert not assert_meets(case, 1e-4).notes


def test_wells_that_are_written_as_a_drift_come_to_rest():
    shape = "exp((x^2/2 - x^4/4 - 0.01*x)/0.012)"
    x = np.linspace(-2, 2, 4001)
    mass = np.trapezoid(case_of(initial=shape).initial(x), x)
    case = case_of(
        domain=[[-2, 2]],
        pressure="0.012*u",
        drift='["x - x^3 - 0.01"]',
        initial="{ point = [1] }",
        exact=f"{shape}/{mass}",
        times="[inf]",
    )
    assert_meets(case, 1e-4)


def test_the_mesh_does_not_hold_a_front_against_a_faint_push():
    """The travelling wave of a bistable source, with the speed √(2D) (1/2 − a)."""
    wave = f"1/(1 + exp((x - 0.4 - {np.sqrt(2.5e-5) * 2e-6}*t)/{np.sqrt(2.5e-5)}))"
    source = "u*(1 - u)*(u - 0.499998)"
    case = case_of(pressure="1.25e-5*u", source=source, initial=None, exact=wave, times=[1e7])
    assert not assert_meets(case, 1e-2).notes


def test_a_front_that_a_switching_source_may_pin_is_followed_or_warned_of():
    """It travels at the speed √D (1 − 2a)/√(a (1 − a)), and so gains a mass of 0.316."""
    case = case_of(pressure="1e-3*u", source="(u > 0.495) - u", initial="x < 0.3", times=[500])
    solution = solved(case, 2e-2)
    is_right = abs(solution.observables["surviving_mass"] - 0.616) < 0.02
    assert is_right or "cannot be ruled out" in solution.notes[0]


def test_a_front_that_has_filled_the_box_is_no_unstable_state():
    source = "2000*u*(1 - u)*(u - 0.27)"
    initial = "0.9*(abs(x - 0.74) < 0.026)"
    assert_meets(
        case_of(pressure="0.5*u", source=source, initial=initial, exact="1", times="[0.008, inf]"),
        0.1,
    )


def test_a_steep_sink_leaves_a_dead_core():
    """u'' = √u has the solution (1 − x/√12)⁴."""
    walls = '{ x = [{ value = 1 }, "reflecting"] }'
    exact = "max(1 - x/sqrt(12), 0)^4"
    keys = {"domain": [[0, 5]], "initial": "0", "times": "[inf]"}
    assert_meets(case_of(**keys, source="-sqrt(u)", walls=walls, exact=exact), 1e-4)

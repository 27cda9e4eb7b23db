"""The errors of the steps count in the estimate."""

import numpy as np

from tests.reference_fem.solving import assert_meets, assert_observable, case_of, solved


def test_errors_that_a_slow_mode_keeps_are_not_forgotten():
    """A short pulse carries a wave along, and many short steps follow it."""
    pulse = "((t - 0.5074892)/0.0022985842)"
    case = case_of(
        pressure="0.00153405*u",
        walls='{ x = "periodic" }',
        drift=f'["0.51967737/0.0022985842*({pulse} > 0)*({pulse} < 1)"]',
        initial=None,
        exact=f"1 + 0.8*cos(2*pi*(x - 0.51967737*min(max({pulse}, 0), 1)))"
        "*exp(-4*pi^2*0.00153405*t)",
        times=[0.2722935, 1],
    )
    assert_meets(case, 1e-4)


def test_round_off_that_leaks_mass_in_a_long_span_counts():
    case = case_of(
        pressure="0.48415*u",
        source="-1.3870661e-05*u",
        initial=None,
        exact="exp(-1.3870661e-05*t)*(1 + 0.4*cos(pi*x)*exp(-0.48415*pi^2*t))",
        times=[1102.08, 13209.6],
    )
    solution = solved(case, 4e-4)
    assert_observable(solution, "surviving_mass", np.exp(-1.3870661e-05 * solution.times), 4e-4)


def test_a_faint_feed_is_kept_beside_a_wave_that_fades_at_once():
    case = case_of(initial="1 + cos(pi*x)", source="1e-13", times=[1e11])
    assert_observable(solved(case, 1e-6), "surviving_mass", [1.01], 1e-6)

"""The references from theory, against closed forms."""

import numpy as np
import pytest

from fokkerlab.case.casefile import built_in_case, parse_case
from fokkerlab.checking.theory import passage, rates
from fokkerlab.checking.theory.line import lines_of
from fokkerlab.checking.theory.observables import of_exact
from fokkerlab.checking.theory.rest import at_rest


def case_of(keys, pressure="u"):
    text = f'[problem]\npressure = "{pressure}"\ninitial = "0.5"\ntimes = [inf]\n{keys}'
    return parse_case(text, "test")


def assert_known(known, expected, within):
    assert np.all(np.abs(known[0] - np.array(expected)) <= known[1] + 1e-13)
    assert np.all(known[1] <= within)


def test_the_hydrostatic_balance_under_fermi_s_law():
    rest = at_rest(case_of('domain = [[0, 1]]\npotential = "60*x"', "-log(1 - u)"), 1e-6)
    x = np.linspace(0, 1, 200)
    assert rest.density(x[None]) == pytest.approx(1 / (1 + np.exp(60 * x - 30)), abs=1e-6)
    assert rest.uncertainty <= 1e-6


def test_the_rates_of_a_product_of_harmonic_wells():
    case = case_of('domain = [[-40, 40], [-9, 9]]\npotential = "x^2/2 + 1.25*y^2"')
    assert_known(rates.relaxation_rates(lines_of(case)), [1, 2, 2.5], 1e-6)


def test_the_exits_of_a_walker_with_a_constant_speed():
    case = built_in_case("first_passage")
    known = passage.exits(case, *lines_of(case))
    share = np.expm1(-0.6) / np.expm1(-2)
    assert_known(known["exit_share_x_high"], share, 1e-9)
    assert_known(known["mean_exit_time"], (share - 0.3) / 2, 1e-9)


def test_the_current_through_resistances_in_series():
    """To first order in the tilt, it is the tilt over ∫ 1/M."""
    keys = 'domain = [[0, 1]]\nwalls = "periodic"\npotential = "-1e-6*x"\n'
    (line,) = lines_of(case_of(keys + 'mobility = "where(x < 0.3, 0.1, 1)"'))
    assert passage.steady_current(line)[0] == pytest.approx(1e-6 / 3.7, rel=1e-5)


def test_the_moments_of_an_exact_solution():
    case = case_of('domain = [[0, 1]]\nexact = "2*x"')
    known = of_exact(case, 1e-8)
    assert known["observed_mean_x"] == pytest.approx(2 / 3)
    assert known["observed_variance_x"] == pytest.approx(1 / 18)


@pytest.mark.parametrize(
    "term", ["drift = [1]", 'source = "-u"', 'interaction = "r"', 'mobility = "x"']
)
def test_no_line_stands_for_an_equation_with_a_further_term(term):
    assert lines_of(case_of("domain = [[0, 1]]"))
    assert not lines_of(case_of(f"domain = [[0, 1]]\n{term}"))

"""Slips that a newcomer makes, and the messages that get them out."""

import numpy as np
import pytest

import fokkerlab
from fokkerlab.case.casefile import parse_case


def case_with(potential='"0"', domain="[[0, 1]]", times="[1]", folder=None):
    text = f'[problem]\ndomain = {domain}\npressure = "u"\ninitial = "1"\ntimes = {times}\n'
    return parse_case(f"{text}potential = {potential}", folder=folder)


@pytest.mark.parametrize(
    ("potential", "message"),
    [
        ('"data/fes.dat"', r"write \{ file = "),
        ('"cos(phi)"', "use one of x"),
        ('"cos(radians(x))"', r"x\*pi/180"),
    ],
)
def test_a_faulty_formula_is_told_what_to_write(potential, message):
    with pytest.raises(ValueError, match=message):
        case_with(potential)


@pytest.mark.parametrize("potential", ["x^2", {"file": "fes.dat"}])
def test_a_case_in_python_is_sent_to_case_files_for_text(potential):
    with pytest.raises(ValueError, match="`load_case`"):
        fokkerlab.Case([(0, 1)], [1], pressure=np.sqrt, initial=np.exp, potential=potential)


@pytest.mark.parametrize(
    ("potential", "is_noted"), [('"5*cos(2*x)"', True), ('"5*cos(2*x*pi/180) + 1.e-3*x"', False)]
)
def test_the_sine_of_degrees_gets_a_note(potential, is_noted):
    notes = case_with(potential, domain="[[-180, 180]]").notes
    assert any("x*pi/180" in note for note in notes) == is_noted


def test_spaced_times_may_be_followed_by_the_steady_state():
    expected = (0.5, 1.0, np.inf)
    assert case_with(times="[{ stop = 1, count = 2 }, inf]").times == expected
    times = [{"stop": 1, "count": 2}, np.inf]
    assert fokkerlab.Case([(0, 1)], times, pressure=np.sqrt, initial=np.exp).times == expected


@pytest.mark.parametrize(("width", "is_noted"), [(0.03, False), (0.15, True)])
def test_smoothing_that_fills_a_well_gets_a_note(width, is_noted, tmp_path):
    x = np.linspace(0, 1, 101)
    noise = np.random.default_rng(0).normal(0, 0.2, len(x))
    np.savetxt(tmp_path / "v.txt", np.c_[x, noise - 10 * np.exp(-(((x - 0.5) / 0.12) ** 2))])
    notes = case_with(f'{{ file = "v.txt", smooth = {width} }}', folder=tmp_path).notes
    assert any("changed the shape" in note for note in notes) == is_noted

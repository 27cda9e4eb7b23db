"""Thresholds that no whole solve of the other tests depends on, each from both of its sides."""

import numpy as np
import pytest

from reference_fem.clock import Clock
from reference_fem.control.blow_up import BlowUpWatch
from reference_fem.control.rates.guards import Guards
from reference_fem.data.equation import Equation
from reference_fem.errors import BlowUpError
from reference_fem.space.spectral import Spectral
from reference_fem.time.course import Course
from reference_fem.time.runaway import RunawayError
from reference_fem.time.translations import free_translations
from tests.reference_fem.solving import case_of


def system_of(elements=4, **keys):
    case = case_of(**keys)
    equation = Equation(case.reference_problem, np.array(case.times), 1e-4, Clock())
    edges = [np.linspace(low, high, elements + 1) for low, high in case.box]
    return Spectral(equation, edges, 8)


def is_blow_up(end, *runaways):
    watch = BlowUpWatch(system_of(source="u^2", times=[end]).equation)
    try:
        for elapsed, doubling, is_instant in runaways:
            watch.record(RunawayError(elapsed, 2000, doubling, [], is_instant))
    except BlowUpError:
        return True
    return False


@pytest.mark.parametrize(
    ("end", "doubling", "expected"),
    [(100, 0.03, True), (100, 1, False), (5.05, 0.03, False)],
    ids=["sudden", "leisurely", "perhaps after the end"],
)
def test_a_blow_up_is_sudden_and_comes_before_the_end(end, doubling, expected):
    assert is_blow_up(end, (5, 3, False), (5, doubling, False)) == expected


@pytest.mark.parametrize(("first", "expected"), [(4.99, True), (4, False)])
def test_two_meshes_must_agree_on_when_the_steps_collapse(first, expected):
    assert is_blow_up(100, (first, 1e-9, True), (5, 1e-9, True)) == expected


def course(system, height):
    way = Course(system)
    for time in np.linspace(0, 1, 2001):
        way.add(time, np.full(len(system.volumes), 1 + height(time)))
    return way


@pytest.mark.parametrize(
    ("size", "delay", "is_apart"), [(1.2, 1, False), (1, 1.01, False), (2, 1, True), (1, 1.2, True)]
)
def test_two_courses_may_differ_a_little_in_their_size_and_their_timing(size, delay, is_apart):
    system = system_of()
    sudden = course(system, lambda t: 1.0 * (t < 0.5))
    other = course(system, lambda t: size * (t < 0.5 * delay))
    assert (sudden.gap_to(other, 1.0) > 0) == is_apart


@pytest.mark.parametrize(("width", "count"), [(0.05, 1), (0.3, 0)])
def test_a_cluster_is_free_only_if_it_is_clear_of_the_walls(width, count):
    system = system_of(interaction="r^2")
    u = system.on_nodes(lambda x: np.exp(-(((x - 0.5) / width) ** 2)))
    assert free_translations(system, u).shape[1] == count


@pytest.mark.parametrize(
    "keys",
    [
        {"potential": "-3*exp(-((x - 0.4)/0.003)^2)"},
        {"mobility": "1 - 0.999*exp(-((x - 0.4)/0.003)^2)"},
        {"potential": "400*x"},
    ],
    ids=["well", "layer", "slope"],
)
def test_an_element_that_could_hide_a_slow_mode_is_a_suspect(keys):
    assert not Guards(system_of(potential="x")).suspects(1e6).any()
    assert Guards(system_of(**keys)).suspects(1e6).any()


@pytest.mark.parametrize(("power", "expected"), [("0.5", 0.5), ("0.99", 1)])
def test_only_a_sink_that_is_clearly_steep_counts_as_a_root(power, expected):
    (source,) = system_of(source=f"-u^{power}").equation.accounts
    assert source.power_at_vacuum == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize(("other", "has_corner"), [("x*y", False), ("(x > 0.5)*(y > 0.5)", True)])
def test_jumps_of_the_mobility_that_cross_need_not_make_a_corner(other, has_corner):
    mobility = f"(1 + (x > 0.5))*(1 + (y > 0.5))*(1 + {other})"
    equation = system_of(domain=[[0, 1], [0, 1]], mobility=mobility).equation
    assert (equation.corners.exponent < 1) == has_corner

"""Output times from a table."""

import re

import numpy as np
import pytest

from fokkerlab import Case, GridSolution, solve
from fokkerlab.case.casefile import parse_case

LOG = 'spacing = "log"'


def from_file(table, start=0, **parameters):
    text = '[parameters]\nT = 0.3\n[problem]\ndomain = [[0, 1]]\npressure = "u"\ninitial = 1\n'
    return parse_case(f"{text}start = {start}\ntimes = {{ {table} }}", parameters=parameters)


def from_python(times, **more):
    return Case([(0, 1)], times, pressure=lambda u: u, initial=lambda x: 1 + x, **more)


@pytest.mark.parametrize(
    ("table", "start", "times"),
    [
        ("stop = 2, count = 100", 0, [k / 50 for k in range(1, 101)]),
        ("Stop = 0.7, COUNT = 6", 0.1, [0.2, 0.3, 0.4, 0.5, 0.6, 0.7]),
        ('stop = "T", count = "T/0.1"', 0, [0.1, 0.2, 0.3]),
        ("stop = 0.1, count = 4", -0.3, [-0.2, -0.1, 0, 0.1]),
        ("stop = 5, count = 1", 0, [5]),
        (f'stop = 300, count = 5, first = "T/10", {LOG}', 0, [0.03, 0.3, 3, 30, 300]),
    ],
)
def test_the_times_are_the_very_numbers_that_one_would_type(table, start, times):
    assert list(from_file(table, start).times) == times


def test_the_times_follow_a_changed_parameter():
    assert from_file('stop = "T", count = 2', T=4).times == (2, 4)


def test_python_takes_the_table_and_finds_a_time_despite_round_off():
    case = from_python({"stop": np.float32(0.5), "count": np.int64(4)}, start=0.1)
    assert case.times == (0.2, 0.3, 0.4, 0.5)
    solution = solve(case, method="fem", tolerance=1e-2)
    assert solution.density(3 * 0.1, [0.2]) == solution.density(0.3, [0.2])
    own = GridSolution(case, [np.full(4, time) for time in case.times])
    assert own.density(3 * 0.1, [0.2]) == pytest.approx(0.3)
    with pytest.raises(ValueError, match="not one of"):
        own.density(0.3001, [0.2])


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("stop = 2, num = 3", "unknown key `num`"),
        ("stop = 2, STOP = 3, count = 2", "twice"),
        ("stop = 2", "`count` is missing"),
        ("count = 2", "`stop` is missing"),
        ("stop = 2, count = 0", "whole number"),
        ("stop = 2, count = 2.5", "whole number"),
        ("stop = 2, count = 1e300", "whole number from 1 to 100000"),
        ("stop = 2, count = true", "`count`: it must be a number"),
        ("stop = 2, count = inf", "`count`: it must be finite"),
        ("stop = 1, count = 2", "must come after"),
        ("stop = inf, count = 2", "steady state"),
        ("stop = [2, 3], count = 2", "`stop`: it must be a number"),
        ("stop = 1.000000000000001, count = 99", "too close"),
        ('stop = 2, count = 2, spacing = "cubic"', '"linear" or "log"'),
        ("stop = 2, count = 2, first = 1.5", "goes only with"),
        (f"stop = 2, count = 2, {LOG}", "needs `first`"),
        (f"stop = 2, count = 2, first = 1, {LOG}", "lie between"),
        (f"stop = 2, count = 2, first = 2, {LOG}", "lie between"),
        (f"stop = 2, count = 1, first = 1.5, {LOG}", "2 or more"),
    ],
)
def test_refusals(table, message):
    with pytest.raises(ValueError, match=f"^`times`: .*{re.escape(message)}"):
        from_file(table, start=1)

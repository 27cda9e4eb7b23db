"""Faults that both kinds of element share fail `verify`, and only through the witness."""

from dataclasses import replace

import numpy as np
import pytest

import fokkerlab
from fokkerlab.case.casefile import built_in_case, parse_case
from fokkerlab.checking.running import runs
from reference_fem.control import tolerance
from reference_fem.data.schedule import Schedule
from reference_fem.data.terms.drift import Drift
from reference_fem.data.terms.source import Source
from reference_fem.data.terms.wall_data import WallWithData
from reference_fem.time import exponential, steady
from reference_fem.time.newton import Newton

from .solvers import CASE, LADDERS, failed, volumes


def case_of(keys, times=(0.2,), pressure="u"):
    text = f"""[problem]
domain = [[0, 1]]
pressure = "{pressure}"
initial = "1 + cos(pi*x)/2"
times = {list(times)}
{keys}
[solver]
tolerance = 1e-4
method = "fem"
"""
    return parse_case(text, "test")


def after(owner, name, change):
    original = getattr(owner, name)
    return [(owner, name, lambda *a, **k: change(original(*a, **k)))]


def drift_times(factor):
    def scaled(coefficients):
        coefficients.velocity = [factor * b for b in coefficients.velocity]
        return coefficients

    return after(Drift, "add_to_flux", scaled)


def long_steps():
    """Each implicit step is solved for a longer one."""
    right = Newton.solve
    return [(Newton, "solve", lambda s, u, old, gamma, *a: right(s, u, old, 1.02 * gamma, *a))]


def long_spans():
    """The exponential integrator reaches each state later than it says."""
    right = exponential.advance

    def advance(path, accuracy):
        goals = path.goals
        path.goals = 1.02 * goals
        right(path, accuracy)
        path.goals = goals
        path.states[:] = [state._replace(elapsed=state.elapsed / 1.02) for state in path.states]

    return [(exponential, "advance", advance)]


def blind_search():
    """The search of the data in time finds nothing."""
    right = Schedule.__init__

    def initialise(self, functions, box, ends, pulses=()):
        right(self, [lambda *x, time: 0 * x[0] + time], box, ends)

    return [(Schedule, "__init__", initialise), (Schedule, "longest_step", lambda *_: np.inf)]


PULSE = 'source = "20*exp(-((t - 6.1)/0.03)^2)"'
# The case, and the fault.
FAULTS = {
    "a strong source": (
        lambda: case_of('source = "2*x"'),
        lambda: after(Source, "gain", lambda gain: 1.01 * gain),
    ),
    "a high value on a wall": (
        lambda: case_of('walls = { x = [{ value = 1.5 }, "reflecting"] }'),
        lambda: after(WallWithData, "datum", lambda g: 1.01 * g),
    ),
    "a high inflow": (
        lambda: case_of('walls = { x = [{ inflow = 2 }, "reflecting"] }'),
        lambda: after(WallWithData, "datum", lambda g: 1.01 * g),
    ),
    "a flipped drift": (lambda: case_of('drift = ["sin(pi*x)"]'), lambda: drift_times(-1)),
    "a strong drift": (lambda: case_of('drift = ["sin(pi*x)"]'), lambda: drift_times(1.01)),
    "long implicit steps": (lambda: case_of("", [0.05], "u + u^2"), long_steps),
    "long exponential spans": (lambda: case_of("", [0.05]), long_spans),
    "a high steady state": (
        lambda: case_of('source = "1 + x - u"', [np.inf]),
        lambda: after(steady, "steady_state", lambda end: end._replace(u=1.01 * end.u)),
    ),
    "settling short of the end": (
        lambda: case_of('source = "u*(2 - u)"', [0.2, np.inf]),
        lambda: [(steady, "settled_state", lambda bdf: np.full_like(bdf.path.last.u, 1.9))],
    ),
    "fast relaxation": (
        lambda: case_of('drift = ["sin(pi*x)"]', [np.inf]),
        lambda: after(tolerance, "relaxation_rates", lambda pair: (1.01 * pair[0], pair[1])),
    ),
    "a blind search in time": (lambda: case_of(PULSE, [10]), blind_search),
}
QUICK = ("a strong source", "a strong drift")


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[] if name in QUICK else pytest.mark.slow) for name in FAULTS]
)
def test_a_shared_fault_fails_through_the_witness_alone(name, in_process, monkeypatch):
    case, fault = FAULTS[name]
    assert fokkerlab.verify(case(), executor=in_process).passed
    for patch in fault():
        monkeypatch.setattr(*patch)
    failures = failed(fokkerlab.verify(case(), executor=in_process)).split(" | ")
    assert all(claim.startswith("The witness agrees") for claim in failures), failures


def test_the_scheme_is_held_against_it_and_an_outside_solver_is_not(in_process, monkeypatch):
    outside = fokkerlab.verify(parse_case(CASE), volumes, executor=in_process, **LADDERS)
    assert not outside.verdicts.claim.str.contains("witness").any()
    monkeypatch.setattr(*after(runs, "densities", lambda u: 1.02 * u)[0])
    assert "The witness agrees with the density" in failed(
        fokkerlab.verify("heat_1d", executor=in_process)
    )


def test_what_it_cannot_tell_is_listed(in_process):
    result = fokkerlab.verify(case_of("", [1e-9, 0.1]), executor=in_process)
    assert result.passed
    assert any("witness" in text and "t = 1e-09" in text for text in result.unchecked)


def test_a_printed_error_that_is_too_small_fails_within_the_tolerance(in_process, monkeypatch):
    def spoilt(run):
        return run | {"observed_mean_x": run["observed_mean_x"] + 1e-5}

    case = replace(built_in_case("ring"), solver={"tolerance": 1e-3})
    monkeypatch.setattr(*after(runs, "sample", spoilt)[0])
    failures = failed(fokkerlab.verify(case, executor=in_process))
    assert failures.startswith("The printed error of each observable, including `mean_x`")
    assert " | " not in failures

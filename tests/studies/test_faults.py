"""Every claim of every built-in study has a planted fault that fails it.

`make test` checks that the table is complete, and plants a sample. `make slow` plants them all.
A fault must change what is measured: one that only makes a run fail does not count.
"""

import re
from dataclasses import replace
from functools import wraps

import numpy as np
import pytest

import lagrangian
import reference_fem
from fokkerlab.checking.judging.study import conduct
from fokkerlab.checking.running import runs
from fokkerlab.solving import engines
from lagrangian import problem
from lagrangian.interaction.kernel import Kernel
from lagrangian.schemes import front, particles
from reference_fem.data.terms.source import Source
from reference_fem.data.terms.wall_data import WallWithData
from reference_fem.paper.lattice import Lattice
from reference_fem.space.system import System
from studies import catalogue


def after(owner, name, change):
    original = getattr(owner, name)
    return owner, name, lambda *a, **k: change(original(*a, **k))


def before(owner, name, change):
    original = getattr(owner, name)
    return owner, name, lambda *a, **k: original(*change(*a), **k)


def pressure(factor):
    return after(problem, "make_law", lambda law: lambda u: tuple(factor * x for x in law(u)))


def potential(factor):
    return after(problem.Model, "potential", lambda parts: tuple(factor * x for x in parts))


def returned(change):
    classes = lagrangian.Solution, engines.ElementSolution
    return [after(owner, "density", change) for owner in classes]


def spoilt_history(owner):
    original = owner.__init__

    def initialise(self, *arguments, **named):
        original(self, *arguments, **named)
        if "spoilt" not in self.history:
            history, count = dict(self.history), len(self.history["time"])
            history["mass"] = history["mass"] * np.linspace(1, 1 + 1e-9, count)
            history["min_density"] = history["min_density"] - 1e3
            history["entropy"], history["spoilt"] = history["entropy"][::-1], history["time"]
            vars(self)["history"] = history

    return owner, "__init__", initialise


def elements_at(speed):
    return after(System, "_flux_weights", lambda weights: speed * weights)


def kernel_in_elements(factor):
    original = reference_fem.Problem.__post_init__

    def initialise(self):
        if (kernel := self.interaction) is not None:
            vars(self)["interaction"] = wraps(kernel)(lambda *s: factor * kernel(*s))
        original(self)

    return reference_fem.Problem, "__post_init__", initialise


def crooked(rule):
    """Nodes that lean to one side, by a few spacings."""
    return replace(rule, nodes=[x + 4 * (x[-1] - x) / len(x) for x in rule.nodes])


def with_a_wide_variance(run):
    return run | {"observed_variance_x": 1.5 * run["observed_variance_x"]}


FAULTS = {
    "a strong pressure": lambda: [pressure(1.5)],
    "no potential": lambda: [potential(0)],
    "a flipped potential": lambda: [potential(-1)],
    "no potential and a weak pressure": lambda: [potential(0), pressure(0.1)],
    "a doubled density": lambda: returned(lambda u: 2 * u),
    "a negative density": lambda: returned(lambda u: u - 0.01 * u.max()),
    "a spoilt history": lambda: [
        spoilt_history(lagrangian.Solution),
        spoilt_history(reference_fem.Solution),
    ],
    "an error like a power of K": lambda: [
        before(particles, "Step", lambda m, s, p, tau: (m, s, p, tau * (1 + s.basis.modes**-2)))
    ],
    "a crooked quadrature": lambda: [after(particles, "gauss", crooked)],
    "a front that converges like a power": lambda: [
        before(front, "Step", lambda m, s, p, tau: (m, s, p, tau * (1 + len(p.mass) ** -0.5)))
    ],
    "a fast paper's FEM": lambda: [
        before(Lattice, "residual", lambda s, u, old, tau: (s, u, old, 1.5 * tau))
    ],
    "fast elements": lambda: [elements_at(1.02)],
    "slow elements": lambda: [elements_at(0.98)],
    "a steep V in the elements": lambda: [
        after(reference_fem.Problem, "potential_values", lambda v: 1.05 * v)
    ],
    "a strong drift": lambda: [after(reference_fem.Problem, "drift_values", lambda b: 1.05 * b)],
    "a strong source": lambda: [after(Source, "gain", lambda gain: 1.05 * gain)],
    "a high mobility": lambda: [after(reference_fem.Problem, "mobility_values", lambda m: 1.2 * m)],
    "high wall data": lambda: [after(WallWithData, "datum", lambda g: 1.05 * g)],
    "a wrong variance": lambda: [after(runs, "sample", with_a_wide_variance)],
    "a weak W in the scheme": lambda: [after(Kernel, "values", lambda w: 0.8 * w)],
    "a weak W in the elements": lambda: [kernel_in_elements(0.8)],
    "a strong W in the elements": lambda: [kernel_in_elements(1.5)],
    "runs that miss": lambda: [
        after(runs, "sample", lambda result: result | {"refusal": "missed"})
    ],
}
RECORD = "that the solver records"
# For each study and fault, the claims that it fails.
TABLE = {
    ("paper_evolution", "a strong pressure"): "same entropy|separate implementation",
    ("paper_evolution", "a spoilt history"): RECORD,
    ("paper_convergence", "a strong pressure"): ".",
    ("paper_contraction", "no potential and a weak pressure"): ".",
    ("paper_contraction", "no potential"): "the rate is λ",
    ("k_tau_sweep", "a strong pressure"): "in the time step|shortest time step",
    ("k_tau_sweep", "an error like a power of K"): "power of K|error in space",
    ("orders", "a strong pressure"): ".",
    ("quadrature", "a crooked quadrature"): ".",
    ("entropy", "a spoilt history"): "never rises|its cost",
    ("entropy", "no potential and a weak pressure"): "decays",
    ("contraction", "no potential"): ".",
    ("contraction", "a flipped potential"): ".",
    ("structure", "a doubled density"): "the initial mass|entropy of the returned",
    ("structure", "a negative density"): "never negative",
    ("structure", "a spoilt history"): RECORD,
    ("barenblatt_steps", "a strong pressure"): ".",
    ("remedies", "a strong pressure"): ".",
    ("fronts", "a strong pressure"): "Barenblatt|fitted elements",
    ("fronts", "a front that converges like a power"): "least factor",
    ("meeting_fronts", "a strong pressure"): "steep front|With steps|agree with",
    ("meeting_fronts", "a weak W in the scheme"): "On the semicircle|steady state",
    ("meeting_fronts", "a negative density"): "never negative",
    ("meeting_fronts", "a spoilt history"): RECORD,
    ("escape", "fast elements"): "the exact one|at least",
    ("escape", "slow elements"): "little more",
    ("walls", "fast elements"): (
        "^In the test “(?!the steady state”, the density|a source and wall data”, the solver)"
    ),
    ("walls", "a strong drift"): "a drift, on",
    ("walls", "a strong source"): "a reaction, on|a source and wall data",
    ("walls", "a high mobility"): "a mobility by axis, on|a vanishing mobility, on",
    ("walls", "high wall data"): "a value on a wall, on|an inflow, on",
    ("walls", "a steep V in the elements"): "the steady state",
    ("walls", "a doubled density"): "add up",
    ("interaction", "a weak W in the scheme"): "L2 error|bump at rest|contract",
    ("interaction", "a spoilt history"): "never rises|its cost",
    ("interaction", "a weak W in the elements"): "second moment changes|shrinks|in step",
    ("interaction", "a strong W in the elements"): "spreads|out of step",
    ("tolerance_cases", "a negative density"): "really meets|never negative",
    ("tolerance_cases", "a spoilt history"): RECORD,
    ("tolerance_cases", "runs that miss"): "reports",
    (
        "honesty",
        "a negative density",
    ): "no density that|each density|share of|never negative",
    ("honesty", "a wrong variance"): "no observable|each observable|the witness agrees",
    ("honesty", "a strong source"): "chooses the engine, the witness agrees",
    ("honesty", "a spoilt history"): RECORD,
    ("references", "fast elements"): ".",
    ("fem_orders", "a fast paper's FEM"): ".",
}
SAMPLE = [("escape", "fast elements"), ("quadrature", "a crooked quadrature")]
PLANTED = [pytest.param(*key, marks=[] if key in SAMPLE else pytest.mark.slow) for key in TABLE]


@pytest.mark.parametrize("name", catalogue.NAMES)
def test_every_claim_has_a_fault(name):
    patterns = [pattern for (study, _), pattern in TABLE.items() if study == name]
    for claim in catalogue.declare(name, quick=True).claims:
        assert any(re.search(pattern, claim.text) for pattern in patterns), claim.text


@pytest.mark.parametrize(("name", "fault"), PLANTED)
def test_a_fault_fails_its_claims(name, fault, monkeypatch, in_process):
    for patch in FAULTS[fault]():
        monkeypatch.setattr(*patch)
    (outcome,) = conduct([catalogue.declare(name, quick=True)], None, in_process)
    verdicts = outcome.verdicts[
        outcome.verdicts.claim.map(re.compile(TABLE[name, fault]).search).notna()
    ]
    survivors = verdicts[verdicts.passed | verdicts.observed.isna()]
    assert len(verdicts)
    assert survivors.empty, survivors.to_string()

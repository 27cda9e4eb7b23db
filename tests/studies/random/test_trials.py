"""When the random study calls an answer false."""

from dataclasses import replace

import numpy as np
import pytest

from fokkerlab.case.casefile import built_in_case
from fokkerlab.checking import references
from fokkerlab.checking.running import runs
from studies.random import trials

CASE = built_in_case("ring")


def spoil(monkeypatch, owner, name, change):
    original = getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *a, **k: change(original(*a, **k)))


def row_of(case):
    return trials.columns_of("default", trials.trial(case, 1e-3))


@pytest.mark.parametrize(
    ("key", "column"),
    [
        ("observed_mean_x", "certain_error_over_printed"),
        ("density", "certain_error_over_estimate"),
    ],
)
def test_an_error_beyond_its_estimate_is_false_within_the_tolerance(key, column, monkeypatch):
    assert row_of(CASE)["outcome"] == "confirmed"
    spoil(monkeypatch, runs, "sample", lambda run: run | {key: run[key] + 5e-5})
    row = row_of(CASE)
    assert row["outcome"] == "FALSE"
    assert [name for name in trials._RATIOS if row[name] > 1] == [column]


@pytest.mark.parametrize(("uncertainty", "outcome"), [(1.13, "confirmed"), (0.01, "FALSE")])
def test_a_reference_that_is_hopeless_refutes_nothing(uncertainty, outcome, monkeypatch):
    """The witness then stands in for it."""

    def missed(reference):
        wrong = {
            "density": reference["density"] / 3,
            "observed_mean_x": reference["observed_mean_x"] + 1,
        }
        return reference | wrong | {"estimate": np.array([uncertainty])}

    spoil(monkeypatch, references, "best_other", missed)
    functions = {key: value for key, value in CASE.functions.items() if key != "exact"}
    assert row_of(replace(CASE, functions=functions))["outcome"] == outcome

"""The measures and verdicts at their edges: unresolved rows, failed runs, and empty densities."""

import json

import numpy as np
import pandas as pd
import pytest

from studies.inputs.casefile import built_in_case
from studies.judging import claims
from studies.judging.study import Study, conduct, unless_runs_failed
from studies.measuring import distances, orders, rows, structure
from studies.measuring.refinement import Refinement, order_at_front, refine
from studies.running.store import Store, Task

BOX = np.array([[0.0, 4.0]])
LADDER = pd.DataFrame(
    {
        "tau": [8, 4, 2, 1, 0.5],
        "l2_error": [64, 16, 4, 3, 1e-9],
        "l2_resolved": [True, True, True, False, True],
        "kind": ["a", "a", "a", "a", "b"],
        "status": "ok",
    },
    index=[7, 3, 5, 9, 1],
)


def test_orders_leave_out_what_is_unresolved_or_not_selected():
    order, cap = (
        c.verdict(LADDER) for c in claims.converges("it", "tau", (1.9, 2.1), 2.9, kind="a")
    )
    assert (order["observed"], cap["observed"]) == pytest.approx((2, 3))
    assert order["claim"] == "it: the error falls with the expected order in τ"
    assert cap["claim"] == "it: the error is small at the finest τ"
    assert claims.pairwise(LADDER, "tau", kind="a").to_dict() == pytest.approx({3: 2, 5: 2})


def test_failed_runs_excuse_a_finding_and_nothing_else_does():
    def finding():
        raise KeyError

    assert unless_runs_failed(LADDER.assign(status="failed"), finding, "none") == "none"
    assert unless_runs_failed(LADDER.assign(relative_uncertainty=np.inf), finding, "none") == "none"
    with pytest.raises(KeyError):
        unless_runs_failed(LADDER.assign(relative_uncertainty=0.1), finding, "none")


def test_a_study_runs_on_its_executor_and_store_and_measures_no_failed_run(in_process, tmp_path):
    case, submitted = built_in_case("heat_1d"), []

    class Counting(type(in_process)):
        def submit(self, *arguments):
            submitted.append(arguments)
            return super().submit(*arguments)

    good = rows.error_row(case, 64, {"modes": 8, "tau": 1e-3}, kind="good")
    bad = rows.Row({"kind": "bad"}, [Task(int, None, x=1)], lambda result: {"l2_error": 0})
    study = Study("s", "", "", "", [good, bad], [], "", print, str, lambda t: t.drop(columns="no"))
    (outcome,) = conduct([study], Store(tmp_path), Counting())
    first, second = outcome.table.to_dict("records")
    assert (first["case"], first["kind"], first["modes"]) == ("heat_1d", "good", 8)
    assert 1e-4 < first["l2_error"] < 2e-3  # of implicit Euler, at this τ
    assert np.isnan(second["l2_error"])
    assert (len(submitted), len(list(tmp_path.iterdir())), outcome.study) == (3, 2, study)


def test_a_ladder_shows_its_order_by_its_last_run():
    def shows(change, order):
        return Refinement([np.nan, 1e-9, 1, change], [0, 9, 9, order], None).shows(2)

    assert [shows(1, 1.5), shows(1, 1.49), shows(1e-8, 0), shows(2e-8, 0)] == [1, 0, 1, 0]
    found = refine(0.5 ** np.arange(5), np.array([np.nan, np.nan, 1, 2**-0.5, 1e-8]))
    assert found.order == pytest.approx([np.nan, np.nan, np.nan, 0.5, np.nan], nan_ok=True)
    assert found.left[-1] == 1e-8
    assert np.isnan(orders.richardson([1, 2, 4], [1, 2, 2.5]).order)


def test_only_a_front_has_its_order_from_the_errors():
    h, errors = np.array([8, 4, 2, 1]), np.array([1e9, 4, 8, 1])
    porous, heat, cap = built_in_case("barenblatt"), built_in_case("heat_1d"), np.array([0, 1.0])
    assert order_at_front(porous, cap, h, errors) == pytest.approx(3)
    assert np.isnan(order_at_front(porous, cap + 0.1, h, errors))
    assert np.isnan(order_at_front(heat, cap, h, errors))


def test_errors_of_small_and_of_empty_densities():
    truth = {
        "density": np.array([[0.1, 0.1], [0.01, 0.01], [0, 0]]),
        "estimate": np.zeros(3) + 1e-3,
    }
    run = {"density": truth["density"] + [[0], [0.001], [0.02]]}
    run["settings"] = json.dumps({"tolerance": 1, "basis": "support"})
    found = rows.errors(BOX, run, truth)
    assert found["relative_error"] == pytest.approx(0.2)  # the empty frame, over the fullest
    assert (found["engine"], "hminus1_error" in found) == ("front", False)
    assert found["l1_uncertainty"] == pytest.approx(2 * found["l2_uncertainty"])
    run = {"density": truth["density"] + [[0], [0.001], [0]]}
    run["settings"] = json.dumps({"tolerance": 1, "elements": "fitted"})
    found = rows.errors(BOX, run, {"density": truth["density"]})
    assert (found["relative_error"], found["engine"]) == (pytest.approx(0.1), "fitted")
    assert found["relative_uncertainty"] < 1e-11
    with pytest.raises(ValueError, match="shorter"):
        rows.errors(BOX, run, {"density": truth["density"][:2]})


def test_transport_distances_of_nothing_and_of_another_mass():
    empty, u = np.zeros(8), np.linspace(1, 2, 8)
    assert distances.weighted_h_minus_1(empty, empty, BOX) == 0
    assert np.isnan(distances.weighted_h_minus_1(-u, empty, BOX))
    assert distances.weighted_h_minus_1(1.1 * u, u, BOX) < 1e-7


def test_the_rate_of_decay_is_the_late_one_on_any_steps():
    time = 5 + np.geomspace(1, 11, 400) - 1
    entropy = np.exp(-(time - 5)) + 1e3 * np.exp(-9 * (time - 5))
    assert structure.decay_rate(time, entropy) == pytest.approx(1, rel=1e-3)
    assert np.isnan(structure.decay_rate(time, np.maximum(entropy, 1e-3)))

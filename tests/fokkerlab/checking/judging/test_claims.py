import numpy as np
import pandas as pd
import pytest

from fokkerlab.checking.judging import claims
from fokkerlab.checking.judging.claims import Claim
from fokkerlab.checking.judging.study import Study, conduct
from fokkerlab.checking.measuring.rows import Row
from fokkerlab.checking.running.store import Task

TABLE = pd.DataFrame({"kind": list("aab"), "x": [1.0, 3, 9], "status": "ok"})


@pytest.mark.parametrize(
    ("bounds", "expected", "passed"),
    [
        ({"high": 3}, "at most 3", True),
        ({"high": 2.99}, "at most 2.99", False),
        ({"low": 3}, "at least 3", True),
        ({"low": 3.01}, "at least 3.01", False),
        ({"low": 1, "high": 2}, "1 to 2", False),
    ],
)
def test_a_claim_holds_within_its_bounds(bounds, expected, passed):
    verdict = Claim("text", claims.largest("x", kind="a"), **bounds).verdict(TABLE)
    assert verdict == {"claim": "text", "expected": expected, "observed": 3, "passed": passed}


@pytest.mark.parametrize(
    "observe",
    [claims.largest("y"), claims.least("x", kind="c"), lambda _: np.inf, lambda _: np.nan],
)
def test_what_is_missing_or_not_finite_fails(observe):
    assert not Claim("", observe, low=0).verdict(TABLE)["passed"]


def test_rows_are_selected_and_a_failed_one_is_nan():
    assert claims.least("x", kind=["b", "c"])(TABLE) == 9
    assert np.isnan(claims.least("x")(TABLE.assign(status=["ok", "failed", "ok"])))


@pytest.mark.parametrize(
    ("over", "sizes"), [("tau", [1 / 8, 1 / 2, 1 / 4]), ("modes", [8, 2, 4]), ("nodes", [9, 3, 5])]
)
def test_convergence_needs_the_order_and_a_small_finest_error(over, sizes):
    table = pd.DataFrame(
        {over: sizes * 2, "w2_error": [1, 16, 4, 1, 1, 1], "kind": list("aaabbb"), "status": "ok"}
    )

    def verdicts(orders, cap):
        found = claims.converges("s", over, orders, cap, "w2_error", kind="a")
        return [claim.verdict(table)["passed"] for claim in found]

    assert verdicts((1.99, 2.01), 1) == [True, True]
    assert verdicts((2.01, 3), 0.99) == verdicts((1, 1.99), 0.99) == [False, False]
    assert claims.pairwise(table, over, "w2_error", kind="a").to_dict() == pytest.approx(
        {1: 2, 2: 2}
    )
    assert claims.pairwise(table, over).empty


@pytest.mark.parametrize("fault", range(4))
def test_each_claim_on_the_structure_has_its_own_column(fault):
    good = {"mass_drift": 1e-12, "min_density": 0, "entropy_rise": 1e-12, "least_density": 0}
    column = list(good)[fault]
    rows = [good, good | {column: 2e-12 if good[column] else -1e-300}, dict.fromkeys(good, np.nan)]
    table = pd.DataFrame(rows).assign(kind=list("aab"), status="ok")
    found = [*claims.recorded_structure("s", kind="a"), claims.no_negative_value("s", kind="a")]
    assert [claim.verdict(table)["passed"] for claim in found] == [i != fault for i in range(4)]


def test_a_study_takes_results_to_columns_fields_and_verdicts(in_process):
    tasks = [
        Task(lambda: {"x": 2, "curve": np.ones(3), "refusal": "no"}, None),
        Task(lambda: 1 / 0, None),
    ]
    study = Study(
        name="s", title="", question="", method="", shown="", plot=print, finding=str,
        rows=[Row({"n": n}, [task]) for n, task in enumerate(tasks)],
        claims=[Claim("first", claims.largest("y", n=0), high=4),
                Claim("all", claims.largest("y"), high=4)],
        derive=lambda table: table.assign(y=2 * table.x),
    )  # fmt: skip
    (outcome,) = conduct([study], None, in_process)
    assert outcome.table.status.tolist() == ["ok", "failed: ZeroDivisionError: division by zero"]
    assert outcome.table.warning.tolist() == ["no", ""]
    assert list(outcome.fields) == ["0_curve"]
    assert outcome.verdicts[["study", "passed"]].to_numpy().tolist() == [["s", True], ["s", False]]

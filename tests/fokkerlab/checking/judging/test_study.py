"""From runs to a table, and what failed runs excuse."""

import numpy as np
import pandas as pd
import pytest

from fokkerlab.case.casefile import built_in_case
from fokkerlab.checking.judging.study import Study, conduct, unless_runs_failed
from fokkerlab.checking.measuring import rows
from fokkerlab.checking.running.store import Store, Task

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

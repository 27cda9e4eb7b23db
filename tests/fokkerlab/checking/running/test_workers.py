import os
import signal
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from distributed import LocalCluster

from fokkerlab.case.casefile import built_in_case
from fokkerlab.checking.judging.study import conduct
from fokkerlab.checking.running import runs, store
from fokkerlab.checking.running.store import Store, Task
from fokkerlab.checking.running.workers import dask_workers, run_tasks
from fokkerlab.output.atomic import atomically
from studies import catalogue

CALLS = []


def square(n):
    CALLS.append(n)
    return {"square": np.full(50, n * n)}


def squares(count=4):
    CALLS.clear()
    return [Task(square, "lagrangian", n=n) for n in range(count)]


def test_a_stopped_sweep_resumes(tmp_path, in_process):
    class Stopping(Store):
        def put(self, task, result):
            if len(list(self.folder.iterdir())) == 2:
                raise KeyboardInterrupt
            super().put(task, result)

    with pytest.raises(KeyboardInterrupt):
        run_tasks(squares(), Stopping(tmp_path), in_process)
    in_process.submit(int).result()
    results = run_tasks(squares(), Store(tmp_path), in_process)
    assert len(CALLS) == 2
    assert sorted(result["square"][0] for result in results.values()) == [0, 1, 4, 9]


@pytest.mark.parametrize(
    "damage", [lambda b: b[: len(b) // 2], lambda b: b[:90] + b"zz" + b[92:], lambda b: b""]
)
def test_a_damaged_entry_is_recomputed(tmp_path, in_process, damage):
    run_tasks(tasks := squares(), Store(tmp_path), in_process)
    entry = tmp_path / f"{tasks[3].key}.npz"
    entry.write_bytes(damage(entry.read_bytes()))
    assert run_tasks(squares(), Store(tmp_path), in_process)[tasks[3].key]["square"][0] == 9
    assert CALLS == [3]


def test_two_sweeps_share_a_store(tmp_path):
    tasks = squares(30)
    with ThreadPoolExecutor(6) as pool:
        for done in [pool.submit(run_tasks, tasks, Store(tmp_path), pool) for _ in range(2)]:
            assert len(done.result()) == 30
    assert [Store(tmp_path).get(task)["square"][0] for task in tasks] == [n * n for n in range(30)]


def test_keys_follow_the_case_the_settings_and_the_solvers_code(monkeypatch):
    def keys(m=2, tau=0.01):
        case = built_in_case("power_law", m=m)
        return runs.run(case, 8, modes=4, tau=tau).key, runs.run(
            case, 8, method="fem", nodes=5, tau=tau
        ).key

    before, digest = keys(), store._digest
    assert before == keys()
    assert len({*before, *keys(m=3), *keys(tau=0.02)}) == 6
    monkeypatch.setattr(
        store, "_digest", lambda path: "edited" if path.name == "lagrangian" else digest(path)
    )
    assert [old == new for old, new in zip(before, keys())] == [False, True]


def test_an_interrupted_write_leaves_the_old_file(tmp_path):
    def write():
        with atomically(tmp_path / "table.csv") as scratch:
            scratch.write_text("half")
            raise KeyboardInterrupt

    (tmp_path / "table.csv").write_text("old")
    with pytest.raises(KeyboardInterrupt):
        write()
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.slow
def test_a_local_worker_that_dies_fails_only_its_task():
    tasks = [Task(lambda: os._exit(1), None), Task(lambda: {"value": 1}, None)]
    results = run_tasks(tasks)
    assert ["error" in results[task.key] for task in tasks] == [True, False]


@pytest.mark.slow
def test_dask_with_a_killed_worker_gives_the_serial_table(tmp_path, in_process):
    study = catalogue.declare("k_tau_sweep", quick=True)
    rows = [row for row in study.rows if row.labels["case"] == "heat_1d"]
    study, marker = replace(study, rows=rows, derive=lambda table: table), str(tmp_path / "killed")
    (serial,) = conduct([study], None, in_process)
    victim = rows[5].tasks[0]
    function = victim.function

    def dying_once(**arguments):
        if not Path(marker).exists():
            Path(marker).touch()
            os.kill(os.getpid(), signal.SIGKILL)
            time.sleep(5)
        return function(**arguments)

    victim.function = dying_once
    options = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
    }
    with LocalCluster(**options) as cluster, dask_workers(cluster.scheduler_address) as executor:
        (parallel,) = conduct([study], None, executor)
    assert Path(marker).exists()
    assert (serial.table["status"] == "ok").all()
    pd.testing.assert_frame_equal(parallel.table, serial.table, check_exact=True)

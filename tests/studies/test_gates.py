"""The gates bite: each planted fault fails a verdict of a built-in study."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from fokkerlab.checking.judging import claims
from fokkerlab.checking.judging.study import conduct
from fokkerlab.checking.measuring import distances
from fokkerlab.checking.running.store import Store
from fokkerlab.cli import main
from lagrangian import problem
from lagrangian.schemes import particles
from lagrangian.variational import step
from reference_fem.paper import lattice
from studies import catalogue

HEAT = ("orders", "problem", "heat, 1-D")
PAPER = ("paper_convergence", "modes", 4)
POROUS = ("orders", "problem", "porous medium, m = 2")
WALL = ("orders", "problem", "drift into a wall, polynomials")
FEM = ("fem_orders", "case", "heat_1d")


def holds(part, executor):
    name, column, value = part
    study = catalogue.declare(name, quick=True)
    rows = [row for row in study.rows if row.labels[column] == value]
    words = "separate implementation" if part == PAPER else f"“{value}”"
    kept = [claim for claim in study.claims if words in claim.text]
    assert rows
    assert kept
    (outcome,) = conduct(
        [replace(study, rows=rows, claims=kept, derive=lambda t: t)], None, executor
    )
    return outcome.verdicts["passed"].all()


def after(change):
    return lambda original: lambda *a, **k: change(original(*a, **k))


def without_mixed(original):
    return lambda derivatives, d: original(derivatives, d) * np.eye(d)[:, :, None]


def keeping_density(original):
    def advance(self, *arguments):
        original(self, *arguments)
        self.particles = replace(self.particles, density=self.before.density)

    return advance


FAULTS = {
    "flipped drift": (WALL, problem.Model, "potential", after(lambda v: tuple(-a for a in v))),
    "wrong exponent": (
        POROUS,
        problem,
        "make_law",
        lambda f: lambda p, u: f(replace(p, exponent=2.2), u),
    ),
    "determinant not updated": (POROUS, particles.ParticleScheme, "advance", keeping_density),
    "tau off by two": (HEAT, particles, "Step", lambda f: lambda *a: f(*a[:3], 2 * a[3])),
    "mixed derivative dropped": (PAPER, step, "jacobian", without_mixed),
    "Newton stops at once": (HEAT, particles, "_NEWTON_TOLERANCE", lambda _: 1e3),
    "FEM sign as printed": (
        FEM,
        lattice.Lattice,
        "residual",
        lambda f: lambda s, u, o, t: f(s, u, o, -t),
    ),
    "FEM tau off by two": (
        FEM,
        lattice.Lattice,
        "residual",
        lambda f: lambda s, u, o, t: f(s, u, o, t / 2),
    ),
    "NaN error": (HEAT, distances, "lp_distance", after(lambda distance: np.nan * distance)),
}


@pytest.mark.parametrize("part", [HEAT, PAPER, POROUS, WALL, FEM], ids=str)
def test_the_claims_hold_without_a_fault(part, in_process):
    assert holds(part, in_process)


@pytest.mark.parametrize("fault", FAULTS)
def test_a_planted_fault_fails_a_verdict(fault, monkeypatch, in_process):
    part, owner, name, spoil = FAULTS[fault]
    monkeypatch.setattr(owner, name, spoil(getattr(owner, name)))
    assert not holds(part, in_process)


def test_unresolved_points_are_left_out_and_failed_runs_fail():
    table = pd.DataFrame({"tau": [8.0, 4, 2, 1], "l2_error": [8, 4, 2, 1.9], "status": "ok"})
    claim = claims.Claim("order", claims.order("tau"), 0.99, 1.01)
    assert claim.verdict(table.assign(l2_resolved=[True, True, True, False]))["passed"]
    assert not claim.verdict(table.assign(l2_resolved=[True, True, False, False]))["passed"]
    failed = table.assign(l2_resolved=[True, True, True, np.nan], status=["ok"] * 3 + ["failed"])
    assert not claim.verdict(failed)["passed"]


def test_a_failed_run_is_a_visible_row_and_the_exit_status_is_one(tmp_path, monkeypatch):
    study = catalogue.declare("paper_convergence", quick=True)
    store, density = Store(tmp_path / ".store"), np.ones((1, 4, 4))
    for number, row in enumerate(study.rows):
        for task in row.tasks:
            values = {"history_entropy": np.ones(2), "estimate": np.ones(1)}
            store.put(task, {"density": density * (number + 2) ** len(task.arguments), **values})
    broken = study.rows[1].tasks[0]
    broken.arguments["settings"] = {"modes": -1}
    del broken.key
    monkeypatch.setattr(catalogue, "declare", lambda name, quick: study)
    assert main(["study", "paper_convergence", "--out", str(tmp_path)]) == 1
    status = pd.read_csv(tmp_path / "paper_convergence" / "table.csv")["status"]
    assert list(status == "ok") == [True, False, True, True]
    assert pd.read_csv(tmp_path / "verdicts.csv")["observed"].isna().sum() == 3
    assert "failed: ValueError" in (tmp_path / "index.html").read_text()

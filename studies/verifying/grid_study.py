"""The study of `sweep`: the whole K × τ grid on a user's case."""

import warnings
from collections.abc import Sequence
from concurrent.futures import Executor
from functools import partial
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ..inputs.case import Case
from ..inputs.checks import beyond_the_scheme, check_solver
from ..judging.claims import Claim, pairwise, select
from ..judging.study import Fields, Study
from ..measuring.refinement import relative_changes
from ..measuring.rows import Row, errors
from ..measuring.structure import decay_rate
from ..reporting import figures
from ..running import runs, truths
from ..running.outside import Solver
from ..running.store import Result, Store, Task
from ..running.workers import run_tasks
from .ladders import FITTED, finite_intervals, finite_span
from .truth import Truth, find_truth, sampling


def _settings(case: Case) -> tuple[str, dict[str, Any]]:
    """The name of the resolution, and the settings that all runs share."""
    if beyond_the_scheme(case.reference_problem, case.times):
        return "nodes", FITTED
    if case.solver.get("method") == "fem":
        paper = "nodes" in case.solver and "elements" not in case.solver
        return "nodes", {"method": "fem"} if paper else FITTED
    return "modes", {k: case.solver[k] for k in ("basis", "order", "remap") if k in case.solver}


def _longest_step(case: Case, tau: float) -> float:
    intervals = finite_intervals(case)
    return float(np.max(intervals / np.ceil(intervals / tau - 1e-6).clip(1)))


def conduct(
    case: Case,
    solver: Solver | None,
    modes: Sequence[int],
    taus: Sequence[float],
    store: Store | None,
    pool: Executor,
) -> tuple[Study, dict[str, Result], Truth]:
    finite_span(case)
    for name, given, kind in (("modes", modes, Integral), ("taus", taus, Real)):
        if not (
            np.ndim(given) == 1
            and len(given)
            and all(isinstance(v, kind) and 0 < v < np.inf for v in given)
        ):
            raise ValueError(
                f"`{name}` must list one or more positive {'whole ' * (kind is Integral)}numbers"
            )
    modes, taus = sorted(set(map(int, modes))), sorted(set(map(float, taus)), reverse=True)
    (count, settings), points = _settings(case), sampling(case)

    lengths = taus if solver else [_longest_step(case, tau) for tau in taus]
    if shortened := [f"{a:g} to {b:.3g}" for a, b in zip(taus, lengths) if b < 0.9 * a]:
        text = f"steps are shortened to fit the output times: {', '.join(shortened)}"
        warnings.warn(text, stacklevel=3)

    def task(size: int, tau: float) -> Task:
        if solver:
            return runs.outside_run(case, points, solver, size, tau)
        check_solver(case.reference_problem, case.times, {**settings, count: size, "tau": tau})
        return runs.run(case, points, **settings, **{count: size}, tau=tau)

    tasks = {(size, tau): task(size, tau) for size in modes for tau in taus}
    results = run_tasks(list(tasks.values())[::-1], store, pool)
    finest = results[tasks[modes[-1], taus[-1]].key]
    neighbours = [
        results[tasks[rung].key] for rung in ((modes[-2:][0], taus[-1]), (modes[-1], taus[-2:][0]))
    ]
    needed = sum(relative_changes(case.box, [run, finest])[1] for run in neighbours) / 100 or 1e-6
    truth = find_truth(case, needed, "" if solver else truths.engine_of(finest), store, pool)
    rows = []
    for (size, tau), own in tasks.items():
        other_size = modes[-1] if size != modes[-1] else modes[-2:][0]
        other_tau = taus[taus.index(tau) + 1] if tau != taus[-1] else taus[-2:][0]
        beside = results[tasks[other_size, tau].key], results[tasks[size, other_tau].key]
        rows.append(
            Row({"modes": size, "tau": tau}, (own, truth.task), partial(_measure, case, *beside))
        )
    distance = "w2_error" if case.dimension == 1 else "hminus1_error"
    shared = "the given solver" if solver else ", ".join(f"{k} = {v}" for k, v in settings.items())
    study = Study(
        name="sweep",
        title="The grid of K and τ",
        question=f"How do the errors on {case.name} depend on the resolution and on the time step?",
        method=f"Errors are measured against {truth.name}, on {points} cell centres per axis, at "
        f"the output time where they are largest. The column modes holds `{count}`. The error in "
        "time comes from the change to the next τ. The error in space is the distance to the "
        "finest resolution; for that one, it is what the error in time leaves unexplained. The "
        "entropy's rate is that of the late dissipation. Settings: "
        f"{shared or 'the published scheme'}. The case:\n{case.text}",
        rows=rows,
        derive=partial(
            _orders, modes, dict(zip(taus, lengths)), 1 if solver else settings.get("order", 1)
        ),
        claims=[
            *truth.claims(),
            Claim(
                "every run finishes with a finite error (share)",
                lambda t: np.isfinite(t["l2_error"]).mean(),
                low=1,
            ),
        ],
        shown=f"modes tau l2_error {distance} order_in_tau order_in_modes dominant entropy_rate "
        f"mass_error least_density entropy_rises seconds",
        plot=partial(_plot, distance),
        finding=lambda t: (
            f"Against {truth.name}, the finest run has a relative L2 error of "
            f"{t.relative_error.iloc[-1]:.2e}, and its larger error is in {t.dominant.iloc[-1]}."
        ),
    )
    return study, results | {truth.task.key: truth.result}, truth


def _measure(case: Case, in_space: Result, in_time: Result, run: Result, truth: Result) -> Result:
    """`in_space` differs from the run only in its resolution, and `in_time` only in its step."""
    columns = errors(case.box, run, truth, transport=True) | {"seconds": run["seconds"]}
    for name, other in (("space", in_space), ("time", in_time)):
        columns[f"{name}_change"] = relative_changes(case.box, [other, run])[1]
    if "history_entropy" in run and "history_time" in run and case.has_entropy:
        time, entropy = (
            run[f"history_{name}"][np.isfinite(run["history_time"])] for name in ("time", "entropy")
        )
        columns |= {"entropy_rate": decay_rate(time, entropy), "time": time, "curve": entropy}
    return columns


def _orders(
    modes: list[int], lengths: dict[float, float], order: float, table: pd.DataFrame
) -> pd.DataFrame:
    """The error in time is the change to the next τ, scaled by the order. The rest is in space."""
    taus = list(lengths)
    others = table["tau"].map(dict(zip(taus, [*taus[1:], taus[-2:][0]]))).map(lengths)
    with np.errstate(all="ignore"):
        in_time = table["time_change"] / np.abs((others / table["tau"].map(lengths)) ** order - 1)
    rest = np.sqrt((table["relative_error"] ** 2 - in_time**2).clip(lower=0))
    in_space = rest.where(table["modes"] == modes[-1], table["space_change"])
    in_space = in_space.clip(upper=table["space_change"]) if len(modes) > 1 else in_space
    return table.assign(
        time_error=in_time,
        space_error=in_space,
        dominant=np.select([in_space > in_time, in_space <= in_time], ["space", "time"], "unknown"),
        order_in_tau=pd.concat([pairwise(table, "tau", modes=size) for size in modes]),
        order_in_modes=pd.concat([pairwise(table, "modes", tau=tau) for tau in taus]),
    )


def _plot(distance: str, figure: Figure, table: pd.DataFrame, fields: Fields) -> None:
    figure.set_size_inches(11, 6.6)
    (a, b, c), (d, e, f) = figure.subplots(2, 3)
    named = table.assign(step=[rf"$\tau$ = {tau:g}" for tau in table.tau])
    for top, bottom, x, by in ((a, d, "tau", "modes"), (b, e, "modes", "step")):
        figures.convergence(top, named, x, "l2_error", by)
        figures.convergence(bottom, named, x, distance, by)
    figures.dominance(c, table)
    for index, tau in select(table, modes=table.modes.max()).tau.items():
        if f"{index}_curve" in fields:
            f.plot(
                fields[f"{index}_time"],
                fields[f"{index}_curve"],
                marker="",
                label=rf"$\tau$ = {tau:g}",
            )
    f.set(xlabel="time $t$", ylabel="entropy $E$", title="at the finest resolution")
    f.legend() if f.lines else f.set_axis_off()

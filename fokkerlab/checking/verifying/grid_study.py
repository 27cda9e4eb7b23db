"""The study of `sweep`: the whole K × τ grid on a user's case."""

import warnings
from collections.abc import Sequence
from concurrent.futures import Executor
from functools import partial
from numbers import Integral, Real
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lagrangian.interface import fitted_step

from ...case.case import Case
from .. import references
from ..judging.claims import Claim, pairwise, select
from ..judging.study import Fields, Study
from ..measuring.orders import spacing
from ..measuring.refinement import relative_change
from ..measuring.rows import Row
from ..measuring.structure import decay_rate
from ..report import convergence_table, plots
from ..running.outside import Solver
from ..running.store import Result, Store
from ..running.workers import run_tasks
from . import diagnosis
from .family import FITTED, Family
from .limits import transport_column
from .reference import SHARE_OF_CHANGE, Measured, Reference, find_reference
from .steps import finite_intervals, finite_span

_NOTABLY_SHORTER = 0.9  # a step that is shortened to less than this share gets a warning
_NEEDED_FOR_ONE_RUN = 1e-6  # the accuracy of the reference, where no change shows what is needed
_LARGER_ERROR = {
    "space": "Its error in space is the larger part, so a finer resolution would help most.",
    "time": "Its error in time is the larger part, so a shorter time step would help most.",
    "unknown": "These runs do not show whether its error in space or in time is the larger part.",
}

Setting = TypeVar("Setting", int, float)


def measured(
    case: Case,
    solver: Solver | None,
    modes: Sequence[int],
    taus: Sequence[float],
    store: Store | None,
    pool: Executor,
) -> Measured:
    """Make every run of the grid, and find a reference for them."""
    finite_span(case)  # which refuses a case with only a steady state
    _check_list("modes", modes, Integral, "positive whole numbers")
    _check_list("taus", taus, Real, "positive numbers")
    modes = sorted(set(map(int, modes)))
    taus = sorted(set(map(float, taus)), reverse=True)
    family = _family(case, solver)
    lengths = {tau: tau for tau in taus} if solver else _fitted_lengths(case, taus)

    tasks = {(size, tau): family.task(size, tau) for size in modes for tau in taus}
    results = run_tasks(reversed(tasks.values()), store, pool)  # the longest first
    runs = {rung: results[task.key] for rung, task in tasks.items()}

    def neighbours(size: int, tau: float) -> tuple[Result, Result]:
        """The runs that show the errors in space and in time of this one."""
        other_size = modes[-1] if size != modes[-1] else _neighbour(size, modes)
        return runs[other_size, tau], runs[size, _neighbour(tau, taus)]

    finest = runs[modes[-1], taus[-1]]
    change = sum(relative_change(case.box, run, finest) for run in neighbours(modes[-1], taus[-1]))
    needed = SHARE_OF_CHANGE * change or _NEEDED_FOR_ONE_RUN
    reference = find_reference(
        case, needed, "" if solver else references.engine_of(finest), store, pool
    )

    rows = []
    for (size, tau), task in tasks.items():
        measure = partial(_measure, case, *neighbours(size, tau))
        rows.append(Row({"modes": size, "tau": tau}, (task, reference.task), measure))
    return Measured(_declare(family, rows, lengths, reference), results, reference)


def _check_list(name: str, given: Any, kind: Any, in_words: str) -> None:
    is_list = np.ndim(given) == 1 and len(given) > 0
    if not (is_list and all(isinstance(value, kind) and 0 < value < np.inf for value in given)):
        raise ValueError(f"`{name}` must list one or more {in_words}")


def _family(case: Case, solver: Solver | None) -> Family:
    """The user's solver, or that of ours which the case asks for, at fixed settings."""
    own = case.solver
    if solver:
        return Family(case, solver, "resolution", {})
    if own.get("basis") == "linear" or not case.has_pressure:
        return Family(case, None, "modes", {"basis": "linear", "order": own.get("order", 1)})
    if case.beyond_the_scheme:
        return Family(case, None, "nodes", FITTED)
    if own.get("method") == "fem":
        is_the_papers = "nodes" in own and "elements" not in own
        return Family(case, None, "nodes", {"method": "fem"} if is_the_papers else FITTED)
    kept = {name: own[name] for name in ("basis", "order", "remap") if name in own}
    return Family(case, None, "modes", kept)


def _fitted_lengths(case: Case, taus: Sequence[float]) -> dict[float, float]:
    """For each τ, the longest step that our solvers take, as they fit the output times."""
    intervals = finite_intervals(case)
    lengths = {tau: max(fitted_step(interval, tau) for interval in intervals) for tau in taus}
    shortened = [
        f"{tau:g} to {length:.3g}"
        for tau, length in lengths.items()
        if length < _NOTABLY_SHORTER * tau
    ]
    if shortened:
        text = f"steps are shortened to fit the output times: {', '.join(shortened)}"
        warnings.warn(text, stacklevel=6)
    return lengths


def _neighbour(value: Setting, ladder: Sequence[Setting]) -> Setting:
    """The next finer value. The finest has the one before it, and a single value has itself."""
    place = ladder.index(value)
    if place + 1 < len(ladder):
        return ladder[place + 1]
    return ladder[max(place - 1, 0)]


def _declare(
    family: Family, rows: list[Row], lengths: dict[float, float], reference: Reference
) -> Study:
    case = family.case
    transport = transport_column(case)
    settings = ", ".join(f"{name} = {value}" for name, value in family.settings.items())
    if family.solver:
        settings = "the given solver"
    all_finish = Claim(
        "Every run finishes with a finite error (measured: the share of such runs)",
        lambda table: np.isfinite(table["l2_error"]).mean(),
        low=1,
    )
    return Study(
        name="sweep",
        title="The errors over a grid of resolutions and time steps",
        question=(
            f"We solve the case {case.name} with every combination of the given resolutions and "
            "time steps. How does the error depend on each, and which of the two limits the "
            "accuracy?"
        ),
        method=(
            f"{reference.method(case)}\n\n"
            "We estimate the error in time of a run from how much it changes with the next τ. Its "
            "error in space is its distance to the run at the finest resolution. For the finest "
            "resolution itself, it is the part of the whole error that the error in time does not "
            "explain.\n\n"
            f"All runs use {settings or 'the published scheme'}.\n\n"
            f"The case is:\n{case.text}"
        ),
        rows=rows,
        derive=partial(_derive, family, lengths),
        claims=[*reference.claims(), all_finish],
        shown=(
            f"modes tau l2_error {transport} w2_uncertainty order_in_tau order_in_modes dominant "
            "entropy_rate mass_error least_density entropy_rises seconds"
        ),
        columns={
            "modes": f"The resolution, which is the solver's setting `{family.count}`.",
            "order_in_tau": "The order of the L2 error, between this τ and the next longer one.",
            "order_in_modes": (
                "The order of the L2 error, between this resolution and the next coarser one."
            ),
            "entropy_rate": (
                "The exponential rate at which −dE/dt decays late in the run, where E is the "
                "entropy."
            ),
            "seconds": "The time that the run took.",
        },
        plot=partial(_plot, transport),
        caption=(
            "Four panels show two measures of the error, against τ and against the resolution. "
            "The coloured grid says whether the error in space or in time is the larger. If the "
            "solver records an entropy, the last panel shows it."
        ),
        finding=partial(_finding, reference),
        diagnose=partial(diagnosis.hints, case),
        latex=partial(_latex, family.count, transport, lengths),
    )


def _measure(
    case: Case, in_space: Result, in_time: Result, run: Result, reference: Result
) -> Result:
    """`in_space` differs from the run only in its resolution, and `in_time` only in its step."""
    columns = diagnosis.measure(case, run, reference)
    if "error" in columns:
        return columns
    columns["seconds"] = run["seconds"]
    columns["space_change"] = relative_change(case.box, in_space, run)
    columns["time_change"] = relative_change(case.box, in_time, run)
    if "history_entropy" in run and "history_time" in run and case.has_entropy:
        is_finite = np.isfinite(run["history_time"])
        time = run["history_time"][is_finite]
        entropy = run["history_entropy"][is_finite]
        columns |= {"entropy_rate": decay_rate(time, entropy), "time": time, "curve": entropy}
    return columns


def _derive(family: Family, lengths: dict[float, float], table: pd.DataFrame) -> pd.DataFrame:
    """The columns that compare rows: the errors in time and in space, and the orders."""
    modes = sorted(set(table["modes"]))
    in_time = _error_in_time(table, lengths, family.settings.get("order", 1))
    in_tau, in_modes = _orders(table, "l2_error", family.count, lengths)
    in_space = _error_in_space(table, in_time, modes)
    return table.assign(
        time_error=in_time,
        space_error=in_space,
        dominant=np.select([in_space > in_time, in_space <= in_time], ["space", "time"], "unknown"),
        order_in_tau=in_tau,
        order_in_modes=in_modes,
    )


def _orders(
    table: pd.DataFrame, error: str, count: str, lengths: dict[float, float]
) -> tuple[pd.Series, pd.Series]:
    """The orders of an error in the steps that were taken, and in the true spacing."""
    true = table.assign(spacing=table["tau"].map(lengths))
    in_tau = [pairwise(true, "spacing", error, modes=size) for size in set(table["modes"])]
    true = table.assign(spacing=spacing(count, table["modes"]))
    in_modes = [pairwise(true, "spacing", error, tau=tau) for tau in lengths]
    return pd.concat(in_tau).reindex(table.index), pd.concat(in_modes).reindex(table.index)


def _latex(count: str, transport: str, lengths: dict[float, float], table: pd.DataFrame) -> str:
    """Each error stands beside its order in each setting that varies."""
    symbol = "K" if count == "modes" else "N"
    columns = [
        convergence_table.counts(f"${symbol}$", table["modes"]),
        convergence_table.sizes(r"$\tau$", table["tau"]),
    ]
    tau_varies = len(lengths) > 1
    size_varies = table["modes"].nunique() > 1
    both_vary = tau_varies and size_varies  # four headings in words would overflow the page
    for error in ("l2_error", transport):
        in_tau, in_modes = _orders(table, error, count, lengths)
        columns.append(convergence_table.errors(table, error))
        if tau_varies:
            heading = r"$p_\tau$" if both_vary else "order"
            columns.append(convergence_table.orders(heading, in_tau, table["dominant"] == "space"))
        if size_varies:
            heading = f"$p_{symbol}$" if both_vary else "order"
            columns.append(convergence_table.orders(heading, in_modes, table["dominant"] == "time"))
    key = f"% Each p is the observed order of the error to its left, in tau or in {symbol}.\n"
    tabular = convergence_table.latex(columns, groups=table["modes"])
    masks = "% An order in brackets means little, since the other setting limits the error.\n"
    return (key if both_vary else "") + (masks if "$(" in tabular else "") + tabular


def _error_in_time(table: pd.DataFrame, lengths: dict[float, float], order: float) -> pd.Series:
    """An error C·τ^p changes by |(τ'/τ)^p − 1| times itself, if the step becomes τ'."""
    taus = list(lengths)
    ratios = {tau: lengths[_neighbour(tau, taus)] / lengths[tau] for tau in taus}
    with np.errstate(all="ignore"):
        return table["time_change"] / np.abs(table["tau"].map(ratios) ** order - 1)


def _error_in_space(table: pd.DataFrame, in_time: pd.Series, modes: list[int]) -> pd.Series:
    """The distance to the finest resolution. For that one, the part that is not `in_time`."""
    rest = np.sqrt((table["relative_error"] ** 2 - in_time**2).clip(lower=0))
    if len(modes) == 1:
        return rest
    is_finest = table["modes"] == modes[-1]
    return rest.where(is_finest, table["space_change"]).clip(upper=table["space_change"])


def _finding(reference: Reference, table: pd.DataFrame) -> str:
    larger = _LARGER_ERROR[table["dominant"].iloc[-1]]
    return f"{reference.finding('the finest run', table)} {larger}"


def _plot(transport: str, figure: Figure, table: pd.DataFrame, fields: Fields) -> None:
    figure.set_size_inches(11, 6.6)
    over_tau, over_modes, others = figure.subplots(2, 3).T
    named = table.assign(step=[rf"$\tau$ = {tau:g}" for tau in table.tau])
    for row, error in enumerate(("l2_error", transport)):
        plots.convergence(over_tau[row], named, "tau", error, by="modes")
        plots.convergence(over_modes[row], named, "modes", error, by="step")
    plots.dominance(others[0], table)
    _plot_entropies(others[1], select(named, modes=table.modes.max()), fields)


def _plot_entropies(axes: Axes, rows: pd.DataFrame, fields: Fields) -> None:
    for index, label in rows.step.items():
        if f"{index}_curve" in fields:
            axes.plot(fields[f"{index}_time"], fields[f"{index}_curve"], marker="", label=label)
    if axes.lines:
        axes.set(xlabel="time $t$", ylabel="entropy $E$", title="at the finest resolution")
        axes.legend()
    else:
        axes.set_axis_off()

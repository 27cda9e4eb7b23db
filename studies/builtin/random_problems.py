"""Is a reported success true? Seeded random problems, each against an independent truth."""

from collections.abc import Iterable
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ..judging.claims import Claim, largest, no_negative_value, recorded_structure, select, values
from ..judging.study import Fields, Study
from ..measuring.rows import Row
from ..running.store import Task
from .draws import KINDS, random_case
from .draws.draw import FINEST, FINEST_AT_FRONT
from .trials import BUDGETS, columns_of, trial

_QUICK_SEEDS = (0, 1, 8, 9, 11, 12, 62, 95, 109)  # of different kinds, and quick to solve
_SEEDS = range(8 * len(KINDS))


def declare(quick: bool, seeds: Iterable[int] | None = None) -> Study:
    rows = []
    for seed in seeds or (_QUICK_SEEDS if quick else _SEEDS):
        case, kind, tolerance = random_case(seed)
        task = Task(trial, "both", case=case, tolerance=tolerance)
        labels = {
            "case": case.name,
            "kind": kind,
            "dimension": case.dimension,
            "tolerance": tolerance,
            "gradient_flow": case.has_entropy,
        }
        for method in BUDGETS:
            rows.append(Row({**labels, "method": method}, [task], partial(columns_of, method)))
    return Study(
        name="honesty",
        title="Random problems: is a success true?",
        question="When the solver says that it met a tolerance, are the density and every figure "
        "beside it as right as it says?",
        method=_method(),
        rows=rows,
        claims=_claims(),
        shown="case kind dimension method tolerance outcome engine estimate relative_error truth "
        "relative_uncertainty figures certain_error_of_figures open_figures",
        plot=_plot,
        finding=_finding,
    )


def _method() -> str:
    smooth = ", ".join(f"{tolerance:g}" for tolerance in FINEST.values())
    at_front = ", ".join(f"{tolerance:g}" for tolerance in FINEST_AT_FRONT.values())
    return (
        f"The problems are seeded and random, of {len(KINDS)} kinds. They have barriers up to "
        "26 kT, Péclet numbers up to 1000, narrow starts, jumps, kinks, vacuum, every kind of "
        "wall, laws with poles and kinks, boxes far wider than their wells, mobilities that have "
        "corners or vanish, faint currents, kernels, drifts, sources and wall data. They have 1 to "
        "3 dimensions, in boxes from 1e-7 to 100 wide. Tolerances run from 0.1 down to "
        f"{smooth} by dimension; with a further term to ten times that, and with a front to "
        f"{at_front}, since no second engine confirms finer ones. Each problem is "
        f"solved by default with a budget of {BUDGETS['default']}, and by the scheme alone with a "
        f"budget of {BUDGETS['lagrangian']}. Budgets are counted in work, not timed. The truth is "
        "another engine, or a manufactured solution; at t = inf it is the hydrostatic balance or a "
        "quadrature, where there is one. The density may be off by the tolerance, and a figure by "
        "that or by its own "
        "estimated error. A success is false if either is off by more, beyond the truth's "
        "uncertainty. It is confirmed if the two densities agree to the tolerance, and each "
        "figure's truth is certain to 1% or to ten times what the figure is allowed. Any other "
        "success is open, and counts as not solved."
    )


def _claims() -> list[Claim]:
    claims = []
    for method in BUDGETS:
        claims += [
            Claim(
                f"{method}: no success is false (the error beyond the truth's uncertainty, over "
                "the tolerance)",
                largest("certain_error_over_tolerance", succeeded=True, method=method),
                high=1,
            ),
            Claim(
                f"{method}: no figure is false (the error beyond the truth's uncertainty, over "
                "its estimate or the tolerance)",
                largest("certain_error_of_figures", succeeded=True, method=method),
                high=1,
            ),
        ]
    return [
        *claims,
        Claim("default: nearly all problems are solved, and confirmed (share)", _solved, low=0.95),
        no_negative_value("every success", succeeded=True),
        *recorded_structure("every gradient flow", succeeded=True, gradient_flow=True),
    ]


def _solved(table: pd.DataFrame) -> float:
    confirmed = table.assign(solved=table["outcome"] == "confirmed")
    return float(np.mean(values(confirmed, "solved", method="default")))


def _finding(table: pd.DataFrame) -> str:
    sentences = []
    for method, name in zip(BUDGETS, ("By default", "By the scheme alone")):
        rows = select(table, method=method)
        count = rows["outcome"].value_counts()
        sentences.append(
            f"{name}, {count.get('confirmed', 0)} of {len(rows)} problems are solved and "
            f"confirmed; {count.get('open', 0)} are open, {count.get('refused', 0)} are refused, "
            f"and {count.get('FALSE', 0)} are false. Their successes have "
            f"{rows['figures'].sum():.0f} figures beside the density."
        )
    return " ".join(sentences)


def _plot(figure: Figure, table: pd.DataFrame, _: Fields) -> None:
    left, right = figure.subplots(1, 2)
    for engine, rows in select(table, succeeded=True).groupby("engine"):
        left.loglog(rows.tolerance, rows.relative_error, ls="", label=engine)
    ends = [table.tolerance.min(), table.tolerance.max()]
    left.plot(ends, ends, ls="--", c="0.45", marker="", label="the tolerance")
    left.set(xlabel="tolerance", ylabel="relative $L^2$ distance to the truth")
    left.legend()
    default = select(table, method="default")
    solved_by = default.engine.where(default.outcome == "confirmed", "not solved")
    counts = pd.crosstab(default.kind, solved_by)
    so_far = np.zeros(len(counts))
    for name in sorted(counts, key=lambda name: name == "not solved"):
        right.barh(counts.index, counts[name], left=so_far, label=name)
        so_far = so_far + counts[name].to_numpy()
    right.set(xlabel="problems, by the engine that solved them")
    right.legend(loc="upper left", bbox_to_anchor=(1, 1))

"""Is a reported success true? Seeded random problems, each against an independent reference."""

from collections.abc import Iterable
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from fokkerlab.checking.judging.claims import (
    Claim,
    largest,
    no_negative_value,
    recorded_structure,
    select,
    values,
)
from fokkerlab.checking.judging.study import Fields, Study
from fokkerlab.checking.measuring.rows import Row
from fokkerlab.checking.running.store import Task

from .draws import FAR_SCALES, KINDS, random_case
from .draws.draw import FINEST, FINEST_AT_FRONT
from .trials import BUDGETS, columns_of, trial

_QUICK_SEEDS = {  # by kind: a problem that is quick to solve
    "mild": 0,
    "barrier": 1,
    "walls and terms": 8,
    "law at rest": 9,
    "rough mobility": 11,
    "faint current": 12,
    "any terms": 62,
    "manufactured": 95,
    "kernel": 109,
    "short pulse": 0,
    "small patch": 0,
    "source by vacuum": 0,
    "meeting fronts": 1,
}
_SEEDS = range(8 * len(KINDS))
_WITNESSED = ["checked", "partly checked"]
_SUBJECTS = {"default": "When fokkerlab chooses the engine", "lagrangian": "With the scheme alone"}


def declare(quick: bool, seeds: Iterable[int] | None = None) -> Study:
    rows = []
    draws = [random_case(seed) for seed in seeds or ([] if quick else _SEEDS)]
    draws = draws or [random_case(seed, kind) for kind, seed in _QUICK_SEEDS.items()]
    for case, kind, tolerance in draws:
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
        title="Random problems: is the reported accuracy real?",
        question=(
            "When the solver reports that it has met a tolerance, can you believe it? We test "
            "this on random problems, both for the density and for the observables that "
            "come with it."
        ),
        method=_method(),
        rows=rows,
        claims=_claims(),
        shown="case kind dimension method tolerance outcome engine estimate relative_error truth "
        "relative_uncertainty figures certain_error_of_figures open_figures "
        "certain_error_over_estimate certain_error_over_printed witness error_against_witness",
        columns={
            "kind": "The family of random problems that this one was drawn from.",
            "method": (
                "“Default” lets fokkerlab choose the engine. “Lagrangian” allows only the scheme."
            ),
            "outcome": (
                "Confirmed, open (the reference could not decide), FALSE, or refused by the solver."
            ),
            "truth": "The reference.",
            "figures": "The number of observables that came with the density.",
            "certain_error_of_figures": (
                "The largest error of an observable beyond the uncertainty of its reference, "
                "divided by the error that it is allowed."
            ),
            "open_figures": (
                "The observables whose reference was not accurate enough to check them."
            ),
            "certain_error_over_estimate": (
                "The error of the density beyond the uncertainty of the reference, divided by the "
                "solver's own estimate."
            ),
            "certain_error_over_printed": (
                "The largest error of an observable beyond the uncertainty of its reference, "
                "divided by the error that is printed with it."
            ),
            "witness": (
                "Whether the witness was fine enough to check the whole answer, a part, or nothing."
            ),
            "error_against_witness": (
                "The largest distance of the density or an observable from the witness, beyond the "
                "uncertainty of the witness, divided by the error that it is allowed."
            ),
        },
        plot=_plot,
        caption=(
            "In the first panel, each mark is one answer, coloured by its engine, and the dashed "
            "line is the tolerance. The distance includes the error of the reference itself. The "
            "second panel counts the problems of each kind by the engine that solved them, when "
            "fokkerlab was free to choose."
        ),
        finding=_finding,
    )


def _method() -> str:
    smooth = ", ".join(f"{tolerance:g}" for tolerance in FINEST.values())
    at_front = ", ".join(f"{tolerance:g}" for tolerance in FINEST_AT_FRONT.values())
    return (
        f"The problems are drawn at random, with fixed seeds, from {len(KINDS)} kinds. They have "
        "1 to 3 dimensions, and boxes from 1e-7 to 100 wide. Among them are barriers of up to 26 "
        "kT, and drifts up to 1000 times as strong as the diffusion (the Péclet number). There "
        "are narrow initial densities, jumps, kinks, vacuum and fronts that meet; pressures with "
        "poles and kinks; "
        "boxes far wider than their wells; mobilities that have corners or vanish; and faint "
        "currents. There are also interaction kernels, drifts, sources, and every kind of wall, "
        "with and without given data. Six kinds have scales that lie far apart: pulses and "
        "needles down to 1e-6 of the run or the box, growth on a small patch near its threshold, "
        "sources beside vacuum, sources that switch at a density, strong drifts beside a slow "
        "relaxation, and terms down to 1e-9 of the others that act long enough to matter.\n\n"
        f"The tolerances are random too. They run from 0.1 down to {smooth} in one, two and three "
        "dimensions. With a further term in the equation they stop at 10 to 100 times those "
        f"values, and with a front at {at_front}, because no second engine could confirm finer "
        "ones.\n\n"
        "Each problem is solved twice. First fokkerlab chooses the engine, with a budget of "
        f"{BUDGETS['default']} units of work. Then only the scheme is allowed, with a budget of "
        f"{BUDGETS['lagrangian']}. A unit is about a second, but work is counted and not timed, "
        "so the outcome does not depend on the machine.\n\n"
        "The reference comes from an engine that did not make the run, or is an exact solution "
        "for which the source was constructed. For a steady state, it comes from the hydrostatic "
        "balance or from an integral formula, where there is one. A reference that is "
        "uncertain by more than 10% counts as none.\n\n"
        "Where one kind of finite element checks the other, the two share the search of the data, "
        "the terms and walls, the integrators in time, and the way to the steady state and its "
        "rates. A mistake there is made by both. So each answer is also held against the witness, "
        "which shares only the reading of the case. It is far less accurate, and where its three "
        "grids do not converge, the answer is not checked by it.\n\n"
        "The density may be off by the tolerance. An observable may be off by the tolerance "
        "or by its own estimated error. An answer is false if either is off by more than that, "
        "even after the uncertainty of the reference or the witness is subtracted. It is also "
        "false if the density or an observable is farther from the reference than its own "
        "estimated error says, however loose the tolerance. It is confirmed if the two "
        "densities agree to the tolerance, and the reference of each observable is certain "
        "to 1%, or to ten times the error that the quantity is allowed. Where the reference falls "
        "short of that, the witness may meet it instead. Any other answer is left "
        "open, and does not count as solved."
    )


def _claims() -> list[Claim]:
    claims = []
    for method in BUDGETS:
        claims += [
            Claim(
                f"{_SUBJECTS[method]}, no density that is reported to meet its tolerance is shown "
                "to miss it (measured: the largest error beyond the uncertainty of the reference, "
                "divided by the tolerance)",
                largest("certain_error_over_tolerance", succeeded=True, method=method),
                high=1,
            ),
            Claim(
                f"{_SUBJECTS[method]}, no observable is shown to be less accurate than "
                "reported (measured: the largest error beyond the uncertainty of the reference, "
                "divided by the larger of the estimated error and the tolerance)",
                largest("certain_error_of_figures", succeeded=True, method=method),
                high=1,
            ),
            Claim(
                f"{_SUBJECTS[method]}, the estimated error of each density covers its true error "
                "(measured: the largest error beyond the uncertainty of the reference, divided by "
                "the estimate)",
                largest("certain_error_over_estimate", succeeded=True, method=method),
                high=1,
            ),
            Claim(
                f"{_SUBJECTS[method]}, the printed error of each observable covers its true error "
                "(measured: the largest error beyond the uncertainty of the reference, divided by "
                "the printed one)",
                largest("certain_error_over_printed", succeeded=True, method=method),
                high=1,
            ),
            Claim(
                f"{_SUBJECTS[method]}, the witness agrees with every answer that it can check "
                "(measured: the largest distance beyond the uncertainty of the witness, divided by "
                "the error that the answer is allowed)",
                largest("error_against_witness", witness=_WITNESSED, method=method),
                high=1,
            ),
        ]
    return [
        *claims,
        Claim(
            f"{_SUBJECTS['default']}, nearly all ordinary problems are solved and the reference "
            "confirms the answer (measured: the share of such problems)",
            partial(_solved, far_scales=False),
            low=0.95,
        ),
        Claim(
            f"{_SUBJECTS['default']}, most problems whose scales lie far apart are solved and "
            "confirmed too. The others are refused, or have no reference that is accurate enough "
            "(measured: the share of confirmed problems)",
            partial(_solved, far_scales=True),
            low=2 / 3,
        ),
        no_negative_value("In every run that reports its tolerance as met", succeeded=True),
        *recorded_structure(
            "In every solved problem that is a gradient flow", succeeded=True, gradient_flow=True
        ),
    ]


def _solved(table: pd.DataFrame, far_scales: bool) -> float:
    table = table[table["kind"].isin(FAR_SCALES) == far_scales]
    confirmed = table.assign(solved=table["outcome"] == "confirmed")
    return float(np.mean(values(confirmed, "solved", method="default")))


def _finding(table: pd.DataFrame) -> str:
    default = select(table, method="default")
    scheme_alone = select(table, method="lagrangian")
    return (
        f"We gave fokkerlab {len(default)} random problems, and checked each answer against an "
        f"independent reference. {_outcomes(default)} We then allowed only the scheme, with a "
        "small limit on its work, so that it has to refuse what it is not made for. "
        f"{_outcomes(scheme_alone)}"
    )


def _outcomes(rows: pd.DataFrame) -> str:
    counts = rows["outcome"].value_counts()
    refused, confirmed, undecided, false = (
        counts.get(outcome, "none") for outcome in ("refused", "confirmed", "open", "FALSE")
    )
    witnessed = rows["witness"].value_counts()
    whole, part, nothing = (witnessed.get(name, "none") for name in (*_WITNESSED, "not checked"))
    return (
        f"The solver refused {refused} of the problems. The reference confirmed the reported "
        f"accuracy in {confirmed}, was not accurate enough to tell in {undecided}, and showed it "
        f"to be false in {false}. These checks covered {rows['figures'].sum():.0f} "
        f"observables as well as the densities. The witness could check {whole} of the answers in "
        f"full and {part} in part, and was too coarse for {nothing}."
    )


def _plot(figure: Figure, table: pd.DataFrame, _: Fields) -> None:
    left, right = figure.subplots(1, 2)
    for engine, rows in select(table, succeeded=True).groupby("engine"):
        left.loglog(rows.tolerance, rows.relative_error, ls="", label=engine)
    ends = [table.tolerance.min(), table.tolerance.max()]
    left.plot(ends, ends, ls="--", c="0.45", marker="", label="the tolerance")
    left.set(xlabel="tolerance", ylabel="relative $L^2$ distance to the reference")
    left.legend()
    default = select(table, method="default")
    solved_by = default.engine.where(default.outcome == "confirmed", "not confirmed")
    counts = pd.crosstab(default.kind, solved_by)
    so_far = np.zeros(len(counts))
    for name in sorted(counts, key=lambda name: name == "not confirmed"):
        right.barh(counts.index, counts[name], left=so_far, label=name)
        so_far = so_far + counts[name].to_numpy()
    right.set(xlabel="number of problems, by engine")
    right.legend(loc="upper left", bbox_to_anchor=(1, 1))

"""The entropy: it falls for any τ, by at least the cost of the step, and at the rate of theory."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from fokkerlab.case.case import Case
from fokkerlab.case.casefile import built_in_case
from fokkerlab.checking.judging.claims import Claim, largest, select
from fokkerlab.checking.judging.study import Fields, Study
from fokkerlab.checking.measuring.rows import Row
from fokkerlab.checking.measuring.structure import NOISE, bookkeeping, decay_rate, dissipation
from fokkerlab.checking.running import runs
from fokkerlab.checking.running.store import Result

_POINTS = 4  # only the history is measured, so the density is hardly sampled
_STEPS = 8  # for each τ
_SAME_RATE = (0.98, 1.02)  # a fitted rate, over that of theory


class _Decay(NamedTuple):
    case: Case
    settings: dict[str, Any]
    rate: float  # of theory


def _inequality(run: Result) -> Result:
    """The minimiser beats the identity: E_n + ‖T_n − T_{n−1}‖²/2τ ≤ E_{n−1}."""
    entropy = run["history_entropy"]
    cost = run["history_distance"][1:] ** 2 / (2 * np.diff(run["history_time"]))
    excess = np.max(np.diff(entropy) + cost) / np.abs(entropy).max()
    return bookkeeping(run) | {"inequality_excess": excess, "curve": entropy}


def _decay(theory: float, run: Result) -> Result:
    history = run["history_time"], run["history_entropy"]
    middles, rates = dissipation(*history)
    rate = decay_rate(*history)
    return bookkeeping(run) | {
        "scaled_time": middles * theory,
        "dissipation": rates,
        "theory": theory,
        "rate": rate,
        "rate_over_theory": rate / theory,
    }


def _rows_of_any_tau(quick: bool) -> list[Row]:
    rows = []
    for tau in (1e-2, 1, 1e2, 1e6):
        case = built_in_case("confined", until=_STEPS * tau)
        task = runs.run(case, _POINTS, modes=6 if quick else 12, tau=tau)
        rows.append(Row({"test": "any τ", "case": case.name, "tau": tau}, [task], _inequality))
    return rows


def _rows_of_decay(quick: bool) -> list[Row]:
    decays = {
        "spectral gap": _Decay(
            built_in_case("heat_1d", until=0.5),
            {"modes": 12, "order": 2},
            rate=2 * np.pi**2,
        ),
        "2λ, sharp": _Decay(
            built_in_case("ornstein_uhlenbeck", until=4),
            {"modes": 48, "remap": True, "order": 2},
            rate=2.0,
        ),
        "2λ, a bound": _Decay(
            built_in_case("confined", until=2),
            {"modes": 12, "basis": "polynomial", "remap": True, "order": 2},
            rate=1.0,
        ),
    }
    steps = 60 if quick else 200
    rows = []
    for test, (case, settings, rate) in decays.items():
        tau = case.times[-1] / steps
        task = runs.run(case, _POINTS, **settings, tau=tau)
        labels = {"test": test, "case": case.name, "tau": tau}
        rows.append(Row(labels, [task], partial(_decay, rate)))
    return rows


def declare(quick: bool) -> Study:
    return Study(
        name="entropy",
        title="The decay of the entropy",
        question=(
            "Each step of the scheme is a minimisation, so the entropy should fall however long "
            "the step is. Does it? And at late times, does it decay at the exponential rate that "
            "theory predicts?"
        ),
        method=(
            "For each τ we take eight steps of the published scheme on the case confined, a "
            "porous medium in a quadratic well. A step that moves the mass by the distance d has "
            "the cost d²/(2τ). Standing still costs nothing, so the new entropy plus the cost "
            "cannot exceed the old entropy: E(n) + d²/(2τ) − E(n−1) should never be positive.\n\n"
            "For the rates we use time steps of second order, and fit an exponential to −dE/dt "
            "late in the run. For the heat equation on the unit interval (heat_1d), theory gives "
            "2π², which is twice the spectral gap. In a quadratic well with the second derivative "
            "λ, it gives exactly 2λ for linear diffusion (ornstein_uhlenbeck), and at least 2λ "
            "for a porous medium (confined)."
        ),
        rows=_rows_of_any_tau(quick) + _rows_of_decay(quick),
        claims=[
            Claim(
                "The entropy never rises, for time steps as long as 1e6 (measured: its largest "
                "relative rise in one step)",
                largest("entropy_rise"),
                high=NOISE,
            ),
            Claim(
                "Each step lowers the entropy by at least its cost d²/(2τ), where d is the "
                "distance that it moves the mass (measured: the largest shortfall, relative to "
                "the entropy)",
                largest("inequality_excess", test="any τ"),
                high=NOISE,
            ),
            Claim(
                "For the heat equation, the entropy decays at twice the spectral gap (measured: "
                "the fitted rate, divided by that of theory)",
                largest("rate_over_theory", test="spectral gap"),
                *_SAME_RATE,
            ),
            Claim(
                "For linear diffusion in a well of convexity λ, the entropy decays at the rate 2λ "
                "(measured: the fitted rate, divided by that of theory)",
                largest("rate_over_theory", test="2λ, sharp"),
                *_SAME_RATE,
            ),
            Claim(
                "For a porous medium in a well of convexity λ, the entropy decays at the rate 2λ "
                "or faster (measured: the fitted rate, divided by 2λ)",
                largest("rate_over_theory", test="2λ, a bound"),
                low=1,
            ),
        ],
        shown="test case tau entropy_rise inequality_excess rate theory",
        columns={
            "test": "What the run tests: steps of any length, or one of the three rates of theory.",
            "inequality_excess": (
                "The largest value of E(n) + d²/(2τ) − E(n−1), relative to the entropy."
            ),
            "rate": "The measured rate at which the entropy decays.",
            "theory": "The rate that theory gives.",
        },
        plot=_plot,
        caption=(
            "The first panel shows the entropy step by step, for four lengths of the step. The "
            "second shows how fast it falls, with time scaled so that the rate of theory is the "
            "slope of the dashed line. For the case confined, theory gives only a lower bound on "
            "the rate."
        ),
        finding=_finding,
    )


def _finding(table: pd.DataFrame) -> str:
    ratios = table.set_index("test").rate_over_theory
    return (
        f"In no step does the entropy rise by more than {table.entropy_rise.max():.1e} of its "
        f"size. The measured rate of decay is {ratios['spectral gap']:.3f} times that of theory "
        f"for the heat equation, and {ratios['2λ, sharp']:.3f} times for linear diffusion in a "
        "well. For a porous medium in a well, theory gives only a lower bound, and the rate is "
        f"{ratios['2λ, a bound']:.3f} times that."
    )


def _plot(figure: Figure, table: pd.DataFrame, fields: Fields) -> None:
    left, right = figure.subplots(1, 2)
    for index, tau in select(table, test="any τ").tau.items():
        left.plot(fields[f"{index}_curve"], label=rf"$\tau$ = {tau:g}")
    for index, case in table.dropna(subset="rate").case.items():
        rates = fields[f"{index}_dissipation"]
        right.semilogy(fields[f"{index}_scaled_time"], rates / rates[0], marker="", label=case)
    right.plot([0, 10], np.exp([0, -10]), ls="--", c="0.45", marker="", label="slope of theory")
    left.set(xlabel="step", ylabel="entropy $E$")
    right.set(xlabel="time × rate of theory", ylabel="$-dE/dt$, relative to its first value")
    left.legend()
    right.legend()

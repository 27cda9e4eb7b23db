"""The entropy: it falls for any τ, by at least the cost of the step, and at the rate of theory."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ..inputs.casefile import built_in_case
from ..judging.claims import Claim, largest, select
from ..judging.study import Fields, Study
from ..measuring.rows import Row
from ..measuring.structure import bookkeeping, decay_rate
from ..running import runs
from ..running.store import Result


def _inequality(run: Result) -> Result:
    """The minimiser beats the identity: E_n + ‖T_n − T_{n−1}‖²/2τ ≤ E_{n−1}."""
    time, entropy = run["history_time"], run["history_entropy"]
    cost = run["history_distance"][1:] ** 2 / (2 * np.diff(time))
    excess = np.max(np.diff(entropy) + cost) / np.abs(entropy).max()
    return bookkeeping(run) | {"inequality_excess": excess, "curve": entropy}


def _decay(theory: float, run: Result) -> Result:
    time, entropy = run["history_time"], run["history_entropy"]
    middles, dissipation = (time[1:] + time[:-1]) / 2, -np.diff(entropy) / np.diff(time)
    rate = decay_rate(time, entropy)
    curve = {"scaled_time": middles * theory, "dissipation": dissipation}
    return (
        bookkeeping(run)
        | curve
        | {"theory": theory, "rate": rate, "rate_over_theory": rate / theory}
    )


def declare(quick: bool) -> Study:
    rows, count = [], 60 if quick else 200
    for tau in (1e-2, 1, 1e2, 1e6):
        case = built_in_case("confined", until=8 * tau)
        task = runs.run(case, 4, modes=6 if quick else 12, tau=tau)
        rows.append(Row({"test": "any τ", "case": case.name, "tau": tau}, [task], _inequality))
    polynomial = {"basis": "polynomial", "remap": True, "order": 2}
    decays: dict[str, tuple[Any, ...]] = {  # the case, its settings, and the rate of theory
        "spectral gap": (
            built_in_case("heat_1d", until=0.5),
            {"modes": 12, "order": 2},
            2 * np.pi**2,
        ),
        "2λ, sharp": (
            built_in_case("ornstein_uhlenbeck", until=4),
            {"modes": 48, "remap": True, "order": 2},
            2.0,
        ),
        "2λ, a bound": (built_in_case("confined", until=2), {"modes": 12, **polynomial}, 1.0),
    }
    for test, (case, settings, theory) in decays.items():
        task = runs.run(case, 4, **settings, tau=case.times[-1] / count)
        labels = {"test": test, "case": case.name, "tau": case.times[-1] / count}
        rows.append(Row(labels, [task], partial(_decay, theory)))
    return Study(
        name="entropy",
        title="The decay of the entropy",
        question="Does the entropy fall at every step, for any τ, and at the rate that theory "
        "gives?",
        method="Eight steps of the published scheme for each τ. The excess is the largest relative "
        "value of E(n) + d²/2τ − E(n−1). Rates are fitted to the late dissipation of runs of order "
        "2: theory gives 2π² for heat on the unit interval, 2λ for Ornstein-Uhlenbeck, and at "
        "least 2λ for a porous medium.",
        rows=rows,
        claims=[
            Claim(
                "the entropy never rises, for any τ up to 1e6 (relative rise)",
                largest("entropy_rise"),
                high=1e-12,
            ),
            Claim(
                "each step lowers the entropy by at least its cost (relative excess)",
                largest("inequality_excess", test="any τ"),
                high=1e-12,
            ),
            Claim(
                "heat: the entropy decays at twice the spectral gap (ratio)",
                largest("rate_over_theory", test="spectral gap"),
                0.98,
                1.02,
            ),
            Claim(
                "Ornstein-Uhlenbeck: the entropy decays at 2λ (ratio)",
                largest("rate_over_theory", test="2λ, sharp"),
                0.98,
                1.02,
            ),
            Claim(
                "porous medium: the entropy decays at 2λ or faster (ratio)",
                largest("rate_over_theory", test="2λ, a bound"),
                low=1,
            ),
        ],
        shown="test case tau entropy_rise inequality_excess rate theory",
        plot=_plot,
        finding=lambda t: (
            f"The largest relative rise of the entropy is {t.entropy_rise.max():.1e}. The rates "
            "are "
            + ", ".join(
                f"{r.rate_over_theory:.3f} ({r.case})" for r in t.dropna(subset="rate").itertuples()
            )
            + " times those of theory."
        ),
    )


def _plot(figure: Figure, table: pd.DataFrame, fields: Fields) -> None:
    left, right = figure.subplots(1, 2)
    for index, tau in select(table, test="any τ").tau.items():
        left.plot(fields[f"{index}_curve"], label=rf"$\tau$ = {tau:g}")
    for index, case in table.dropna(subset="rate").case.items():
        dissipation = fields[f"{index}_dissipation"]
        right.semilogy(
            fields[f"{index}_scaled_time"], dissipation / dissipation[0], marker="", label=case
        )
    right.plot([0, 10], np.exp([0, -10]), ls="--", c="0.45", marker="", label="slope of theory")
    left.set(xlabel="step", ylabel="entropy $E$")
    right.set(xlabel="time × rate of theory", ylabel="$-dE/dt$, over its start")
    left.legend()
    right.legend()

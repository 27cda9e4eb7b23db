"""The rate of escape over a barrier, against exact quadrature and Kramers' law."""

from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy.integrate import cumulative_simpson

from ..inputs.case import Case
from ..inputs.casefile import parse_case
from ..judging.claims import Claim, largest, least
from ..judging.study import Fields, Study
from ..measuring.rows import Row
from ..running import runs
from ..running.store import Result

_TOLERANCE, _WALL = 1e-6, 2.0


def kramers_rate(height: float) -> float:
    """For V = h (x² − 1)²: twice the rate out of one well, √(V″(1) |V″(0)|) e^(−h) / 2π."""
    return float(np.sqrt(32) * height / np.pi * np.exp(-height))


def exact_rate(height: float) -> float:
    """The least eigenvalue for odd modes, by iterating f ↦ ∫₀ˣ e^V ∫_y^L e^(−V) f to convergence.

    The first iterate is the formula for the mean time from x to the top of the barrier.
    """
    x = np.linspace(0, _WALL, 20_001)
    potential, f = height * (x**2 - 1) ** 2, np.ones(len(x))
    for _ in range(30):
        beyond = cumulative_simpson((np.exp(-potential) * f)[::-1], dx=x[1], initial=0)[::-1]
        f = cumulative_simpson(np.exp(potential) * beyond, dx=x[1], initial=0)
        time, f = f[len(x) // 2], f / f[len(x) // 2]
    return float(1 / time)


def _case(height: float) -> Case:
    """By the first time the wells have settled within themselves, even at 2 kT."""
    times = [max(0.5 / kramers_rate(height), 2) + k / kramers_rate(height) for k in (0, 1)]
    return parse_case(
        f"""[problem]
        domain = [[-{_WALL}, {_WALL}]]
        pressure = "u"
        potential = "{height}*(x^2 - 1)^2"
        initial = "exp(-(x + 1)^2/0.02)"
        times = {times}"""
    )


def _measure(height: float, run: Result) -> Result:
    """The excess of the left well over the right decays at the rate."""
    first, second = run["density"] * run["volumes"] @ -np.sign(run["points"][:, 0])
    rate, exact = np.log(first / second) * kramers_rate(height), exact_rate(height)
    return {
        "rate": rate,
        "exact_rate": exact,
        "misfit": abs(rate / exact - 1),
        "over_kramers": rate / kramers_rate(height),
        "correction": height * (1 - rate / kramers_rate(height)),
    }


def declare(quick: bool) -> Study:
    heights = (2, 10, 20) if quick else (2, 4, 6, 8, 10, 13, 16, 20)
    high = [h for h in heights if h >= 8]
    return Study(
        name="escape",
        title="The escape over a barrier",
        question="Is the rate of escape right, for barriers from 2 to 20 kT?",
        method=f"V = h (x² − 1)² and P = u, solved by the finite elements to {_TOLERANCE:g}. The "
        "rate is that at which the returned density evens out between the wells, between two "
        "times. The exact rate iterates the quadrature formula for the mean passage time. An "
        "error in the density moves the rate by up to 30 times as much, which sets the cap. The "
        "expansion in 1/h puts the rate 3/8h below Kramers' law.",
        rows=[
            Row(
                {"barrier": h},
                [runs.integrated(_case(h), 200, method="fem", tolerance=_TOLERANCE)],
                partial(_measure, h),
            )
            for h in heights
        ],
        claims=[
            Claim(
                "the rate is that of the exact quadrature (relative misfit)",
                largest("misfit"),
                high=30 * _TOLERANCE,
            ),
            Claim(
                "from 8 kT on, it falls short of Kramers' law by at least 3/8h (times h)",
                least("correction", barrier=high),
                low=3 / 8,
            ),
            Claim("and by little more (times h)", largest("correction", barrier=high), high=0.45),
        ],
        shown="barrier rate exact_rate misfit over_kramers correction",
        plot=_plot,
        finding=lambda t: (
            f"The rate falls from {t.rate.max():.2g} to {t.rate.min():.2g}, and is within "
            f"{t.misfit.max():.1e} of the exact one. It is {t.over_kramers.min():.2f} to "
            f"{t.over_kramers.max():.2f} of Kramers' law."
        ),
    )


def _plot(figure: Figure, table: pd.DataFrame, _: Fields) -> None:
    left, middle, right = figure.subplots(1, 3)
    h = np.linspace(table.barrier.min(), table.barrier.max())
    left.semilogy(table.barrier, table.rate, ls="", label="measured")
    left.semilogy(h, [kramers_rate(x) for x in h], marker="", c="0.45", label="Kramers' law")
    middle.plot(table.barrier, table.over_kramers, ls="", label="measured")
    middle.plot(h, 1 - 3 / (8 * h), marker="", c="0.45", label="$1 - 3/8h$")
    right.semilogy(table.barrier, table.misfit)
    for axes, label in (
        (left, "rate"),
        (middle, "rate over Kramers' law"),
        (right, "relative misfit to the exact rate"),
    ):
        axes.set(xlabel="barrier $h$, in kT", ylabel=label)
    left.legend()
    middle.legend()

"""The rate of escape over a barrier, against exact quadrature and Kramers' law."""

from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy.integrate import cumulative_simpson

from fokkerlab.case.case import Case
from fokkerlab.case.casefile import parse_case
from fokkerlab.checking.judging.claims import Claim, largest, least
from fokkerlab.checking.judging.study import Fields, Study
from fokkerlab.checking.measuring.rows import Row
from fokkerlab.checking.running import runs
from fokkerlab.checking.running.store import Result

_TOLERANCE = 1e-6
_WALL = 2.0  # the box is [−2, 2]
_CELLS = 200  # on which the returned density is integrated
_NODES = 20_001  # for the exact rate, by Simpson's rule
_ITERATIONS = 30  # each gains the ratio of the two slowest odd rates, which is over 10


def kramers_rate(height: float) -> float:
    """For V = h (x² − 1)²: twice the rate out of one well, √(V″(1) |V″(0)|) e^(−h) / 2π."""
    return float(np.sqrt(32) * height / np.pi * np.exp(-height))


def exact_rate(height: float) -> float:
    """The least eigenvalue for odd modes, by iterating f ↦ ∫₀ˣ e^V ∫_y^L e^(−V) f to convergence.

    The first iterate is the formula for the mean time from x to the top of the barrier.
    """
    x = np.linspace(0, _WALL, _NODES)
    potential = height * (x**2 - 1) ** 2
    well = _NODES // 2  # the node at x = 1
    f = np.ones(_NODES)
    for _ in range(_ITERATIONS):
        from_the_wall = cumulative_simpson((np.exp(-potential) * f)[::-1], dx=x[1], initial=0)
        f = cumulative_simpson(np.exp(potential) * from_the_wall[::-1], dx=x[1], initial=0)
        growth = f[well]  # it tends to the inverse of the eigenvalue
        f = f / growth
    return float(1 / growth)


def _case(height: float) -> Case:
    """By the first time the wells have settled within themselves, even at 2 kT."""
    rate = kramers_rate(height)
    first = max(0.5 / rate, 2)
    times = [first, first + 1 / rate]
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
    side = -np.sign(run["points"][:, 0])
    first_excess, second_excess = run["density"] * run["volumes"] @ side
    kramers = kramers_rate(height)
    rate = np.log(first_excess / second_excess) * kramers  # the two times are 1/kramers apart
    exact = exact_rate(height)
    return {
        "rate": rate,
        "exact_rate": exact,
        "misfit": abs(rate / exact - 1),
        "over_kramers": rate / kramers,
        "correction": height * (1 - rate / kramers),
    }


def declare(quick: bool) -> Study:
    heights = (2, 10, 20) if quick else (2, 4, 6, 8, 10, 13, 16, 20)
    high = [height for height in heights if height >= 8]
    rows = []
    for height in heights:
        task = runs.integrated(_case(height), _CELLS, method="fem", tolerance=_TOLERANCE)
        rows.append(Row({"barrier": height}, [task], partial(_measure, height)))
    return Study(
        name="escape",
        title="The escape over a barrier",
        question=(
            "Mass that starts in one of two wells leaks over the barrier between them. The rate "
            "is exponentially small in the height h of the barrier, so it is easy to get wrong. "
            "Do the finite elements find it, for barriers from 2 to 20 kT?"
        ),
        method=(
            "We take P = u and V = h (x² − 1)², and solve by the finite elements with a tolerance "
            f"of {_TOLERANCE:g}. The difference between the masses in the two wells decays "
            "exponentially, and we find its rate from the returned density at two times.\n\n"
            "The exact rate comes from the integral formula for the mean time of passage, which "
            "we iterate until it converges. An error in the density can move the rate by up to 30 "
            "times as much, so the claim allows 30 times the tolerance.\n\n"
            "Kramers' law is the classical approximation of the rate for high barriers. The next "
            "term of its expansion in 1/h says that the true rate is lower by the fraction 3/(8h)."
        ),
        rows=rows,
        claims=[
            Claim(
                "The rate of escape agrees with the exact one at every height (measured: the "
                "largest relative difference)",
                largest("misfit"),
                high=30 * _TOLERANCE,
            ),
            Claim(
                "From 8 kT on, the rate is below Kramers' law by at least the predicted fraction "
                "3/(8h) (measured: the least value of h times the fraction)",
                least("correction", barrier=high),
                low=3 / 8,
            ),
            Claim(
                "From 8 kT on, the rate is below Kramers' law by little more than that fraction "
                "(measured: the largest value of h times the fraction)",
                largest("correction", barrier=high),
                high=0.45,
            ),
        ],
        shown="barrier rate exact_rate misfit over_kramers correction",
        columns={
            "barrier": "The height h of the barrier, in kT.",
            "rate": "The rate of escape, measured on the returned density.",
            "exact_rate": "The rate from the integral formula.",
            "misfit": "The relative difference between those two.",
            "over_kramers": "The measured rate, divided by that of Kramers' law.",
            "correction": (
                "h times the fraction by which the rate is below Kramers' law. It should tend to "
                "3/8."
            ),
        },
        plot=_plot,
        caption=(
            "The panels show the measured rate beside Kramers' law, the ratio of the two beside "
            "the predicted correction, and the error of the measured rate."
        ),
        finding=_finding,
    )


def _finding(table: pd.DataFrame) -> str:
    return (
        f"As the barrier grows from {table.barrier.min():g} to {table.barrier.max():g} kT, the "
        f"rate falls from {table.rate.max():.2g} to {table.rate.min():.2g}. Its relative error is "
        f"never above {table.misfit.max():.1e}. The rate is {table.over_kramers.min():.2f} to "
        f"{table.over_kramers.max():.2f} times that of Kramers' law, the classical approximation "
        "for high barriers."
    )


def _plot(figure: Figure, table: pd.DataFrame, _: Fields) -> None:
    left, middle, right = figure.subplots(1, 3)
    h = np.linspace(table.barrier.min(), table.barrier.max())
    left.semilogy(table.barrier, table.rate, ls="", label="measured")
    left.semilogy(h, [kramers_rate(x) for x in h], marker="", c="0.45", label="Kramers' law")
    middle.plot(table.barrier, table.over_kramers, ls="", label="measured")
    middle.plot(h, 1 - 3 / (8 * h), marker="", c="0.45", label="$1 - 3/(8h)$")
    right.semilogy(table.barrier, table.misfit)
    barrier = "barrier $h$, in kT"
    left.set(xlabel=barrier, ylabel="rate of escape")
    middle.set(xlabel=barrier, ylabel="rate / Kramers' law")
    right.set(xlabel=barrier, ylabel="relative error of the rate")
    left.legend()
    middle.legend()

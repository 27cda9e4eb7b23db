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
        question="Is the rate of escape right, for barriers from 2 to 20 kT?",
        method=f"V = h (x² − 1)² and P = u, solved by the finite elements to {_TOLERANCE:g}. The "
        "rate is that at which the returned density evens out between the wells, between two "
        "times. The exact rate iterates the quadrature formula for the mean passage time. An "
        "error in the density moves the rate by up to 30 times as much, which sets the limit. The "
        "expansion in 1/h puts the rate 3/8h below Kramers' law.",
        rows=rows,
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
        finding=_finding,
    )


def _finding(table: pd.DataFrame) -> str:
    return (
        f"The rate falls from {table.rate.max():.2g} to {table.rate.min():.2g}, and is within "
        f"{table.misfit.max():.1e} of the exact one. It is {table.over_kramers.min():.2f} to "
        f"{table.over_kramers.max():.2f} of Kramers' law."
    )


def _plot(figure: Figure, table: pd.DataFrame, _: Fields) -> None:
    left, middle, right = figure.subplots(1, 3)
    h = np.linspace(table.barrier.min(), table.barrier.max())
    left.semilogy(table.barrier, table.rate, ls="", label="measured")
    left.semilogy(h, [kramers_rate(x) for x in h], marker="", c="0.45", label="Kramers' law")
    middle.plot(table.barrier, table.over_kramers, ls="", label="measured")
    middle.plot(h, 1 - 3 / (8 * h), marker="", c="0.45", label="$1 - 3/8h$")
    right.semilogy(table.barrier, table.misfit)
    barrier = "barrier $h$, in kT"
    left.set(xlabel=barrier, ylabel="rate")
    middle.set(xlabel=barrier, ylabel="rate over Kramers' law")
    right.set(xlabel=barrier, ylabel="relative misfit to the exact rate")
    left.legend()
    middle.legend()

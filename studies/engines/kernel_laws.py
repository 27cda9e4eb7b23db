"""Three laws that theory gives for a kernel, each with its runs and its plot."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import scipy
from matplotlib.axes import Axes

import lagrangian
from fokkerlab.arrays import Array, centres
from fokkerlab.case.casefile import built_in_case
from fokkerlab.checking.judging.claims import select
from fokkerlab.checking.judging.study import Fields
from fokkerlab.checking.measuring import distances
from fokkerlab.checking.measuring.rows import Row
from fokkerlab.checking.running import runs
from fokkerlab.checking.running.store import Result, Task

SHARP = "contraction, quadratic W"
BOUND = "contraction, more convex W"
BELOW_MASS = "Keller-Segel, below 8π"
ABOVE_MASS = "Keller-Segel, above 8π"
BELOW_COUPLING = "Kuramoto, below K = 2"
ABOVE_COUPLING = "Kuramoto, above K = 2"

_MASS = 1.5  # of each bump that contracts
_RADII = (1.0, 0.8)
_SOFT = 1e-6  # P/u²: so weak that the kernel alone brings the two bumps together
_QUARTIC = 0.02  # the coefficient of r⁴ in the more convex kernel, over λ
_KELLER_SEGEL_END = 0.1  # long before any of its masses blows up, or feels the walls
_THEORY: dict[str, Any] = {
    "c": "0.45",
    "ls": "--",
    "lw": 1,
    "marker": "",
}  # the style of its curves


# Contraction. If D²W ≥ λ, two solutions of the mass M with one centre approach in W₂ at the rate λM
# or faster.


def contraction_rows(convexities: Sequence[float]) -> list[Row]:
    """Two bumps under W = λr²/2 for each λ, and under that with a quartic term for the last."""
    kinds = [(SHARP, convexity, 0.0) for convexity in convexities]
    kinds.append((BOUND, convexities[-1], _QUARTIC))
    return [
        Row(
            {"test": test, "parameter": convexity},
            [Task(_two_bumps, "lagrangian", convexity=convexity, quartic=quartic)],
            partial(_contraction, convexity * _MASS),
        )
        for test, convexity, quartic in kinds
    ]


def _two_bumps(convexity: float, quartic: float) -> Result:
    """Their distance, for as long as it takes to fall by e.

    One bump is a dilation of the other, so like points of both have the same mass to their left.
    On a line, the distance of their paths is then exactly W₂.
    """
    times = np.linspace(0, 1 / (convexity * _MASS), 5)
    nodes, weights = scipy.special.roots_jacobi(16, 1, 1)  # for the mass (1 − x²) dx
    paths = []
    for radius in _RADII:
        problem = lagrangian.Problem(
            pressure=lagrangian.PowerLaw(2, _SOFT),
            interaction=lambda r: convexity * (r**2 / 2 + quartic * r**4),
            initial=partial(_bump, radius),
            mass=_MASS,
            domain=[(-1.5, 1.5)],
        )
        solution = lagrangian.solve(
            problem, times.tolist(), modes=6, basis="support", step_tolerance=1e-6
        )
        paths.append(np.array([solution.map(time, radius * nodes[:, None]) for time in times]))
    distance = distances.map_distance(paths[0], paths[1], weights / weights.sum())
    return {"time": times, "distance": distance}


def _bump(radius: float, x: Array) -> Array:
    return np.maximum(1 - (x / radius) ** 2, 0)


def _contraction(theory: float, pair: Result) -> Result:
    """The least rate between two output times."""
    rates = -np.diff(np.log(pair["distance"])) / np.diff(pair["time"])
    return {
        "scaled_time": theory * pair["time"],
        "decay": pair["distance"] / pair["distance"][0],
        "observed": rates.min(),
        "theory": theory,
        "over_theory": rates.min() / theory,
        "gap": np.abs(rates / theory - 1).max(),
    }


def plot_contraction(axes: Axes, table: pd.DataFrame, fields: Fields) -> None:
    for index, row in select(table, test=[SHARP, BOUND]).iterrows():
        label = rf"$\lambda$ = {row.parameter:g}" + (", with $r^4$" if row.test == BOUND else "")
        axes.plot(fields[f"{index}_scaled_time"], fields[f"{index}_decay"], ls="", label=label)
    time = np.linspace(0, 1, 50)
    axes.plot(time, np.exp(-time), label=r"$e^{-\lambda M t}$", **_THEORY)
    axes.set(
        xlabel=r"$\lambda M t$", ylabel="$W_2$ distance / initial distance", title="contraction"
    )
    axes.legend()


# Keller-Segel. In the plane, ∫ |x|² u changes at the rate 4M (1 − M/8π), whatever the shape of u.


def keller_segel_rows(peaks: Sequence[float], quick: bool) -> list[Row]:
    """A Gaussian of each height, which has the mass π times that."""
    rows = []
    for peak in peaks:
        case = built_in_case("keller_segel", until=_KELLER_SEGEL_END, peak=peak)
        task = runs.run(case, 4, tolerance=1e-2 if quick else 1e-4, method="fem")
        mass = np.pi * peak
        labels = {"test": BELOW_MASS if mass < 8 * np.pi else ABOVE_MASS, "parameter": mass}
        rows.append(Row(labels, [task], partial(_second_moment, mass)))
    return rows


def _virial_rate(mass: Array | float) -> Array | float:
    return 4 * mass * (1 - mass / (8 * np.pi))


def _second_moment(mass: float, run: Result) -> Result:
    """The two variances of exp(−|x|²) add up to 1."""
    variance = run["observed_variance_x"][-1] + run["observed_variance_y"][-1]
    rate = mass * (variance - 1) / _KELLER_SEGEL_END
    theory = _virial_rate(mass)
    return {"observed": rate, "theory": theory, "gap": abs(rate - theory) / (4 * mass)}


def plot_keller_segel(axes: Axes, table: pd.DataFrame) -> None:
    rows = select(table, test=[BELOW_MASS, ABOVE_MASS])
    masses = np.linspace(0, 1.05 * rows.parameter.max(), 100)
    axes.axhline(0, c="0.85", lw=1, marker="")
    axes.plot(masses / np.pi, _virial_rate(masses), label=r"$4M(1 - M/(8\pi))$", **_THEORY)
    axes.plot(rows.parameter / np.pi, rows.observed, ls="", label="measured")
    axes.set(xlabel=r"mass $M/\pi$", ylabel="rate of the second moment", title="Keller-Segel")
    axes.legend()


# Kuramoto. At rest u is proportional to exp(Kc cos x), where c = |∫ exp(ix) u| is the order
# parameter. So c = I₁(Kc)/I₀(Kc), which has a root above 0 only for K > 2.


def kuramoto_rows(couplings: Sequence[float]) -> list[Row]:
    """The state at t = ∞ for each coupling K."""
    rows = []
    for coupling in couplings:
        case = replace(built_in_case("kuramoto", K=coupling), times=(np.inf,))
        labels = {"test": BELOW_COUPLING if coupling < 2 else ABOVE_COUPLING, "parameter": coupling}
        task = runs.run(case, 128, tolerance=1e-7)
        rows.append(Row(labels, [task], partial(_order_parameter, case.box, coupling)))
    return rows


def _coherence(coupling: float) -> float:
    """The stable root c."""
    if coupling <= 2:
        return 0.0

    def excess(c: float) -> float:
        return scipy.special.i1e(coupling * c) / scipy.special.i0e(coupling * c) / c - 1

    return scipy.optimize.brentq(excess, 1e-9, 1, xtol=1e-14)


def _order_parameter(box: Array, coupling: float, run: Result) -> Result:
    """The midpoint rule converges exponentially on a circle."""
    density = run["density"][-1]
    (angles,) = centres(box, len(density))
    observed = abs(np.exp(1j * angles) @ density) / density.sum()
    theory = _coherence(coupling)
    return {"observed": observed, "theory": theory, "gap": abs(observed - theory)}


def plot_kuramoto(axes: Axes, table: pd.DataFrame) -> None:
    rows = select(table, test=[BELOW_COUPLING, ABOVE_COUPLING])
    couplings = np.r_[0, 2 + np.linspace(0, np.sqrt(rows.parameter.max() - 1.8), 60) ** 2]
    theory = [_coherence(coupling) for coupling in couplings]
    axes.plot(couplings, theory, label="$c = I_1(Kc)/I_0(Kc)$", **_THEORY)
    axes.plot(rows.parameter, rows.observed, ls="", label="measured")
    axes.set(xlabel="coupling $K$", ylabel="order parameter $c$ at rest", title="Kuramoto")
    axes.legend()

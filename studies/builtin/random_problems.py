"""Is a reported success true? Seeded random problems, against the converged reference."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ..inputs.case import Case
from ..inputs.casefile import parse_case
from ..judging.claims import Claim, keeps_structure, largest, values
from ..judging.study import Fields, Study
from ..measuring.rows import error_row
from ..running import truths

PRESSURES = ("u", "u^2/2", "u^3/3", "u^0.6/0.6", "(u + u^2)/3", "u^1.5/1.5", "2*log(1 + u)")
DIMENSIONS = (1, 2, 2, 1, 2, 1, 2, 2, 1, 2, 3)


def random_case(seed: int) -> tuple[Case, dict[str, str]]:
    """Laws, potentials and dimensions go round in turn; the data and all numbers are random."""
    random, d = np.random.default_rng(seed), DIMENSIONS[seed % len(DIMENSIONS)]
    unit = 10.0 ** random.integers(-6, 3)
    low, length = random.uniform(-1, 1, d) * unit, random.uniform(0.7, 1.5, d) * unit
    s = [f"(({x} - {a})/{b})" for x, a, b in zip("xyz", low, length)]
    size, diffusivity = 0.5 if d == 3 else 1.0, 10 ** random.uniform(-3, 1)

    def wave() -> str:
        return "*".join(f"cos({random.integers(1, 2 if d == 3 else 4)}*pi*{x})" for x in s)

    def distance() -> str:
        return "(" + " + ".join(f"({x} - {random.uniform(0.2, 0.8)})^2" for x in s) + ")"

    potentials = {
        "none": "0",
        "waves": f"{random.uniform(0.05, 0.2)}*{wave()}",
        "slope": " + ".join(f"{random.uniform(-0.8, 0.8)}*{x}" for x in s),
        "bowl": f"{random.uniform(-0.6, 1.5)}*{distance()}",
    }
    data = {
        "waves": f"1 + {0.4 * size}*{wave()} + {0.2 * size}*{wave()}",
        "bump": f"0.5 + {size}*exp(-{distance()}/{random.uniform(0.03, 0.15) / size})",
        "ramp": f"exp({size * random.uniform(-1, 1)}*{s[0]}*{s[-1]})",
    }
    if d == 1:
        data["jump"] = f"where({s[0]} < {random.uniform(0.2, 0.8)}, 1.5, 0.6)"
    kinds = {
        "pressure": PRESSURES[seed % len(PRESSURES)],
        "potential": list(potentials)[seed % 4],
        "data": str(random.choice(list(data))),
    }
    end = 10 ** random.uniform(-1.8, -0.8) * unit**2 / diffusivity
    text = f"""[problem]
        domain = {np.c_[low, low + length].tolist()}
        pressure = "{diffusivity}*({kinds["pressure"]})"
        potential = "{diffusivity * size}*({potentials[kinds["potential"]]})"
        initial = "{data[kinds["data"]]}"
        times = [{end / 2}, {end}]"""
    return parse_case(text, f"seed {seed}"), kinds


def declare(quick: bool) -> Study:
    rows = []
    for seed in range(4 if quick else 30):
        case, kinds = random_case(seed)
        tolerance, points = 10.0 ** -(3 + seed % 5), (512, 48, 14)[case.dimension - 1]
        reference = truths.converged(case, points, tolerance / 10)
        rows.append(
            error_row(
                case, points, {"tolerance": tolerance}, reference, dimension=case.dimension, **kinds
            )
        )
    return Study(
        name="honesty",
        question="When the solver says that it met a tolerance, did it?",
        method="Seeded random problems: seven laws, four kinds of potential and of data, 1 to 3 "
        "dimensions, and boxes from 1e-6 to 100 wide. The potentials are too weak to form vacuum, "
        "where the reference fails. It is converged to a tenth of the tolerance.",
        rows=rows,
        claims=[
            Claim(
                "the error over the tolerance, among successes",
                largest("error_over_tolerance", succeeded=True),
                high=1,
            ),
            Claim(
                "the share of runs that succeed", lambda t: np.mean(values(t, "succeeded")), low=0.9
            ),
            *keeps_structure("every run"),
        ],
        shown="case dimension pressure potential data tolerance estimate relative_error succeeded "
        "chosen_modes chosen_basis",
        plot=_plot,
        finding=lambda t: (
            f"{t.succeeded.sum()} of {len(t)} runs succeed. The largest error is "
            f"{t.error_over_tolerance.max():.2f} of its tolerance, and "
            f"{t.error_over_estimate.max():.2f} of its estimate."
        ),
    )


def _plot(figure: Figure, table: pd.DataFrame, _: Fields) -> None:
    for axes, column in zip(figure.subplots(1, 2, sharey=True), ("tolerance", "estimate")):
        for d, rows in table.groupby("dimension"):
            axes.loglog(rows[column], rows.relative_error, ls="", label=f"{d}-D")
        ends = [table[column].min(), table[column].max()]
        axes.plot(ends, ends, ls="--", c="0.45", marker="", label=f"error = {column}")
        axes.set(xlabel=column, ylabel="relative $L^2$ error")
        axes.legend()

"""The interaction term: the scheme's orders and entropy under a kernel, and three known laws."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..judging.claims import Claim, converges, largest, least, order, select, values
from ..judging.study import Fields, Study
from ..measuring.rows import Row
from ..measuring.structure import NOISE
from ..reporting import figures
from . import kernel_laws as laws
from . import kernel_runs as scheme

# By the scheme's order p: the range of the measured order, and the limit on the error over τ^p.
_IN_TIME = {1: ((0.85, 1.15), 1.5), 2: ((1.7, 2.3), 50)}


def declare(quick: bool) -> Study:
    steps = (16, 32, 64) if quick else (16, 32, 64, 128, 256)
    box_modes = (8, 16, 32) if quick else (8, 16, 32, 64)
    support_modes = (2, 4, 8) if quick else (2, 4, 8, 12)
    in_time = scheme.rows_in_time(1, steps)
    if not quick:
        in_time += scheme.rows_in_time(2, steps[:3])
    rows = [
        *in_time,
        *scheme.rows_against_wall(box_modes),
        *scheme.rows_on_support(support_modes),
        *scheme.rows_for_any_step(),
        *laws.contraction_rows((2,) if quick else (0.5, 2, 4)),
        *laws.keller_segel_rows((6, 10) if quick else (4, 7, 9, 12), quick),
        *laws.kuramoto_rows((1.5, 3) if quick else (1, 1.9, 2.1, 2.5, 3, 4)),
    ]
    claims = [
        *_claims_in_time(in_time),
        *_claims_in_space(box_modes[-1], support_modes[-1]),
        *_claims_on_entropy(),
        *_claims_on_laws(),
    ]
    return Study(
        name="interaction",
        title="Interaction",
        question="Under a kernel W, does the scheme keep its orders and its falling entropy, and "
        "do the engines follow the laws of contraction, of Keller-Segel and of Kuramoto?",
        method="The published scheme runs against the high-order elements: in τ with a kernel of "
        "cosines, and in K with W = 3r, whose force at the walls gives cosines the order 3/2. "
        "On the moving basis, a bump under P = u²/2 and W = r/2 comes to rest at cos(x)/2, with "
        "the entropy π/8. Two bumps with one centre contract in W₂ at least at the rate λM if "
        "W'' ≥ λ, and exactly so under W = λr²/2 as the pressure vanishes. Keller-Segel and "
        "Kuramoto run on the elements. The limits on errors are about twice what is seen.",
        rows=rows,
        claims=claims,
        shown="test modes tau parameter l2_error observed theory gap",
        plot=_plot,
        finding=_finding,
    )


def _claims_in_time(rows: list[Row]) -> list[Claim]:
    finest = {row.labels["test"]: row.labels for row in rows}  # the last row of each ladder
    claims = []
    for test, labels in finest.items():
        orders, constant = _IN_TIME[labels["order"]]
        limit = constant * labels["tau"] ** labels["order"]
        claims += converges(test, "tau", orders, limit, test=test)
    return claims


def _claims_in_space(box_modes: int, support_modes: int) -> list[Claim]:
    def least_factor(table: pd.DataFrame) -> float:
        errors = values(table, "l2_error", test=scheme.SUPPORT)
        return (errors[:-1] / errors[1:]).min()

    return [
        *converges(scheme.WALL, "modes", (1.2, 1.8), 0.8 / box_modes**1.5, test=scheme.WALL),
        Claim(
            f"{scheme.SUPPORT}: the error falls exponentially in K (least factor between runs)",
            least_factor,
            low=20,
        ),
        Claim(
            f"{scheme.SUPPORT}: the error is small at the finest K",
            largest("l2_error", test=scheme.SUPPORT, modes=support_modes),
            high=0.05 * 3.0**-support_modes,
        ),
    ]


def _claims_on_entropy() -> list[Claim]:
    return [
        Claim(
            "the entropy never rises, for any τ up to 1e6 (relative rise)",
            largest("entropy_rise", test=[scheme.ANY_STEP, scheme.SUPPORT]),
            high=NOISE,
        ),
        Claim(
            "each step lowers the entropy by at least its cost (relative excess)",
            largest("inequality_excess", test=scheme.ANY_STEP),
            high=NOISE,
        ),
        Claim(
            "the entropy at rest is π/8, with its interaction (gap)",
            largest("gap", test=scheme.SUPPORT, modes=8),
            high=1e-9,
        ),
    ]


def _claims_on_laws() -> list[Claim]:
    return [
        Claim(
            "under W = λr²/2, densities contract at the rate λM (relative gap)",
            largest("gap", test=laws.SHARP),
            high=2e-3,
        ),
        Claim(
            "under a more convex W, they contract at least at that rate (ratio)",
            least("over_theory", test=laws.BOUND),
            low=1,
        ),
        Claim(
            "Keller-Segel: the second moment changes at the rate 4M(1 − M/8π) (gap over 4M)",
            largest("gap", test=[laws.BELOW_MASS, laws.ABOVE_MASS]),
            high=1e-4,
        ),
        Claim(
            "Keller-Segel: below the critical mass the density spreads (least rate)",
            least("observed", test=laws.BELOW_MASS),
            low=0,
        ),
        Claim(
            "Keller-Segel: above the critical mass it shrinks (largest rate)",
            largest("observed", test=laws.ABOVE_MASS),
            high=-1,
        ),
        Claim(
            "Kuramoto: below K = 2 the oscillators end out of step (order parameter)",
            largest("gap", test=laws.BELOW_COUPLING),
            high=1e-6,
        ),
        Claim(
            "Kuramoto: above it they end in step, with c = I₁(Kc)/I₀(Kc) (gap)",
            largest("gap", test=laws.ABOVE_COUPLING),
            high=1e-6,
        ),
    ]


def _finding(table: pd.DataFrame) -> str:
    first, second = (order("tau", test=f"order {p}, 1-D")(table) for p in (1, 2))
    contraction = largest("gap", test=laws.SHARP)(table)
    moment = largest("gap", test=[laws.BELOW_MASS, laws.ABOVE_MASS])(table)
    coherence = largest("gap", test=[laws.BELOW_COUPLING, laws.ABOVE_COUPLING])(table)
    return (
        f"Under a kernel the scheme has the orders {first:.2f} and {second:.2f} in τ. The rate of "
        f"contraction is that of theory to within {contraction:.1g}, that of Keller-Segel's second "
        f"moment to within {moment:.1g}, and Kuramoto's order parameter to within {coherence:.1g}."
    )


def _plot(figure: Figure, table: pd.DataFrame, fields: Fields) -> None:
    figure.set_size_inches(12, 7.5)
    (in_time, in_space, entropy), (contraction, moment, coherence) = figure.subplots(2, 3)
    in_tau = table[table.test.str.startswith("order")]
    figures.convergence(in_time, in_tau, "tau", by="test", slopes=[1, 2], title="orders in time")
    in_time.margins(y=0.2)  # room for the legend
    in_time.legend(loc="lower right", ncols=2)
    in_modes = select(table, test=[scheme.WALL, scheme.SUPPORT])
    figures.convergence(in_space, in_modes, "modes", by="test", title="orders in space")
    _plot_entropy(entropy, select(table, test=scheme.ANY_STEP), fields)
    laws.plot_contraction(contraction, table, fields)
    laws.plot_keller_segel(moment, table)
    laws.plot_kuramoto(coherence, table)


def _plot_entropy(axes: Axes, rows: pd.DataFrame, fields: Fields) -> None:
    for index, row in rows.iterrows():
        entropy = fields[f"{index}_curve"]
        axes.plot(entropy - entropy[0], label=rf"{row.case}, $\tau$ = {row.tau:g}")
    axes.set(xlabel="step", ylabel="change of the entropy", title="steps of any length")
    axes.margins(y=0.25)  # room for the legend
    axes.legend(loc="upper center", ncols=2)

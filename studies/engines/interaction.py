"""The interaction term: the scheme's orders and entropy under a kernel, and three known laws."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fokkerlab.checking.judging.claims import (
    Claim,
    converges,
    largest,
    least,
    order,
    select,
    values,
)
from fokkerlab.checking.judging.study import Fields, Study
from fokkerlab.checking.measuring.rows import Row
from fokkerlab.checking.measuring.structure import NOISE
from fokkerlab.checking.report import plots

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
        title="Mass that attracts or repels itself",
        question=(
            "An interaction kernel W adds the convolution W∗u to the potential, so that the mass "
            "acts on itself. Does the scheme then keep its orders and its falling entropy? And do "
            "the solvers reproduce three known laws: the rate at which solutions contract, the "
            "critical mass of the Keller-Segel model of chemotaxis, and the onset of synchrony in "
            "Kuramoto's model of oscillators?"
        ),
        method=(
            "Below, r is the distance between two points and M is the total mass. We measure the "
            "scheme's orders against the high-order elements. For the order in τ, W is a sum of "
            "cosines. For the order in K, it is W = 3r, which has a cusp at r = 0. Its force does "
            "not vanish at the walls, so cosines reach only the order 3/2.\n\n"
            "The runs marked “moving basis” use the front scheme. There a bump under P = u²/2 and "
            "W = r/2 comes to rest at u = cos(x)/2, whose entropy is π/8.\n\n"
            "If W″ ≥ λ, two bumps with the same centre approach each other in W₂ at the rate λM "
            "or faster. Under W = λr²/2 the rate is exactly λM in the limit of no pressure.\n\n"
            "The finite elements solve the other two models. In Keller-Segel's, the second moment "
            "∫|x|²u changes at the rate 4M(1 − M/(8π)), so the density spreads below the critical "
            "mass 8π and shrinks above it. In Kuramoto's, K is the strength of the coupling, and "
            "not a number of modes. Its order parameter c is 0 if the oscillators are out of "
            "step, and 1 if all have the same phase. At rest, c = I₁(Kc)/I₀(Kc) with the modified "
            "Bessel functions I, and that has a positive root only for K > 2.\n\n"
            "The limits on the errors are about twice the errors that we see."
        ),
        rows=rows,
        claims=claims,
        shown="test modes tau parameter l2_error observed theory gap",
        columns={
            "parameter": (
                "The convexity λ of W, the mass in Keller-Segel's model, or the coupling in "
                "Kuramoto's."
            ),
            "observed": (
                "The measured entropy at rest, rate of contraction, rate of the second moment, or "
                "order parameter."
            ),
            "theory": "The value that theory gives for it.",
            "gap": (
                "The difference between those two. It is relative for contraction, and divided by "
                "4M for Keller-Segel."
            ),
        },
        plot=_plot,
        caption=(
            "The first three panels show the scheme under a kernel: its error against τ, its "
            "error against K, and its entropy for short and for very long steps. In the other "
            "three, the marks are measured and the dashed curve is the law."
        ),
        finding=_finding,
    )


def _claims_in_time(rows: list[Row]) -> list[Claim]:
    finest = {row.labels["test"]: row.labels for row in rows}  # the last row of each ladder
    claims = []
    for test, labels in finest.items():
        orders, constant = _IN_TIME[labels["order"]]
        limit = constant * labels["tau"] ** labels["order"]
        claims += converges(f"In the runs “{test}”", "tau", orders, limit, test=test)
    return claims


def _claims_in_space(box_modes: int, support_modes: int) -> list[Claim]:
    def least_factor(table: pd.DataFrame) -> float:
        errors = values(table, "l2_error", test=scheme.SUPPORT)
        return (errors[:-1] / errors[1:]).min()

    at_wall = f"In the runs “{scheme.WALL}”"
    on_support = f"In the runs “{scheme.SUPPORT}”"
    return [
        *converges(at_wall, "modes", (1.2, 1.8), 0.8 / box_modes**1.5, test=scheme.WALL),
        Claim(
            f"{on_support}, the L2 error falls exponentially in K (measured: the least factor by "
            "which it falls from one run to the next)",
            least_factor,
            low=20,
        ),
        Claim(
            f"{on_support}, the L2 error is small at the largest K (measured: that error)",
            largest("l2_error", test=scheme.SUPPORT, modes=support_modes),
            high=0.05 * 3.0**-support_modes,
        ),
    ]


def _claims_on_entropy() -> list[Claim]:
    return [
        Claim(
            "The entropy never rises, for time steps as long as 1e6 (measured: its largest "
            "relative rise in one step)",
            largest("entropy_rise", test=[scheme.ANY_STEP, scheme.SUPPORT]),
            high=NOISE,
        ),
        Claim(
            "Each step lowers the entropy by at least its cost d²/(2τ), where d is the distance "
            "that it moves the mass (measured: the largest shortfall, relative to the entropy)",
            largest("inequality_excess", test=scheme.ANY_STEP),
            high=NOISE,
        ),
        Claim(
            "The entropy of the bump at rest, with its energy of interaction, is π/8 (measured: "
            "the difference from π/8)",
            largest("gap", test=scheme.SUPPORT, modes=8),
            high=1e-9,
        ),
    ]


def _claims_on_laws() -> list[Claim]:
    return [
        Claim(
            "Under W = λr²/2, two densities of the mass M contract at the rate λM (measured: the "
            "largest relative difference from that rate)",
            largest("gap", test=laws.SHARP),
            high=2e-3,
        ),
        Claim(
            "Under a more convex W, two densities contract at the rate λM or faster (measured: "
            "the least rate, divided by λM)",
            least("over_theory", test=laws.BOUND),
            low=1,
        ),
        Claim(
            "In the Keller-Segel model with the mass M, the second moment changes at the rate "
            "4M(1 − M/(8π)) (measured: the largest difference from that rate, divided by 4M)",
            largest("gap", test=[laws.BELOW_MASS, laws.ABOVE_MASS]),
            high=1e-4,
        ),
        Claim(
            "In the Keller-Segel model below the critical mass, the density spreads (measured: "
            "the least rate of change of its second moment)",
            least("observed", test=laws.BELOW_MASS),
            low=0,
        ),
        Claim(
            "In the Keller-Segel model above the critical mass, the density shrinks (measured: "
            "the largest rate of change of its second moment)",
            largest("observed", test=laws.ABOVE_MASS),
            high=-1,
        ),
        Claim(
            "In Kuramoto's model with a coupling below 2, the oscillators end out of step "
            "(measured: the largest order parameter at rest)",
            largest("gap", test=laws.BELOW_COUPLING),
            high=1e-6,
        ),
        Claim(
            "In Kuramoto's model with a coupling above 2, the oscillators end in step, as far as "
            "theory predicts (measured: the largest error of the order parameter at rest)",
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
        f"With a kernel, the published scheme has the order {first:.2f} in τ, and its variant of "
        f"second order has {second:.2f}. The rate of contraction has a relative error of at most "
        f"{contraction:.1g}. In the Keller-Segel model with the mass M, the rate at which the "
        f"density spreads or shrinks is within {moment:.1g} × 4M of theory. In Kuramoto's model, "
        f"the order parameter, which measures the synchrony, is within {coherence:.1g} of theory."
    )


def _plot(figure: Figure, table: pd.DataFrame, fields: Fields) -> None:
    figure.set_size_inches(12, 7.5)
    (in_time, in_space, entropy), (contraction, moment, coherence) = figure.subplots(2, 3)
    in_tau = table[table.test.str.startswith("order")]
    plots.convergence(in_time, in_tau, "tau", by="test", slopes=[1, 2], title="orders in time")
    in_time.margins(y=0.2)  # room for the legend
    in_time.legend(loc="lower right", ncols=2)
    in_modes = select(table, test=[scheme.WALL, scheme.SUPPORT])
    plots.convergence(in_space, in_modes, "modes", by="test", title="orders in space")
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

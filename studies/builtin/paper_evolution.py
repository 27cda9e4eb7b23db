"""The paper's qualitative experiment: two peaks turn into two others."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import lagrangian

from ..inputs.arrays import centres, mesh
from ..inputs.case import Case
from ..inputs.casefile import built_in_case
from ..judging.claims import Claim, largest, recorded_structure
from ..judging.study import Fields, Study
from ..measuring.rows import Row
from ..measuring.structure import bookkeeping
from ..running import runs
from ..running.store import Result, Task

# From a separate implementation (see ../data): the scheme's entropy at t = 0, 0.0025, 0.004 and
# 0.05, by K.
ENTROPIES = {
    8: (1.406692273, 0.602753952, 0.463890873, 0.108073356),
    16: (1.406694024, 0.595806877, 0.455356416, 0.094575048),
    32: (1.406694235, 0.595481069, 0.454961933, 0.093538874),
}
TIMES = (0, 0.0025, 0.004, 0.05)


def _snapshots(case: Case, modes: int, points: int) -> Result:
    solution = lagrangian.solve(case.problem, case.times, modes=modes, tau=5e-4)
    lines = mesh([np.linspace(0, 1, 21), np.linspace(0, 1, 81)])
    grid = mesh(centres(case.box, points))
    lines = np.concatenate([lines, lines[:, ::-1]])
    return {
        "density": np.array([solution.density(t, grid).reshape(points, points) for t in TIMES]),
        "lines": np.array([solution.map(t, lines).reshape(-1, 81, 2) for t in TIMES]),
        **{f"history_{name}": column for name, column in solution.history.items()},
    }


def _curve(run: Result) -> Result:
    return {**bookkeeping(run), "time": run["history_time"], "curve": run["history_entropy"]}


def declare(quick: bool) -> Study:
    case, (modes, nodes) = built_in_case("paper_two_wells"), (16, 65) if quick else (32, 400)
    fem = runs.run(case, 8, method="fem", nodes=nodes, tau=5e-4)
    scheme = Task(_snapshots, "lagrangian", case=case, modes=modes, points=32 if quick else 96)

    def compare(run: Result, reference: Result) -> Result:
        entropy, other = run["history_entropy"], reference["history_entropy"]
        return _curve(run) | {
            "entropy_misfit": np.abs(
                np.interp(TIMES, run["history_time"], entropy) - ENTROPIES[modes]
            ).max(),
            "gap_to_fem": np.abs(entropy - other).max() / np.ptp(other),
            **{name: run[name].astype(np.float32) for name in ("density", "lines")},
        }

    return Study(
        name="paper_evolution",
        title="The paper's evolution",
        paper="The scheme's entropy decays as that of a finite element solution does.",
        question="Does the scheme reproduce the paper's evolution and its entropy decay?",
        method=f"paper_two_wells with τ = 5e-4: the published scheme at K = {modes}, and bilinear "
        f"elements on {nodes} × {nodes} nodes. The gap is relative to the entropy's whole fall. "
        "studies/data/README.md gives the method of the separate implementation.",
        rows=[
            Row({"solver": "FEM", "nodes": nodes}, [fem], _curve),
            Row({"solver": "scheme", "modes": modes}, [scheme, fem], compare),
        ],
        claims=[
            Claim(
                "the scheme and the FEM have virtually the same entropy (gap)",
                largest("gap_to_fem", solver="scheme"),
                high=0.02,
            ),
            Claim(
                "its entropies are those of a separate implementation (misfit)",
                largest("entropy_misfit", solver="scheme"),
                high=1e-7,
            ),
            *recorded_structure("the scheme", solver="scheme"),
        ],
        shown="solver modes nodes entropy gap_to_fem entropy_misfit min_density mass_drift",
        plot=_plot,
        finding=lambda t: (
            f"The two entropy curves differ by at most {t.gap_to_fem[1]:.2%} of the entropy's "
            f"fall, and the scheme's density stays above {t.min_density[1]:.3g}."
        ),
    )


def _plot(figure: Figure, _: pd.DataFrame, fields: Fields) -> None:
    figure.set_size_inches(10, 7.4)
    top, bottom = figure.subfigures(2, 1, squeeze=False, height_ratios=(2.1, 1)).flat
    panels = top.subplots(2, 4, sharex=True, sharey=True, subplot_kw={"aspect": "equal"})
    for (above, below), time, lines, density in zip(
        panels.T, TIMES, fields["1_lines"], fields["1_density"]
    ):
        above.plot(*lines.T, c="0.2", lw=0.5, marker="")
        above.set_title(f"$t$ = {time:g}")
        image = below.imshow(
            density.T, origin="lower", extent=(0, 1, 0, 1), vmin=0, vmax=fields["1_density"].max()
        )
        below.set_xlabel("$x$")
    for axes in panels[:, 0]:
        axes.set_ylabel("$y$")
    top.colorbar(image, ax=panels, label="density $u$", shrink=0.5, anchor=(0, 0))
    axes = bottom.subplots()
    axes.plot(fields["1_time"], fields["1_curve"], marker="", label="scheme")
    axes.plot(fields["0_time"][::2], fields["0_curve"][::2], ls="", mfc="none", label="FEM")
    axes.set(xlabel="time $t$", ylabel="entropy $E$")
    axes.legend()

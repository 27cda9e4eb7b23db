"""The paper's qualitative experiment: two peaks turn into two others."""

from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure, SubFigure

import lagrangian

from ..inputs.arrays import Array, centres, mesh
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
_TAU = 5e-4  # the paper's
_GRID_LINES = 21  # per axis, in the picture of the map
_POINTS_PER_LINE = 81


def _snapshots(case: Case, modes: int, points: int) -> Result:
    """The density and the image of a grid at each of `TIMES`, and the history."""
    solution = lagrangian.solve(case.problem, case.times, modes=modes, tau=_TAU)
    upright = mesh([np.linspace(0, 1, _GRID_LINES), np.linspace(0, 1, _POINTS_PER_LINE)])
    lines = np.concatenate([upright, upright[:, ::-1]])
    images = [solution.map(time, lines).reshape(-1, _POINTS_PER_LINE, 2) for time in TIMES]
    return {
        "density": runs.densities(solution, TIMES, centres(case.box, points)),
        "lines": np.array(images),
        **{f"history_{name}": column for name, column in solution.history.items()},
    }


def _curve(run: Result) -> Result:
    return {**bookkeeping(run), "time": run["history_time"], "curve": run["history_entropy"]}


def _compare(modes: int, run: Result, fem: Result) -> Result:
    entropy = run["history_entropy"]
    at_times = np.interp(TIMES, run["history_time"], entropy)
    gap = np.abs(entropy - fem["history_entropy"]).max()
    return _curve(run) | {
        "entropy_misfit": np.abs(at_times - ENTROPIES[modes]).max(),
        "gap_to_fem": gap / np.ptp(fem["history_entropy"]),
        # These are only drawn, so half the bytes will do.
        "density": run["density"].astype(np.float32),
        "lines": run["lines"].astype(np.float32),
    }


def declare(quick: bool) -> Study:
    case = built_in_case("paper_two_wells")
    modes = 16 if quick else 32
    nodes = 65 if quick else 400
    fem = runs.run(case, 8, method="fem", nodes=nodes, tau=_TAU)  # only its history is used
    scheme = Task(_snapshots, "lagrangian", case=case, modes=modes, points=32 if quick else 96)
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
            Row({"solver": "scheme", "modes": modes}, [scheme, fem], partial(_compare, modes)),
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
        finding=_finding,
    )


def _finding(table: pd.DataFrame) -> str:
    scheme = table.iloc[1]
    return (
        f"The two entropy curves differ by at most {scheme.gap_to_fem:.2%} of the entropy's "
        f"fall, and the scheme's density stays above {scheme.min_density:.3g}."
    )


def _plot(figure: Figure, _: pd.DataFrame, fields: Fields) -> None:
    """The fields of row 0 are the FEM's, and those of row 1 the scheme's."""
    figure.set_size_inches(10, 7.4)
    top, bottom = figure.subfigures(2, 1, squeeze=False, height_ratios=(2.1, 1)).flat
    _draw_snapshots(top, fields["1_lines"], fields["1_density"])
    axes = bottom.subplots()
    axes.plot(fields["1_time"], fields["1_curve"], marker="", label="scheme")
    axes.plot(fields["0_time"][::2], fields["0_curve"][::2], ls="", mfc="none", label="FEM")
    axes.set(xlabel="time $t$", ylabel="entropy $E$")
    axes.legend()


def _draw_snapshots(figure: SubFigure, grids: Array, frames: Array) -> None:
    """A column for each time, with the deformed grid above the density."""
    panels = figure.subplots(2, 4, sharex=True, sharey=True, subplot_kw={"aspect": "equal"})
    for (above, below), time, lines, density in zip(panels.T, TIMES, grids, frames):
        above.plot(*lines.T, c="0.2", lw=0.5, marker="")
        above.set_title(f"$t$ = {time:g}")
        image = below.imshow(
            density.T, origin="lower", extent=(0, 1, 0, 1), vmin=0, vmax=frames.max()
        )
        below.set_xlabel("$x$")
    for axes in panels[:, 0]:
        axes.set_ylabel("$y$")
    figure.colorbar(image, ax=panels, label="density $u$", shrink=0.5, anchor=(0, 0))

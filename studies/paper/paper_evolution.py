"""The paper's qualitative experiment: two peaks turn into two others."""

from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure, SubFigure

import lagrangian
from fokkerlab.arrays import Array, centres, densities, mesh
from fokkerlab.case.case import Case
from fokkerlab.case.casefile import built_in_case
from fokkerlab.checking.judging.claims import Claim, largest, recorded_structure
from fokkerlab.checking.judging.study import Fields, Study
from fokkerlab.checking.measuring.rows import Row
from fokkerlab.checking.measuring.structure import bookkeeping
from fokkerlab.checking.running import runs
from fokkerlab.checking.running.store import Result, Task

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
        "density": densities(solution, TIMES, centres(case.box, points)),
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
        title="The paper's experiment with two wells",
        paper=(
            "The entropy of the scheme decays in the same way as that of a finite element solution."
        ),
        question=(
            "The paper shows its scheme at work on a density with two peaks, which flows into two "
            "wells of the potential. Does our implementation reproduce that evolution, and the "
            "decay of its entropy?"
        ),
        method=(
            "We solve the case paper_two_wells twice with τ = 5e-4: by the published scheme with "
            f"K = {modes}, and by the paper's FEM on {nodes} × {nodes} nodes. We compare their "
            "entropies at every step, and divide the largest difference by the whole fall of the "
            "FEM's entropy.\n\n"
            "To check that our scheme is really that of the paper, we also compare its entropy at "
            "four times with the values from a separate implementation. The file "
            "studies/data/README.md says how those were computed."
        ),
        rows=[
            Row({"solver": "FEM", "nodes": nodes}, [fem], _curve),
            Row({"solver": "scheme", "modes": modes}, [scheme, fem], partial(_compare, modes)),
        ],
        claims=[
            Claim(
                "The scheme and the paper's FEM have nearly the same entropy at every step "
                "(measured: the largest difference, divided by the whole fall of the entropy)",
                largest("gap_to_fem", solver="scheme"),
                high=0.02,
            ),
            Claim(
                "The scheme's entropies agree with those of a separate implementation (measured: "
                "the largest difference)",
                largest("entropy_misfit", solver="scheme"),
                high=1e-7,
            ),
            *recorded_structure("For the scheme", solver="scheme"),
        ],
        shown="solver modes nodes entropy gap_to_fem entropy_misfit min_density mass_drift",
        columns={
            "gap_to_fem": (
                "The largest difference between the two entropies, divided by the whole fall of "
                "the entropy."
            ),
            "entropy_misfit": (
                "The largest difference from the entropies of the separate implementation."
            ),
        },
        plot=_plot,
        caption=(
            "The grids show how the scheme's map has deformed the box at four times, and the "
            "coloured pictures show the density at the same times. The last panel compares the "
            "entropy of the scheme with that of the paper's FEM."
        ),
        finding=_finding,
    )


def _finding(table: pd.DataFrame) -> str:
    scheme = table.iloc[1]
    return (
        "The entropy of the scheme and that of the paper's FEM never differ by more than "
        f"{scheme.gap_to_fem:.2%} of the amount by which the entropy falls. The least value that "
        f"the scheme's density takes on the way is {scheme.min_density:.3g}."
    )


def _plot(figure: Figure, _: pd.DataFrame, fields: Fields) -> None:
    """The fields of row 0 are the FEM's, and those of row 1 the scheme's."""
    figure.set_size_inches(10, 7.4)
    top, bottom = figure.subfigures(2, 1, squeeze=False, height_ratios=(2.1, 1)).flat
    _draw_snapshots(top, fields["1_lines"], fields["1_density"])
    axes = bottom.subplots()
    axes.plot(fields["1_time"], fields["1_curve"], marker="", label="scheme")
    axes.plot(fields["0_time"][::2], fields["0_curve"][::2], ls="", mfc="none", label="paper's FEM")
    axes.set(xlabel="time $t$", ylabel="entropy $E$")
    axes.legend()


def _draw_snapshots(figure: SubFigure, grids: Array, frames: Array) -> None:
    """A column for each time, with the deformed grid above the density."""
    panels = figure.subplots(2, 4, sharex=True, sharey=True, subplot_kw={"aspect": "equal"})
    for (above, below), time, lines, density in zip(panels.T, TIMES, grids, frames):
        above.plot(*lines.T, c="0.2", lw=0.5, marker="")
        above.set_title(f"map at $t$ = {time:g}")
        image = below.imshow(
            density.T, origin="lower", extent=(0, 1, 0, 1), vmin=0, vmax=frames.max()
        )
        below.set(xlabel="$x$", title=f"density at $t$ = {time:g}")
    for axes in panels[:, 0]:
        axes.set_ylabel("$y$")
    figure.colorbar(image, ax=panels, label="density $u$", shrink=0.5, anchor=(0, 0))

"""The diagram of work against error."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
from matplotlib.axes import Axes

from ...output.style import STYLE


def styles_of(solvers: Sequence[str]) -> dict[str, dict[str, Any]]:
    """A colour and a mark for each solver."""
    return dict(zip(solvers, STYLE["axes.prop_cycle"]()))


def draw_contest(axes: Axes, table: pd.DataFrame, solvers: Sequence[str]) -> None:
    """A line for each of `solvers` that has rows. An error that is not resolved is hollow."""
    drawn = table[table["relative_error"] > 0]
    for solver, style in styles_of(solvers).items():
        rows = drawn[drawn["solver"].astype(str) == solver]
        if rows.empty:
            continue
        # Matplotlib takes text between two $ as a formula, and drops a label that begins with _.
        label = solver.replace("$", r"\$").lstrip("_")
        axes.loglog(rows["seconds"], rows["relative_error"], label=label, **style)
        hollow = rows[rows["relative_resolved"].eq(False)]
        axes.loglog(hollow["seconds"], hollow["relative_error"], ls="", mfc="w", **style)
    axes.set(xlabel="seconds, warm", ylabel="relative $L^2$ error")

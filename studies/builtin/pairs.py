"""Pairs of solutions from nearby random starting maps, for the studies of contraction."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

import lagrangian

from ..inputs.arrays import Array, centres, mesh
from ..judging.study import Fields
from ..measuring import distances
from ..measuring.rows import Row
from ..running.store import Result, Task

_RADIUS, _SHIFT, _SOFT = 0.2, 0.01, 0.02  # of the sharp pair: its cap, its shift, and P/u²


def pair_row(labels: dict[str, Any], sharp: bool, end: float) -> Row:
    """Two runs under V = λ|x − c|²/2 on the unit box, to the time `end`.

    The paper's pair has P = u², c = 0, ū = 1 and two random maps. A `sharp` pair is one cap at
    c = ½ and its translate; diffusion treats both alike, so only V brings them together.
    The labels are `convexity` (λ), `dimension`, `seed`, `modes` and `tau`.
    """
    task = Task(_distances, "lagrangian", sharp=sharp, end=end, **labels)
    return Row(
        {**labels, "pair": "sharp" if sharp else "random"},
        [task],
        partial(_measure, labels["convexity"], labels["tau"] * sharp),
    )


def _translation(size: float) -> Any:
    """A map of the box that moves its middle along x, all alike to fourth order."""
    import jax.numpy as jnp

    return lambda x, *others: (
        x + size * (jnp.sin(jnp.pi * x) + jnp.sin(3 * jnp.pi * x) / 9),
        *others,
    )


def _random_map(generator: np.random.Generator, dimension: int) -> Any:
    """id + ∇ψ, with ψ of up to three modes per axis."""
    import jax
    import jax.numpy as jnp

    waves = np.pi * np.array(list(np.ndindex((4,) * dimension))[1:])
    weights = generator.uniform(-0.04, 0.04, len(waves)) / (waves**2).sum(axis=1)
    gradient = jax.grad(lambda x: x @ x / 2 + weights @ jnp.cos(waves * x).prod(axis=1))
    return lambda *x: gradient(jnp.array(x))


def _distances(
    sharp: bool, end: float, convexity: float, dimension: int, seed: int, **settings: Any
) -> Result:
    generator, box = np.random.default_rng(seed), np.array([(0.0, 1.0)] * dimension)
    count, times = (2048, 64 if sharp else 32)[dimension - 1], np.linspace(0, end, 5)

    def reference(*x: Array) -> Any:
        return np.maximum(1 - sum((a - 0.5) ** 2 for a in x) / _RADIUS**2, 0) if sharp else 1.0

    points, paths, frames = mesh(centres(box, count)), [], []
    mass = reference(*points.T) + np.zeros(len(points))
    for side in (-1, 1):
        problem = lagrangian.Problem(
            pressure=lagrangian.PowerLaw(2, _SOFT * _RADIUS**2 if sharp else 1),
            potential=lambda *x: convexity / 2 * sum((a - 0.5 * sharp) ** 2 for a in x),
            reference=reference,
            starting_map=_translation(side * _SHIFT)
            if sharp
            else _random_map(generator, dimension),
            domain=box.tolist(),
        )
        solution = lagrangian.solve(problem, times.tolist(), **settings)
        paths.append(solution.trajectories(points[mass > 0]))
        frames.append(
            [solution.density(t, points).reshape((count,) * dimension) for t in times if sharp]
        )
    distance = distances.wasserstein_1d if dimension == 1 else distances.weighted_h_minus_1
    return {
        "time": solution.history["time"],
        "maps": distances.map_distance(paths[0], paths[1], mass[mass > 0] / mass.sum()),
        "sampled": times,
        "densities": np.array([distance(u, v, box) for u, v in zip(*frames)]),
    }


def _measure(convexity: float, tau: float, pair: Result) -> Result:
    """Each `over_bound` is the largest ratio of a later distance to exp(−λt) times the first.

    With `tau`, the bound is that of implicit steps, (1 + λτ)^(−n), which a sharp pair attains.
    """
    columns = {name: pair[name] for name in ("time", "maps", "sampled", "densities")}
    columns["bound_rate"] = rate = np.log1p(convexity * tau) / tau if tau else convexity
    for name, time in (("maps", pair["time"]), ("densities", pair["sampled"])):
        if not pair[name].size:
            continue
        decay: Array = pair[name] / pair[name][0]
        columns[f"{name}_start"] = pair[name][0]
        columns[f"{name}_over_bound"] = np.max((decay * np.exp(rate * time))[1:])
        columns[f"{name}_mean_rate"] = -np.log(decay[-1]) / time[-1]
        columns[f"{name}_fitted_rate"] = -np.polyfit(time, np.log(decay), 1)[0]
        columns[f"{name}_rate_gap"] = abs(columns[f"{name}_mean_rate"] - rate)
    return columns


def plot_decay(
    axes: Axes, table: pd.DataFrame, fields: Fields, name: str, by: str, label: str
) -> None:
    """The distances over their first value, with the bound exp(−λt) dashed."""
    for index, row in table.iterrows():
        time = fields[f"{index}_{'time' if name == 'maps' else 'sampled'}"]
        distance = fields[f"{index}_{name}"]
        (line,) = axes.semilogy(
            time,
            distance / distance[0],
            markevery=max(len(time) // 4, 1),
            label=f"{label}{row[by]}",
        )
        if by == "convexity" or index == table.index[-1]:
            style = (
                {"c": line.get_color()}
                if by == "convexity"
                else {"c": "0.3", "label": r"$e^{-\lambda t}$"}
            )
            axes.plot(time, np.exp(-row["convexity"] * time), ls="--", lw=0.9, marker="", **style)
    axes.set(xlabel="time $t$", ylabel=f"distance of the {name}, over its start")
    axes.legend()

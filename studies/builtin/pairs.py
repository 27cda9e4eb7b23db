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


def pair_row(labels: dict[str, Any], diffusion: float, centre: float, densities: bool) -> Row:
    """P = diffusion · u², V = λ|x − centre|²/2 and ū = 1 on the unit box, to t = 0.1.

    The labels are `convexity` (λ), `dimension`, `seed`, `modes` and `tau`.
    """
    shape = {"diffusion": diffusion, "centre": centre, "densities": densities}
    task = Task(_distances, "lagrangian", **shape, **labels)
    return Row(labels, [task], partial(_measure, labels["convexity"]))


def _random_map(generator: np.random.Generator, dimension: int) -> Any:
    """id + ∇ψ, with ψ of up to three modes per axis."""
    import jax
    import jax.numpy as jnp

    waves = np.pi * np.array(list(np.ndindex((4,) * dimension))[1:])
    weights = generator.uniform(-0.04, 0.04, len(waves)) / (waves**2).sum(axis=1)
    gradient = jax.grad(lambda x: x @ x / 2 + weights @ jnp.cos(waves * x).prod(axis=1))
    return lambda *x: gradient(jnp.array(x))


def _distances(
    diffusion: float,
    centre: float,
    densities: bool,
    convexity: float,
    dimension: int,
    seed: int,
    **settings: Any,
) -> Result:
    generator, box = np.random.default_rng(seed), np.array([(0.0, 1.0)] * dimension)
    count, times = (512, 32)[dimension - 1], np.linspace(0, 0.1, 5)
    points, paths, frames = mesh(centres(box, count)), [], []
    for _ in range(2):
        problem = lagrangian.Problem(
            pressure=lagrangian.PowerLaw(2, diffusion),
            potential=lambda *x: convexity / 2 * sum((a - centre) ** 2 for a in x),
            reference=lambda *x: 1.0,
            starting_map=_random_map(generator, dimension),
            domain=box.tolist(),
        )
        solution = lagrangian.solve(problem, times.tolist(), **settings)
        paths.append(solution.trajectories(points))
        frames.append(
            [solution.density(t, points).reshape((count,) * dimension) for t in times if densities]
        )
    distance = distances.wasserstein_1d if dimension == 1 else distances.weighted_h_minus_1
    return {
        "time": solution.history["time"],
        "maps": distances.map_distance(paths[0], paths[1], np.full(len(points), 1 / len(points))),
        "sampled": times,
        "densities": np.array([distance(u, v, box) for u, v in zip(*frames)]),
    }


def _measure(convexity: float, pair: Result) -> Result:
    """Each `over_bound` is the largest ratio of a later distance to exp(−λt) times the first."""
    columns = {name: pair[name] for name in ("time", "maps", "sampled", "densities")}
    for name, time in (("maps", pair["time"]), ("densities", pair["sampled"])):
        if not pair[name].size:
            continue
        decay: Array = pair[name] / pair[name][0]
        columns[f"{name}_start"] = pair[name][0]
        columns[f"{name}_over_bound"] = np.max((decay * np.exp(convexity * time))[1:])
        columns[f"{name}_mean_rate"] = -np.log(decay[-1]) / time[-1]
        columns[f"{name}_fitted_rate"] = -np.polyfit(time, np.log(decay), 1)[0]
    return columns


def plot_decay(
    axes: Axes, table: pd.DataFrame, fields: Fields, name: str, by: str, label: str
) -> None:
    """The distances over their first value, with the bound exp(−λt) dashed."""
    for index, row in table.iterrows():
        time, distance = (
            fields[f"{index}_{'time' if name == 'maps' else 'sampled'}"],
            fields[f"{index}_{name}"],
        )
        (line,) = axes.semilogy(
            time,
            distance / distance[0],
            markevery=max(len(time) // 4, 1),
            label=f"{label} {row[by]:g}",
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

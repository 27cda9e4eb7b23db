"""Pairs of solutions from nearby random starting maps, for the studies of contraction."""

from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

import lagrangian
from fokkerlab.arrays import Array, centres, densities, mesh
from fokkerlab.checking.judging.study import Fields
from fokkerlab.checking.measuring import distances
from fokkerlab.checking.measuring.rows import Row
from fokkerlab.checking.running.store import Result, Task

# The sharp pair is a bump of this radius, moved by this much to either side.
_RADIUS = 0.2
_SHIFT = 0.01
_SOFT = 0.02  # its P is this times (radius · u)², so weak that the bump stays off the walls
_ROUGHNESS = 0.04  # of each mode of a random map's Jacobian, so small that the map does not fold
_SAMPLED_TIMES = 5  # at which densities are compared; maps are compared at every step
# The fields that hold the times of each kind of distance.
_TIMES_OF = {"maps": "time", "densities": "sampled"}


def pair_row(labels: dict[str, Any], sharp: bool, end: float) -> Row:
    """Two runs under V = λ|x − c|²/2 on the unit box, to the time `end`.

    The paper's pair has P = u², c = 0, ū = 1 and two random maps. A `sharp` pair is one bump at
    c = ½ and its translate; diffusion treats both alike, so only V brings them together.
    The labels are `convexity` (λ), `dimension`, `seed`, `modes` and `tau`.
    """
    task = Task(_distances, "lagrangian", sharp=sharp, end=end, **labels)
    measure = partial(_measure, _bound_rate(labels["convexity"], labels["tau"], sharp))
    return Row({**labels, "pair": "sharp" if sharp else "random"}, [task], measure)


def _bound_rate(convexity: float, tau: float, sharp: bool) -> float:
    """The bound is exp(−λt). A sharp pair attains that of implicit steps, (1 + λτ)^(−n)."""
    return np.log1p(convexity * tau) / tau if sharp else convexity


def _translation(size: float) -> Any:
    """A map of the box that moves its middle along x, all alike to fourth order."""
    import jax.numpy as jnp

    def moved(x: Any, *others: Any) -> tuple[Any, ...]:
        plateau = jnp.sin(jnp.pi * x) + jnp.sin(3 * jnp.pi * x) / 9
        return (x + size * plateau, *others)

    return moved


def _random_map(generator: np.random.Generator, dimension: int) -> Any:
    """id + ∇ψ, with ψ of up to three modes per axis."""
    import jax
    import jax.numpy as jnp

    orders = list(np.ndindex((4,) * dimension))[1:]  # all but the constant
    waves = np.pi * np.array(orders)
    weights = generator.uniform(-_ROUGHNESS, _ROUGHNESS, len(waves)) / (waves**2).sum(axis=1)
    gradient = jax.grad(lambda x: x @ x / 2 + weights @ jnp.cos(waves * x).prod(axis=1))
    return lambda *x: gradient(jnp.array(x))


def _bump(*x: Array) -> Any:
    square = sum((coordinate - 0.5) ** 2 for coordinate in x)
    return np.maximum(1 - square / _RADIUS**2, 0)


def _uniform(*_: Array) -> float:
    return 1.0


def _problems(sharp: bool, convexity: float, box: Array, seed: int) -> list[lagrangian.Problem]:
    """The two problems of a pair, which differ only in their starting maps."""
    if sharp:
        centre = 0.5
        pressure = lagrangian.PowerLaw(2, _SOFT * _RADIUS**2)
        maps = [_translation(-_SHIFT), _translation(_SHIFT)]
    else:
        centre = 0.0
        pressure = lagrangian.PowerLaw(2)
        generator = np.random.default_rng(seed)
        maps = [_random_map(generator, len(box)) for _ in range(2)]
    return [
        lagrangian.Problem(
            pressure=pressure,
            potential=lambda *x: convexity / 2 * sum((a - centre) ** 2 for a in x),
            reference=_bump if sharp else _uniform,
            starting_map=starting_map,
            domain=box.tolist(),
        )
        for starting_map in maps
    ]


def _distances(
    sharp: bool, end: float, convexity: float, dimension: int, seed: int, **settings: Any
) -> Result:
    """The distance of the maps at each `time`; for a sharp pair, that of the densities too."""
    box = np.array([(0.0, 1.0)] * dimension)
    times = np.linspace(0, end, _SAMPLED_TIMES)
    first, second = (
        lagrangian.solve(problem, times.tolist(), **settings)
        for problem in _problems(sharp, convexity, box, seed)
    )

    cells_in_2d = 64 if sharp else 32
    axes = centres(box, 2048 if dimension == 1 else cells_in_2d)
    points = mesh(axes)
    mass = _bump(*points.T) if sharp else np.ones(len(points))
    tracers = points[mass > 0]
    of_maps = distances.map_distance(
        first.trajectories(tracers), second.trajectories(tracers), mass[mass > 0] / mass.sum()
    )

    of_densities = []
    if sharp:
        distance = distances.wasserstein_1d if dimension == 1 else distances.weighted_h_minus_1
        pairs = zip(densities(first, times, axes), densities(second, times, axes))
        of_densities = [distance(u, v, box) for u, v in pairs]
    return {
        "time": second.history["time"],
        "maps": of_maps,
        "sampled": times,
        "densities": np.array(of_densities),
    }


def _measure(rate: float, pair: Result) -> Result:
    """Each `over_bound` is the largest ratio of a distance to exp(−rate·t) times the first."""
    columns = {name: pair[name] for name in ("time", "maps", "sampled", "densities")}
    columns["bound_rate"] = rate
    for name, time_field in _TIMES_OF.items():
        if not pair[name].size:
            continue
        time = pair[time_field]
        decay: Array = pair[name] / pair[name][0]
        mean_rate = -np.log(decay[-1]) / time[-1]
        slope, _ = np.polyfit(time, np.log(decay), 1)
        columns[f"{name}_start"] = pair[name][0]
        columns[f"{name}_over_bound"] = np.max((decay * np.exp(rate * time))[1:])
        columns[f"{name}_mean_rate"] = mean_rate
        columns[f"{name}_fitted_rate"] = -slope
        columns[f"{name}_rate_gap"] = abs(mean_rate - rate)
    return columns


def draw_decay(axes: Axes, fields: Fields, row: object, name: str, label: str) -> Line2D:
    """The distance of one row's "maps" or "densities", over its first value."""
    time = fields[f"{row}_{_TIMES_OF[name]}"]
    distance = fields[f"{row}_{name}"]
    marked = max(len(time) // 4, 1)
    (line,) = axes.semilogy(time, distance / distance[0], markevery=marked, label=label)
    axes.set(xlabel="time $t$", ylabel="distance / initial distance")
    return line


def draw_bound(axes: Axes, line: Line2D, convexity: float, **style: Any) -> None:
    """The bound exp(−λt), dashed, at the times of a line."""
    time = np.asarray(line.get_xdata())
    axes.plot(time, np.exp(-convexity * time), ls="--", lw=0.9, marker="", **style)

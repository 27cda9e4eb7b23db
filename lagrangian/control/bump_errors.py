"""What the front scheme's estimate measures: the distance of two runs, and V between particles."""

from typing import NamedTuple

import numpy as np

from ..pointwise import Array
from ..problem import Model
from ..schemes.bumps import Bump, Bumps
from ..schemes.protocols import State
from ..solution import Solution
from ..space.matrices import stretch_of
from ..space.polynomials import Polynomials
from ..space.quadrature import on_panels

_SEARCH_STRIDE = 0.2  # in widths of a bump: how far it moves between two searches of V
_PANELS_ON_A_LINE = 400  # more of them in one dimension, where they are cheap


class _Carried(NamedTuple):
    """A rule on a bump, after the map."""

    points: Array
    density: Array
    volumes: Array


def distance(new: State, old: State) -> float:
    """In relative L2 norm. The rule follows the new map, into the sliver between the two fronts."""
    assert isinstance(new, Bumps)
    assert isinstance(old, Bumps)
    squares = np.zeros(2)  # of the difference, and of the new density
    for (bump, position), (old_bump, old_position) in zip(new.now(), old.now()):
        origins, volumes = _graded_rule(bump)
        rule = _carried(bump, position, origins, volumes)
        _, old_density = old_bump.pulled_back(old_position, rule.points, guess=origins)
        squares += np.array([(rule.density - old_density) ** 2, rule.density**2]) @ rule.volumes
    return float(np.sqrt(squares[0] / squares[1]))


def missed_potential(model: Model, solution: Solution, telling_times: Array) -> Array:
    """Up to each output time, the most of V that passed between the particles.

    A bump may cross a thin barrier within one step, and in every run alike. So V is searched at
    places of the bump that overlap, all along its way, and at the outputs and the `telling_times`.
    """
    if model.problem.potential is None:
        return np.zeros(len(solution.times))
    state = solution._states[solution.times[-1]]
    assert isinstance(state, Bumps)
    times = solution.history["time"]
    output_rows = np.searchsorted(times, solution.times)
    telling_rows = np.searchsorted(times, telling_times)
    most = np.zeros(len(times))  # in each step
    for index, bump in enumerate(state.bumps):
        way = np.array([positions[index] for positions in state.steps])
        origins, volumes = _graded_rule(bump)
        for row in np.unique([*_overlapping_rows(way), *output_rows, *telling_rows]):
            before = int(row)
            after = int(np.ceil(row))
            position = way[before] + (row - before) * (way[after] - way[before])
            now = model.at(np.interp(row, range(len(times)), times))
            missed_force = _missed_force(
                now, bump, position, _carried(bump, position, origins, volumes)
            )
            most[after] = max(most[after], missed_force)
    return np.maximum.accumulate(most)[output_rows]


def rows_on_the_way(solution: Solution) -> list[int]:
    """Rows of the history: the first, the outputs, and those at which a bump has moved on."""
    state = solution._states[solution.times[-1]]
    assert isinstance(state, Bumps)
    rows = {0, *np.searchsorted(solution.history["time"], solution.times).tolist()}
    for way in zip(*state.steps):
        rows.update(np.ceil(_overlapping_rows(np.array(way))).astype(int).tolist())
    return sorted(rows)


def _overlapping_rows(way: Array) -> Array:
    """Rows of the history, with fractions, between which the bump moves by `_SEARCH_STRIDE`.

    `way` has its particles' positions in each row.
    """
    moves = np.abs(np.diff(way, axis=0)).max(axis=2)
    widths = np.ptp(way[1:], axis=2)
    widths_per_step = (moves / widths).max(axis=1)
    travelled = np.r_[0, np.cumsum(widths_per_step + 1e-12)]  # it must rise, to have an inverse
    return np.interp(np.arange(0, travelled[-1], _SEARCH_STRIDE), travelled, range(len(way)))


def _missed_force(model: Model, bump: Bump, position: Array, rule: _Carried) -> float:
    """The detail of V between the particles, over h'(u), which it would change by as much."""
    space = Polynomials(rule.points, bump.space.degree)
    series = np.linalg.lstsq(space.values(position), model.heights(position))[0]
    felt = space.values(rule.points) @ series
    actual = model.heights(rule.points.clip(model.box[:, :1], model.box[:, 1:]))
    masses = rule.volumes * rule.density
    squared_detail = masses @ (felt - actual) ** 2
    squared_enthalpy = masses @ model.enthalpy(rule.density) ** 2
    return float(np.sqrt(squared_detail / squared_enthalpy))


def _graded_rule(bump: Bump) -> tuple[Array, Array]:
    """Points and volumes on the bump's start, graded towards its edge."""
    degree = bump.space.degree
    d = bump.piece.model.dimension
    inner_edges = degree // 2 + 2
    if d == 1:
        inner_edges += _PANELS_ON_A_LINE
    edges = np.r_[np.linspace(0, 0.9, inner_edges), 1 - np.geomspace(0.02, 1e-10, 8), 1]
    radii, weights = on_panels(edges, *np.polynomial.legendre.leggauss(2))
    return bump.piece.rule(radii, weights * radii ** (d - 1), 2 * degree + 3)


def _carried(bump: Bump, position: Array, origins: Array, volumes: Array) -> _Carried:
    """The rule with these points and volumes, once the particles are at `position`."""
    images, matrices = bump.apply(position, origins)
    stretch = np.abs(stretch_of(matrices))
    return _Carried(images, bump.reference(origins) / stretch, volumes * stretch)

"""The tolerance mode for caps in vacuum: ever better runs, each with an estimate of its error."""

from collections.abc import Iterator, Sequence

import numpy as np

from ..errors import SolverError
from ..pointwise import Array
from ..problem import Model
from ..schemes.caps import Cap, Caps
from ..schemes.front import FrontScheme, make_caps, unresolved_data
from ..schemes.particles import ParticleScheme
from ..schemes.support import Piece
from ..settings import MOST_BYTES, MOST_MODES, memory, rings_for
from ..solution import Solution
from ..space.basis import Basis
from ..space.matrices import invert
from ..space.polynomials import Polynomials
from ..space.quadrature import gauss, on_panels
from .clock import Clock, ExhaustedError
from .estimate import ROUND_OFF, SAFETY, l2_norms, remaining
from .forcing import Forcing
from .march import march
from .steppers import error_controlled_steps, graded_steps

Runs = Iterator[tuple[Solution, Array]]

# These are empirical; the `fronts` and `honesty` studies hold them.
_STEP_SHARE, _TIGHTEN = 0.03, 3  # the first step tolerance over the tolerance; its fall per run
_STALLED = 0.75  # changes that shrink by no more than this show that the runs do not converge
_FAST = 0.05  # changes that shrink by this much show that they converge exponentially
_TOO_ROUGH = 0.1  # a K that leaves this much of the data unresolved is not worth a run
_SEARCH_STRIDE = 0.2  # in widths of a cap: how far it moves between two searches of V
_WALL_MODES, _WALL_STRAIN = 7, 0.2  # of the first run on the whole box
_WALL_GROWTH, _WALL_TIGHTEN = 1.3, 1.8  # of K, and of the strain per step, from run to run
_WALL_COARSE = 16  # up to this K, a failed or stalled run is only too coarse
_SUPPORT_WEIGHT, _WALL_WEIGHT = 2, 0.3  # of a particle's price in a counted budget
_READ_SECONDS = 1e-6  # the price of inverting one step's map at one point, per dimension


def support_runs(
    model: Model, pieces: Sequence[Piece], times: Array, tolerance: float, clock: Clock
) -> Runs:
    """The front scheme at rising K. It raises where it stalls, or a front makes contact."""
    forcing, d = Forcing(model, times), model.dimension
    # A front that is off by δ costs δ^(1/2 + exponent) in L2, or δ if that is less.
    local = _STEP_SHARE * min(tolerance, 1e-2) ** max(1 / (0.5 + pieces[0].exponent), 1)
    last: Solution | None = None
    changes, failures, ladder = list[Array](), 0, list(model.sizes.support_modes)
    while ladder:
        modes, local = ladder.pop(0), max(local, 1e-14)
        caps = make_caps(model, pieces, modes, rings_for(modes))
        if (data := unresolved_data(caps)) > (tolerance if modes == 2 else _TOO_ROUGH):
            continue
        scheme = FrontScheme(model, caps, 5, local / 5)
        settings = {
            "modes": modes,
            "basis": "support",
            "order": 5,
            "remap": False,
            "cells": rings_for(modes),
            "step_tolerance": local,
        }
        clock.begin(sum(cap.fit.size for cap in caps) / 20, d, _SUPPORT_WEIGHT)
        try:
            solution = march(
                scheme,
                error_controlled_steps(scheme, local, forcing.longest_step),
                times,
                settings,
                clock,
            )
        except SolverError as error:
            failures += 1  # a coarse run may misplace a front that only comes close
            if failures > 1 or isinstance(error, ExhaustedError):
                raise
            last, changes = None, []
            continue
        estimate, expected = np.full(len(times), np.inf), 0.0
        if last is not None:
            found = [_distance(solution._states[t], last._states[t]) for t in times]
            change = np.array(found) + ROUND_OFF / 10
            potential = _unfelt_on_the_way(model, solution, forcing.moments)
            ratio = (
                change / np.maximum(changes[-1], tolerance / 30)
                if changes
                else last.settings["modes"] / modes
            )
            estimate = (
                SAFETY * np.maximum(change * remaining(ratio), np.maximum(potential, data))
                + ROUND_OFF
            )
            if last.settings["step_tolerance"] == local:  # the errors in time have cancelled
                estimate += local * len(solution.history["time"])
            estimate[times == model.problem.start] = 0
            expected = max(np.max(change * (ratio if changes else change)), data)
            changes.append(change)
        yield solution, estimate
        if len(changes) > 2 and changes[-1].max() > _STALLED**2 * changes[-3].max():
            break
        enough = len(changes) > 1 and expected < tolerance / 5 and np.max(ratio) < _FAST
        if enough and ladder and ladder[0] > modes + 2:  # the next run only checks this one
            ladder.insert(0, modes + 2)
        last, local = solution, local / (_TIGHTEN if expected < tolerance else 1)
    raise SolverError("the front is not smooth enough for its runs to converge")


def _rule(cap: Cap) -> tuple[Array, Array]:
    """Points and volumes on the cap's start, graded towards its edge."""
    modes, d = cap.space.degree, len(cap.origins)
    inner = np.linspace(0, 0.9, modes // 2 + 2 + 400 * (d == 1))
    edges = np.r_[inner, 1 - np.geomspace(0.02, 1e-10, 8), 1]
    r, w = on_panels(edges, *np.polynomial.legendre.leggauss(2))
    return cap.piece.rule(r, w * r ** (d - 1), 2 * modes + 3)


def _carried(cap: Cap, position: Array, origins: Array, volumes: Array) -> tuple[Array, ...]:
    """A rule's points, the density there, and its volumes, when the particles are at `position`."""
    images, matrices = cap.apply(position, origins)
    det = np.abs(invert(matrices)[1].prod(axis=0))
    return images, cap.reference(origins) / det, volumes * det


def _distance(new: object, old: object) -> float:
    """In relative L2 norm. The rule follows the new map, into the sliver between the two fronts."""
    assert isinstance(new, Caps)
    assert isinstance(old, Caps)
    squares = np.zeros(2)
    for cap, before, position, other in zip(new.caps, old.caps, new.steps[-1], old.steps[-1]):
        origins, volumes = _rule(cap)
        images, u, volumes = _carried(cap, position, origins, volumes)
        v = before.pulled_back(other, images, origins)[1]
        squares += np.array([(u - v) ** 2, u**2]) @ volumes
    return float(np.sqrt(squares[0] / squares[1]))


def _unfelt_on_the_way(model: Model, solution: Solution, moments: Array) -> Array:
    """Up to each output time, the most of V that passed between the particles.

    A cap may cross a thin barrier within one step, and in every run alike. So V is searched at
    places of the cap that overlap, all along its way.
    """
    state, ends = solution._states[solution.times[-1]], solution.history["time"]
    assert isinstance(state, Caps)
    most = np.zeros(len(ends))
    rows = np.searchsorted(ends, solution.times)
    for k, cap in enumerate(state.caps if model.problem.potential else []):
        way, rule = np.array([positions[k] for positions in state.steps]), _rule(cap)
        moved = (np.ptp([way[1:], way[:-1]], axis=0).max(axis=2) / np.ptp(way[1:], axis=2)).max(1)
        widths = np.r_[0, np.cumsum(moved + 1e-12)]
        overlapping = np.interp(np.arange(0, widths[-1], _SEARCH_STRIDE), widths, range(len(way)))
        for step in np.unique([*overlapping, *rows, *np.searchsorted(ends, moments)]):
            low, high = int(step), int(np.ceil(step))
            position = way[low] + (step - low) * (way[high] - way[low])
            now = model.at(np.interp(step, range(len(ends)), ends))
            unfelt = _unfelt(now, cap, position, *_carried(cap, position, *rule))
            most[high] = max(most[high], unfelt)
    return np.maximum.accumulate(most)[rows]


def _unfelt(
    model: Model, cap: Cap, position: Array, points: Array, u: Array, volumes: Array
) -> float:
    """The detail of V between the particles, over h'(u), which it would change by as much."""
    space, box = Polynomials(points, cap.space.degree), model.box
    fit = np.linalg.lstsq(space.values(position), model.heights(position))[0]
    detail = space.values(points) @ fit - model.heights(points.clip(box[:, :1], box[:, 1:]))
    return float(np.sqrt((volumes * u) @ detail**2 / ((volumes * u) @ model.enthalpy(u) ** 2)))


def wall_runs(model: Model, times: Array, clock: Clock) -> Runs:
    """For a cap that lies against a wall: BDF2 on the published scheme, until it stalls."""
    d, span = model.dimension, times[-1] - model.problem.start
    rule = gauss(model.box, model.sizes.cap_points, 1)
    modes, share, densities, changes = _WALL_MODES, _WALL_STRAIN, list[Array](), list[Array]()
    defects: list[float] = []

    def read(solution: Solution, time: float) -> Array:
        clock.count(_READ_SECONDS * rule.points.size * (solution.history["time"] <= time).sum())
        parts = np.array_split(rule.points.T, 4)  # inverting the maps can take longer than the run
        return np.concatenate([clock.check() or solution.density(time, x) for x in parts])  # type: ignore[func-returns-value]

    while memory(d, modes, 4 * modes) < MOST_BYTES and modes <= MOST_MODES:
        cells = (32 if d == 1 else 2) * modes
        scheme = ParticleScheme(model, Basis("cosine", modes, model.box), 2, cells, 2)
        settings = {"modes": modes, "basis": "cosine", "order": 2, "remap": False, "cells": cells}
        defects.append(abs(scheme.record()["mass"] / model.mass - 1))
        clock.begin(
            len(scheme.particles.mass) + len(times) * len(rule.weights) / 4, d, _WALL_WEIGHT
        )
        try:
            solution = march(scheme, graded_steps(scheme, share, span), times, settings, clock)
            densities.append(np.array([read(solution, t) for t in times]))
        except SolverError as error:
            if modes > _WALL_COARSE or isinstance(error, ExhaustedError):
                raise
            densities, changes = [], []
        if len(densities) > 1:
            change = l2_norms(rule, densities[-1] - densities[-2]) / l2_norms(rule, densities[-1])
            changes.append(change + ROUND_OFF)
        if len(changes) > 1:
            seen = np.maximum(changes[-1], changes[-2] / 4) * remaining(changes[-1] / changes[-2])
            caught = np.sqrt(solution.history["folded_mass"][-1])
            scaling = model.mass_error if model.problem.mass else 0
            front = _misplaced_front(model, max(defects[-1], defects[-2] / 2))
            yield solution, SAFETY * seen + caught + scaling + front
            if changes[-1].max() > _STALLED * changes[-2].max() and modes > _WALL_COARSE:
                return
        modes, share = round(_WALL_GROWTH * modes), share / _WALL_TIGHTEN


def _misplaced_front(model: Model, defect: float) -> float:
    """The L2 error of a front whose particles miss this share of the mass, at every K alike.

    Under P = u^m, the density rises from its edge like the distance to the power 1/(m − 1).
    """
    peak = model.values.max(keepdims=True)
    pressure, slope, _ = model.law(peak)
    m = (peak * slope / pressure)[0]
    return float(4 * defect ** min(0.5 + 1 / max(m - 1, 1), 1))

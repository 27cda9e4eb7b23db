"""Hold a case's `exact` against its equation, its walls and its start, by finite differences.

They share nothing with the exact derivatives that make a manufactured source.
"""

import numpy as np

from fokker_common.scans import scan_axes
from reference_fem.interface import is_out_of_reach

from ...arrays import AXES, Array, mesh
from ...case.case import Case
from ..theory.observables import FOREVER

_MISFIT = 1e-4  # relative; the differences are good to about 1e-6 at the best of their steps
_ONE_SIDED = 10  # a flux on a wall is differenced from one side, and is this much less accurate
_STEPS = 1e-3, 1e-4, 1e-5, 1e-6  # of the box, and of the time since the start
_POINTS = 300


def fault(case: Case) -> str | None:
    """Why `exact` is no solution at the output times, if it is none."""
    grid = mesh(scan_axes(case.box)).T
    random = np.random.default_rng(0)
    margin = 2 * _STEPS[0] * np.diff(case.box)
    later = [min(time, FOREVER) for time in case.times if time > case.start]
    for time in sorted({later[0], later[len(later) // 2], later[-1]}):
        u = _density(case, grid, time)
        if not u.any() and not case.keeps_mass:
            continue
        if not (np.isfinite(u).all() and u.max() > 0):
            return f"it is not finite, or has no mass, at t = {time:g}"
        if not can_be_checked(case):
            continue
        where_the_mass_is = random.choice(len(u), _POINTS, p=np.abs(u) / np.abs(u).sum())
        x = grid[:, where_the_mass_is].clip(case.box[:, :1] + margin, case.box[:, 1:] - margin)
        with np.errstate(all="ignore"):
            found = _equation_fault(case, x, time) or _wall_fault(case, x, time, u.max())
        if found:
            return f"{found} at t = {time:g}"
    return None


def is_the_solution(case: Case) -> bool:
    """For an `exact` with no `fault`: whether that is enough. If not, an engine must confirm it."""
    if case.point is not None or np.isinf(case.times[-1]) or not can_be_checked(case):
        return False
    grid = mesh(scan_axes(case.box)).T
    first = case.initial(*grid)
    gap = np.linalg.norm(_density(case, grid, case.start) - first)
    return bool(gap <= 1e-9 * np.linalg.norm(first))


def can_be_checked(case: Case) -> bool:
    """Differences cannot check an equation that holds an integral."""
    return "interaction" not in case.functions


def _density(case: Case, x: Array, time: float) -> Array:
    """At points of the shape (d, n)."""
    assert case.exact is not None
    return case.exact(*x, time) + 0 * x[0]


def _shift(case: Case, axis: int, step: float) -> Array:
    """That share of the box along one axis, as a column."""
    return step * np.diff(case.box) * np.eye(case.dimension)[axis][:, None]


def _flux(case: Case, x: Array, time: float, axis: int, step: float) -> Array:
    """The parts M ∇P(u), M u ∇V and −b u along one axis, a row each."""
    problem = case.reference_problem
    shift = _shift(case, axis, step)
    ahead, behind = x + shift / 2, x - shift / 2
    u_ahead, u_behind = _density(case, ahead, time), _density(case, behind, time)
    u = (u_ahead + u_behind) / 2
    conductance = problem.mobility_values(*x, time=time, axis=axis) / shift.sum()
    return np.array(
        [
            conductance * (case.pressure(u_ahead) - case.pressure(u_behind)),
            conductance * u * (case.potential(*ahead, time) - case.potential(*behind, time)),
            -u * problem.drift_values(*x, time=time, axis=axis),
        ]
    )


def _equation_fault(case: Case, x: Array, time: float) -> str | None:
    residuals, sizes = zip(*(_residual(case, x, time, step) for step in _STEPS))
    residual = np.quantile(np.fmin.reduce(residuals), 0.9)  # a few points may lie on a front
    misfit = residual / np.nanquantile(np.fmin.reduce(sizes), 0.9)
    if misfit <= _MISFIT:
        return None
    return f"it misses the equation by {misfit:.2g} of its terms"


def _residual(case: Case, x: Array, time: float, step: float) -> tuple[Array, Array]:
    """The equation's residual, and the size of its terms."""
    u = _density(case, x, time)
    terms = [case.source(*x, time, u)]
    if time < FOREVER:
        tau = step * (time - case.start)
        terms.append((_density(case, x, time - tau) - _density(case, x, time + tau)) / (2 * tau))
    calm = 0 * u  # the size that the terms would have if u varied across the box
    for axis, length in enumerate(np.diff(case.box)[:, 0]):
        shift = _shift(case, axis, step)
        ahead = _flux(case, x + shift / 2, time, axis, step)
        behind = _flux(case, x - shift / 2, time, axis, step)
        terms += list((ahead - behind) / shift.sum())
        mobility = case.reference_problem.mobility_values(*x, time=time, axis=axis)
        calm += mobility * np.abs(case.pressure(u)) / length**2
    return np.abs(np.sum(terms, axis=0)), np.abs(terms).sum(axis=0) + calm


def _wall_fault(case: Case, x: Array, time: float, peak: float) -> str | None:
    for axis, kinds in enumerate(case.wall_kinds):
        for side, misfit in enumerate(_wall_misfits(case, x, time, peak, axis)):
            if not misfit <= _MISFIT:
                return (
                    f"it breaks the {kinds[side]} wall at {AXES[axis]} = {case.box[axis, side]:g}"
                )
    return None


def _wall_misfits(case: Case, x: Array, time: float, peak: float, axis: int) -> list[float]:
    """For the low and the high wall, at the nearest places to the points x."""
    problem = case.reference_problem
    step = _STEPS[-1]
    shift = _shift(case, axis, step)
    walls = [np.where(shift > 0, end, x) for end in case.box[axis]]
    values = [_density(case, wall, time) for wall in walls]
    parts = [
        _flux(case, wall + inward * shift / 2, time, axis, step)
        for wall, inward in zip(walls, (1, -1))
    ]
    fluxes = np.sum(parts, axis=1)
    mobility = problem.mobility_values(*x, time=time, axis=axis).max()
    calm = mobility * abs(case.pressure(np.array(peak))) / np.ptp(case.box[axis])
    size = _ONE_SIDED * (np.abs([*parts, _flux(case, x, time, axis, step)]).max() + calm + 1e-300)
    misfits = []
    for side, kind in enumerate(problem.sides[axis]):
        datum = problem.wall_data.get(f"{AXES[axis]}_{('low', 'high')[side]}")
        given = datum(*walls[side], time=time) if datum else 0
        if kind == "periodic":
            gaps = np.r_[(values[0] - values[1]) / peak, (fluxes[0] - fluxes[1]) / size]
        elif kind in ("reflecting", "inflow"):  # the flux points against the moving mass
            gaps = ((fluxes[side] if side else -fluxes[side]) - given) / size
        else:
            gaps = (values[side] - given) / peak
            if is_out_of_reach(problem, axis, side, [time]):  # u is free where no drift enters
                drift = problem.drift_values(*walls[side], time=time, axis=axis)
                gaps = np.where((-drift if side else drift) > 0, gaps, 0)
        misfits.append(float(np.abs(gaps).max()))
    return misfits

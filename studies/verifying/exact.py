"""Hold a case's `exact` against its equation, its walls and its start, by finite differences."""

import numpy as np

from ..inputs.arrays import AXES, Array, centres, mesh
from ..inputs.case import Case
from ..running.theory.figures import FOREVER

_MISFIT = 1e-4  # relative; the differences are good to about 1e-6 at the best of their steps
_STEPS = 1e-3, 1e-4, 1e-5, 1e-6  # of the box, and of the time since the start
_SEARCH = {1: 8192, 2: 256, 3: 40}
_POINTS = 300


def _flux(case: Case, x: Array, time: float, shift: Array) -> tuple[Array, Array]:
    """The diffusive and the drifting part of M (∇P(u) + u∇V) along `shift`, at points (d, n)."""
    assert case.exact is not None
    u, v = (
        [f(*(x + s * shift[:, None] / 2), time) for s in (1, -1)]
        for f in (case.exact, case.potential)
    )
    factor = case.mobility(*x) / shift.sum()
    return factor * (case.pressure(u[0]) - case.pressure(u[1])), factor * (u[0] + u[1]) / 2 * (
        v[0] - v[1]
    )


def _residual(case: Case, x: Array, time: float, step: float) -> tuple[Array, Array]:
    """The equation's residual, and the size of its terms."""
    assert case.exact is not None
    span, terms = time - case.start, []
    if time < FOREVER:
        later, earlier = (case.exact(*x, time + s * step * span) for s in (1, -1))
        terms.append((earlier - later) / (2 * step * span) + 0 * x[0])
    for shift in np.diag(step * np.diff(case.box)[:, 0]):
        up, down = (_flux(case, x + s * shift[:, None] / 2, time, shift) for s in (1, -1))
        terms += [(a - b) / shift.sum() + 0 * x[0] for a, b in zip(up, down)]
    u = case.exact(*x, time) + 0 * x[0]
    calm = case.mobility(*x) * np.abs(case.pressure(u)) / np.diff(case.box).max() ** 2
    return np.abs(np.sum(terms, axis=0)), np.abs(terms).sum(axis=0) + calm


def _wall_fault(case: Case, x: Array, time: float, peak: float) -> str | None:
    assert case.exact is not None
    for axis, kinds in enumerate(case.reference_problem.sides):
        shift = _STEPS[-1] * np.diff(case.box)[:, 0] * np.eye(case.dimension)[axis]
        walls = [np.where(shift[:, None] > 0, end, x) for end in case.box[axis]]
        u = [case.exact(*wall, time) + 0 * x[0] for wall in walls]
        flux = [
            _flux(case, wall + s * shift[:, None] / 2, time, shift)
            for wall, s in zip(walls, (1, -1))
        ]
        size = np.abs([*flux, _flux(case, x, time, shift)]).max() + abs(
            case.pressure(np.array(peak))
        ) / np.ptp(case.box[axis])
        for side, kind in enumerate(kinds):
            misfit = {
                "reflecting": np.abs(np.sum(flux[side], axis=0)).max()
                / size
                / 10,  # it is one-sided
                "absorbing": np.abs(u[side]).max() / peak,
                "periodic": max(
                    np.abs(u[0] - u[1]).max() / peak,
                    np.abs(np.sum(flux[0], axis=0) - np.sum(flux[1], axis=0)).max() / size / 10,
                ),
            }[kind]
            if not misfit <= _MISFIT:
                return (
                    f"it breaks the {kind} wall at {AXES[axis]} = {case.box[axis, side]:g} at t = "
                    f"{time:g}"
                )
    return None


def fault(case: Case) -> str | None:
    """Why `exact` is no solution at the output times, if it is none."""
    assert case.exact is not None
    grid, random = mesh(centres(case.box, _SEARCH[case.dimension])).T, np.random.default_rng(0)
    margin = 2 * _STEPS[0] * np.diff(case.box)
    later = [min(t, FOREVER) for t in case.times if t > case.start]
    for time in sorted({later[0], later[len(later) // 2], later[-1]}):
        u = case.exact(*grid, time) + 0 * grid[0]
        if not u.any() and case.reference_problem.absorbing:
            continue
        if not (np.isfinite(u).all() and u.max() > 0):
            return f"it is not finite, or has no mass, at t = {time:g}"
        x = grid[:, random.choice(len(u), _POINTS, p=np.abs(u) / np.abs(u).sum())]
        x = x.clip(case.box[:, :1] + margin, case.box[:, 1:] - margin)
        with np.errstate(all="ignore"):
            residuals, sizes = np.array(
                [_residual(case, x, time, step) for step in _STEPS]
            ).swapaxes(0, 1)
            misfit = np.quantile(np.fmin.reduce(residuals), 0.9) / np.nanquantile(
                np.fmin.reduce(sizes), 0.9
            )
            if not misfit <= _MISFIT:
                return f"it misses the equation by {misfit:.2g} of its terms at t = {time:g}"
            if found := _wall_fault(case, x, time, u.max()):
                return found
    return None


def starts_right(case: Case) -> bool:
    """Whether it is the initial density at `start`. If not, it may still hold later on."""
    assert case.exact is not None
    if case.point is not None or np.isinf(case.times[-1]):
        return False
    grid = mesh(centres(case.box, _SEARCH[case.dimension])).T
    first = case.initial(*grid)
    return bool(
        np.linalg.norm(case.exact(*grid, case.start) - first) <= 1e-9 * np.linalg.norm(first)
    )

"""Other solvers at their best: each is a function of the case and of its hand-set resolution."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, reduce
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import integrate, sparse, special
from scipy.sparse.linalg import splu

from ..inputs.arrays import Array, centres
from ..inputs.case import Case
from ..inputs.spline import interpolate


@dataclass(frozen=True)
class OnCells:
    """A sum of weighted grids of values at cell centres, each a quintic spline between them."""

    case: Case
    grids: Sequence[tuple[float, Sequence[Array]]]

    def density(self, time: float, points: ArrayLike) -> Array:
        total, box = np.zeros(len(np.asarray(points))), self.case.box
        for weight, frames in self.grids:
            u = frames[self.case.times.index(time)]
            total += weight * interpolate(centres(box, len(u)), u, box, 5)(*np.transpose(points))
        return total


def extrapolated(solver: Callable[[Case, int], OnCells], case: Case, cells: int) -> OnCells:
    """Richardson's extrapolation of `cells` and twice as many."""
    return OnCells(
        case,
        [
            (weight, solver(case, n).grids[0][1])
            for weight, n in ((-1 / 3, cells), (4 / 3, 2 * cells))
        ],
    )


def along_each(matrices: Sequence[Array], values: Array) -> Array:
    """Apply a matrix along each axis."""
    for matrix in matrices:  # each product puts its axis last, so all return to their places
        values = np.tensordot(values, matrix, axes=(0, 1))
    return values


def _cells(case: Case, count: int) -> Sequence[Array]:
    return np.meshgrid(*centres(case.box, count), indexing="ij")


@cache
def _py_pde_stepper(case: Case, cells: int) -> tuple[Any, Any]:
    """τ is just inside the limit of stability, and falls like h², so that it extrapolates too."""
    import pde

    pde.config["backend.numba.multithreading"] = "never"  # every entrant has one core
    (m, c), span = case.functions["pressure"].monomial(), case.times[-1] - case.start
    slope = c * m * case.initial(*_cells(case, 64)).max() ** (m - 1)
    odd = cells // (cells & -cells)  # all doublings of a grid share one ratio τ/h²
    steps = (
        np.ceil(span * slope * np.sum(np.diff(case.box) ** -2.0) * odd**2 / 0.48)
        * (cells // odd) ** 2
    )
    grid = pde.CartesianGrid(case.box.tolist(), cells)
    equation = pde.PDE({"u": f"{c}*laplace(u**{m:g})"}, bc={"derivative": 0})
    return grid, pde.EulerSolver(equation, backend="numba").make_stepper(
        pde.ScalarField(grid), span / steps
    )


def py_pde(case: Case, cells: int) -> OnCells:
    """Explicit Euler, compiled once by Numba. Its other steppers and backends are no faster."""
    import pde

    grid, stepper = _py_pde_stepper(case, cells)
    state = pde.ScalarField(grid, case.initial(*_cells(case, cells)))
    stepper(state, 0.0, case.times[-1] - case.start)
    return OnCells(case, [(1, [state.data])])


def fipy(case: Case, cells: int) -> OnCells:
    """FiPy's exponential scheme for a linear P in 2-D, with BDF2 on graded steps built on it."""
    import fipy as fp

    sizes = {f"d{x}": (high - low) / cells for x, (low, high) in zip("xy", case.domain)}
    mesh = fp.Grid2D(**sizes, nx=cells, ny=cells)
    potential = fp.CellVariable(mesh, value=case.potential(*_cells(case, cells)).T.ravel())
    force = fp.FaceVariable(mesh, value=potential.faceGrad.value * mesh.interiorFaces.value, rank=1)
    rate = fp.DiffusionTerm(float(case.pressure(np.array(1.0)))) + fp.ExponentialConvectionTerm(
        force
    )
    equation, solver = fp.TransientTerm() == rate, fp.LinearLUSolver(tolerance=1e-9)
    u = before = case.initial(*_cells(case, cells)).T.ravel()
    unknown, frames, now, last = fp.CellVariable(mesh, value=u), [], case.start, np.inf
    for time in case.times:
        for step in np.diff(np.linspace(0, 1, cells // 4 + 1) ** 2) * (time - now):
            ratio = step / last
            unknown.setValue(u + ratio**2 / (1 + 2 * ratio) * (u - before))
            equation.solve(unknown, dt=step * (1 + ratio) / (1 + 2 * ratio), solver=solver)
            before, u, last = u, unknown.value.copy(), step
        frames.append(u.reshape(cells, cells).T)
        now = time
    return OnCells(case, [(1, frames)])


def fitted_volumes(case: Case, cells: int, vectors: int = 18) -> OnCells:
    """Scharfetter and Gummel's fluxes for a linear P. Each output interval takes one sparse LU and
    a fixed number of Arnoldi vectors, which is the quickest way that we know."""
    d, diffusivity, x = case.dimension, float(case.pressure(np.array(1.0))), _cells(case, cells)
    v, index = case.potential(*x).ravel() / diffusivity, np.arange(cells**d).reshape(x[0].shape)
    parts = []
    for axis, length in enumerate(np.diff(case.box)[:, 0]):
        i, j = (np.delete(index, end, axis).ravel() for end in (-1, 0))
        up, down = (
            diffusivity * (cells / length) ** 2 / special.exprel(s * (v[j] - v[i])) for s in (1, -1)
        )
        parts += [(up, i, i), (-up, j, i), (down, j, j), (-down, i, j)]
    entries, rows, columns = map(np.concatenate, zip(*parts))
    matrix, frames = sparse.csc_array((entries, (rows, columns))), [case.initial(*x)]
    for span in np.diff([case.start, *case.times]):
        lu = splu(sparse.eye_array(len(v), format="csc") + span / 12 * matrix, "MMD_AT_PLUS_A", 0)
        basis, small = np.empty((vectors + 1, len(v))), np.zeros((vectors + 1, vectors))
        basis[0] = frames[-1].ravel() / np.linalg.norm(frames[-1])
        for k in range(vectors):
            w = lu.solve(basis[k])
            for _ in range(2):
                small[: k + 1, k] += (share := basis[: k + 1] @ w)
                w -= share @ basis[: k + 1]
            small[k + 1, k] = np.linalg.norm(w)
            basis[k + 1] = w / small[k + 1, k]
        theta, modes = np.linalg.eig(small[:-1])
        with np.errstate(all="ignore"):
            decay = np.where(theta.real > 1e-3, np.exp(12 * (1 - 1 / theta)), 0)
        u = (modes @ (decay * np.linalg.inv(modes)[:, 0])).real @ basis[:-1]
        frames.append((u * frames[-1].sum() / u.sum()).reshape(index.shape))
    return OnCells(case, [(1, frames[1:])])


@dataclass(frozen=True)
class Cosines:
    case: Case
    series: Array

    def density(self, time: float, points: ArrayLike) -> Array:
        units = (np.asarray(points) - self.case.box[:, 0]) / np.diff(self.case.box)[:, 0]
        first, *others = (_cosines(unit, len(self.series)) for unit in units.T)
        return reduce(
            lambda v, t: np.einsum("nk...,nk->n...", v, t),
            others,
            np.tensordot(first, self.series, 1),
        )


def _cosines(unit: Array, count: int) -> Array:
    return np.cos(np.outer(unit, np.pi * np.arange(count))) * np.where(
        np.arange(count), np.sqrt(2), 1
    )


def spectral(case: Case, modes: int, tolerance: float) -> Cosines:
    """The cosine-Galerkin method of lines with RK45, for V = 0."""
    d, lengths = case.dimension, np.diff(case.box)[:, 0]
    count, panels = 3 * modes // 2 + 1, (4 if d < 3 else 1) * modes
    table = _cosines(centres([(0, 1)], count)[0], modes + 1)
    symbol = reduce(
        np.add.outer, [(np.pi * np.arange(modes + 1) / length) ** 2 for length in lengths]
    )
    nodes, weights = np.polynomial.legendre.leggauss(4)
    nodes = ((np.arange(panels)[:, None] + (nodes + 1) / 2) / panels).ravel()
    data = case.initial(*np.ix_(*(case.box[:, :1] + np.outer(lengths, nodes))))
    start = along_each(
        [_cosines(nodes, modes + 1).T * np.resize(weights, len(nodes)) / panels / 2] * d, data
    )
    pressure = case.problem.pressure

    def rate(_: float, y: Array) -> Array:
        u = along_each([table] * d, y.reshape(start.shape))
        return -(symbol * along_each([table.T] * d, pressure(u))).ravel() / count**d

    span = case.start, case.times[-1]
    path = integrate.solve_ivp(
        rate, span, start.ravel(), t_eval=span[1:], rtol=tolerance, atol=tolerance
    )
    return Cosines(case, path.y.reshape(start.shape))

"""Other solvers at their best: each is a function of the case and of its hand-set resolution."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, reduce
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import integrate, sparse, special
from scipy.sparse.linalg import splu

from fokkerlab.arrays import Array, centres
from fokkerlab.case.case import Case
from fokkerlab.files.spline import interpolate

_STABLE = 0.48  # of τ P'(u) Σ 1/h², where explicit Euler allows 1/2
_VECTORS = 18  # of Arnoldi's method, for each output interval
_SHIFT = 12  # of its inverse, over the length of the interval


@dataclass(frozen=True)
class OnCells:
    """A sum of weighted grids of values at cell centres, each a quintic spline between them."""

    case: Case
    grids: Sequence[tuple[float, Sequence[Array]]]

    def density(self, time: float, points: ArrayLike) -> Array:
        box = self.case.box
        total = np.zeros(len(np.asarray(points)))
        for weight, frames in self.grids:
            u = frames[self.case.times.index(time)]
            spline = interpolate(centres(box, len(u)), u, box, 5)
            total += weight * spline(*np.transpose(points))
        return total


def extrapolated(solver: Callable[[Case, int], OnCells], case: Case, cells: int) -> OnCells:
    """Richardson's extrapolation for a second order: (4 u_{h/2} − u_h) / 3."""
    ((_, coarse),) = solver(case, cells).grids
    ((_, fine),) = solver(case, 2 * cells).grids
    return OnCells(case, [(-1 / 3, coarse), (4 / 3, fine)])


def _cells(case: Case, count: int) -> Sequence[Array]:
    """The coordinates of the cell centres, each in the shape of the grid."""
    return np.meshgrid(*centres(case.box, count), indexing="ij")


def _diffusivity(case: Case) -> float:
    """D, for P = D·u."""
    return float(case.pressure(np.array(1.0)))


@cache
def _py_pde_stepper(case: Case, cells: int) -> tuple[Any, Any]:
    """τ is just inside the limit of stability, and falls like h², so that it extrapolates too."""
    import pde

    m, c = case.functions["pressure"].monomial()
    span = case.times[-1] - case.start
    largest_slope = c * m * case.initial(*_cells(case, 64)).max() ** (m - 1)
    # All doublings of a grid must share one ratio τ/h², so the steps are counted on the coarsest.
    doublings = cells & -cells  # the largest power of 2 that divides `cells`
    stiffness = largest_slope * np.sum(np.diff(case.box) ** -2.0) * (cells // doublings) ** 2
    steps = np.ceil(span * stiffness / _STABLE) * doublings**2
    grid = pde.CartesianGrid(case.box.tolist(), cells)
    equation = pde.PDE({"u": f"{c}*laplace(u**{m:g})"}, bc={"derivative": 0})
    solver = pde.EulerSolver(equation, backend="numba")
    return grid, solver.make_stepper(pde.ScalarField(grid), span / steps)


def py_pde(case: Case, cells: int) -> OnCells:
    """Explicit Euler, compiled once by Numba. Its other steppers and backends are no faster."""
    import pde

    grid, stepper = _py_pde_stepper(case, cells)
    state = pde.ScalarField(grid, case.initial(*_cells(case, cells)))
    stepper(state, 0.0, case.times[-1] - case.start)
    return OnCells(case, [(1, [state.data])])


def fipy(case: Case, cells: int) -> OnCells:
    """FiPy's exponential scheme for a linear P in 2-D, with BDF2 on graded steps built on it.

    For a step that is ω times the last one, BDF2 is an implicit Euler step of (1 + ω)/(1 + 2ω)
    times the length, from u + ω²/(1 + 2ω) (u − u_before).
    """
    import fipy as fp

    x = _cells(case, cells)
    dx, dy = np.diff(case.box)[:, 0] / cells
    mesh = fp.Grid2D(dx=dx, dy=dy, nx=cells, ny=cells)  # its cells run with x fastest
    potential = fp.CellVariable(mesh, value=case.potential(*x).T.ravel())
    force = fp.FaceVariable(mesh, value=potential.faceGrad.value * mesh.interiorFaces.value, rank=1)
    rate = fp.DiffusionTerm(_diffusivity(case)) + fp.ExponentialConvectionTerm(force)
    equation = fp.TransientTerm() == rate
    solver = fp.LinearLUSolver(tolerance=1e-9)

    u = case.initial(*x).T.ravel()
    before = u
    last_step = np.inf  # which makes the first step one of implicit Euler
    unknown = fp.CellVariable(mesh, value=u)
    graded_shares = np.diff(np.linspace(0, 1, cells // 4 + 1) ** 2)
    frames = []
    for interval in np.diff([case.start, *case.times]):
        for step in graded_shares * interval:
            ratio = step / last_step
            unknown.setValue(u + ratio**2 / (1 + 2 * ratio) * (u - before))
            equation.solve(unknown, dt=step * (1 + ratio) / (1 + 2 * ratio), solver=solver)
            before = u
            u = unknown.value.copy()
            last_step = step
        frames.append(u.reshape(cells, cells).T)
    return OnCells(case, [(1, frames)])


def fitted_volumes(case: Case, cells: int) -> OnCells:
    """Scharfetter and Gummel's fluxes for a linear P, exact in time but for Arnoldi's error."""
    matrix = _fitted_matrix(case, cells)
    u = case.initial(*_cells(case, cells))
    frames = []
    for interval in np.diff([case.start, *case.times]):
        later = _decayed(interval * matrix, u.ravel())
        u = (later * u.sum() / later.sum()).reshape(u.shape)
        frames.append(u)
    return OnCells(case, [(1, frames)])


def _fitted_matrix(case: Case, cells: int) -> sparse.csc_array:
    """The A of u' = −Au. Mass hops to a neighbour at the rate D/h² · r/(e^r − 1), for r = ΔV/D."""
    diffusivity = _diffusivity(case)
    heights = case.potential(*_cells(case, cells)) / diffusivity
    index = np.arange(heights.size).reshape(heights.shape)
    parts = []
    for axis, length in enumerate(np.diff(case.box)[:, 0]):
        low = np.delete(index, -1, axis).ravel()  # the two cells beside each face
        high = np.delete(index, 0, axis).ravel()
        rise = heights.flat[high] - heights.flat[low]
        on_the_level = diffusivity * (cells / length) ** 2
        up = on_the_level / special.exprel(rise)
        down = on_the_level / special.exprel(-rise)
        parts += [(up, low, low), (-up, high, low), (down, high, high), (-down, low, high)]
    entries, rows, columns = map(np.concatenate, zip(*parts))
    return sparse.csc_array((entries, (rows, columns)))


def _decayed(matrix: sparse.csc_array, u: Array) -> Array:
    """exp(−A) u up to a factor, by Arnoldi's method on (I + A/s)⁻¹, with the shift s.

    That takes one sparse LU and a fixed number of vectors, which is the quickest way that we know.
    """
    lu = splu(sparse.eye_array(len(u), format="csc") + matrix / _SHIFT, "MMD_AT_PLUS_A", 0)
    basis = np.empty((_VECTORS + 1, len(u)))
    hessenberg = np.zeros((_VECTORS + 1, _VECTORS))
    basis[0] = u / np.linalg.norm(u)
    for k in range(_VECTORS):
        w = lu.solve(basis[k])
        for _ in range(2):  # the second pass removes what round-off has left
            shares = basis[: k + 1] @ w
            hessenberg[: k + 1, k] += shares
            w -= shares @ basis[: k + 1]
        hessenberg[k + 1, k] = np.linalg.norm(w)
        basis[k + 1] = w / hessenberg[k + 1, k]
    # Its eigenvalue θ belongs to the eigenvalue s (1/θ − 1) of A. Those near 0 have long decayed.
    theta, modes = np.linalg.eig(hessenberg[:-1])
    with np.errstate(all="ignore"):
        decay = np.where(theta.real > 1e-3, np.exp(_SHIFT * (1 - 1 / theta)), 0)
    coefficients = modes @ (decay * np.linalg.inv(modes)[:, 0])
    return coefficients.real @ basis[:-1]


@dataclass(frozen=True)
class Cosines:
    """The density at the last time, as a series of cosines."""

    case: Case
    series: Array

    def density(self, time: float, points: ArrayLike) -> Array:
        box = self.case.box
        in_unit_box = (np.asarray(points) - box[:, 0]) / np.diff(box)[:, 0]
        first, *others = (_cosines(x, len(self.series)) for x in in_unit_box.T)
        sums = np.tensordot(first, self.series, 1)
        for table in others:
            sums = np.einsum("nk...,nk->n...", sums, table)
        return sums


def _cosines(x: Array, count: int) -> Array:
    """The first orthonormal cosines of [0, 1], with a row for each point."""
    norms = np.r_[1, np.full(count - 1, np.sqrt(2))]
    return np.cos(np.outer(x, np.pi * np.arange(count))) * norms


def _along_each(matrix: Array, values: Array) -> Array:
    """Apply a matrix along each axis."""
    for _ in range(values.ndim):  # each product puts its axis last, so all return to their places
        values = np.tensordot(values, matrix, axes=(0, 1))
    return values


def _initial_series(case: Case, modes: int) -> Array:
    """By four Gauss points on each of some panels."""
    panels = modes if case.dimension == 3 else 4 * modes
    nodes, weights = np.polynomial.legendre.leggauss(4)
    nodes = ((np.arange(panels)[:, None] + (nodes + 1) / 2) / panels).ravel()
    weights = np.tile(weights, panels) / panels / 2
    data = case.initial(*np.ix_(*(case.box[:, :1] + np.diff(case.box) * nodes)))
    return _along_each(_cosines(nodes, modes + 1).T * weights, data)


def spectral(case: Case, modes: int, tolerance: float) -> Cosines:
    """The cosine-Galerkin method of lines with RK45, for V = 0:  c_k' = −|k|² ⟨P(u), cos_k⟩."""
    count = 3 * modes // 2 + 1  # points per axis, on which a square has no aliasing
    (points,) = centres([(0, 1)], count)
    table = _cosines(points, modes + 1)
    squares = [(np.pi * np.arange(modes + 1) / length) ** 2 for length in np.diff(case.box)[:, 0]]
    symbol = reduce(np.add.outer, squares)
    start = _initial_series(case, modes)
    pressure = case.problem.pressure

    def rate(_: float, series: Array) -> Array:
        u = _along_each(table, series.reshape(start.shape))
        return -(symbol * _along_each(table.T, pressure(u))).ravel() / count**case.dimension

    span = case.start, case.times[-1]
    path = integrate.solve_ivp(
        rate, span, start.ravel(), t_eval=span[1:], rtol=tolerance, atol=tolerance
    )
    return Cosines(case, path.y.reshape(start.shape))

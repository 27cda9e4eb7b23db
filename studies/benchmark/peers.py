"""Other solvers, each behind the public protocol solver(case, resolution, tau)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, reduce
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from reference_fem.spectral import Element, along, along_all
from scipy.integrate import solve_ivp

from reference_fem.data.law import Law

from ..inputs.arrays import Array, centres
from ..inputs.case import Case
from ..running.outside import GridSolution

_FRAMES = 20


@dataclass(frozen=True)
class Recorded:
    """A solution at the case's one time. Its history comes from frames, outside the timing."""

    case: Case
    frames: Sequence[Array]
    evaluate: Callable[[Array], Array] | None = None

    def density(self, time: float, points: ArrayLike) -> Array:
        if self.evaluate:
            return self.evaluate(np.asarray(points))
        return GridSolution(self.case, self.frames[-1:]).density(time, points)

    @property
    def history(self) -> dict[str, list[float]]:
        law, volume = Law(self.case.pressure, self.frames[0].max()), self.case.volume
        potential = self.case.potential(*_cells(self.case, len(self.frames[0])))
        return {
            "mass": [volume * u.mean() for u in self.frames],
            "entropy": [volume * np.mean(law.entropy(u) + u * potential) for u in self.frames],
            "min_density": [u.min() for u in self.frames],
        }


def _cells(case: Case, count: int) -> Sequence[Array]:
    return np.meshgrid(*centres(case.box, count), indexing="ij")


def _force(case: Case, x: Sequence[Array] | Array) -> Array:
    shifts = 1e-6 * np.eye(case.dimension)
    ends = [[case.potential(*(np.transpose(x) + s).T) for s in (h, -h)] for h in shifts]
    return np.array([(up - down) / 2e-6 for up, down in ends])


@cache
def _py_pde_stepper(case: Case, cells: int, tau: float, backend: str) -> tuple[Any, Any]:
    import pde

    pde.config["backend.numba.multithreading"] = "never"  # every entrant has one core
    pde.config["backend.jax.dtype_downcasting"] = False
    grid = pde.CartesianGrid(case.box.tolist(), cells)
    (m, c), options = case.functions["pressure"].monomial(), dict[str, Any]()
    text = f"{c}*laplace(u**{m:g})"
    if "potential" in case.functions:
        force = pde.VectorField(grid, _force(case, _cells(case, cells)))
        text += " + divergence(u*F)"
        options = {"consts": {"F": force}, "bc_ops": {"u:divergence": {"value": 0}}}
    equation = pde.PDE({"u": text}, bc={"derivative": 0}, **options)
    return grid, pde.EulerSolver(equation, backend=backend).make_stepper(pde.ScalarField(grid), tau)


def py_pde(case: Case, cells: int, tau: float, backend: str) -> Recorded:
    """Explicit Euler. The compiled stepper is kept, so a warm call compiles nothing."""
    import jax
    import pde

    interval = (case.times[-1] - case.start) / _FRAMES
    with jax.enable_x64(True):
        grid, stepper = _py_pde_stepper(case, cells, interval / np.ceil(interval / tau), backend)
        state = pde.ScalarField(grid, case.initial(*_cells(case, cells)))
        frames = [state.data.copy()]
        for index in range(_FRAMES):
            stepper(state, index * interval, (index + 1) * interval)
            frames.append(state.data.copy())
    return Recorded(case, frames)


def fipy(case: Case, cells: int, tau: float, order: int = 2) -> Recorded:
    """Implicit Euler, or BDF2 built on it, with the diffusivity taken at the predicted density."""
    import fipy as fp

    d, (m, c) = case.dimension, case.functions["pressure"].monomial()
    sizes = {f"d{x}": (high - low) / cells for x, (low, high) in zip("xyz", case.domain)}
    mesh = (fp.Grid1D, fp.Grid2D, fp.Grid3D)[d - 1](**sizes, **{f"n{x}": cells for x in "xyz"[:d]})
    u = before = case.initial(*_cells(case, cells)).T.ravel()
    unknown, predicted = fp.CellVariable(mesh, value=u), fp.CellVariable(mesh, value=u)
    rate = fp.DiffusionTerm(c * m * abs(predicted.faceValue) ** (m - 1))
    if "potential" in case.functions:
        force = _force(case, mesh.faceCenters.value + case.box[:, :1]) * mesh.interiorFaces.value
        rate += fp.CentralDifferenceConvectionTerm(fp.FaceVariable(mesh, value=force, rank=1))
    equation, solver = fp.TransientTerm() == rate, fp.LinearBicgstabSolver(tolerance=1e-9)
    count = round((case.times[-1] - case.start) / tau)
    steps = np.diff(np.linspace(0, 1, count + 1) ** order) * count * tau  # graded for BDF2
    frames = [u]
    for index, step in enumerate(steps):
        ratio = step / steps[index - 1] if index and order == 2 else 0.0
        predicted.setValue(u + ratio * (u - before))
        unknown.setValue(u + ratio**2 / (1 + 2 * ratio) * (u - before))
        equation.solve(unknown, dt=step * (1 + ratio) / (1 + 2 * ratio), solver=solver)
        before, u = u, unknown.value.copy()
        frames.append(u)
    return Recorded(case, [frame.reshape((cells,) * d).T for frame in frames])


def cosine_spectral(case: Case, modes: int, tolerance: float) -> Recorded:
    """The cosine-Galerkin method of lines, with RK45. Its `tau` is the integrator's tolerance."""
    d, waves, lengths = case.dimension, np.pi * np.arange(modes + 1), np.diff(case.box)[:, 0]

    def table(unit: Array, kind: Any = np.cos) -> Array:
        return kind(np.outer(unit, waves)) * np.where(waves > 0, np.sqrt(2), 1)

    count, fine = 3 * modes // 2 + 1, (8 if d < 3 else 2) * modes
    unit = centres([(0, 1)], count)[0]
    cos, slope = table(unit), -waves * table(unit, np.sin)
    symbol = reduce(np.add.outer, [(waves / length) ** 2 for length in lengths])
    force: Any = _force(case, _cells(case, count)) if "potential" in case.functions else []
    nodes, weights = np.polynomial.legendre.leggauss(4)
    nodes = ((np.arange(fine // 2)[:, None] + (nodes + 1) / 2) / (fine // 2)).ravel()
    grid = np.meshgrid(*(case.box[:, :1] + np.outer(lengths, nodes)), indexing="ij", sparse=True)
    start = along_all(table(nodes).T * np.resize(weights, len(nodes)) / fine, case.initial(*grid))

    def rate(_: float, y: Array) -> Array:
        u = along_all(cos, y.reshape(start.shape))
        total = symbol * along_all(cos.T, np.sign(u) * case.pressure(np.abs(u)))
        for axis, component in enumerate(force):
            flux = u * component / lengths[axis]
            for a in range(d):
                flux = along((slope if a == axis else cos).T, flux, a)
            total += flux
        return -total.ravel() / count**d

    times = np.linspace(case.start, case.times[-1], _FRAMES + 1)
    path = solve_ivp(
        rate, times[[0, -1]], start.ravel(), t_eval=times, rtol=tolerance, atol=tolerance
    )
    series = path.y.T.reshape(_FRAMES + 1, *start.shape)

    def evaluate(points: Array) -> Array:
        first, *others = map(table, ((points - case.box[:, 0]) / lengths).T)
        values = np.tensordot(first, series[-1], 1)
        return reduce(lambda v, t: np.einsum("nk...,nk->n...", v, t), others, values)

    return Recorded(case, [along_all(cos, frame) for frame in series], evaluate)


def legendre_spectral(case: Case, degree: int, tolerance: float) -> Recorded:
    """The method of lines for a drift into a wall: one run of the reference's spectral element."""
    element = Element(case.reference_problem, degree)
    times = np.linspace(case.start, case.times[-1], _FRAMES + 1)[1:]
    fields = [element.initial, *element.evolve(times, tolerance, 100_000)]
    # Means over equal cells, so that the history's sums are exact for the mass.
    edges, powers = np.linspace(-1, 1, 65), np.polynomial.legendre
    means = 32 * np.diff(powers.legval(edges, powers.legint(element.to_series)).T, axis=0)
    return Recorded(case, [along_all(means, u) for u in fields], element.interpolant(fields[-1]))

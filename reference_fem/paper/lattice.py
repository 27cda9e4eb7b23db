"""Multilinear elements on a lattice, and the weak form of an implicit Euler step:

∫ (u − u_old) φ + τ (P'(u)∇u + u∇V)·∇φ = 0   for every hat function φ.
"""

from functools import reduce
from typing import Any

import numpy as np
import skfem
from scipy import fft, sparse
from scipy.sparse import linalg
from skfem.helpers import dot
from skfem.models import laplace, mass

from ..data.law import Law
from ..data.terms.potential import Potential
from ..functions import Array
from ..problem import Problem

_KINDS = {
    1: (skfem.MeshLine, skfem.ElementLineP1),
    2: (skfem.MeshQuad.init_tensor, skfem.ElementQuad1),
    3: (skfem.MeshHex.init_tensor, skfem.ElementHex1),
}


@skfem.LinearForm
def _diffusion(v: Any, w: Any) -> Array:
    return dot(w.flux, v.grad)


@skfem.BilinearForm
def _linearised_diffusion(u: Any, v: Any, w: Any) -> Array:
    return w.slope * dot(u.grad, v.grad) + u * dot(w.slope_gradient, v.grad)


@skfem.BilinearForm
def _drift(u: Any, v: Any, w: Any) -> Array:
    return u * dot(w.force, v.grad)


class Lattice:
    """The assembled problem. Nodal values run over the lattice with the last axis fastest."""

    def __init__(self, problem: Problem, nodes: int) -> None:
        self.axes = [np.linspace(low, high, nodes) for low, high in problem.box]
        self.shape = (nodes,) * len(self.axes)
        make_mesh, element = _KINDS[len(self.axes)]
        mesh = make_mesh(*self.axes)
        order = np.lexsort(mesh.p[::-1])  # the kinds of mesh number their nodes differently
        points, cells = np.ascontiguousarray(mesh.p[:, order]), np.argsort(order)[mesh.t]
        self.basis = skfem.Basis(type(mesh)(points, cells), element(), intorder=3)
        self.mass, self.stiffness = mass.assemble(self.basis), laplace.assemble(self.basis)
        self.weights = self.mass @ np.ones(self.basis.N)
        self.initial = problem.initial_values(*points).copy()
        if not self.initial.any():
            raise ValueError("`initial` is zero at every node: raise `nodes`")
        if problem.mass:
            self.initial *= problem.mass / (self.weights @ self.initial)
        self.law = Law(problem.pressure, self.initial.max())
        x = np.asarray(self.basis.global_coordinates())
        self._potential = problem.potential_values(*x)
        self.drift = sparse.csr_matrix(self.mass.shape)
        if problem.potential is not None:
            Potential(problem).search([problem.start])  # which refuses a jump
            force = []
            for shift in np.diag(1e-3 * np.diff(problem.box)[:, 0] / nodes):
                up, down = (problem.potential_values(*(x.T + s).T) for s in (shift, -shift))
                force.append((up - down) / (2 * shift.sum()))
            self.drift = _drift.assemble(self.basis, force=np.array(force))
        angles = np.cos(np.linspace(0, np.pi, nodes))
        self._mass_symbol = reduce(
            np.multiply.outer, [((2 + angles) / 3).astype(np.float32)] * len(self.axes)
        )
        self._laplace_symbol = reduce(
            np.add.outer, [6 * (1 - angles) / (2 + angles) / (x[1] - x[0]) ** 2 for x in self.axes]
        )

    def residual(self, u: Array, old: Array, tau: float) -> Array:
        value, gradient = self._at_points(u)
        diffusion = _diffusion.assemble(self.basis, flux=self.law.slope(value) * gradient)
        return self.mass @ (u - old) + tau * (diffusion + self.drift @ u)

    def jacobian(self, u: Array, tau: float) -> sparse.spmatrix:
        value, gradient = self._at_points(u)
        step = 1e-4 * np.abs(value) + 1e-12 * np.abs(u).max()
        bend = (self.law.slope(value + step) - self.law.slope(value - step)) / (2 * step)
        diffusion = _linearised_diffusion.assemble(
            self.basis, slope=self.law.slope(value), slope_gradient=bend * gradient
        )
        return self.mass + tau * (diffusion + self.drift)

    def preconditioner(self, slope: Array, tau: float) -> linalg.LinearOperator:
        """A rough inverse of M + τ K diag(slope), by cosine transforms in single precision.

        Long waves see only M. Short ones see only K, for which the varying slope divides out.
        """
        mean = np.exp(np.log(slope).mean())
        damping = (1 / (1 + tau * mean * self._laplace_symbol)).astype(np.float32)

        def apply(residual: Array) -> Array:
            size = np.abs(residual).max() / self.weights.max()
            nodal = (residual / self.weights / size).astype(np.float32).reshape(self.shape)
            modes = fft.dctn(nodal, 1) * damping / self._mass_symbol
            long, short = (fft.idctn(modes * f, 1).ravel() for f in (damping, 1 - damping))
            return size * (long + short * (mean / slope))

        return linalg.LinearOperator(self.mass.shape, apply, dtype=float)

    def entropy(self, u: Array) -> float:
        value = self._at_points(u)[0]
        return float(np.sum((self.law.entropy(value) + value * self._potential) * self.basis.dx))

    def _at_points(self, u: Array) -> tuple[Array, Array]:
        """u and ∇u at the quadrature points. All cells are alike, so one table serves them all."""
        local = u[self.basis.element_dofs].T
        hats = [function[0] for function in self.basis.basis]
        values = np.array([np.asarray(hat)[0] for hat in hats])
        return local @ values, local @ np.array([hat.grad[:, 0] for hat in hats]).swapaxes(0, 1)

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

from fokker_common.functions import Array

from ..data.law import Law
from ..data.terms.potential import Potential
from ..problem import Problem

# By dimension, what makes the mesh, and the element.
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


def _basis(axes: list[Array]) -> skfem.Basis:
    """The hat functions on the lattice, numbered with the last axis fastest."""
    make_mesh, element = _KINDS[len(axes)]
    mesh = make_mesh(*axes)
    order = np.lexsort(mesh.p[::-1])  # the kinds of mesh number their nodes differently
    points = np.ascontiguousarray(mesh.p[:, order])
    cells = np.argsort(order)[mesh.t]
    return skfem.Basis(type(mesh)(points, cells), element(), intorder=3)


def _potential_gradient(problem: Problem, x: Array, nodes: int) -> Array:
    """∇V at points (d, …), by central differences over a thousandth of a cell."""
    components = []
    for shift in np.diag(1e-3 * np.diff(problem.box)[:, 0] / nodes):
        ahead = problem.potential_values(*(x.T + shift).T)
        behind = problem.potential_values(*(x.T - shift).T)
        components.append((ahead - behind) / (2 * shift.sum()))
    return np.array(components)


def _symbols(axes: list[Array]) -> tuple[Array, Array]:
    """The eigenvalues of M over the nodes' weights, and of M⁻¹K, whose eigenvectors are cosines.

    Along one axis they are (2 + cos θ)/3 and 6 (1 − cos θ) / ((2 + cos θ) h²), for θ from 0 to π.
    """
    cosines = np.cos(np.linspace(0, np.pi, len(axes[0])))
    of_mass = [((2 + cosines) / 3).astype(np.float32)] * len(axes)
    of_laplacian = [6 * (1 - cosines) / (2 + cosines) / (x[1] - x[0]) ** 2 for x in axes]
    return reduce(np.multiply.outer, of_mass), reduce(np.add.outer, of_laplacian)


class Lattice:
    """The assembled problem. Nodal values run over the lattice with the last axis fastest.

    `mass`, `stiffness` and `drift` are the matrices of ∫ uφ, ∫ ∇u·∇φ and ∫ u∇V·∇φ, and `weights`
    are the integrals of the hat functions.
    """

    def __init__(self, problem: Problem, nodes: int) -> None:
        self.axes = [np.linspace(low, high, nodes) for low, high in problem.box]
        self.shape = (nodes,) * len(self.axes)
        self.basis = _basis(self.axes)
        self.mass = mass.assemble(self.basis)
        self.stiffness = laplace.assemble(self.basis)
        self.weights = self.mass @ np.ones(self.basis.N)
        self._mass_symbol, self._laplace_symbol = _symbols(self.axes)

        self.initial = problem.initial_values(*self.basis.mesh.p).copy()
        if not self.initial.any():
            raise ValueError("`initial` is zero at every node: raise `nodes`")
        if problem.mass:
            self.initial *= problem.mass / (self.weights @ self.initial)
        self.law = Law(problem.pressure, self.initial.max())

        x = np.asarray(self.basis.global_coordinates())  # the points of quadrature
        self._potential = problem.potential_values(*x)
        self.drift = sparse.csr_matrix(self.mass.shape)
        if problem.potential is not None:
            Potential(problem).search([problem.start])  # which refuses a jump
            self.drift = _drift.assemble(self.basis, force=_potential_gradient(problem, x, nodes))

    def residual(self, u: Array, old: Array, tau: float) -> Array:
        """The left side of the weak form, for each hat function."""
        value, gradient = self._at_points(u)
        diffusion = _diffusion.assemble(self.basis, flux=self.law.slope(value) * gradient)
        return self.mass @ (u - old) + tau * (diffusion + self.drift @ u)

    def jacobian(self, u: Array, tau: float) -> sparse.spmatrix:
        """The derivative of `residual`. P″ is taken by a central difference of P′."""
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
        mean = np.exp(np.log(slope).mean())  # the geometric mean
        damping = (1 / (1 + tau * mean * self._laplace_symbol)).astype(np.float32)

        def apply(residual: Array) -> Array:
            size = np.abs(residual).max() / self.weights.max()  # single precision has little range
            nodal = (residual / self.weights / size).astype(np.float32).reshape(self.shape)
            modes = fft.dctn(nodal, 1) * damping / self._mass_symbol
            long_waves = fft.idctn(modes * damping, 1).ravel()
            short_waves = fft.idctn(modes * (1 - damping), 1).ravel()
            return size * (long_waves + short_waves * (mean / slope))

        return linalg.LinearOperator(self.mass.shape, apply, dtype=float)

    def entropy(self, u: Array) -> float:
        """∫ h(u) + uV."""
        value, _ = self._at_points(u)
        return float(np.sum((self.law.entropy(value) + value * self._potential) * self.basis.dx))

    def _at_points(self, u: Array) -> tuple[Array, Array]:
        """u and ∇u at the quadrature points. All cells are alike, so one table serves them all."""
        local = u[self.basis.element_dofs].T
        hats = [function[0] for function in self.basis.basis]
        values = np.array([np.asarray(hat)[0] for hat in hats])
        gradients = np.array([hat.grad[:, 0] for hat in hats]).swapaxes(0, 1)
        return local @ values, local @ gradients

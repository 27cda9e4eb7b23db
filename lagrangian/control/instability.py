"""How much the flow amplifies small errors, along a run of the front scheme.

A kernel can hold a bump together on a saddle of the entropy, such as the top of a hill of V. A
disturbance that is below the step tolerance then grows, unseen by the control of the steps, and
long implicit steps damp it in every run alike. So no comparison of runs shows it.

Let −λ(t) be the least eigenvalue of the entropy's Hessian, in the metric of the transport. By
Grönwall's inequality, no disturbance grows by more than exp ∫ max(λ, 0) dt.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ..pointwise import Array
from ..problem import Model
from ..schemes.bumps import Bump, Bumps
from ..schemes.coupling import between_bumps
from ..solution import Solution
from ..space.matrices import stretch_of
from ..space.polynomials import Joined, Moving
from ..variational.hessian import DenseHessian
from ..variational.step import Particles, Step, Trial
from .bump_errors import rows_on_the_way

_MOST_UNCERTAINTY = 0.25  # of the exponent, between two rows at which λ is known
_MOST_EXPONENT = 100  # no step tolerance makes up for even this much
_MOST_DIRECTIONS = 24  # in which the least eigenvalue is sought
_CONFIRMATIONS = 6  # random directions that join after it seems to be found
_SETTLED = 0.02  # the residual of that eigenvalue, over itself plus the rate 1/span


def amplification(model: Model, solution: Solution) -> Array:
    """The factor up to each output time. It is taken to be 1 for a problem without a kernel."""
    if model.kernel is None:
        return np.ones(len(solution.times))
    state = solution._states[solution.times[-1]]
    assert isinstance(state, Bumps)
    times = solution.history["time"]
    growth = _Growth(state.bumps, model, span=times[-1] - times[0])

    rates: dict[int, float] = {}  # by row
    wanted = rows_on_the_way(solution)
    while wanted:
        rates |= {row: growth.rate(times[row], state.steps[row]) for row in wanted}
        wanted = [
            (early + late) // 2
            for early, late in pairwise(sorted(rates))
            if late > early + 1
            and abs(rates[late] - rates[early]) * (times[late] - times[early]) > _MOST_UNCERTAINTY
        ]

    rows = sorted(rates)
    larger_rates = [max(rates[early], rates[late]) for early, late in pairwise(rows)]
    exponents = np.r_[0, np.cumsum(np.diff(times[rows]) * larger_rates)]
    at_outputs = np.interp(solution.times, times[rows], exponents)
    return np.exp(np.minimum(at_outputs, _MOST_EXPONENT))


class _Growth:
    """Finds λ from the Hessian of a step of the length `span`, which is that of E plus 1/span."""

    def __init__(self, bumps: Sequence[Bump], model: Model, span: float) -> None:
        self._bumps = bumps
        self._model = model
        self._span = span
        self._interaction = between_bumps(
            model, [bump.mass for bump in bumps], bumps[0].piece.exponent
        )

    def rate(self, time: float, positions: Sequence[Array]) -> float:
        """max(λ, 0), with each bump's particles at these positions."""
        bases = []
        densities = []
        metric = []  # the gradients of a basis are orthonormal in the shares of its bump's mass
        for bump, position in zip(self._bumps, positions):
            _, matrices = bump.apply(position, bump.origins)
            densities.append(bump.density / np.abs(stretch_of(matrices)))
            basis = Moving(position, bump.mass, bump.space.degree - 1)
            bases.append(basis)
            metric += [bump.mass.sum()] * basis.tables.shape[-1]

        mass = np.concatenate([bump.mass for bump in self._bumps])
        particles = Particles(mass, np.hstack(positions), np.concatenate(densities))
        assert self._interaction is not None
        self._interaction.prepare(particles.position)
        model = self._model.at(time)
        step = Step(model, Joined(bases), particles, self._span, interaction=self._interaction)
        hessian = DenseHessian(Trial(step, np.zeros(len(metric))))
        least = _least_eigenvalue(hessian, np.array(metric), 1 / self._span)
        return max(1 / self._span - least, 0.0)


def _least_eigenvalue(hessian: DenseHessian, metric: Array, scale: float) -> float:
    """Of H x = θ metric·x, by Davidson's method, to a share of |θ| + `scale`.

    That is the least eigenvalue within a space of directions, which each preconditioned residual
    widens. A shift of all the mass may be an exact eigenvector that is not the least, so the search
    does not stop before several random directions have joined.
    """
    roots = np.sqrt(metric)
    size = len(metric)
    random = np.random.default_rng(0)
    directions = np.empty((size, 0))
    images = np.empty((size, 0))
    residual = random.normal(size=size)
    confirmations = 0
    for _ in range(min(size, _MOST_DIRECTIONS)):
        direction = roots * hessian.precondition(roots * residual)
        direction = np.linalg.qr(np.column_stack([directions, direction])).Q[:, -1]
        directions = np.column_stack([directions, direction])
        images = np.column_stack([images, hessian @ (direction / roots) / roots])
        values, vectors = np.linalg.eigh(directions.T @ images)
        residual = (images - values[0] * directions) @ vectors[:, 0]
        if np.linalg.norm(residual) < _SETTLED * (abs(values[0]) + scale):
            confirmations += 1
            if confirmations > _CONFIRMATIONS:
                break
            residual = random.normal(size=size)
    return float(values[0])

"""The drift down the density's own field, div(M u∇(W∗u)). Each kind of element convolves in its
own way."""

from functools import partial

import numpy as np

from fokker_common.functions import Array
from fokker_common.kernels import kernel_values

from ...errors import LimitError
from ...problem import Problem
from ..breaks import planes_of
from ..law import ThinLaw
from .term import Sites, Term, Traits

_SCALES = np.array([1e-3, 1e-7])  # of the box: the widths of two very tight clusters


class Interaction(Term):
    """It is also the `Kernel` that the meshes convolve with."""

    traits = Traits(is_linear=False, is_local=False, contracts=False)

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.reaches = np.diff(problem.box)[:, 0]
        self.reaches[problem.periodic] /= 2  # the nearest image is never farther
        self.kinks = [np.empty(0) for _ in problem.box]

    def values(self, *separation: Array) -> Array:
        assert self.problem.interaction is not None
        return kernel_values(self.problem.interaction, *separation)

    def search(self, moments: list[float]) -> list[Array]:
        """Its kinks are separations, and no places, so the mesh gets none of them."""
        for spike in self.problem.spikes:
            if spike.key == "interaction":
                raise LimitError(
                    f"{spike}, which is too fine to convolve with: widen it; or if it lies at 0, "
                    "add its integral times u²/2 to `pressure` in its place"
                )
        for axis, reach in enumerate(self.reaches):
            line = np.array([[1e-4 * reach, reach]])
            (places,) = planes_of(partial(self._on_axis, axis), line)
            self.kinks[axis] = np.r_[-places, places]
        self.has_curved_jumps = len(self.kinks) > 1 and any(map(len, self.kinks))
        return super().search(moments)

    def field(self, sites: Sites, whole: Array) -> Array:
        return sites.field(self, whole)

    def _on_axis(self, axis: int, separation: Array) -> Array:
        return self.values(*np.multiply.outer(np.eye(len(self.reaches))[axis], separation))

    def can_collapse(self, law: ThinLaw, mass: float) -> bool:
        """Whether attraction keeps up with the pressure, however tightly the mass clusters.

        In the virial of a cluster of the width ℓ, they are m² ℓ W'(ℓ) and ℓ^d P(m/ℓ^d).
        """
        directions = np.ones(len(self.reaches))
        widths = _SCALES * self.reaches.min()
        pull = np.diff(self.values(*np.multiply.outer(directions, np.outer(widths, [1, 2]))))[:, 0]
        volumes = widths ** len(directions)
        with np.errstate(all="ignore"):
            wider, tighter = pull / (volumes * law.pressure(mass / volumes))
        return bool(tighter > wider / 10 > 0)

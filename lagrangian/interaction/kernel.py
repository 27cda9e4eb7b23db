"""The user's W: its values, and its expansions in waves.

No derivative of W itself is taken. Those of the waves serve, so W may be written with NumPy.
"""

import numpy as np

from fokker_common.functions import takes_length
from fokker_common.kernels import check_kernel

from ..errors import KernelError
from ..pointwise import Array, Function, double_precision, sampled
from ..sizes import SIZES
from .expansion import Expansion, expand

_MARGIN = 1.1  # the separations that an expansion covers, over those of the particles
_LEVELS_PER_HALVING = 2  # of the ranges for which expansions are made


class Kernel:
    """W(x, …) or W(r), for the separations of two points of a box.

    Raises ValueError unless it is even, integrable, and finite wherever the separation is not zero.
    """

    def __init__(self, function: Function, box: Array) -> None:
        with double_precision():
            check_kernel(function, box)
        self.dimension = len(box)
        self._lengths = box[:, 1] - box[:, 0]
        separations = np.column_stack([-self._lengths, self._lengths])
        self._radial = takes_length(function)
        arguments = separations
        if self._radial:
            arguments = np.array([[0, np.linalg.norm(self._lengths)]])
        self._sample = sampled(function, "interaction", arguments)
        self._expansions: dict[tuple[int, ...], Expansion | None] = {}

    def values(self, separations: Array) -> Array:
        """W at separations that are not zero."""
        values = self._as_written(separations)
        bad = ~np.isfinite(values)
        if bad.any():
            raise ValueError(
                f"`interaction` must be finite except at 0, but is {values[bad][0]:g} at the "
                f"separation {separations[:, bad][:, 0].tolist()}"
            )
        return values

    def expansion(self, position: Array) -> Expansion:
        """Waves that give W for any two of these particles, or else a KernelError.

        A small cloud needs fewer waves than the box does. So the expansions are made for a ladder
        of ranges, and kept. On a line they cover only the separations above zero, where a kernel
        with a cusp is smooth.
        """
        shares = _MARGIN * np.ptp(position, axis=1) / self._lengths
        halvings = -np.log2(shares.clip(1e-12, 1))
        levels = np.floor(_LEVELS_PER_HALVING * halvings).astype(int)
        key = tuple(levels.tolist())
        if key not in self._expansions:
            reach = self._lengths / 2 ** (levels / _LEVELS_PER_HALVING)
            lowest = np.zeros(1) if self.dimension == 1 else -reach
            most_modes = SIZES[self.dimension].most_kernel_modes
            box = np.column_stack([lowest, reach])
            self._expansions[key] = expand(self.values, box, most_modes)
        expansion = self._expansions[key]
        if expansion is None:
            raise KernelError(f"`interaction` {self._flaw()}")
        return expansion

    def covers(self, expansion: Expansion, position: Array) -> bool:
        """Whether the expansion holds for any two of these particles that are inside the box."""
        widths = np.minimum(np.ptp(position, axis=1), self._lengths)
        return bool((widths <= expansion.reach).all())

    def _as_written(self, separations: Array) -> Array:
        if self._radial:
            return self._sample(np.linalg.norm(separations, axis=0, keepdims=True))
        return self._sample(separations)

    def _flaw(self) -> str:
        """Why no waves give W, as far as its values on the way to zero show.

        From one point of that way to the next, a hundred times nearer, the change of a smooth W
        shrinks by 1e4, and that of a cusp by 100. That of a singular W does not shrink.
        """
        way = np.outer(self._lengths, [1e-5, 1e-7, 1e-9])
        far, middle, near = self._as_written(way)
        first_change = abs(far - middle)
        second_change = abs(middle - near)
        if second_change > 1e-13 * abs(near):
            if not second_change < 0.9 * first_change:
                return "is singular at 0"
            if self.dimension == 1 and second_change > first_change / 50:
                return "has an infinite slope at 0"
            if self.dimension > 1 and second_change > first_change / 200:
                return "has a cusp at 0, which particles can sum only in one dimension"
        return "is not smooth, or has a detail that is too fine for the width of the density"

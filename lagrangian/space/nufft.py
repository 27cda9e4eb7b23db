"""Sums between real numbers at scattered angles and their spectra, by FINUFFT."""

from collections.abc import Sequence
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from ..pointwise import Array
from ..threads import cores, side_by_side

_PER_THREAD = 40_000  # the fewest points that are worth a thread


class Nufft:
    """For spectra of this `shape`, with the mode 0 in the middle. The cores share the points.

    One complex transform carries two real rows, as its real and its imaginary part. Its FFT is
    `oversampling` times finer than the modes.
    """

    def __init__(self, shape: tuple[int, ...], accuracy: float, oversampling: float = 2.0) -> None:
        import finufft

        self.accuracy = max(accuracy, 1e-15 * max(shape))  # round-off in k·θ allows no better
        self.angles: Sequence[Array] = ()
        self._new_plan = partial(
            finufft.Plan,
            2,  # the type of transform: from modes to points
            shape,
            eps=self.accuracy,
            isign=1,
            nthreads=1,
            upsampfac=oversampling,
        )
        self._plans: list[Any] = []

    def move(self, angles: Sequence[Array]) -> None:
        """Set the points, by their angles along each axis."""
        self.angles = angles
        count = len(angles[0])
        threads = max(min(cores(), count // _PER_THREAD), 1)
        while len(self._plans) < threads:
            self._plans.append(self._new_plan())
        ends = np.linspace(0, count, threads + 1).astype(int)
        self._jobs = [(plan, slice(*pair)) for plan, pair in zip(self._plans, pairwise(ends))]

        def set_points(plan: Any, part: slice) -> None:
            plan.setpts(*(along_axis[part] for along_axis in angles))

        side_by_side(set_points, self._jobs)

    def values(self, spectra: Sequence[Array]) -> Array:
        """Σ_k f_k exp(i k·θ) at each point, for each spectrum f of a real function."""
        packed = _in_pairs(spectra)
        values = np.empty((2 * len(packed), len(self.angles[0])))

        def run(plan: Any, part: slice) -> None:
            for index, pair in enumerate(packed):
                both = plan.execute(pair)
                values[2 * index, part] = both.real
                values[2 * index + 1, part] = both.imag

        side_by_side(run, self._jobs)
        return values[: len(spectra)]

    def spectra(self, weights: Array) -> list[Array]:
        """Σ_q w_q exp(−i k·θ_q) for each row w of the weights."""

        def run(plan: Any, part: slice) -> list[Array]:
            return [plan.execute_adjoint(pair) for pair in _in_pairs(weights[:, part])]

        spectra = []
        for first, *others in zip(*side_by_side(run, self._jobs)):
            both = sum(others, first)
            mirrored = np.flip(both).conj()
            spectra += [(both + mirrored) / 2, (both - mirrored) / 2j]
        return spectra[: len(weights)]


def _in_pairs(rows: Sequence[Array] | Array) -> list[Array]:
    """a + ib for each two rows, and a for a last, single one."""
    pairs = [a + 1j * b for a, b in zip(rows[::2], rows[1::2])]
    return [np.ascontiguousarray(pair, complex) for pair in [*pairs, *rows[2 * len(pairs) :]]]

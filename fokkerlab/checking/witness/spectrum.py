"""The rates at which small disturbances of a density die, from dense eigenvalues."""

from typing import NamedTuple

import numpy as np
from scipy import linalg

from ...arrays import Array
from .terms import EPSILON
from .volumes import Volumes


class Spectrum(NamedTuple):
    rates: Array  # their real parts, slowest first. A disturbance with a negative one grows
    turning: Array  # the imaginary part of each
    round_off: Array  # how far that may have moved each
    leading: Array  # the density that lasts longest


def spectrum(volumes: Volumes, u: Array, thin: float) -> Spectrum:
    """Around u. Vacuum is not disturbed, and the zeros that a symmetry explains are left out."""
    time = volumes.case.start
    jacobian = volumes.jacobian(time, u, thin).toarray()
    matrix, of_accounts = jacobian[: volumes.size], jacobian[volumes.size :]
    zeros = int(not of_accounts.any())  # the mass is kept
    if volumes.has_kernel:
        matrix = matrix + volumes.through_the_field(time, u)
        if not volumes.case.functions.keys() & {"potential", "drift", "source"}:
            zeros += sum(volumes.faces.periodic) * bool(np.ptp(u) > thin)  # a cluster may slide
    wet = np.flatnonzero(u)
    values, left, right = linalg.eig(-matrix[np.ix_(wet, wet)], left=True)
    # An eigenvalue is the more sensitive, the nearer its two vectors are to a right angle.
    round_off = EPSILON * linalg.norm(matrix, 1) / np.abs(np.sum(left.conj() * right, axis=0))
    leading = np.zeros(volumes.size)
    leading[wet] = np.abs(right[:, values.real.argmin()])
    others = np.argsort(np.abs(values))[zeros:]
    order = others[np.argsort(values.real[others])]
    return Spectrum(values.real[order], values.imag[order], round_off[order], leading)

"""The argument `interaction`: how a kernel is called, and what it must satisfy."""

import numpy as np

from .functions import Array, Function, check_pointwise, evaluate, takes_length

_PROBES = 2000  # random separations
_NEAR = np.geomspace(1e-4, 1e-13, 10)  # of the box: where a singularity at 0 is examined


def kernel_values(kernel: Function, *separation: Array) -> Array:
    """W of the separation, whether the kernel is written in its components or in its length r."""
    if takes_length(kernel):
        length = np.sqrt(sum(np.square(component) for component in separation))
        return evaluate(kernel, "interaction", length)
    return evaluate(kernel, "interaction", *separation)


def check_kernel(kernel: Function, box: Array) -> None:
    """Raise a ValueError unless the kernel is even, integrable, and finite apart from 0."""
    if not callable(kernel):
        raise ValueError("`interaction` must be a function")
    lengths = np.diff(box)
    check_pointwise(lambda *x: kernel_values(kernel, *x), "interaction", lengths * [-1, 1])
    random = np.random.default_rng(0)
    sizes = 10 ** random.uniform(-4, 0.5, _PROBES).clip(max=0)
    separations = lengths * sizes * random.uniform(-1, 1, (len(box), _PROBES))
    values = kernel_values(kernel, *separations)
    mirrored = kernel_values(kernel, *-separations)
    if not np.isfinite([values, mirrored]).all():
        where = separations[:, np.isfinite(values + mirrored).argmin()]
        raise ValueError(
            f"`interaction` must be finite apart from 0, but is not at the separation "
            f"±{np.round(where, 12).tolist()}: write it in r, or with abs(x)"
        )
    odd = np.abs(values - mirrored) - 1e-9 * (np.abs(values) + np.median(np.abs(values)))
    if odd.max() > 0:
        raise ValueError(
            "`interaction` must be even, W(−x) = W(x), but is not at the separation "
            f"{np.round(separations[:, odd.argmax()], 12).tolist()}"
        )
    _check_integrable(kernel, separations / sizes)


def _check_integrable(kernel: Function, directions: Array) -> None:
    """The integral over a ball of radius r is about r^d |W(r)|, which must vanish with r."""
    dimension = len(directions)
    integrals = [
        size**dimension * np.median(np.abs(kernel_values(kernel, *(size * directions))))
        for size in _NEAR
    ]
    if not (np.isfinite(integrals[-1]) and integrals[-1] <= max(integrals) / 2):
        raise ValueError(
            f"`interaction` is not integrable at 0: in {dimension}-D it must rise more slowly than "
            f"1/r^{dimension}"
        )

"""Verify a scheme of your own: explicit finite volumes, in any dimension."""

import numpy as np

import fokkerlab


def rate_of_change(case: fokkerlab.Case, u: np.ndarray, potential: np.ndarray) -> np.ndarray:
    """div(∇P(u) + u∇V) by central differences, with no flux through the walls."""
    rate = np.zeros_like(u)
    for axis, (low, high) in enumerate(case.domain):
        h = (high - low) / u.shape[axis]
        on_faces = np.delete(u, 0, axis) - np.diff(u, axis=axis) / 2
        diffusion = np.diff(case.pressure(u), axis=axis)
        drift = on_faces * np.diff(potential, axis=axis)
        rate += np.diff(diffusion + drift, axis=axis, prepend=0, append=0) / h**2
    return rate


def finite_volumes(case: fokkerlab.Case, cells: int, tau: float) -> fokkerlab.GridSolution:
    """Explicit Euler, with the longest steps up to τ that fill each output interval."""
    centres = [low + (high - low) * (np.arange(cells) + 0.5) / cells for low, high in case.domain]
    x = np.meshgrid(*centres, indexing="ij")
    u = case.initial(*x)
    potential = case.potential(*x)
    frames = []
    masses = [u.mean() * case.volume]
    for interval in np.diff([case.start, *case.times]):
        steps = int(np.ceil(interval / tau - 1e-9))
        for _ in range(steps):
            u = u + interval / steps * rate_of_change(case, u, potential)
            masses.append(u.mean() * case.volume)
        frames.append(u)
    return fokkerlab.GridSolution(case, frames, history={"mass": masses})


if __name__ == "__main__":
    result = fokkerlab.verify(
        "gravity", finite_volumes, resolutions=[8, 16, 32], taus=[2e-4, 1e-4, 5e-5], out="report"
    )
    print(result.verdicts.to_string())
    raise SystemExit(not result.passed)

"""Verify a scheme of your own: explicit finite volumes, in any dimension."""

import numpy as np

import fokkerlab


def finite_volumes(case: fokkerlab.Case, cells: int, tau: float) -> fokkerlab.GridSolution:
    widths = [(high - low) / cells for low, high in case.domain]
    axes = [low + h * (np.arange(cells) + 0.5) for (low, _), h in zip(case.domain, widths)]
    x = np.meshgrid(*axes, indexing="ij")
    u, potential, now = case.initial(*x), case.potential(*x), case.start
    frames, masses = [], [u.mean() * case.volume]
    for time in case.times:
        steps = int(np.ceil((time - now) / tau - 1e-9))
        for _ in range(steps):
            rate = np.zeros_like(u)
            for axis, h in enumerate(widths):
                on_faces = np.delete(u, 0, axis) - np.diff(u, axis=axis) / 2
                flux = np.diff(case.pressure(u), axis=axis) + on_faces * np.diff(
                    potential, axis=axis
                )
                rate += np.diff(flux, axis=axis, prepend=0, append=0) / h**2
            u = u + (time - now) / steps * rate
            masses.append(u.mean() * case.volume)
        frames.append(u)
        now = time
    return fokkerlab.GridSolution(case, frames, history={"mass": masses})


if __name__ == "__main__":
    result = fokkerlab.verify(
        "gravity", finite_volumes, resolutions=[8, 16, 32], taus=[2e-4, 1e-4, 5e-5], out="report"
    )
    print(result.verdicts.to_string())
    raise SystemExit(not result.passed)

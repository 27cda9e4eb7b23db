"""The costs that the targets compare, beside the work-precision ladders."""

import subprocess
import sys
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import numpy as np
from scipy.sparse.linalg import splu

from reference_fem.paper.bilinear import TOLERANCE
from reference_fem.paper.lattice import Lattice

from ..inputs.arrays import mesh
from ..inputs.casefile import built_in_case
from ..running.engines import solve
from ..running.store import Result
from .timing import first_and_warm, peak_megabytes, timed

TAU = 5e-4


def whole_process() -> Result:
    problem = built_in_case("paper_diffusion").text.partition("[solver]")[0]
    command = [str(Path(sys.executable).with_name("fokkerlab")), "run", "case.toml", "--out", "out"]
    with TemporaryDirectory() as folder:
        Path(folder, "case.toml").write_text(f"{problem}[solver]\ntolerance = 1e-6\n")
        times, _ = first_and_warm(
            lambda: subprocess.run(command, cwd=folder, check=True, capture_output=True)
        )
    return {name: value for name, value in times.items() if name != "peak_mb"}


def steps(name: str, count: int, modes: int, remap: bool = False) -> Result:
    """`count` steps. The memory is also given above that of a tiny run."""
    case = built_in_case(name, until=count * TAU)
    solve(case, modes=2, tau=case.times[0])
    floor = peak_megabytes()
    times, solution = first_and_warm(lambda: solve(case, modes=modes, tau=TAU, remap=remap))
    iterations = solution.history["newton_iterations"].sum()
    return times | {"added_mb": times["peak_mb"] - floor, "iterations": iterations}


def dense_iteration() -> Result:
    """One Newton iteration on the dense oracle at K = 32, without its matrices or compilation."""
    import jax

    from .oracle import DenseScheme

    case = built_in_case("paper_two_wells")
    with jax.enable_x64(True):
        oracle = DenseScheme(lambda s: 1 / s, case.potential, case.initial, case.box, 32, TAU)
        matrices, z = jax.device_put(oracle.matrices()), np.zeros(len(oracle.waves))
        times = [timed(lambda: oracle.newton_update(z, matrices))[0] for _ in range(4)]
    warm = {"warm_seconds": median(times[1:]), "repeats": 3}
    return {"first_seconds": times[0], **warm, "peak_mb": peak_megabytes()}


def fem_step() -> Result:
    """Seconds a step on 400 × 400 nodes: ours over ten steps, and plain Newton for the eleventh."""
    case = built_in_case("paper_diffusion", until=10 * TAU)
    setup, lattice = timed(lambda: Lattice(case.reference_problem, 400))
    seconds, solution = timed(lambda: solve(case, method="fem", nodes=400, tau=TAU))
    old = solution.density(10 * TAU, mesh(lattice.axes))

    def plain_newton() -> None:
        u, size = old, np.inf
        while size**2 > TOLERANCE:  # the next update would be about the square of this one
            update = splu(lattice.jacobian(u, TAU).tocsc()).solve(lattice.residual(u, old, TAU))
            u, size = u - update, float(np.linalg.norm(update) / np.linalg.norm(u))

    return {"warm_seconds": (seconds - setup) / 10, "baseline_seconds": timed(plain_newton)[0]}

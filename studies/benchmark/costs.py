"""The costs that the targets compare, beside the ladders of work against error."""

import io
import json
import os
import subprocess
import sys
import tarfile
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from ..builtin.escape import kramers_rate
from ..inputs.casefile import built_in_case, parse_case
from ..running.engines import solve
from ..running.store import Result
from .timing import first_and_warm, timed

RELEASE = "ed6a6ed"
_ROOT = Path(__file__).parents[2]
_LIBRARIES = (
    "import numpy, scipy.sparse.linalg, netCDF4, tqdm, matplotlib.figure, "
    "matplotlib.backends.backend_agg"
)
_PUBLISHED = """import json, time, dataclasses, studies
case = dataclasses.replace(studies.load_case({name!r}), times=({steps} * 5e-4,))
studies.solve(case, modes=4, tau=case.times[0] / 4)
began = time.perf_counter()
solution = studies.solve(case, modes={modes}, tau=5e-4)
seconds = time.perf_counter() - began
print(json.dumps([seconds, solution.history["entropy"][-1], studies.__file__]))"""


def barrier(height: float) -> Result:
    """`kramers` with another height in kT, and with its last three times scaled to the escape."""
    times = [1, *(share * height / 2 / kramers_rate(height) for share in (0.006, 0.6, 6))]
    text = built_in_case("kramers").text.replace("0.15*u", f"{2 / height}*u")
    case = parse_case(text.replace("[1, 1e3, 1e5, 1e6]", str(sorted(times))))
    return first_and_warm(lambda: solve(case))[0]


def whole_process() -> Result:
    commands = ["-m", "fokkerlab", "run", "kramers", "--out", "out"], ["-c", _LIBRARIES]
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": ""}  # compiled once, like a library
    with TemporaryDirectory() as folder:

        def seconds(command: list[str]) -> float:
            return timed(
                lambda: subprocess.run(
                    [sys.executable, *command],
                    cwd=folder,
                    env=environment,
                    check=True,
                    capture_output=True,
                )
            )[0]

        ours, baseline = zip(*([seconds(command) for command in commands] for _ in range(7)))
    return {"warm_seconds": median(ours), "baseline_seconds": median(baseline), "repeats": 7}


def against_release(name: str, modes: int, steps: int, cores: list[int]) -> Result:
    """The published scheme now and in the release, each alone on all cores. It needs the clone."""
    archive = subprocess.run(
        ["git", "archive", RELEASE], cwd=_ROOT, check=True, capture_output=True
    ).stdout
    environment = {
        key: value
        for key, value in os.environ.items()
        if "_THREADS" not in key and key != "XLA_FLAGS"
    }
    script = f"import os; os.sched_setaffinity(0, {cores})\n" * bool(cores) + _PUBLISHED.format(
        name=name, modes=modes, steps=steps
    )
    with TemporaryDirectory() as folder:
        tarfile.open(fileobj=io.BytesIO(archive)).extractall(folder, filter="data")  # noqa: SIM115

        def run(root: str | Path) -> list[float]:
            done = subprocess.run(
                [sys.executable, "-c", script],
                cwd=root,
                env=environment,
                check=True,
                capture_output=True,
            )
            *figures, source = json.loads(done.stdout)
            assert Path(source).resolve().is_relative_to(Path(root).resolve())
            return figures

        ours, old = zip(*((run(_ROOT), run(folder)) for _ in range(2)))
    return {
        "warm_seconds": min(ours)[0],
        "baseline_seconds": min(old)[0],
        "repeats": 2,
        "entropy_misfit": abs(ours[0][1] - old[0][1]),
    }

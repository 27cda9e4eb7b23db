"""The time to a first answer: a new process starts, imports, solves, and reads the density."""

import json
import subprocess
import sys
from collections.abc import Sequence
from time import perf_counter
from typing import Any

from fokkerlab.case.casefile import load_case
from fokkerlab.checking.benchmark import OURS
from fokkerlab.solving.engines import solve


def fresh_seconds(problem: str, solver: str, setting: Sequence[Any]) -> float:
    """For one run on a built-in case. Our own setting is the tolerance."""
    line = [sys.executable, "-m", __spec__.name, problem, solver, json.dumps(list(setting))]
    began = perf_counter()
    subprocess.run(line, check=True, capture_output=True)
    return perf_counter() - began


def _answer(problem: str, solver: str, setting: str) -> None:
    case = load_case(problem)
    arguments = json.loads(setting)
    if solver == OURS:
        solution = solve(case, tolerance=arguments[0])
    else:
        from .entrants import SOLVERS  # whose imports are no part of our own time

        solution = SOLVERS[solver](case, *arguments)
    solution.density(case.times[-1], [case.box.mean(axis=1)])


if __name__ == "__main__":
    _answer(*sys.argv[1:])

"""The runs of one solver on one case, which differ only in their resolution and their τ."""

from dataclasses import dataclass
from typing import Any

from ...case.case import Case
from ..running import runs
from ..running.outside import Solver
from ..running.store import Task
from .reference import sampling

FITTED = {"method": "fem", "elements": "fitted"}  # what is refined where the scheme cannot be


@dataclass(frozen=True)
class Family:
    """`count` names the resolution: "modes" or "nodes", or "resolution" for the user's `solver`."""

    case: Case
    solver: Solver | None
    count: str
    settings: dict[str, Any]  # that all runs of our own solvers share

    def task(self, size: int, tau: float) -> Task:
        """The run at this resolution and this τ. Bad settings of ours are refused at once."""
        case = self.case
        if self.solver:
            return runs.outside_run(case, sampling(case), self.solver, size, tau)
        settings = {**self.settings, self.count: size, "tau": tau}
        case.check(settings)
        return runs.run(case, sampling(case), **settings)

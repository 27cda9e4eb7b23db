"""The runs of a ladder, and the limits on them."""

from ..data.equation import Equation
from ..errors import BudgetError, LimitError, SolverError
from ..space.system import System
from ..time.path import Path
from ..time.run import run
from ..time.runaway import RunawayError
from . import mesh
from .blow_up import BlowUpWatch, refined_at_peak

MOST_NODES = {1: 400_000, 2: 1_200_000, 3: 2_500_000}  # by dimension
STEP_SHARE = 0.03  # a step's error, over that which the whole run aims at
ROUGH_DATA = 0.03  # the detail of the initial density that a first mesh may leave
FIRST_ROUNDS = 14  # of fitting a mesh to the indicator
_MOST_FAILURES = 4  # of runs on meshes that are too coarse
_FINEST_STEP = 2e-14


class Runs:
    """Makes runs, but none that the last one shows to be beyond the budget."""

    def __init__(self, equation: Equation) -> None:
        self._clock = equation.clock
        self._growth = 1.5 if equation.dimension == 3 else 1  # of the cost with the size
        self._last_seconds = 0.0
        self._last_size = 1
        self._failures = 0
        self._blow_up = BlowUpWatch(equation)
        self._runaway: RunawayError | None = None  # what stopped the last run, if that did

    def __call__(self, system: System, step_tolerance: float) -> Path | None:
        """None if the run failed in a way that a finer mesh may mend."""
        began = self._clock.now()
        size = len(system.masses)
        expected = self._last_seconds * (size / self._last_size) ** self._growth
        self._clock.check(needed=expected / 2)
        self._runaway = None
        try:
            path = run(system, max(step_tolerance, _FINEST_STEP))
        except BudgetError as error:
            error.seen = error.seen or self._blow_up.suspicion()
            raise
        except LimitError:
            raise
        except RunawayError as runaway:
            self._blow_up.record(runaway)
            self._runaway = runaway
            return None
        except SolverError as error:
            self._failures += 1
            if self._failures > _MOST_FAILURES:
                raise SolverError(f"{error}: check the problem, or raise `tolerance`") from None
            return None
        self._last_seconds = self._clock.now() - began
        self._last_size = size
        return path

    def mended(self, edges: mesh.Edges) -> mesh.Edges:
        """The mesh to try after a run on these edges has failed."""
        if self._runaway is None:
            return mesh.halve(edges)
        return refined_at_peak(edges, self._runaway)

"""The tolerance mode on a line: runs on ever more cells of fixed mass, with ever shorter steps."""

from dataclasses import replace
from itertools import count

import numpy as np

from ..cells.mesh import Data, Mesh
from ..cells.state import Cells, distance, motion
from ..cells.step import Line
from ..errors import CollapseError, ExhaustedError, RestError, SolverError
from ..pointwise import Array
from ..settings import MOST_CELLS, MOST_CELLS_WITH_KERNEL
from .cell_runs import CellRun, gap_between_courses, nudged
from .clock import Clock
from .cutting import GROWTH, pieces_for
from .estimate import SAFETY, Runs, remaining
from .forcing import Forcing
from .survey import Survey

_FIRST_CELLS = 16  # and four more for each stretch
_FIRST_STEP = 2e-3  # the tolerance of a step
# At order 5, the error in time then falls a little faster than that in space.
_TIGHTEN = GROWTH**2.6
_FINEST_STEP = 1e-11  # the round-off in the narrowest cells allows no better
_THIN = 0.1  # of the peak, in a coarse cell
_UNRESOLVED = 3  # the width of a cell, over that of its neighbour
_MOST_FAILURES = 3
# An unstable flow magnifies the errors of the tables. A nudge that is larger, and changes its sign
# from run to run, makes sure that two runs do not then fall to the same side by chance.
_NUDGE = 1e-9
_SAME_COURSE = 0.02  # the gap between two courses that their interpolation may cause
_MOST_STRAYS = 4  # runs in a row whose courses do not converge
_SAME_TIME = 0.05  # relative, of a collapse in two runs


class CellLadder:
    """Each run cuts the cells of the last, and is compared with the two before it."""

    def __init__(self, survey: Survey, clock: Clock) -> None:
        self._survey = survey
        self._times = survey.times
        self._clock = clock
        self._line = Line(survey.model)
        self._data = Data(survey.model)
        finite = self._times[np.isfinite(self._times)]
        self._forcing = Forcing(survey.model, finite)
        self._runs: list[CellRun] = []  # the last three
        self._collapse: CollapseError | None = None  # of the last run
        self._failures = 0
        # With no pressure a jump stays, and its error in L2 is the root of that of its place.
        self._root = 2 if survey.model.has_no_pressure and self._data.has_jumps else 1
        self._strays: list[float] = []  # the gaps of the last runs whose courses lay apart

    def runs(self) -> Runs:
        """It takes three to have an estimate."""
        if self._times[-1] == np.inf and not self._survey.is_degenerate:
            raise SolverError(
                "mass may seep over a barrier more thinly than cells can hold, so they take "
                "t = inf only under a degenerate P"
            )
        mesh = self._data.first_mesh(_FIRST_CELLS + 4 * len(self._data.stretches))
        for rung in count():
            run = self._run(mesh, rung)
            if run is None:
                mesh = self._data.recut(mesh, np.full(len(mesh.masses), GROWTH))
                continue
            self._runs = [*self._runs[-2:], run]
            look, end = self._rest()
            estimate = self._estimate(look, end)
            yield replace(run.solution(look), notes=self._notes(look, end)), estimate
            mesh = self._data.recut(mesh, pieces_for(run.outputs(look)))

    @property
    def is_thin(self) -> bool:
        """Whether the last run has come near vacuum, so that a front may form."""
        run = self._runs[-1]
        masses = run.mesh.masses[~run.mesh.is_gap]
        densities = masses / np.array(run.last.steps)[:, ~run.mesh.is_gap]
        return bool((densities.min(axis=1) < _THIN * densities.max(axis=1)).any())

    @property
    def may_collapse(self) -> bool:
        """Whether a singular kernel has made the peak grow much in the last run."""
        pairs = self._line.pairs
        return pairs is not None and pairs.is_singular and self._runs[-1].growth > 1 / _THIN

    def _run(self, mesh: Mesh, rung: int) -> CellRun | None:
        """None for a run that fails, but may only be too coarse."""
        line = self._line
        cells = len(mesh.masses)
        if cells > (MOST_CELLS if line.pairs is None else MOST_CELLS_WITH_KERNEL) or rung > 20:
            raise SolverError(f"the next run, on {cells} cells, is beyond the limit on memory")
        if line.pairs is not None:
            mesh = nudged(mesh, _NUDGE / 100 ** (self._root - 1) * (-1) ** rung)
        step_tolerance = max(_FIRST_STEP / _TIGHTEN ** (self._root * rung), _FINEST_STEP)
        unchanged = self._survey.tolerance / 5
        most_steps = 1000 + 10 * len(self._runs[-1].last.steps) if self._runs else np.inf
        last_collapse, self._collapse = self._collapse, None
        try:
            return CellRun(
                line,
                mesh,
                self._times,
                step_tolerance,
                unchanged,
                most_steps,
                self._forcing,
                self._clock,
            )
        except CollapseError as collapse:
            elapsed = collapse.time - line.model.problem.start
            if last_collapse and abs(collapse.time - last_collapse.time) < _SAME_TIME * elapsed:
                raise
            self._collapse = collapse
        except SolverError as error:
            self._failures += 1
            is_past_hope = len(self._runs) == 3 or self._failures > _MOST_FAILURES
            if isinstance(error, ExhaustedError) or is_past_hope:
                raise
        self._runs = []
        return None

    def _rest(self) -> tuple[int, int] | tuple[None, None]:
        """The look of the last run that stands for t = ∞, and the last to which it stays the same.

        It lies in the last pause. But a pause that lasts longer in each finer run ends only by the
        error of the cells, and is taken in its place.
        """
        run = self._runs[-1]
        if not run.looks:
            return None, None
        for pause in sorted(set(run.pauses)):
            ends = [each.end_of_pause(pause) for each in self._runs]
            recedes = len(ends) == 3 and pause < ends[0] < ends[1] < ends[2] and ends[2] > pause + 4
            if recedes or pause == run.pauses[-1]:
                break
        return min(pause + 3, ends[-1]), ends[-1]

    def _estimate(self, look: int | None, end: int | None) -> Array:
        if len(self._runs) < 3:
            return np.full(len(self._times), np.inf)
        run = self._runs[-1]
        is_last_pause = end is None or end == len(run.looks) - 1
        coarse, middle, fine = (
            each.outputs(self._matching(each, look, is_last_pause)) for each in self._runs
        )
        change = np.array([distance(*pair) for pair in zip(fine, middle)])
        before = np.array([distance(*pair) for pair in zip(middle, coarse)])
        # The error falls at the second order. A change that is smaller may be so by chance.
        ratio = change / np.maximum(before, self._survey.tolerance / 30)
        estimate = SAFETY * np.maximum(change, before / GROWTH**2) * remaining(ratio)
        estimate += max(SAFETY * run.shared_error, 10 * _FINEST_STEP) ** (1 / self._root)
        if not self._survey.is_degenerate:
            estimate += [_most_seepage(state) for state in fine]
        if look is not None and end is not None:
            estimate[-1] += motion(run.looks[end], run.looks[look])
        if self._line.pairs is not None:
            estimate = np.maximum(estimate, self._astray(fine))
        return np.where(self._times > self._line.model.problem.start, estimate, 0)

    @staticmethod
    def _matching(run: CellRun, look: int | None, is_last_pause: bool) -> int | None:
        if look is None:
            return None
        return min(run.pauses[-1] + 3 if is_last_pause else look, len(run.looks) - 1)

    def _astray(self, outputs: list[Cells]) -> Array:
        """The gap between the last two runs on their way to each output, if it is notable.

        A kernel can magnify the errors of the cells until they decide the end. Runs may then reach
        the same wrong state, but each at another time.
        """
        _, middle, fine = self._runs
        gaps = np.array([gap_between_courses(fine, middle, len(u.steps) - 1) for u in outputs])
        gaps[gaps < _SAME_COURSE] = 0
        self._strays = [*self._strays, gaps.max()] if gaps.any() else []
        if len(self._strays) >= _MOST_STRAYS and self._strays[-1] > self._strays[-3] / 2:
            raise RestError(
                f"each finer run takes another course to t = {self._times[gaps > 0][0]:g}, so its "
                "own errors decide when the density moves"
            )
        return gaps

    def _notes(self, look: int | None, end: int | None) -> tuple[str, ...]:
        run = self._runs[-1]
        if end is None or (end == len(run.looks) - 1 and run.is_held(self._survey.tolerance)):
            return ()
        return (
            f"the state for t = inf is known to last only up to t = {run.time_of(end):.2g}: "
            "a creep that is too slow for the runs to resolve cannot be ruled out",
        )


def _most_seepage(state: Cells) -> float:
    """The share of the mass that diffusion could have carried through cells that are unresolved.

    A cell that is far wider than its neighbour may span a whole barrier. Its nodes then stay in the
    wells on both sides, and every run holds back the mass that should seep over.
    """
    masses, widths = state.mesh.masses, state.steps[-1]
    masses, widths = masses[masses > 0], widths[masses > 0]
    neighbours = np.minimum(np.r_[np.inf, widths[:-1]], np.r_[widths[1:], np.inf])
    pressure, _, _ = state.model.law(masses / widths)
    flux = (pressure / widths)[widths > _UNRESOLVED * neighbours].sum()
    return min(float(state.elapsed * flux / masses.sum()), 1)

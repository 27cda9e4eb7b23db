"""Choose the engine for a case, and run it. This is the only place that knows of both solvers.

    settings                            engine
    ----------------------------------  ----------------------------------------------------------
    tolerance                           the scheme where it serves, and else the accurate elements
    tolerance, method = "fem"           the accurate elements
    tolerance, method = "lagrangian"    the scheme alone
    modes, tau, …                       the scheme, at fixed settings
    method = "fem", nodes, tau          finite elements on a lattice

`choose` is that table. Where the scheme serves is decided by `_promising_runs` and `_work_limit`.
"""

import warnings
from collections.abc import Mapping
from contextlib import nullcontext, suppress
from dataclasses import dataclass
from enum import Enum, auto
from pathlib import Path
from typing import Any

import numpy as np

import lagrangian
import reference_fem
from lagrangian import interface as scheme
from reference_fem.interface import FINEST, check_settings
from reference_fem.interface import reach as reach_on_elements

from ..case.case import Case
from ..case.casefile import as_case
from ..case.checks import named_method
from .solution import ElementSolution, LatticeSolution, SchemeSolution, Solution

# While the elements stand by, the scheme gets so much.
# Work is counted, so that every machine chooses alike. Its unit is about a second.
_WORK_IF_LINEAR = 1  # the elements are exact in time then, and mostly need less
_WORK = {1: 6, 2: 15, 3: 25}  # under any other P, by dimension

# Beyond these, only bumps in vacuum are worth a run of the scheme.
_FINEST_AT_FRONT = 5e-3  # the error at which a series stalls at a front
_MOST_DEPTH = 64  # in kT: it solves the built-in cases up to 32, and no barrier from 86 on

_SCANNED = {1: 1 / 4000, 2: 1 / 200, 3: 1 / 40}  # of the box: what its scans are sure to see
_SCANNED_IN_TIME = 1 / 4000  # of the run, for what acts on much of the box
_SCANNED_IN_BOTH = 1 / 250  # and for what acts on less than 1/16 of it


class Engine(Enum):
    """The rows of the table."""

    SCHEME_THEN_ELEMENTS = auto()
    ELEMENTS = auto()
    SCHEME = auto()
    FIXED_SCHEME = auto()
    LATTICE = auto()


def choose(case: Case, settings: Mapping[str, Any]) -> Engine:
    """The engine for a case and its checked settings."""
    method = method_of(case, settings)
    if "tolerance" not in settings:
        return Engine.LATTICE if method == "fem" else Engine.FIXED_SCHEME
    if method == "fem":
        return Engine.ELEMENTS
    if method == "lagrangian" or settings["tolerance"] < FINEST or not case.has_pressure:
        return Engine.SCHEME
    return Engine.SCHEME_THEN_ELEMENTS


def method_of(case: Case, settings: Mapping[str, Any]) -> str | None:
    """The package that the settings or the problem call for; None if either may serve."""
    method = named_method(settings)
    if method is None and case.beyond_the_scheme and not _may_need_cells(case):
        return "fem"
    return method


def _may_need_cells(case: Case) -> bool:
    """Whether it is a line with fronts, or with a kernel that may pull the mass into a point."""
    if not case.fits_the_cells:
        return False
    near, nearer, nearest = case.interaction(case.volume * np.array([1e-4, 1e-8, 1e-12]))
    return case.is_degenerate or bool(nearer - nearest > (near - nearer) / 2 > 0)


def solve(
    case: Case | str | Path, *, progress: scheme.Progress = scheme.no_progress, **settings: Any
) -> Solution:
    """Solve u_t = div(M (∇P(u) + u∇(V + W∗u))) for a case.

    A `tolerance` with no `method` goes to the Lagrangian scheme where that serves, and else to the
    finite elements. The result's `engine` says which ran, and why.

    Parameters
    ----------
    case : Case, str or Path
        A case, a case file, or the name of a built-in case.
    progress : callable, optional
        Is called after each step with the fraction of the current run that is done.
    **settings
        In place of all of the case's own [solver]: `tolerance`, with `method`, `elements` and
        `budget` if need be; or the fixed settings of `lagrangian.solve`, such as `modes` and `tau`;
        or ``method="fem"`` with `nodes` and `tau`.

    Returns
    -------
    Solution
        The density at the start and at the case's times. With a tolerance, it also has an estimate
        of its error, and further observables with theirs.

    Raises
    ------
    ValueError
        For bad input.
    ToleranceError
        If the tolerance is missed. It holds the best run.
    SolverError
        If a run at fixed settings fails.

    Warns
    -----
    AccuracyWarning
        If a part of the result deserves less trust than the rest.

    Examples
    --------
    >>> import fokkerlab
    >>> solution = fokkerlab.solve("heat_1d", tolerance=1e-3)
    >>> solution.engine
    'the Lagrangian scheme, remapped'
    >>> bool(solution.error_estimate.max() <= 1e-3)
    True
    """
    return _solve(as_case(case), settings, progress, counted=False)


def solve_counted(
    case: Case | str | Path, *, progress: scheme.Progress = scheme.no_progress, **settings: Any
) -> Solution:
    """`solve`, with `budget` counted in work, so that every machine gives the same result."""
    return _solve(as_case(case), settings, progress, counted=True)


@dataclass(frozen=True)
class _Job:
    """What every engine is given."""

    case: Case
    settings: Mapping[str, Any]  # checked, and without `method`
    progress: scheme.Progress
    counted: bool  # whether the budget is counted in work

    @property
    def tolerance(self) -> float:
        return self.settings["tolerance"]

    @property
    def budget(self) -> float:
        return self.settings.get("budget", scheme.BUDGET)


def _solve(
    case: Case, settings: Mapping[str, Any], progress: scheme.Progress, counted: bool
) -> Solution:
    given = {name: value for name, value in (settings or case.solver).items() if value is not None}
    case.check(given)
    engine = choose(case, given)
    named = given.pop("method", None)
    job = _Job(case, given, progress, counted)
    match engine:
        case Engine.SCHEME_THEN_ELEMENTS:
            return _on_scheme_then_elements(job)
        case Engine.ELEMENTS:
            features = case.beyond_the_scheme
            if features and not named:
                return _on_elements(job, f"the case has {features[0]}")
            return _on_elements(job, "the settings ask for them")
        case Engine.SCHEME:
            return _on_scheme(job)
        case Engine.FIXED_SCHEME:
            return _on_fixed_scheme(job)
        case Engine.LATTICE:
            return _on_lattice(job)


# Where the scheme serves


def _check_no_spikes(case: Case) -> None:
    """The scheme knows its data only from scans, so it takes no spike that those may miss."""
    for spike in case.reference_problem.spikes:
        *in_space, in_time = spike.shares
        is_narrow = min(in_space) < _SCANNED[case.dimension]
        is_brief = in_time < (_SCANNED_IN_BOTH if np.prod(in_space) < 1 / 16 else _SCANNED_IN_TIME)
        if is_narrow or is_brief or spike.key == "interaction":
            raise lagrangian.ToleranceError(
                f"{spike}, which the scheme cannot resolve: widen it",
                reason=lagrangian.SolverError(str(spike)),
            )


def _promising_runs(case: Case, search: scheme.Search, clock: scheme.Clock) -> scheme.Runs:
    """The scheme's runs. They end in an error.

    Its smooth bases get half of the budget at most. At a front on a line the cells are far quicker
    than the elements, so their work has no limit.
    """
    survey = search.survey
    clock.work_limit = _work_limit(survey)
    try:
        with clock.halved():
            of_bumps = yield from search.on_bumps()
    except scheme.ExhaustedError as error:
        if not _may_need_cells(case):
            raise
        of_bumps = error
    if _may_need_cells(case):
        work_left = clock.work_limit - clock.work
        clock.work_limit = np.inf
        with nullcontext() if case.starts_with_a_front else clock.halved():
            yield from search.at_fronts()
        clock.work_limit = clock.work + work_left
    if case.beyond_the_scheme:
        raise lagrangian.SolverError(f"it takes {case.beyond_the_scheme[0]} only at a front")
    obstacle = _obstacle_on_the_box(survey)
    if obstacle and isinstance(of_bumps, scheme.NoBumpError):
        raise lagrangian.SolverError(f"{obstacle}, and the data are no bumps in vacuum")
    if obstacle:
        raise of_bumps
    with clock.halved():
        for solution, estimate in search.on_box():
            yield solution, estimate
            has_front = survey.is_degenerate and solution.history["min_density"].min() <= 0
            if has_front and survey.tolerance < _FINEST_AT_FRONT:
                raise lagrangian.SolverError(
                    "vacuum forms, and a series converges too slowly there"
                )


def _obstacle_on_the_box(survey: scheme.Survey) -> str | None:
    """Why a basis on the whole box would only use up the work."""
    if survey.has_kernel:
        return "the case has an `interaction`"
    if survey.is_moving:
        return "V depends on t"
    if not survey.is_degenerate:
        return f"V spans {survey.depth:.3g} kT" if survey.depth > _MOST_DEPTH else None
    if survey.has_vacuum and survey.tolerance < _FINEST_AT_FRONT:
        return "a series converges too slowly at a front"
    return None


def _work_limit(survey: scheme.Survey) -> float:
    """There is none where the elements would miss: beyond a line, they reach no fine tolerance at
    a front that V or a kernel moves about."""
    if survey.is_linear:
        return _WORK_IF_LINEAR
    is_moved_about = (survey.is_moving or survey.has_kernel) and survey.dimension > 1
    if is_moved_about and survey.tolerance < _FINEST_AT_FRONT:
        return np.inf
    return _WORK[survey.dimension]


# The engines


def _on_scheme_then_elements(job: _Job) -> Solution:
    """The elements solve the whole problem from its start, in what is left of the budget."""
    case = job.case
    if case.times == (np.inf,) and case.has_entropy and "interaction" not in case.functions:
        with suppress(lagrangian.ToleranceError):  # they have no closed form for separate wells
            return _on_elements(job, "they know the steady state in closed form")
    clock = scheme.Clock(job.progress, job.budget, counted=job.counted)
    of_scheme = None
    try:
        _check_no_spikes(case)
        search = scheme.Search(case.problem, case.times, job.tolerance, clock)
        return _adopted(search.first_to_meet(_promising_runs(case, search, clock)))
    except lagrangian.ToleranceError as miss:
        reason = f"the Lagrangian scheme cannot deliver: {miss.reason}"
        of_scheme = lagrangian.ToleranceError(str(miss), _best_run(miss), reason=miss.reason)
        is_final = isinstance(miss.reason, scheme.CollapseError | scheme.RestError)
        if is_final or _is_best_there_is(miss, case):
            raise of_scheme from None
    except scheme.NotDifferentiableError:
        reason = "the Lagrangian scheme needs functions that JAX can differentiate"
    try:
        return _on_elements(job, reason, spent=clock.spent)
    except lagrangian.ToleranceError as miss:
        raise _with_the_better_run(miss, of_scheme) from None


def _is_best_there_is(miss: lagrangian.ToleranceError, case: Case) -> bool:
    """Whether the cells have converged at a front of the data, where the elements are far
    slower."""
    best = miss.solution
    is_of_cells = best is not None and best.settings["basis"] == "linear"
    return is_of_cells and _worst(best) < _FINEST_AT_FRONT and case.starts_with_a_front


def _with_the_better_run(
    miss: lagrangian.ToleranceError, of_scheme: lagrangian.ToleranceError | None
) -> lagrangian.ToleranceError:
    """The elements' miss, with the scheme's best run in place of theirs if that is better."""
    if of_scheme is None or of_scheme.solution is None:
        return miss
    best_of_scheme = of_scheme.solution
    estimate = _worst(best_of_scheme)
    if miss.solution is not None and _worst(miss.solution) <= estimate:
        return miss
    if isinstance(of_scheme.reason, scheme.OutOfReachError):  # which names a tolerance to use
        return of_scheme
    message = str(miss)
    if np.isfinite(estimate):
        message = f"{miss}. The scheme's best run is estimated at {estimate:.2g}"
    return lagrangian.ToleranceError(message, best_of_scheme)


def _worst(solution: Solution) -> float:
    assert solution.error_estimate is not None
    return solution.error_estimate.max()


def _on_elements(job: _Job, reason: str, spent: float = 0.0) -> Solution:
    """The accurate elements, which run for this `reason`, with so much of the budget `spent`."""
    case = job.case
    check_settings(case.reference_problem, case.times, **job.settings)

    def adopted(result: reference_fem.Solution) -> Solution:
        for note in result.notes:
            warnings.warn(note, lagrangian.AccuracyWarning, stacklevel=5)
        return ElementSolution.of(result, case, reason)

    try:
        with scheme.one_thread():  # on such small matrices, more threads take twice as long
            result = reach_on_elements(
                case.reference_problem,
                case.times,
                job.tolerance,
                budget=job.budget,
                spent=spent,
                counted=job.counted,
                elements=job.settings.get("elements"),
                progress=job.progress,
            )
    except reference_fem.ToleranceError as miss:
        best = None if miss.solution is None else adopted(miss.solution)
        raise lagrangian.ToleranceError(str(miss), best) from None
    except reference_fem.SolverError as error:
        raise lagrangian.ToleranceError(str(error)) from None
    return adopted(result)


def _on_scheme(job: _Job) -> Solution:
    clock = scheme.Clock(job.progress, job.budget, counted=job.counted)
    try:
        _check_no_spikes(job.case)
        result = scheme.reach(job.case.problem, job.case.times, job.tolerance, clock)
    except lagrangian.ToleranceError as miss:
        message = f'{miss}, or set `method = "fem"`'
        if not job.case.has_pressure or isinstance(miss.reason, scheme.CollapseError):
            message = str(miss)
        elif isinstance(miss.reason, scheme.KernelError):  # no other tolerance would help
            message = f'{miss}: set `method = "fem"`'
        raise lagrangian.ToleranceError(message, _best_run(miss), reason=miss.reason) from None
    return _adopted(result)


def _adopted(result: lagrangian.Solution) -> Solution:
    for note in result.notes:
        warnings.warn(note, lagrangian.AccuracyWarning, stacklevel=5)
    return SchemeSolution.of(result)


def _best_run(miss: lagrangian.ToleranceError) -> Solution | None:
    """That of a miss of the scheme."""
    return None if miss.solution is None else SchemeSolution.of(miss.solution)


def _on_fixed_scheme(job: _Job) -> Solution:
    case = job.case
    try:
        result = lagrangian.solve(case.problem, case.times, progress=job.progress, **job.settings)
    except lagrangian.SolverError as error:
        if isinstance(error.reason, scheme.KernelError):
            message = f"{error.reason}: give a `tolerance`, which lets the finite elements take it"
            raise scheme.KernelError(message, reason=error.reason) from None
        if isinstance(error.reason, scheme.ContactError):
            message = f'{error.reason}: give a `tolerance` with `method = "fem"`'
            raise lagrangian.SolverError(message, reason=error.reason) from None
        raise
    return SchemeSolution.of(result)


def _on_lattice(job: _Job) -> Solution:
    case = job.case
    try:
        result = reference_fem.solve(
            case.reference_problem, case.times, progress=job.progress, **job.settings
        )
    except reference_fem.SolverError as error:
        raise lagrangian.SolverError(str(error)) from None
    return LatticeSolution.of(result)

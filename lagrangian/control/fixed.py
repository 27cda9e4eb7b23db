"""One run at the settings that the user has fixed."""

from ..cells.mesh import Data
from ..cells.scheme import CellScheme
from ..cells.step import Line
from ..errors import (
    AccuracyWarning,
    CollapseError,
    ContactError,
    KernelError,
    NoBumpError,
    SolverError,
)
from ..pointwise import Array
from ..problem import Model, Problem
from ..schemes.bumps import make_bumps
from ..schemes.front import FrontScheme
from ..schemes.particles import ParticleScheme
from ..schemes.protocols import Adaptive, Scheme
from ..schemes.remap import RemapScheme
from ..schemes.support import find_pieces
from ..settings import MOST_CELLS_WITH_KERNEL, Settings
from ..solution import Solution
from ..space.basis import Basis
from ..threads import one_thread
from .clock import Clock, Progress
from .forcing import MOST_PER_STEP, Forcing
from .kernel_errors import missed_kernel
from .march import march
from .steppers import ErrorControlledSteps, FixedSteps, Stepper

_NEWTON_SHARE = 5  # the step tolerance, over Newton's
_LOOSEST_NEWTON = 1e-8  # with steps of a fixed length
_MOST_MISSED = 1e-2  # the relative error that the particles' sums of W may cause without a warning


def solve_fixed(
    problem: Problem, times: Array, settings: Settings, progress: Progress
) -> tuple[Solution, list[Warning]]:
    """The run at these checked settings, and what it should be warned of.

    A failure gains advice on which setting to change.
    """
    if settings.remap and problem.interaction is not None:
        raise KernelError("the remapped scheme takes no `interaction`: leave out `remap`")
    if settings.basis != "linear" and (problem.drift is not None or problem._model.has_no_pressure):
        term = "P = 0" if problem.drift is None else "a `drift`"
        raise ValueError(f'the scheme takes {term} only with `basis = "linear"`')
    try:
        with one_thread():
            return _run(problem._model, times, settings, progress)
    except NoBumpError as error:
        raise ValueError(f'{error}: choose another `basis` than "support"') from None
    except KernelError as error:
        raise KernelError(f"{error}: use the finite elements", reason=error) from None
    except CollapseError as error:
        raise SolverError(f"{error}; end `times` before that", reason=error) from None
    except ContactError as error:
        message = f'{error}: choose another `basis` than "support", or give a `tolerance`'
        raise SolverError(message, reason=error) from None
    except SolverError as error:
        in_time = "lower `tau`" if settings.tau else "lower `step_tolerance`"
        in_space = "raise `modes`"
        if not settings.remap and settings.basis != "linear":
            in_space = "raise `cells` or `modes`"
        if not settings.multistep and problem.interaction is None:
            in_space += ", set `remap`"
        message = f"{error}: {in_time}, {in_space}, or give a `tolerance`"
        raise SolverError(message, reason=error) from None


def _run(
    model: Model, times: Array, settings: Settings, progress: Progress
) -> tuple[Solution, list[Warning]]:
    forcing = Forcing(model, times)
    span = times[-1] - model.problem.start
    scheme, stepper = _scheme_and_stepper(model, settings, span, forcing)
    solution = march(scheme, stepper, times, settings.given(), Clock(progress))
    warnings = list(scheme.warnings(solution.history, times, settings.step_tolerance))
    if forcing.most_per_step(solution.history["time"]) > MOST_PER_STEP:
        message = "`potential` changes within a step: lower `tau`, or give a `tolerance`"
        warnings.append(AccuracyWarning(message))
    if settings.basis == "support" and missed_kernel(model, solution).by_sums.max() > _MOST_MISSED:
        message = "`interaction` is too narrow for the particles: raise `cells` or `modes`"
        warnings.append(AccuracyWarning(message))
    return solution, warnings


def _scheme_and_stepper(
    model: Model, settings: Settings, span: float, forcing: Forcing
) -> tuple[Scheme, Stepper]:
    given = settings.given()
    if settings.step_tolerance:
        tolerance = settings.step_tolerance
        adaptive = _multistep_scheme(model, settings, tolerance / _NEWTON_SHARE)
        return adaptive, ErrorControlledSteps(adaptive, tolerance, forcing.longest_step)

    tau = given["tau"]
    order = given["order"]
    scheme: Scheme
    if settings.multistep:
        # Newton's error must stay well below that of a step, which falls like τ^(order + 1).
        step_error = min(tau / span, 1) ** (order + 1)
        scheme = _multistep_scheme(model, settings, min(1e-3 * step_error, _LOOSEST_NEWTON))
    else:
        basis = Basis(given["basis"], given["modes"], model.box)
        scheme = ParticleScheme(model, basis, order, given["cells"], given["gauss_points"])
    return scheme, FixedSteps(scheme, tau, span)


def _multistep_scheme(model: Model, settings: Settings, accuracy: float) -> Adaptive:
    """The front scheme, the cells or the remapped scheme, with this tolerance for Newton's
    method."""
    given = settings.given()
    if settings.basis == "support":
        bumps = make_bumps(model, find_pieces(model), given["modes"], given["cells"])
        return FrontScheme(model, bumps, given["order"], accuracy)
    if settings.basis == "linear":
        line = Line(model)
        if line.pairs is not None and given["modes"] > MOST_CELLS_WITH_KERNEL:
            raise ValueError(
                f"with an `interaction`, `modes` may be {MOST_CELLS_WITH_KERNEL} at most"
            )
        mesh = Data(model).first_mesh(given["modes"])
        return CellScheme(line, mesh, given["order"], accuracy, bool(settings.step_tolerance))
    basis = Basis(given["basis"], given["modes"], model.box)
    return RemapScheme(model, basis, given["order"], accuracy)

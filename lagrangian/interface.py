"""All that the harness uses of this package, beyond its exported names. It is not public.

To solve
    `reach` is the tolerance mode on a `Clock`, which has a timed or a counted budget, and may limit
    the work. `on_support` is that of the front scheme alone, and `on_cells` that of the cells of
    fixed mass. A `Search` offers the `Runs` of each scheme, and a `Survey` of the problem.
To tell failures apart
    A `SolverError` carries its `reason`, which may be any of the errors listed here. A
    `NotDifferentiableError` is a kind of bad input.
To check and to measure
    `Settings` checks the keywords of `solve`, and `BUDGET` is the default of one. `fitted_step` is
    the rule that shortens τ to fit an output interval. `COUNTS` names the counting columns of a
    history. `gauss` is the paper's quadrature `Rule`, and `adapted` one that follows a function.
    `COSTS` are the prices of counted work. `one_thread` holds BLAS to one thread.
"""

from .control.clock import COSTS, Clock, Progress, no_progress
from .control.estimate import Runs
from .control.march import COUNTS
from .control.steppers import fitted_step
from .control.survey import Survey
from .control.tolerance import Search
from .errors import (
    CollapseError,
    ContactError,
    EscapeError,
    ExhaustedError,
    KernelError,
    NoBumpError,
    NotDifferentiableError,
    OutOfReachError,
    RestError,
)
from .settings import BUDGET, Settings
from .solve import on_cells, on_support, reach
from .space.quadrature import Rule, adapted, gauss
from .threads import one_thread

__all__ = [
    "BUDGET",
    "COSTS",
    "COUNTS",
    "Clock",
    "CollapseError",
    "ContactError",
    "EscapeError",
    "ExhaustedError",
    "KernelError",
    "NoBumpError",
    "NotDifferentiableError",
    "OutOfReachError",
    "Progress",
    "RestError",
    "Rule",
    "Runs",
    "Search",
    "Settings",
    "Survey",
    "adapted",
    "fitted_step",
    "gauss",
    "no_progress",
    "on_cells",
    "on_support",
    "one_thread",
    "reach",
]

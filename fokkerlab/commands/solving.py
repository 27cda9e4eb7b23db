"""`fokkerlab run`."""

import argparse
import sys
from typing import Any

import fokkerlab
from lagrangian import ToleranceError

from ..console import DONE, say
from ..output import run_files
from ..output.digits import observable_lines
from ..output.samples import sampled
from ..solving.notices import collected_warnings
from .loading import load_with_notes

_SECONDS_BEFORE_A_BAR = 2  # a shorter run shows no progress


def run(options: argparse.Namespace) -> int:
    """Solve one case, write its files, and print its observables."""
    case = load_with_notes(options)
    case.check(case.solver)
    run_files.reserve_run(case, options.out, options.animate)

    with collected_warnings() as warnings:
        solution, miss = _solve(case)
        samples = sampled(solution, case.points)
    if warnings:
        samples.attributes["warnings"] = "; ".join(warnings)
        say(f"warning: {samples.attributes['warnings']}")

    if miss is not None:
        where = run_files.write_run(case, solution, samples, options.out)
        raise ToleranceError(f"{miss}. That run is kept in {where}, marked as a miss")
    film = None
    try:
        if options.animate:
            from ..output.film import film_of

            film = film_of(case, solution)
    finally:  # the result is worth keeping, even if its film fails
        run_files.write_run(case, solution, samples, options.out, film)

    _print_summary(case, solution)
    print(f"wrote solution.nc, history.csv and pictures to {options.out}")
    return DONE


def _solve(case: fokkerlab.Case) -> tuple[Any, ToleranceError | None]:
    """The solution; or if the tolerance is missed, the best run together with that error."""
    from tqdm import tqdm

    layout = "{l_bar}{bar}| {elapsed}"
    quiet = not sys.stderr.isatty()
    delay = _SECONDS_BEFORE_A_BAR
    with tqdm(total=1, delay=delay, leave=False, bar_format=layout, disable=quiet) as bar:
        try:
            solution = fokkerlab.solve(case, progress=lambda fraction: bar.update(fraction - bar.n))
        except ToleranceError as error:
            if error.solution is None:
                raise
            return error.solution, error
    return solution, None


def _print_summary(case: fokkerlab.Case, solution: Any) -> None:
    """The engine, its settings, the estimated error, and the observables."""
    if hasattr(solution, "engine"):
        print(f"engine: {_engine_with_reason(case, solution)}")
    print(", ".join(f"{name} = {value}" for name, value in solution.settings.items()))
    if solution.error_estimate is not None:
        print(f"estimated relative L2 error: {solution.error_estimate.max():.2g}")
    for line in observable_lines(solution):
        print(line)


def _engine_with_reason(case: fokkerlab.Case, solution: Any) -> str:
    """The finite elements name their own reason. The scheme gets one if it was not asked for."""
    was_left_open = "tolerance" in case.solver and "method" not in case.solver
    is_the_scheme = "method" not in solution.settings
    if was_left_open and is_the_scheme:
        return f"{solution.engine}, since it serves this problem"
    return solution.engine

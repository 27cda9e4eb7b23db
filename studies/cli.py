"""The `fokkerlab` command. Each subcommand checks its input before the heavy imports."""

import argparse
import sys
import warnings
from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from lagrangian import SolverError, ToleranceError

from .case import Case
from .inputs.casefile import built_in_cases, load_case
from .inputs.checks import check_solver
from .inputs.formula import suggestion

DONE, VERDICT_FAILED, BAD_INPUT, NOT_DELIVERED, INTERRUPTED = 0, 1, 2, 3, 130

_EXAMPLES = """examples:
  fokkerlab cases                             list the built-in cases
  fokkerlab cases gravity --out my.toml       copy one, to start from
  fokkerlab run my.toml --out run --animate   solve it
  fokkerlab verify my.toml --out report       measure its errors and orders
  fokkerlab verify my.toml --out report --modes 6 9 12 --taus 0.01 0.005 0.0025
  fokkerlab study paper_convergence           reproduce a figure of the paper

exit status: 0 done, 1 a verdict failed, 2 bad input, 3 the solver could not deliver"""


def main(arguments: Sequence[str] | None = None) -> int:
    options = _parser().parse_args(arguments)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: _say(f"warning: {message}")
            return int(options.command(options))
    except (ValueError, OSError) as error:
        _say(f"error: {error}")
        return BAD_INPUT
    except (SolverError, MemoryError) as error:
        _say(f"error: {error or 'out of memory: lower `modes` or `points`'}")
        return NOT_DELIVERED
    except KeyboardInterrupt:
        _say("interrupted; finished runs are kept, and the same command goes on from there")
        return INTERRUPTED


def _say(message: str) -> None:
    print(f"fokkerlab: {message}", file=sys.stderr)


def _parser() -> argparse.ArgumentParser:
    style: dict[str, Any] = {
        "epilog": _EXAMPLES,
        "formatter_class": argparse.RawDescriptionHelpFormatter,
    }
    parser = argparse.ArgumentParser(
        "fokkerlab", description="Solve u_t = Laplace P(u) + div(u grad V), and verify it.", **style
    )
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(function: Any, summary: str) -> argparse.ArgumentParser:
        sub = commands.add_parser(function.__name__[1:], help=summary, description=summary, **style)
        sub.set_defaults(command=function)
        return sub

    run = command(_run, "solve one case")
    verify = command(_verify, "sweep K and tau on one case, and write a report")
    study = command(_study, "run built-in studies, and write their report")
    cases = command(_cases, "list the built-in cases, or copy one")
    for sub in (run, verify):
        sub.add_argument("case", help="a case file, or the name of a built-in case")
        sub.add_argument("--out", type=Path, required=True, metavar="DIR")
    run.add_argument("--animate", action="store_true", help="also write density.gif")
    verify.add_argument("--modes", "--nodes", type=int, nargs="+", metavar="K", help="3 or more")
    verify.add_argument("--taus", "--tau", type=float, nargs="+", metavar="TAU", help="3 or more")
    study.add_argument("names", nargs="*", metavar="NAME", help="default: all but the benchmark")
    study.add_argument("--out", type=Path, default=Path("results"), metavar="DIR")
    study.add_argument("--quick", action="store_true", help="the same claims at small sizes")
    study.add_argument("--list", action="store_true", help="name the studies, and stop")
    for sub in (verify, study):
        sub.add_argument("--store", type=Path, metavar="DIR", help="of finished runs (OUT/.store)")
        sub.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    cases.add_argument("name", nargs="?", help="print this case")
    cases.add_argument("--out", type=Path, metavar="FILE", help="copy it there instead")
    return parser


def _load(options: argparse.Namespace) -> Case:
    case = load_case(options.case)
    for note in case.notes:
        _say(f"note: {note}")
    return case


def _run(options: argparse.Namespace) -> int:
    from tqdm import tqdm

    from .solvers import solve

    case, miss = _load(options), None
    check_solver(case, case.solver)
    options.out.mkdir(parents=True, exist_ok=True)

    def solved(case: Case) -> Any:
        with tqdm(total=1, delay=2, leave=False, bar_format="{l_bar}{bar}| {elapsed}") as bar:
            return solve(case, progress=lambda fraction: bar.update(fraction - bar.n))

    try:
        solution = solved(case)
    except ToleranceError as error:
        if error.solution is None:
            raise
        solution, miss = error.solution, error

    from .output import write_animation, write_run
    from .view import to_xarray

    dataset = to_xarray(solution, case.points)
    write_run(case, solution, dataset, options.out)
    if miss:
        raise ToleranceError(f"{miss}. That run is kept in {options.out}, marked as a miss")
    if options.animate:
        write_animation(_frames(case, solution), options.out / "density.gif")
    print(", ".join(f"{name} = {value}" for name, value in solution.settings.items()))
    if solution.error_estimate is not None:
        print(f"estimated relative L2 error: {solution.error_estimate.max():.2g}")
    print(f"wrote solution.nc, history.csv and pictures to {options.out}")
    return DONE


def _frames(case: Case, solution: Any) -> Any:
    """The density at about 25 of the run's steps. A second run leaves the first as asked."""
    from .solvers import solve
    from .view import to_xarray

    steps = solution.history["time"]
    times = steps[np.unique(np.linspace(0, len(steps) - 1, 25).round().astype(int))]
    settings = {**solution.settings, "method": case.solver.get("method", "lagrangian")}
    if settings.pop("tolerance", None) and not settings["remap"]:
        settings["tau"] = np.diff(steps).max()
    film = solve(replace(case, times=tuple(times)), **settings)
    return to_xarray(film, min(case.points, 96))["density"]


def _executor(options: argparse.Namespace) -> AbstractContextManager[Any]:
    from .sweep import dask_workers

    return dask_workers(options.scheduler) if options.scheduler else nullcontext()


def _verify(options: argparse.Namespace) -> int:
    from .verification import verify

    case = _load(options)
    with _executor(options) as executor:
        result = verify(
            case,
            resolutions=options.modes,
            taus=options.taus,
            out=options.out,
            store=options.store or options.out / ".store",
            executor=executor,
        )
    print(f"measured against {result.reference}")
    return _conclude(result.verdicts, options.out)


def _study(options: argparse.Namespace) -> int:
    from . import builtin

    if options.list:
        print("\n".join(builtin.NAMES))
        return DONE
    for name in options.names:
        if name not in builtin.NAMES:
            raise ValueError(f"there is no study `{name}`: {suggestion(name, builtin.NAMES)}")
    options.out.mkdir(parents=True, exist_ok=True)
    with _executor(options) as executor:
        store = options.store or options.out / ".store"
        verdicts = builtin.run(options.names, options.quick, options.out, store, executor)
    return _conclude(verdicts, options.out)


def _conclude(verdicts: Any, out: Path) -> int:
    for v in verdicts.itertuples():
        if not v.passed:
            print(f"FAILED {v.study}: {v.claim}: expected {v.expected}, observed {v.observed:.4g}")
    passed = int(verdicts["passed"].sum())
    print(f"{passed} of {len(verdicts)} claims hold; the report is {out / 'index.html'}")
    return DONE if passed == len(verdicts) else VERDICT_FAILED


def _cases(options: argparse.Namespace) -> int:
    texts = {name: path.read_text(encoding="utf-8") for name, path in built_in_cases().items()}
    if options.name is None:
        for name, text in texts.items():
            print(
                f"{name:20}{text.splitlines()[0].removeprefix('# ').partition('. ')[0].rstrip('.')}"
            )
    elif options.name not in texts:
        raise ValueError(
            f"there is no case `{options.name}`: {suggestion(options.name, list(texts))}"
        )
    elif options.out is None:
        print(texts[options.name], end="")
    else:
        path = options.out / f"{options.name}.toml" if options.out.is_dir() else options.out
        if path.exists():
            raise ValueError(f"{path} exists: choose another --out")
        path.write_text(texts[options.name], encoding="utf-8")
    return DONE

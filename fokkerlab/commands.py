"""What the subcommands do. Each checks its input before the heavy imports."""

import argparse
import sys
import warnings
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from lagrangian import ToleranceError
from studies.inputs.case import Case
from studies.inputs.casefile import built_in_cases, load_case
from studies.inputs.checks import check_solver
from studies.inputs.formula import suggestion
from studies.verifying import verification

DONE, VERDICT_FAILED, BAD_INPUT, NOT_DELIVERED, INTERRUPTED = 0, 1, 2, 3, 130


def say(message: str) -> None:
    print(f"fokkerlab: {message}", file=sys.stderr)


def _load(options: argparse.Namespace) -> Case:
    case = load_case(options.case)
    for note in case.notes:
        say(f"note: {note}")
    return case


def run(options: argparse.Namespace) -> int:
    from tqdm import tqdm

    from studies.running.engines import solve

    case, miss = _load(options), None
    check_solver(case, case.solver)
    options.out.mkdir(parents=True, exist_ok=True)

    try:
        bar = tqdm(total=1, delay=2, leave=False, bar_format="{l_bar}{bar}| {elapsed}")
        with bar, warnings.catch_warnings(record=True) as caught:
            solution = solve(case, progress=lambda fraction: bar.update(fraction - bar.n))
    except ToleranceError as error:
        if error.solution is None:
            raise
        solution, miss = error.solution, error

    from studies.reporting.output import write_animation, write_run
    from studies.reporting.view import to_xarray

    dataset = to_xarray(solution, case.points)
    if said := [str(warning.message) for warning in caught]:
        say("warning: " + "; ".join(said))
        dataset.attrs["warnings"] = "; ".join(said)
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
    from studies.reporting.view import to_xarray
    from studies.running.engines import solve

    steps = solution.history["time"]
    times = steps[np.unique(np.linspace(0, len(steps) - 1, 25).round().astype(int))]
    settings = {**solution.settings, "method": case.solver.get("method", "lagrangian")}
    if settings.pop("tolerance", None) and not settings["remap"]:
        settings["tau"] = np.diff(steps).max()
    film = solve(replace(case, times=tuple(times)), **settings)
    return to_xarray(film, min(case.points, 96))["density"]


def _executor(options: argparse.Namespace) -> AbstractContextManager[Any]:
    from studies.running.workers import dask_workers

    return dask_workers(options.scheduler) if options.scheduler else nullcontext()


def verify(options: argparse.Namespace) -> int:
    case = _load(options)
    with _executor(options) as executor:
        result = verification.verify(
            case,
            resolutions=options.modes,
            taus=options.taus,
            out=options.out,
            store=options.store or options.out / ".store",
            executor=executor,
        )
    print(f"measured against {result.reference}")
    return _conclude(result.verdicts, options.out)


def study(options: argparse.Namespace) -> int:
    from studies import builtin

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


def cases(options: argparse.Namespace) -> int:
    texts = {name: path.read_text(encoding="utf-8") for name, path in built_in_cases().items()}
    if options.name is None:
        for name, text in texts.items():
            summary = text.splitlines()[0].removeprefix("# ").partition(". ")[0]
            print(f"{name:20}{summary.rstrip('.')}")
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

"""What the subcommands do. Each checks its input before the heavy imports."""

import argparse
import sys
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import Any

import studies
from lagrangian import ToleranceError
from studies.inputs.casefile import built_in_cases
from studies.inputs.checks import check_solver
from studies.inputs.formula import suggestion
from studies.reporting import output
from studies.reporting.digits import observable_lines
from studies.reporting.owned import all_at_once
from studies.reporting.view import sampled
from studies.running.files import atomically
from studies.running.notices import collected_warnings

DONE, VERDICT_FAILED, BAD_INPUT, NOT_DELIVERED, INTERRUPTED = 0, 1, 2, 3, 130


def say(message: str) -> None:
    print(f"fokkerlab: {message}", file=sys.stderr)


def _load(options: argparse.Namespace) -> studies.Case:
    case = studies.load_case(options.case)
    for note in case.notes:
        say(f"note: {note}")
    return case


def run(options: argparse.Namespace) -> int:
    from tqdm import tqdm

    case, miss = _load(options), None
    check_solver(case.reference_problem, case.times, case.solver)
    output.reserve_run(case, options.out, options.animate)
    with collected_warnings() as said:
        try:
            with tqdm(total=1, delay=2, leave=False, bar_format="{l_bar}{bar}| {elapsed}") as bar:
                solution = studies.solve(
                    case, progress=lambda fraction: bar.update(fraction - bar.n)
                )
        except ToleranceError as error:
            if error.solution is None:
                raise
            solution, miss = error.solution, error
        samples = sampled(solution, case.points)
    if said:
        say("warning: " + "; ".join(said))
        samples.attributes["warnings"] = "; ".join(said)
    film = None
    try:
        if options.animate and not miss:
            from studies.reporting.film import film_of

            film = film_of(case, solution)
    finally:  # the result is worth keeping, even if its film fails
        where = output.write_run(case, solution, samples, options.out, film)
    if miss:
        raise ToleranceError(f"{miss}. That run is kept in {where}, marked as a miss")
    if hasattr(solution, "engine"):
        chosen = "method" not in {*case.solver, *solution.settings} and "tolerance" in case.solver
        print(f"engine: {solution.engine}" + ", since it serves this problem" * chosen)
    print(", ".join(f"{name} = {value}" for name, value in solution.settings.items()))
    if solution.error_estimate is not None:
        print(f"estimated relative L2 error: {solution.error_estimate.max():.2g}")
    for line in observable_lines(solution):
        print(line)
    print(f"wrote solution.nc, history.csv and pictures to {options.out}")
    return DONE


def _executor(options: argparse.Namespace) -> AbstractContextManager[Any]:
    from studies.running.workers import dask_workers

    return dask_workers(options.scheduler) if options.scheduler else nullcontext()


def _places(options: argparse.Namespace) -> dict[str, Any]:
    return {"out": options.out, "store": options.store or options.out / ".store"}


def _judged(result: studies.Verification, out: Path) -> int:
    print(f"measured against {result.reference}")
    for text in result.unchecked:
        print(f"not checked: {text}")
    return _conclude(result.verdicts.to_dict("records"), out)


def verify(options: argparse.Namespace) -> int:
    case = _load(options)
    with all_at_once(), _executor(options) as executor:
        result = studies.verify(
            case,
            resolutions=options.modes,
            taus=options.taus,
            executor=executor,
            **_places(options),
        )
    return _judged(result, options.out)


def sweep(options: argparse.Namespace) -> int:
    case = _load(options)
    with all_at_once(), _executor(options) as executor:
        table = studies.sweep(
            case, options.modes, options.taus, executor=executor, **_places(options)
        )
    shown = [
        "modes",
        "tau",
        "l2_error",
        "w2_error" if case.dimension == 1 else "hminus1_error",
        "dominant",
    ]
    print(table.filter(shown).to_string(index=False, float_format="{:.3g}".format))
    print(f"measured against {table.attrs['reference']}")
    return _conclude(table.attrs["verdicts"], options.out)


def compare(options: argparse.Namespace) -> int:
    case = _load(options)
    reading = {
        name: value
        for name in ("column", "variable", "grid", "layout")
        if (value := getattr(options, name))
    }
    with all_at_once(), _executor(options) as executor:
        result = studies.compare(
            case,
            options.files,
            order=options.order,
            executor=executor,
            **_places(options),
            **reading,
        )
    for file, read in zip(result.table["file"], result.table["read"]):
        say(f"note: {file} is read as {read}")
    print(
        result.table.filter(["file", "l2_error", "relative_error", "order"]).to_string(
            index=False, float_format="{:.3g}".format
        )
    )
    return _judged(result, options.out)


def study(options: argparse.Namespace) -> int:
    from studies import builtin

    if options.list:
        print("\n".join(builtin.NAMES))
        return DONE
    with all_at_once(), _executor(options) as executor:
        verdicts = builtin.run(options.names, options.quick, executor=executor, **_places(options))
    return _conclude(verdicts.to_dict("records"), options.out)


def _conclude(verdicts: list[dict[str, Any]], out: Path) -> int:
    for v in verdicts:
        if not v["passed"]:
            print(
                f"FAILED {v['study']}: {v['claim']}: expected {v['expected']}, observed "
                f"{v['observed']:.4g}"
            )
    passed = sum(v["passed"] for v in verdicts)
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
        with atomically(path) as scratch:
            scratch.write_text(texts[options.name], encoding="utf-8")
    return DONE

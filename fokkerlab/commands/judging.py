"""The commands that end in verdicts and a report: verify, sweep, compare and study."""

import argparse
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Any

import fokkerlab

from ..checking.running.density_files import OPTIONS
from ..checking.running.outside import Solver
from ..console import DONE, VERDICT_FAILED, say
from ..output.owned import all_at_once
from .loading import load_with_notes

if TYPE_CHECKING:
    import pandas as pd


def verify(options: argparse.Namespace) -> int:
    """Judge our solver, or a program of the user's, on one case."""
    case = load_with_notes(options)
    solver = _program(options)
    with _reporting(options) as places:
        result = fokkerlab.verify(
            case,
            solver,
            resolutions=options.modes,
            taus=options.taus,
            time_order=options.time_order,
            space_order=options.space_order,
            **places,
        )
    return _conclude_verification(result, options.out)


def _program(options: argparse.Namespace) -> Solver | None:
    """The solver that --command names, if it is given."""
    from ..checking.running.command import Command

    settings = _reading_options(options)
    if options.time_limit is not None:
        settings["time_limit"] = options.time_limit
    if options.program is not None:
        return Command(options.program, **settings)
    if settings:
        raise ValueError(f"--{min(settings).replace('_', '-')} goes only with --command")
    return None


def _reading_options(options: argparse.Namespace) -> dict[str, Any]:
    """Those options of a data file that are given."""
    given = vars(options)
    return {name: given[name] for name in OPTIONS if given[name] is not None}


def sweep(options: argparse.Namespace) -> int:
    """Run a whole grid of K and τ on one case."""
    case = load_with_notes(options)
    with _reporting(options) as places:
        table = fokkerlab.sweep(case, options.modes, options.taus, **places)
    transport_error = "w2_error" if case.dimension <= 2 else "hminus1_error"
    _print_table(table, ["modes", "tau", "l2_error", transport_error, "dominant"])
    print(f"measured against {table.attrs['reference']}")
    print("a sweep claims only that its runs finish; `fokkerlab verify` judges the orders")
    return _conclude(table.attrs["verdicts"], options.out)


def compare(options: argparse.Namespace) -> int:
    """Judge the density files of any solver."""
    case = load_with_notes(options)
    reading = _reading_options(options)
    with _reporting(options) as places:
        result = fokkerlab.compare(case, options.files, order=options.order, **places, **reading)
    for file, read in zip(result.table["file"], result.table["read"]):
        say(f"note: {file} is read as {read}")
    _print_table(result.table, ["file", "l2_error", "relative_error", "order"])
    return _conclude_verification(result, options.out)


def study(options: argparse.Namespace) -> int:
    """Run built-in studies, or list them."""
    from studies import catalogue

    if options.list:
        print("\n".join(catalogue.NAMES))
        return DONE
    with _reporting(options) as places:
        verdicts = catalogue.run(options.names, options.quick, **places)
    return _conclude(verdicts.to_dict("records"), options.out)


@contextmanager
def _reporting(options: argparse.Namespace) -> Iterator[dict[str, Any]]:
    """Yield the arguments `out`, `store` and `executor`. The report is written after the block."""
    from ..checking.running.workers import dask_workers

    cluster = dask_workers(options.scheduler) if options.scheduler else nullcontext()
    with all_at_once(), cluster as executor:
        yield {
            "out": options.out,
            "store": options.store or options.out / ".store",
            "executor": executor,
        }


def _print_table(table: "pd.DataFrame", columns: Sequence[str]) -> None:
    """Print those of the columns that the table has."""
    print(table.filter(columns).to_string(index=False, float_format="{:.3g}".format))


def _conclude_verification(result: fokkerlab.Verification, out: Path) -> int:
    """Print what was measured against and what was left out, and then conclude."""
    print(f"measured against {result.reference}")
    for text in result.unchecked:
        print(f"not checked: {text}")
    return _conclude(result.verdicts.to_dict("records"), out, result.diagnosis)


def _conclude(verdicts: Sequence[dict[str, Any]], out: Path, diagnosis: Sequence[str] = ()) -> int:
    """Print each failed claim, its likely causes and the tally, and return the exit status."""
    failed = [verdict for verdict in verdicts if not verdict["passed"]]
    for verdict in failed:
        print(
            f"FAILED {verdict['study']}: {verdict['claim']}: expected {verdict['expected']}, "
            f"observed {verdict['observed']:.4g}"
        )
    for text in diagnosis:
        print(f"hint: {text}")
    passed = len(verdicts) - len(failed)
    print(f"{passed} of {len(verdicts)} claims hold; the report is {out / 'index.html'}")
    return VERDICT_FAILED if failed else DONE

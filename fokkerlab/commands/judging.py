"""The commands that end in verdicts and a report: verify, sweep, compare and study."""

import argparse
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Any

import studies
from studies.reporting.owned import all_at_once

from .console import DONE, VERDICT_FAILED, load_with_notes, say

if TYPE_CHECKING:
    import pandas as pd

_READING_OPTIONS = ("column", "variable", "grid", "layout")  # of `compare`, for its files


def verify(options: argparse.Namespace) -> int:
    """Judge the solver on one case."""
    case = load_with_notes(options)
    with _reporting(options) as places:
        result = studies.verify(case, resolutions=options.modes, taus=options.taus, **places)
    return _conclude_verification(result, options.out)


def sweep(options: argparse.Namespace) -> int:
    """Run a whole grid of K and τ on one case."""
    case = load_with_notes(options)
    with _reporting(options) as places:
        table = studies.sweep(case, options.modes, options.taus, **places)
    transport_error = "w2_error" if case.dimension == 1 else "hminus1_error"
    _print_table(table, ["modes", "tau", "l2_error", transport_error, "dominant"])
    print(f"measured against {table.attrs['reference']}")
    return _conclude(table.attrs["verdicts"], options.out)


def compare(options: argparse.Namespace) -> int:
    """Judge the density files of any solver."""
    case = load_with_notes(options)
    given = vars(options)
    reading = {name: given[name] for name in _READING_OPTIONS if given[name]}
    with _reporting(options) as places:
        result = studies.compare(case, options.files, order=options.order, **places, **reading)
    for file, read in zip(result.table["file"], result.table["read"]):
        say(f"note: {file} is read as {read}")
    _print_table(result.table, ["file", "l2_error", "relative_error", "order"])
    return _conclude_verification(result, options.out)


def study(options: argparse.Namespace) -> int:
    """Run built-in studies, or list them."""
    from studies import builtin

    if options.list:
        print("\n".join(builtin.NAMES))
        return DONE
    with _reporting(options) as places:
        verdicts = builtin.run(options.names, options.quick, **places)
    return _conclude(verdicts.to_dict("records"), options.out)


@contextmanager
def _reporting(options: argparse.Namespace) -> Iterator[dict[str, Any]]:
    """Yield the arguments `out`, `store` and `executor`. The report is written after the block."""
    from studies.running.workers import dask_workers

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


def _conclude_verification(result: studies.Verification, out: Path) -> int:
    """Print what was measured against and what was left out, and then conclude."""
    print(f"measured against {result.reference}")
    for text in result.unchecked:
        print(f"not checked: {text}")
    return _conclude(result.verdicts.to_dict("records"), out)


def _conclude(verdicts: Sequence[dict[str, Any]], out: Path) -> int:
    """Print each failed claim and the tally, and return the exit status."""
    failed = [verdict for verdict in verdicts if not verdict["passed"]]
    for verdict in failed:
        print(
            f"FAILED {verdict['study']}: {verdict['claim']}: expected {verdict['expected']}, "
            f"observed {verdict['observed']:.4g}"
        )
    passed = len(verdicts) - len(failed)
    print(f"{passed} of {len(verdicts)} claims hold; the report is {out / 'index.html'}")
    return VERDICT_FAILED if failed else DONE

"""The `fokkerlab` command: its arguments, and an exit status for each kind of failure."""

import argparse
import sys
import warnings
from collections.abc import Sequence
from io import TextIOWrapper
from pathlib import Path
from typing import Any

from lagrangian import SolverError

from . import __version__, commands
from .commands import BAD_INPUT, INTERRUPTED, NOT_DELIVERED, say

_EXAMPLES = """examples:
  fokkerlab cases                             list the built-in cases
  fokkerlab cases gravity --out my.toml       copy one, to start from
  fokkerlab run my.toml --out run --animate   solve it
  fokkerlab verify my.toml --out report       measure its errors and orders
  fokkerlab verify my.toml --out report --modes 6 9 12 --taus 0.01 0.005 0.0025
  fokkerlab sweep my.toml --out grid --modes 4 8 16 --taus 0.01 0.005
  fokkerlab compare my.toml u32.csv u64.csv u128.csv --out report
  fokkerlab study paper_convergence           reproduce a figure of the paper

exit status: 0 done, 1 a verdict failed, 2 bad input or a file that cannot be written,
             3 the solver could not deliver"""


def main(arguments: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):  # a console in cp1252 has no τ
        if isinstance(stream, TextIOWrapper) and stream.errors in ("strict", "surrogateescape"):
            stream.reconfigure(errors="backslashreplace")
    options = _parser().parse_args(arguments)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: say(f"warning: {message}")
            return int(options.command(options))
    except (ValueError, OSError) as error:
        say(f"error: {error}")
        return BAD_INPUT
    except (SolverError, MemoryError) as error:
        say(f"error: {str(error) or 'out of memory: lower `modes` or `points`'}")
        return NOT_DELIVERED
    except KeyboardInterrupt:
        kept = "; finished runs are kept, and the same command goes on from there"
        say(
            "interrupted" + (kept if hasattr(options, "store") else "; a run starts anew each time")
        )
        return INTERRUPTED


def _parser() -> argparse.ArgumentParser:
    style: dict[str, Any] = {
        "epilog": _EXAMPLES,
        "formatter_class": argparse.RawDescriptionHelpFormatter,
    }
    parser = argparse.ArgumentParser(
        "fokkerlab",
        description="Solve u_t = div(M (grad P(u) + u grad V)), and verify it.",
        **style,
    )
    parser.add_argument("--version", action="version", version=f"fokkerlab {__version__}")
    subparsers = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(function: Any, summary: str) -> argparse.ArgumentParser:
        sub = subparsers.add_parser(function.__name__, help=summary, description=summary, **style)
        sub.set_defaults(command=function)
        return sub

    run = command(commands.run, "solve one case")
    verify = command(commands.verify, "judge the solver on one case, and write a report")
    sweep = command(commands.sweep, "run a whole grid of K and tau on one case")
    compare = command(commands.compare, "judge the density files of any solver")
    study = command(commands.study, "run built-in studies, and write their report")
    cases = command(commands.cases, "list the built-in cases, or copy one")
    for sub in (run, verify, sweep, compare):
        sub.add_argument("case", help="a case file, or the name of a built-in case")
        sub.add_argument("--out", type=Path, required=True, metavar="DIR")
    run.add_argument("--animate", action="store_true", help="also write density.gif")
    verify.add_argument("--modes", "--nodes", type=int, nargs="+", metavar="K", help="3 or more")
    verify.add_argument("--taus", "--tau", type=float, nargs="+", metavar="TAU", help="3 or more")
    sweep.add_argument("--modes", "--nodes", type=int, nargs="+", metavar="K", required=True)
    sweep.add_argument("--taus", "--tau", type=float, nargs="+", metavar="TAU", required=True)
    compare.add_argument("files", nargs="+", type=Path, metavar="FILE", help="one per resolution")
    compare.add_argument("--order", type=float, help="the order to expect (default: 1)")
    compare.add_argument(
        "--column",
        type=lambda text: int(text) if text.isdigit() else text,
        help="of the density: a name, or a number from 1",
    )
    compare.add_argument("--variable", help="of the density, in NetCDF, .npz or .mat")
    compare.add_argument(
        "--grid", choices=("centres", "nodes"), help="of values with no coordinates"
    )
    compare.add_argument("--layout", choices=("matrix", "columns"))
    study.add_argument("names", nargs="*", metavar="NAME", help="default: all but the benchmark")
    study.add_argument("--out", type=Path, default=Path("results"), metavar="DIR")
    study.add_argument("--quick", action="store_true", help="the same claims at small sizes")
    study.add_argument("--list", action="store_true", help="name the studies, and stop")
    for sub in (verify, sweep, compare, study):
        sub.add_argument("--store", type=Path, metavar="DIR", help="of finished runs (OUT/.store)")
        sub.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    cases.add_argument("name", nargs="?", help="print this case")
    cases.add_argument("--out", type=Path, metavar="FILE", help="copy it there instead")
    return parser

"""The `fokkerlab` command: its arguments, and an exit status for each kind of failure."""

import argparse
import warnings
from collections.abc import Sequence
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
  fokkerlab study paper_convergence           reproduce a figure of the paper

exit status: 0 done, 1 a verdict failed, 2 bad input, 3 the solver could not deliver"""


def main(arguments: Sequence[str] | None = None) -> int:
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
        say("interrupted; finished runs are kept, and the same command goes on from there")
        return INTERRUPTED


def _parser() -> argparse.ArgumentParser:
    style: dict[str, Any] = {
        "epilog": _EXAMPLES,
        "formatter_class": argparse.RawDescriptionHelpFormatter,
    }
    parser = argparse.ArgumentParser(
        "fokkerlab", description="Solve u_t = Laplace P(u) + div(u grad V), and verify it.", **style
    )
    parser.add_argument("--version", action="version", version=f"fokkerlab {__version__}")
    subparsers = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(function: Any, summary: str) -> argparse.ArgumentParser:
        sub = subparsers.add_parser(function.__name__, help=summary, description=summary, **style)
        sub.set_defaults(command=function)
        return sub

    run = command(commands.run, "solve one case")
    verify = command(commands.verify, "sweep K and tau on one case, and write a report")
    study = command(commands.study, "run built-in studies, and write their report")
    cases = command(commands.cases, "list the built-in cases, or copy one")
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

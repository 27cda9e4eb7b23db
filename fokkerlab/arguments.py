"""The arguments of the `fokkerlab` command, and its help."""

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import Any

from . import __version__, commands
from .checking.running.outside import TIME_LIMIT
from .commands.manufacturing import LANGUAGES

_EXAMPLES = """examples:
  fokkerlab cases                             list the built-in cases
  fokkerlab cases gravity --out my.toml       copy one, to start from
  fokkerlab run my.toml --out run --animate   solve it
  fokkerlab verify my.toml --out report       measure its errors and orders
  fokkerlab verify my.toml --out report --modes 6 9 12 --taus 0.01 0.005 0.0025
  fokkerlab verify my.toml --out report --command "./solver {resolution} {tau} {out}"
  fokkerlab sweep my.toml --out grid --modes 4 8 16 --taus 0.01 0.005
  fokkerlab compare my.toml u32.csv u64.csv u128.csv --out report
  fokkerlab manufacture my.toml --language c  print a source that makes `exact` a solution
  fokkerlab study paper_convergence           reproduce a figure of the paper

exit status: 0 done, 1 a verdict failed, 2 bad input or a file that cannot be written,
             3 the solver could not deliver"""
# Each page of help ends in the examples, as they are laid out above.
_WITH_EXAMPLES: dict[str, Any] = {
    "epilog": _EXAMPLES,
    "formatter_class": argparse.RawDescriptionHelpFormatter,
}

Parser = argparse.ArgumentParser


def command_parser() -> Parser:
    """The options that it parses hold the subcommand to call, as `command`."""
    parser = Parser(
        "fokkerlab",
        description="Solve u_t = div(M (grad P(u) + u grad V)), and verify it.",
        **_WITH_EXAMPLES,
    )
    parser.add_argument("--version", action="version", version=f"fokkerlab {__version__}")
    subparsers = parser.add_subparsers(required=True, metavar="COMMAND")

    def add(command: Callable[[argparse.Namespace], int], summary: str) -> Parser:
        name = command.__name__
        subparser = subparsers.add_parser(name, help=summary, description=summary, **_WITH_EXAMPLES)
        subparser.set_defaults(command=command)
        return subparser

    _arguments_of_run(add(commands.run, "solve one case"))
    _arguments_of_verify(add(commands.verify, "judge the solver on one case, and write a report"))
    _arguments_of_sweep(add(commands.sweep, "run a whole grid of K and tau on one case"))
    _arguments_of_compare(add(commands.compare, "judge the density files of any solver"))
    _arguments_of_manufacture(add(commands.manufacture, "print a manufactured solution as code"))
    _arguments_of_study(add(commands.study, "run built-in studies, and write their report"))
    _arguments_of_cases(add(commands.cases, "list the built-in cases, or copy one"))
    return parser


def _arguments_of_run(parser: Parser) -> None:
    _add_case_and_folder(parser)
    parser.add_argument("--animate", action="store_true", help="also write density.gif")


def _arguments_of_verify(parser: Parser) -> None:
    _add_case_and_folder(parser)
    _add_modes_and_taus(parser, help="3 or more")
    parser.add_argument("--time-order", type=float, metavar="P", help="to expect in tau")
    parser.add_argument("--space-order", type=float, metavar="P", help="to expect in space")
    parser.add_argument(
        "--command",
        dest="program",
        metavar="LINE",
        help="judge this program, which gets {resolution} and {tau}, and writes a file at {out}",
    )
    parser.add_argument(
        "--time-limit",
        type=float,
        metavar="SECONDS",
        help=f"for each run of the program (default: {TIME_LIMIT})",
    )
    _add_reading_options(parser)
    _add_store_and_cluster(parser)


def _arguments_of_sweep(parser: Parser) -> None:
    _add_case_and_folder(parser)
    _add_modes_and_taus(parser, required=True)
    _add_store_and_cluster(parser)


def _arguments_of_compare(parser: Parser) -> None:
    _add_case_and_folder(parser)
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE", help="one per resolution")
    parser.add_argument("--order", type=float, help="the order to expect (default: 1)")
    _add_reading_options(parser)
    _add_store_and_cluster(parser)


def _arguments_of_manufacture(parser: Parser) -> None:
    _add_case(parser)
    parser.add_argument("--language", type=str.lower, choices=LANGUAGES, required=True)


def _arguments_of_study(parser: Parser) -> None:
    parser.add_argument("names", nargs="*", metavar="NAME", help="default: all but the benchmark")
    parser.add_argument("--out", type=Path, default=Path("results"), metavar="DIR")
    parser.add_argument("--quick", action="store_true", help="the same claims at small sizes")
    parser.add_argument("--list", action="store_true", help="name the studies, and stop")
    _add_store_and_cluster(parser)


def _arguments_of_cases(parser: Parser) -> None:
    parser.add_argument("name", nargs="?", help="print this case")
    parser.add_argument("--out", type=Path, metavar="FILE", help="copy it there instead")


def _add_case_and_folder(parser: Parser) -> None:
    _add_case(parser)
    parser.add_argument("--out", type=Path, required=True, metavar="DIR")


def _add_case(parser: Parser) -> None:
    parser.add_argument("case", help="a case file, or the name of a built-in case")
    parser.add_argument(
        "--set",
        type=_assignment,
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="change one of the case's [parameters]",
    )


def _add_reading_options(parser: Parser) -> None:
    add = parser.add_argument_group("how to read a solver's files").add_argument
    add("--column", type=_name_or_number, help="of the density: a name, or a number from 1")
    add("--variable", help="of the density, in NetCDF, HDF5, VTK, .npz or .mat")
    add(
        "--coordinates",
        type=_name_or_number,
        nargs="+",
        metavar="NAME",
        help="the columns, arrays or dimensions of x, y and z",
    )
    add("--grid", choices=("centres", "nodes"), help="of values with no coordinates")
    add("--layout", choices=("matrix", "columns"))
    add("--time", type=float, help="the one to take, or that of a file that names none")
    add("--scale", type=float, help="a factor on the values")
    add("--smooth", type=float, nargs="+", metavar="WIDTH", help="one, or one for each axis")
    add("--cap", type=float, help="higher values, inf and NaN become this")
    add("--interpolation", choices=("cubic", "linear"))


def _add_modes_and_taus(parser: Parser, **both: Any) -> None:
    parser.add_argument("--modes", "--nodes", type=int, nargs="+", metavar="K", **both)
    parser.add_argument("--taus", "--tau", type=float, nargs="+", metavar="TAU", **both)


def _add_store_and_cluster(parser: Parser) -> None:
    parser.add_argument("--store", type=Path, metavar="DIR", help="of finished runs (OUT/.store)")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")


def _assignment(text: str) -> tuple[str, float]:
    name, _, value = text.partition("=")
    try:
        return name.strip(), float(value)
    except ValueError:
        raise argparse.ArgumentTypeError(f"`{text}` must be a name, =, and a number") from None


def _name_or_number(text: str) -> int | str:
    return int(text) if text.isdigit() else text

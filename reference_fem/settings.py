"""The settings of a solve, and what goes with what."""

from collections.abc import Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np

from fokker_common.functions import Array

from .problem import Problem, output_times

ELEMENTS = ("high-order", "fitted")
FINEST = 1e-11  # the least tolerance; round-off allows little better
_MOST_NODES = {1: 1_000_000, 2: 1500, 3: 100}  # per axis, by dimension: about 8 GB
_MOST_STEPS = 1_000_000


def check_settings(problem: Problem, times: Sequence[float], **given: Any) -> None:
    """Raise a ValueError that names the setting to change. None is a setting that was not given."""
    given = {name: value for name, value in given.items() if value is not None}
    outputs = output_times(problem, times)
    if "tolerance" in given:
        _check_tolerance(given)
    else:
        _check_fixed(problem, outputs, given)


def _check_tolerance(given: dict[str, Any]) -> None:
    others = sorted(given.keys() - {"tolerance", "budget", "elements"})
    if others:
        raise ValueError(f"`tolerance` chooses the other settings: leave out `{others[0]}`")
    for name in given.keys() - {"elements"}:
        value = given[name]
        if not (isinstance(value, Real) and value is not True and 0 < float(value) < np.inf):
            raise ValueError(f"`{name}` must be a positive number, not {value!r}")
    if not FINEST <= given["tolerance"] < 1:
        raise ValueError(f"`tolerance` must lie between {FINEST:g} and 1 for the finite elements")
    if given.get("elements", ELEMENTS[0]) not in ELEMENTS:
        raise ValueError(f"`elements` must be one of {ELEMENTS}")


def _check_fixed(problem: Problem, outputs: Array, given: dict[str, Any]) -> None:
    fitted = given.get("elements") == "fitted"
    wanted = {"nodes", "tau", "elements"} if fitted else {"nodes", "tau"}
    if given.keys() != wanted:
        advice = "".join(f"; remove `{key}`" for key in sorted(given.keys() - wanted))
        raise ValueError(f'method = "fem" takes `nodes` and `tau`, or else `tolerance`{advice}')
    features = problem.features(outputs)
    if problem.interaction is not None:
        features.append("an `interaction`")
    if features and not fitted:
        raise ValueError(
            f"the paper's FEM cannot take {features[0]}: the accurate elements can, so give a "
            '`tolerance` in place of `nodes` and `tau`, or add `elements = "fitted"`'
        )
    most = _MOST_NODES[len(problem.box)]
    if not (isinstance(given["nodes"], Integral) and 2 <= int(given["nodes"]) <= most):
        raise ValueError(f"`nodes` must be a whole number from 2 to {most}, the limit for memory")
    span = outputs[np.isfinite(outputs)].max(initial=problem.start) - problem.start
    if not (isinstance(given["tau"], Real) and span / _MOST_STEPS <= float(given["tau"]) < np.inf):
        raise ValueError(
            f"`tau` must be a positive number that implies at most {_MOST_STEPS} steps"
        )

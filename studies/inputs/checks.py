"""What a case must satisfy beyond its syntax."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from lagrangian.settings import Settings

from .arrays import centres, mesh
from .case import Case
from .gridded import MOST_VALUES

MOST_OUTPUT_VALUES = 200_000_000


def check_case(case: Case) -> None:
    times = np.array(case.times)
    if not (times.size and (np.diff(times) > 0).all()):
        raise ValueError("`times` must list one or more times in increasing order: sort them")
    if times[0] < case.start or times[-1] == case.start:
        raise ValueError(f"`times` must come after `start` = {case.start:g}: change one of them")
    if case.mass is not None and case.mass <= 0:
        raise ValueError("`mass` must be positive")
    if type(case.points) is not int or case.points < 2:
        raise ValueError("`points` must be a whole number of at least 2")
    size = case.points**case.dimension
    if size > MOST_VALUES or size * len(times) > MOST_OUTPUT_VALUES:
        raise ValueError(
            f"`points` implies more than {MOST_VALUES} values at one time, or {MOST_OUTPUT_VALUES} "
            "in all: lower it"
        )
    _check_functions(case)
    if case.solver:
        check_solver(case, case.solver)


def _check_functions(case: Case) -> None:
    points = mesh(centres(case.box, (20_000, 300, 48)[case.dimension - 1]))
    samples = {
        "initial": case.functions["initial"](*points.T),
        "potential": case.potential(*points.T),
    }
    if case.exact is not None:
        samples["exact"] = case.exact(*points.T, case.times[0]) + case.exact(
            *points.T, case.times[-1]
        )
    for key, values in samples.items():
        bad = ~np.isfinite(values) | ((values < 0) & (key == "initial"))
        if bad.any():
            raise ValueError(
                f"`{key}` is {values[bad][0]:g} at {points[bad][0].round(12).tolist()}: it must be "
                "finite" + " and not negative; max(…, 0) cuts a formula off" * (key == "initial")
            )
    initial = samples["initial"]
    if not initial.max() > 0:
        raise ValueError("`initial` has no mass: it is zero, or far narrower than `domain`")
    scale = case.mass / (initial.mean() * case.volume) if case.mass else 1.0
    u = initial.max() * scale * np.linspace(0.001, 1, 1000)
    pressure = case.pressure(u)
    rises = np.isfinite(pressure[1:] + pressure[:-1]) & (np.diff(pressure) > 0)
    if not rises.all():
        raise ValueError(
            "`pressure` must be finite and strictly increasing, but is not at u = "
            f"{u[1:][~rises][0]:g}"
        )


def check_solver(case: Case, solver: Mapping[str, Any]) -> None:
    settings, span = dict(solver), case.times[-1] - case.start
    method = settings.pop("method", "lagrangian")
    if method == "lagrangian":
        if "nodes" in settings:
            raise ValueError('`nodes` goes with method = "fem": use `modes`')
        Settings(**settings).checked(case.dimension, span)
    elif method == "fem":
        from reference_fem.bilinear import check_settings

        if settings.keys() != {"nodes", "tau"}:
            extra = "".join(f"; remove `{key}`" for key in settings.keys() - {"nodes", "tau"})
            raise ValueError(f'method = "fem" takes `nodes` and `tau`{extra}')
        check_settings(case.dimension, span, **settings)
    else:
        raise ValueError(f'`method` must be "lagrangian" or "fem", not {method!r}')

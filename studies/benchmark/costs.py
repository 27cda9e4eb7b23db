"""Refit the prices of counted work: `python -m studies.benchmark.costs`.

Each solver runs the built-in cases and some random problems, and counts its work by kinds. The
prices are those, none negative, that give the processor times with the least relative misfit.
"""

import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from time import process_time

import numpy as np
from scipy.optimize import nnls

import lagrangian
import reference_fem
from fokkerlab import Case, load_case
from fokkerlab.case.casefile import built_in_cases
from lagrangian import interface as scheme
from reference_fem import interface as elements

from ..random.draws import KINDS, random_case

Units = Mapping[str, float]

_BUDGET = 1.5  # of counted work, for each run


def _problems() -> Iterator[tuple[Case, float]]:
    for name in built_in_cases():
        case = load_case(name)
        yield case, case.solver.get("tolerance", 1e-6)
    for seed in range(len(KINDS)):
        case, _, tolerance = random_case(seed)
        yield case, tolerance


def _on_scheme(case: Case, tolerance: float) -> Units:
    clock = scheme.Clock(budget=_BUDGET, counted=True)
    if not case.beyond_the_scheme:
        with suppress(lagrangian.SolverError):
            scheme.reach(case.problem, case.times, tolerance, clock)
    return clock.units


def _on_elements(case: Case, tolerance: float) -> Units:
    units: defaultdict[str, float] = defaultdict(float)
    with suppress(reference_fem.SolverError):
        problem = case.reference_problem
        elements.reach(problem, case.times, tolerance, budget=_BUDGET, counted=True, units=units)
    return units


def _refit(title: str, costs: Units, solve: Callable[[Case, float], Units]) -> None:
    solve(load_case("heat_1d"), 1e-2)  # so that no import is timed
    per_second = []
    for case, tolerance in _problems():
        began = process_time()
        units = solve(case, tolerance)
        seconds = process_time() - began
        if units.get("iteration", 1) and units:
            per_second.append([costs[kind] * units.get(kind, 0) / seconds for kind in costs])
    matrix = np.array(per_second)
    factors, _ = nnls(matrix, np.ones(len(matrix)))
    print(f"{title}, from {len(matrix)} runs\n{'kind':22}{'now':>10}{'refitted':>10}")
    for (kind, cost), factor, column in zip(costs.items(), factors, matrix.T):
        refitted = f"{factor * cost:.2g}" if column.any() else "not used"
        print(f"{kind:22}{cost:10.2g}{refitted:>10}")
    for name, ratios in (("now", matrix.sum(axis=1)), ("refitted", matrix @ factors)):
        low, median, high = np.quantile(ratios, [0.1, 0.5, 0.9])
        print(f"counted over timed, {name}: {median:.2f}; 80% lie from {low:.2f} to {high:.2f}")


if __name__ == "__main__":
    with scheme.one_thread(), warnings.catch_warnings(action="ignore"):
        _refit("lagrangian/control/clock.py", scheme.COSTS, _on_scheme)
        _refit("reference_fem/clock.py", elements.COSTS, _on_elements)

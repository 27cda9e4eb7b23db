"""The speed targets, as ratios within one run of the benchmark, and the table of who wins where."""

import numpy as np
import pandas as pd

from ..judging.claims import Claim, Observation, largest, select
from .costs import RELEASE
from .entrants import FIPY, LADDERS, OURS, PROBLEMS, PY_PDE, PY_PDE_PLUS, SPECTRAL, VOLUMES_PLUS


def seconds_to(table: pd.DataFrame, problem: str, entrant: str, error: float) -> tuple[float, bool]:
    """The time to reach this true error, and whether that is extrapolated beyond the runs.

    Ours is the fastest run that got there. A peer could be set just right, so its ladder is
    interpolated, and continued as a power law if it falls short.
    """
    rows = select(table, problem=problem, entrant=entrant, status="ok").sort_values(
        "relative_error"
    )
    errors = np.log(rows["relative_error"].to_numpy())
    seconds = np.log(rows["warm_seconds"].to_numpy())
    reached = np.exp(seconds[errors <= np.log(error)].min(initial=np.inf))
    if entrant in OURS or len(rows) < 2:
        return float(reached), False
    if np.isfinite(reached):
        return float(min(reached, np.exp(np.interp(np.log(error), errors, seconds)))), False
    slope = (seconds[0] - seconds[1]) / (errors[0] - errors[1])
    return float(
        np.exp(seconds[0] + slope * (np.log(error) - errors[0])) if slope < 0 else np.inf
    ), True


def best(
    table: pd.DataFrame, problem: str, entrants: list[str], error: float
) -> tuple[float, bool, str]:
    return min(
        (*seconds_to(table, problem, name, error), name)
        for name in entrants
        if name in LADDERS[problem]
    )


def _peers(problem: str) -> list[str]:
    return [name for name in LADDERS[problem] if name not in OURS]


def _gain(problem: str, peers: list[str], error: float, typed: bool = False) -> Observation:
    """The peer's time over ours. If the tolerance is `typed`, ours is the run that asks for it."""

    def observe(table: pd.DataFrame) -> float:
        rows = select(table, problem=problem, entrant=OURS, setting=str(error))
        asked = rows["warm_seconds"][rows["relative_error"] <= error].min()
        return best(table, problem, peers, error)[0] / (
            asked if typed else best(table, problem, OURS, error)[0]
        )

    return observe


def _loss(problem: str, peers: list[str], error: float, typed: bool = False) -> Observation:
    return lambda table: 1 / max(_gain(problem, peers, error, typed)(table), 1e-300)


def _ratio(entrant: str, top: str, bottom: str) -> Observation:
    return lambda table: (
        largest(top, entrant=entrant)(table) / largest(bottom, entrant=entrant)(table)
    )


def overview(table: pd.DataFrame) -> list[list[str]]:
    rows = [["problem", "true error", "faster", "by a factor", "fokkerlab", "best peer"]]
    for problem, (kind, *errors) in PROBLEMS.items():
        for error in errors:
            (ours, _, name), (theirs, beyond, peer) = (
                best(table, problem, names, error) for names in (OURS, _peers(problem))
            )
            mark, factor = " (extrapolated)" * beyond, max(ours / theirs, theirs / ours)
            times = f"{ours:.2g} s", f"{theirs:.2g} s{mark}: {peer}"
            rows.append(
                [
                    f"{problem} ({kind})",
                    f"{error:.0e}",
                    name if ours < theirs else peer,
                    f"{float(f'{factor:.2g}'):g}{mark}",
                    *times,
                ]
            )
    return rows


_PY_PDE = [PY_PDE, PY_PDE_PLUS]
TARGETS = [
    Claim(
        "paper_diffusion, tolerance 1e-6: faster than extrapolated py-pde (its time over ours)",
        _gain("paper_diffusion", _PY_PDE, 1e-6, True),
        low=1,
    ),
    Claim(
        "the same at 1e-8: 20 times faster (py-pde's time is extrapolated)",
        _gain("paper_diffusion", _PY_PDE, 1e-8, True),
        low=20,
    ),
    Claim(
        "tolerance 1e-6: within 3 times of the hand-set spectral method",
        _loss("paper_diffusion", [SPECTRAL], 1e-6, True),
        high=3,
    ),
    *(
        Claim(
            f"{name} at 1e-6: within 3 times of hand-set extrapolated fitted volumes",
            _loss(name, [VOLUMES_PLUS], 1e-6),
            high=3,
        )
        for name in ("kramers", "tilted_wells", "muller_brown")
    ),
    Claim(
        "tilted_wells at 1e-3: 30 times faster than FiPy's exponential scheme with BDF2",
        _gain("tilted_wells", [FIPY], 1e-3),
        low=30,
    ),
    Claim(
        "barenblatt at 1e-3: faster than py-pde (its time over ours)",
        _gain("barenblatt", _PY_PDE, 1e-3),
        low=1,
    ),
    Claim(
        "cap at 1e-5: 100 times faster than the best peer (its time is extrapolated)",
        _gain("cap", _PY_PDE, 1e-5),
        low=100,
    ),
    Claim(
        "kramers from 5 to 20 kT: at most 3 times the cost",
        lambda t: (
            largest("warm_seconds", entrant="20 kT")(t) / largest("warm_seconds", entrant="5 kT")(t)
        ),
        high=3,
    ),
    Claim(
        "the whole process of `run kramers`: within 1.5 times of importing its libraries",
        _ratio("whole process", "warm_seconds", "baseline_seconds"),
        high=1.5,
    ),
    *(
        Claim(
            f"the published scheme, {name}: twice as fast as {RELEASE}",
            _ratio(name, "baseline_seconds", "warm_seconds"),
            low=2,
        )
        for name in ("K = 32", "3-D, K = 16")
    ),
    Claim(
        "with the same figures (misfit of the entropy)",
        largest("entropy_misfit", entrant=["K = 32", "3-D, K = 16"]),
        high=1e-8,
    ),
]

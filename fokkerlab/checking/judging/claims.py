"""Claims about a table, and their verdicts. NaN, a failed run or too few points fail a claim."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ..measuring.orders import fitted_order, pairwise_orders, spacing
from ..measuring.structure import NOISE

Observation = Callable[[pd.DataFrame], float]

# The words for a column in a claim. A setting also has words for its finest value.
_SETTINGS = {
    "tau": ("the time step τ", "at the shortest time step"),
    "modes": ("the number of modes K", "at the largest K"),
    "nodes": ("the mesh width h", "on the finest mesh"),
    "count": ("the mesh width h", "on the finest mesh"),
}
_ERRORS = {
    "l2_error": "the L2 error",
    "w2_error": "the W₂ error",
    "hminus1_error": "the weighted H⁻¹ error",
    "mesh_error": "the relative L2 error",
}


@dataclass(frozen=True)
class Claim:
    """It holds if low ≤ observe(table) ≤ high.

    `text` is a sentence without its full stop, and ends by saying what `observe` gives, as in
    "The mass stays constant (measured: its largest relative change)".
    """

    text: str
    observe: Observation
    low: float = -np.inf
    high: float = np.inf

    def verdict(self, table: pd.DataFrame) -> dict[str, Any]:
        """The row of this claim in a table of verdicts."""
        try:
            observed = float(self.observe(table))
        except (LookupError, ValueError):  # the rows or the column that it needs are missing
            observed = np.nan
        return {
            "claim": self.text,
            "expected": self._expected(),
            "observed": observed,
            "passed": bool(np.isfinite(observed) and self.low <= observed <= self.high),
        }

    def _expected(self) -> str:
        if np.isinf(self.low):
            return f"at most {self.high:.6g}"
        if np.isinf(self.high):
            return f"at least {self.low:.6g}"
        return f"{self.low:.6g} to {self.high:.6g}"


@dataclass
class Claims:
    """The claims that are made, and in words what they leave unchecked."""

    made: list[Claim] = field(default_factory=list)
    unchecked: list[str] = field(default_factory=list)

    def __add__(self, other: "Claims") -> "Claims":
        return Claims(self.made + other.made, self.unchecked + other.unchecked)


def select(table: pd.DataFrame, **where: Any) -> pd.DataFrame:
    """The rows whose columns have these values, or one of them if a list is given."""
    for column, value in where.items():
        allowed = value if isinstance(value, list) else [value]
        table = table[table[column].isin(allowed)]
    return table


def values(table: pd.DataFrame, column: str, **where: Any) -> Any:
    """A column as floats, with NaN for each run that failed."""
    rows = select(table, **where)
    return np.where(rows["status"] == "ok", rows[column].to_numpy(float), np.nan)


def largest(column: str, **where: Any) -> Observation:
    return lambda table: np.max(values(table, column, **where))


def least(column: str, **where: Any) -> Observation:
    return lambda table: np.min(values(table, column, **where))


def _ladder(table: pd.DataFrame, over: str, error: str, **where: Any) -> pd.DataFrame:
    """The spacing h and the error of each row that is not marked as unresolved."""
    rows = select(table, **where)
    h = spacing(over, rows[over])
    ladder = pd.DataFrame({"h": h, "error": values(rows, error)}, index=rows.index)
    flag = error.replace("_error", "_resolved")
    if flag not in rows:
        return ladder
    return ladder[rows[flag].ne(False)]  # a failed run has NaN there, and stays


def order(over: str, error: str = "l2_error", **where: Any) -> Observation:
    """The fitted order of `error` in τ, or in a count such as `modes`."""

    def observe(table: pd.DataFrame) -> float:
        ladder = _ladder(table, over, error, **where)
        return fitted_order(ladder["h"], ladder["error"])

    return observe


def pairwise(table: pd.DataFrame, over: str, error: str = "l2_error", **where: Any) -> pd.Series:
    """Each resolved row's order against the one before it."""
    if error not in table:
        return pd.Series(dtype=float)
    ladder = _ladder(table, over, error, **where)
    orders = pairwise_orders(ladder["h"], ladder["error"])
    return pd.Series(orders, ladder.index[1:], dtype=float)


def converges(
    subject: str,
    over: str,
    orders: tuple[float, float],
    limit: float,
    error: str = "l2_error",
    **where: Any,
) -> list[Claim]:
    """An order in its range, and a limit on the error: a wrong answer can have the right slope.

    Here and below, `subject` opens the sentence of each claim, as "In every run" does.
    """
    setting, at_finest = _SETTINGS[over]
    return [
        Claim(
            f"{subject}, {_ERRORS[error]} falls with the expected order in {setting} (measured: "
            "the fitted order)",
            order(over, error, **where),
            *orders,
        ),
        Claim(
            f"{subject}, {_ERRORS[error]} is small {at_finest} (measured: that error)",
            _finest(over, error, where),
            high=limit,
        ),
    ]


def _finest(over: str, error: str, where: dict[str, Any]) -> Observation:
    def observe(table: pd.DataFrame) -> float:
        finest_last = select(table, **where).sort_values(over, ascending=over != "tau")
        return values(finest_last, error)[-1]

    return observe


def recorded_structure(subject: str, **where: Any) -> list[Claim]:
    """What the solver's own history must show. It says nothing of the density that is returned."""
    return [
        Claim(
            f"{subject}, the mass that the solver records at each step stays constant (measured: "
            "its largest relative change)",
            largest("mass_drift", **where),
            high=NOISE,
        ),
        Claim(
            f"{subject}, the density that the solver records at each step has no negative value "
            "(measured: its least value)",
            least("min_density", **where),
            low=0,
        ),
        Claim(
            f"{subject}, the entropy that the solver records at each step never rises (measured: "
            "its largest relative rise)",
            largest("entropy_rise", **where),
            high=NOISE,
        ),
    ]


def no_negative_value(subject: str, **where: Any) -> Claim:
    return Claim(
        f"{subject}, the returned density is never negative (measured: its least value)",
        least("least_density", **where),
        low=0,
    )

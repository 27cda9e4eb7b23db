"""Claims about a table, and their verdicts. NaN, a failed run or too few points fail a claim."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..measuring.orders import fitted_order, pairwise_orders
from ..measuring.structure import NOISE

Observation = Callable[[pd.DataFrame], float]


@dataclass(frozen=True)
class Claim:
    """It holds if low ≤ observe(table) ≤ high."""

    text: str
    observe: Observation
    low: float = -np.inf
    high: float = np.inf

    def verdict(self, table: pd.DataFrame) -> dict[str, Any]:
        try:
            observed = float(self.observe(table))
        except (LookupError, ValueError):  # the rows or the column that it needs are missing
            observed = np.nan
        expected = f"{self.low:.6g} to {self.high:.6g}"
        if np.isinf(self.low) or np.isinf(self.high):
            expected = (
                f"at most {self.high:.6g}" if np.isinf(self.low) else f"at least {self.low:.6g}"
            )
        passed = bool(self.low <= observed <= self.high and np.isfinite(observed))
        return {"claim": self.text, "expected": expected, "observed": observed, "passed": passed}


def select(table: pd.DataFrame, **where: Any) -> pd.DataFrame:
    """The rows whose columns have these values, or one of them if a list is given."""
    for column, value in where.items():
        table = table[table[column].isin(value if isinstance(value, list) else [value])]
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
    size = rows[over].to_numpy(float)
    h = size if over == "tau" else 1 / (size - (over == "nodes"))
    ladder = pd.DataFrame({"h": h, "error": values(rows, error)}, index=rows.index)
    flag = error.replace("_error", "_resolved")
    return ladder[rows[flag].ne(False)] if flag in rows else ladder


def order(over: str, error: str = "l2_error", **where: Any) -> Observation:
    """The fitted order of `error` in τ, or in a count such as `modes`."""
    return lambda table: fitted_order(*_ladder(table, over, error, **where).to_numpy().T)


def pairwise(table: pd.DataFrame, over: str, error: str = "l2_error", **where: Any) -> pd.Series:
    """Each resolved row's order against the one before it."""
    if error not in table:
        return pd.Series(dtype=float)
    ladder = _ladder(table, over, error, **where)
    return pd.Series(pairwise_orders(ladder["h"], ladder["error"]), ladder.index[1:], dtype=float)


def converges(
    subject: str,
    over: str,
    orders: tuple[float, float],
    cap: float,
    error: str = "l2_error",
    **where: Any,
) -> list[Claim]:
    """An order in its range, and a cap on the error: a wrong answer can have the right slope."""
    symbol = {"tau": "τ", "modes": "K", "nodes": "h"}.get(over, over)
    return [
        Claim(
            f"{subject}: the error falls with the expected order in {symbol}",
            order(over, error, **where),
            *orders,
        ),
        Claim(
            f"{subject}: the error is small at the finest {symbol}",
            _finest(over, error, where),
            high=cap,
        ),
    ]


def _finest(over: str, error: str, where: dict[str, Any]) -> Observation:
    def observe(table: pd.DataFrame) -> float:
        rows = select(table, **where).sort_values(over, ascending=over != "tau")
        return values(rows, error)[-1]

    return observe


def recorded_structure(subject: str, **where: Any) -> list[Claim]:
    """What the solver's own history must show. It says nothing of the density that is returned."""
    return [
        Claim(
            f"{subject}: its own record of the mass stays constant (relative drift)",
            largest("mass_drift", **where),
            high=NOISE,
        ),
        Claim(
            f"{subject}: its own record has no negative density (least value)",
            least("min_density", **where),
            low=0,
        ),
        Claim(
            f"{subject}: its own record of the entropy never rises (relative rise)",
            largest("entropy_rise", **where),
            high=NOISE,
        ),
    ]


def no_negative_value(subject: str, **where: Any) -> Claim:
    return Claim(
        f"{subject}: the returned density is never negative (least value)",
        least("least_density", **where),
        low=0,
    )

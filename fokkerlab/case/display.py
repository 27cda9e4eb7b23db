"""Short views of an object: a line for `repr`, and tables for a notebook."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape

import numpy as np
from numpy.typing import ArrayLike

_MOST_LISTED = 6  # items in a list; of more, the middle is left out
_CELL = 'style="text-align: left; padding: 0.15em 1em 0.15em 0; vertical-align: top"'


def shortened(texts: Sequence[str]) -> list[str]:
    """The texts, with "…" in place of the middle ones if there are many."""
    if len(texts) <= _MOST_LISTED:
        return list(texts)
    return [*texts[: _MOST_LISTED - 3], "…", *texts[-2:]]


def numbers_text(numbers: ArrayLike) -> str:
    """Such as "0.1, 0.2, 0.3, …, 0.9, 1"."""
    return ", ".join(shortened([f"{number:g}" for number in np.ravel(numbers)]))


def box_text(box: ArrayLike) -> str:
    """Such as "[0, 1] × [0, 2]"."""
    return " × ".join(f"[{low:g}, {high:g}]" for low, high in np.asarray(box))


def settings_text(settings: Mapping[str, object]) -> str:
    """Such as "modes = 8, tau = 0.001"."""
    return ", ".join(
        f"{name} = {value:g}" if isinstance(value, float) else f"{name} = {value}"
        for name, value in settings.items()
    )


def with_error(value: float, error: float | None) -> str:
    """Such as "0.4712 ± 0.0003": the value, down to the first digit of its error."""
    if error is None or not np.isfinite(value):
        return f"{value:.6g}"
    if not 0 < error < np.inf:
        return f"{value:.6g} ± {error:g}"
    place = int(np.floor(np.log10(error)))
    rounded = round(value, -place)
    # The error is a bound, so it is rounded up.
    bound = np.ceil(error / 10.0**place - 1e-9) * 10.0**place
    if rounded == 0:
        return f"0 ± {bound:.1g}"
    digits = int(np.floor(np.log10(abs(rounded)))) - place + 1
    text = f"{rounded:#.{min(digits, 17)}g}"  # "#" keeps the last zeros, and also a bare point
    return f"{text.replace('.e', 'e').rstrip('.')} ± {bound:.1g}"


def html_table(rows: Iterable[Sequence[object]], header: Sequence[object] = ()) -> str:
    """A table whose first column names the rows. Every text is escaped."""

    def cell(tag: str, content: object) -> str:
        return f"<{tag} {_CELL}>{escape(str(content))}</{tag}>"

    lines = []
    if header:
        lines.append("".join(cell("th", name) for name in header))
    for name, *values in rows:
        lines.append(cell("th", name) + "".join(cell("td", value) for value in values))
    return "<table>" + "".join(f"<tr>{line}</tr>" for line in lines) + "</table>"


def html_view(title: str, facts: Mapping[str, object], *tables: str) -> str:
    """What a `_repr_html_` returns: a title, facts by name, and any results of `html_table`."""
    parts = [f"<strong>{escape(title)}</strong>", html_table(facts.items()), *tables]
    spaced = "".join(f'<div style="margin-bottom: 0.6em">{part}</div>' for part in parts)
    return f'<div style="overflow-x: auto">{spaced}</div>'

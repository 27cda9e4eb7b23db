"""The keys of a case file, and advice for those that people write in their place."""

from collections.abc import Sequence
from typing import Any

from .checks import SOLVER_KEYS
from .formula import suggestion

# The keys of each table of the file, other than [parameters].
KEYS = {
    "problem": (
        "domain",
        "walls",
        "pressure",
        "potential",
        "mobility",
        "initial",
        "mass",
        "start",
        "times",
        "exact",
    ),
    "solver": SOLVER_KEYS,
    "output": ("points",),
}

_ON_WALLS = 'write `walls = "reflecting"`, "absorbing" or "periodic" under [problem]'
_ON_DIFFUSION = (
    'a constant one goes into `pressure`, as in "0.5*u"; one that depends on the place is '
    "`mobility`"
)
# Advice, each with the keys that get it.
_ADVICE = {
    _ON_WALLS: (
        "boundary",
        "boundaries",
        "boundary_condition",
        "boundary_conditions",
        "bc",
        "bcs",
        "periodic",
        "absorbing",
    ),
    _ON_DIFFUSION: (
        "diffusivity",
        "diffusion",
        "diffusion_coefficient",
        "d",
        "noise",
        "sigma",
        "temperature",
    ),
    "write the `potential` V whose slope is minus that": ("drift", "force"),
    "write `times = [inf]`": ("steady", "steady_state", "stationary"),
    "write `initial = { point = [0.3] }`": ("point", "x0", "delta"),
}
# Our names for the kinds of wall that other programs call so.
_OUR_WALLS = {
    "dirichlet": "absorbing",
    "neumann": "reflecting",
    "no-flux": "reflecting",
}


def checked_table(table: Any, where: str, known: Sequence[str]) -> dict[str, Any]:
    """The table with its keys in lower case. `where` is what messages call it."""
    if not isinstance(table, dict):
        raise ValueError(f"{where} must be a table of keys")
    checked = {}
    for written, value in table.items():
        key = written.strip().lower()
        if key not in known:
            raise ValueError(f"unknown key `{written}` in {where}: {_advice(key, known)}")
        if key in checked:
            raise ValueError(f"`{key}` stands twice in {where}: remove one")
        checked[key] = value
    return checked


def _advice(key: str, known: Sequence[str]) -> str:
    """What to do about a key that is not among those `known` in its table."""
    for table, keys in KEYS.items():
        if key in keys:
            return f"move it under [{table}]"
    for advice, keys in _ADVICE.items():
        if key in keys:
            return advice
    return suggestion(key, known)


def checked_walls(value: Any) -> Any:
    """The value of `walls` in lower case. `reference_fem.Problem` checks the rest."""
    if isinstance(value, dict):
        return {axis.strip().lower(): checked_walls(kinds) for axis, kinds in value.items()}
    if isinstance(value, list):
        return [checked_walls(kind) for kind in value]
    kind = str(value).strip().lower()
    if kind in _OUR_WALLS:
        raise ValueError(f'`walls`: write "{_OUR_WALLS[kind]}" for "{value}"')
    return kind

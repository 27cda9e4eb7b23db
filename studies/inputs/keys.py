"""The keys of a case file, and advice for those that people write in their place."""

from collections.abc import Sequence
from typing import Any

from . import formula
from .checks import SOLVER_KEYS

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
_WALLS = 'write `walls = "reflecting"`, "absorbing" or "periodic" under [problem]'
_NOISE = (
    'a constant one goes into `pressure`, as in "0.5*u"; one that depends on the place is '
    "`mobility`"
)
_GUESSES = {
    **dict.fromkeys(
        ("boundary", "boundaries", "boundary_condition", "boundary_conditions"), _WALLS
    ),
    **dict.fromkeys(("bc", "bcs", "periodic", "absorbing"), _WALLS),
    **dict.fromkeys(
        ("diffusivity", "diffusion", "diffusion_coefficient", "d", "noise", "sigma", "temperature"),
        _NOISE,
    ),
    **dict.fromkeys(("drift", "force"), "write the `potential` V whose slope is minus that"),
    **dict.fromkeys(("steady", "steady_state", "stationary"), "write `times = [inf]`"),
    **dict.fromkeys(("point", "x0", "delta"), "write `initial = { point = [0.3] }`"),
}
_OTHER_NAMES = {"dirichlet": "absorbing", "neumann": "reflecting", "no-flux": "reflecting"}


def checked_table(table: Any, where: str, known: Sequence[str]) -> dict[str, Any]:
    """The table with its keys in lower case."""
    if not isinstance(table, dict):
        raise ValueError(f"{where} must be a table of keys")
    result = {}
    for written, value in table.items():
        key = written.strip().lower()
        if key not in known:
            homes = [f"move it under [{home}]" for home, keys in KEYS.items() if key in keys]
            advice = homes[0] if homes else _GUESSES.get(key) or formula.suggestion(key, known)
            raise ValueError(f"unknown key `{written}` in {where}: {advice}")
        if key in result:
            raise ValueError(f"`{key}` stands twice in {where}: remove one")
        result[key] = value
    return result


def checked_walls(value: Any) -> Any:
    """In lower case. `reference_fem.Problem` checks the rest."""
    if isinstance(value, dict):
        return {key.strip().lower(): checked_walls(kinds) for key, kinds in value.items()}
    if isinstance(value, list):
        return [checked_walls(kind) for kind in value]
    kind = str(value).strip().lower()
    if kind in _OTHER_NAMES:
        raise ValueError(f'`walls`: write "{_OTHER_NAMES[kind]}" for "{value}"')
    return kind

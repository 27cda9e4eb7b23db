"""The keys of a case file, and advice for those that people write in their place."""

import difflib
from collections.abc import Sequence
from typing import Any

from ..formula import suggestion
from .checks import SOLVER_KEYS

# The keys of each table of the file, other than [parameters].
KEYS = {
    "problem": (
        "domain",
        "walls",
        "pressure",
        "potential",
        "interaction",
        "mobility",
        "drift",
        "source",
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
_ON_WALL_DATA = 'write `walls = { x = [{ value = "…" }, { inflow = "…" }] }` under [problem]'
_ON_DIFFUSION = (
    'a constant one goes into `pressure`, as in "0.5*u"; one that depends on the place, the '
    "time or the axis is `mobility`"
)
_MISSPELT = 0.7  # a key that is less like a known one than this is another word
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
    "write the `potential` V whose slope is minus that, or else the `drift`": ("force",),
    "write it as the `drift`, with a formula for each axis": (
        "velocity",
        "advection",
        "convection",
        "flow",
        "wind",
        "b",
    ),
    "write it as the `source`, a formula in x, t and u": (
        "reaction",
        "growth",
        "decay",
        "sink",
        "forcing",
        "rhs",
        "production",
        "f",
    ),
    "write it as the `interaction`, a formula in r": (
        "kernel",
        "convolution",
        "aggregation",
        "nonlocal",
        "w",
    ),
    _ON_WALL_DATA: ("dirichlet", "neumann", "value", "inflow", "flux"),
    "a second species is not solved: the equation has one density": (
        "species",
        "components",
        "fields",
        "coupling",
    ),
    "cross diffusion is not solved: `mobility` takes one entry per axis": (
        "cross_diffusion",
        "diffusion_tensor",
        "tensor",
    ),
    "moving walls are not solved: `domain` is a fixed box": ("moving_walls", "free_boundary"),
    "write `times = [inf]`": ("steady", "steady_state", "stationary"),
    "write `initial = { point = [0.3] }`": ("point", "x0", "delta"),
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
    misspelt = difflib.get_close_matches(key, known, n=1, cutoff=_MISSPELT)
    return suggestion(key, known) if misspelt else f"use one of {', '.join(known)}"

"""Write gallery.md, and solve each built-in case for its picture. `make pictures` runs this."""

import tomllib
import warnings
from collections.abc import Mapping
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from PIL import Image

import fokkerlab
from fokkerlab.case.casefile import built_in_cases
from fokkerlab.checking.running.workers import LocalWorkers
from studies.series import STORED_SERIES

HERE = Path(__file__).parent
_TOLERANCES = {1: 0.003, 2: 0.03, 3: 0.03}  # by dimension; a small picture shows no smaller error
_COLOURS = 48  # of a picture's palette, which keeps its file small
_SYMBOLS = {
    "pressure": "P",
    "potential": "V",
    "interaction": "W",
    "mobility": "M",
    "drift": "b",
    "source": "f",
}
_SECTIONS = {
    "The paper's experiments": ["paper_diffusion", "paper_two_wells"],
    "Diffusion": ["heat_1d", "heat_modes", "heat_3d", "step", "narrow_peak", "power_law"],
    "Wells and traps": [
        *["ornstein_uhlenbeck", "gravity", "confined", "stiff_trap", "moving_trap"],
        *["steady", "rest_linear", "rest_nonlinear"],
    ],
    "Barriers": ["double_well", "kramers", "tilted_wells", "muller_brown"],
    "Fronts": ["barenblatt", "cap", "merging_caps", "waiting_front", "vacuum_forms"],
    "Interaction": ["swarm", "keller_segel", "kuramoto", "tent", "two_humps", "semicircle"],
    "Further walls and terms": [
        *["first_passage", "ring", "mobility"],
        *["wright_fisher", "klein_kramers", "invasion"],
    ],
}
_OPENING = """\
# Gallery

These cases come with fokkerlab. Their terms are those of [the equation](equation.md)

    u_t = div( M (∇P(u) + u ∇(V + W∗u)) − b u ) + f.

Each picture shows the density, in 2-D and 3-D at the last output time. Run a case by its name, or
copy it to start your own:

```sh
fokkerlab run gravity --out run
fokkerlab cases gravity --out my.toml
```

<!-- make_gallery.py writes this page. -->
"""


def page() -> str:
    parts = [_OPENING]
    for title, names in _SECTIONS.items():
        parts += [f"## {title}\n", *map(_entry, names)]
    return "\n".join(parts)


def _entry(name: str) -> str:
    text = built_in_cases()[name].read_text("utf-8")
    opening = text.partition("\n[")[0]
    description = "\n".join(line.removeprefix("# ") for line in opening.splitlines())
    tables = tomllib.loads(text)
    return (
        f"### {name}\n\n{description}\n\n"
        f"![The density of {name}](pictures/gallery/{name}.png)\n\n"
        f"    {_equation(tables['problem'])}\n\n"
        f"{_terms(tables)}\n"
        f"- {_source_of_answer(name, tables['problem'])}\n"
    )


def _equation(problem: Mapping[str, Any]) -> str:
    """With only the terms that the case has."""
    terms = {"potential": "V", "interaction": "W∗u"}
    potentials = " + ".join(term for key, term in terms.items() if key in problem)
    flux = "∇P(u)"
    if potentials:
        flux += " + u ∇V" if potentials == "V" else f" + u ∇({potentials})"
    if "mobility" in problem:
        flux = f"M ({flux})" if potentials else f"M {flux}"
    if "drift" in problem:
        flux += " − b u"
    right_side = "ΔP(u)" if flux == "∇P(u)" else f"div({flux})"
    return f"u_t = {right_side}" + (" + f" if "source" in problem else "")


def _terms(tables: Mapping[str, Any]) -> str:
    problem = tables["problem"]
    given = {symbol: problem[key] for key, symbol in _SYMBOLS.items() if key in problem}
    lines = [f"- The terms are {_listed(given)}."]
    if "parameters" in tables:
        lines.append(f"- The parameters are {_listed(tables['parameters'])}.")
    return "\n".join(lines)


def _listed(values: Mapping[str, Any]) -> str:
    return ", ".join(f"`{name} = {value}`".replace("'", "") for name, value in values.items())


def _source_of_answer(name: str, problem: Mapping[str, Any]) -> str:
    if "exact" in problem:
        return "The answer is known: the case has it as the formula `exact`."
    if name in STORED_SERIES:
        return "The answer is stored as a cosine series, which a separate program has computed."
    return "The case has no formula for its answer, so `verify` takes it from another engine."


def _draw(name: str) -> None:
    warnings.simplefilter("ignore")  # of observables, and of details that no small picture shows
    case = fokkerlab.load_case(name)
    solution = fokkerlab.solve(
        case, tolerance=_TOLERANCES[case.dimension], method=_method_for(case)
    )
    figure = Figure(figsize=(3.9, 2.6), layout="constrained")
    fokkerlab.plot(solution, ax=figure.subplots())
    drawn = BytesIO()
    figure.savefig(drawn, dpi=90)
    small = Image.open(drawn).convert("RGB").quantize(_COLOURS, Image.Quantize.FASTOCTREE)
    small.save(HERE / f"pictures/gallery/{name}.png", optimize=True)


def _method_for(case: fokkerlab.Case) -> str | None:
    """The elements are the quickest, unless there are fronts."""
    centres = [np.linspace(low, high, 21) for low, high in case.domain]
    has_vacuum = case.point is None and not case.initial(*np.ix_(*centres)).all()
    return None if has_vacuum or (case.fits_the_cells and case.is_degenerate) else "fem"


if __name__ == "__main__":
    (HERE / "pictures/gallery").mkdir(parents=True, exist_ok=True)
    (HERE / "gallery.md").write_text(page(), "utf-8")
    with LocalWorkers() as workers:
        list(workers.map(_draw, built_in_cases()))

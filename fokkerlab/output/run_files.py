"""The files that `fokkerlab run` writes."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..arrays import Array
from ..case.case import Case
from . import solution_file
from .owned import Folder
from .samples import Samples

SOLUTION = "solution.nc"
HISTORY = "history.csv"
DENSITY = "density.png"
ENTROPY = "entropy.png"
EXIT_RATE = "exit_rate.png"
FILM = "density.gif"
MISSED = "missed"  # the folder for a run that missed its tolerance, beside a good one

_ALWAYS_WRITTEN = (SOLUTION, HISTORY, DENSITY, ENTROPY)
_EVER_WRITTEN = (*_ALWAYS_WRITTEN, EXIT_RATE, FILM)


def reserve_run(case: Case, out: Path, animate: bool) -> None:
    """Raise before the run if one of its files could not be written."""
    names = list(_ALWAYS_WRITTEN)
    if case.is_open:
        names.append(EXIT_RATE)
    if animate:
        names.append(FILM)
    Folder(out).reserve(names)


def write_run(
    case: Case, solution: Any, samples: Samples, out: Path, film: bytes | None = None
) -> Path:
    """Replace the last run, and return where. A miss goes beside a good result, not over it."""
    files: dict[str, bytes | str] = {
        SOLUTION: solution_file.content(case, samples, out / SOLUTION),
        HISTORY: _history_as_csv(solution.history),
        **_pictures(solution, samples),
    }
    if film is not None:
        files[FILM] = film

    folder = Folder(out)
    earlier_miss = [f"{MISSED}/{name}" for name in _EVER_WRITTEN]
    if getattr(solution, "missed", False) and _holds_a_good_result(folder):
        beside = {f"{MISSED}/{name}": content for name, content in files.items()}
        folder.replace(beside, stale=earlier_miss)
        return out / MISSED
    folder.replace(files, stale=[*_EVER_WRITTEN, *earlier_miss])
    return out


def _holds_a_good_result(folder: Folder) -> bool:
    return folder.owns(SOLUTION) and not solution_file.is_a_miss(folder.path / SOLUTION)


def _history_as_csv(history: Mapping[str, Array]) -> str:
    """The history, with every digit of its numbers."""
    columns = [history[name].tolist() for name in history]
    lines = [",".join(history)]
    for row in zip(*columns):
        lines.append(",".join(map(repr, row)))
    return "\n".join(lines) + "\n"


def _pictures(solution: Any, samples: Samples) -> dict[str, bytes]:
    """The pictures of a run, by their names."""
    from . import pictures, style  # Matplotlib is slow to import, and bad input need not wait

    files = {}
    with style.drawing() as figure:
        pictures.draw_density(figure, solution, samples)
        if getattr(solution, "missed", False):
            figure.suptitle("The tolerance was missed", color=style.ALERT)
        files[DENSITY] = style.rendered(figure)
    with style.drawing() as figure:
        pictures.draw_history(figure, solution)
        files[ENTROPY] = style.rendered(figure)
    if pictures.has_exit_rates(solution):
        with style.drawing() as figure:
            pictures.draw_exit_rates(figure, solution)
            files[EXIT_RATE] = style.rendered(figure)
    return files

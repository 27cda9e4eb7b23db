"""Other readings of files that fail: transposed, mirrored, on nodes, or from another column."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...arrays import AXES, Array, centres
from ...case.case import Case
from ...files.grid import Options, implied_nodes
from ..running.density_files import DensityFile, read_density
from .diagnosis import FAR_CLOSER
from .file_claims import FileLadder, claims_on
from .file_errors import measure, on_grid_of
from .reference import sampling

_MOST_OTHERS = 12  # columns or variables that are tried, since each takes a new reading


class _Reading(NamedTuple):
    words: str  # what is read, and how to get it
    file: DensityFile
    true_frames: Array
    error: float


def hints(
    ladder: FileLadder, times: Sequence[float], paths: Sequence[Path], options: Options
) -> list[str]:
    """For each other reading that is far closer, a sentence. `times` are those of the reference."""
    if not np.isfinite(ladder.reference.result["density"]).all():
        return []
    better: dict[int, _Reading] = {}
    for number, path in enumerate(paths):
        readings = [
            _measured(ladder, number, times, words, file)
            for words, file in _others(ladder.case, ladder.files[number], path, options)
        ]
        best = min(readings, key=lambda reading: reading.error, default=None)
        if best and FAR_CLOSER * best.error < np.nan_to_num(ladder.errors[number], nan=np.inf):
            better[number] = best

    outcome = "would pass" if better and _passes(ladder, better) else "is closer to the reference"
    sentences = []
    for words in dict.fromkeys(reading.words for reading in better.values()):
        numbers = [number for number, reading in better.items() if reading.words == words]
        names = ", ".join(ladder.files[number].name for number in numbers)
        subject, _, remedy = words.partition(": ")
        sentences.append(
            f"The data in {names} may have been read wrongly: {subject} {outcome}, with an error "
            f"of {better[numbers[-1]].error:.1e} in place of {ladder.errors[numbers[-1]]:.1e}. If "
            f"that is what you meant, {remedy}"
        )
    return sentences


def _others(
    case: Case, file: DensityFile, path: Path, options: Options
) -> Iterator[tuple[str, DensityFile]]:
    """Each other reading, after its subject and its remedy in words."""
    if case.dimension > 1:
        yield "the transpose: the first index must be x", _reordered(file, (1, 0, 2), options)
    if case.dimension > 2:
        yield "the transpose: the first index must be x", _reordered(file, (2, 1, 0), options)
    for axis, name in enumerate(AXES[: case.dimension], start=1):
        mirrored = replace(file, frames=np.flip(file.frames, axis))
        yield f"the mirror image in {name}: {name} must rise with its index", mirrored

    other_grid = "centres" if options.get("grid") == "nodes" else "nodes"
    for change in (*file.others[:_MOST_OTHERS], {"grid": other_grid}):
        ((option, value),) = change.items()
        subject = f"the reading on {value}" if option == "grid" else f"{option} {value}"
        with suppress(ValueError):
            other = read_density(case, path, {**options, **change})
            if other.times == file.times:
                yield f"{subject}: set `{option}` to {value}", other


def _reordered(file: DensityFile, order: tuple[int, ...], options: Options) -> DensityFile:
    """The values with their indices in another order. An oblong array is spread out anew."""
    indices = [0, *(axis + 1 for axis in order[: len(file.axes)])]
    frames = file.frames.transpose(indices)
    axes = file.axes
    if frames.shape != file.frames.shape:
        axes = [implied_nodes(ends, n, options) for ends, n in zip(file.box, frames.shape[1:])]
    return replace(file, axes=axes, frames=frames, rounding=file.rounding.transpose(indices))


def _measured(
    ladder: FileLadder, number: int, times: Sequence[float], words: str, file: DensityFile
) -> _Reading:
    case = ladder.case
    true_frames = ladder.true_frames[number]
    if not all(map(np.array_equal, file.axes, ladder.files[number].axes)):
        sampled = ladder.reference.result["density"][[times.index(time) for time in file.times]]
        true_frames = on_grid_of(file, centres(case.box, sampling(case)), sampled)
    result = measure(case, file, true_frames, ladder.reference.uncertainty)
    return _Reading(words, file, true_frames, result.get("relative_error", np.inf))


def _passes(ladder: FileLadder, better: dict[int, _Reading]) -> bool:
    """Whether every claim holds, once these readings have replaced their files."""
    files = list(ladder.files)
    true_frames = list(ladder.true_frames)
    for number, reading in better.items():
        files[number] = reading.file
        true_frames[number] = reading.true_frames
    claims = claims_on(replace(ladder, files=files, true_frames=true_frames))
    return all(claim.verdict(pd.DataFrame())["passed"] for claim in claims.made)

"""Tasks, and a store of their results under a key of the arguments and the code."""

import dataclasses
import hashlib
import inspect
import json
import uuid
from collections.abc import Callable
from functools import cache, cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np

from ...output.atomic import atomically
from ...output.environment import version

Result = dict[str, Any]  # arrays, numbers and strings; that of a failed task has "error"

STORE_FORMAT = 1
_ROOT = Path(__file__).parents[3]
# By a task's `code`: the packages and the libraries that bear on its result, beside the product.
_CODE = {
    "lagrangian": (["lagrangian"], ["numpy", "scipy", "jax", "finufft"]),
    "reference_fem": (["reference_fem"], ["numpy", "scipy", "scikit-fem"]),
    "both": (["lagrangian", "reference_fem"], ["numpy", "scipy", "jax", "finufft"]),
    "data": ([], ["numpy"]),
    "plots": (["studies"], ["matplotlib"]),
}


class Task:
    """The call function(**arguments). `code` names the source whose change outdates its result.

    With code=None the result depends on code that cannot be seen, and is never stored.
    """

    def __init__(self, function: Callable[..., Result], code: str | None, **arguments: Any) -> None:
        self.function = function
        self.code = code
        self.arguments = arguments

    @cached_property
    def key(self) -> str:
        """A hash of all that the result depends on; or a random one, if that cannot be seen."""
        if self.code is None:
            return uuid.uuid4().hex
        packages, libraries = _CODE[self.code]
        sources = [_ROOT / part for part in (*packages, "fokker_common", "fokkerlab")]
        code = [_digest(path) for path in (*sources, Path(inspect.getfile(self.function)))]
        versions = [version(name) for name in libraries]
        identity = [STORE_FORMAT, self.function.__qualname__, self.arguments, code, versions]
        text = json.dumps(identity, default=_plain, sort_keys=True)
        return hashlib.sha256(text.encode()).hexdigest()[:32]


@cache
def _digest(path: Path) -> str:
    """A hash of a file, or of the source in a folder."""
    files = sorted(path.rglob("*.py")) if path.is_dir() else [path]
    return hashlib.sha256(b"\0".join(file.read_bytes() for file in files)).hexdigest()


def _plain(value: Any) -> Any:
    """What stands in a key for an argument that JSON does not know."""
    if isinstance(value, np.ndarray):
        return [value.shape, hashlib.sha256(value.tobytes()).hexdigest()]
    if isinstance(value, partial):
        return [value.func, value.args]
    if inspect.isfunction(value):
        return [value.__module__, value.__qualname__]
    if isinstance(value, np.generic):
        return value.item()
    return {f.name: getattr(value, f.name) for f in dataclasses.fields(value) if f.compare}


def load_arrays(path: Path) -> Result:
    """The arrays of an .npz file. One with no axis becomes a plain number or a text again."""
    with path.open("rb") as file, np.load(file, allow_pickle=False) as archive:
        return {name: a.item() if a.ndim == 0 else a for name, a in archive.items()}


def _seal(task: Task, result: Result) -> str:
    """It exposes a file that has another's name, or has lost one of its arrays."""
    return f"{task.key} {len(result)}"


@dataclasses.dataclass(frozen=True)
class Store:
    """A folder with one .npz file per result. Any number of sweeps may share it."""

    folder: Path

    def get(self, task: Task) -> Result | None:
        """The stored result. The archive's checksums expose a damaged one, which counts as none."""
        try:
            result = load_arrays(self.folder / f"{task.key}.npz")
        except Exception:
            return None
        seal = result.pop("_seal", None)
        return result if seal == _seal(task, result) else None

    def put(self, task: Task, result: Result) -> None:
        """Keep the result, unless the task has failed or its code cannot be seen."""
        if task.code is not None and "error" not in result:
            sealed = {**result, "_seal": _seal(task, result)}
            with atomically(self.folder / f"{task.key}.npz") as scratch:
                np.savez_compressed(scratch, allow_pickle=False, **sealed)

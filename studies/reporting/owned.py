"""An output folder, in which only files that fokkerlab wrote are replaced or removed.

A list of checksums in the folder tells which those are, so a file that the user has edited is safe
too. Release 0.1 kept no list; its files are known by their content, or by the file beside them.
"""

import hashlib
import json
import tempfile
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from ..running.files import atomically

LIST, LIST_FORMAT = ".fokkerlab.json", 1
_SIGNS = {
    "index.html": b" claims hold.</b></p>",
    "README.md": b" claims hold.** This page is generated",
    "verdicts.csv": b"study,claim,expected,observed,passed",
    "study.json": b'"verdicts": [',
    "solution.nc": b"fokkerlab_format",
    "history.csv": b"time,mass,entropy,min_density",
}
_LEADERS = {
    **dict.fromkeys(("density.png", "entropy.png", "density.gif"), "solution.nc"),
    **dict.fromkeys(
        ("table.csv", "table.tex", "figure.png", "figure.pdf", "fields.npz"), "study.json"
    ),
}


def _checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


class Folder:
    """Names are relative to `path`, with / between folders."""

    def __init__(self, path: Path) -> None:
        self.path, self._sums = path, dict[str, list[str]]()
        with suppress(OSError, ValueError, KeyError, TypeError):
            self._sums = dict(json.loads((path / LIST).read_bytes())["files"])

    def owns(self, name: str) -> bool:
        path = self.path / name
        if not path.is_file():
            return False
        if name in self._sums:
            return _checksum(path.read_bytes()) in self._sums[name]
        if path.name in _LEADERS:
            leader = name.removesuffix(path.name) + _LEADERS[path.name]
            return leader not in self._sums and self.owns(leader)
        return path.name in _SIGNS and _SIGNS[path.name] in path.read_bytes()

    def reserve(self, names: Iterable[str]) -> None:
        """Raise before any work if the folder cannot be written, or a name is taken."""
        for name in names:
            if ((self.path / name).exists() or (self.path / name).is_symlink()) and not self.owns(
                name
            ):
                raise ValueError(
                    f"{self.path / name} was not written by fokkerlab, or has been changed since, "
                    "and would be replaced: move it, or choose another --out"
                )
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=self.path).close()
        except OSError as error:
            raise ValueError(
                f"cannot write to {self.path} ({error.strerror}): choose another --out"
            ) from None

    def replace(self, files: dict[str, bytes | str], stale: Iterable[str] = ()) -> None:
        """Write `files`, and remove those of `stale` that are ours."""
        self.reserve(files)
        contents = {name: c.encode() if isinstance(c, str) else c for name, c in files.items()}
        gone = [name for name in stale if name not in files and self.owns(name)]
        # The old and the new content both count meanwhile, so an interruption disowns nothing.
        for name in {*contents, *gone}:
            old = [(self.path / name).read_bytes()] if (self.path / name).exists() else []
            self._sums[name] = [_checksum(c) for c in (*old, contents.get(name, b""))]
        self._save()
        for name, content in contents.items():
            with atomically(self.path / name) as scratch:
                scratch.write_bytes(content)
            self._sums[name] = [_checksum(content)]
        for name in gone:
            (self.path / name).unlink()
            del self._sums[name]
            with suppress(OSError):
                (self.path / name).parent.rmdir()
        self._save()

    def _save(self) -> None:
        with atomically(self.path / LIST) as scratch:
            scratch.write_text(
                json.dumps({"format": LIST_FORMAT, "files": self._sums}, indent=1, sort_keys=True)
                + "\n"
            )

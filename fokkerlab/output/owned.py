"""An output folder, in which only files that fokkerlab wrote are replaced or removed.

A list of checksums in the folder tells which those are, so a file that the user has edited is safe
too. Release 0.1 kept no list; its files are known by their content, or by the file beside them.
"""

import hashlib
import json
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from .atomic import Change, change_together

LIST = ".fokkerlab.json"
LIST_FORMAT = 1

# Release 0.1 wrote these bytes into every file of this name.
_SIGNATURES = {
    "index.html": b" claims hold.</b></p>",
    "README.md": b" claims hold.** This page is generated",
    "verdicts.csv": b"study,claim,expected,observed,passed",
    "study.json": b'"verdicts": [',
    "solution.nc": b"fokkerlab_format",
    "history.csv": b"time,mass,entropy,min_density",
}
# Its other files have no signature, and each was written beside a file that has one.
_WRITTEN_BESIDE = {
    "density.png": "solution.nc",
    "entropy.png": "solution.nc",
    "density.gif": "solution.nc",
    "table.csv": "study.json",
    "table.tex": "study.json",
    "figure.png": "study.json",
    "figure.pdf": "study.json",
    "fields.npz": "study.json",
}

Contents = dict[str, bytes | None]  # by name; None is a file to remove
Checksums = dict[str, list[str]]  # by name, those of the contents that count as ours

# Inside `all_at_once`: the changes that wait for the end of the block, by folder.
_waiting: ContextVar[dict[Path, Contents] | None] = ContextVar("waiting", default=None)


@contextmanager
def all_at_once() -> Iterator[None]:
    """Hold back each `Folder.replace` of the block, and make them together if it succeeds.

    A report is made in stages, of which the later ones read what the earlier ones wrote. This keeps
    a failure in a later stage from leaving new tables beside old pages. Blocks may be nested.
    """
    if _waiting.get() is not None:
        yield
        return
    waiting: dict[Path, Contents] = {}
    token = _waiting.set(waiting)
    try:
        yield
    finally:
        _waiting.reset(token)
    for path, contents in waiting.items():
        Folder(path)._commit(contents)


class Folder:
    """An output folder. The names of its files are relative to `path`, with / between folders."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._checksums: Checksums = {}
        # A list that is missing or damaged vouches for no file.
        with suppress(OSError, ValueError, KeyError, TypeError):
            listed = json.loads((path / LIST).read_bytes())
            self._checksums = dict(listed["files"])

    def owns(self, name: str) -> bool:
        """Whether fokkerlab wrote this file, and it is unchanged since."""
        path = self.path / name
        if not path.is_file():
            return False
        if name in self._checksums:
            return _checksum(path.read_bytes()) in self._checksums[name]
        if path.name in _WRITTEN_BESIDE:
            neighbour = name.removesuffix(path.name) + _WRITTEN_BESIDE[path.name]
            # If the neighbour is on the list, this file would be too, had we written it.
            return neighbour not in self._checksums and self.owns(neighbour)
        return path.name in _SIGNATURES and _SIGNATURES[path.name] in path.read_bytes()

    def reserve(self, names: Iterable[str]) -> None:
        """Raise before any work if the folder cannot be written, or a name is taken."""
        for name in names:
            path = self.path / name
            taken = path.exists() or path.is_symlink()
            if taken and not self.owns(name):
                raise ValueError(
                    f"{path} was not written by fokkerlab, or has been changed since, "
                    "and would be replaced: move it, or choose another --out"
                )
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=self.path).close()
        except OSError as error:
            raise ValueError(
                f"cannot write to {self.path} ({error.strerror}): choose another --out"
            ) from None

    def replace(self, files: Mapping[str, bytes | str], stale: Iterable[str] = ()) -> None:
        """Write `files`, and remove those of `stale` that are ours: all of that, or nothing."""
        self.reserve(files)
        contents: Contents = {}
        for name, content in files.items():
            contents[name] = content.encode() if isinstance(content, str) else content
        for name in stale:
            if name not in files and self.owns(name):
                contents[name] = None

        waiting = _waiting.get()
        if waiting is None:
            self._commit(contents)
        else:
            waiting.setdefault(self.path, {}).update(contents)

    def has(self, name: str) -> bool:
        """Whether the file exists, or waits to be written."""
        return self._waiting_content(name) is not None or (self.path / name).exists()

    def read(self, name: str) -> bytes:
        """The content of a file. One that waits to be written goes before the one on the disk."""
        content = self._waiting_content(name)
        return (self.path / name).read_bytes() if content is None else content

    def _waiting_content(self, name: str) -> bytes | None:
        waiting = _waiting.get() or {}
        return waiting.get(self.path, {}).get(name)

    def _commit(self, contents: Contents) -> None:
        """Change the files and the list of checksums together."""
        # While the files move, their old and new contents both count as ours. So even a process
        # that is killed halfway disowns nothing.
        meanwhile = dict(self._checksums)
        afterwards = dict(self._checksums)
        for name, content in contents.items():
            path = self.path / name
            old = [_checksum(path.read_bytes())] if path.exists() else []
            if content is None:
                meanwhile[name] = old
                afterwards.pop(name, None)
            else:
                meanwhile[name] = [*old, _checksum(content)]
                afterwards[name] = [_checksum(content)]

        changes = [(self.path / name, content) for name, content in contents.items()]
        try:
            change_together([self._listing(meanwhile), *changes, self._listing(afterwards)])
        finally:
            self._remove_empty_folders(contents)
        self._checksums = afterwards

    def _listing(self, checksums: Checksums) -> Change:
        """The change that writes this list of checksums."""
        text = json.dumps({"format": LIST_FORMAT, "files": checksums}, indent=1, sort_keys=True)
        return self.path / LIST, f"{text}\n".encode()

    def _remove_empty_folders(self, names: Iterable[str]) -> None:
        """Remove the subfolders of these files, where they hold nothing."""
        for folder in {(self.path / name).parent for name in names} - {self.path}:
            with suppress(OSError):
                folder.rmdir()


def _checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()

"""Write files so that a failure or an interruption leaves the old ones whole.

Each new file is first written under a hidden name beside its place. Moving it there afterwards
needs no room on the disk.
"""

import os
import uuid
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

Change = tuple[Path, bytes | None]  # a file and its new content; None removes the file


@contextmanager
def atomically(path: Path) -> Iterator[Path]:
    """Yield a scratch path beside `path`, and move it there if the block succeeds."""
    with scratch_for(path) as scratch, _naming(path):
        yield scratch
        os.replace(scratch, path)


def change_together(changes: Sequence[Change]) -> None:
    """Make all of these changes in their order, or else none of them."""
    with ExitStack() as cleanup:
        staged: list[tuple[Path, Path | None]] = []
        for path, content in changes:
            scratch = None
            if content is not None:
                scratch = cleanup.enter_context(scratch_for(path))
                with _naming(path):
                    scratch.write_bytes(content)
            staged.append((path, scratch))

        # A move can fail too, as on Windows when a viewer holds the old file open.
        with ExitStack() as undo:
            for path, scratch in staged:
                backup = cleanup.enter_context(scratch_for(path))
                with _naming(path):
                    if path.exists():
                        os.replace(path, backup)
                        undo.callback(os.replace, backup, path)
                    if scratch is not None:
                        os.replace(scratch, path)
                        undo.callback(path.unlink)
            undo.pop_all()


@contextmanager
def scratch_for(path: Path) -> Iterator[Path]:
    """Yield an unused, hidden path beside `path`, and remove whatever is there after the block."""
    with _naming(path):
        path.parent.mkdir(parents=True, exist_ok=True)
    scratch = path.with_name(f".{uuid.uuid4().hex}{path.suffix}")
    try:
        yield scratch
    finally:
        with suppress(OSError):
            scratch.unlink()


def write_error(path: Path, cause: object) -> OSError:
    """The error for a file that could not be written."""
    return OSError(f"cannot write {path}: {cause}. No earlier result was changed")


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    """Let an error of the system name the file that was meant, and not its scratch file."""
    try:
        yield
    except OSError as error:
        raise write_error(path, error.strerror or error) from None

"""A program in any language as a solver: it is started for each run, and writes a data file."""

import os
import re
import shlex
import shutil
import signal
import subprocess
from contextlib import suppress
from difflib import get_close_matches
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from ...case import display
from ...case.case import Case
from .density_files import DensityFile, checked_options, read_density
from .outside import TIME_LIMIT, RunError

_PLACEHOLDERS = ("resolution", "tau", "out")
_REQUIRED = ("resolution", "out")  # a program may choose its own steps
_SHELL_SIGNS = {"|", "||", "&", "&&", ";", "<", ">", ">>", "2>", "2>&1"}
_OUTPUT = "density.dat"  # the format is told from the content, so the suffix binds no one
_SHOWN_BYTES = 4000  # of the end of what a failed program has printed


class Command:
    """A solver that runs a command line, with {resolution}, {tau} and {out} filled in.

    The line is split into words as a shell would split it, but no shell runs. `options` are those
    of a data file. A faulty line raises ValueError at once, and a failed run raises `RunError`.
    """

    def __init__(self, line: str, time_limit: float = TIME_LIMIT, **options: Any) -> None:
        if not time_limit > 0:
            raise ValueError("--time-limit must be a positive number of seconds")
        self.words = _checked_words(line)
        self.time_limit = time_limit
        self.options = checked_options(options)
        self.folder = Path.cwd()

    def __call__(self, case: Case, resolution: int, tau: float) -> DensityFile:
        """The density at those of the case's times that the program's file has."""
        with TemporaryDirectory() as scratch:
            out = Path(scratch) / _OUTPUT
            values = {"resolution": str(resolution), "tau": repr(float(tau)), "out": str(out)}
            words = self.words
            for name, value in values.items():
                words = [word.replace(f"{{{name}}}", value) for word in words]
            fault = self._run(words, Path(scratch))
            if fault is None:
                try:
                    return _at_the_cases_times(
                        case, read_density(case, _written(out), self.options)
                    )
                except ValueError as error:
                    fault = f"left no density that can be used: {error}"
            details = f"$ {shlex.join(words)}\n{_last_words(Path(scratch))}"
            raise RunError(f"the program {fault}", details)

    def _run(self, words: list[str], scratch: Path) -> str | None:
        """Run the program to its end. If it fails, say how."""
        with (scratch / "stdout").open("wb") as stdout, (scratch / "stderr").open("wb") as stderr:
            try:
                process = subprocess.Popen(
                    words,
                    cwd=self.folder,
                    stdin=subprocess.DEVNULL,
                    stdout=stdout,
                    stderr=stderr,
                    start_new_session=True,  # so that what it starts can be ended with it
                )
            except OSError as error:
                return f"could not be started: {error.strerror}"
        try:
            status = process.wait(None if self.time_limit == float("inf") else self.time_limit)
        except subprocess.TimeoutExpired:
            return f"ran into the time limit of {self.time_limit:g} s: raise --time-limit"
        finally:
            if process.poll() is None:
                _end(process)
        if status < 0:
            return f"was ended by the signal {-status} ({signal.strsignal(-status)})"
        return f"ended with the status {status}" if status else None


def _checked_words(line: str) -> list[str]:
    try:
        # On Windows, a backslash separates folders and escapes nothing.
        words = shlex.split(line.replace("\\", "\\\\") if os.name == "nt" else line)
    except ValueError as error:
        raise ValueError(f"--command cannot be split into words: {error}") from None
    for word in words:
        if word in _SHELL_SIGNS or word == ">{out}":
            raise ValueError(
                f"--command runs with no shell, so `{word}` has no effect: let the program write "
                "to {out} itself, or put the line in a script"
            )
    named = set(re.findall(r"\{(\w+)\}", line))
    missing = [name for name in _PLACEHOLDERS if name not in named]
    for name in sorted(named - set(_PLACEHOLDERS)):
        for meant in get_close_matches(name.lower(), missing, n=1):
            raise ValueError(f"--command has {{{name}}}: did you mean {{{meant}}}?")
    for name in _REQUIRED:
        if name in missing:
            raise ValueError(
                f'--command needs {{{name}}}, as in "./solver {{resolution}} {{tau}} {{out}}"'
            )
    program = words[0]
    if "{" not in program and shutil.which(program) is None:
        advice = "check its path, and that it may be executed"
        if shutil.which(f"./{program}"):
            advice = f"write ./{program}"
        raise ValueError(f"--command: there is no program `{program}`: {advice}")
    return words


def _end(process: subprocess.Popen[bytes]) -> None:
    """End the program, with all that it has started where the system can."""
    if hasattr(os, "killpg"):
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
    process.kill()
    process.wait()


def _written(out: Path) -> Path:
    """The program's file. It may have added a suffix, as NumPy's `save` does."""
    candidates = [out] if out.exists() else sorted(out.parent.glob(f"{out.name}.*"))
    if len(candidates) != 1:
        raise ValueError("it must write one file, at the path {out}")
    return candidates[0]


def _at_the_cases_times(case: Case, file: DensityFile) -> DensityFile:
    times = tuple(time for time in file.times if time in case.times)
    if not times:
        raise ValueError(
            f"its file has the times {display.numbers_text(file.times)}, but the case has "
            f"{display.numbers_text(case.times)}"
        )
    return file.at(times)


def _last_words(scratch: Path) -> str:
    """The end of the program's stderr; or if that is empty, of its stdout."""
    for name in ("stderr", "stdout"):
        with (scratch / name).open("rb") as file:
            file.seek(max(file.seek(0, os.SEEK_END) - _SHOWN_BYTES, 0))
            text = file.read().decode(errors="replace").strip()
        if text:
            return text
    return "It printed nothing."

"""Ctrl-C while the command starts."""

import signal
import subprocess
import sys

import pytest

import fokkerlab
from fokkerlab.interrupts import plain_interrupts

# It presses Ctrl-C as NumPy is imported, and fails as an extension module does then.
PRESS = """
import runpy, signal, sys

class Finder:
    def find_spec(self, name, *_):
        if name == "numpy":
            try:
                signal.raise_signal(signal.SIGINT)
            except KeyboardInterrupt:
                raise ImportError("initialization failed")

signal.signal(signal.SIGINT, signal.default_int_handler)
sys.meta_path.insert(0, Finder())
"""


@pytest.mark.parametrize(
    "start",
    [
        "from fokkerlab.cli import main; sys.exit(main())",
        "runpy.run_module('fokkerlab', run_name='__main__')",
    ],
)
def test_there_is_no_traceback(start):
    line = [sys.executable, "-c", PRESS + start, "cases"]
    done = subprocess.run(line, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (130, "fokkerlab: interrupted\n")


@pytest.fixture
def _pythons_own_handler():
    """A test run in the background inherits a signal that is ignored."""
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, earlier)


@pytest.mark.usefixtures("_pythons_own_handler")
def test_one_that_a_finalizer_swallows_still_counts(monkeypatch):
    class Pressing:
        def __del__(self):
            signal.raise_signal(signal.SIGINT)

    reports = []
    monkeypatch.setattr(sys, "unraisablehook", reports.append)
    with pytest.raises(KeyboardInterrupt), plain_interrupts():
        Pressing()
    assert not reports
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_the_names_that_wait_for_their_first_use_are_all_there():
    names = {}
    exec("from fokkerlab import *", names)
    assert set(fokkerlab.__all__) <= names.keys() & set(dir(fokkerlab))
    assert not hasattr(fokkerlab, "Problem")

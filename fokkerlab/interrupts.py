"""Ctrl-C, also where a library gets in its way.

Python raises KeyboardInterrupt wherever the program happens to be. An extension module that is
being imported turns that into an ImportError, and a finalizer prints it and goes on.
"""

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any


@contextmanager
def plain_interrupts() -> Iterator[None]:
    """After Ctrl-C, the block ends in KeyboardInterrupt, whatever became of the first one."""
    is_main_thread = threading.current_thread() is threading.main_thread()
    if not is_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield  # the signal is not ours to handle
        return

    was_pressed = False
    report_unraisable = sys.unraisablehook

    def interrupt(*_: Any) -> None:
        nonlocal was_pressed
        was_pressed = True
        raise KeyboardInterrupt

    def report_unless_pressed(unraisable: Any) -> None:
        if not was_pressed:
            report_unraisable(unraisable)

    signal.signal(signal.SIGINT, interrupt)
    sys.unraisablehook = report_unless_pressed
    try:
        yield
    finally:
        sys.unraisablehook = report_unraisable
        signal.signal(signal.SIGINT, signal.default_int_handler)
        if was_pressed:
            raise KeyboardInterrupt

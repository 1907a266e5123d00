"""Ctrl-C gives the prompt back at once."""

import atexit
import os
import signal
import sys
import threading
from typing import Any

_GRACE = 1.0  # seconds in which to tidy up
_INTERRUPTED = 130  # the shell's exit code for Ctrl-C
_SHOW_CURSOR = "\x1b[?25h"  # a progress bar hides it
_pressed = threading.Event()


def end_promptly_on_interrupt() -> None:
    """Python would wait for every running thread. Files are written whole, so we need not."""
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, _interrupt)
        atexit.register(_leave_if_pressed)  # unloading the libraries takes half a second more


def _interrupt(*_: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # a second Ctrl-C must not upset the tidying
    _pressed.set()
    timer = threading.Timer(_GRACE, _leave_if_pressed)
    timer.daemon = True
    timer.start()
    raise KeyboardInterrupt


def _leave_if_pressed() -> None:
    if not _pressed.is_set():
        return
    try:
        sys.stdout.flush()
        if sys.stderr.isatty():
            print(_SHOW_CURSOR, end="", file=sys.stderr, flush=True)
    finally:
        os._exit(_INTERRUPTED)

"""Living as the child of another program: its pipes, its end, and being interrupted by it."""

from __future__ import annotations

import _thread
import os
import signal
import sys
import time
from collections.abc import Callable
from pathlib import Path
from types import FrameType
from typing import BinaryIO

#: What is stopped halfway in these stays broken, so an interruption waits until they return.
_DELICATE = (
    "importlib",
    "_frozen_importlib",
    "numba",
    "llvmlite",
    "threading",
    "filelock",
    "dikerisk.io.results.swap",
)
#: These call the package's code, or are where a `with` block begins and ends.
_BETWEEN = ("contextlib", "concurrent", "tempfile", "weakref", "rasterio.env")
#: Never really sent. It is not SIGINT, so that Ctrl+C still ends the process.
_CANCEL = getattr(signal, "SIGBREAK" if sys.platform == "win32" else "SIGUSR1")


class Cancelled(BaseException):
    """Not an `Exception`, so that no library takes it for an error to get around."""


def private_pipes() -> tuple[BinaryIO, BinaryIO]:
    """Standard input and output, beyond the reach of libraries, which print to standard error.

    On Windows, loading a library also hangs while a thread waits on standard input.
    """
    incoming, outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    with Path(os.devnull).open("r+b") as nothing:
        os.dup2(nothing.fileno(), 0)
        os.dup2(nothing.fileno() if sys.stderr is None else 2, 1)
    return incoming, outgoing


def wait_for_end(parent: int | None) -> None:
    """Returns once the process that started this one has ended, or the one that is named."""
    starter = os.getppid()
    if sys.platform == "win32":
        import _winapi

        try:
            handle = _winapi.OpenProcess(_winapi.SYNCHRONIZE, False, parent or starter)
        except PermissionError:
            # It lives, but may not be watched; the end of the input still tells.
            while True:
                time.sleep(3600)
        except OSError:
            return
        _winapi.WaitForSingleObject(handle, _winapi.INFINITE)
    else:
        while os.getppid() == starter and _lives(parent or starter):
            time.sleep(0.2)


def _lives(process: int) -> bool:
    """Not for Windows, where any signal ends the process."""
    try:
        os.kill(process, 0)
    except OSError as error:
        return isinstance(error, PermissionError)
    return True


def interrupt_when(wanted: Callable[[], bool]) -> None:
    """From now on, `interrupt` raises `Cancelled` in the main thread if that is `wanted` then."""

    def handle(_: int, frame: FrameType | None) -> None:
        if wanted() and sys.exception() is None and _can_stop(frame):
            raise Cancelled

    signal.signal(_CANCEL, handle)


def interrupt() -> None:
    """It may come at a bad moment and do nothing, so repeat it."""
    _thread.interrupt_main(_CANCEL)


def _can_stop(frame: FrameType | None) -> bool:
    if frame and frame.f_globals.get("__name__", "").startswith(_BETWEEN):
        return False
    while frame:
        if frame.f_globals.get("__name__", "").startswith(_DELICATE):
            return False
        frame = frame.f_back
    return True

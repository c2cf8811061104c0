"""A child process that inherits nothing harmful from QGIS, shows no window, and can be stopped."""

from __future__ import annotations

import os
import queue
import signal
import subprocess
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import IO, Any, Callable, Mapping, Sequence

#: These point a Python, its GDAL or its PROJ at QGIS's copies, or pip at another place.
_FOREIGN_STARTS = ("PYTHON", "PROJ_", "GDAL_", "OGR_", "CPL_", "QT_", "DYLD_")
_FOREIGN_NAMES = {
    "GEOTIFF_CSV", "VIRTUAL_ENV", "__PYVENV_LAUNCHER__", "MPLBACKEND", "OSGEO4W_ROOT",
    "PIP_USER", "PIP_TARGET", "PIP_PREFIX", "PIP_ROOT", "PIP_PYTHON",
}  # fmt: skip
_CREATE_NO_WINDOW = 0x08000000
_POLL_SECONDS = 0.05
#: How long a child may take to clean up. A compiled kernel notices no request while it runs.
_GRACE_SECONDS = 0.7


class Cancelled(Exception):
    """The user asked to stop, and the child is gone."""


def clean_environment(inherited: Mapping[str, str]) -> dict[str, str]:
    kept = {
        name: value
        for name, value in inherited.items()
        if not name.upper().startswith(_FOREIGN_STARTS) and name.upper() not in _FOREIGN_NAMES
    }
    root = inherited.get("OSGEO4W_ROOT")
    if root:
        # Its start-up scripts aim PATH and the certificate variables at QGIS's own folders.
        for name, value in list(kept.items()):
            rest = [entry for entry in value.split(os.pathsep) if not _lies_in(entry, root)]
            kept[name] = os.pathsep.join(rest)
            if not rest:
                del kept[name]
    # A safe path keeps Python from importing what lies in the current folder.
    return {**kept, "PYTHONUTF8": "1", "PYTHONUNBUFFERED": "1", "PYTHONSAFEPATH": "1"}


def _lies_in(path: str, folder: str) -> bool:
    """OSGeo4W spells its folder both in full and as PROGRA~1, and with either slash."""
    path, folder = os.path.normpath(path), os.path.normpath(folder)
    if "~" in path + folder and path[:3].lower() == folder[:3].lower():
        path, folder = os.path.realpath(path), os.path.realpath(folder)
    return Path(folder) in (Path(path), *Path(path).parents)


def osgeo4w_bin(python: Path) -> Path | None:
    """The folder with the DLLs of an interpreter at ROOT/apps/Python3xx/python.exe."""
    apps = python.parent.parent
    folder = apps.parent / "bin"
    laid_out = apps.name.lower() == "apps" and python.suffix.lower() == ".exe"
    return folder if laid_out and folder.is_dir() else None


def start_options(platform: str) -> dict[str, Any]:
    if platform == "win32":
        return {"creationflags": _CREATE_NO_WINDOW}
    return {"start_new_session": True}


def run_child(
    command: Sequence[object],
    on_line: Callable[[str], None],
    is_cancelled: Callable[[], bool],
    timeout: float | None = None,
    variables: Mapping[str, str] | None = None,
) -> int:
    """Pass on each line of both output streams, and give the exit code.

    `variables` are added to the cleaned environment.
    Raises `Cancelled`, or `OSError` if the program does not start or takes too long.
    """
    if is_cancelled():
        raise Cancelled
    environment = {**clean_environment(os.environ), **(variables or {})}
    libraries = osgeo4w_bin(Path(str(command[0])))
    if libraries:
        environment["PATH"] = os.pathsep.join([str(libraries), environment.get("PATH", "")])
    child = subprocess.Popen(
        [str(word) for word in command],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        env=environment,
        encoding="utf-8",
        errors="replace",
        **start_options(sys.platform),
    )
    lines: queue.Queue[str | None] = queue.Queue()
    threading.Thread(target=_read, args=(child.stdout, lines), daemon=True).start()
    started, all_read = time.monotonic(), False
    try:
        while not all_read or child.poll() is None:
            if is_cancelled():
                raise Cancelled
            if timeout is not None and time.monotonic() - started > timeout:
                raise TimeoutError(f"no answer in {timeout:g} s")
            with suppress(queue.Empty):
                line = lines.get(timeout=_POLL_SECONDS)
                if line is None:
                    all_read = True
                elif line:
                    on_line(line)
        return child.returncode
    finally:
        _stop(child)


def _read(stream: IO[str], lines: queue.Queue[str | None]) -> None:
    with stream:
        for line in stream:
            lines.put(line.rstrip())
    lines.put(None)


def _stop(child: subprocess.Popen) -> None:
    if child.poll() is not None:
        return
    if sys.platform == "win32":
        # An environment's python.exe is a launcher that takes the real one down with it.
        child.kill()
    else:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(child.pid, signal.SIGTERM)
            try:
                child.wait(_GRACE_SECONDS)
            except subprocess.TimeoutExpired:
                os.killpg(child.pid, signal.SIGKILL)
    child.wait()

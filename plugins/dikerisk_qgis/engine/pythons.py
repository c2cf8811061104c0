"""Finds a Python that can carry the engine. On Windows and macOS `sys.executable` is QGIS."""

from __future__ import annotations

import json
import os
import re
import sys
from contextlib import suppress
from pathlib import Path
from typing import Callable, Iterable, Iterator, Mapping, NamedTuple

from .child import osgeo4w_bin, run_child

OLDEST = (3, 11)
#: The compiled libraries appear some months after a new Python, so later ones are a last resort.
_NEWEST_PREFERRED = (3, 13)
_NAME = re.compile(r"python(3(\.\d+)?)?(\.exe)?", re.IGNORECASE)
_PROBE = (
    "import ctypes, json, sqlite3, ssl, sys, sysconfig;"
    "usual = sys.maxsize > 2**32 and not sysconfig.get_config_var('Py_GIL_DISABLED');"
    "print(json.dumps([sys.implementation.name == 'cpython' and usual, *sys.version_info[:2]]))"
)


class Python(NamedTuple):
    path: Path
    version: tuple[int, int]


def candidates(platform: str, environment: Mapping[str, str], qgis_prefix: Path) -> list[Path]:
    """Interpreters that exist. QGIS's own come last, as some go when QGIS is upgraded."""
    folders = [Path(entry) for entry in environment.get("PATH", "").split(os.pathsep)]
    if platform == "win32":
        # QGIS replaces PATH as it starts, so the usual places must be searched.
        for name, pattern in (("LOCALAPPDATA", "Programs/Python/*"), ("PROGRAMFILES", "Python3*")):
            if environment.get(name):
                folders += sorted(Path(environment[name]).glob(pattern))
        folders += _registered_folders()
        own = [qgis_prefix]
    else:
        folders += map(Path, ("/opt/homebrew/bin", "/usr/local/bin", "/usr/bin"))
        folders += sorted(Path("/Library/Frameworks/Python.framework/Versions").glob("3*/bin"))
        own = [qgis_prefix / "bin", qgis_prefix]
        own += [p / "MacOS" for p in qgis_prefix.parents if p.name == "Contents"]
    if platform == "darwin":
        # Apple's python3 is a stub that opens an installer, and too old besides.
        folders = [folder for folder in folders if folder != Path("/usr/bin")]
    if environment.get("OSGEO4W_ROOT"):
        # This python.exe works only with the PYTHONHOME that the child does not get.
        folders = [f for f in folders if f != Path(environment["OSGEO4W_ROOT"], "bin")]
    found: dict[str, Path] = {}
    for folder in [*(f for f in folders if f not in own), *own]:
        with suppress(OSError):
            for file in sorted(folder.iterdir()) if folder.is_absolute() else ():
                # In QGIS for macOS, `python` is a script around `python3.x`.
                script = folder.name == "MacOS" and file.name == "python"
                if _NAME.fullmatch(file.name) and file.is_file() and not script:
                    found.setdefault(os.path.realpath(file), file)
    return list(found.values())


def probe(
    path: Path, is_cancelled: Callable[[], bool], log: Callable[[str], object] = str
) -> Python | None:
    """None unless it is a working 64-bit CPython that is new enough. `log` is told why."""
    lines: list[str] = []
    libraries = osgeo4w_bin(path)
    # OSGeo4W's Python is copied along with its DLLs; any other must make an environment.
    first = "import os, sys; os.add_dll_directory(sys.argv[1]);" if libraries else "import venv;"
    # Without site packages, as in a fresh environment.
    command = [path, "-S", "-c", first + _PROBE, libraries or ""]
    try:
        code = run_child(command, lines.append, is_cancelled, 60, start_variables(path))
        lines = lines or [f"exit code {code}"]
        usual, major, minor = json.loads(lines[-1])
    except (OSError, ValueError, TypeError) as error:
        log(f"{path}: {error if isinstance(error, OSError) else lines[-1]}")
        return None
    log(f"{path}: {major}.{minor}" + ("" if usual else ", not a usual 64-bit CPython"))
    return Python(path, (major, minor)) if usual and (major, minor) >= OLDEST else None


def start_variables(path: Path) -> dict[str, str]:
    """The Python in a newer QGIS for macOS finds its library only through PYTHONHOME.

    Source: qgis/QGIS, platform/macos/python.in. QGIS 3.40 there has 3.9 (qgis/QGIS#59321).
    """
    home = path.parent.parent / "Frameworks"
    if path.parent.name == "MacOS" and any(home.glob("lib/python3*/os.py")):
        return {"PYTHONHOME": str(home)}
    return {}


def choose(
    paths: Iterable[Path],
    versions: set[tuple[int, int]],
    is_cancelled: Callable[[], bool],
    log: Callable[[str], object] = str,
) -> Python | None:
    """The first suitable one, of one of `versions` unless that is empty."""
    recent = []
    for path in paths:
        python = probe(path, is_cancelled, log)
        if python and (not versions or python.version in versions):
            if versions or python.version <= _NEWEST_PREFERRED:
                return python
            recent.append(python)
    return min(recent, key=lambda python: python.version, default=None)


def wheel_versions(folder: Path) -> set[tuple[int, int]]:
    """The Pythons that a folder's compiled wheels are for."""
    tags = (re.search(r"-cp3(\d+)-cp3\1-", file.name) for file in folder.glob("*.whl"))
    return {(3, int(tag[1])) for tag in tags if tag}


def interpreter_in(environment: Path, platform: str = sys.platform) -> Path:
    return environment / ("Scripts/python.exe" if platform == "win32" else "bin/python")


def _registered_folders() -> Iterator[Path]:
    """Where installers say that they put a Python (PEP 514)."""
    if sys.platform != "win32":
        return
    import winreg

    for root in (winreg.HKEY_CURRENT_USER, winreg.HKEY_LOCAL_MACHINE):
        with suppress(OSError), winreg.OpenKey(root, r"Software\Python\PythonCore") as key:
            for index in range(winreg.QueryInfoKey(key)[0]):
                with suppress(OSError):
                    yield Path(winreg.QueryValue(key, winreg.EnumKey(key, index) + r"\InstallPath"))

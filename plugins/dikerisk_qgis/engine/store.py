"""Where engines are kept on this computer, and which one is in use."""

from __future__ import annotations

import configparser
import json
import os
import re
import shutil
import time
from contextlib import suppress
from pathlib import Path
from typing import Iterator, Mapping, NamedTuple

from .pythons import interpreter_in

PLUGIN_FOLDER = Path(__file__).resolve().parent.parent
HOME_VARIABLE = "DIKERISK_ENGINE_HOME"
REPORT = "set-up-report.txt"
_RECORD = "engine.json"
#: A bundle keeps its compiled code here; see plugins/bundle/sitecustomize.py.
_CACHE = "bundle-cache"
#: Nothing else is ever deleted, since the home may be a folder that the user named.
_OURS = re.compile(r"env-[0-9a-f]{6}")
#: An unfinished environment may belong to another QGIS window, until it is this old.
_ABANDONED_SECONDS = 24 * 3600


def plugin_version() -> str:
    metadata = configparser.ConfigParser(interpolation=None)
    metadata.read(PLUGIN_FOLDER / "metadata.txt", encoding="utf-8")
    return metadata["general"]["version"]


class Engine(NamedTuple):
    python: Path
    version: str


class Store(NamedTuple):
    #: New engines go here.
    home: Path
    #: Version 0.1 kept its engine in the QGIS profile on every system.
    in_profile: Path

    @classmethod
    def of(cls, profile: Path, platform: str, environment: Mapping[str, str]) -> Store:
        """On Windows the profile roams: all in it is copied over the network at each log-on."""
        home = in_profile = profile / "dikerisk"
        if environment.get(HOME_VARIABLE):
            home = Path(environment[HOME_VARIABLE].strip('"')).absolute()
        elif platform == "win32" and environment.get("LOCALAPPDATA"):
            home = Path(environment["LOCALAPPDATA"], "dikerisk")
        return cls(home, in_profile)

    def installed(self) -> Engine | None:
        """That of the last set-up that finished, by preference one of the plugin's version."""
        engines = list(self._recorded())
        fitting = [engine for engine in engines if engine.version == plugin_version()]
        return next(iter(fitting + engines), None)

    def new_folder(self) -> Path:
        """An environment cannot be moved, so it is made in its place and recorded last."""
        folder = self.home / f"env-{os.urandom(3).hex()}"
        folder.mkdir(parents=True)
        return folder

    def switch_to(self, folder: Path, python: Path) -> None:
        """Records the engine, and deletes those that it replaces."""
        earlier = [engine.python for engine in self._recorded()]
        place = python.relative_to(folder) if folder in python.parents else python
        record = {"folder": folder.name, "version": plugin_version(), "python": str(place)}
        (folder / _RECORD).write_text(json.dumps(record), encoding="utf-8")
        (folder / _RECORD).replace(self.home / _RECORD)
        with suppress(OSError):
            (self.home / REPORT).unlink(missing_ok=True)
            if not self.home.samefile(self.in_profile):
                (self.in_profile / _RECORD).unlink(missing_ok=True)
        for other in self._environments():
            with suppress(OSError):
                replaced = any(other in each.parents for each in earlier)
                abandoned = time.time() - other.stat().st_mtime > _ABANDONED_SECONDS
                if (replaced or abandoned) and other not in (folder, *python.parents):
                    delete(other)

    def remove(self) -> list[Path]:
        """Gives the folders that could not be deleted whole."""
        folders = [*self._environments(), *(home / _CACHE for home in self._homes())]
        for home in self._homes():
            for name in (_RECORD, REPORT):
                (home / name).unlink(missing_ok=True)
        for folder in folders:
            delete(folder)
        for home in self._homes():
            with suppress(OSError):
                home.rmdir()
        return [folder for folder in folders if folder.exists()]

    def _homes(self) -> list[Path]:
        return list(dict.fromkeys(self))

    def _environments(self) -> list[Path]:
        found = (folder for home in self._homes() for folder in home.glob("env-*"))
        return [folder for folder in found if _OURS.fullmatch(folder.name)]

    def _recorded(self) -> Iterator[Engine]:
        for home in self._homes():
            try:
                record = json.loads((home / _RECORD).read_text(encoding="utf-8"))
                folder = home / Path(record["folder"]).name
                python = folder / record["python"] if "python" in record else interpreter_in(folder)
                yield Engine(python, record["version"])
            except (OSError, ValueError, KeyError, TypeError):
                continue


def delete(folder: Path) -> None:
    """As far as it can: Windows keeps the files of a running program."""
    shutil.rmtree(long_path(folder), ignore_errors=True)


def long_path(path: Path) -> Path:
    """The spelling with which Windows takes more than 260 characters."""
    text = os.path.abspath(path)  # noqa: PTH100  # It also removes "..", which this spelling keeps.
    if os.name != "nt" or text.startswith("\\\\?\\"):
        return path
    return Path("\\\\?\\UNC" + text[1:] if text.startswith("\\\\") else "\\\\?\\" + text)

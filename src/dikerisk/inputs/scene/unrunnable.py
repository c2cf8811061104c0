"""The scene of a study whose screening maps were not made."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NoReturn

from dikerisk.errors import InputError, Problem
from dikerisk.grid import Window
from dikerisk.study import Scene


@dataclass(frozen=True)
class _Surveyed:
    survey: Any

    def __getattr__(self, name: str) -> NoReturn:
        if name.startswith("_"):
            raise AttributeError(name)
        cause = "The study was loaded without making its screening maps, so it can only be checked"
        raise InputError(Problem("", "floods.terrain", cause, "Load it without make_floods=False"))


class CheckOnlyScene:
    """Gives surveys and no cells, so that the stand-ins for the maps never become risk."""

    def __init__(self, scene: Scene) -> None:
        self.grid, self.has_population = scene.grid, scene.has_population
        self.windows, self.review, self.close = scene.windows, scene.review, scene.close
        self._scene = scene

    def read(self, window: Window) -> Any:
        return _Surveyed(self._scene.read(window).survey)

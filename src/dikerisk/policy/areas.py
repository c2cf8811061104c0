"""Measures on the ground: an area that is raised, or cleared of people and property."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely

from dikerisk.grid import Grid, Window
from dikerisk.notices import Notice
from dikerisk.study import Scene, Tile


@dataclass(frozen=True, eq=False)
class Area:
    """A polygon in the grid's CRS, raised by `height` m, of which the share `cleared` is gone."""

    shape: shapely.Geometry
    height: float = 0.0
    cleared: float = 0.0

    def covers(self, grid: Grid, window: Window) -> np.ndarray:
        """The window's cells whose centre lies in the polygon, as ascending flat indices."""
        t, (west, south, east, north) = grid.crop(window).transform, self.shape.bounds
        x, y = (
            t.c + t.a * (np.arange(window.width) + 0.5),
            t.f + t.e * (np.arange(window.height) + 0.5),
        )
        columns = np.flatnonzero((x >= west) & (x <= east))
        rows = np.flatnonzero((y >= south) & (y <= north))[:, None]
        if not (len(columns) and len(rows)):
            return np.zeros(0, np.intp)
        # A copy, since threads cannot share a prepared geometry.
        shape = shapely.from_wkb(self.shape.wkb)
        shapely.prepare(shape)
        return (rows * window.width + columns)[shapely.intersects_xy(shape, x[columns], y[rows])]


def altered(tile: Tile, covered: Iterable[tuple[Area, np.ndarray | slice]]) -> Tile:
    """The tile after each area's change to its cells. Where areas overlap, the greatest counts.

    Raising lowers every flood map's depth, and the cap. A damage raster knows no depth, so its
    damage goes only where the cell falls dry.
    """
    height, cleared = np.zeros((2, tile.window.cells), np.float32)
    for area, cells in covered:
        height[cells] = np.maximum(height[cells], area.height)
        cleared[cells] = np.maximum(cleared[cells], area.cleared)
    if not (height.any() or cleared.any()):
        return tile
    depth, left = np.maximum(tile.depth - height, 0), 1 - cleared
    dried = (tile.depth > 0) & (depth == 0)
    return replace(
        tile,
        depth=depth,
        worst_case=None if tile.worst_case is None else np.maximum(tile.worst_case - height, 0),
        damage=None if tile.damage is None else tile.damage * ~dried * left,
        people=None if tile.people is None else tile.people * left,
        category_share=None if tile.category_share is None else tile.category_share * left,
    )


@dataclass(frozen=True, eq=False)
class ChangedScene:
    """A scene with some areas raised or cleared."""

    scene: Scene
    areas: tuple[Area, ...]

    @property
    def grid(self) -> Grid:
        return self.scene.grid

    @property
    def has_population(self) -> bool:
        return self.scene.has_population

    def windows(self, tile_size: int | None = None) -> list[Window]:
        return self.scene.windows(tile_size)

    def read(self, window: Window) -> Tile:
        covered = [(area, area.covers(self.grid, window)) for area in self.areas]
        return altered(self.scene.read(window), covered)

    def check(self, surveys: Sequence[Any]) -> list[Notice]:
        return self.scene.check(surveys)

    def close(self) -> None:
        self.scene.close()

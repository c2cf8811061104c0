"""The risk of cells that are already in memory."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np

from dikerisk.grid import Grid, Window
from dikerisk.risk.rings import RingSystem
from dikerisk.risk.tiles import Plan, TileRisk, tile_risk
from dikerisk.study import Scene, Tile

#: Takes an array that is to be kept, and may give back one that lies on disk.
Keep = Callable[[np.ndarray], np.ndarray]
_PER_CELL = (
    "depth", "velocity", "rise_rate", "damage", "worst_case", "people", "category",
    "category_share", "in_ring",
)  # fmt: skip


@dataclass(frozen=True, eq=False)
class _OneTileScene:
    """As much of a scene as one tile's computation asks for."""

    grid: Grid
    tile: Tile

    def read(self, window: Window) -> Tile:
        return self.tile


def risk_of(tile: Tile, plan: Plan, rings: tuple[RingSystem, ...] | None = None) -> TileRisk:
    """What a run finds for this tile, if need be with other rings than the plan's."""
    scene = cast(Scene, _OneTileScene(plan.scene.grid, tile))
    # Picked cells have lost their place, so the rings' outlines do not apply.
    own = replace(plan, scene=scene, rings=rings or plan.rings, ring_land={})
    return tile_risk(own, tile.window)


def picked(tile: Tile, cells: np.ndarray) -> Tile:
    """Some of a tile's cells, as a tile of one row."""
    taken = with_arrays(tile, lambda values: values.take(cells, axis=-1))
    return replace(taken, window=Window(0, 0, 1, len(cells)), survey=None)


def with_arrays(tile: Tile, function: Callable[[np.ndarray], np.ndarray]) -> Tile:
    """The tile with a function applied to each array of cells."""
    arrays = {name: getattr(tile, name) for name in _PER_CELL}
    changed: dict[str, Any] = {name: function(x) for name, x in arrays.items() if x is not None}
    # Only the maps of a run need the arrival times and the water.
    return replace(tile, **changed, arrival_time=None, water=None)

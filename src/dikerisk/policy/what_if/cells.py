"""The risk of cells that are already in memory."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from dikerisk.grid import Grid, Window
from dikerisk.risk.rings import RingSystem
from dikerisk.risk.tiles import Plan, TileRisk, tile_risk
from dikerisk.study import Scene, Tile

_PER_CELL = (
    "depth", "velocity", "rise_rate", "damage", "worst_case", "people", "category",
    "category_share", "in_ring",
)  # fmt: skip


@dataclass(frozen=True, eq=False)
class _Held:
    """As much of a scene as one tile's computation asks for."""

    grid: Grid
    tile: Tile

    def read(self, window: Window) -> Tile:
        return self.tile


def risk_of(tile: Tile, plan: Plan, rings: tuple[RingSystem, ...] | None = None) -> TileRisk:
    """What a run finds for this tile, if need be with other rings than the plan's."""
    scene = cast(Scene, _Held(plan.scene.grid, tile))
    return tile_risk(replace(plan, scene=scene, rings=rings or plan.rings), tile.window)


def picked(tile: Tile, cells: np.ndarray) -> Tile:
    """Some of a tile's cells, as a tile of one row."""
    arrays = {name: getattr(tile, name) for name in _PER_CELL}
    taken = {name: x.take(cells, axis=-1) for name, x in arrays.items() if x is not None}
    return replace(tile, window=Window(0, 0, 1, len(cells)), survey=None, **taken)

"""Takes every tile through the risk computation and into the result rasters."""

from __future__ import annotations

import time
from contextlib import closing
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from dikerisk.compiling import announce_compiling
from dikerisk.grid import Grid, Window
from dikerisk.io.results.checkpoint import Checkpoint
from dikerisk.io.results.coarsen import averaged_layers, result_windows
from dikerisk.io.results.depth_curves import packed
from dikerisk.io.results.rasters import TileStore
from dikerisk.progress import Progress
from dikerisk.risk.tiles import Plan, TileRisk, Totals, tile_risk
from dikerisk.workers import on_cluster, on_threads

_CHECKPOINT_SECONDS = 5


@dataclass
class PassState:
    """The tiles that are done, always the first so many: their sum, and a survey of each."""

    totals: Totals
    surveys: list[Any] = field(default_factory=list)
    #: The checksum of each file that they left in the store.
    files: dict[str, int] = field(default_factory=dict)


def raster_pass(
    plan: Plan,
    store: TileStore,
    windows: list[Window],
    *,
    workers: int,
    scheduler: str | None,
    checkpoint: Checkpoint | None,
    progress: Progress,
) -> PassState:
    state = checkpoint.load() if checkpoint else None
    if state is None or not store.restore(state.files):
        state = PassState(Totals.empty(plan))
        store.empty()
    else:
        progress("resuming", len(state.surveys), len(windows))
    left = windows[len(state.surveys) :]
    if scheduler:
        # Workers need only read the inputs: their tiles come back here to be stored.
        tiles = on_cluster(packed_tile, plan, left, scheduler)
    else:
        tiles = on_threads(packed_tile, plan, left, workers)
    saved = time.monotonic()
    progress("risk", len(state.surveys), len(windows))
    with announce_compiling(progress), closing(tiles):
        for tile, curves in tiles:
            state.files |= store.write(tile.window, tile.layers)
            if curves:
                state.files |= store.write_curves(tile.window, curves)
            state.totals.add(tile.totals)
            state.surveys.append(tile.survey)
            if checkpoint and time.monotonic() - saved >= _CHECKPOINT_SECONDS:
                checkpoint.save(state)
                saved = time.monotonic()
            progress("risk", len(state.surveys), len(windows))
    return state


def packed_tile(plan: Plan, window: Window) -> tuple[TileRisk, bytes | None]:
    """The curves are large, so the worker packs them."""
    tile = tile_risk(plan, window)
    return replace(tile, curves=None), None if tile.curves is None else packed(tile.curves)


def on_result_grid(
    store: TileStore, paths: dict[str, Path], grid: Grid, workers: int
) -> dict[str, Path]:
    """The store's mosaics in `paths`, averaged if the results have other cells."""
    if grid == store.grid:
        return paths
    averaged = TileStore(store.folder / "averaged", grid, store.layers)
    averaged.folder.mkdir(exist_ok=True)

    def average(fine: Grid, window: Window) -> None:
        averaged.write(window, averaged_layers(paths, store.layers, fine, grid, window))

    windows = result_windows(store.grid, grid)
    list(on_threads(average, store.grid, windows, workers))
    return averaged.mosaics(windows)

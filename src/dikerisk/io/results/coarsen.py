"""Results on the cells that the study asks for, from those of the computation."""

from __future__ import annotations

import math
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import rasterio
from affine import Affine
from rasterio.windows import Window as FileWindow

from dikerisk.errors import InputError, Problem
from dikerisk.geo.regrid import regrid_sum
from dikerisk.grid import Grid, Window
from dikerisk.io.results.rasters import LAYERS, NODATA

_MOST_CELLS = 20_000_000_000


def result_grid(fine: Grid, cell_size: float | None) -> Grid:
    """Square cells from the same corner, over at least the same area."""
    t = fine.transform
    if cell_size is None or (math.isclose(t.a, cell_size) and math.isclose(-t.e, cell_size)):
        return fine
    height = math.ceil(fine.height * -t.e / cell_size - 1e-9)
    width = math.ceil(fine.width * t.a / cell_size - 1e-9)
    if height * width > min(_MOST_CELLS, max(10_000 * fine.height * fine.width, 10**7)):
        cause = f"cells of {cell_size:g} m would make a map of {width:,} by {height:,}"
        raise InputError(Problem("", "grid.cell_size", cause, "Give a larger size, in metres"))
    return Grid(fine.crs, Affine(cell_size, 0, t.c, 0, -cell_size, t.f), height, width)


def result_windows(fine: Grid, grid: Grid) -> list[Window]:
    side = max(1, min(1024, int(1024 * math.sqrt(fine.cell_area / grid.cell_area))))
    return grid.windows(side, side)


def averaged_layers(
    paths: Mapping[str, Path], fine: Grid, grid: Grid, window: Window
) -> dict[str, np.ndarray]:
    """Averages by area, with dry land as 0, so that totals hold. People are summed."""
    target = grid.crop(window)
    west, south, east, north = target.bounds
    t = fine.transform
    left, top = math.floor((west - t.c) / t.a + 1e-9), math.floor((north - t.f) / t.e + 1e-9)
    right = min(fine.width, math.ceil((east - t.c) / t.a - 1e-9))
    bottom = min(fine.height, math.ceil((south - t.f) / t.e - 1e-9))
    source = fine.crop(Window(top, left, bottom - top, right - left))

    def read(name: str) -> np.ndarray:
        with rasterio.open(paths[name]) as file:
            return file.read(window=FileWindow(left, top, source.width, source.height))

    def summed(values: np.ndarray) -> np.ndarray:
        return regrid_sum(np.maximum(values, 0, dtype=float), source, target)

    lir = read("lir")[0]
    empty = summed(lir != NODATA) < 1e-9
    if empty.all():
        return {}
    layers = {}
    for name in paths:
        if LAYERS[name].dtype == "float32":
            scale = 1 if name == "people_at_risk" else fine.cell_area / grid.cell_area
            layers[name] = np.where(empty, np.nan, summed(read(name)[0]) * scale)[None]
    layers = {name: values.astype(np.float32) for name, values in layers.items()}

    parts, percent = np.split(read("breach_shares"), 2)
    best_parts = np.zeros((len(parts), *empty.shape), np.uint16)
    best = np.zeros(best_parts.shape)
    for part in np.unique(parts[parts > 0]):
        risks = np.concatenate([best, summed((percent * (parts == part)).sum(axis=0) * lir)[None]])
        candidates = np.concatenate([best_parts, np.full((1, *empty.shape), part)])
        rank = np.argsort(-risks, axis=0, kind="stable")[:-1]
        best, best_parts = (np.take_along_axis(x, rank, axis=0) for x in (risks, candidates))
    shares = np.rint(best / np.maximum(summed(lir), 1e-300)).astype(np.uint16)
    layers["dominant_part"] = best_parts[:1]
    layers["breach_shares"] = np.concatenate([best_parts, shares])
    return layers

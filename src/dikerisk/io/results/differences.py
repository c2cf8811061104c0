"""The difference between the maps of two runs."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import rasterio
import shapely
from rasterio.io import DatasetReader
from rasterio.windows import Window as FileWindow

from dikerisk.errors import InputError, Problem
from dikerisk.geo.regrid import regrid_sum
from dikerisk.grid import Grid
from dikerisk.io.results.rasters import LAYERS, stored_crs, write_cog
from dikerisk.io.results.windows import TILE, grid_of, opened, read_window, window_around
from dikerisk.notices import Notice

COMPARED = ("lir", "pr", "economic_risk", "fatality_risk", "flood_probability")
#: A smaller change, relative to the value, is the rounding of float32.
_ROUNDING = 1e-6


@dataclass(frozen=True, eq=False)
class Comparison:
    """The `names` of runs A and B, the `table` that `comparison.csv` holds, and `notices`."""

    names: tuple[str, str]
    table: pd.DataFrame
    notices: tuple[Notice, ...]


def common_grid(a: Grid, b: Grid) -> tuple[Grid, list[Notice]]:
    """The coarser grid's cells, over both areas."""
    if not a.crs.equals(b.crs, ignore_axis_order=True):
        cause = f"The runs have different coordinate systems: {a.crs.name} and {b.crs.name}"
        raise InputError(Problem("", "", cause, "Run both with flood maps in the same CRS"))
    boxes = [shapely.box(*grid.bounds) for grid in (a, b)]
    if not shapely.intersection(*boxes).area:
        cause = "The runs have no area in common"
        raise InputError(Problem("", "", cause, "Compare two runs of the same rings"))
    coarse = b if b.cell_area > a.cell_area else a
    grid = coarse.crop(window_around(coarse, tuple(shapely.total_bounds(boxes))))
    if _is_aligned(a, grid) and _is_aligned(b, grid):
        return grid, []
    size = f"{grid.transform.a:g}"
    notice = Notice(
        "compare-grids",
        f"The runs have different cells. The maps were compared as averages over cells of {size} "
        "m. Differences along edges, and in the highest LIR and the area above the limit, may come "
        "from the cells alone.",
        f"De berekeningen hebben verschillende cellen. De kaarten zijn vergeleken als gemiddelden "
        f"over cellen van {size} m. Verschillen langs randen, in het hoogste LIR en in het "
        "oppervlak boven de grens kunnen alleen al daardoor komen.",
    )
    return grid, [notice]


def write_differences(
    a: Mapping[str, Path], b: Mapping[str, Path], grid: Grid, folder: Path, work: Path
) -> dict[str, Path]:
    """B minus A for each map that both have. Nodata counts as 0 unless both have it."""
    paths = {
        name: folder / f"{name}_difference.tif" for name in COMPARED if name in a and name in b
    }
    grids = grid_of(a["lir"]), grid_of(b["lir"])
    finest = min(own.cell_area for own in grids)
    side = max(16, int(TILE * math.sqrt(finest / grid.cell_area)) // 16 * 16)
    profile = {
        "crs": stored_crs(grid),
        "transform": grid.transform,
        "dtype": "float32",
        # Any number could be a difference.
        "nodata": np.nan,
        "tiled": True,
        "blockxsize": side,
        "blockysize": side,
        "compress": "zstd",
        "zstd_level": 1,
        "bigtiff": "if_safer",
    }
    for name, path in paths.items():
        draft = work / path.name
        with (
            rasterio.open(draft, "w", "GTiff", grid.width, grid.height, 1, **profile) as target,
            opened(a[name]) as first,
            opened(b[name]) as second,
        ):
            for window in grid.windows(side, side):
                cells = grid.crop(window)
                change = _change(_on(first, grids[0], cells), _on(second, grids[1], cells))
                place = FileWindow(window.column, window.row, window.width, window.height)
                target.write(change, 1, window=place)
        write_cog(draft, path, {"UNITS": LAYERS[name].unit})
        draft.unlink()
    return paths


def _change(before: np.ndarray, after: np.ndarray) -> np.ndarray:
    change = np.fmax(after, 0) - np.fmax(before, 0)
    change[np.abs(change) <= _ROUNDING * np.fmax(before, after)] = 0
    change[np.isnan(before) & np.isnan(after)] = np.nan
    return change.astype(np.float32)


def _on(file: DatasetReader, own: Grid, cells: Grid) -> np.ndarray:
    window = window_around(own, cells.bounds)
    values = read_window(file, window)
    if _is_aligned(own, cells):
        return values
    source = own.crop(window)
    mean = regrid_sum(values, source, cells) * own.cell_area / cells.cell_area
    return np.where(regrid_sum(~np.isnan(values), source, cells) > 1e-9, mean, np.nan)


def _is_aligned(one: Grid, other: Grid) -> bool:
    s, t = one.transform, other.transform
    shifts = np.array([(s.c - t.c) / t.a, (s.f - t.f) / t.e])
    same_size = math.isclose(s.a, t.a, rel_tol=1e-12) and math.isclose(s.e, t.e, rel_tol=1e-12)
    return same_size and bool((np.abs(shifts - shifts.round()) < 1e-7).all())

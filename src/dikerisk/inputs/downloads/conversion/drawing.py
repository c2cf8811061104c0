"""Draws a model's output as rasters, a strip of rows at a time."""

from __future__ import annotations

import math
from collections import Counter
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import rasterio
from pyproj import CRS

from dikerisk.geo import projections
from dikerisk.inputs.downloads.cells import AFFECTED_DEPTH
from dikerisk.inputs.downloads.conversion import terrain as ground
from dikerisk.inputs.downloads.conversion.lattice import Lattice
from dikerisk.inputs.downloads.conversion.timing import (
    RISE_DEPTH,
    Points,
    first_step,
    rise_mark,
    timing,
)
from dikerisk.io.models.output import Output
from dikerisk.io.rasters.bands import Band

#: The raster that is 1 where water stood before the flood and 0 where the flood came, if there are
#: no arrival times to say so.
STANDING = "standing_water"
#: In m. Shallower water at the start is a puddle, or a ditch spread over its cell: land.
STANDING_DEPTH = 0.3
#: The arrival time that marks standing water, as negative times do in LIWO's files.
_BEFORE_BREACH = -1.0
#: In m/h: a faster rise gives no higher mortality.
_FAST_RISE = 4.0
_UNITS = {"depth": "m", "velocity": "m/s", "rise_rate": "m/h", "arrival_time": "h", STANDING: ""}


@dataclass
class Drawing:
    output: Output
    crs: CRS
    lattice: Lattice
    terrain: Band | None
    #: In hours after the first output.
    breach_time: float
    #: Raster cells that are `wet`, `standing`, `deep`, `deep_land`, or `hurried` between two steps.
    counts: Counter[str] = field(default_factory=Counter)

    def __post_init__(self) -> None:
        #: Per cell of the model: its lowest terrain, or infinity; and whether it is drawn at all.
        self.lowest = np.full(len(self.output.bed), np.inf)
        self.drawn = np.zeros(len(self.output.bed), bool)
        self._before = self.output.lowest
        if series := self.output.series:
            step = first_step(series, self.breach_time)
            self._before = series.heights.read(slice(step, step + 1))[0]

    def write(self, folder: Path) -> dict[str, Path]:
        """Dry cells are 0, but have no arrival time. Outside the model all is nodata."""
        paths: dict[str, Path] = {}
        per_cell = None
        if self.terrain is None:
            per_cell = self._maps(self._points(np.arange(len(self.output.bed))))
        with ExitStack() as stack:
            rasters = {}
            for window, index in self.lattice.strips(self.output.corners):
                rows, columns = np.nonzero(index >= 0)
                cells = index[rows, columns]
                self.drawn[cells] = True
                if per_cell is None:
                    known, maps = self._on_terrain(cells, rows + window.row_off, columns)
                    rows, columns = rows[known], columns[known]
                else:
                    maps = {name: values[cells] for name, values in per_cell.items()}
                for name, values in maps.items():
                    if name not in _UNITS:
                        self.counts[name] += int(np.count_nonzero(values))
                        continue
                    if name not in rasters:
                        paths[name] = folder / f"{name}.tif"
                        rasters[name] = stack.enter_context(self._create(paths[name], name))
                    strip = np.full(index.shape, np.nan, np.float32)
                    strip[rows, columns] = values
                    rasters[name].write(strip, 1, window=window)
        return paths

    def _on_terrain(
        self, cells: np.ndarray, rows: np.ndarray, columns: np.ndarray
    ) -> tuple[np.ndarray, dict[str, np.ndarray]]:
        assert self.terrain is not None
        x, y = projections.apply(self.lattice.transform, columns + 0.5, rows + 0.5)
        levels = ground.levels_at(self.terrain, x, y, self.crs)
        known = ~np.isnan(levels)
        np.minimum.at(self.lowest, cells[known], levels[known])
        return known, self._maps(self._points(cells[known], levels[known]))

    def _points(self, cells: np.ndarray, levels: np.ndarray | None = None) -> Points:
        bed = self.output.bed[cells]
        dry = bed if self.output.are_levels else np.zeros(len(cells))
        if levels is None:
            return Points(cells, dry, dry)
        heights = levels if self.output.are_levels else levels - bed
        return Points(cells, heights, np.fmin(dry, heights))

    def _maps(self, points: Points) -> dict[str, np.ndarray]:
        """The rasters' values at these points, and the masks that are counted."""
        output, depth = self.output, points.depths(self.output.highest)
        maps = {"depth": depth, "wet": depth > AFFECTED_DEPTH, "deep": depth >= RISE_DEPTH}
        if output.speed is not None:
            maps["velocity"] = np.where(depth > 0, np.nan_to_num(output.speed[points.cell]), 0)
        if self._before is None:
            return maps
        before = points.depths(self._before)
        stays = (before > AFFECTED_DEPTH) & (depth <= before + AFFECTED_DEPTH)
        maps["standing"] = standing = (before > STANDING_DEPTH) | stays
        if (series := output.series) is None:
            return maps | {STANDING: np.where(maps["wet"], standing, np.nan)}
        found = timing(series, points, before, depth, self.breach_time)
        maps["arrival_time"] = np.where(standing, _BEFORE_BREACH, found.arrival)
        if rise_mark(series):
            maps["rise_rate"] = found.rise_rate
            unseen = maps["deep"] & (found.rise_rate == 0) & (before < RISE_DEPTH / 2)
            maps["hurried"] = (found.within_step & (found.rise_rate < _FAST_RISE)) | unseen
            maps["hurried"] &= ~standing
            maps["deep_land"] = maps["deep"] & ~standing
        return maps

    def _create(self, path: Path, name: str) -> rasterio.io.DatasetWriter:
        raster = rasterio.open(
            path,
            "w",
            driver="GTiff",
            height=self.lattice.height,
            width=self.lattice.width,
            count=1,
            dtype="float32",
            nodata=math.nan,
            crs=self.crs,
            transform=self.lattice.transform,
            compress="deflate",
            bigtiff="if_safer",
        )
        raster.units = [_UNITS[name]]
        return raster

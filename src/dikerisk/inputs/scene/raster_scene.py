"""The rasters of a study, read a window at a time."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NoReturn

import numpy as np

from dikerisk.errors import InputError, Problem
from dikerisk.geo.windows import around, grown, intersection, within
from dikerisk.grid import Grid, Window
from dikerisk.inputs.consequences.land_use import no_land_use
from dikerisk.inputs.floods.stack import (
    SAMPLE_MARGIN,
    GriddedFlood,
    Stacks,
    count_stray,
    read_arrival_times,
    read_floods,
)
from dikerisk.inputs.scene.checks import check_cells
from dikerisk.inputs.scene.contents import Inputs
from dikerisk.inputs.scene.tiling import Tiling
from dikerisk.io.rasters.access import gdal_settings
from dikerisk.io.rasters.gridded import GriddedBand, Visit
from dikerisk.io.rasters.reader import Reader
from dikerisk.io.rasters.survey import STUDY, Survey, Tally, merged
from dikerisk.language import Text
from dikerisk.notices import Notice
from dikerisk.study import Scene, Tile

#: A worst case may lie this many m below a single breach through rounding.
_ROUNDING = 0.01


class RasterScene:
    """Implements `dikerisk.study.Scene`.

    People, land use and the worst case are given on cells that some map floods, and are empty
    elsewhere; velocity and rise rate are 0 where their own map is dry.
    """

    def __init__(self, grid: Grid, inputs: Inputs, allow_network: bool) -> None:
        self._grid, self._inputs, self._allow_network = grid, inputs, allow_network
        placements = inputs.placements()
        self._tiling = Tiling(grid, placements)
        self._reader = Reader(len({p.band.address for p in placements}), self._tiling.unpacked)
        self._with_damage = any(flood.damage is not None for flood in inputs.floods)
        self._with_arrival = any(flood.arrival_time is not None for flood in inputs.floods)
        # Top, left, bottom and right of each map's depth and damage.
        self._boxes = np.array(
            [
                [
                    (e.row, e.column, e.row + e.height, e.column + e.width)
                    for e in (flood.depth.extent, (flood.damage or flood.depth).extent)
                ]
                for flood in inputs.floods
            ]
        ).T

    @property
    def grid(self) -> Grid:
        return self._grid

    @property
    def has_population(self) -> bool:
        return self._inputs.population is not None

    def windows(self, tile_size: int | None = None) -> list[Window]:
        if tile_size is None:
            return self._tiling.windows(self._size_in_bytes)
        if tile_size < 1:
            raise ValueError(f"the tile size must be 1 or more, not {tile_size}")
        return self._grid.windows(tile_size, tile_size)

    def read(self, window: Window) -> Tile:
        inputs, visit = self._inputs, Visit(self._reader, Window(*map(int, window)))
        window, cells = visit.window, visit.window.cells
        worst_case = None if inputs.worst_case is None else np.zeros(cells, np.float32)
        people = category = share = arrival = None
        self._reader.limit_cache(self._tiling.shares_blocks(window))
        with gdal_settings(self._allow_network, with_crs=False):
            chosen = self._maps_in(window)
            rings = inputs.rings
            in_ring = np.zeros(cells, bool) if rings is None else rings.holds_centres(window)
            land = self._land(visit, in_ring) if len(chosen) or in_ring.any() else ~in_ring
            stacks = read_floods(visit, inputs.floods, chosen, land, self._with_damage)
            if self._with_arrival:
                arrival = read_arrival_times(visit, inputs.floods, stacks)
            flooded = stacks.flooded
            if count := np.count_nonzero(flooded):
                visit.survey["flooded", STUDY].positive = int(count)
                box = around(flooded, window)
                if worst_case is not None:
                    self._read_worst_case(visit, stacks, box, worst_case)
                if inputs.population is not None:
                    tally = visit.survey["population", STUDY]
                    people = inputs.population.people(visit, flooded, box, tally)
                    tally.count("total", people.sum(dtype=float))
                if inputs.land_use is not None:
                    tally = visit.survey["land_use", STUDY]
                    category, share = inputs.land_use.layers(visit, flooded, box, tally)
                if inputs.objects is not None:
                    land_use = None if category is None or share is None else (category, share)
                    category, share = inputs.objects.layers(visit, flooded, box, land_use)
        if people is None and inputs.population is not None:
            people = np.zeros(cells, np.float32)
        if category is None and (inputs.land_use or inputs.objects):
            category, share = no_land_use(cells)
        return Tile(
            window=window,
            maps=stacks.maps,
            depth=stacks.depth,
            velocity=stacks.velocity,
            rise_rate=stacks.rise_rate,
            damage=stacks.damage,
            worst_case=worst_case,
            people=people,
            category=category,
            category_share=share,
            in_ring=in_ring,
            survey=visit.survey,
            arrival_time=arrival,
            water=None if inputs.permanent_water is None else ~land,
        )

    def check(self, surveys: Sequence[Any]) -> list[Notice]:
        survey = merged(surveys)
        with gdal_settings(self._allow_network, with_crs=False):
            for index, flood in enumerate(self._inputs.floods):
                self._settle_stray_flow(flood, index, survey)
        return check_cells(self._inputs, self._grid, survey)

    def close(self) -> None:
        self._reader.close()

    def _maps_in(self, window: Window) -> np.ndarray:
        top, left, bottom, right = self._boxes
        rows, columns = window.slices
        touches = (top < rows.stop) & (bottom > rows.start)
        return np.flatnonzero((touches & (left < columns.stop) & (right > columns.start)).any(0))

    def _size_in_bytes(self, window: Window) -> int:
        land_use = self._inputs.land_use
        per_map = 12 + 4 * self._with_damage + 4 * self._with_arrival
        other = 10 + (0 if land_use is None else 6 * land_use.depth)
        other += 0 if self._inputs.objects is None else 12 * self._inputs.objects.depth
        return window.cells * (per_map * len(self._maps_in(window)) + other)

    def _land(self, visit: Visit, in_ring: np.ndarray | bool = False) -> np.ndarray:
        """Per cell within a flood map or `in_ring`, whether it is not permanent water."""
        water, window = self._inputs.permanent_water, visit.window
        if water is None:
            return np.ones(window.cells, bool)
        if not isinstance(water, GriddedBand):
            return ~water.holds_centres(window)
        values = np.zeros(window.cells, np.float32)
        # Only those cells are read with every tile size, so only those are counted.
        mapped = np.zeros((window.height, window.width), bool)
        for top, left, bottom, right in self._boxes[:, :, self._maps_in(window)].reshape(4, -1).T:
            box = intersection(Window(top, left, bottom - top, right - left), window)
            mapped[within(box, window)] = True
        water.nearest(
            visit, mapped.ravel() | in_ring, visit.survey["permanent_water", STUDY], values
        )
        return values == 0

    def _read_worst_case(self, visit: Visit, stacks: Stacks, box: Window, out: np.ndarray) -> None:
        assert self._inputs.worst_case is not None
        tally = visit.survey["worst_case", STUDY]
        self._inputs.worst_case.nearest(visit, stacks.flooded, tally, out, box)
        deepest = stacks.depth.max(axis=0)
        np.copyto(out, deepest, where=out == 0)
        tally.count("below", np.count_nonzero(out < deepest - _ROUNDING))

    def _settle_stray_flow(self, flood: GriddedFlood, index: int, survey: Survey) -> None:
        """Set each flow layer's sums `dry` and `wet`, which must not depend on the tiles.

        In a large map, tiles look for flow on dry cells only near their own water. So the count
        that is reported comes from fixed samples, read again unless the tiles found them clean.
        """
        depth = survey["depth", index]
        ends = {min(depth.ends), max(depth.ends)} if depth.ends else set()
        samples = [grown(Window(*end, 1, 1), SAMPLE_MARGIN) for end in ends]
        for name, layer in flood.flow.items():
            tally = survey[name, index]
            if flood.is_small:
                tally.count("dry", tally.stray)
                tally.count("wet", depth.positive)
                continue
            parts = [intersection(sample, flood.depth.extent) for sample in samples]
            seen = sum(intersection(a, b).cells for a in parts for b in tally.examined)
            if tally.stray or seen < sum(part.cells for part in parts):
                for part in parts:
                    visit, values = Visit(self._reader, part), np.zeros(part.cells, np.float32)
                    land = self._land(visit)
                    flood.depth.nearest(visit, land, Tally(), values)
                    tally.count("dry", count_stray(visit, layer, land & (values == 0), part))
                    tally.count("wet", np.count_nonzero(values))


@dataclass(frozen=True)
class _Surveyed:
    survey: Any

    def __getattr__(self, name: str) -> NoReturn:
        if name.startswith("_"):
            raise AttributeError(name)
        cause = Text(
            "The study was loaded without making its screening maps, so it can only be checked",
            "De studie is geladen zonder de verkennende kaarten te maken, en kan dus alleen worden "
            "gecontroleerd",
        )
        remedy = Text("Load it without make_floods=False", "Laad haar zonder make_floods=False")
        raise InputError(Problem("", "floods.terrain", cause, remedy, "floods.terrain"))


class CheckOnlyScene:
    """Gives surveys and no cells, so that the stand-ins for the maps never become risk."""

    def __init__(self, scene: Scene) -> None:
        self.grid, self.has_population = scene.grid, scene.has_population
        self.windows, self.check, self.close = scene.windows, scene.check, scene.close
        self._scene = scene

    def read(self, window: Window) -> Any:
        return _Surveyed(self._scene.read(window).survey)

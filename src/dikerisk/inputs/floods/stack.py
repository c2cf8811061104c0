"""The flood maps of one window, stacked."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dikerisk.consequences.deaths import COLLAPSE_PRODUCT, ON_THE_LIMIT, RISE_DEPTH
from dikerisk.geo import kernels
from dikerisk.geo.overlay import Shapes
from dikerisk.geo.windows import around, grown, intersection, within
from dikerisk.grid import Window
from dikerisk.io.rasters.gridded import GriddedBand, Visit
from dikerisk.io.rasters.quantities import VELOCITY
from dikerisk.io.rasters.survey import Tally

#: Water deeper than this many m has flowed there, unless it was there before the breach.
STANDING_DEPTH = 0.5
#: A flood is expected to come within this many m of its part.
NEAR_PART = 1000.0
#: Maps with at most this many cells are searched whole for flow on dry cells.
_SMALL_MAP = 1 << 20
#: Larger maps are searched this many cells around their first and last flooded cell.
SAMPLE_MARGIN = 8
#: In shallower water, in m, no credible value of each changes the mortality.
MATTERS_FROM = {
    "velocity": COLLAPSE_PRODUCT / VELOCITY.doubtful,
    "rise_rate": RISE_DEPTH * ON_THE_LIMIT,
}


@dataclass(frozen=True, eq=False)
class GriddedFlood:
    label: str
    depth: GriddedBand
    velocity: GriddedBand | None
    rise_rate: GriddedBand | None
    damage: GriddedBand | None
    arrival_time: GriddedBand | None
    #: A number that the maps of one part share, and the surroundings of that part.
    part: int
    surroundings: Shapes | None
    return_period: float
    damage_on_water: bool = False

    @property
    def flow(self) -> dict[str, GriddedBand]:
        layers = {"velocity": self.velocity, "rise_rate": self.rise_rate}
        return {name: layer for name, layer in layers.items() if layer is not None}

    @property
    def layers(self) -> dict[str, GriddedBand]:
        return {
            "depth": self.depth,
            **self.flow,
            **({"damage": self.damage} if self.damage else {}),
            **({"arrival_time": self.arrival_time} if self.arrival_time else {}),
        }

    @property
    def is_small(self) -> bool:
        return self.depth.extent.cells <= _SMALL_MAP


class Stacks(NamedTuple):
    maps: np.ndarray
    depth: np.ndarray
    velocity: np.ndarray
    rise_rate: np.ndarray
    damage: np.ndarray | None
    #: Per cell, whether any map floods it.
    flooded: np.ndarray


def read_floods(
    visit: Visit,
    floods: Sequence[GriddedFlood],
    chosen: np.ndarray,
    land: np.ndarray,
    with_damage: bool,
) -> Stacks:
    """Read the `chosen` maps where `land` is true, and keep those with water or damage."""
    cells = visit.window.cells
    # Pages of zeros cost nothing until they are written, and a dry map leaves its row zero.
    depth, velocity, rise_rate = (np.zeros((len(chosen), cells), np.float32) for _ in range(3))
    damage = np.zeros((len(chosen), cells), np.float32) if with_damage else None
    flooded = np.zeros(cells, bool)
    near_part: dict[int, np.ndarray] = {}
    earlier = np.zeros(cells, np.float32), np.zeros(cells, np.int32)
    maps: list[int] = []
    for index in chosen.tolist():
        flood, row = floods[index], len(maps)
        tally = visit.survey["depth", index]
        part = flood.depth.nearest(visit, land, tally, depth[row])
        has_content = tally.positive > 0
        if has_content:
            wet = depth[row] > 0
            flooded[part] |= wet[part]
            _survey_depths(depth[row, part], tally)
            _survey_place(visit.window, flood, wet, near_part, tally)
        else:
            wet = np.zeros(cells, bool)
        if has_content or flood.is_small:
            stacks = {"velocity": velocity[row], "rise_rate": rise_rate[row]}
            _read_flow(visit, flood, index, depth[row], wet, land, stacks)
        if has_content and flood.velocity is not None:
            still = (depth[row, part] > STANDING_DEPTH) & (velocity[row, part] == 0)
            tally.count("still", np.count_nonzero(still))
        elif has_content and len(floods) > 1 and flood.depth.band.dtype.kind == "f":
            before = earlier[0][part], earlier[1][part]
            tally.count(
                "same", kernels.repeats(depth[row, part], STANDING_DEPTH, flood.part, *before)
            )
        if flood.damage is not None and damage is not None:
            euros = visit.survey["damage", index]
            flood.damage.amounts(visit, land | flood.damage_on_water, euros, damage[row])
            if euros.positive:
                has_content = True
                _survey_copy(damage[row], euros, depth[row], tally)
                euros.count("total", damage[row].sum(dtype=float))
                euros.count("dry", damage[row][(damage[row] > 0) & ~wet].sum(dtype=float))
            euros.count("inside", count_within(wet, visit.window, flood.damage.extent))
        if has_content:
            maps.append(index)
    n = len(maps)
    kept_damage = None if damage is None else damage[:n]
    return Stacks(
        np.array(maps, np.int64), depth[:n], velocity[:n], rise_rate[:n], kept_damage, flooded
    )


def read_arrival_times(visit: Visit, floods: Sequence[GriddedFlood], stacks: Stacks) -> np.ndarray:
    """For the maps of `stacks`; NaN where a map is dry, or gives no time after the breach."""
    hours = np.full(stacks.depth.shape, np.nan, np.float32)
    for index, depth, own in zip(stacks.maps.tolist(), stacks.depth, hours, strict=True):
        if layer := floods[index].arrival_time:
            tally = visit.survey["arrival_time", index]
            layer.nearest_known(visit, depth > 0, tally, own)
            _survey_copy(own, tally, depth, visit.survey["depth", index])
            tally.count("blank", np.count_nonzero(np.isnan(own) & (depth > STANDING_DEPTH)))
    return hours


def count_within(mask: np.ndarray, window: Window, extent: Window) -> int:
    """How many true cells of a window's mask lie in `extent`."""
    inner = intersection(window, extent)
    return int(np.count_nonzero(mask.reshape(window.height, window.width)[within(inner, window)]))


def _survey_depths(depth: np.ndarray, tally: Tally) -> None:
    tally.count("total", depth.sum(dtype=float))
    # One cell shows of nearly every map that its depths are no classes.
    if float(depth.max()).is_integer() and (depth == np.floor(depth)).all():
        for value in np.unique(depth[depth > 0])[:100]:
            tally.count_code(f"{value:g}", 1)
    else:
        tally.count("fractional", 1)


def _survey_copy(values: np.ndarray, tally: Tally, depth: np.ndarray, of_depth: Tally) -> None:
    # The largest values show of nearly every layer that it is no copy.
    if of_depth.positive and tally.largest == of_depth.largest:
        tally.count("as depth", np.count_nonzero((values == depth) & (depth > 0)))


def _survey_place(
    window: Window,
    flood: GriddedFlood,
    wet: np.ndarray,
    near_part: dict[int, np.ndarray],
    tally: Tally,
) -> None:
    if flood.surroundings is not None and flood.surroundings.may_touch(window):
        if flood.part not in near_part:
            near_part[flood.part] = flood.surroundings.holds_centres(window)
        tally.count("near", np.count_nonzero(wet & near_part[flood.part]))


def _read_flow(
    visit: Visit,
    flood: GriddedFlood,
    index: int,
    depth: np.ndarray,
    wet: np.ndarray,
    land: np.ndarray,
    stacks: dict[str, np.ndarray],
) -> None:
    window = visit.window
    if not flood.flow:
        return
    wanted = flood.depth.extent
    if not flood.is_small:
        box = around(wet, window)
        wanted = intersection(grown(box, SAMPLE_MARGIN), wanted)
        rows = wet.reshape(window.height, window.width)
        for row, end in ((box.row, 0), (box.row + box.height - 1, -1)):
            column = window.column + int(np.flatnonzero(rows[row - window.row])[end])
            visit.survey["depth", index].ends.append((row, column))
    for name, layer in flood.flow.items():
        tally = visit.survey[name, index]
        layer.nearest(visit, wet, tally, stacks[name], wanted)
        _survey_copy(stacks[name], tally, depth, visit.survey["depth", index])
        if tally.positive + tally.zero < visit.survey["depth", index].positive:
            deep, known = depth >= MATTERS_FROM[name], Tally()
            if (stacks[name][deep] == 0).any():
                layer.nearest(visit, deep, known, np.zeros(window.cells, np.float32), wanted)
                tally.count("blank", np.count_nonzero(deep) - known.positive - known.zero)
        tally.examined.append(intersection(window, wanted))
        if tally.stray and not land.all():
            tally.stray = count_stray(visit, layer, ~wet & land, wanted)


def count_stray(visit: Visit, layer: GriddedBand, dry_land: np.ndarray, wanted: Window) -> int:
    """How many `dry_land` cells have flow."""
    tally = Tally()
    layer.nearest(visit, ~dry_land, tally, np.zeros(visit.window.cells, np.float32), wanted)
    return tally.stray

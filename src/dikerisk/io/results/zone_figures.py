"""The figures of each zone, gathered from the result rasters a window at a time."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np
import shapely

from dikerisk.geo.overlay import Shapes, in_cells
from dikerisk.grid import Grid, Window
from dikerisk.hazard import HazardMaps, depth_name, probability_name
from dikerisk.io.results.windows import opened, read_window
from dikerisk.result_layers import LIR_LIMIT

M2_PER_HECTARE = 10_000
#: A smaller share of a cell is rounding in a border that runs along the cell's edge.
_SLIVER = 1e-6
_ROUNDING = 1e-5
#: With more values than this, those for a median lose their last bits, at most 0.05 %.
_MOST_VALUES, _LAST_BITS = 8_000_000, 13


class Figure(NamedTuple):
    """One column: the `sum` of a raster per hectare, its `highest` or `lowest` value, or the
    `hectares` or `people` where it is above a limit."""

    column: str
    kind: Literal["sum", "highest", "lowest", "hectares", "people"]
    raster: str
    above: float = 0.0


_OF_RISK = (
    Figure("expected_damage", "sum", "economic_risk"),
    Figure("expected_fatalities", "sum", "fatality_risk"),
    Figure("max_lir", "highest", "lir"),
    Figure("hectares_above_1e-5", "hectares", "lir", LIR_LIMIT),
    Figure("people_above_1e-5", "people", "lir", LIR_LIMIT),
    Figure("max_flood_probability", "highest", "flood_probability"),
    Figure("hectares_at_risk", "hectares", "flood_probability"),
    Figure("people_at_risk", "people", "people_at_risk"),
)


def hazard_figures(maps: HazardMaps | None) -> Iterator[Figure]:
    if maps is None:
        return
    for name in map(probability_name, maps.depths):
        yield Figure(f"max_{name}", "highest", name)
    for name in map(depth_name, maps.return_periods):
        yield Figure(f"max_{name}", "highest", name)
        yield Figure(name.replace("depth", "hectares"), "hectares", name)
        yield Figure(name.replace("depth", "people"), "people", name)
    yield Figure("max_depth", "highest", "max_depth")
    yield Figure("min_arrival_time", "lowest", "arrival_time")
    yield Figure("building_advice", "highest", "building_advice")


def zone_figures(
    shapes: np.ndarray,
    paths: Mapping[str, Path],
    grid: Grid,
    windows: list[Window],
    maps: HazardMaps | None,
) -> tuple[dict[str, np.ndarray], dict[str, np.ndarray]]:
    """By column: those that every run has, and then `median_lir` and those of the hazard maps.

    A figure is NaN without its raster, and for a zone of which nothing was studied.
    """
    cover, hectares = Shapes(in_cells(shapes, grid)), grid.cell_area / M2_PER_HECTARE
    least, count = _SLIVER * np.minimum(shapely.area(shapes) / grid.cell_area, 1), len(shapes)
    every = (*_OF_RISK, *hazard_figures(maps))
    figures = [
        figure
        for figure in every
        if figure.raster in paths and (figure.kind != "people" or "people_at_risk" in paths)
    ]
    found = {f.column: np.full(count, np.inf if f.kind == "lowest" else 0.0) for f in figures}
    studied, medians = np.zeros(count), _Medians(count)
    names = {figure.raster for figure in figures} | {"water_share"} & {*paths}
    with ExitStack() as stack:
        files = {name: stack.enter_context(opened(paths[name])) for name in names}
        for window in filter(cover.may_touch, windows):
            is_studied = read_window(files["flood_probability"], window).ravel() >= 0
            if not is_studied.any():
                continue
            tile = {name: read_window(file, window).ravel() for name, file in files.items()}
            for overlap in cover.overlaps(window):
                real = (overlap.share > least[overlap.source]) & is_studied[overlap.cell]
                cell, zone, share = (values[real] for values in overlap)
                values = {name: cells[cell] for name, cells in tile.items()}
                people = np.fmax(values.get("people_at_risk", 0), 0)
                for column, kind, raster, above in figures:
                    own = values[raster]
                    if kind == "highest":
                        np.maximum.at(found[column], zone, np.fmax(own, 0, dtype=float))
                    elif kind == "lowest":
                        np.minimum.at(found[column], zone, np.fmin(own, np.inf, dtype=float))
                    else:
                        amount = np.fmax(own, 0) if kind == "sum" else own > above
                        weight = share * (people if kind == "people" else hectares)
                        found[column] += np.bincount(zone, weight * amount, count)
                studied += np.bincount(zone, share, count)
                # A cell that is partly water holds the average of its land's LIR and none.
                land = 1 - np.fmax(values.get("water_share", 0), np.zeros_like(values["lir"]))
                on = land > _ROUNDING
                medians.add(zone[on], values["lir"][on] / land[on], (share * land)[on])
    known = studied > 0
    np.divide(studied * grid.cell_area, shapely.area(shapes), out=studied, where=known)

    def final(figure: Figure) -> np.ndarray:
        values = found.get(figure.column, np.nan)
        return np.where(known & np.isfinite(values), values, np.nan)

    return (
        {figure.column: final(figure) for figure in _OF_RISK}
        | {"studied_share": np.where(studied > 1 - _ROUNDING, 1.0, studied)},
        {"median_lir": medians.result()} | {f.column: final(f) for f in hazard_figures(maps)},
    )


class _Medians:
    """Weighted medians of float32 values that are not negative, whose bits sort as they do."""

    def __init__(self, zones: int) -> None:
        self._zones, self._most = zones, _MOST_VALUES
        self._keys: list[np.ndarray] = [np.zeros(0, np.int64)]
        self._weights: list[np.ndarray] = [np.zeros(0)]

    def add(self, zone: np.ndarray, values: np.ndarray, weights: np.ndarray) -> None:
        keys = zone.astype(np.int64) << 32 | np.abs(values, dtype=np.float32).view(np.int32)
        # Dry land comes in long runs of one value.
        starts = np.flatnonzero(np.diff(keys, prepend=-1))
        self._keys.append(keys[starts])
        self._weights.append(np.add.reduceat(weights, starts))
        if sum(map(len, self._keys)) > self._most:
            rounded = (np.concatenate(self._keys) + (1 << _LAST_BITS - 1)) >> _LAST_BITS
            keys, same = np.unique(rounded << _LAST_BITS, return_inverse=True)
            self._keys, self._weights = [keys], [np.bincount(same, np.concatenate(self._weights))]
            self._most = max(self._most, 2 * len(keys))

    def result(self) -> np.ndarray:
        """Where exactly half lies on either side of a step, the mean of its two values."""
        order = np.argsort(keys := np.concatenate(self._keys))
        keys, weights = keys[order], np.concatenate(self._weights)[order]
        zone, values = keys >> 32, (keys & 0xFFFFFFFF).astype(np.int32).view(np.float32)
        totals = np.bincount(zone, weights, self._zones)
        # As shares of each zone, so that a small zone after a large one keeps its precision.
        passed, present = np.cumsum(weights / totals[zone]), np.flatnonzero(totals)
        halves, medians = np.arange(len(present)) + 0.5, np.full(self._zones, np.nan)
        low, high = (values[np.searchsorted(passed, halves + side)] for side in (-1e-8, 1e-8))
        medians[present] = (low.astype(float) + high) / 2
        return medians

"""The worst that the results hold under each site, read a tile at a time."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapely

from dikerisk.geo.overlay import Shapes, in_cells, single_parts
from dikerisk.grid import Grid
from dikerisk.hazard import HazardMaps, depth_name
from dikerisk.io.results.cells import read_cells
from dikerisk.io.results.depth_curves import CurveFile
from dikerisk.io.results.windows import TILE, grid_of

#: The most pieces whose curves are held at once, and the most polygons that are prepared at once.
_PIECES, _POLYGONS = 100_000, 50_000
#: A smaller share of a cell, or of a site that is smaller, is rounding along the cell's edge.
_SLIVER = 1e-6


class Pieces(NamedTuple):
    """Where sites lie in cells."""

    site: np.ndarray
    row: np.ndarray
    column: np.ndarray
    #: Of the site, from 0 to 1.
    share: np.ndarray


def pieces_of(shapes: np.ndarray, grid: Grid) -> Iterator[Pieces]:
    """Every cell that a polygon covers any of, or that holds a point; none beyond the grid."""
    placed = np.flatnonzero(shapely.is_geometry(shapes))
    # Neighbours go together, so that a tile of the results is seldom read twice.
    left, _, _, top = shapely.bounds(shapes[placed]).T
    side = TILE * grid.transform.a
    placed = placed[np.lexsort((left // side, top // side))]
    for start in range(0, len(placed), _POLYGONS):
        sites = placed[start : start + _POLYGONS]
        for found in _pieces(in_cells(shapes[sites], grid), grid):
            for first in range(0, len(found.site), _PIECES):
                own = Pieces(*(values[first : first + _PIECES] for values in found))
                yield own._replace(site=sites[own.site])


def _pieces(shapes: np.ndarray, grid: Grid) -> Iterator[Pieces]:
    parts, owners = single_parts(shapes)
    areas = shapely.area(parts)
    # The points of a site without area count alike.
    weights = np.where(np.bincount(owners, areas)[owners] > 0, areas, 1)
    shares = weights / np.bincount(owners, weights)[owners]
    left, top, right, bottom = shapely.bounds(parts).T
    # Most buildings lie in one cell, and need no overlay.
    is_small = (np.ceil(right) - np.floor(left) <= 1) & (np.ceil(bottom) - np.floor(top) <= 1)
    is_small |= areas < _SLIVER
    x, y = (left + right) / 2, (top + bottom) / 2
    own = is_small & (x >= 0) & (x < grid.width) & (y >= 0) & (y < grid.height)
    yield Pieces(owners[own], y[own].astype(int), x[own].astype(int), shares[own])
    if is_small.all():
        return
    owners, areas, shares = owners[~is_small], areas[~is_small], shares[~is_small]
    polygons = Shapes(parts[~is_small])
    for window in filter(polygons.may_touch, grid.windows(TILE, TILE)):
        for cells, index, cover in polygons.overlaps(window):
            real = cover > _SLIVER * np.minimum(areas[index], 1)
            index, (rows, columns) = index[real], np.divmod(cells[real], window.width)
            share = cover[real] / areas[index] * shares[index]
            yield Pieces(owners[index], rows + window.row, columns + window.column, share)


def map_figures(shapes: np.ndarray, paths: Mapping[str, Path]) -> dict[str, np.ndarray]:
    """Per site its `studied_share`, `water_share`, highest `lir` and earliest `arrival_time`.

    `breach_shares` has that raster's bands in the cell with the highest LIR.
    """
    count = len(shapes)
    studied, water = np.zeros((2, count))
    lir, arrival = np.full((2, count), np.nan, np.float32)
    worst = np.full((2, count), -1)
    for site, rows, columns, share in pieces_of(shapes, grid_of(paths["lir"])):
        values = read_cells(paths["lir"], rows, columns)[0]
        np.add.at(studied, site, share * ~np.isnan(values))
        np.fmax.at(lir, site, values)
        is_worst = values == lir[site]
        worst[:, site[is_worst]] = rows[is_worst], columns[is_worst]
        if path := paths.get("water_share"):
            np.add.at(water, site, share * np.nan_to_num(read_cells(path, rows, columns)[0]))
        if path := paths.get("arrival_time"):
            np.fmin.at(arrival, site, read_cells(path, rows, columns)[0])
    return {
        "studied_share": studied,
        "water_share": water,
        "lir": lir,
        "arrival_time": arrival,
        "breach_shares": read_cells(paths["breach_shares"], *worst),
    }


def curve_figures(
    shapes: np.ndarray, file: CurveFile, maps: HazardMaps, floors: np.ndarray, targets: np.ndarray
) -> dict[str, np.ndarray]:
    """Per site the highest of each figure in any of its cells, and its `flooded_share`.

    `floors` are in m above the ground, and `targets` are yearly chances. Dry or not studied is 0.
    """
    depths = {depth_name(years): 1 / years for years in maps.return_periods} | {"max_depth": 0}
    names = "flood_probability", "floor_probability", "required_floor_height", "advice_code"
    found = {name: np.zeros(len(shapes), np.float32) for name in (*names, *depths)}
    flooded = np.zeros(len(shapes))
    for site, rows, columns, share in pieces_of(shapes, file.grid):
        curves = file.read(rows, columns)
        values = {
            "flood_probability": curves.chance_above(0),
            "floor_probability": curves.chance_above(floors[site]),
            "required_floor_height": curves.depth_at(targets[site]),
            "advice_code": maps.advice.of_curves(curves).astype(np.float32),
            **{name: curves.depth_at(chance) for name, chance in depths.items()},
        }
        for name, own in values.items():
            np.maximum.at(found[name], site, own)
        np.add.at(flooded, site, share * (values["max_depth"] > 0))
    return {**found, "flooded_share": flooded}


def site_curve(shape: shapely.Geometry, file: CurveFile) -> tuple[np.ndarray, np.ndarray]:
    """Ascending depths in m, and the highest yearly chance of at least each in any of its cells."""
    depths, chances = np.zeros((2, 0), np.float32)
    for _, rows, columns, _ in pieces_of(np.array([shape]), file.grid):
        curves = file.read(rows, columns)
        depths, chances = np.r_[depths, curves.depths], np.r_[chances, curves.chances]
        order = np.lexsort((-chances, -depths))
        depths, chances = depths[order], np.maximum.accumulate(chances[order])
        is_step = np.diff(chances, prepend=0) > 0
        depths, chances = depths[is_step], chances[is_step]
    return depths[::-1], chances[::-1]

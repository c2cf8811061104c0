"""Polygons on the grid. All arithmetic is in cells of the whole grid, so no window shows in it."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import shapely

from dikerisk.geo.windows import between, intersection
from dikerisk.grid import Grid, Window

#: About the most overlaps that are held at once.
BATCH = 1 << 20


class Overlaps(NamedTuple):
    """Pieces of source cells or polygons: the window's cell, the source, the share of the cell."""

    cell: np.ndarray
    source: np.ndarray
    share: np.ndarray


def in_cells(geometries: np.ndarray, grid: Grid) -> np.ndarray:
    """Geometries in the grid's CRS, with column and row for x and y."""
    t = grid.transform
    return shapely.transform(geometries, lambda xy: (xy - (t.c, t.f)) / (t.a, t.e))


def single_parts(geometries: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The points, lines and polygons in any geometries, and the index that each came from."""
    parts, owners = np.asarray(geometries, dtype=object), np.arange(len(geometries))
    while (shapely.get_type_id(parts) >= shapely.GeometryType.MULTIPOINT).any():
        parts, index = shapely.get_parts(parts, return_index=True)
        owners = owners[index]
    real = shapely.is_geometry(parts) & ~shapely.is_empty(parts)
    return parts[real], owners[real]


def polygon_overlaps(
    edges: np.ndarray, spans: np.ndarray, bounds: np.ndarray, window: Window
) -> Iterator[Overlaps]:
    """Exact overlaps, in batches by ascending polygon. See `kernels.cover` for the arguments."""
    from dikerisk.geo import kernels  # here, since reading results needs no numba

    rows, columns = window.slices
    boxes = np.column_stack(
        [
            np.floor(bounds[:, 1]).clip(rows.start, rows.stop),
            np.floor(bounds[:, 0]).clip(columns.start, columns.stop),
            np.ceil(bounds[:, 3]).clip(rows.start, rows.stop),
            np.ceil(bounds[:, 2]).clip(columns.start, columns.stop),
        ]
    ).astype(np.int64)
    sizes = (boxes[:, 2] - boxes[:, 0]) * (boxes[:, 3] - boxes[:, 1])
    scratch = np.zeros(window.height * (window.width + 1), np.int64)
    present = np.flatnonzero(sizes)
    batch = np.cumsum(sizes[present]) // BATCH
    for chosen in np.split(present, np.flatnonzero(np.diff(batch)) + 1):
        room = int(sizes[chosen].sum())
        row, column, owner = np.empty((3, room), np.int64)
        share = np.empty(room)
        n = kernels.cover(edges, spans[chosen], boxes[chosen], scratch, row, column, owner, share)
        cell = (row[:n] - window.row) * window.width + column[:n] - window.column
        yield Overlaps(cell, chosen[owner[:n]], share[:n])


class Shapes:
    """The polygons among geometries that are given in cells (see `in_cells`)."""

    def __init__(self, geometries: np.ndarray) -> None:
        parts, owners = single_parts(geometries)
        polygonal = shapely.get_type_id(parts) == shapely.GeometryType.POLYGON
        # In normal form shells and holes turn opposite ways, which signed areas rely on.
        polygons = shapely.normalize(parts[polygonal])
        self._owners = owners[polygonal]
        self._bounds = shapely.bounds(polygons)
        self._tree = shapely.STRtree(shapely.box(*self._bounds.T))
        left, top, right, bottom = shapely.total_bounds(polygons) if len(polygons) else [0] * 4
        self.extent = between(top, left, bottom, right)
        rings, polygon_of_ring = shapely.get_rings(polygons, return_index=True)
        xy, ring = shapely.get_coordinates(rings, return_index=True)
        joined = ring[:-1] == ring[1:]
        self._edges = np.hstack([xy[:-1][joined], xy[1:][joined]])
        starts = np.searchsorted(polygon_of_ring[ring[:-1][joined]], np.arange(len(polygons) + 1))
        self._spans = np.column_stack([starts[:-1], starts[1:]]).astype(np.int64)

    def may_touch(self, window: Window) -> bool:
        return intersection(self.extent, window).cells > 0

    def _near(self, window: Window) -> np.ndarray:
        rows, columns = window.slices
        box = shapely.box(columns.start, rows.start, columns.stop, rows.stop)
        return np.sort(self._tree.query(box))

    def overlaps(self, window: Window) -> Iterator[Overlaps]:
        """The share of each cell under each geometry."""
        near = self._near(window)
        for found in polygon_overlaps(self._edges, self._spans[near], self._bounds[near], window):
            yield found._replace(source=self._owners[near[found.source]])

    def holds_centres(self, window: Window) -> np.ndarray:
        """Per cell, whether its centre lies in a polygon."""
        x0, y0, x1, y1 = self._edges[ranges(*self._spans[self._near(window)].T)[0]].T
        rows, _ = window.slices
        first = np.ceil(np.minimum(y0, y1) - 0.5).clip(rows.start, rows.stop).astype(np.int64)
        last = np.ceil(np.maximum(y0, y1) - 0.5).clip(rows.start, rows.stop).astype(np.int64)
        row, e = ranges(first, last)
        x = x0[e] + (row + 0.5 - y0[e]) * (x1[e] - x0[e]) / (y1[e] - y0[e])
        column = (np.ceil(x - 0.5) - window.column).clip(0, window.width).astype(np.int64)
        # The crossings of every row cancel out, so the rows can be walked as one line.
        crossings = (row - window.row) * window.width + column
        order = np.argsort(crossings)
        inside = np.cumsum(np.where(y1[e] > y0[e], 1, -1)[order]) != 0
        return np.repeat(np.r_[False, inside], np.diff(np.r_[0, crossings[order], window.cells]))


def ranges(starts: np.ndarray, stops: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """All of `range(start, stop)` for each pair, and the pair that each number belongs to."""
    counts = stops - starts
    pair = np.repeat(np.arange(len(counts)), counts)
    return np.arange(len(pair)) + (starts - (np.cumsum(counts) - counts))[pair], pair

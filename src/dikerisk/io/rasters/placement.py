"""How a band's cells lie on the grid, and reading it there.

Every position is computed from a cell's row and column in the whole grid, so the window that a
cell is read in has no effect on its value.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from affine import Affine

from dikerisk.geo import projections
from dikerisk.geo.overlay import BATCH, polygon_overlaps
from dikerisk.geo.regrid import Segments, segments
from dikerisk.geo.windows import NOWHERE, between, grown, halves, intersection, within
from dikerisk.grid import Grid, Window
from dikerisk.io.rasters.bands import Band
from dikerisk.io.rasters.reader import Reader

#: Edges that differ by less than this many cells are the same: text headers round them.
SLACK = 1e-3
#: A centre on the edge between two cells belongs to the second, whatever the rounding.
_NUDGE = 1e-7

#: The centres of one window's cells in other CRSs, for the next band in the same CRS.
Centres = dict[str, tuple[Window, np.ndarray, np.ndarray]]


class Pieces(NamedTuple):
    """The parts of a band's cells that lie in the cells of a window."""

    cell: np.ndarray
    stored: np.ndarray
    #: The piece's share of the grid's cell, and the area of the band's cell in grid cells.
    share: np.ndarray
    source_area: np.ndarray


class Placement:
    def __init__(self, band: Band, grid: Grid) -> None:
        self.band, self.grid = band, grid
        self._forward = projections.transformer(band.crs, grid.crs)
        self._backward = projections.transformer(grid.crs, band.crs)
        s, t = band.transform, grid.transform
        self.is_reprojected = self._forward is not None
        self.is_parallel = not self.is_reprojected and s.b == 0 and s.d == 0
        self._rows = _snapped((s.f - t.f) / t.e, s.e / t.e, band.height)
        self._columns = _snapped((s.c - t.c) / t.a, s.a / t.a, band.width)
        whole = all(float(n).is_integer() for n in (*self._rows, *self._columns))
        #: Each cell of the grid lies within one cell of the band.
        self.is_nested = self.is_parallel and whole
        #: The band's cells are the grid's, though perhaps from south to north.
        self.is_same = self.is_nested and abs(self._rows[1]) == abs(self._columns[1]) == 1
        self.is_direct = self.is_same and self._rows[1] == self._columns[1] == 1
        #: The grid's row and column at the band's first corner, if they are parallel.
        self.origin = int(self._rows[0]), int(self._columns[0])
        #: The grid's cells that the band touches.
        self.extent = self._extent()

    def _extent(self) -> Window:
        band, everything = self.band, Window(0, 0, self.grid.height, self.grid.width)
        if self.is_parallel:
            top, bottom = sorted(self._rows[0] + self._rows[1] * n for n in (0, band.height))
            left, right = sorted(self._columns[0] + self._columns[1] * n for n in (0, band.width))
            return intersection(between(top, left, bottom, right), everything)
        # A band may span more of the world than the grid's CRS can show: take the part in view.
        part = self._source_window(everything)
        if not part.cells:
            return NOWHERE
        columns, rows = projections.outline(part.height, part.width)
        seen = _bounding(*self._to_grid(columns + part.column, rows + part.row))
        return intersection(seen, everything)

    def _to_grid(self, columns: np.ndarray, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        x, y = projections.apply(self.band.transform, columns, rows)
        if self._forward is not None:
            x, y = self._forward.transform(x, y)
        return _to_cells(self.grid.transform, x, y)

    def _in_band_crs(self, columns: np.ndarray, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        x, y = projections.apply(self.grid.transform, columns, rows)
        return (x, y) if self._backward is None else self._backward.transform(x, y)

    def _centre(self, columns: np.ndarray, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return self._in_band_crs(columns + 0.5, rows + 0.5)

    def _source_window(self, window: Window) -> Window:
        """The band's cells that may touch a window of the grid."""
        columns, rows = projections.outline(window.height, window.width)
        x, y = self._in_band_crs(columns + window.column, rows + window.row)
        seen = _bounding(*_to_cells(self.band.transform, x, y))
        return intersection(seen, Window(0, 0, self.band.height, self.band.width))

    def _parts(self, window: Window, most: int) -> Iterator[Window]:
        """Cut a window up until each part has a bounded number of the band's cells."""
        if window.cells > 1 and window.cells * self.grid.cell_area > most * self.band.cell_area:
            for half in halves(
                window, True if self.band.is_striped and window.height > 1 else None
            ):
                yield from self._parts(half, most)
        elif window.cells:
            yield window

    def nearest(
        self, reader: Reader, window: Window, wanted: Window, out: np.ndarray, centres: Centres
    ) -> None:
        """Fill `out`, which holds `window`, with the stored value at each cell's centre.

        Cells outside the band or outside `wanted` are NaN.
        """
        out = out.reshape(window.height, window.width)
        inner = intersection(intersection(window, wanted), self.extent)
        if inner != window or not self.is_parallel:
            out[...] = np.nan
        if inner.cells and self.is_direct:
            row, column = inner.row - self.origin[0], inner.column - self.origin[1]
            source = inner._replace(row=row, column=column)
            reader.read(self.band, source, out[within(inner, window)])
            return
        for part in self._parts(inner, 4 * BATCH):
            self._gather(reader, part, out[within(part, window)], centres)

    def _gather(self, reader: Reader, part: Window, out: np.ndarray, centres: Centres) -> None:
        rows = (part.row + np.arange(part.height) + 0.5)[:, None]
        columns = (part.column + np.arange(part.width) + 0.5)[None, :]
        if self.is_parallel:
            rows = (rows - self._rows[0]) / self._rows[1]
            columns = (columns - self._columns[0]) / self._columns[1]
        else:
            known = centres.get(self.band.crs.srs)
            if known is None or intersection(known[0], part) != part:
                moved = projections.over_window(self._centre, part, self.grid.cell_area)
                known = centres[self.band.crs.srs] = (part, *moved)
            at = within(part, known[0])
            columns, rows = _to_cells(self.band.transform, known[1][at], known[2][at])
        rows, columns = np.floor(rows + _NUDGE), np.floor(columns + _NUDGE)
        in_rows = (rows >= 0) & (rows < self.band.height)
        in_columns = (columns >= 0) & (columns < self.band.width)
        if not (in_rows.any() and in_columns.any()):
            out[...] = np.nan
            return
        top, left = int(rows[in_rows].min()), int(columns[in_columns].min())
        source = between(top, left, rows[in_rows].max() + 1, columns[in_columns].max() + 1)
        # An extra row and column of NaN stand for all that is outside.
        stored = np.empty((source.height + 1, source.width + 1), out.dtype)
        stored[-1] = stored[:, -1] = np.nan
        reader.read(self.band, source, stored[:-1, :-1])
        down = np.where(in_rows, rows - top, source.height).astype(np.intp)
        across = np.where(in_columns, columns - left, source.width).astype(np.intp)
        if self.is_parallel:
            out[...] = stored.take(down[:, 0], axis=0).take(across[0], axis=1)
        else:
            out[...] = stored[down, across]

    def pieces(
        self, reader: Reader, window: Window, wanted: Window, dtype: type
    ) -> Iterator[Pieces]:
        """Exact overlaps with the `wanted` cells of a window, in the same order for any window."""
        if not self.is_parallel:
            inner = intersection(intersection(window, wanted), self.extent)
            for part in self._parts(inner, BATCH // 16):
                yield from self._slanted_pieces(reader, window, part, dtype)
            return
        for stored, down, across in self.crossings(reader, window, wanted, dtype):
            stored = stored.take(down.source, axis=0).take(across.source, axis=1)
            cell = np.add.outer(down.target * window.width, across.target)
            share = np.multiply.outer(down.length, across.length).ravel()
            area = np.broadcast_to(abs(self._rows[1] * self._columns[1]), share.shape)
            yield Pieces(cell.ravel(), stored.ravel(), share, area)

    def crossings(
        self, reader: Reader, window: Window, wanted: Window, dtype: type
    ) -> Iterator[tuple[np.ndarray, Segments, Segments]]:
        """For a parallel band: stored values, and how their rows and columns cut the window's."""
        inner = intersection(intersection(window, wanted), self.extent)
        for part in self._parts(inner, BATCH // 2):
            rows, columns = part.slices
            down = segments(*self._rows, self.band.height, rows.start, rows.stop)
            across = segments(*self._columns, self.band.width, columns.start, columns.stop)
            if not (len(down.source) and len(across.source)):
                continue
            top, left = down.source.min(), across.source.min()
            source = between(top, left, down.source.max() + 1, across.source.max() + 1)
            stored: np.ndarray = np.empty((source.height, source.width), dtype)
            reader.read(self.band, source, stored)
            yield (
                stored,
                Segments(down.source - top, down.target - window.row, down.length),
                Segments(across.source - left, across.target - window.column, across.length),
            )

    def _slanted_pieces(
        self, reader: Reader, window: Window, part: Window, dtype: type
    ) -> Iterator[Pieces]:
        """Each of the band's cells becomes the quadrilateral between its transformed corners."""
        source = self._source_window(part)
        if not source.cells:
            return
        stored: np.ndarray = np.empty((source.height, source.width), dtype)
        reader.read(self.band, source, stored)
        corners = Window(source.row, source.column, source.height + 1, source.width + 1)
        x, y = (
            np.stack([a[:-1, :-1], a[:-1, 1:], a[1:, 1:], a[1:, :-1]]).reshape(4, -1)
            for a in projections.over_window(self._to_grid, corners, self.band.cell_area)
        )
        real = np.isfinite(x + y).all(axis=0)
        x, y = np.where(real, x, 0), np.where(real, y, 0)
        area = np.abs((x[2] - x[0]) * (y[3] - y[1]) - (x[3] - x[1]) * (y[2] - y[0])) / 2
        following = [1, 2, 3, 0]
        edges = np.stack([x.T, y.T, x[following].T, y[following].T], axis=2).reshape(-1, 4)
        spans = 4 * np.arange(source.cells, dtype=np.int64)[:, None] + np.array([0, 4])
        bounds = np.column_stack([x.min(axis=0), y.min(axis=0), x.max(axis=0), y.max(axis=0)])
        for found in polygon_overlaps(np.ascontiguousarray(edges), spans, bounds, part):
            row, column = np.divmod(found.cell, part.width)
            cell = (row + part.row - window.row) * window.width + column + part.column
            at = found.source
            yield Pieces(cell - window.column, stored.ravel()[at], found.share, area[at])


def _snapped(start: float, step: float, count: int) -> tuple[float, float]:
    """The first edge and the size of a band's cells along one axis, in cells of the grid."""
    if round(step) and abs(step - round(step)) * count < SLACK:
        step = round(step)
    return round(start) if abs(start - round(start)) < SLACK * min(1, abs(step)) else start, step


def _to_cells(t: Affine, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    with np.errstate(invalid="ignore"):
        x, y = x - t.c, y - t.f
        return (t.e * x - t.b * y) / t.determinant, (t.a * y - t.d * x) / t.determinant


def _bounding(columns: np.ndarray, rows: np.ndarray) -> Window:
    """The cells around an outline, with a margin for its bends."""
    real = np.isfinite(columns) & np.isfinite(rows)
    if not real.any():
        return NOWHERE
    columns, rows = columns[real], rows[real]
    window = between(rows.min(), columns.min(), rows.max(), columns.max())
    return grown(window, 1 + max(window.height, window.width) // 1000)

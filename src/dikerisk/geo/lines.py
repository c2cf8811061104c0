"""Lines and points on the grid. As in `overlay`, geometries are given in cells."""

from __future__ import annotations

import numpy as np
import shapely

from dikerisk.geo.overlay import Overlaps, ranges, single_parts
from dikerisk.grid import Window


class Lines:
    """The lines among some geometries, on cells of `cell_size` m wide and high."""

    def __init__(self, geometries: np.ndarray, cell_size: tuple[float, float]) -> None:
        parts, owners = single_parts(geometries)
        linear = shapely.get_dimensions(parts) == 1
        xy, part = shapely.get_coordinates(parts[linear], return_index=True)
        joined = part[:-1] == part[1:]
        self._start, self._end = xy[:-1][joined], xy[1:][joined]
        self._owners = owners[linear][part[:-1][joined]]
        self._metres = np.hypot(*((self._end - self._start) * cell_size).T)
        self._low = np.minimum(self._start, self._end)
        self._high = np.maximum(self._start, self._end)
        #: Of each geometry, in m.
        self.lengths = np.bincount(self._owners, self._metres, len(geometries))

    def overlaps(self, window: Window) -> Overlaps:
        """The metres of each line in each cell.

        >>> line = Lines(np.array([shapely.LineString([(0.5, 0.5), (2, 0.5)])]), (10, 10))
        >>> line.overlaps(Window(0, 0, 1, 3)).share.round(9).tolist()
        [5.0, 10.0]
        """
        first, last = _corners(window)
        near = np.flatnonzero(((self._high >= first) & (self._low < last)).all(axis=1))
        start, step = self._start[near], self._end[near] - self._start[near]
        # Each segment is cut at its ends and where it crosses the edge of a cell.
        segments, cuts = [np.arange(len(near))] * 2, [np.zeros(len(near)), np.ones(len(near))]
        for axis in range(2):
            low = np.maximum(np.floor(self._low[near, axis]) + 1, first[axis]).astype(np.int64)
            high = np.minimum(np.ceil(self._high[near, axis]), last[axis] + 1).astype(np.int64)
            edge, crossing = ranges(low, np.maximum(low, high))
            segments.append(crossing)
            cuts.append((edge - start[crossing, axis]) / step[crossing, axis])
        segment, cut = np.concatenate(segments), np.concatenate(cuts)
        order = np.lexsort((cut, segment))
        segment, cut = segment[order], cut[order]
        piece = np.flatnonzero(np.diff(cut) > 0)
        segment, before, after = segment[piece], cut[piece], cut[piece + 1]
        middle = start[segment] + step[segment] * (before + after)[:, None] / 2
        cell, inside = _cells(middle, window)
        found = near[segment[inside]]
        return Overlaps(cell, self._owners[found], self._metres[found] * (after - before)[inside])


class Points:
    """The points among some geometries."""

    def __init__(self, geometries: np.ndarray) -> None:
        parts, owners = single_parts(geometries)
        are_points = shapely.get_dimensions(parts) == 0
        xy = shapely.get_coordinates(parts[are_points])
        order = np.argsort(xy[:, 1], kind="stable")
        self._xy, self._rows, self._owners = xy[order], xy[order, 1], owners[are_points][order]
        #: Of each geometry.
        self.counts = np.bincount(self._owners, minlength=len(geometries))

    def overlaps(self, window: Window) -> Overlaps:
        """The cell of each point."""
        near = slice(*np.searchsorted(self._rows, [window.row, window.row + window.height]))
        cell, inside = _cells(self._xy[near], window)
        return Overlaps(cell, self._owners[near][inside], np.ones(len(cell)))


def _corners(window: Window) -> tuple[np.ndarray, np.ndarray]:
    first = np.array([window.column, window.row])
    return first, first + np.array([window.width, window.height])


def _cells(xy: np.ndarray, window: Window) -> tuple[np.ndarray, np.ndarray]:
    """The window's cells that hold these places, and which places lie in the window."""
    first, last = _corners(window)
    inside = np.flatnonzero(((xy >= first) & (xy < last)).all(axis=1))
    column, row = (np.floor(xy[inside]).astype(np.int64) - first).T
    return row * window.width + column, inside

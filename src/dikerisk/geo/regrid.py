"""Exact area weights between grids whose axes are parallel."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from dikerisk.grid import Grid

#: Edges closer than this many cells are the same edge.
_SAME_EDGE = 1e-7


class Segments(NamedTuple):
    """The pieces in which two rows of cells cut each other, by ascending target cell."""

    source: np.ndarray
    target: np.ndarray
    #: In target cells.
    length: np.ndarray


def segments(start: float, step: float, count: int, first: int, last: int) -> Segments:
    """Cut target cells `first` up to `last` by `count` cells with edges at `start + i * step`.

    A piece depends on its two cells only, so any range of target cells gives the same pieces.

    >>> [a.tolist() for a in segments(0.5, 2.0, 1, 0, 3)]
    [[0, 0, 0], [0, 1, 2], [0.5, 1.0, 0.5]]
    """
    ends = sorted(((first - start) / step, (last - start) / step))
    low, high = np.clip([np.floor(ends[0]) - 1, np.ceil(ends[1]) + 1], 0, count).astype(int)
    edges = start + step * np.arange(low, high + 1)
    edges = np.where(np.abs(edges - np.round(edges)) < _SAME_EDGE, np.round(edges), edges)
    cuts = np.union1d(edges, np.arange(first, last + 1))
    cuts = cuts[(cuts >= max(first, edges.min())) & (cuts <= min(last, edges.max()))]
    if step > 0:
        source = low + np.searchsorted(edges, cuts[:-1], side="right") - 1
    else:
        source = high - np.searchsorted(edges[::-1], cuts[:-1], side="right")
    return Segments(source, np.floor(cuts[:-1]).astype(np.int64), np.diff(cuts))


def regrid_sum(values: ArrayLike, source: Grid, target: Grid) -> np.ndarray:
    """Share out amounts per cell over another grid in the same CRS, by area.

    The total is kept, apart from what lies outside `target`. NaN counts as 0. The result is
    float64; to average, multiply it by `source.cell_area / target.cell_area`.

    >>> from affine import Affine
    >>> from pyproj import CRS
    >>> fine = Grid(CRS(28992), Affine(10, 0, 0, 0, -10, 0), 1, 3)
    >>> coarse = Grid(CRS(28992), Affine(15, 0, 0, 0, -15, 0), 1, 2)
    >>> regrid_sum([[2, 4, 8]], fine, coarse).round(9).tolist()
    [[4.0, 10.0]]
    """
    amounts = np.asarray(values)
    if amounts.shape != (source.height, source.width):
        raise ValueError(f"values of shape {amounts.shape} do not fit the source grid")
    if source.crs is not target.crs and not source.crs.equals(target.crs, ignore_axis_order=True):
        raise ValueError("both grids must have the same CRS")
    s, t = source.transform, target.transform
    amounts = np.where(np.isnan(amounts), 0, amounts)
    amounts = _sum_rows(amounts, (s.f - t.f) / t.e, s.e / t.e, target.height)
    amounts = _sum_rows(amounts.T, (s.c - t.c) / t.a, s.a / t.a, target.width)
    return np.ascontiguousarray(amounts.T)


def _sum_rows(amounts: np.ndarray, start: float, step: float, rows: int) -> np.ndarray:
    pieces = segments(start, step, len(amounts), 0, rows)
    sums = np.zeros((rows, amounts.shape[1]))
    if len(pieces.target):
        targets, firsts = np.unique(pieces.target, return_index=True)
        shares = amounts[pieces.source] * (pieces.length / abs(step))[:, None]
        sums[targets] = np.add.reduceat(shares, firsts)
    return sums

"""The raster on which a model's cells are drawn."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from affine import Affine
from rasterio.features import rasterize
from rasterio.windows import Window

#: A raster gets coarser cells if it would have more than this many; a user may ask for the second.
MOST_CELLS, MOST_ASKED = 25_000_000, 400_000_000
_STRIP_CELLS = 1_000_000
#: Corners may lie this share of a raster cell off its lines.
_SLACK = 0.02
_ROUND_SIZES = np.array([1, 2, 2.5, 5, 10])


class Lattice(NamedTuple):
    transform: Affine
    height: int
    width: int

    @property
    def cell_size(self) -> float:
        return math.sqrt(abs(self.transform.determinant))

    def strips(self, corners: np.ndarray) -> Iterator[tuple[Window, np.ndarray]]:
        """Rows of the raster, with the model's cell at each centre, or -1."""
        south, north = corners[..., 1].min(axis=1), corners[..., 1].max(axis=1)
        step = max(1, _STRIP_CELLS // self.width)
        for top in range(0, self.height, step):
            window = Window(0, top, self.width, min(step, self.height - top))
            own = self.transform * Affine.translation(0, top)
            cells = np.flatnonzero((south < own.f) & (north > own.f + own.e * window.height))
            index = np.full((window.height, window.width), -1, np.int32)
            for some in np.array_split(cells, len(cells) // 50_000 + 1) if len(cells) else ():
                rings = np.concatenate([corners[some], corners[some, :1]], axis=1).tolist()
                shapes = ({"type": "Polygon", "coordinates": [ring]} for ring in rings)
                rasterize(zip(shapes, some.tolist(), strict=True), out=index, transform=own)
            yield window, index


def over(corners: np.ndarray, like: Affine) -> Lattice:
    """All of the model, on the lines of `like`."""
    (west, south), (east, north) = corners.min(axis=(0, 1)), corners.max(axis=(0, 1))
    dx, dy = abs(like.a), abs(like.e)
    left = like.c + dx * math.floor((west - like.c) / dx + _SLACK)
    top = like.f + dy * math.ceil((north - like.f) / dy - _SLACK)
    height, width = (
        max(1, math.ceil(n - _SLACK)) for n in ((top - south) / dy, (east - left) / dx)
    )
    return Lattice(Affine(dx, 0, left, 0, -dy, top), height, width)


def own_lines(corners: np.ndarray) -> Affine | None:
    """Those of the smallest cell, if every cell is a north-up rectangle on them."""
    sides, origin = np.ptp(corners, axis=1), corners.min(axis=(0, 1))
    if not (sides > 0).all() or not np.allclose(_areas(corners), sides.prod(axis=1), rtol=_SLACK):
        return None
    extent = np.ptp(corners, axis=(0, 1))
    size = extent / np.round(extent / sides.min(axis=0))
    places = (corners - origin) / size
    if np.abs(places - places.round()).max() > _SLACK:
        return None
    (dx, dy), (west, south) = size.round(6), origin.round(4)
    return Affine(dx, 0, west, 0, -dy, south)


def finer_lines(corners: np.ndarray) -> Affine:
    """A round size, of at most half the side of all but the smallest twentieth of the cells."""
    areas = _areas(corners)
    half = math.sqrt(np.quantile(areas[areas > 0], 0.05)) / 2 * (1 + _SLACK)
    sizes = _ROUND_SIZES * 10.0 ** math.floor(math.log10(half))
    size = float(sizes[sizes <= half].max())
    return Affine.scale(size, -size)


def bounded(corners: np.ndarray, like: Affine) -> Lattice:
    """With cells of a whole number of times those of `like`."""
    lattice = over(corners, like)
    factor = math.ceil(math.sqrt(lattice.height * lattice.width / MOST_CELLS))
    return over(corners, lattice.transform * Affine.scale(factor))


def _areas(corners: np.ndarray) -> np.ndarray:
    x, y = (corners - corners[:, :1]).T
    return np.abs((x * np.roll(y, 1, axis=0) - y * np.roll(x, 1, axis=0)).sum(axis=0)) / 2

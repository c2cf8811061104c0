"""One raster from the patches of many flood maps, which overlap and may differ in their cells."""

from __future__ import annotations

import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import rasterio
from affine import Affine
from pyproj import CRS
from rasterio.transform import array_bounds
from rasterio.warp import Resampling, reproject, transform_bounds
from rasterio.windows import Window

from dikerisk.geo.projections import transformer
from dikerisk.geo.windows import between
from dikerisk.inputs.downloads.cells import Patch

_TILE = 256
_SLACK = 1e-6


class Mosaic:
    """Keeps densities, in the tiles that hold any. Add the patches with the finest cells first.

    Patches on one lattice show the same thing, so a cell takes the greatest of their values: a
    sum would count people once per flood. A patch on another lattice has its values smeared out,
    and the greatest would be too high, so it fills only the cells of which nothing is known yet.
    """

    def __init__(self, crs: CRS, transform: Affine) -> None:
        self.crs, self.transform = crs, transform
        self._values: dict[tuple[int, int], np.ndarray] = {}
        self._owners: dict[tuple[int, int], np.ndarray] = {}
        self._lattices: dict[tuple[float, ...], int] = {}

    def add(self, patch: Patch) -> None:
        own = ~self.transform * patch.transform
        offsets = round(own.c / (own.a or 1), 3) % 1, round(own.f / (own.e or 1), 3) % 1
        lattice = tuple(round(value, 4) for value in (own.a, own.b, own.d, own.e, *offsets))
        owner = self._lattices.setdefault(lattice, len(self._lattices) + 1)
        finer, top, left = max(1, round(own.a)), round(own.f), round(own.c)
        nested = own.almost_equals(Affine(finer, 0, left, 0, finer, top), _SLACK)
        if nested and transformer(patch.crs, self.crs) is None:
            values = patch.values.repeat(finer, axis=0).repeat(finer, axis=1)
            sure = ~np.isnan(values)
        else:
            values, sure, top, left = self._resampled(patch)
        for key, inner, outer in _tiles(top, left, *values.shape):
            if np.isnan(new := values[outer]).all():
                continue
            if key not in self._values:
                self._values[key] = np.full((_TILE, _TILE), np.nan, np.float32)
                self._owners[key] = np.zeros((_TILE, _TILE), np.int32)
            kept, owners = self._values[key][inner], self._owners[key][inner]
            np.fmax(kept, new, out=kept, where=(owners == 0) | (owners == owner))
            owners[(owners == 0) & sure[outer]] = owner

    def _resampled(self, patch: Patch) -> tuple[np.ndarray, np.ndarray, int, int]:
        """Means by area, which keep the total; and where most of a cell was known."""
        padded = np.pad(patch.values, 1, constant_values=np.nan)
        transform = patch.transform * Affine.translation(-1, -1)
        x, y, other_x, other_y = array_bounds(*padded.shape, transform)
        bounds = min(x, other_x), min(y, other_y), max(x, other_x), max(y, other_y)
        west, south, east, north = transform_bounds(patch.crs, self.crs, *bounds)
        left, top = ~self.transform * (west, north)
        right, bottom = ~self.transform * (east, south)
        window = between(top, left, bottom, right, _SLACK)
        out = np.zeros((2, window.height, window.width), np.float32)
        reproject(
            np.stack([np.nan_to_num(padded), ~np.isnan(padded)], dtype=np.float32),
            out,
            src_transform=transform,
            src_crs=patch.crs,
            dst_transform=self.transform * Affine.translation(window.column, window.row),
            dst_crs=self.crs,
            resampling=Resampling.average,
        )
        values = np.where(out[1] > _SLACK, out[0], np.nan)
        return values, out[1] > 0.5, window.row, window.column

    def tiles(self) -> dict[tuple[int, int], np.ndarray]:
        return self._values

    def write(self, tiles: dict[tuple[int, int], np.ndarray], path: Path, unit: str = "") -> None:
        """Tiles on this lattice, with NaN for nodata."""
        (top, left), (bottom, right) = np.min(list(tiles), 0), np.max(list(tiles), 0) + 1
        path.parent.mkdir(parents=True, exist_ok=True)
        with rasterio.open(
            path,
            "w",
            driver="GTiff",
            height=(bottom - top) * _TILE,
            width=(right - left) * _TILE,
            count=1,
            dtype="float32",
            nodata=math.nan,
            crs=self.crs,
            transform=self.transform * Affine.translation(left * _TILE, top * _TILE),
            tiled=True,
            compress="deflate",
            sparse_ok=True,
            bigtiff="if_safer",
        ) as raster:
            raster.units = [unit]
            for (row, column), values in sorted(tiles.items()):
                window = Window((column - left) * _TILE, (row - top) * _TILE, _TILE, _TILE)
                raster.write(values, 1, window=window)


_Box = tuple[slice, slice]


def _tiles(
    top: int, left: int, height: int, width: int
) -> Iterator[tuple[tuple[int, int], _Box, _Box]]:
    """Each tile that a block of cells touches, with the shared cells in the tile and the block."""
    for row, rows_in, rows_out in _spans(top, height):
        for column, columns_in, columns_out in _spans(left, width):
            yield (row, column), (rows_in, columns_in), (rows_out, columns_out)


def _spans(start: int, length: int) -> Iterator[tuple[int, slice, slice]]:
    for tile in range(start // _TILE, (start + length - 1) // _TILE + 1):
        low, high = max(start, tile * _TILE), min(start + length, (tile + 1) * _TILE)
        yield tile, slice(low - tile * _TILE, high - tile * _TILE), slice(low - start, high - start)

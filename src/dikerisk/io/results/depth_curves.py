"""The file with every cell's curve of depth against probability, on the computation's grid.

It is a zip with `grid.json`, and a member `ROW-COLUMN-HEIGHT-WIDTH` for each tile that floods. A
member is a Zstandard frame of little-endian uint16, all low bytes before all high bytes: the number
of steps of each cell, each step's depth in mm less the one before it, and its chance as
-1024 log2. Depths and chances are rounded up.
"""

from __future__ import annotations

import json
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import zstandard
from affine import Affine
from pyproj import CRS
from pyproj.exceptions import CRSError

from dikerisk.grid import Grid, Window
from dikerisk.hazard.curves import DEPTH_ROUNDING, DepthCurves
from dikerisk.io.results.windows import damaged

CURVES = "depth_curves.zip"
_GRID = "grid.json"
_PER_HALVING = 1024
_TOP = 2**16 - 1
#: No cell has more steps; a member that claims to is not unpacked.
_MOST_STEPS = 2100


def packed(curves: DepthCurves) -> bytes:
    """The curves of one tile, as a member of the file."""
    cells, steps = len(curves), len(curves.depths)
    words = np.empty(cells + 2 * steps, "<u2")
    counts, depths, chances = np.split(words, [cells, cells + steps])
    counts[:] = np.diff(curves.starts)
    values = curves.depths * np.float32(1000)
    values -= np.float32(1000 * DEPTH_ROUNDING)
    depths[:] = np.clip(np.ceil(values, out=values), 1, _TOP, out=values)
    depths[1:] = np.diff(depths)
    np.log2(np.maximum(curves.chances, np.float32(1e-30), out=values), out=values)
    values *= np.float32(-_PER_HALVING)
    chances[:] = np.minimum(values, _TOP, out=values)
    planes = np.empty((2, len(words)), np.uint8)
    planes[0], planes[1] = words, words >> 8
    return zstandard.compress(planes.data.cast("B"), 1)


def _unpacked(member: bytes, cells: int, wanted: np.ndarray) -> DepthCurves:
    if not 0 < zstandard.frame_content_size(member) <= cells * (2 + 4 * _MOST_STEPS):
        raise ValueError("a tile has the wrong size")
    low, high = np.frombuffer(zstandard.decompress(member), np.uint8).reshape(2, -1)
    words = high.astype(np.uint16) << 8 | low
    starts = np.r_[0, np.cumsum(words[:cells], dtype=np.int64)]
    if len(words) != cells + 2 * starts[-1]:
        raise ValueError("a tile has the wrong size")
    depths, chances = words[cells:].reshape(2, -1)
    coded = DepthCurves(starts, np.cumsum(depths, dtype=np.uint16), chances).take(wanted)
    return DepthCurves(
        coded.starts,
        (coded.depths / 1000).astype(np.float32),
        np.exp2(coded.chances / -_PER_HALVING).astype(np.float32),
    )


def write_curves(file: Path, grid: Grid, tiles: Iterable[tuple[Window, Path]]) -> None:
    """From the files that hold each tile's `packed` curves."""
    about = {
        "crs": grid.crs.to_wkt(),
        "transform": grid.transform[:6],
        "height": grid.height,
        "width": grid.width,
    }
    with zipfile.ZipFile(file, "w") as archive:
        # A ZipInfo has a fixed date, so that equal runs give equal files.
        archive.writestr(zipfile.ZipInfo(_GRID), json.dumps(about))
        for window, path in tiles:
            archive.writestr(zipfile.ZipInfo("-".join(map(str, window))), path.read_bytes())


class CurveFile:
    """Reads the curves of chosen cells; `grid` tells which cell a place is in."""

    def __init__(self, path: Path) -> None:
        self.path = path
        with self._opened() as archive:
            about = json.loads(archive.read(_GRID))
            place = CRS(about["crs"]), Affine(*about["transform"])
            self.grid = Grid(*place, about["height"], about["width"])
            names = [name for name in archive.namelist() if name != _GRID]
            self._tiles = {name: Window(*map(int, name.split("-"))) for name in names}

    def read(self, rows: np.ndarray, columns: np.ndarray) -> DepthCurves:
        """A curve per cell, in their order. One that is dry or beyond the grid has no steps."""
        rows, columns = np.asarray(rows, np.int64), np.asarray(columns, np.int64)
        by_row = np.argsort(rows, kind="stable")
        ranked, groups, count = rows[by_row], [DepthCurves.dry(1)], 1
        place = np.zeros(len(rows), np.int64)
        with self._opened() as archive:
            for name, (top, left, height, width) in self._tiles.items():
                own = by_row[slice(*np.searchsorted(ranked, [top, top + height]))]
                own = own[(columns[own] >= left) & (columns[own] < left + width)]
                if len(own):
                    cells = (rows[own] - top) * width + columns[own] - left
                    groups.append(_unpacked(archive.read(name), height * width, cells))
                    place[own], count = count + np.arange(len(own)), count + len(own)
        return DepthCurves.joined(groups).take(place)

    @contextmanager
    def _opened(self) -> Iterator[zipfile.ZipFile]:
        faults = OSError, ValueError, KeyError, TypeError, zipfile.BadZipFile, zstandard.ZstdError
        try:
            with zipfile.ZipFile(self.path) as archive:
                yield archive
        except (*faults, CRSError) as error:
            raise damaged(self.path, error) from error

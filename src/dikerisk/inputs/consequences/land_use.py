"""The categories in each cell and their shares of it, from a raster or polygons."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

import numpy as np
from geopandas import GeoDataFrame

from dikerisk.geo import kernels
from dikerisk.geo.kernels import NO_CATEGORY, NO_DAMAGE, NO_DATA, Mixture
from dikerisk.geo.overlay import Shapes
from dikerisk.grid import Grid, Window
from dikerisk.inputs.scene.features import geometries_in_cells
from dikerisk.io.rasters.bands import Band
from dikerisk.io.rasters.gridded import HUGE, NODATA_CODES, Visit, top_of_type
from dikerisk.io.rasters.placement import Placement
from dikerisk.io.rasters.survey import Tally
from dikerisk.io.tables import as_id, plain_id

#: Codes below this are looked up in an array.
_TABLE_SIZE = 1 << 16


class Legend:
    """From a land-use code to the index of its category."""

    def __init__(self, categories: Sequence[str], classes: Mapping[str, str] | None) -> None:
        index = {"none": NO_DAMAGE} | {name: at for at, name in enumerate(categories) if name}
        pairs = classes.items() if classes is not None else [(name, name) for name in index]
        self.size = len(categories)
        self._exact = {as_id(code): index[name] for code, name in pairs if name in index}
        self._plain: dict[str, int] = {}
        for code, at in self._exact.items():
            # 07 and 7 are one code, unless the table tells them apart.
            if self._plain.setdefault(plain_id(code), at) != at:
                self._plain[plain_id(code)] = NO_CATEGORY

    def find(self, code: object) -> int:
        return self._exact.get(as_id(code), self._plain.get(plain_id(code), NO_CATEGORY))

    def table(self) -> np.ndarray:
        table = np.full(_TABLE_SIZE, NO_CATEGORY, np.int16)
        for code in self._plain:
            if code.isdecimal() and len(code) < 6 and int(code) < _TABLE_SIZE:
                table[int(code)] = self.find(code)
        return table


class LandUseRaster:
    def __init__(self, band: Band, legend: Legend, grid: Grid) -> None:
        self.band, self.label, self._legend = band, band.label, legend
        self.placement = Placement(band, grid)
        self.extent = self.placement.extent
        self._table = legend.table()
        if (band.scale, band.offset) != (1, 0):
            self._table[:] = NO_CATEGORY
        if 0 <= band.nodata < _TABLE_SIZE and float(band.nodata).is_integer():
            self._table[int(band.nodata)] = self._find(band.nodata)
        across = math.ceil(math.sqrt(grid.cell_area / band.cell_area)) + 1
        #: The most categories that a cell is likely to hold.
        self.depth = 1 if self.placement.is_nested else min(legend.size, across**2)

    def layers(
        self, visit: Visit, flooded: np.ndarray, box: Window, tally: Tally
    ) -> tuple[np.ndarray, np.ndarray]:
        window, placement = visit.window, self.placement
        if not placement.is_nested:
            mixture = _new_mixture(window, self._legend)
            mix = self._mix_parallel if placement.is_parallel else self._mix_slanted
            mix(visit, flooded, box, mixture, tally)
            return _layers(mixture, tally)
        codes = np.empty(window.cells)
        placement.nearest(visit.reader, window, box, codes, visit.centres)
        category, unknown = self._classify(codes, flooded)
        self._note(codes[unknown], np.ones(len(unknown)), tally)
        tally.count("known", np.count_nonzero(category != NO_DATA))
        np.maximum(category, NO_DAMAGE, out=category)
        return category[None], (category >= 0).astype(np.float32)[None]

    def _mix_parallel(
        self, visit: Visit, flooded: np.ndarray, box: Window, mixture: Mixture, tally: Tally
    ) -> None:
        window = visit.window
        counted = flooded.reshape(window.height, window.width)
        for codes, down, across in self.placement.crossings(visit.reader, window, box, np.float64):
            category, unknown = self._classify(codes.ravel(), np.ones(codes.size, bool))
            areas, n = np.zeros(codes.shape), len(across.length)
            room = np.empty(n, np.int64), np.empty(n, np.int16), np.empty(n)
            kinds = category.reshape(codes.shape)
            kernels.mix_crossings(kinds, (*down,), (*across,), counted, mixture, areas, room)
            self._note(codes.ravel()[unknown], areas.ravel()[unknown], tally)

    def _mix_slanted(
        self, visit: Visit, flooded: np.ndarray, box: Window, mixture: Mixture, tally: Tally
    ) -> None:
        for found in self.placement.pieces(visit.reader, visit.window, box, np.float64):
            category, unknown = self._classify(found.stored, flooded[found.cell])
            kernels.mix(found.cell, category, found.share, mixture)
            self._note(found.stored[unknown], found.share[unknown], tally)

    def _classify(self, codes: np.ndarray, counted: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The categories, and the indices of the codes that have none."""
        category = np.empty(len(codes), np.int16)
        kernels.classify(codes, counted, self._table, category)
        rest = np.flatnonzero(category == NO_CATEGORY)
        distinct, which = np.unique(codes[rest], return_inverse=True)
        category[rest] = np.array([self._find(code) for code in distinct.tolist()], np.int16)[which]
        return category, rest[category[rest] == NO_CATEGORY]

    def _note(self, codes: np.ndarray, areas: np.ndarray, tally: Tally) -> None:
        distinct, which = np.unique(codes[areas > 0], return_inverse=True)
        for code, area in zip(distinct, np.bincount(which, areas[areas > 0]), strict=True):
            tally.count_code(self._text(code), area)

    def _text(self, stored: float) -> str:
        code = stored * self.band.scale + self.band.offset
        return as_id(code if float(code).is_integer() else np.float32(code))

    def _find(self, stored: float) -> int:
        if abs(stored) >= HUGE:
            return NO_DATA
        found = self._legend.find(self._text(stored))
        if stored == self.band.nodata:
            return NO_DAMAGE if found == NO_DAMAGE else NO_DATA
        is_code = stored < 0 or stored == top_of_type(self.band)
        is_code = is_code or (stored >= 9999 and stored in NODATA_CODES)
        return NO_DATA if found == NO_CATEGORY and is_code else found


class LandUseFeatures:
    def __init__(
        self, label: str, layer: GeoDataFrame, column: str, legend: Legend, grid: Grid
    ) -> None:
        self.label, self._legend = label, legend
        self._which, distinct = layer[column].factorize(use_na_sentinel=False)
        self._codes = [as_id(code) for code in distinct]
        found = [legend.find(code) if code else NO_DATA for code in self._codes]
        self._categories = np.array(found, np.int16)
        self._shapes = Shapes(geometries_in_cells(layer, grid))
        self.extent = self._shapes.extent
        self.depth = min(legend.size, 8)

    def layers(
        self, visit: Visit, flooded: np.ndarray, box: Window, tally: Tally
    ) -> tuple[np.ndarray, np.ndarray]:
        mixture = _new_mixture(visit.window, self._legend)
        for found in self._shapes.overlaps(visit.window):
            cell, source, share = (a[flooded[found.cell]] for a in found)
            which = self._which[source]
            kernels.mix(cell, self._categories[which], share, mixture)
            areas = np.bincount(which, share, len(self._codes))
            for at in np.flatnonzero((self._categories == NO_CATEGORY) & (areas > 0)):
                tally.count_code(self._codes[at], areas[at])
        return _layers(mixture, tally)


def no_land_use(cells: int) -> tuple[np.ndarray, np.ndarray]:
    return np.full((1, cells), NO_DAMAGE, np.int16), np.zeros((1, cells), np.float32)


def _new_mixture(window: Window, legend: Legend) -> Mixture:
    # Only the layers that come into use take up memory.
    shape = max(legend.size, 1), window.cells
    return (
        np.zeros(shape, np.int16),
        np.zeros(shape),
        np.zeros(shape[1], np.int16),
        np.zeros(shape[1]),
    )


def _layers(mixture: Mixture, tally: Tally) -> tuple[np.ndarray, np.ndarray]:
    category, share, used, covered = mixture
    depth = max(int(used.max()), 1)
    category, share = category[:depth], share[:depth]
    # Polygons on top of each other must not count their damage twice.
    excess = np.flatnonzero(covered > 1 + 1e-6)
    share[:, excess] /= covered[excess]
    tally.count("known", np.minimum(covered, 1).sum())
    tally.count("doubled", (covered[excess] - 1).sum())
    unused = np.arange(depth, dtype=np.int16)[:, None] >= used
    return np.where(unused, np.int16(NO_DAMAGE), category), share.astype(np.float32)

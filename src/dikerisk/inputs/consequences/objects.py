"""The amount of each category in each cell, from any number of rasters and layers."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from dikerisk.consequences import DamageFunctions
from dikerisk.geo.kernels import NO_DAMAGE
from dikerisk.grid import Grid, Window
from dikerisk.inputs.consequences.object_features import ObjectFeatures, ObjectLayer
from dikerisk.inputs.floods.stack import count_within
from dikerisk.io.rasters.bands import Band
from dikerisk.io.rasters.gridded import GriddedBand, Visit
from dikerisk.io.rasters.survey import STUDY, Tally

#: Euros per m2. Land use that is worth more stands for what is built on it.
_BARE_LAND = 20

Layers = tuple[np.ndarray, np.ndarray]


class ObjectRaster(GriddedBand):
    def __init__(self, band: Band, category: int, grid: Grid) -> None:
        super().__init__(band, grid)
        self.categories = (category,)


class Objects:
    """Gives objects as layers of a tile. A share is an amount divided by the cell's area."""

    def __init__(
        self,
        parts: Sequence[tuple[Band, int] | ObjectLayer],
        functions: DamageFunctions,
        grid: Grid,
    ) -> None:
        self.functions, self._cell_area = functions, grid.cell_area
        self.sources = [
            ObjectFeatures(part, grid)
            if isinstance(part, ObjectLayer)
            else ObjectRaster(*part, grid)
            for part in parts
        ]
        #: By the index of a category, the indices of its sources.
        self.suppliers: dict[int, list[int]] = {}
        for index, source in enumerate(self.sources):
            for category in source.categories:
                self.suppliers.setdefault(category, []).append(index)
        #: The most layers that a cell can need.
        self.depth = sum(map(len, self.suppliers.values()))

    @property
    def rasters(self) -> dict[int, ObjectRaster]:
        """By their index among the sources, under which the survey has their tallies."""
        return {i: one for i, one in enumerate(self.sources) if isinstance(one, ObjectRaster)}

    def layers(
        self, visit: Visit, flooded: np.ndarray, box: Window, land_use: Layers | None
    ) -> Layers:
        """The layers of the land use, if any, and then those of the objects."""
        cells, tally = len(flooded), visit.survey["objects", STUDY]
        # Each cell fills its layers from the first, and only those in use take up memory.
        shape = max(self.depth, 1), cells
        category, share = np.zeros(shape, np.int16), np.zeros(shape, np.float32)
        used = np.zeros(cells, np.int16)
        taken = {c: np.zeros(cells, bool) for c, own in self.suppliers.items() if len(own) > 1}
        for index, amounts in self._amounts(visit, flooded, box):
            at = np.flatnonzero((amounts > 0) & flooded)
            category[used[at], at], share[used[at], at] = index, amounts[at] / self._cell_area
            used[at] += 1
            own = visit.survey["category", index]
            own.count("cells", len(at))
            if index in taken:
                own.count("twice", np.count_nonzero(taken[index][at]))
                taken[index][at] = True
            if land_use is not None:
                own.count("as land use", (land_use[0][:, at] == index).any(axis=0).sum())
        tally.count("cells", np.count_nonzero(used))
        depth = max(int(used.max()), 1)
        category, share = category[:depth].copy(), share[:depth].copy()
        category[np.arange(depth, dtype=np.int16)[:, None] >= used] = NO_DAMAGE
        if land_use is None:
            return category, share
        self._count_shared(land_use[0][:, used > 0], tally)
        return np.vstack([land_use[0], category]), np.vstack([land_use[1], share])

    def _amounts(
        self, visit: Visit, flooded: np.ndarray, box: Window
    ) -> Iterator[tuple[int, np.ndarray]]:
        for index, source in enumerate(self.sources):
            if isinstance(source, ObjectFeatures):
                yield from source.amounts(visit.window)
                continue
            amounts, tally = np.zeros(len(flooded), np.float32), visit.survey["objects", index]
            source.amounts(visit, flooded, tally, amounts, box)
            # Such rasters have nodata where there is nothing, so only their edge tells.
            tally.count("within", count_within(flooded, visit.window, source.extent))
            yield source.categories[0], amounts

    def _count_shared(self, land_use: np.ndarray, tally: Tally) -> None:
        """`land_use` has the layers of the cells with objects."""
        maxima = np.array([curve.max_damage for curve in self.functions.curves.values()])
        worth = np.where(land_use >= 0, maxima[np.maximum(land_use, 0)], 0).max(axis=0)
        tally.count("on land use", np.count_nonzero(worth))
        tally.count("on built land", np.count_nonzero(worth > _BARE_LAND))

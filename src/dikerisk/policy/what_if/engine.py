"""A study's risk under any set of measures, after one pass over its rasters."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from dikerisk.grid import Window
from dikerisk.policy.areas import Area, altered
from dikerisk.policy.measures import Measure
from dikerisk.policy.what_if.cells import picked
from dikerisk.policy.what_if.chances import Chances, Situation
from dikerisk.policy.what_if.inhabited import Chunk, Homes, Keep, chunk_of
from dikerisk.policy.what_if.ledger import Bookkeeper, Ledger
from dikerisk.progress import Progress, silent
from dikerisk.risk.events import row_keys
from dikerisk.risk.rings import ring_systems
from dikerisk.risk.tiles import make_plan
from dikerisk.study import Study, Tile
from dikerisk.workers import default_workers, on_threads


@dataclass(eq=False)
class _Patch:
    """Cells that the same areas cover, with a ledger for each set of those that is asked for."""

    areas: frozenset[Area]
    tile: Tile
    ledgers: dict[frozenset[Area], Ledger] = field(default_factory=dict)

    def ledger(self, areas: frozenset[Area], keeper: Bookkeeper) -> Ledger:
        if (own := areas & self.areas) not in self.ledgers:
            tile = altered(self.tile, [(area, slice(None)) for area in own])
            self.ledgers[own] = keeper.book(tile)[0]
        return self.ledgers[own]


class WhatIf:
    """Reads the rasters once. Only the areas of `measures` can be raised or cleared afterwards."""

    def __init__(
        self,
        study: Study,
        measures: Sequence[Measure] = (),
        *,
        keep: Keep = np.asarray,
        workers: int | None = None,
        progress: Progress = silent,
    ) -> None:
        progress("probabilities", 0, 1)
        self.study, self.rings = study, ring_systems(replace(study, method="integral"))
        self.chances = Chances(study, self.rings, measures)
        self._keeper = Bookkeeper(make_plan(study, self.rings), self.chances.today)
        self._areas = [area for measure in measures for area in measure.areas]
        self._ledger, self._patches = Ledger(), []
        self._watched: dict[int, _Patch] = {}
        windows, chunks, surveys, capped = study.scene.windows(), [], [], False
        tiles = on_threads(WhatIf._read, self, windows, workers or default_workers())
        with closing(study.scene), closing(tiles):
            for ledger, chunk, patches, survey, has_cap in tiles:
                self._ledger.add(ledger)
                self._patches += patches
                surveys.append(survey)
                if chunk is not None:
                    capped |= has_cap
                    chunks.append(replace(chunk, water=keep(chunk.water), alone=keep(chunk.alone)))
                progress("risk", len(surveys), len(windows))
            self.notices = study.scene.review(surveys)
        #: Indices of the rings in which some cells are reached by too many parts to be exact.
        self.sampled = {ring for ring, members in self._ledger.tables if members is None}
        self.homes = Homes(chunks, self._keeper, self.chances.today, self.sampled, capped)

    @property
    def dry_areas(self) -> set[Area]:
        """Those that hold no flooded cell's centre."""
        return set(self._areas).difference(*(patch.areas for patch in self._patches))

    def expected(self, now: Situation) -> np.ndarray:
        """Yearly damage, and yearly deaths with evacuation."""
        keeper = self._keeper
        totals = keeper.expected(self._ledger, now)
        for patch in self._patches if now.areas else ():
            if patch.areas & now.areas:
                totals += keeper.expected(patch.ledger(now.areas, keeper), now)
                totals -= keeper.expected(patch.ledger(frozenset(), keeper), now)
        return np.maximum(totals, 0)

    def lir_at(self, home: int, now: Situation) -> float:
        """Of one home, quickly from the second time on; 0 if it has been cleared."""
        if home not in self._watched:
            tile = self.homes.tile(np.array([home]), frozenset())
            self._watched[home] = _Patch(self.homes.areas_on(home), tile)
        patch = self._watched[home]
        left = 1 - max((area.cleared for area in patch.areas & now.areas), default=0)
        deaths = self._keeper.expected(patch.ledger(now.areas, self._keeper), now)[1]
        return float(deaths / left) if left else 0.0

    def _read(self, window: Window) -> tuple[Ledger, Chunk | None, list[_Patch], Any, bool]:
        scene = self.study.scene
        tile = scene.read(window)
        if not len(tile.maps):
            return Ledger(), None, [], tile.survey, False
        ledger, risk = self._keeper.book(tile)
        covered = {area: area.covers(scene.grid, window) for area in self._areas}
        covered = {area: cells for area, cells in covered.items() if len(cells)}
        chunk = chunk_of(tile, risk.layers["lir"].ravel(), covered, self.study.mortality)
        patches = list(_patches(tile, covered)) if covered else []
        return ledger, chunk, patches, tile.survey, tile.worst_case is not None


def _patches(tile: Tile, covered: dict[Area, np.ndarray]) -> Iterator[_Patch]:
    cells = np.unique(np.concatenate(list(covered.values())))
    cells = cells[tile.reached()[:, cells].any(axis=0)]
    flags = np.column_stack([np.isin(cells, inside) for inside in covered.values()])
    _, first, same = np.unique(row_keys(flags), return_index=True, return_inverse=True)
    for index, row in enumerate(flags[first]):
        areas = frozenset(area for area, inside in zip(covered, row, strict=True) if inside)
        yield _Patch(areas, picked(tile, cells[same == index]))

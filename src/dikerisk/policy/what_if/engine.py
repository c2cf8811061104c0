"""A study's risk under any set of measures, after one pass over its rasters."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from dikerisk.grid import Window
from dikerisk.policy.areas import Area, altered
from dikerisk.policy.measures import Measure
from dikerisk.policy.what_if.cells import Keep, picked
from dikerisk.policy.what_if.consequence_tables import ConsequenceTables, Evaluator
from dikerisk.policy.what_if.inhabited import InhabitedCells, InhabitedTile, inhabited_tile
from dikerisk.policy.what_if.situations import Situation, Situations
from dikerisk.progress import Progress, silent
from dikerisk.risk.events import row_keys
from dikerisk.risk.rings import ring_systems
from dikerisk.risk.tiles import make_plan
from dikerisk.study import Study, Tile
from dikerisk.workers import default_workers, on_threads

#: What the quadrature and single precision may add, with or without a sample.
_LEAST_ERROR = 1e-3


@dataclass(eq=False)
class _Patch:
    """Cells that the same areas cover, with tables for each set of those that is asked for."""

    areas: frozenset[Area]
    tile: Tile
    by_areas: dict[frozenset[Area], ConsequenceTables] = field(default_factory=dict)

    def tables(self, areas: frozenset[Area], evaluator: Evaluator) -> ConsequenceTables:
        if (own := areas & self.areas) not in self.by_areas:
            tile = altered(self.tile, [(area, slice(None)) for area in own])
            self.by_areas[own] = evaluator.tabulate(tile)[0]
        return self.by_areas[own]


class _ReadTile(NamedTuple):
    survey: Any
    tables: ConsequenceTables
    patches: Sequence[_Patch] = ()
    inhabited: InhabitedTile | None = None
    has_worst_case: bool = False
    cell_error: float = 0.0


class RiskEngine:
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
        self.situations = Situations(study, self.rings, measures)
        self._evaluator = Evaluator(make_plan(study, self.rings), self.situations.today)
        self._areas = [area for measure in measures for area in measure.areas]
        self._tables = ConsequenceTables()
        self._patches: list[_Patch] = []
        self._single_cells: dict[int, _Patch] = {}
        #: The largest relative sampling error of any cell's LIR today.
        self.cell_error = 0.0
        windows, kept, surveys, capped = study.scene.windows(), [], [], False
        tiles = on_threads(RiskEngine._read, self, windows, workers or default_workers())
        with closing(study.scene), closing(tiles):
            for read in tiles:
                self._tables.add(read.tables, keep)
                self._patches += read.patches
                self.cell_error = max(self.cell_error, read.cell_error)
                surveys.append(read.survey)
                if (own := read.inhabited) is not None:
                    capped |= read.has_worst_case
                    hydraulics, alone = keep(own.hydraulics), keep(own.alone)
                    kept.append(replace(own, hydraulics=hydraulics, alone=alone))
                progress("risk", len(surveys), len(windows))
            self.notices = study.scene.check(surveys)
        #: Indices of the rings in which some cells are reached by too many parts to be exact.
        self.sampled = set(self._tables.crowded)
        today = self.situations.today
        self.inhabited = InhabitedCells(kept, self._evaluator, today, self.sampled, capped)

    @property
    def dry_areas(self) -> set[Area]:
        """Those that hold no flooded cell's centre."""
        return set(self._areas).difference(*(patch.areas for patch in self._patches))

    def expected(self, now: Situation, coarse: bool = False) -> np.ndarray:
        """Yearly damage, and yearly deaths with evacuation.

        `coarse` is quicker where cells are sampled, with an error of a few percent there.
        """
        evaluator = self._evaluator
        totals = today = evaluator.expected(self._tables, now, coarse)
        for patch in self._patches if now.areas else ():
            if patch.areas & now.areas:
                after, before = (
                    evaluator.expected(patch.tables(areas, evaluator), now, coarse)
                    for areas in (now.areas, frozenset())
                )
                totals = totals + after - before
        # What is left where everything was cleared is rounding.
        return np.where(totals > 1e-9 * today, totals, 0)

    def relative_error(self, now: Situation) -> float:
        """The larger relative sampling error of the two totals, at three standard deviations."""
        totals = self._evaluator.expected(self._tables, now)
        return float((self._evaluator.error(self._tables, now) / np.maximum(totals, 1e-300)).max())

    def stated_error(self, of_totals: float = 0.0) -> float:
        """One relative error for the totals and every LIR so far; 0 if no cell is sampled."""
        errors = (of_totals, self.cell_error, self.inhabited.cell_error, _LEAST_ERROR)
        return max(errors) if self.sampled else 0.0

    def lir_at(self, cell: int, now: Situation, coarse: bool = False) -> float:
        """Of one inhabited cell, quickly from the second time on; 0 if it has been cleared."""
        if cell not in self._single_cells:
            tile = self.inhabited.tile(np.array([cell]), frozenset())
            self._single_cells[cell] = _Patch(self.inhabited.areas_on(cell), tile)
        patch, evaluator = self._single_cells[cell], self._evaluator
        left = 1 - max((area.cleared for area in patch.areas & now.areas), default=0)
        deaths = evaluator.expected(patch.tables(now.areas, evaluator), now, coarse)[1]
        return float(deaths / left) if left else 0.0

    def _read(self, window: Window) -> _ReadTile:
        scene = self.study.scene
        tile = scene.read(window)
        if not len(tile.maps):
            return _ReadTile(tile.survey, ConsequenceTables())
        tables, risk = self._evaluator.tabulate(tile)
        covered = {area: area.covers(scene.grid, window) for area in self._areas}
        covered = {area: cells for area, cells in covered.items() if len(cells)}
        return _ReadTile(
            tile.survey,
            tables,
            list(_patches(tile, covered)) if covered else [],
            inhabited_tile(tile, risk.layers["lir"].ravel(), covered, self.study.mortality),
            tile.worst_case is not None,
            max(risk.totals.cell_error.values(), default=0.0),
        )


def _patches(tile: Tile, covered: dict[Area, np.ndarray]) -> Iterator[_Patch]:
    cells = np.unique(np.concatenate(list(covered.values())))
    cells = cells[tile.reached()[:, cells].any(axis=0)]
    flags = np.column_stack([np.isin(cells, inside) for inside in covered.values()])
    _, first, same = np.unique(row_keys(flags), return_index=True, return_inverse=True)
    for index, row in enumerate(flags[first]):
        areas = frozenset(area for area, inside in zip(covered, row, strict=True) if inside)
        yield _Patch(areas, picked(tile, cells[same == index]))

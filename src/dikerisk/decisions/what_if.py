"""A study that is kept ready, to try one set of measures after another."""

from __future__ import annotations

import tempfile
import threading
from collections.abc import Sequence
from copy import deepcopy
from dataclasses import dataclass, replace
from numbers import Real
from pathlib import Path

import pandas as pd

from dikerisk.decisions.outcome import GivenStudy, study_in_language
from dikerisk.decisions.tile_cache import CachedScene, MemoryBudget, Variant
from dikerisk.inputs.decisions.measure_checks import dry_areas_notice
from dikerisk.inputs.decisions.measures import read_measures
from dikerisk.inputs.decisions.table_source import GivenTable
from dikerisk.io.checksums import InputFiles
from dikerisk.io.findings import Findings
from dikerisk.io.spill import IN_MEMORY
from dikerisk.jobs.run import run_in
from dikerisk.notices import Notice
from dikerisk.policy.measures import Measure, apply_measures, changes_by
from dikerisk.progress import Progress, silent
from dikerisk.result import Result
from dikerisk.risk.memory import Memory
from dikerisk.study import Study
from dikerisk.study_edits import derived, with_changes

#: Of the memory, for the sums per tile of one variant. Three are kept while a new one is made.
_SUMS_SHARE = 0.05


@dataclass(frozen=True)
class Change:
    """A table of measures that has been read."""

    measures: Sequence[Measure] = ()
    notices: Sequence[Notice] = ()
    files: Sequence[Path] = ()


class WhatIf:
    """A study that is kept ready, so that each set of measures gives its maps quickly.

    Making one costs a run. After that, only the sections, drivers and tiles that the measures
    reach are computed again.

    Parameters
    ----------
    study
        A study file, or a `Study`. Later edits of either are not seen.
    memory
        The most that is kept of rasters and their sums, in MB. Tiles that do not fit are read from
        their files when a change reaches them. Computing takes the memory of a run beside this.
    language
        `"en"` or `"nl"`, for the results; by default the study's.
    workers
        The number of threads; by default one per core, up to 4.
    tile_size
        The side of a tile, in cells. It changes speed and memory use, and no result.
    allow_network
        Whether the input may name files on the internet.
    progress
        Called with a stage's name, the steps done and the steps in all.

    Attributes
    ----------
    study
        The `Study`, without measures.
    base
        Its `Result`.

    Raises
    ------
    InputError
        With every problem in the input.
    """

    def __init__(
        self,
        study: GivenStudy,
        *,
        memory: float = IN_MEMORY / 1e6,
        language: str | None = None,
        workers: int | None = None,
        tile_size: int | None = None,
        allow_network: bool = False,
        progress: Progress = silent,
    ) -> None:
        limit = _in_bytes(memory)
        self.study = study_in_language(study, language, allow_network, progress)
        self._workers, self._tile_size, self._allow_network = workers, tile_size, allow_network
        self._sums_budget, self._lock = limit * _SUMS_SHARE, threading.Lock()
        self._scene = CachedScene(self.study.scene, MemoryBudget(limit * (1 - 3 * _SUMS_SHARE)))
        self._cached_study = replace(_copied(self.study), scene=self._scene)
        self._earlier: list[Variant] = []
        self.base = self._run(self._cached_study, Change(), Memory(), progress)

    def result(self, measures: GivenTable | None = None, *, progress: Progress = silent) -> Result:
        """The maps and tables after all of some measures. Earlier calls leave no trace.

        Parameters
        ----------
        measures
            The table of measures, as for `appraise_measures`: a file or a DataFrame. It needs no
            `cost`, and a row without a `measure` is one of its own. None, or a table without
            rows, gives today's situation.
        progress
            Called with a stage's name, the steps done and the steps in all.

        Returns
        -------
        Result
            That of a run of `study_after(measures)`, to 1 part in 10,000. It has its own files,
            and stays valid whatever is asked later.

        Raises
        ------
        InputError
            With every problem in the table, or if a raster has changed since the study was read.
        """
        return self._result_of(self._read(measures), progress)

    def study_after(self, measures: GivenTable | None) -> Study:
        """The study after some measures, for `run`, `assess_norms` or another `WhatIf`.

        Parameters
        ----------
        measures
            As for `result`.

        Returns
        -------
        Study
        """
        change, study = self._read(measures), replace(self._cached_study, scene=self.study.scene)
        after = apply_measures(_copied(study), change.measures)
        return derived(after, settings={}, notices=change.notices)

    def __repr__(self) -> str:
        return f"<WhatIf of {self.study.name!r}>"

    def _read(self, table: GivenTable | None) -> Change:
        if table is None or (isinstance(table, pd.DataFrame) and len(table) == 0):
            return Change()
        findings = Findings()
        measures, files = read_measures(
            table, self._cached_study, findings, self._allow_network, with_costs=False
        )
        with self._lock:
            try:
                dry = [m.name for m in measures if not all(map(self._scene.floods, m.areas))]
            finally:
                self._scene.close()
        dry_areas_notice(dry, findings)
        return Change(measures, findings.notices, files)

    def _result_of(self, change: Change, progress: Progress) -> Result:
        with self._lock:
            memory, study = (
                Memory(*(variant.memory for variant in self._earlier)),
                self._cached_study,
            )
            if change.measures:
                changes = changes_by(study, change.measures, memory)
                changes["notices"] = [*change.notices, *changes["notices"]]
                study = with_changes(study, **changes)
            return self._run(study, change, memory, progress)

    def _run(self, study: Study, change: Change, memory: Memory, progress: Progress) -> Result:
        scratch = tempfile.TemporaryDirectory(prefix="dikerisk-", ignore_cleanup_errors=True)
        areas = [area for measure in change.measures for area in measure.areas]
        budget = MemoryBudget(self._sums_budget)
        variant = Variant(study, areas, self._scene, memory, self._earlier, budget, scratch)
        try:
            result = run_in(
                Path(scratch.name),
                study,
                self._workers,
                self._tile_size,
                None,
                progress,
                owner=scratch,
                steps=variant,
            )
        except BaseException:
            scratch.cleanup()
            raise
        memory.stand_alone()
        self._earlier = [*self._earlier[:1], variant]
        return replace(
            result,
            summary=deepcopy(result.summary),
            input_paths=(*(result.input_paths or ()), *change.files),
        )


def _in_bytes(memory: object) -> float:
    if isinstance(memory, Real) and float(memory) >= 0:
        return 1e6 * float(memory)
    raise ValueError(f"memory must be a number of MB, 0 or more, not {memory!r}")


def _copied(study: Study) -> Study:
    """Beyond the reach of edits in the study's tables and mappings."""
    names = "rings", "parts", "sections", "zones", "relief", "evacuation", "settings"
    copies = {name: deepcopy(getattr(study, name)) for name in names}
    return replace(study, **copies, inputs=InputFiles.of(study.inputs))

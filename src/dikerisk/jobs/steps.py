"""The costly steps of a run, which a what-if replaces by ones that remember."""

from __future__ import annotations

from typing import Any

from dikerisk.grid import Window
from dikerisk.io.checksums import Checksum, InputFiles
from dikerisk.io.results.rasters import TileStore
from dikerisk.jobs.raster_pass import PassState, raster_pass
from dikerisk.risk.memory import Memory
from dikerisk.risk.tiles import Plan


class Steps:
    def __init__(self, memory: Memory | None = None) -> None:
        self.memory = memory or Memory()

    def checksums(self, inputs: InputFiles) -> list[Checksum]:
        return self.memory.recall("checksums", [inputs], inputs.checksums)

    def raster_pass(
        self, plan: Plan, store: TileStore, windows: list[Window], **options: Any
    ) -> PassState:
        return raster_pass(plan, store, windows, **options)

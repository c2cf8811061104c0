"""The files of one run of a flood model, and what the user says of it."""

from __future__ import annotations

from dataclasses import dataclass, field

from dikerisk.errors import Problem
from dikerisk.inputs.downloads.files import File


@dataclass
class Run:
    #: `dhydro`, `3di` or `sfincs`.
    model: str
    #: The first is the one by which the user knows it.
    files: list[File]
    #: Rasters that may be its terrain, in groups: the nearest first.
    terrains: list[list[File]] = field(default_factory=list)
    #: The user's answers. The cell size is in m, and the time in hours after the first output.
    terrain: File | None = None
    cell_size: float | None = None
    breach_time: float | None = None
    #: The quantities that the user declines, or takes from elsewhere.
    without: set[str] = field(default_factory=set)
    #: A raster that is the flood map of this same run.
    exported: File | None = None
    #: What is already known to keep it from being read.
    problems: tuple[Problem, ...] = ()

    @property
    def lacks_terrain(self) -> bool:
        return self.model == "3di" and not (self.terrain or self.terrains)

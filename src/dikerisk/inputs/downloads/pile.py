"""The files that no kind of download has taken yet, with their headers."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, replace

from dikerisk.errors import InputError, Problem
from dikerisk.inputs.downloads.files import RASTERS, File
from dikerisk.inputs.downloads.metadata import Facts, Workbooks, facts_in
from dikerisk.inputs.downloads.naming import read_name
from dikerisk.inputs.downloads.scenario import QUANTITIES, Grid, Scenario
from dikerisk.io.rasters.headers import Headers
from dikerisk.io.sources import Source
from dikerisk.language import Text


@dataclass(frozen=True)
class Header:
    facts: Facts
    #: The quantity that each band says it is; empty where it does not say.
    bands: tuple[str, ...]


class Pile:
    def __init__(self, files: Sequence[File], workbooks: Workbooks, headers: Headers) -> None:
        self.workbooks = workbooks
        self._files = dict.fromkeys(files)
        self._headers = headers
        self._read: dict[File, Header | tuple[Problem, ...]] = {}

    def files(self, suffixes: Sequence[str] = RASTERS) -> list[File]:
        return [file for file in self._files if file.suffix in suffixes]

    def take(self, files: Iterable[File]) -> None:
        for file in files:
            del self._files[file]

    def header(self, file: File) -> Header | None:
        """Read once. None for a bad file, whose `problems` say why."""
        if file not in self._read:
            try:
                self._read[file] = self._header(file)
            except InputError as error:
                self._read[file] = error.problems
        found = self._read[file]
        return found if isinstance(found, Header) else None

    def problems(self, file: File) -> tuple[Problem, ...]:
        found = self.header(file) or self._read[file]
        return () if isinstance(found, Header) else found

    def _header(self, file: File) -> Header:
        if "|" in str(file.address):
            raise Source(file.name).error(
                Text("The path holds a |", "Het pad bevat een |"),
                Text("Rename the file or folder", "Geef het bestand of de map een andere naam"),
            )
        _, dataset = self._headers.open(file.source())
        kinds = (band.kind or "" for band in self._headers.names)
        bands = tuple(kind if kind in ("", *QUANTITIES) else "other" for kind in kinds)
        return Header(facts_in(dataset.tags().items()), bands)

    def scenarios(self, kind: str, key: Callable[[File], Hashable | None]) -> list[Scenario]:
        """Takes the rasters that have a key, and makes one scenario of those with the same."""
        groups: dict[Hashable, list[File]] = {}
        for file in self.files():
            if (found := key(file)) is not None:
                groups.setdefault(found, []).append(file)
        self.take(file for files in groups.values() for file in files)
        return [scenario for files in groups.values() for scenario in self._join(kind, files)]

    def _join(self, kind: str, files: list[File]) -> list[Scenario]:
        options: dict[str, list[Grid]] = {}
        unnamed = []
        for file in files:
            if not (grids := self._grids(file)):
                unnamed.append(file)
            for quantity, grid in grids.items():
                options.setdefault(quantity, []).append(grid)
        options.pop("other", None)
        depths = options.pop("depth", [])
        if not depths and (unnamed or options):
            first = unnamed[0] if unnamed else next(iter(options.values()))[0].file
            scenarios = [Scenario(file, kind) for file in unnamed or [first]]
        else:
            scenarios = [Scenario(depth.file, kind, {"depth": depth}) for depth in depths]
        for scenario in scenarios:
            for quantity, found in options.items():
                own = [grid for grid in found if grid.file == scenario.file]
                alike = [grid for grid in found if grid.file.suffix == scenario.file.suffix]
                if len(fitting := own or alike or found) == 1:
                    scenario.grids[quantity] = replace(fitting[0])
                else:
                    scenario.notices["import-several-files"] = Text(
                        "Several files could hold the {}, so none is used",
                        "Meerdere bestanden kunnen de {} bevatten; er is er geen gebruikt",
                    ).format(QUANTITIES[quantity])
            for file in dict.fromkeys([scenario.file, *(g.file for g in scenario.grids.values())]):
                if problems := self.problems(file):
                    scenario.refuse(problems)
        return scenarios

    def _grids(self, file: File) -> dict[str, Grid]:
        """By the names of its bands, or else by its own name or that of its folder."""
        name = read_name(file.parts.stem)
        if name.quantity == "other":
            return {"other": Grid(file, "name")}
        bands = header.bands if (header := self.header(file)) else ("",)
        if len(bands) > 1:
            named = {
                q: Grid(file, "tags", n) for n, q in enumerate(bands, 1) if bands.count(q) == 1
            }
            return {quantity: grid for quantity, grid in named.items() if quantity}
        if bands[0]:
            return {bands[0]: Grid(file, "tags")}
        quantity = name.quantity or read_name(file.parts.parent.name).quantity
        grid = Grid(file, "name", unit=name.unit, unit_how="name" if name.unit else None)
        return {quantity: grid} if quantity else {}

"""From files to scenarios, by their headers, workbooks and names."""

from __future__ import annotations

import re
from collections.abc import Sequence

from dikerisk.errors import Problem
from dikerisk.inputs.downloads.files import File
from dikerisk.inputs.downloads.kinds import KINDS, native
from dikerisk.inputs.downloads.metadata import Workbooks, describe, number_in
from dikerisk.inputs.downloads.naming import read_name
from dikerisk.inputs.downloads.pile import Pile
from dikerisk.inputs.downloads.scenario import Grid, Scenario
from dikerisk.io.findings import Findings
from dikerisk.io.rasters.headers import Headers
from dikerisk.language import Text

#: A name that is only a number tells one scenario from another, and not one breach from another.
_NO_BREACH = re.compile(r"(scenario|scen|run|som|sim)?[ -]?\d*", re.IGNORECASE)


def recognise(files: Sequence[File], headers: Headers, findings: Findings) -> list[Scenario]:
    pile = Pile(files, Workbooks(files, findings), headers)
    scenarios = [scenario for kind in KINDS for scenario in kind.read(pile)]
    for scenario in scenarios:
        _from_workbook(scenario, pile.workbooks)
        _from_names(scenario)
    native.find_exports(scenarios)
    models = {scenario.file.parts.parent for scenario in scenarios if scenario.run}
    for scenario in scenarios:
        path = scenario.file.parts
        # Among a model's files, a raster that says nothing may well be the terrain.
        if models.isdisjoint(path.parents) or read_name(path.stem).return_periods:
            _assume_depth(scenario, pile)
    scenarios += [_unopened(file) for file in pile.files([".zip"])]
    return sorted(scenarios, key=lambda scenario: _in_natural_order(scenario.file.name))


def _in_natural_order(name: str) -> str:
    return re.sub(r"\d+", lambda digits: digits[0].zfill(12), name.casefold())


def _from_workbook(scenario: Scenario, workbooks: Workbooks) -> None:
    path = scenario.file.parts
    names = [path.stem, *(folder.name.removesuffix(".zip") for folder in path.parents[:2])]
    number = scenario.number or next(filter(None, map(number_in, names)), "")
    if row := workbooks.row(scenario.file, number, [*names, read_name(path.stem).rest]):
        describe(scenario, row, "workbook")


def _from_names(scenario: Scenario) -> None:
    """The nearest name counts: the file's, then those of its folders."""
    names = [read_name(part) for part in reversed(scenario.file.parts.with_suffix("").parts)]
    periods = next((name.return_periods for name in names if name.return_periods), frozenset())
    if len(periods) == 1:
        scenario.learn("name", return_period=min(periods))
    if scenario.point:
        return
    if scenario.run:
        scenario.learn("name", breach=native.breach_in_path(scenario.file))
        return
    # The folder that was given holds all breaches, unless its name is that of one run.
    if len(names) > 1 and not names[-1].return_periods:
        names.pop()
    for name in names:
        if not _NO_BREACH.fullmatch(name.rest) or (name.rest and name.return_periods):
            scenario.learn("name", breach=name.rest)
            return


def _assume_depth(scenario: Scenario, pile: Pile) -> None:
    """A lone band that has a return period and names no quantity."""
    if "depth" in scenario.grids or scenario.run or not scenario.return_period:
        return
    taken = any(grid.file == scenario.file for grid in scenario.grids.values())
    if not taken and (header := pile.header(scenario.file)) and len(header.bands) == 1:
        scenario.grids["depth"] = Grid(scenario.file, "assumed")
        scenario.notices["import-depth-assumed"] = Text(
            "Neither its name nor its band says what it holds; it is read as the depth",
            "Naam noch band zegt wat het bevat; het is gelezen als de waterdiepte",
        )


def _unopened(archive: File) -> Scenario:
    cause = (
        Text("A zip inside a zip is not opened", "Een zip in een zip wordt niet geopend")
        if archive.member
        else Text("The zip is damaged or cut off", "De zip is beschadigd of afgebroken")
    )
    remedy = (
        Text("Unpack the outer zip", "Pak de buitenste zip uit")
        if archive.member
        else Text("Download it again", "Download het bestand opnieuw")
    )
    scenario = Scenario(archive, "zip")
    scenario.refuse((Problem(archive.name, "", cause, remedy),))
    return scenario

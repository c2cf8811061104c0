"""The command `sites`."""

from __future__ import annotations

from enum import StrEnum
from typing import Annotated

import typer

from dikerisk.cli.options import LanguageOption, OutFolder, load_results
from dikerisk.cli.report_commands import BaseMap, BaseMapCredit, FetchBaseMap, Results
from dikerisk.cli.terminal import terminal


class Datum(StrEnum):
    ground = "ground"
    nap = "nap"


def _field(meaning: str, *flag: str) -> typer.models.OptionInfo:
    return typer.Option(*flag, metavar="FIELD", help=f"The field with {meaning}.")


def sites(
    folder: Results,
    layer: Annotated[
        str,
        typer.Argument(metavar="LAYER", help="Points or polygons, or a table with x and y."),
    ],
    out: OutFolder,
    page: Annotated[
        list[str] | None,
        typer.Option(
            "--page", "--site", metavar="NAME", help="Write a PDF about this site; may be repeated."
        ),
    ] = None,
    all_pages: Annotated[
        bool, typer.Option("--all-pages", help="Write a PDF about each site, for at most 200.")
    ] = False,
    probability: Annotated[
        str | None,
        typer.Option(
            metavar="CHANCE", help="Per year, for the required floor; by default 1/10000."
        ),
    ] = None,
    vital_probability: Annotated[
        str | None, typer.Option(metavar="CHANCE", help="The same, for vital objects.")
    ] = None,
    vital: Annotated[
        list[str] | None,
        typer.Option(metavar="KIND", help="A further kind that is vital; may be repeated."),
    ] = None,
    id_field: Annotated[str | None, _field("the sites' names", "--id")] = None,
    floor_field: Annotated[str | None, _field("the floor, in m")] = None,
    floor_datum: Annotated[
        Datum | None,
        typer.Option(case_sensitive=False, help="Whether floors are above the ground or in m NAP."),
    ] = None,
    ground_field: Annotated[str | None, _field("the ground level, in m NAP")] = None,
    height_field: Annotated[str | None, _field("the building's height, in m")] = None,
    kind_field: Annotated[str | None, _field("the kind, such as hospital")] = None,
    crs: Annotated[
        str | None, typer.Option(help="Of a layer without one; by default that of the results.")
    ] = None,
    language: LanguageOption = None,
    allow_network: FetchBaseMap = False,
    base_map: BaseMap = None,
    base_map_credit: BaseMapCredit = None,
) -> None:
    """Give depths, chances, advice and a safe floor level for buildings or planned sites."""
    load_results(folder, language)
    from dikerisk.jobs import sites as job

    with terminal.progress() as progress:
        found = job.sites(
            folder,
            layer,
            out=out,
            probability=probability,
            vital_probability=vital_probability,
            vital=vital or (),
            pages=all_pages or page or (),
            id_field=id_field,
            floor_field=floor_field,
            ground_field=ground_field,
            height_field=height_field,
            kind_field=kind_field,
            floor_datum=floor_datum,
            crs=crs,
            language=language,
            allow_network=allow_network,
            base_map=base_map,
            base_map_credit=base_map_credit,
            progress=progress,
        )
    counts = job.totals(found.sites)
    text = terminal.pick(
        "Sites: {sites}. Can flood: {floods}. Dry: {dry}. Unknown: {unknown}.\n"
        "With a floor below the required height: {floor_too_low}.",
        "Locaties: {sites}. Kan overstromen: {floods}. Droog: {dry}. Onbekend: {unknown}.\n"
        "Met een vloer onder de benodigde hoogte: {floor_too_low}.",
    )
    if counts["vital"]:
        text += terminal.pick(
            " Of the vital objects: {vital_floor_too_low} of {vital}.",
            " Van de vitale objecten: {vital_floor_too_low} van de {vital}.",
        )
    terminal.say(text.format(**counts, unknown=counts["sites"] - counts["floods"] - counts["dry"]))
    terminal.notices(found.notices)
    terminal.results_are_in(out)
    for file in found.pages.values():
        terminal.say(terminal.pick("Page: ", "Pagina: ") + str(file))

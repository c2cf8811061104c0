"""The commands that work on stored results: `report`, `zones`, `query` and `compare`."""

from __future__ import annotations

import json
from collections.abc import Iterator
from dataclasses import asdict
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from dikerisk.cli.options import Language, LanguageOption, OutFolder, load_results
from dikerisk.cli.terminal import terminal
from dikerisk.errors import InputError, Problem
from dikerisk.language import Text, Words
from dikerisk.notices import Notice, by_level, notice_details, warnings_in
from dikerisk.report.options import ATLAS

if TYPE_CHECKING:
    from dikerisk.jobs.query import PointRisk
    from dikerisk.result import Result


class Paper(StrEnum):
    A4 = "A4"
    A3 = "A3"


Results = Annotated[Path, typer.Argument(metavar="DIR", help="A results folder.")]
PaperOption = Annotated[
    Paper | None, typer.Option(case_sensitive=False, help="Of the sheets; by default the study's.")
]
Background = Annotated[
    Path | None, typer.Option(metavar="RASTER", help="A map to draw under the sheets.")
]
FetchBaseMap = Annotated[
    bool, typer.Option("--allow-network", help="Fetch a base map: PDOK, or OpenStreetMap abroad.")
]
BaseMap = Annotated[
    str | None,
    typer.Option(metavar="SERVER", help="auto, pdok, osm, none, or an address with {z}/{x}/{y}."),
]
BaseMapCredit = Annotated[
    str | None, typer.Option(metavar="TEXT", help="Whom to credit for the tiles at that address.")
]


def report(
    folder: Results,
    language: LanguageOption = None,
    paper: PaperOption = None,
    background: Background = None,
    allow_network: FetchBaseMap = False,
    base_map: BaseMap = None,
    base_map_credit: BaseMapCredit = None,
    extent: Annotated[
        str | None,
        typer.Option(metavar="W,S,E,N", help="Of the sheets, in the results' coordinates; or all."),
    ] = None,
    atlas: Annotated[
        bool | None, typer.Option(help="Also write maps/atlas.pdf, with a page per zone.")
    ] = None,
    atlas_sheet: Annotated[
        str | None, typer.Option(metavar="NAME", help="The atlas's sheet; by default lir.")
    ] = None,
    zones: Annotated[
        str | None,
        typer.Option(metavar="LAYER", help="Polygons for the atlas; by default the study's zones."),
    ] = None,
    id_field: Annotated[
        str | None, typer.Option("--id", metavar="FIELD", help="The field that names those zones.")
    ] = None,
) -> None:
    """Make the report, map sheets and workbook again from stored results."""
    result = load_results(folder, language)
    from dikerisk.result import write_report

    with terminal.progress() as progress:
        path = write_report(
            folder,
            language=language,
            paper=paper,
            background=background,
            allow_network=allow_network,
            base_map=base_map,
            base_map_credit=base_map_credit,
            extent=extent,
            atlas=atlas_sheet or atlas,
            zones=zones,
            id_field=id_field,
            progress=progress,
        )
    notices = list(result.notices)
    wanted = (result.summary["settings"].get("report") or {}).get("background")
    if wanted and not (background or result.background):
        english = (
            "The study's background is not stored with these results. Give it with --background."
        )
        dutch = "De ondergrond van de studie is niet bewaard. Geef die op met --background."
        notices.append(Notice("background-not-stored", english, dutch, "report.background"))
    terminal.notices(notices)
    terminal.say(terminal.pick("The report is ", "Het rapport is ") + str(path))
    if atlas or atlas_sheet or zones:
        terminal.say(terminal.pick("The atlas is ", "De atlas is ") + str(folder / ATLAS))


def zones(
    folder: Results,
    layer: Annotated[
        str, typer.Argument(metavar="LAYER", help="Polygons; may end in |layername=NAME.")
    ],
    out: OutFolder,
    id_field: Annotated[
        str | None, typer.Option("--id", metavar="FIELD", help="The field that names the zones.")
    ] = None,
    report: Annotated[bool, typer.Option(help="Also draw a map sheet.")] = True,
    language: LanguageOption = None,
) -> None:
    """Sum stored results over municipalities, building sites or other zones."""
    result = load_results(folder, language)
    from dikerisk.jobs.zones import notices_beside_zones, sum_zones

    found = sum_zones(result, layer, id_field=id_field, out=out, language=language, report=report)
    counts = (
        len(found.zones),
        (found.zones["hectares_at_risk"] > 0).sum(),
        (found.zones["hectares_above_1e-5"] > 0).sum(),
    )
    text = terminal.pick(
        "Zones: {}. Reached by a flood: {}. With LIR above 1/100,000: {}.",
        "Gebieden: {}. Door een overstroming bereikt: {}. Met een LIR boven 1/100.000: {}.",
    )
    terminal.say(text.format(*counts))
    terminal.notices([*found.notices, *warnings_in(notices_beside_zones(result))])
    terminal.results_are_in(out)


def query(
    folder: Results,
    x: Annotated[str, typer.Argument(metavar="X", help="Easting, or longitude.")],
    y: Annotated[str, typer.Argument(metavar="Y", help="Northing, or latitude.")],
    crs: Annotated[
        str | None,
        typer.Option(help="Of X and Y, such as EPSG:4326; by default that of the results."),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Answer with a JSON object.")] = False,
    language: LanguageOption = None,
) -> None:
    """Give the risk at one point, and the breaches that cause it.

    Put -- before a negative coordinate, after the options.
    """
    result = load_results(folder, language)
    from dikerisk.jobs import query as job

    risk = job.query(result, _coordinate(x), _coordinate(y), crs=crs)
    notices = by_level(dict.fromkeys([*risk.notices, *warnings_in(result.notices)]))
    if as_json:
        lists = {
            "breaches": [breach._asdict() for breach in risk.breaches],
            "notices": [notice.text(terminal.language) for notice in notices],
            "notice_details": notice_details(notices),
        }
        terminal.say(json.dumps(asdict(risk) | lists, indent=2))
        return
    for line in _point_lines(risk, result):
        terminal.say(line)
    terminal.notices(notices)


def compare(
    a: Annotated[Path, typer.Argument(metavar="A", help="The results to start from.")],
    b: Annotated[Path, typer.Argument(metavar="B", help="The results to compare with A.")],
    out: OutFolder,
    report: Annotated[
        bool, typer.Option(help="Also write a page, map sheets and a workbook.")
    ] = True,
    language: LanguageOption = None,
    paper: PaperOption = None,
    background: Background = None,
    allow_network: FetchBaseMap = False,
) -> None:
    """Compare two runs: maps and a table of B minus A."""
    runs = load_results(a, language), load_results(b, Language(terminal.language))
    from dikerisk.jobs import compare as job
    from dikerisk.report.changes import headline, readable, run_warnings

    with terminal.progress() as progress:
        found = job.compare(
            a,
            b,
            out,
            report=report,
            language=language,
            paper=paper,
            background=background,
            allow_network=allow_network,
            progress=progress,
        )
    terminal.say("A: {}\nB: {}".format(*found.names))
    for row in readable(headline(found.table), Words(terminal.language)).itertuples():
        terminal.say(_plain(f"  {row.what:<38}{row.a:>16} -> {row.b:<16}{row.change}"))
    terminal.notices([*found.notices, *run_warnings(*runs)])
    terminal.results_are_in(out)


def _coordinate(text: str) -> float:
    """A decimal comma will do, and so will the comma after the first of a pasted pair."""
    try:
        return float(text.rstrip(",").replace(",", "."))
    except ValueError:
        cause = Text("{!r} is not a coordinate", "{!r} is geen coördinaat").format(text)
        remedy = Text(
            "Write it without separators of thousands, such as 155000 or 5.387",
            "Schrijf het zonder punten tussen duizendtallen, zoals 155000 of 5,387",
        )
        raise InputError(Problem("", "", cause, remedy)) from None


def _plain(text: str) -> str:
    """For any terminal's code page."""
    for fine, plain in (("\N{NO-BREAK SPACE}", " "), ("10⁻⁵", "1e-5"), ("\N{EN DASH}", "-")):
        text = text.replace(fine, plain)
    return text


def _point_lines(risk: PointRisk, result: Result) -> Iterator[str]:
    from dikerisk.result_layers import LIR_LIMIT

    say = Words(terminal.language)
    year, limit = say("a year", "per jaar"), say.chance(LIR_LIMIT)
    cell = say("cell of {} m", "cel van {} m").format(say.number(risk.cell_size))
    yield f"{say('Point', 'Punt')} {risk.x:.0f} {risk.y:.0f} ({risk.crs}, {cell})"
    rows = {
        say("Ring", "Dijkring"): ", ".join(risk.rings),
        say("Zone", "Gebied"): ", ".join(risk.zones),
    }
    if risk.lir is not None:
        side = say("above", "boven") if risk.lir > LIR_LIMIT else say("not above", "niet boven")
        rows[say("Flood probability", "Overstromingskans")] = (
            f"{say.chance(risk.flood_probability)} {year}"
        )
        rows["LIR"] = f"{say.chance(risk.lir)} {year} ({side} {limit})"
        rows["PR"] = f"{say.chance(risk.pr)} {year}"
    if risk.economic_risk is not None:
        rows[say("Economic risk", "Economisch risico")] = (
            f"{say.number(risk.economic_risk)} euro per hectare {year} "
            f"({say.price_level(risk.price_level)})"
        )
    for name, found in risk.other_maps.items():
        layer = result.rasters.layers[name]
        if found is not None and layer.classes:
            value = f"{layer.classes.label(round(found, 3), say.language)} "
            value += layer.classes.unit.text(say.language)
            if layer.classes.is_probability:
                value = f"{say.chance(found)} {year}"
            rows[layer.title.text(say.language)] = value.strip()
    width = max(19, *map(len, rows))
    yield from (_plain(f"  {label:<{width}} {value}") for label, value in rows.items() if value)
    if risk.breaches:
        yield say("Breaches that cause the LIR here:", "Doorbraken die het LIR hier veroorzaken:")
        text = say(
            "  {:>4}  ring part {} (breaches {} a year; weakest section {})",
            "  {:>4}  ringdeel {} (doorbraakkans {} per jaar; zwakste vak {})",
        )
        for breach in risk.breaches:
            chance = say.chance(breach.breach_probability)
            yield _plain(
                text.format(say.percent(breach.share), breach.part, chance, breach.weakest_section)
            )
        if (rest := 1 - sum(breach.share for breach in risk.breaches)) > 0.015:
            yield f"  {say.percent(rest):>4}  {say('other parts', 'overige ringdelen')}"

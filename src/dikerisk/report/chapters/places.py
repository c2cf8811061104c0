"""Where the risk is: the map, the zones and the sheets."""

from __future__ import annotations

from functools import partial

from dikerisk.io.results.zone_sums import NEARLY_WHOLE
from dikerisk.report import page
from dikerisk.report.chapters.material import Report, rest_note, sheet_figure
from dikerisk.report.page import Chapter, Column
from dikerisk.report.web_map import web_map
from dikerisk.result_layers import LIR_LIMIT
from dikerisk.workers import default_workers, on_threads

_MOST_ZONES = 100


def map_chapter(report: Report) -> Chapter:
    still = sheet_figure(report.series, report.sheets[0], report.maps)
    block = web_map(report.series.atlas, report.sheets, report.say, still)
    return Chapter("map", report.say("Map", "Kaart"), [block])


def zones(report: Report) -> Chapter | None:
    say, layer, totals = report.say, report.result.zones, report.result.summary["totals"]
    if layer is None:
        return None
    wet = layer[(layer["hectares_at_risk"] > 0) | (layer["expected_damage"] > 0)]
    order = ["is_above", "expected_fatalities", "expected_damage", "max_lir"]
    wet = wet.assign(is_above=wet["max_lir"] > LIR_LIMIT).sort_values(order, ascending=False)
    limit, above = say.chance(LIR_LIMIT), int((layer["max_lir"] > LIR_LIMIT).sum())
    some = say("{} of the {} zones", "{} van de {} gebieden")
    reached = some.format(len(wet), len(layer))
    if len(wet) == len(layer):
        reached = say("every zone", "elk gebied")
    text = say(
        "The floods of this study reach {}.", "De overstromingen in deze studie bereiken {}."
    )
    high = say(
        f"In {above or 'none'} of them, LIR exceeds {limit} somewhere.",
        f"In {above or 'geen'} daarvan komt een LIR boven {limit} voor.",
    )
    unknown = ""
    if unstudied := int(layer["max_lir"].isna().sum()):
        unknown = say(
            "The study says nothing of {}: the risk there is unknown, not zero.",
            "Over {} zegt de studie niets: het risico is daar onbekend, niet nul.",
        ).format(some.format(unstudied, len(layer)))
    blocks = [page.paragraph(text.format(reached), high if len(wet) else "", unknown)]
    if len(wet):
        columns = [
            Column("zone", say("Zone", "Gebied")),
            Column("max_lir", say("Highest LIR a year", "Hoogste LIR per jaar"), say.chance),
            Column(
                "hectares_above_1e-5",
                say(f"Hectares above {limit}", f"Hectare boven {limit}"),
                say.number,
            ),
            Column(
                "people_above_1e-5",
                say(f"People above {limit}", f"Inwoners boven {limit}"),
                say.whole,
            ),
            Column(
                "people_at_risk",
                say("People where it can flood", "Inwoners waar het kan overstromen"),
                say.whole,
            ),
            Column(
                "expected_fatalities",
                say("Expected deaths a year", "Verwachte slachtoffers per jaar"),
                say.number,
            ),
            Column(
                "expected_damage",
                say("Expected damage a year", "Verwachte schade per jaar"),
                say.euros,
            ),
        ]
        if "median_lir" in wet:
            title = say("Median LIR a year", "Mediaan LIR per jaar")
            columns.insert(2, Column("median_lir", title, say.chance))
        if "max_depth" in wet:
            title = say("Greatest depth (m)", "Grootste diepte (m)")
            columns.append(Column("max_depth", title, say.number))
        if "studied_share" in wet and (wet["studied_share"] < NEARLY_WHOLE).any():
            columns.insert(1, Column("studied_share", say("Studied", "Onderzocht"), say.percent))
        blocks.append(page.table(wet.head(_MOST_ZONES), columns, long=True))
        blocks += rest_note(_MOST_ZONES, len(wet), say)
    overlap = any(notice.code == "zones-overlap" for notice in report.result.notices)
    if totals["expected_damage"] and not overlap:
        text = say(
            "Together the zones hold {} of the expected damage.",
            "Samen omvatten de gebieden {} van de verwachte schade.",
        )
        share = say.percent(layer["expected_damage"].sum() / totals["expected_damage"])
        blocks.append(page.paragraph(text.format(share), style="note"))
    return Chapter("zones", say("Zones", "Gebieden"), blocks)


def sheets_chapter(report: Report) -> Chapter:
    """The hazard maps are many, and their own chapter links to their sheets."""
    sheets = [sheet for sheet in report.sheets if sheet not in report.hazard_sheets]
    figure = partial(sheet_figure, folder=report.maps, linked=True)
    figures = list(on_threads(figure, report.series, sheets, default_workers()))
    return Chapter("sheets", report.say("Map sheets", "Kaartbladen"), [page.side_by_side(figures)])

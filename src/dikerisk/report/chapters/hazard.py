"""How deep it gets, by probability."""

from __future__ import annotations

from itertools import pairwise

import pandas as pd
from markupsafe import Markup

from dikerisk.hazard import AdviceTable, HazardMaps
from dikerisk.language import Words
from dikerisk.report import page
from dikerisk.report.chapters.material import Report
from dikerisk.report.page import Chapter, Column


def hazard(report: Report) -> Chapter | None:
    say, summary = report.say, report.result.summary
    if (maps := HazardMaps.of(summary["settings"])) is None:
        return None
    blocks = []
    if periods := summary["hazard"]["return_periods"]:
        text = say(
            "The land that gets wet with at least each chance, over all breaches together. No "
            "single flood need cover all of it.",
            "Het land dat met ten minste elke kans nat wordt, over alle doorbraken samen. Dat "
            "hoeft niet in één overstroming te gebeuren.",
        )
        if any(period["beyond_flood_maps"] for period in periods):
            text += say(
                " A chance with * is rarer than the heaviest flood map of some ring part, so its "
                "figures can be too low.",
                " Een kans met * is zeldzamer dan de zwaarste overstromingskaart van een ringdeel; "
                "de cijfers kunnen dus te laag zijn.",
            )
        rows = pd.DataFrame(periods)
        rows["chance"] = [
            _one_in(period["return_period"], say) + " *" * period["beyond_flood_maps"]
            for period in periods
        ]
        columns = [
            Column("chance", say("Chance a year", "Kans per jaar"), str),
            Column("hectares", say("Hectares under water", "Hectare onder water"), say.number),
            Column("people", say("People affected", "Getroffenen"), say.whole),
            Column("max_depth", say("Greatest depth (m)", "Grootste diepte (m)"), say.number),
        ]
        blocks += [page.paragraph(text), page.table(rows, columns)]
    text = say(
        "Each column takes the depth that a place reaches with that chance a year. The map of "
        "building advice shows the strictest of the columns.",
        "Elke kolom neemt de diepte die een plek met die kans per jaar bereikt. De kaart met "
        "bouwadvies toont het strengste advies van de kolommen.",
    )
    title = report.result.rasters.layers["building_advice"].title.text(say.language)
    blocks += [page.heading(title), page.paragraph(text), _advice_table(maps.advice, say)]
    links = (page.link(f"{report.maps.name}/{s.name}.pdf", s.title) for s in report.hazard_sheets)
    title = say("Sheets to print (PDF)", "Kaartbladen om af te drukken (PDF)")
    blocks += [page.heading(title), page.paragraph(Markup("<br>").join(links))]
    return Chapter("hazard", say("Depths", "Waterdiepten"), blocks)


def _one_in(years: float, say: Words) -> str:
    return f"1/{say.number(years, 10)}"


def _advice_table(advice: AdviceTable, say: Words) -> Markup:
    edges = [say.number(depth, 5) for depth in (0, *advice.depths)]
    depths = [f"{low} {say('to', 'tot')} {high} m" for low, high in pairwise(edges)]
    rows = pd.DataFrame(
        [[advice.classes[index].text(say.language) for index in row] for row in advice.table],
        columns=[_one_in(years, say) for years in advice.return_periods],
    )
    columns = [Column("depth", say("Depth", "Diepte")), *(Column(name, name) for name in rows)]
    return page.table(rows.assign(depth=[*depths, f"> {edges[-1]} m"]), columns)

"""The report and the verdict map of `norms`."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame
from markupsafe import Markup

from dikerisk.language import Words, one_line
from dikerisk.mechanisms import registry
from dikerisk.notices import notices_in
from dikerisk.report import page
from dikerisk.report.atlas import Atlas, class_numbers, middle
from dikerisk.report.chapters.material import sheet_figure
from dikerisk.report.charts import log_axis
from dikerisk.report.classes import CLASSES
from dikerisk.report.options import MAPS, Options
from dikerisk.report.page import Chapter, Column
from dikerisk.report.policy.common import (
    PALE,
    Summary,
    chart_block,
    made_with,
    verdict,
    write_report,
)
from dikerisk.report.policy.criteria import criteria_blocks
from dikerisk.report.policy.verdict_styles import CATEGORIES
from dikerisk.report.sheets.content import Key, Label, Series, Sheet
from dikerisk.report.sheets.drawing import write_sheet
from dikerisk.report.sheets.of_run import class_keys, grid_fact
from dikerisk.report.theme import ACCENT, INK, chart, house_style

_BUDGETS = {
    "height": ("Height", "Hoogte"),
    "non_closure": ("Failure to close", "Niet sluiten"),
    "structure_seepage": ("Seepage at structures", "Piping bij kunstwerken"),
    "structure_strength": ("Strength of structures", "Sterkte van kunstwerken"),
    "other": ("Other", "Overig"),
    "whole": ("All mechanisms", "Alle mechanismen"),
}
_NAMED, _MOST_BARS, _MOST_PANELS = 8, 30, 6


#: The rings and the parts, to draw with the sections.
Places = tuple[GeoDataFrame, GeoDataFrame] | None


def write_page(
    summary: Summary, tables: Mapping[str, pd.DataFrame], places: Places, folder: Path
) -> None:
    say, chapters = Words(summary["language"]), []
    if "criteria" in tables:
        blocks = list(criteria_blocks(summary, tables["criteria"], tables.get("fn_curve"), say))
        allowed = list(_allowed(summary["lir"], tables["allowed_probabilities"], say))
        chapters += [
            Chapter("norms", say("Is it acceptable?", "Is het aanvaardbaar?"), blocks),
            Chapter("allowed", say("What LIR asks of the dikes", "Wat het LIR vraagt"), allowed),
        ]
    sheet = _map(summary, tables["verdicts"], places, folder / MAPS, say)
    legal = [*_stretches(summary, tables["stretches"], say), sheet, *_sections(tables, say)]
    chapters.append(Chapter("legal", say("The legal norm", "De wettelijke norm"), legal))
    write_report(summary, say("Norms", "Normen"), chapters, folder)


def _budget(name: str, say: Words) -> str:
    return say(*_BUDGETS[name]) if name in _BUDGETS else registry.label(name).text(say.language)


def _allowed(lir: Summary, parts: pd.DataFrame, say: Words) -> Iterator[Markup]:
    target, highest = say.chance(lir["target"]), say.chance(lir["max_inhabited_lir"])
    lowered = parts[parts["allowed_factor"] < 1].sort_values("allowed_factor")["part"].tolist()
    if lowered:
        names = say.series(lowered) if len(lowered) <= _NAMED else f"{len(lowered)}"
        text = say(
            "The highest LIR where people live is {}. To bring it down to {}, these ring parts "
            "must become safer: {}.",
            "Het hoogste LIR waar mensen wonen is {}. Om op {} te komen moeten deze ringdelen "
            "veiliger worden: {}.",
        )
        yield page.paragraph(page.emphasised(text, highest, target, names))
    else:
        text = say(
            "The highest LIR where people live is {}, which meets the target of {}.",
            "Het hoogste LIR waar mensen wonen is {}; dat voldoet aan het doel van {}.",
        )
        yield page.paragraph(page.emphasised(text, highest, target))
    yield page.paragraph(
        say(
            "Many sets of failure probabilities meet the target. The first lowers only the parts "
            "that must, and as little as can be. The second changes all parts of a ring by one "
            "factor.",
            "Veel combinaties van faalkansen halen het doel. De eerste verlaagt alleen de "
            "ringdelen waar dat moet, en zo weinig mogelijk. De tweede verandert alle ringdelen "
            "van een dijkring met één factor.",
        )
    )
    today, least = say("Today", "Nu"), say("Least change", "Kleinste ingreep")
    if lowered:
        shown = parts[parts["probability"] > 0].nsmallest(_MOST_BARS, "allowed_factor")
        with house_style():
            figure = chart(180, 24 + 4.5 * len(shown))
            axes, rows = figure.add_subplot(xscale="log"), np.arange(len(shown))
            axes.hlines(rows, shown["allowed_probability"], shown["probability"], PALE, lw=2)
            axes.plot(shown["probability"], rows, "o", mfc="white", mec=INK, ms=7, label=today)
            axes.plot(shown["allowed_probability"], rows, "o", color=ACCENT, ms=4.5, label=least)
            axes.set_yticks(rows, [one_line(part, 24) for part in shown["part"]])
            span = np.log10([shown["allowed_probability"].min(), shown["probability"].max()])
            axes.set_xlim(10 ** np.floor(span[0] - 0.02), 10 ** np.ceil(span[1] + 0.02))
            axes.set_ylim(len(shown) - 0.4, -0.6)
            axes.set_xlabel(say("Chance of failure per year", "Faalkans per jaar"))
            log_axis(axes.xaxis, say.chance)
            figure.legend(loc="outside upper right", ncols=2)
            caption = say(
                "Failure probability per ring part, today and to meet the LIR target.",
                "Faalkans per ringdeel, nu en om het LIR-doel te halen.",
            )
            yield chart_block(figure, caption)
    columns = [
        Column("part", say("Ring part", "Ringdeel")),
        *[Column("ring", say("Ring", "Dijkring"))] * (parts["ring"].nunique() > 1),
        Column("probability", today, say.chance),
        Column("allowed_probability", least, say.chance),
        Column("allowed_factor", "Factor", say.number),
        Column("uniform_probability", say("One factor", "Eén factor"), say.chance),
        Column("uniform_factor", "Factor", say.number),
    ]
    yield page.table(parts, columns, long=True)


def _stretches(summary: Summary, stretches: pd.DataFrame, say: Words) -> Iterator[Markup]:
    if normed := stretches["lower_limit"].notna().any():
        text = say(
            "{} of the {} sections fail the requirement for at least one mechanism.",
            "{} van de {} dijkvakken voldoen voor ten minste één faalmechanisme niet aan de eis.",
        )
        counts = str(summary["failing_sections"]), str(summary["sections"])
        yield page.paragraph(page.emphasised(text, *counts), style="lead")
    else:
        text = say(
            "The study gives no legal norm, so there are no verdicts.",
            "De studie geeft geen wettelijke norm; er zijn dus geen oordelen.",
        )
        yield page.paragraph(text, style="lead")
    columns = [
        Column("stretch", say("Stretch", "Traject")),
        Column("length", say("Length", "Lengte"), lambda m: f"{say.number(m / 1000)} km"),
        Column("probability", say("Failure probability", "Faalkans"), say.chance),
        Column("signal_value", say("Signal value", "Signaleringswaarde"), say.chance),
        Column("lower_limit", say("Lower limit", "Ondergrens"), say.chance),
        Column("category", say("Category", "Categorie"), str),
        Column("verdict", say("Verdict", "Oordeel"), lambda word: verdict(word, say)),
    ]
    yield page.table(stretches.replace("", None), columns, long=True)
    if normed:
        text = say(
            "A+ is thirty times as safe as the signal value, A meets it, and B meets the lower "
            "limit. C does not, and D exceeds it more than thirty times.",
            "A+ is dertig keer zo veilig als de signaleringswaarde, A voldoet eraan en B voldoet "
            "aan de ondergrens. C voldoet niet, en D overschrijdt haar meer dan dertig keer.",
        )
        yield page.paragraph(text, style="note")


def _map(summary: Summary, layer: GeoDataFrame, places: Places, maps: Path, say: Words) -> Markup:
    normed = layer["ratio"].notna().any()
    worst = layer.nlargest(_NAMED, "ratio" if normed else "probability")
    if normed:
        keys = [
            Key(say(english, dutch), "thick", colour)
            for name, (colour, english, dutch) in CATEGORIES.items()
            if name or (layer["category"] == "").any()
        ]
        colours = [CATEGORIES[name][0] for name in layer["category"]]
        title = say("Verdict by section", "Oordeel per dijkvak")
        explanation = say(
            "Each section by its worst mechanism, against its share of the norm. The weakest are "
            "named.",
            "Elk dijkvak naar zijn slechtste faalmechanisme, getoetst aan zijn deel van de norm. "
            "De zwakste zijn benoemd.",
        )
        worst, unit = worst[worst["verdict"] == "fails"], say("Category", "Categorie")
        finding = (
            f"{summary['failing_sections']} {say('of', 'van')} {len(layer)}",
            say("sections fail a requirement", "dijkvakken voldoen niet aan een eis"),
        )
    else:
        classes = CLASSES["sections"]
        title = say("Governing mechanism by section", "Maatgevend faalmechanisme per dijkvak")
        explanation = say(
            "The yearly chance of the mechanism that would first fail a norm. The weakest sections "
            "are named.",
            "De kans per jaar van het faalmechanisme dat als eerste niet aan een norm zou voldoen. "
            "De zwakste vakken zijn benoemd.",
        )
        keys, unit = class_keys(classes, say, "thick"), say("Chance per year", "Kans per jaar")
        colours = [
            classes.colours[n] for n in class_numbers(layer["probability"].to_numpy(), classes)
        ]
        finding = say("No norm", "Geen norm"), say("is given in the study", "in de studie")
    labels = [
        Label(f"{row.section}: {_budget(row.budget, say).lower()}", middle(row.geometry))
        for row in worst.itertuples()
    ]
    sheet = Sheet(
        "verdicts", title, explanation, finding, unit, keys, section_colours=colours, labels=labels
    )
    nothing = layer.iloc[:0].assign(id="", breach_probability=0.0)
    rings, parts = places or (nothing, nothing)
    frame = shapely.total_bounds([*rings.geometry, *layer.geometry])
    sections = layer.assign(id=layer["section"])
    atlas = Atlas(layer.crs, tuple(frame), rings, parts, sections, None, None)
    facts = [say.date(summary["created"]), grid_fact(layer.crs, say)]
    paper = Options.of(summary).paper
    series = Series(
        atlas,
        say,
        paper,
        summary["name"],
        made_with(summary, say),
        facts,
        notices=notices_in(summary),
    )
    maps.mkdir(exist_ok=True)
    write_sheet(series, sheet, maps)
    return sheet_figure(series, sheet, maps, linked=True)


def _sections(tables: Mapping[str, pd.DataFrame], say: Words) -> Iterator[Markup]:
    budgets, rows = tables["budgets"], tables["requirements"]
    stretch = [Column("stretch", say("Stretch", "Traject"))] * (len(tables["stretches"]) > 1)
    mechanism = Column("name", say("Mechanism", "Faalmechanisme"))
    chance = Column("probability", say("Failure probability", "Faalkans"), say.chance)

    def named(table: pd.DataFrame) -> pd.DataFrame:
        return table.replace("", None).assign(name=[_budget(b, say) for b in table["budget"]])

    yield page.heading(say("By mechanism", "Per faalmechanisme"))
    columns = [
        Column("share", say("Share of the norm", "Faalkansruimte"), say.percent),
        Column("length_factor", say("Length effect", "Lengte-effect"), say.number),
        Column("section_requirement", say("Required of a section", "Eis per vak"), say.chance),
        Column("failing", say("Sections that fail", "Vakken boven de eis"), say.number),
        chance._replace(header=say("Of the stretch", "Kans van het traject")),
    ]
    yield page.table(named(budgets), [*stretch, mechanism, *columns], long=True)
    if rows["ratio"].notna().any():
        yield _ratio_chart(rows, tables["verdicts"]["section"].tolist(), say)
    yield page.heading(say("By section, the weakest first", "Per dijkvak, het zwakste eerst"))
    columns = [
        Column("requirement", say("Requirement", "Eis"), say.chance),
        Column(
            "strictest_norm",
            say("Strictest norm met", "Strengste haalbare norm"),
            lambda norm: say.chance(norm) if norm < 1 else say("none", "geen"),
        ),
        Column("category", say("Category", "Categorie"), lambda name: name or ""),
    ]
    ranked = named(tables["verdicts"].drop(columns="geometry"))
    ranked = ranked.sort_values(["ratio", "strictest_norm"], ascending=False)
    section = Column("section", say("Section", "Dijkvak"))
    yield page.table(ranked, [section, *stretch, mechanism, chance, *columns], long=True)


def _ratio_chart(rows: pd.DataFrame, sections: list[str], say: Words) -> Markup:
    rows = rows[rows["ratio"].notna()]
    names = rows.groupby("budget")["ratio"].max().nlargest(_MOST_PANELS).index
    place = {section: index for index, section in enumerate(sections)}
    top = 10 ** min(6, max(1, np.ceil(np.log10(max(rows["ratio"].max(), 1)))))
    with house_style():
        figure = chart(180, 16 + 25 * len(names))
        panels = figure.subplots(len(names), sharex=True, sharey=True, squeeze=False)[:, 0]
        for axes, name in zip(panels, names, strict=True):
            own = rows[rows["budget"] == name]
            colours = [CATEGORIES[category][0] for category in own["category"]]
            heights = own["ratio"].clip(0.0012, top) - 1e-3
            x = own["section"].map(place)
            axes.bar(x, heights, 0.8, 1e-3, color=colours, edgecolor=INK, linewidth=0.15)
            axes.axhline(1, color=INK, linewidth=0.8, linestyle="--")
            axes.set(yscale="log", ylim=(1e-3, top), xlim=(-0.7, len(sections) - 0.3))
            axes.set_title(one_line(_budget(name, say), 60), loc="left", fontsize=8)
            axes.set_yticks([0.01, 1, 100, 1e4][: 2 + int(top >= 100) + int(top >= 1e4)])
            axes.yaxis.set_major_formatter(lambda value, _: f"{say.number(value)}\u00d7")
            axes.minorticks_off()
            axes.grid(False, axis="x")
        ticks = range(0, len(sections), -(-len(sections) // 64))
        labels = [one_line(sections[index], 10) for index in ticks]
        panels[-1].set_xticks(ticks, labels, rotation=90, fontsize=5.5)
        caption = say(
            "Each section's failure probability as a multiple of its requirement. Above the dashed "
            "line it fails. Colours are those of the map.",
            "De faalkans van elk dijkvak als veelvoud van de eis. Boven de stippellijn voldoet het "
            "niet. De kleuren zijn die van de kaart.",
        )
        return chart_block(figure, caption)

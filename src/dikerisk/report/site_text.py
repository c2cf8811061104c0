"""The flood risk of one site in plain sentences."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import pandas as pd
import shapely

from dikerisk.hazard import HazardMaps
from dikerisk.language import NO_BREAK, Text, Words, figure, one_line, percentage
from dikerisk.report.studied_lengths import Lengths
from dikerisk.result_layers import LIR_LIMIT

#: In m, as on the national map of dry floors.
STOREY = 2.65
DRY = Text("Dry in this study", "Droog in deze studie")
#: In years: about how long a building stands.
_LIFETIME = 50


def metres(value: float, say: Words, spec: str = ".2f") -> str:
    return f"{figure(value, spec).text(say.language)}{NO_BREAK}m"


def depth_in_words(depth: float, say: Words) -> str:
    """Rounded up, as the required floor is."""
    return metres(math.ceil(round(100 * depth, 3)) / 100, say)


def paragraphs(
    site: Any, maps: HazardMaps, lengths: Lengths, mapped_years: float, say: Words
) -> list[tuple[str, str]]:
    """Each with its heading. `site` is a row of the table of sites.

    Every ring part has a flood map with a return period of at least `mapped_years`.
    """
    verdict = say("Outcome", "Uitkomst")
    scope = say("What this covers", "Waarover dit gaat"), _scope(lengths, mapped_years, say)
    if site["status"] != "floods":
        return [(verdict, _without_flood(site, say)), scope]
    found = [
        (say("Chance and depth", "Kans en diepte"), _chance_and_depth(site, say)),
        (say("The floor", "De vloer"), _floor(site, say)),
        (say("People", "Mensen"), _people(site, say)),
        (say("Cause", "Oorzaak"), _cause(site, say)),
        (say("Advice", "Advies"), _advice(site, maps, say)),
    ]
    texts = [(heading, " ".join(sentences)) for heading, sentences in found]
    return [*((heading, text) for heading, text in texts if text), scope]


def _scope(lengths: Lengths, mapped_years: float, say: Words) -> str:
    left_out = ""
    if len(lengths.left_out):
        left_out = say(
            "Of the ring's edge, {} km was not studied or is high ground. ",
            "Van de rand van de dijkring is {} km niet onderzocht of hoge grond. ",
        )
        if lengths.are_dikes:
            left_out = say(
                "The study leaves out {} km of dike. ", "De studie laat {} km kering weg. "
            )
        left_out = left_out.format(say.number(shapely.length(lengths.left_out).sum() / 1000))
    heaviest = say(
        "Not every ring part has a flood map for water rarer than {} a year; such a flood can be "
        "deeper and reach further. ",
        "Niet elk ringdeel heeft een overstromingskaart voor water dat zeldzamer is dan {} per "
        "jaar; zo'n overstroming kan dieper zijn en verder reiken. ",
    ).format(say.chance(1 / mapped_years))
    counted = say(
        "Only breaches of the defences in this study count, and not heavy rain or other defences. "
        "Depths are measured from the ground in the flood model; check that against the site.",
        "Alleen doorbraken van de keringen in deze studie tellen mee, en geen hevige neerslag of "
        "andere keringen. Diepten gelden vanaf het maaiveld in het overstromingsmodel; vergelijk "
        "dat met de locatie.",
    )
    return left_out + heaviest + counted


def _without_flood(site: Any, say: Words) -> str:
    return {
        "dry": say(
            "The site stays dry in every flood of this study.",
            "De locatie blijft droog bij elke overstroming uit deze studie.",
        ),
        "partly_studied": say(
            "Of the site, {} was studied. That part stays dry in every flood of this study. The "
            "risk of the rest is unknown.",
            "Van de locatie is {} onderzocht. Dat deel blijft droog bij elke overstroming uit deze "
            "studie. Het risico van de rest is onbekend.",
        ).format(percentage(site["studied_share"]).text(say.language)),
        "water": say(
            "The site lies on permanent water, for which the study has no depths. Its risk is "
            "unknown, not zero.",
            "De locatie ligt op permanent water, waarvoor de studie geen diepten heeft. Het risico "
            "is onbekend, niet nul.",
        ),
        "not_studied": say(
            "This study says nothing about the site. Its risk is unknown, not zero.",
            "Deze studie zegt niets over de locatie. Het risico is onbekend, niet nul.",
        ),
    }[site["status"]]


def _chance_and_depth(site: Any, say: Words) -> Iterator[str]:
    chance = site["flood_probability"]
    yield say(
        "The site floods with a chance of {} a year, which is {} in {} years.",
        "De locatie overstroomt met een kans van {} per jaar; dat is {} in {} jaar.",
    ).format(
        say.chance(chance), percentage(1 - (1 - chance) ** _LIFETIME).text(say.language), _LIFETIME
    )
    yield say(
        "In the worst flood of this study, the water gets {} deep.",
        "Bij de zwaarste overstroming uit deze studie wordt het water {} diep.",
    ).format(depth_in_words(site["max_depth"], say))
    if site["geometry"].geom_type != "Point":
        yield say(
            "Of the site, {} can flood; each figure is that of its worst spot.",
            "Van de locatie kan {} overstromen; elk cijfer geldt voor de ongunstigste plek.",
        ).format(percentage(site["flooded_share"]).text(say.language))


def _floor(site: Any, say: Words) -> Iterator[str]:
    floor, required = site["floor_height"], site["required_floor_height"]
    if pd.isna(floor):
        yield say(
            "No floor level is given, so the floor is taken at the ground.",
            "Er is geen vloerpeil opgegeven; de vloer is op maaiveld aangenomen.",
        )
    else:
        side = say("above", "boven") if floor >= 0 else say("below", "onder")
        yield say("The floor lies {} {} the ground.", "De vloer ligt {} {} maaiveld.").format(
            metres(abs(floor), say), side
        )
        if site["floor_probability"]:
            yield say(
                "The water passes it with a chance of {} a year.",
                "Het water komt erboven met een kans van {} per jaar.",
            ).format(say.chance(site["floor_probability"]))
        else:
            yield say("No flood of this study passes it.", "Geen overstroming komt erboven.")
    target = say.chance(site["target_probability"])
    if not required:
        yield say(
            "A floor at ground level already keeps the chance of water inside below {} a year.",
            "Met een vloer op maaiveld is de kans op water binnen al kleiner dan {} per jaar.",
        ).format(target)
        return
    level = site["required_floor_level"]
    yield say(
        "To keep the chance of water inside below {} a year, the floor must lie at least {} above "
        "the ground{}.",
        "Om de kans op water binnen kleiner dan {} per jaar te houden, moet de vloer minstens {} "
        "boven maaiveld liggen{}.",
    ).format(
        target,
        metres(required, say),
        "" if pd.isna(level) else f" ({metres(level, say, '+.2f')} NAP)",
    )


def _people(site: Any, say: Words) -> Iterator[str]:
    side = say("above", "boven") if site["lir"] > LIR_LIMIT else say("not above", "niet boven")
    yield say(
        "The chance of dying here in a flood (LIR) is {} a year, which is {} {}.",
        "De kans om hier door een overstroming te overlijden (LIR) is {} per jaar; dat is {} {}.",
    ).format(say.chance(site["lir"]), side, say.chance(LIR_LIMIT))
    if pd.isna(hours := site["arrival_time"]):
        yield say(
            "The study does not say how soon the water comes.",
            "De studie zegt niet hoe snel het water er is.",
        )
    elif hours < 1:
        yield say(
            "The water can be here within an hour of a breach.",
            "Het water kan binnen een uur na een doorbraak hier zijn.",
        )
    else:
        whole = int(hours)  # rounded down, so never later than it is
        yield say(
            "The water can be here {} hour{} after a breach.",
            "Het water kan {} uur na een doorbraak hier zijn.",
        ).format(whole, "s" * (whole > 1))
    if pd.notna(dry := site["dry_floors"]):
        if dry:
            text = say(
                "Floors that stay dry in the worst flood: {:.0f} of {:.0f}, at {} a storey.",
                "Bouwlagen die bij de zwaarste overstroming droog blijven: {:.0f} van de {:.0f}, "
                "bij {} per laag.",
            )
            yield text.format(dry, site["floors"], metres(STOREY, say))
        else:
            yield say(
                "In the worst flood no floor stays dry, at {} a storey.",
                "Bij de zwaarste overstroming blijft geen bouwlaag droog, bij {} per laag.",
            ).format(metres(STOREY, say))


def _cause(site: Any, say: Words) -> Iterator[str]:
    named = [
        f"{one_line(site[f'breach_{rank}'], 40)} ({say.percent(site[f'share_{rank}'])})"
        for rank in (1, 2, 3)
        if pd.notna(site[f"breach_{rank}"])
    ]
    if named:
        yield say(
            "The LIR here comes from a breach at ring part {}.",
            "Het LIR komt hier van een doorbraak bij ringdeel {}.",
        ).format(say.series(named))


def _advice(site: Any, maps: HazardMaps, say: Words) -> Iterator[str]:
    if site["advice_code"] == 1:
        yield say(
            "The table gives no advice for floods as rare as these.",
            "De tabel geeft geen advies voor overstromingen die zo zeldzaam zijn.",
        )
    else:
        yield say(
            "For these depths and chances the table gives: “{}”.",
            "Bij deze diepten en kansen geeft de tabel: “{}”.",
        ).format(one_line(site["advice"], 120))
    if maps.advice.is_example:
        yield say(
            "That table is an example, not policy.", "Die tabel is een voorbeeld, geen beleid."
        )
    if site["vital"]:
        yield say(
            "This is a vital object, whose failure also affects people elsewhere. It can fail "
            "before the floor is wet, when its supplies or access roads do.",
            "Dit is een vitaal object; uitval treft ook mensen elders. Het kan al uitvallen "
            "voordat de vloer nat is, als de toevoer of de toegangswegen uitvallen.",
        )

"""What the risk comes from: parts, mechanisms, sections and scenarios."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd
from markupsafe import Markup

from dikerisk.mechanisms import registry
from dikerisk.report import page
from dikerisk.report.chapters.answers import section_table
from dikerisk.report.chapters.material import Report, rest_note
from dikerisk.report.page import Chapter, Column

_ROWS, _SCENARIOS = 15, 10


def causes(report: Report) -> Chapter | None:
    if report.result.scenarios.empty:
        return None
    blocks = [*_parts(report), *_mechanisms(report), *_sections(report), *_scenarios(report)]
    return Chapter("causes", report.say("Causes", "Oorzaken"), blocks)


def _parts(report: Report) -> Iterator[Markup]:
    say, parts = report.say, report.of_whole(report.result.parts)
    yield page.heading(say("By ring part", "Per ringdeel"))
    yield page.paragraph(
        say(
            "A ring part is a length of dike along which any breach gives about the same flood.",
            "Een ringdeel is een stuk waterkering waar elke doorbraak ongeveer dezelfde "
            "overstroming geeft.",
        )
    )
    columns = [
        Column("id", say("Ring part", "Ringdeel")),
        *report.ring_column(),
        Column(
            "breach_probability",
            say("Chance of a breach a year", "Doorbraakkans per jaar"),
            say.chance,
        ),
        Column(
            "expected_fatalities",
            say("Expected deaths a year", "Slachtoffers per jaar"),
            say.number,
        ),
        Column("expected_damage", say("Expected damage a year", "Schade per jaar"), say.euros),
        *report.share_columns(),
    ]
    yield page.table(parts.head(_ROWS), columns)
    yield from rest_note(_ROWS, len(parts), say)


def mechanism_shares(report: Report) -> pd.DataFrame:
    """A section's share of the risk, split over its mechanisms by their probability."""
    ways = report.result.mechanisms
    sections = report.of_whole(report.result.sections).set_index("section")
    within = (ways["probability"] / ways.groupby("section")["probability"].transform("sum")).fillna(
        0
    )
    shares = pd.DataFrame({"probability": ways["probability"] / ways["probability"].sum()})
    for share in ("fatality_share", "damage_share"):
        shares[share] = within * ways["section"].map(sections[share])
    summed = shares.groupby(
        ways["mechanism"].map(lambda name: registry.label(name).text(report.say.language))
    ).sum(min_count=1)
    return summed.sort_values(report.ranking, ascending=False).reset_index()


def _mechanisms(report: Report) -> Iterator[Markup]:
    say, shares = report.say, mechanism_shares(report)
    yield page.heading(say("By failure mechanism", "Per faalmechanisme"))
    yield page.paragraph(
        say(
            "Each section's share is split over its mechanisms in proportion to their probability.",
            "Het aandeel van elk dijkvak is naar rato van de faalkans over zijn mechanismen "
            "verdeeld.",
        )
    )
    summed = say("Share of summed failure probabilities", "Aandeel in de som van de faalkansen")
    columns = [
        Column("mechanism", say("Mechanism", "Mechanisme")),
        Column("probability", summed, say.percent, True),
        *report.share_columns(),
    ]
    yield page.table(shares, columns, long=True)


def _sections(report: Report) -> Iterator[Markup]:
    yield page.heading(report.say("By section", "Per dijkvak"))
    yield section_table(report, _ROWS)
    yield from rest_note(_ROWS, len(report.result.sections), report.say)


def _scenarios(report: Report) -> Iterator[Markup]:
    say, scenarios = report.say, report.result.scenarios.copy()
    totals = report.result.summary["totals"]
    for share, column in (("fatality_share", "fatalities"), ("damage_share", "damage")):
        total = totals[f"expected_{column}"] or np.nan
        scenarios[share] = scenarios["probability"] * scenarios[column] / total
    top = scenarios.sort_values(report.ranking, ascending=False, kind="stable").head(_SCENARIOS)
    names = (
        top["parts"].str.replace("+", " + ").replace("(rest)", say("All others", "Alle overige"))
    )
    yield page.heading(say("By scenario", "Per scenario"))
    yield page.paragraph(
        say(
            "A scenario is a set of ring parts that breach in the same year, while the others "
            "hold. Deaths and damage are averages for when it happens.",
            "Een scenario is een combinatie van ringdelen die in hetzelfde jaar doorbreken, "
            "terwijl de andere standhouden. Slachtoffers en schade zijn gemiddelden voor "
            "als het gebeurt.",
        )
    )
    columns = [
        Column("parts", say("Breach in", "Doorbraak in")),
        *report.ring_column(),
        Column("probability", say("Chance a year", "Kans per jaar"), say.chance),
        Column("fatalities", say("Deaths", "Slachtoffers"), say.whole),
        Column("damage", say("Damage", "Schade"), say.euros),
        *report.share_columns(),
    ]
    yield page.table(top.assign(parts=names), columns)
    yield from rest_note(_SCENARIOS, len(scenarios), say)

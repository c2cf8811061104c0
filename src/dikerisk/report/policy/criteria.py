"""The LIR norm and TAW's criteria, for the report of a run and for that of the norms."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from markupsafe import Markup

from dikerisk.inputs.decisions.settings import criteria_of, societal_terms
from dikerisk.io.findings import Findings
from dikerisk.language import Words, capital, one_line
from dikerisk.policy.criteria import CRITERIA, societal_limit_line
from dikerisk.report import page
from dikerisk.report.charts import log_axis
from dikerisk.report.page import Chapter, Column
from dikerisk.report.policy.common import Summary, chart_block, verdict
from dikerisk.report.theme import INK, chart, house_style
from dikerisk.result_layers import LIR_LIMIT

if TYPE_CHECKING:
    from dikerisk.report.chapters.material import Report

NAMES = {
    "personal": ("personal", "persoonlijke"),
    "societal": ("societal", "maatschappelijke"),
    "economic": ("economic", "economische"),
}
_HEADERS = {
    "personal": ("Personal", "Persoonlijk"),
    "societal": ("Societal", "Maatschappelijk"),
    "economic": ("Economic", "Economisch"),
}
_MOST_CURVES = 8


def acceptability(report: Report) -> Chapter:
    """The chapter in the report of a run."""
    result, say, findings = report.result, report.say, Findings()
    criteria = criteria_of(result, result.summary["settings"], findings)
    assumed = (notice.text(say.language) for notice in findings.notices)
    more = say(
        "The command “dikerisk norms” adds the legal norm per section.",
        "De opdracht “dikerisk norms” voegt de wettelijke norm per dijkvak toe.",
    )
    blocks = [
        *criteria_blocks(result.summary, criteria, result.fn_curve, say),
        page.paragraph(*assumed, more, style="note"),
    ]
    return Chapter("norms", say("Is it acceptable?", "Is het aanvaardbaar?"), blocks)


def criteria_blocks(
    summary: Summary, criteria: pd.DataFrame, fn_curve: pd.DataFrame | None, say: Words
) -> Iterator[Markup]:
    yield page.paragraph(_lir_verdict(summary["totals"], say), _governing(criteria, say))
    yield page.paragraph(
        say(
            "The TAW (1985) sets three limits on a ring's flood probability, and the strictest "
            "governs. The personal one limits the chance of death at the worst place, the societal "
            "one the deaths in a year, with extra weight on large floods, and the economic one "
            "lies where more safety costs as much as it saves. They are advice, not law.",
            "De TAW (1985) stelt drie grenzen aan de overstromingskans van een dijkring; de "
            "strengste is maatgevend. De persoonlijke begrenst de overlijdenskans op de slechtste "
            "plek, de maatschappelijke het aantal slachtoffers per jaar, met extra gewicht voor "
            "grote rampen, en de economische ligt waar meer veiligheid evenveel kost als ze "
            "oplevert. Het zijn adviezen, geen wettelijke normen.",
        )
    )
    columns = [
        Column("ring", say("Ring", "Dijkring")),
        Column("flood_probability", say("Flood probability", "Overstromingskans"), say.chance),
        *(Column(name, say(*_HEADERS[name]), say.chance) for name in CRITERIA),
        Column("governing", say("Governs", "Maatgevend"), lambda x: say(*_HEADERS.get(x, "--"))),
        Column("verdict", say("Verdict", "Oordeel"), lambda word: verdict(word, say)),
    ]
    yield page.table(criteria, columns, long=True)
    if fn_curve is not None and len(fn_curve):
        yield _fn_chart(fn_curve, *societal_terms(summary["settings"]), say)


def _lir_verdict(totals: Summary, say: Words) -> Markup:
    limit, people = say.chance(LIR_LIMIT), totals["people_above_1e-5"]
    if not totals["hectares_above_1e-5"]:
        text = say(
            "The basic protection level, an LIR of at most {} a year, is met everywhere.",
            "Het basisbeschermingsniveau, een LIR van ten hoogste {} per jaar, wordt overal "
            "gehaald.",
        )
        return page.emphasised(text, limit)
    area = f"{say.number(totals['hectares_above_1e-5'])} ha"
    if people is not None:
        area += f" ({say.inhabitants(people)})"
    text = say(
        "The basic protection level, an LIR of at most {} a year, is not met on {}.",
        "Het basisbeschermingsniveau, een LIR van ten hoogste {} per jaar, wordt niet gehaald op "
        "{}.",
    )
    return page.emphasised(text, limit, area)


def _governing(criteria: pd.DataFrame, say: Words) -> Markup:
    first = criteria.iloc[0]
    if len(criteria) > 1 or not first["governing"]:
        text = say(
            "Rings that meet the TAW's criteria: {} of {}.",
            "Dijkringen die aan de TAW-criteria voldoen: {} van {}.",
        )
        return page.emphasised(
            text, str((criteria["verdict"] == "meets").sum()), str(len(criteria))
        )
    text = say(
        "Of the TAW's criteria the {} one governs. It allows a flood probability of {} a year, "
        "against {} now.",
        "Van de TAW-criteria is het {} maatgevend. Het staat een overstromingskans toe van {} per "
        "jaar, tegen {} nu.",
    )
    chances = (say.chance(first[key]) for key in ("allowed_probability", "flood_probability"))
    return page.emphasised(text, say(*NAMES[first["governing"]]), *chances)


def _fn_chart(fn_curve: pd.DataFrame, policy_factor: float, places: float, say: Words) -> Markup:
    reach = (fn_curve["probability"] * fn_curve["fatalities"] ** 2).groupby(fn_curve["ring"]).max()
    rings = reach.nlargest(_MOST_CURVES).index
    shown = fn_curve[fn_curve["ring"].isin(rings)]
    top = math.floor(math.log10(shown["probability"].max())) + 1
    largest = shown["fatalities"][shown["probability"] >= 10.0 ** (top - 6)].max()
    # Far enough to the right that the limit line is in view.
    entering = math.sqrt(societal_limit_line(1, policy_factor, places) / 10.0 ** (top - 2))
    right = max(math.ceil(math.log10(max(largest, entering))), 2)
    ends = np.array([1.0, 10.0**right])
    with house_style():
        figure = chart(180, 78)
        axes, lines = figure.add_subplot(xscale="log", yscale="log"), []
        for ring in rings:
            x, p = (shown[key][shown["ring"] == ring] for key in ("fatalities", "probability"))
            xs, ps = np.r_[min(1, x.iloc[0]), x, x.iloc[-1]], np.r_[p.iloc[0], p, 10.0 ** (top - 7)]
            lines += axes.step(xs, ps, where="pre", linewidth=1.6)
        limit = societal_limit_line(ends, policy_factor, places)
        lines += axes.plot(ends, limit, color=INK, linestyle="--", linewidth=1.1)
        axes.fill_between(ends, limit, 1e9, color="#dc512f", alpha=0.07, linewidth=0)
        axes.set(xlim=tuple(ends), ylim=(10.0 ** (top - 6), 10.0**top))
        axes.set(
            xlabel=say("Deaths", "Slachtoffers"), ylabel=say("Chance per year", "Kans per jaar")
        )
        log_axis(axes.xaxis, say.number)
        log_axis(axes.yaxis, say.chance)
        names = [*(one_line(ring, 28) for ring in rings), say("Limit line", "Grenslijn")]
        axes.legend(lines, names, loc="lower left", fontsize=7)
        caption = say(
            "the FN curve and the societal limit line, for a policy factor of {}. The line is the "
            "limit for one size of flood; the verdict weighs all sizes together, so a curve just "
            "under the line can still fail.",
            "de FN-curve en de maatschappelijke grenslijn, bij een beleidsfactor van {}. De lijn "
            "is de grens voor één omvang; het oordeel weegt alle omvangen samen, zodat ook een "
            "curve net onder de lijn kan tekortschieten.",
        )
        return chart_block(figure, capital(caption.format(say.number(policy_factor))))

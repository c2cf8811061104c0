"""How bad a flood can be: the FN and FS curves."""

from __future__ import annotations

from collections.abc import Mapping

import pandas as pd
from markupsafe import Markup

from dikerisk.language import Words
from dikerisk.report import page
from dikerisk.report.chapters.material import Report
from dikerisk.report.charts import exceedance_chart
from dikerisk.report.page import Chapter

_MOST_CURVES = 8


def curves(report: Report) -> Chapter | None:
    say, result = report.say, report.result
    order = ["expected_fatalities", "expected_damage"]
    rings = result.rings.sort_values(order, ascending=False)["id"].head(_MOST_CURVES)

    def by_ring(table: pd.DataFrame | None) -> dict[str, pd.DataFrame]:
        return {} if table is None else {ring: table[table["ring"] == ring] for ring in rings}

    level = result.summary["price_level"]
    figures = curve_figures(by_ring(result.fn_curve), by_ring(result.fs_curve), level, say)
    if not figures:
        return None
    text = say(
        "An average hides how large one flood can be. These curves give the yearly chance of a "
        "flood with at least the consequences on the horizontal axis.",
        "Een gemiddelde laat niet zien hoe groot één overstroming kan zijn. Deze curves geven de "
        "kans per jaar op een overstroming met ten minste de gevolgen op de horizontale as.",
    )
    if len(result.rings) > len(rings):
        text += say(
            f" They are those of the {len(rings)} rings with the highest risk.",
            f" Getoond zijn de {len(rings)} dijkringen met het hoogste risico.",
        )
    blocks = [page.paragraph(text), page.side_by_side(figures)]
    return Chapter("curves", say("Large floods", "Grote overstromingen"), blocks)


def curve_figures(
    fn: Mapping[str, pd.DataFrame], fs: Mapping[str, pd.DataFrame], level: str | None, say: Words
) -> list[Markup]:
    """A figure of the FN curves and one of the FS curves, as far as there are any."""
    millions = f"{say('Damage in million euros', 'Schade in miljoen euro')}"
    kinds = (
        (
            fn,
            "fatalities",
            1.0,
            say("Deaths", "Slachtoffers"),
            say("Societal risk (FN curve).", "Groepsrisico (FN-curve)."),
        ),
        (
            fs,
            "damage",
            1e6,
            millions,
            f"{say('Damage (FS curve)', 'Schade (FS-curve)')}, {say.price_level(level)}.",
        ),
    )
    figures = []
    for tables, column, unit, label, title in kinds:
        lines = {
            name: (table[column].to_numpy(float) / unit, table["probability"].to_numpy(float))
            for name, table in tables.items()
        }
        if image := exceedance_chart(lines, label, say):
            reading = _reading(next(iter(tables.values())), column, say) if len(tables) == 1 else ""
            figures.append(page.figure(image, "svg+xml", title, f"{title} {reading}"))
    return figures


def _reading(curve: pd.DataFrame, column: str, say: Words) -> str:
    """One point of the curve in words: the highest power of ten that is not far out in its tail."""
    likely = curve[curve["probability"] >= curve["probability"].max() / 100][column].max()
    if likely < 10:
        return ""
    value = 10 ** (len(str(int(likely))) - 1)
    chance = say.chance(curve[curve[column] >= value]["probability"].max())
    amount = say.euros(value)
    if column == "fatalities":
        amount = f"{say.number(value)} {say('deaths', 'slachtoffers')}"
    return say(
        f"The chance of {amount} or more is {chance} a year.",
        f"De kans op {amount} of meer is {chance} per jaar.",
    )

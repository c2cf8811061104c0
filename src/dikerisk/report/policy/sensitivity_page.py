"""The report of `sensitivity`."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import pandas as pd
from markupsafe import Markup

from dikerisk.language import Words, capital, one_line
from dikerisk.policy.climate import rise_text
from dikerisk.report import page
from dikerisk.report.page import Chapter, Column, Tile
from dikerisk.report.policy.common import WARM, Summary, chart_block, signed, write_report
from dikerisk.report.theme import ACCENT, INK, chart, house_style
from dikerisk.result_layers import LIR_LIMIT

_FACTORS = {
    "base": ("The study as it is", "De studie zelf"),
    "load": ("Water level", "Waterstand"),
    "dependence": ("Dependence on the load", "Afhankelijkheid van de belasting"),
    "evacuation": ("Evacuated fraction", "Evacuatiefractie"),
    "relief": ("Relief", "Ontlasten"),
    "mortality": ("Mortality function", "Mortaliteitsfunctie"),
    "climate": ("Higher water levels", "Hogere waterstanden"),
}
_RELIEFS = {
    "none": ("none", "geen"),
    "weakest": ("weakest part", "zwakste ringdeel"),
    "upstream": ("upstream", "bovenstrooms"),
}
Quantities = dict[str, tuple[str, Callable[[Any], str]]]


def write_page(summary: Summary, table: pd.DataFrame, folder: Path) -> None:
    say = Words(summary["language"])
    known = {key: words for key, words in _quantities(say).items() if table[key].notna().any()}
    rows = table.assign(
        name=[f"{say(*_FACTORS[r.factor])} {r.driver}".strip() for r in table.itertuples()],
        shown=[_change(row, summary, say) for row in table.itertuples()],
    )
    columns = [
        Column("name", say("Assumption", "Aanname")),
        Column("shown", say("Change", "Wijziging")),
        *(Column(key, *words) for key, words in known.items()),
    ]
    title = say("What matters most", "Wat het meest uitmaakt")
    chapters = [
        _climate(summary, rows, known, say),
        Chapter("tornado", title, list(_tornadoes(rows, known, say))),
        Chapter("cases", say("All cases", "Alle varianten"), [page.table(rows, columns)]),
    ]
    write_report(summary, say("Sensitivity", "Gevoeligheid"), chapters, folder)


def _quantities(say: Words) -> Quantities:
    people = say("People with LIR above {}", "Inwoners met LIR boven {}")
    return {
        "expected_damage": (say("Expected damage a year", "Verwachte schade per jaar"), say.euros),
        "expected_fatalities": (say("Expected deaths a year", "Slachtoffers per jaar"), say.number),
        "people_above_1e-5": (people.format(say.chance(LIR_LIMIT)), say.whole),
        "max_lir": (say("Highest LIR", "Hoogste LIR"), say.chance),
        "flood_probability": (say("Flood probability", "Overstromingskans"), say.chance),
    }


def _change(row: Any, summary: Summary, say: Words) -> str:
    if row.factor == "climate":
        return rise_text(summary["rise"], say.language)
    if row.factor in ("load", "dependence", "evacuation"):
        step = float(row.change)
        text = "+" * (step > 0) + signed(step, say)
        return {"load": f"{text} m", "dependence": f"\u03b1 {text}"}.get(row.factor, text)
    return say(*_RELIEFS[row.change]) if row.factor == "relief" else row.change


def _climate(summary: Summary, rows: pd.DataFrame, known: Quantities, say: Words) -> Chapter | None:
    if not summary["rise"]:
        return None
    today, raised = rows.iloc[0], rows.iloc[-1]
    text = say(
        "With the same dikes, people and property, and these water levels: {}.",
        "Met dezelfde dijken, inwoners en bezittingen, en deze waterstanden: {}.",
    )
    tiles = [
        Tile(label, show(raised[key]), f"{say('today', 'nu')} {show(today[key])}")
        for key, (label, show) in known.items()
        if key != "max_lir" or len(known) < 5
    ]
    blocks = [page.paragraph(page.emphasised(text, raised["shown"])), page.tiles(tiles)]
    return Chapter("climate", say(*_FACTORS["climate"]), blocks)


def _tornadoes(rows: pd.DataFrame, known: Quantities, say: Words) -> Iterator[Markup]:
    yield page.paragraph(
        say(
            "One assumption changes at a time. The longer the bar, the more it pays to know that "
            "assumption better.",
            "Steeds verandert één aanname. Hoe langer de balk, hoe meer het loont om die aanname "
            "beter te kennen.",
        )
    )
    varied = rows[~rows["factor"].isin(["base", "climate"])]
    for key in [key for key in known if rows[key].iloc[0] > 0][:3]:
        base, (label, show) = rows[key].iloc[0], known[key]
        caption = say("{}: change from {}.", "{}: verschil met {}.").format(label, show(base))
        yield _tornado(varied.assign(percent=100 * (varied[key] / base - 1)), capital(caption), say)


def _tornado(rows: pd.DataFrame, caption: str, say: Words) -> Markup:
    ends = rows.groupby("name", sort=False)["percent"].agg(["min", "max"])
    widths = (ends["max"].clip(lower=0) - ends["min"].clip(upper=0)).sort_values(ascending=False)
    low, high = min(ends["min"].min(), 0), max(ends["max"].max(), 0)
    margin = 0.42 * max(high - low, 1)
    with house_style():
        figure = chart(180, 14 + 7.5 * len(widths))
        axes = figure.add_subplot()
        for place, name in enumerate(widths.index):
            own = rows[(rows["name"] == name) & (rows["percent"].abs() >= 0.05)]
            if own.empty:
                axes.annotate(say("no effect", "geen effect"), (0, place), (4, 0), **_label("left"))
            for rises, side in own.groupby(own["percent"] > 0):
                # Two choices can lie on the same side; they then share the row.
                height = 0.76 / len(side)
                for index, row in enumerate(side.itertuples()):
                    y = place - 0.38 + (index + 0.5) * height
                    axes.barh(y, row.percent, 0.9 * height, color=WARM if rises else ACCENT)
                    text = f"{row.shown}: {_percent(row.percent, say)}"
                    offset, align = ((3, 0), "left") if rises else ((-3, 0), "right")
                    axes.annotate(text, (row.percent, y), offset, **_label(align))
        axes.axvline(0, color=INK, linewidth=0.8)
        axes.set_yticks(
            range(len(widths)), [one_line(name, 36) for name in widths.index], color=INK
        )
        axes.set(ylim=(len(widths) - 0.5, -0.5), xlim=(low - margin, high + margin))
        axes.xaxis.set_major_formatter(lambda x, _: _percent(x, say) if x >= -100 else "")
        axes.grid(False, axis="y")
        return chart_block(figure, caption)


def _label(align: str) -> dict[str, Any]:
    return {"textcoords": "offset points", "ha": align, "va": "center", "size": 6.5}


def _percent(value: float, say: Words) -> str:
    return f"{'+' if value > 0 else ''}{signed(round(value, 1 if abs(value) < 10 else 0), say)}%"

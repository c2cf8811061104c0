"""The report of `design`."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from markupsafe import Markup

from dikerisk.language import Words, one_line
from dikerisk.policy.design import Threat, design_at
from dikerisk.report import page
from dikerisk.report.page import Chapter, Column, Tile
from dikerisk.report.policy.common import (
    PALE,
    WARM,
    Summary,
    chart_block,
    money_unit,
    plain_axis,
    signed,
    write_report,
)
from dikerisk.report.theme import ACCENT, INK, chart, house_style


def write_page(
    summary: Summary, table: pd.DataFrame, threats: Sequence[Threat], folder: Path
) -> None:
    say, today, best = Words(summary["language"]), summary["today"], summary["optimal"]
    given, now = summary["settings"], say("today", "nu")
    figures = (
        ("flood_probability", say("Flood probability", "Overstromingskans"), say.chance),
        ("risk", say("Risk (present value)", "Risico (contante waarde)"), say.euros),
        ("total_cost", say("Investment and risk", "Investering en risico"), say.euros),
    )

    def level(height: float) -> str:
        return f"{height:.2f} m".replace(".", say(".", ","))

    columns = [
        Column("dike", say("Dike", "Dijk")),
        Column("height", say("Crest today", "Kruin nu"), level),
        Column("probability", say("Chance today", "Kans nu"), say.chance),
        Column("optimal_height", say("Optimal crest", "Optimale kruin"), level),
        Column("optimal_probability", say("Optimal chance", "Optimale kans"), say.chance),
        Column("investment", say("Investment", "Investering"), say.euros),
    ]
    text = say(
        "The heights at which investment and remaining risk together are lowest, after Van "
        "Dantzig.",
        "De hoogten waarbij investering en restrisico samen het laagst zijn, naar Van Dantzig.",
    )
    blocks = [
        page.paragraph(text, style="lead"),
        page.tiles(
            Tile(x, show(best[key]), f"{now} {show(today[key])}") for key, x, show in figures
        ),
        page.table(table, columns),
        *(_cost_chart(summary, threats, i, name, say) for i, name in enumerate(table["dike"])),
    ]
    terms = [
        (say("Damage of a flood", "Schade per overstroming"), say.euros(given["damage"])),
        (say("Deaths in a flood", "Slachtoffers per overstroming"), say.whole(given["deaths"])),
        (say("Value of a life", "Waarde van een mensenleven"), say.euros(given["value_of_life"])),
        (
            say("Discount rate less growth", "Discontovoet min groei"),
            f"{signed(100 * given['net_rate'], say)}%",
        ),
        ("Budget", say.euros(given["budget"])),
    ]
    kind = say("Optimal design", "Optimaal ontwerp")
    write_report(summary, kind, [Chapter("design", kind, blocks)], folder, terms)


def _cost_chart(
    summary: Summary, threats: Sequence[Threat], index: int, name: str, say: Words
) -> Markup:
    given, best, dike = summary["settings"], summary["optimal"], threats[index]
    stake = (given["damage"] + given["deaths"] * given["value_of_life"]) / given["net_rate"]
    heights, chosen = list(best["heights"]), best["heights"][index]
    levels = np.linspace(dike.height + 1e-6, chosen + 5 * dike.scale, 300)
    designs = [
        design_at(threats, [*heights[:index], x, *heights[index + 1 :]], stake, given["dependent"])
        for x in levels
    ]
    top = max(2.2 * best["total_cost"], 1.2 * designs[-1].total_cost)
    unit, word = money_unit(top, say)
    lines = (
        ("investment", say("Investment", "Investering"), PALE),
        ("risk", say("Risk", "Risico"), WARM),
        ("total_cost", say("Together", "Samen"), ACCENT),
    )
    with house_style():
        figure = chart(180, 70)
        axes = figure.add_subplot()
        for key, label, colour in lines:
            axes.plot(levels, [getattr(d, key) / unit for d in designs], color=colour, label=label)
        axes.plot(chosen, best["total_cost"] / unit, "o", color=INK, clip_on=False)
        axes.set(xlim=(dike.height, levels[-1]), ylim=(0, top / unit), ylabel=word.capitalize())
        axes.set_xlabel(say("Crest in m", "Kruinhoogte in m"))
        plain_axis(axes.xaxis, say)
        plain_axis(axes.yaxis, say)
        figure.legend(loc="outside upper right", ncols=3)
        caption = say(
            "{}: costs against the crest, with any other dikes at their optimum. The dot is the "
            "choice.",
            "{}: kosten tegen de kruinhoogte, met eventuele andere dijken op hun optimum. De stip "
            "is de keuze.",
        )
        return chart_block(figure, caption.format(one_line(name, 60)))

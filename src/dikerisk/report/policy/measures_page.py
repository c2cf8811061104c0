"""The report of `measures`."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from markupsafe import Markup

from dikerisk.language import Words, one_line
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
    signed_euros,
    write_report,
)
from dikerisk.report.theme import ACCENT, INK, MUTED, chart, house_style
from dikerisk.result_layers import LIR_LIMIT

_PEOPLE = "people_above_1e-5"
_MOST_BARS, _MOST_NUMBERED = 25, 30


def write_page(summary: Summary, measures: pd.DataFrame, order: pd.DataFrame, folder: Path) -> None:
    say = Words(summary["language"])
    chapters = [
        Chapter("choice", say("The choice", "De keuze"), list(_choice(summary, say))),
        Chapter("order", say("Best order", "Beste volgorde"), list(_order(summary, order, say))),
        Chapter("each", say("Each on its own", "Elk afzonderlijk"), list(_each(measures, say))),
    ]
    money = summary["economics"]
    terms = [
        (say("Discount rate", "Discontovoet"), f"{signed(100 * money['discount_rate'], say)}%"),
        (say("Growth", "Groei"), f"{signed(100 * money['growth'], say)}%"),
        ("Horizon", f"{say.number(money['horizon'])} {say('years', 'jaar')}"),
        (say("Value of a life", "Waarde van een mensenleven"), say.euros(money["value_of_life"])),
        (
            say("Present value of one euro a year", "Contante waarde van één euro per jaar"),
            say.number(money["present_value_factor"]),
        ),
    ]
    write_report(summary, say("Measures", "Maatregelen"), chapters, folder, terms)


def _people(say: Words) -> str:
    return say("People with LIR above {}", "Inwoners met LIR boven {}").format(
        say.chance(LIR_LIMIT)
    )


def _choice(summary: Summary, say: Words) -> Iterator[Markup]:
    chosen, today, after = summary["chosen"], summary["today"], summary["after"]
    goal = {
        "lir_target": say("For a LIR target of {}", "Voor een LIR-doel van {}").format(
            say.chance(summary["lir_target"])
        ),
        "budget": say("For a budget of {}", "Voor een budget van {}").format(
            say.euros(summary["budget"])
        ),
        "net_present_value": say(
            "For the highest net present value", "Voor de hoogste netto contante waarde"
        ),
    }.get(summary["goal"])
    if goal is None:
        text = say(
            "Benefits are not known in euros, so nothing is chosen without a budget or a target.",
            "De baten zijn niet in euro's bekend; zonder budget of doel is er dus niets gekozen.",
        )
        yield page.paragraph(text, style="lead")
        return
    if not chosen:
        text = say("{}, the choice is to take no measure.", "{} is de keuze: geen maatregel.")
        yield page.paragraph(text.format(goal), style="lead")
    else:
        names = say.series(chosen) if len(chosen) <= 6 else f"{len(chosen)}"
        names += say(" measures", " maatregelen") * (len(chosen) > 6)
        text = goal + say(", the choice is {}, at a cost of {}.", " is de keuze {}, voor {}.")
        lead = page.emphasised(text, names, say.euros(after["total_cost"]))
        yield page.paragraph(lead, style="lead")
    if summary["lir_target"] and after["max_inhabited_lir"] > summary["lir_target"]:
        text = say(
            "This does not meet the target; see the notices.",
            "Daarmee wordt het doel niet gehaald; zie de meldingen.",
        )
        yield page.paragraph(text, style="caution")
    figures = (
        ("expected_damage", say("Expected damage a year", "Verwachte schade per jaar"), say.euros),
        ("expected_fatalities", say("Expected deaths a year", "Slachtoffers per jaar"), say.number),
        (_PEOPLE, _people(say), say.whole),
        ("max_inhabited_lir", say("Highest LIR of a home", "Hoogste LIR bij woningen"), say.chance),
    )
    yield page.tiles(
        Tile(label, show(after[key]), f"{say('today', 'nu')} {show(today[key])}")
        for key, label, show in figures
        if today[key] is not None
    )
    if chosen and after["present_value"] is not None:
        text = say(
            "The risk that this removes is worth {} today, so the net present value is {}.",
            "Het vermeden risico is nu {} waard; de netto contante waarde is dus {}.",
        )
        amounts = (signed_euros(after[key], say) for key in ("present_value", "net_present_value"))
        yield page.paragraph(page.emphasised(text, *amounts))


def _order(summary: Summary, order: pd.DataFrame, say: Words) -> Iterator[Markup]:
    yield page.paragraph(
        say(
            "The chosen measures come first, and the others follow. Each step counts on top of "
            "those before it. A ring is as strong as its weakest link, so a measure can be worth "
            "more, or less, than on its own.",
            "De gekozen maatregelen staan voorop; de andere volgen. Elke stap komt boven op de "
            "vorige. Een dijkring is zo sterk als de zwakste schakel, dus een maatregel kan hier "
            "meer of minder waard zijn dan afzonderlijk.",
        )
    )
    yield _cost_chart(summary, order, say)
    steps = order.assign(
        step=order["step"].astype(str),
        measure=order["measure"].replace("", say("Today", "Nu")),
        chosen=np.where(order["chosen"], "\N{CHECK MARK}", ""),
    )
    columns = [
        Column("step", say("Step", "Stap")),
        Column("measure", say("Measure", "Maatregel")),
        Column("chosen", say("Chosen", "Gekozen")),
        Column("total_cost", say("Cost so far", "Kosten tot hier"), say.euros),
        Column("expected_damage", say("Damage a year", "Schade per jaar"), say.euros),
        Column("expected_fatalities", say("Deaths a year", "Slachtoffers per jaar"), say.number),
        Column(_PEOPLE, _people(say), say.whole),
        Column(
            "step_benefit_cost_ratio",
            say("Benefit / cost of the step", "Baten / kosten van de stap"),
            partial(signed, say=say),
        ),
    ]
    yield page.table(steps, columns, long=True)


def _cost_chart(summary: Summary, order: pd.DataFrame, say: Words) -> Markup:
    unit, word = money_unit(order["total_cost"].max(), say)
    money, panels = summary["economics"], []
    if summary["ranked_by"] == "euros":
        deaths = order["expected_fatalities"].fillna(0) * money["value_of_life"]
        risk = order["expected_damage"].fillna(0) + deaths
        size, name = money_unit(risk.max(), say)
        panels.append((risk / size, say("Risk, {} a year", "Risico, {} per jaar").format(name)))
    elif summary["ranked_by"] == "expected_fatalities":
        panels.append((order["expected_fatalities"], say("Deaths a year", "Slachtoffers per jaar")))
    if order[_PEOPLE].max() > 0:
        panels.append((order[_PEOPLE], _people(say)))
    elif not panels:
        label = say("Highest LIR, per million a year", "Hoogste LIR, per miljoen per jaar")
        panels.append((order["max_inhabited_lir"] * 1e6, label))
    x, last = order["total_cost"].to_numpy() / unit, len(summary["chosen"])
    with house_style():
        figure = chart(180, 20 + 48 * len(panels))
        all_axes = figure.subplots(len(panels), sharex=True, squeeze=False)[:, 0]
        for axes, (values, title) in zip(all_axes, panels, strict=True):
            y, size = values.to_numpy(), 4 if len(order) <= _MOST_NUMBERED else 2
            axes.plot(x[last:], y[last:], "o-", color=PALE, ms=size, clip_on=False)
            axes.plot(x[: last + 1], y[: last + 1], "o-", color=ACCENT, ms=size, clip_on=False)
            if summary["budget"] is not None and summary["budget"] / unit <= x[-1]:
                axes.axvline(summary["budget"] / unit, color=WARM, linestyle="--", linewidth=1)
            axes.set_title(title, loc="left", fontsize=8)
            axes.set(ylim=(0, 1.12 * y.max() or 1), xlim=(0, 1.03 * x[-1] or 1))
            plain_axis(axes.yaxis, say)
            named = np.array([x[0], y[0]])
            for step in range(1, len(order)) if len(order) <= _MOST_NUMBERED else ():
                spot = np.array([x[step], y[step]])
                if (abs(spot - named) > [0.02 * x[-1], 0.07 * y.max()]).any():
                    axes.annotate(
                        str(step), tuple(spot), (2, 4), textcoords="offset points", size=7
                    )
                    named = spot
        all_axes[-1].set_xlabel(f"{say('Cost so far', 'Kosten tot hier')}, {word}")
        plain_axis(all_axes[-1].xaxis, say)
        caption = say(
            "Risk against cost, step by step. The chosen steps are dark.",
            "Risico tegen kosten, stap voor stap. De gekozen stappen zijn donker.",
        )
        if summary["budget"] is not None and summary["budget"] / unit <= x[-1]:
            caption += say(" The dashed line is the budget.", " De stippellijn is het budget.")
        return chart_block(figure, caption)


def _each(measures: pd.DataFrame, say: Words) -> Iterator[Markup]:
    keys = ["benefit_cost_ratio", "expected_fatalities_reduction"]
    ranked = measures.sort_values(keys, ascending=False, kind="stable")
    yield page.paragraph(
        say(
            "What each measure does if it is the only one taken. These effects do not add up.",
            "Wat elke maatregel doet als hij de enige is. Deze effecten zijn niet op te tellen.",
        )
    )
    if ranked["present_value"].notna().any():
        yield _worth_chart(ranked.head(_MOST_BARS), say)
    euros, number = partial(signed_euros, say=say), partial(signed, say=say)
    columns = [
        Column("measure", say("Measure", "Maatregel")),
        Column("cost", say("Cost", "Kosten"), euros),
        Column("expected_damage_reduction", say("Less damage a year", "Minder schade/jaar"), euros),
        Column(
            "expected_fatalities_reduction",
            say("Fewer deaths a year", "Minder slachtoffers/jaar"),
            number,
        ),
        Column(
            f"{_PEOPLE}_reduction",
            say("Fewer people above the LIR limit", "Minder inwoners boven de LIR-grens"),
            lambda people: number(round(people)),
        ),
        Column("present_value", say("Present value", "Contante waarde"), euros),
        Column("benefit_cost_ratio", say("Benefit / cost", "Baten / kosten"), number),
    ]
    yield page.table(ranked, columns, long=True)


def _worth_chart(ranked: pd.DataFrame, say: Words) -> Markup:
    unit, word = money_unit(ranked[["cost", "present_value"]].abs().max(axis=None), say)
    with house_style():
        figure = chart(180, 22 + 5.5 * len(ranked))
        axes, rows = figure.add_subplot(), np.arange(len(ranked))
        benefit = say("Benefit (present value)", "Baten (contante waarde)")
        axes.barh(rows - 0.18, ranked["present_value"] / unit, 0.36, color=ACCENT, label=benefit)
        axes.barh(rows + 0.18, ranked["cost"] / unit, 0.36, color=PALE, label=say("Cost", "Kosten"))
        axes.set_yticks(rows, [one_line(name, 40) for name in ranked["measure"]], color=INK)
        axes.set(ylim=(len(ranked) - 0.4, -0.6), xlabel=word.capitalize())
        axes.axvline(0, color=MUTED, linewidth=0.6)
        axes.grid(False, axis="y")
        plain_axis(axes.xaxis, say)
        figure.legend(loc="outside upper right", ncols=2)
        caption = say(
            "Benefit and cost of each measure, the highest ratio first.",
            "Baten en kosten per maatregel, de hoogste verhouding eerst.",
        )
        return chart_block(figure, caption)

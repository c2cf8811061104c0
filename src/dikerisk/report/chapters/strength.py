"""Why sections fail: fragility curves, and the uncertainties that weigh most."""

from __future__ import annotations

import numpy as np
import pandas as pd
from markupsafe import Markup
from matplotlib.ticker import FuncFormatter

from dikerisk.language import Words, capital, one_line
from dikerisk.mechanisms import registry
from dikerisk.report import page
from dikerisk.report.chapters.material import Report
from dikerisk.report.charts import log_axis
from dikerisk.report.page import Chapter, Column
from dikerisk.report.theme import as_svg, chart, house_style

_MOST_PLOTS, _MOST_ROWS, _MOST_LINES, _MOST_VARIABLES = 4, 10, 5, 3
_DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)))
_DUTCH = {
    "crest_level": "kruinhoogte",
    "critical_discharge": "kritiek overslagdebiet",
    "breaking_factor": "modelfactor brekende golven",
    "non_breaking_factor": "modelfactor niet-brekende golven",
    "wave_height": "golfhoogte",
    "wave_period": "golfperiode",
    "wind_speed": "windsnelheid",
    "exit_level": "peil bij uittredepunt",
    "seepage_length": "kwelweglengte",
    "cover_thickness": "dikte deklaag",
    "cover_unit_weight": "gewicht deklaag",
    "aquifer_thickness": "dikte zandlaag",
    "permeability": "doorlatendheid",
    "damping": "dempingsfactor",
    "critical_gradient": "kritiek verhang",
    "uplift_model_factor": "modelfactor opbarsten",
    "erosion_model_factor": "modelfactor erosie",
    "model_factor": "modelfactor",
    "chance": "toeval",
}


def strength(report: Report) -> Chapter | None:
    result, say = report.result, report.say
    ranked = report.of_whole(result.sections)["section"]
    blocks = [*_plots(report, ranked), *_influences(result.mechanisms, ranked, say)]
    return Chapter("strength", say("Strength", "Sterkte"), blocks) if blocks else None


def _plots(report: Report, ranked: pd.Series) -> list[Markup]:
    curves, say = report.result.fragility_curves, report.say
    if curves is None:
        return []
    figures = []
    for section in ranked[ranked.isin(curves["section"])].head(_MOST_PLOTS):
        own = report.result.mechanisms[report.result.mechanisms["section"] == section]
        names = own.nlargest(_MOST_LINES, "probability")["mechanism"]
        title = f"{say('Section', 'Dijkvak')} {section}"
        image = _fragility_chart(curves[curves["section"] == section], names, say)
        figures.append(page.figure(image, "svg+xml", title, title))
    text = say(
        "A fragility curve gives the chance that a section fails at a water level, before weighing "
        "how rare that level is. Of the sections that have one, these matter most.",
        "Een fragility curve geeft de kans dat een dijkvak faalt bij een waterstand, nog los van "
        "hoe zeldzaam die is. Van de vakken die er een hebben, doen deze er het meest toe.",
    )
    pairs = (page.side_by_side(figures[first : first + 2]) for first in range(0, len(figures), 2))
    return [page.paragraph(text), *pairs]


def _fragility_chart(curves: pd.DataFrame, mechanisms: pd.Series, say: Words) -> bytes:
    with house_style():
        figure = chart(height=66)
        axes = figure.add_subplot(yscale="log")
        lines = []
        for mechanism, dashes in zip(mechanisms, _DASHES, strict=False):
            curve = curves[curves["mechanism"] == mechanism]
            chances = np.maximum(curve["probability"], 1e-30)
            lines += axes.plot(curve["water_level"], chances, linewidth=1.6, linestyle=dashes)
        axes.set(ylim=(1e-6, 1.5), xlabel=say("Water level (m)", "Waterstand (m)"))
        axes.set_ylabel(say("Chance of failure", "Faalkans bij die waterstand"))
        axes.margins(x=0)
        axes.xaxis.set_major_formatter(FuncFormatter(lambda level, _: say.number(level, 4)))
        log_axis(axes.yaxis, lambda chance: "1" if chance >= 1 else say.chance(chance))
        axes.tick_params(labelsize=7)
        periods = np.array([100, 10_000, 1_000_000])
        top = axes.secondary_xaxis("top")
        top.set_xticks(
            np.interp(np.log(periods), np.log(curve["return_period"]), curve["water_level"]),
            [say.chance(1 / period) for period in periods],
            fontsize=6.5,
        )
        top.set_xlabel(say("Exceeded, per year", "Overschreden, per jaar"), fontsize=7)
        names = [
            capital(one_line(registry.label(name).text(say.language), 22)) for name in mechanisms
        ]
        figure.legend(lines, names, loc="outside lower center", ncols=3, fontsize=7)
        return as_svg(figure)


def _influences(mechanisms: pd.DataFrame, ranked: pd.Series, say: Words) -> list[Markup]:
    alphas = mechanisms.filter(regex="^alpha_(?!load$)").astype(float)
    rows = mechanisms[alphas.notna().any(axis=1)].sort_values("probability", ascending=False)
    rows = rows.drop_duplicates("section")
    rank = rows["section"].map({section: place for place, section in enumerate(ranked)})
    rows = rows.loc[rank.sort_values().index[:_MOST_ROWS]]
    if rows.empty:
        return []

    def named(column: str) -> str:
        name = column.removeprefix("alpha_")
        return say(name, _DUTCH.get(name, name)).replace("_", " ")

    def weightiest(row: int) -> str:
        shares = (alphas.loc[row] ** 2).nlargest(_MOST_VARIABLES)
        return ", ".join(f"{named(c)} {say.percent(x)}" for c, x in shares.items() if x >= 0.005)

    table = rows.assign(
        mechanism=[capital(registry.label(name).text(say.language)) for name in rows["mechanism"]],
        load_share=rows["alpha_load"] ** 2,
        variables=[weightiest(row) for row in rows.index],
    )
    text = say(
        "Shares of the uncertainty are squared influence coefficients, for each section's "
        "likeliest computed mechanism. Where the soil has a large share, a site investigation can "
        "change the probability much; where the water level has, it cannot.",
        "De aandelen in de onzekerheid zijn gekwadrateerde invloedscoëfficiënten, voor het "
        "waarschijnlijkste berekende mechanisme van elk vak. Heeft de grond een groot aandeel, dan "
        "kan grondonderzoek de kans sterk veranderen; heeft de waterstand dat, dan niet.",
    )
    columns = [
        Column("section", say("Section", "Dijkvak")),
        Column("mechanism", say("Mechanism", "Mechanisme")),
        Column("probability", say("Probability per year", "Faalkans per jaar"), say.chance),
        Column("design_water_level", say("Likeliest at (m)", "Ontwerppunt (m)"), say.number),
        Column("load_share", say("Water level", "Waterstand"), say.percent, True),
        Column("variables", say("Other uncertainties", "Overige onzekerheden")),
    ]
    heading = page.heading(say("Influence coefficients", "Invloedscoëfficiënten"))
    return [heading, page.paragraph(text), page.table(table, columns)]

"""What is damaged: the expected damage by category, and that of the costliest flood map."""

from __future__ import annotations

import pandas as pd

from dikerisk.consequences.curves import FROM_RASTERS
from dikerisk.consequences.damage_sets import SSM_CODE, national_categories
from dikerisk.io.results.stored import StoredResult
from dikerisk.language import Words, capital
from dikerisk.report import page
from dikerisk.report.chapters.material import Report, rest_note
from dikerisk.report.page import Chapter, Column

_ROWS = 30
#: The categories of the built-in sets for land use, which users' own tables often share.
_DUTCH = {
    "agriculture": "Landbouw",
    "industry": "Industrie",
    "built_up": "Bebouwd gebied",
    "residential": "Wonen",
    "commercial": "Handel",
    "industrial": "Industrie",
    "roads": "Wegen",
}


def categories(report: Report) -> Chapter | None:
    say, result = report.say, report.result
    expected, floods = result.damage_by_category, result.consequences_by_category
    if expected is None or floods is None or not expected["expected_damage"].sum() > 0:
        return None
    table = expected.groupby("category")[["expected_damage"]].sum()
    table["share"] = table["expected_damage"] / table["expected_damage"].sum()
    worst = result.consequences.nlargest(1, "damage").iloc[0]
    own = (floods["part"] == worst["part"]) & (floods["return_period"] == worst["return_period"])
    table["damage"] = floods[own].groupby("category")["damage"].sum()
    table = table.sort_values("share", ascending=False, kind="stable").reset_index()
    table["category"] = _labels(table["category"], result, say)
    text = say(
        "{1} has the largest share of the expected damage: {0}. The last column is the flood map "
        "with the most damage: a breach in {2}, at a return period of {3} years.",
        "{1} heeft het grootste aandeel in de verwachte schade: {0}. De laatste kolom is de "
        "overstromingskaart met de meeste schade: een doorbraak in {2}, bij een terugkeertijd "
        "van {3} jaar.",
    ).format(
        say.percent(table["share"][0]),
        table["category"][0],
        worst["part"],
        say.number(worst["return_period"], 9),
    )
    columns = [
        Column("category", say("Category", "Categorie")),
        Column("expected_damage", say("Expected damage a year", "Schade per jaar"), say.euros),
        Column("share", say("Share", "Aandeel"), say.percent, True),
        Column("damage", say("In the costliest flood", "In de duurste overstroming"), say.euros),
    ]
    level = result.summary["price_level"] or say("unknown", "onbekend")
    notes = [notice.text(say.language) for notice in result.notices if notice.code == SSM_CODE]
    blocks = [
        page.paragraph(text),
        page.table(table.head(_ROWS), columns),
        *rest_note(_ROWS, len(table), say),
        page.paragraph(f"{say('Price level', 'Prijspeil')}: {level}.", *notes, style="note"),
    ]
    return Chapter("categories", say("Damage by category", "Schade per categorie"), blocks)


def _labels(names: pd.Series, result: StoredResult, say: Words) -> pd.Series:
    dutch = dict(_DUTCH)
    if any(notice.code == SSM_CODE for notice in result.notices):
        dutch = {name: category.dutch for name, category in national_categories().items()}
    labels = {name: say(capital(name.replace("_", " ")), word) for name, word in dutch.items()}
    labels[FROM_RASTERS] = say("From damage rasters", "Uit schaderasters")
    return names.map(lambda name: labels.get(name, name))

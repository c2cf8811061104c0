"""What objects are measured in: m2, metres or their number."""

from __future__ import annotations

import re

import numpy as np

from dikerisk.io.findings import quoted
from dikerisk.io.rasters.quantities import Quantity, unit_factor
from dikerisk.io.tables.table import Table
from dikerisk.language import Text

#: By the unit of a category's maximum, what its rasters hold. Floors lie on top of each other.
AMOUNTS = {
    "m2": Quantity("area", "oppervlak", "m2", possible=50, absurd=1e10, is_amount=True),
    "m": Quantity("length", "lengte", "m", possible=2, absurd=1e8, is_amount=True),
    "object": Quantity("objects", "objecten", "object", possible=1, absurd=1e7, is_amount=True),
}
_COUNT = re.compile(r"(?i)^(count|number|aantal|stuks)\b")
_EUROS_PER = re.compile(r"(?i)^((euros?|eur|\u20ac) ?)?(/|per )\s*")


def plain_unit(unit: str) -> str:
    """Elsewhere a count is one of people."""
    return _COUNT.sub("object", unit.strip())


def misfit(unit: str, category: str, per: str) -> tuple[Text, Text]:
    """The cause and remedy for an amount in another unit than its category's."""
    cause = Text(
        "The amounts are in {}, but the maximum damage of {} is per {}",
        "De hoeveelheden zijn in {}, maar de maximale schade van {} is per {}",
    )
    remedy = Text(
        "Give amounts in {}, or another category. In your own damage table, a column unit says "
        "what each maximum is per: m2, m or object",
        "Geef hoeveelheden in {}, of een andere categorie. In een eigen schadetabel zegt een kolom "
        "unit waar elk maximum per is: m2, m of object",
    )
    words = Text("objects", "objecten") if per == "object" else per
    return cause.format(quoted(unit), quoted(category), per), remedy.format(words)


def maximum_units(table: Table, categories: np.ndarray) -> dict[str, str]:
    """By category, what the column `unit` says that its maximum is per. One row may hold it."""
    column = table.find("unit") or table.find("eenheid") if "unit" in table.names else None
    if column is None:
        return {}
    written = table.ids(column, required=False)
    meanings = {text: _per(text) for text in set(written)}
    units = np.array([meanings[text] for text in written], object)
    table.refuse(
        (written != "") & (units == ""),
        column,
        Text("{} is not what a maximum can be per", "Een maximum kan niet per {} zijn"),
        Text("Write m2, m or object", "Schrijf m2, m of object"),
    )
    found = {}
    for name in dict.fromkeys(categories[units != ""]):
        rows = (categories == name) & (units != "")
        found[name] = units[rows][0]
        table.refuse(
            rows & (units != found[name]),
            column,
            Text(
                "{} is a second unit of this category", "{} is een tweede eenheid van de categorie"
            ),
            Text("Give a category one unit", "Geef een categorie één eenheid"),
        )
    return found


def _per(text: str) -> str:
    unit = plain_unit(_EUROS_PER.sub("", text))
    fitting = (per for per, amount in AMOUNTS.items() if unit_factor(unit, amount) == (1, False))
    return next(fitting, "") if unit else ""

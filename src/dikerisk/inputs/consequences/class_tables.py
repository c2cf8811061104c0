"""Damage categories for the codes of the usual Dutch and European land-use maps."""

from __future__ import annotations

import csv
from collections.abc import Iterable
from importlib import resources

from dikerisk.consequences import damage_set
from dikerisk.language import Text
from dikerisk.notices import Notice, listing

__all__ = ["CLASS_TABLES", "class_table"]

_MIXED_UNITS = (
    "Industrial and commercial land share a code and count as industry.",
    "Industrie en handel hebben één code en tellen als industrie.",
)
#: What a user should know about each table, in English and Dutch.
_CAVEATS = {
    "cbs-bodemgebruik": (
        "Greenhouses count as industry; holiday parks and sports grounds have no damage.",
        "Kassen tellen als industrie; vakantieparken en sportterreinen hebben geen schade.",
    ),
    "lgn": (
        "All buildings count as housing, and greenhouses and solar parks as industry. Green "
        "space between buildings has no damage, so a fine LGN map gives too little damage.",
        "Alle bebouwing telt als wonen, en kassen en zonneparken als industrie. Groen tussen de "
        "bebouwing heeft geen schade, zodat een fijne LGN-kaart te weinig schade geeft.",
    ),
    "corine": _MIXED_UNITS,
    "corine-grid": _MIXED_UNITS,
    "urban-atlas": _MIXED_UNITS,
    "esa-worldcover": (
        "All built-up land counts as housing, and all grassland as agriculture.",
        "Al het bebouwde gebied telt als wonen, en al het grasland als landbouw.",
    ),
}
_NO_ROADS = (" Roads and railways have no damage.", " Wegen en spoorwegen hebben geen schade.")
#: Each column of the data files, with the set whose categories it holds; the finest first.
_COLUMNS = {"jrc": "jrc-europe", "taw1953": "taw1953-river"}

CLASS_TABLES: tuple[str, ...] = tuple(_CAVEATS)


def class_table(name: str, categories: Iterable[str]) -> tuple[dict[str, str], list[Notice]]:
    """Each code of a known land-use map with its damage category, or `"none"`.

    `categories` are those of the damage functions in use. They must include all those of the 1953
    sets or of the JRC set. Codes that mean "no data" are left out: unknown land is not worthless.

    >>> classes, notices = class_table("corine", ["agriculture", "industry", "built_up"])
    >>> classes["112"], classes["512"]
    ('built_up', 'none')
    """
    if name not in CLASS_TABLES:
        raise ValueError(f"unknown class table {name!r}; there are {', '.join(CLASS_TABLES)}")
    column = _column(name, list(categories))
    text = (
        resources.files("dikerisk.inputs.consequences") / "class_data" / f"{name}.csv"
    ).read_text("utf-8")
    classes = {row["code"]: row[column] for row in csv.DictReader(text.splitlines())}
    english, dutch = _CAVEATS[name]
    if column == "taw1953" and name != "esa-worldcover":
        english, dutch = english + _NO_ROADS[0], dutch + _NO_ROADS[1]
    notice = Notice(
        "class-table",
        f"The damage category of each land-use code in the table {name} is our assumption, not a "
        f"standard. {english}",
        f"De schadecategorie van elke landgebruikscode in de tabel {name} is onze aanname, geen "
        f"standaard. {dutch}",
    )
    return classes, [notice]


def _column(name: str, categories: list[str]) -> str:
    needed = {column: damage_set(source).categories for column, source in _COLUMNS.items()}
    for column, names in needed.items():
        if set(names) <= set(categories):
            return column
    cause = Text(
        "the class table {} needs damage functions for {}, but these are for ({})",
        "de klassentabel {} vraagt schadefuncties voor {}, maar deze zijn voor ({})",
    )
    sets = Text(" or for ", " of voor ").join(f"({listing(names)})" for names in needed.values())
    remedy = Text(
        "give your own table of code and category", "geef een eigen tabel met code en category"
    )
    raise ValueError(cause.format(name, sets, listing(categories)), remedy)

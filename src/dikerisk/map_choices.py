"""Choices for the map sheets, which a study key and an option write alike.

A fault is a `ValueError` with a cause and a remedy.
"""

from __future__ import annotations

import math
import re
from contextlib import suppress
from typing import Any
from urllib.parse import urlsplit

from dikerisk.language import Text

_SERVERS = ("auto", "none", "pdok", "osm")
#: In m.
_SMALLEST_EXTENT = 10


def as_base_map(value: Any) -> str:
    """A known server's name, or the address of tiles.

    >>> as_base_map("PDOK")
    'pdok'
    """
    text = "none" if value is False else "auto" if value is True else str(value).strip()
    if text.lower() in _SERVERS:
        return text.lower()
    with suppress(ValueError):
        address, places = urlsplit(text), set(re.findall(r"\{[^{}]*\}", text))
        if (
            address.scheme in ("http", "https")
            and address.hostname
            and places == {"{z}", "{x}", "{y}"}
        ):
            return text
    raise ValueError(
        Text(
            "This is no known base map or tile address", "Dit is geen bekende ondergrond of adres"
        ),
        Text(
            "Give auto, pdok, osm, none, or an http or https address with {z}, {x} and {y}",
            "Geef auto, pdok, osm, none, of een http- of https-adres met {z}, {x} en {y}",
        ),
    )


def as_extent(value: Any) -> tuple[float, float, float, float] | None:
    """West, south, east and north, from four numbers or a text with them; None for `all`.

    >>> as_extent("1000, 2000, 3000 4000.5")
    (1000.0, 2000.0, 3000.0, 4000.5)
    """
    if value is None:
        return None
    if isinstance(value, str):
        if value.strip().lower() == "all":
            return None
        # Between semicolons, a comma is a decimal mark.
        value = re.split(r"[\s,;]+", (value.replace(",", ".") if ";" in value else value).strip())
    remedy = Text(
        "Give west, south, east and north in the results' coordinates, such as "
        "80000,450000,90000,458000",
        "Geef west, zuid, oost en noord in de coördinaten van de resultaten, zoals "
        "80000,450000,90000,458000",
    )
    try:
        west, south, east, north = map(float, value)
        if not all(map(math.isfinite, (west, south, east, north))):
            raise ValueError(value)
    except (TypeError, ValueError):
        cause = Text("The extent is not four numbers", "De uitsnede bestaat niet uit vier getallen")
        raise ValueError(cause, remedy) from None
    if min(east - west, north - south) < _SMALLEST_EXTENT:
        cause = Text(
            "East and north must lie at least {} m beyond west and south",
            "Oost en noord moeten minstens {} m voorbij west en zuid liggen",
        )
        raise ValueError(cause.format(_SMALLEST_EXTENT), remedy)
    return west, south, east, north

"""Units that a table gives row by row, in a column of their own."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from dikerisk.io.findings import quoted
from dikerisk.io.tables.column_units import ColumnUnit, fits
from dikerisk.io.tables.headers import fold, header_key
from dikerisk.io.tables.ids import as_id
from dikerisk.io.tables.numbers import place
from dikerisk.io.units import Unit, parse_unit
from dikerisk.language import Text
from dikerisk.notices import listing

_HEADER = re.compile("(.*?)(?:units?|eenheid|eenheden|uom|^per$)(?:of|van)?(.*)")
_PLAIN = Text("plain numbers", "gewone getallen")
_WHY = Text(
    "Column {units} of {file} says {texts} ({rows}). That was not applied to column {column}, "
    "which was read in {ours}. Convert or remove those rows, or put the unit in the header.",
    "Kolom {units} van {file} zegt {texts} ({rows}). Dat is niet toegepast op kolom {column}, die "
    "is gelezen in {ours}. Reken die rijen om of verwijder ze, of zet de eenheid in de kop.",
)


def unit_column(headers: Sequence[str], column: str) -> str | None:
    """The column that may give the unit of `column`: one that names it, or else the nearest.

    >>> unit_column(["depth", "unit", "cost", "cost_unit"], "cost"), unit_column(["a", "b"], "a")
    ('cost_unit', None)
    """
    at, found = headers.index(column), []
    for position, header in enumerate(headers):
        named = _HEADER.fullmatch(fold(header))
        if named and position != at and named[1] + named[2] in header_key(column):
            found.append((not named[1] + named[2], abs(position - at - 0.25), header))
    return min(found)[2] if found else None


def row_factors(frame: pd.DataFrame, own: ColumnUnit) -> np.ndarray:
    """For each row, what turns its number into our unit."""
    headers, factors = list(frame.columns), np.full(len(frame), np.nan)
    if not own.quantity.units or (column := unit_column(headers, own.header)) is None:
        return np.full(len(frame), own.factor() or 1.0)
    at = headers.index(column)
    texts = frame.iloc[:, at].map(as_id).to_numpy(object)
    is_named = fold(column) != "per" and any(_HEADER.findall(fold(column))[0])
    is_own = is_named or headers[at - 1] == own.header
    # A maximum damage is per something, so a bare "ha" or "object" is meant for it.
    per_area, unread = own.quantity.units[0] == "euro/m2", []
    for text in dict.fromkeys(texts):
        unit = parse_unit(text)
        if per_area and unit and unit.dimension == {"length": 2}:
            text_as_unit, unit = f"per {text}", parse_unit(f"per {text}")
        else:
            text_as_unit = text
        if unit is not None and not unit.terms:
            continue
        if unit and fits(unit, own.quantity):
            stated = own.preamble._replace(units=(*own.preamble.units, text_as_unit))
            if is_own or per_area:
                factors[texts == text] = replace(own, preamble=stated).factor() or 1.0
            elif own.quantity.factor(unit) != (own.factor() or 1.0):
                unread.append(text)
        elif is_named or (
            not _is_of_depths(unit, headers) if per_area else is_own and _may_be_own(text, unit)
        ):
            unread.append(text)
    if unread:
        why = _WHY.format(
            units=quoted(column),
            file=own.source.label,
            texts=listing(map(quoted, unread), 4),
            rows=place(frame.index, np.isin(texts, unread)),
            column=quoted(own.header),
            ours=_PLAIN if own.quantity.units[0] == "-" else own.quantity.units[0],
        )
        own.findings.notice("unit-not-understood", why, why.dutch, own.source.key)
    if (rest := np.isnan(factors)).any():
        factors[rest] = own.factor() or 1.0
    return factors


def _may_be_own(text: str, unit: Unit | None) -> bool:
    """Not the name of a department or a soil layer, nor what a maximum damage is per."""
    if unit is None:
        return text.islower() and " " not in text
    return not (unit.has("money") or unit.has("object") or unit.dimension == {"length": 2})


def _is_of_depths(unit: Unit | None, headers: Sequence[str]) -> bool:
    has_depths = any(re.search("depth|diepte", fold(header)) for header in headers)
    return has_depths and unit is not None and unit.dimension == {"length": 1}

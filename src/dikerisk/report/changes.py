"""The table of a comparison in words."""

from __future__ import annotations

from collections.abc import Callable

import pandas as pd

from dikerisk.io.results.stored import StoredResult
from dikerisk.language import Text, Words
from dikerisk.notices import Notice, warnings_in
from dikerisk.report.workbook import header


def headline(table: pd.DataFrame) -> pd.DataFrame:
    """The totals, after the flood probability if there is one ring."""
    rings = table[(table["level"] == "ring") & (table["quantity"] == "flood_probability")]
    return pd.concat([rings.head(1 if len(rings) == 1 else 0), table[table["level"] == "total"]])


def _shown(quantity: str, say: Words) -> Callable[[float], str]:
    ways = {
        "expected_damage": say.euros,
        "expected_fatalities": say.number,
    }
    if quantity.startswith(("hectares_", "people_", "max_depth", "min_arrival")):
        return say.whole if quantity.startswith("people_") else say.number
    return ways.get(quantity, say.chance)


def change(a: float, b: float, say: Words) -> str:
    """
    >>> [change(a, b, Words("en")) for a, b in ((4, 1), (1, 1.5), (1, 30), (2, 2), (0, 1))]
    ['75% lower', '50% higher', '30 times as high', 'the same', 'higher']
    """
    if pd.isna(a) or pd.isna(b):
        return say("in one run only", "in één berekening")
    if abs(b - a) <= 1e-6 * a:
        return say("the same", "gelijk")
    direction = say("higher", "hoger") if b > a else say("lower", "lager")
    if a == 0:
        return direction
    if b >= 3 * a:
        return f"{say.number(b / a, 2)} {say('times as high', 'keer zo hoog')}"
    if 0 < b < a / 100:
        return f"{say('over', 'ruim')} 99% {direction}"
    return f"{say.percent(abs(b / a - 1))} {direction}"


def readable(rows: pd.DataFrame, say: Words) -> pd.DataFrame:
    """Rows of the comparison's table as text."""
    return pd.DataFrame(
        [
            (
                row.id,
                header(row.quantity, say),
                *map(_shown(row.quantity, say), (row.a, row.b)),
                change(row.a, row.b, say),
            )
            for row in rows.itertuples()
        ],
        columns=["id", "what", "a", "b", "change"],
    )


def run_warnings(a: StoredResult, b: StoredResult) -> list[Notice]:
    """A difference is no surer than its two runs. Each warning says which run it is about."""
    first, second = warnings_in(a.notices), warnings_in(b.notices)
    named = []
    for notice in dict.fromkeys([*first, *second]):
        runs = Text("A and B: ", "A en B: ")
        if notice not in first or notice not in second:
            runs = Text(*["A: " if notice in first else "B: "] * 2)
        text = runs + notice
        named.append(Notice(notice.code, str(text), text.dutch, notice.key, notice.level))
    return named

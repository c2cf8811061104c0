"""Exceedance lines as Hydra-NL and Hydra-Ring write them."""

from __future__ import annotations

import re

from dikerisk.io.sources import Source
from dikerisk.io.tables.delimited import CUT_OFF
from dikerisk.io.tables.rows import Row, check_size, rows_place
from dikerisk.language import Text

_DESIGN_TABLE = re.compile(r"value\s+failure probability\s+return period.*beta", re.IGNORECASE)


def hydra_rows(text: str, source: Source) -> list[Row] | None:
    """The rows under a header of our own; None if the text is in neither form."""
    first = text.lstrip().partition("\n")[0].strip()
    counted = re.fullmatch(r"[0-9]{1,9}", first)
    if not (counted or _DESIGN_TABLE.fullmatch(first)):
        return None
    check_size(source, text.count("\n"))
    lines = enumerate(text.split("\n"), 1)
    head, *rows = (Row(number, line.split()) for number, line in lines if line.strip())
    names = ["water_level", "probability", "return_period", "beta"]
    if counted:
        names = ["water_level", "frequency"]
        if (
            not rows
            or len(rows[0].cells) != 2
            or not re.fullmatch(r"[-\d.,]+", f"{rows[0].cells[0]}")
        ):
            return None
        if len(rows) != int(first):
            raise source.error(
                Text(
                    f"The first line announces {first} rows, but {len(rows)} follow",
                    f"De eerste regel kondigt {first} rijen aan, maar er volgen er {len(rows)}",
                ),
                Text(
                    "The file is cut off or was edited; take it from Hydra-NL again",
                    "Het bestand is afgebroken of bewerkt; haal het opnieuw uit Hydra-NL",
                ),
            )
    for row in rows:
        if len(row.cells) != len(names):
            raise source.error(
                Text(
                    f"The row has {len(row.cells)} of {len(names)} numbers, as if cut off",
                    f"De rij heeft {len(row.cells)} van de {len(names)} getallen, en is "
                    "misschien afgebroken",
                ),
                CUT_OFF[1],
                rows_place([row.number]),
            )
    if not text.rstrip(" ").endswith("\n") and len(rows) > 1 and counted:
        # 7.39E-06 cut short is still a number, a million times too large.
        before, last = (str(row.cells[-1]) for row in rows[-2:])
        if len(last) < len(before) and "E" in before.upper():
            raise source.error(
                *CUT_OFF,
                rows_place([rows[-1].number]),
            )
    return [Row(head.number, names), *rows]

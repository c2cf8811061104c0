"""A table that a command is given beside the study, or in place of one."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from dikerisk.inputs.schema.values import Input
from dikerisk.io.findings import Findings
from dikerisk.io.paths import Origin, to_source
from dikerisk.io.sources import Source
from dikerisk.io.tables.quantities import Quantity
from dikerisk.io.tables.reading import read_table
from dikerisk.io.tables.table import Table
from dikerisk.language import Text

GivenTable: TypeAlias = str | os.PathLike[str] | pd.DataFrame
EUROS = Quantity(
    Text("an amount", "bedrag"),
    Text("Give 0 or more euros", "Geef 0 euro of meer"),
    (0, 1e15),
    units=("euro",),
)


def open_table(
    given: GivenTable,
    label: str,
    spellings: Mapping[str, tuple[str, ...]],
    findings: Findings,
    allow_network: bool = False,
    *,
    needs_rows: bool = True,
) -> tuple[Table, dict[str, str]]:
    """The table, and its header for each of our names that it has, by any of its `spellings`."""
    if isinstance(given, pd.DataFrame):
        source = Source(label, data=given)
    elif not isinstance(given, str | os.PathLike):
        raise TypeError(f"{label} must be a file or a DataFrame, not {given!r:.60}")
    else:
        origin = Origin("", label, Path.cwd())
        source = to_source(Input(path=given), origin, allow_network=allow_network)
    names = [word for name, others in spellings.items() for word in (name, *others)]
    table = read_table(source, names, findings, others=[EUROS], needs_rows=needs_rows)
    found = {name: table.find(name, *others) for name, others in spellings.items()}
    table.refuse_misspelt(*(name for name, header in found.items() if header is None))
    return table, {name: header for name, header in found.items() if header is not None}


def with_numbers(table: Table, headers: list[str]) -> Table:
    """These columns hold numbers, so that together they can show which mark is the decimal one."""
    return replace(table, wide=headers)

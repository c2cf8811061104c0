"""Tells scenario probabilities by their values, where `where` picks one of the scenarios."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from dikerisk.io.findings import quoted
from dikerisk.io.tables.headers import named_column
from dikerisk.io.tables.ids import as_id
from dikerisk.io.tables.notation import read_number
from dikerisk.io.tables.selection import select_rows
from dikerisk.io.tables.table import Table
from dikerisk.language import Text

#: Scenario probabilities may miss a sum of 1 by this much, for rounding.
ROUNDING = 0.011
_UNWEIGHED = Text(
    "In {file}, `where` picks by {choice}, and what it picks counts as certain. But column "
    "{column} adds up to 100 % over those choices, like the probabilities of subsoil scenarios. To "
    'weigh them, take {choice} out of `where` and give columns = {{ scenario_probability = "{name}"'
    ' }}; if it is something else, give "" there.',
    "In {file} kiest `where` op {choice}, en het gekozene telt als zeker. Maar kolom {column} telt "
    "over die keuzen op tot 100 %, zoals de kansen van ondergrondscenario's. Haal {choice} uit "
    '`where` en geef columns = {{ scenario_probability = "{name}" }} om ze te wegen; geef daar "" '
    "als het iets anders is.",
)


def check_chosen_scenario(table: Table) -> None:
    """Warns of an unread column that adds up to 1 per section over the choices of `where`."""
    if table.unselected is None:
        return
    source = table.source
    ids = [table.find(name) for name in ("section", "part", "id", "name") if name in table.names]
    by = [*[column for column in ids if column][:1], *filter(None, [table.find("mechanism")])]
    for name in source.where:
        choice = named_column(table.headers, source.columns.get(name) or name, source)
        if choice in by:
            continue
        others = {key: wanted for key, wanted in source.where.items() if key != name}
        rows = select_rows(table.unselected, replace(source, where=others))
        rows = rows.loc[:, ~rows.columns.duplicated()]
        # A fragility curve repeats its weight at each level.
        rows = rows[~rows[[*by, choice]].map(as_id).duplicated()]
        groups = [rows[column].map(as_id) for column in by] or [np.zeros(len(rows))]
        chosen = rows.index.isin(table.frame.index)
        for column in table.other_columns():
            if column != choice and _are_weights(rows[column], groups, chosen):
                text = _UNWEIGHED.format(
                    file=source.label, choice=quoted(choice), column=quoted(column), name=column
                )
                table.findings.notify("scenario-unweighed", text, source.key)
                return


def _are_weights(cells: pd.Series, groups: list, chosen: np.ndarray) -> bool:
    """Whether most sections' cells add up to 1 or to 100, and a chosen row has less."""
    values = cells.map(lambda cell: w.value if (w := read_number(cell)) else np.nan).astype(float)
    sums = values.groupby(groups).transform("sum")
    for whole in (1, 100):
        fits = (sums / whole - 1).abs() <= ROUNDING
        is_part = chosen & fits & (values < whole * (1 - ROUNDING))
        if is_part.any() and not (values < 0).any() and fits[values.notna()].mean() > 0.5:
            return True
    return False

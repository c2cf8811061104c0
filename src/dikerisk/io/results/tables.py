"""Result tables as CSV, with names that a spreadsheet cannot take for a formula."""

from __future__ import annotations

import csv
import re
from pathlib import Path

import pandas as pd
from pandas.api.types import is_float_dtype

TEXT_COLUMNS = (
    "ring",
    "part",
    "parts",
    "section",
    "mechanism",
    "zone",
    "measure",
    "category",
    "price_level",
)
_ROWS_AT_ONCE = 10_000
_FORMULA = re.compile(r"'*(?!-\d+$)\s*[=+\-@]")


def write_csv(table: pd.DataFrame, file: Path) -> None:
    """UTF-8 with commas and decimal points; text that starts like a formula gets an apostrophe."""
    with file.open("w", encoding="utf-8", newline="") as stream:
        writer = csv.writer(stream, lineterminator="\n")
        writer.writerow(map(_as_text, table.columns))
        for start in range(0, len(table), _ROWS_AT_ONCE):
            columns = table.iloc[start : start + _ROWS_AT_ONCE].items()
            writer.writerows(zip(*(_cells(column) for _, column in columns), strict=True))


def _cells(column: pd.Series) -> list[str]:
    write = "{:.10g}".format if is_float_dtype(column) else _as_text
    cells = zip(column.tolist(), column.isna().tolist(), strict=True)
    return ["" if missing else write(cell) for cell, missing in cells]


def _as_text(cell: object) -> str:
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else str(cell)


def read_csv(file: Path) -> pd.DataFrame:
    """The table that `write_csv` was given."""
    table = pd.read_csv(
        file,
        encoding="utf-8",
        dtype=dict.fromkeys(TEXT_COLUMNS, str),
        keep_default_na=False,
        na_values=[""],
    )
    for name in table.columns.intersection(TEXT_COLUMNS):
        text = table[name].astype(object)
        guarded = text.str.match(f"'{_FORMULA.pattern}", na=False).astype(bool)
        table[name] = table[name].mask(guarded, text.str[1:])
    return table

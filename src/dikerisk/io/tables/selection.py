"""The rows that the user selects with `where`."""

from __future__ import annotations

from collections import defaultdict

import pandas as pd

from dikerisk.io.findings import quoted
from dikerisk.io.sources import Source
from dikerisk.io.tables.headers import column_place, named_column
from dikerisk.io.tables.ids import as_id, is_same_spelling, plain_id
from dikerisk.language import Text
from dikerisk.notices import listing


def select_rows(frame: pd.DataFrame, source: Source) -> pd.DataFrame:
    """Every wanted value must occur, so that a typing error cannot drop rows unseen."""
    for name, wanted in source.where.items():
        column = named_column(frame.columns, source.columns.get(name) or name, source)
        cells = pd.Series([as_id(cell) for cell in frame[column].to_numpy()], frame.index, object)
        present = list(dict.fromkeys(cells))
        alike = defaultdict(list)
        for cell in present:
            alike[plain_id(cell)].append(cell)
        kept, absent = [], []
        for text in wanted:
            found = alike.get(plain_id(text), [])
            # 14.10 finds 14.1 only if there is no 14.10.
            kept += [cell for cell in found if is_same_spelling(cell, text)] or found
            absent += [] if found else [text]
        if absent:
            raise source.error(
                Text(
                    f"No row has {listing(map(quoted, absent))} here",
                    f"Geen enkele rij heeft hier {listing(map(quoted, absent))}",
                ),
                Text(
                    f"In `where`, choose from {listing(map(quoted, present), 12)}",
                    f"Kies in `where` uit {listing(map(quoted, present), 12)}",
                ),
                column_place(column),
            )
        frame = frame[cells.isin(kept)]
    return frame

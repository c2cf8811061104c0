"""Reads a table from a text file, a workbook, a layer's fields or a DataFrame."""

from __future__ import annotations

from collections.abc import Sequence

import pandas as pd
from geopandas import GeoDataFrame

from dikerisk.io.findings import Findings
from dikerisk.io.sources import Source
from dikerisk.io.tables.decoding import decode, read_bytes
from dikerisk.io.tables.delimited import split_text
from dikerisk.io.tables.headers import header_key, spellings
from dikerisk.io.tables.hydra import hydra_rows
from dikerisk.io.tables.rows import check_size, to_frame
from dikerisk.io.tables.selection import select_rows
from dikerisk.io.tables.table import Table, check_choices
from dikerisk.io.vectors.formats import is_layer, open_layer
from dikerisk.io.vectors.layers import numbered

#: Files that were parsed, for when many loads each select their rows from one.
Cache = dict[tuple[object, ...], tuple[pd.DataFrame, bool]]

MAX_BYTES = 200_000_000
_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"


def read_table(
    source: Source,
    names: Sequence[str],
    findings: Findings,
    units: Sequence[str] = (),
    cache: Cache | None = None,
) -> Table:
    """`names` are the columns that it may have; they help to find the header and the sheet.

    `units` are words that `source.unit` may be, beside those of the columns' quantities.
    """
    check_choices(source, names, units)
    semicolons = False
    if source.path is None:
        if not isinstance(source.data, pd.DataFrame):
            raise source.error("This is not a table", "Give a DataFrame or the path of a table")
        frame = _fields(source.data, "row", source)
    elif is_layer(source) or source.path.suffix.lower() == ".dbf":
        frame = _fields(open_layer(source, findings, geometry=False), "feature", source)
    else:
        cache = {} if cache is None else cache
        key = (source.path, source.sheet, source.encoding, *names, *source.columns.values())
        if key not in cache:
            cache[key] = _read_file(source, names, findings)
        frame, semicolons = cache[key]
    if frame.empty:
        raise source.error("The table has no rows under its header", "Give it a header and rows")
    return Table(select_rows(frame, source), source, findings, names, semicolons)


def _read_file(
    source: Source, names: Sequence[str], findings: Findings
) -> tuple[pd.DataFrame, bool]:
    assert source.path is not None
    headers = frozenset().union(*map(spellings, names))
    headers |= {header_key(name) for name in (*source.columns.values(), *source.where)}
    headers -= {""}
    data, suffix = read_bytes(source.path, source, MAX_BYTES), source.path.suffix.lower()
    if data.startswith(_OLD_WORKBOOK) or suffix in (".ods", ".xlsb"):
        raise source.error(
            "This kind of workbook is not read, nor one with a password", "Save it as .xlsx or .csv"
        )
    if data.startswith(b"PK\x03\x04") or suffix in (".xlsx", ".xlsm"):
        from dikerisk.io.tables.workbook import workbook_rows  # openpyxl is slow to import

        return to_frame(workbook_rows(data, headers, source), headers, source, findings), False
    if source.sheet is not None:
        raise source.error("Only a workbook has sheets", "Take |sheet= out of the path")
    text, delimiter = decode(data, source, findings), ""
    rows = hydra_rows(text, source) if "frequency" in names else None
    if rows is None:
        rows, delimiter = split_text(text, headers, source, findings)
    return to_frame(rows, headers, source, findings), delimiter == ";"


def _fields(frame: pd.DataFrame, word: str, source: Source) -> pd.DataFrame:
    check_size(source, *frame.shape)
    if isinstance(frame, GeoDataFrame):
        frame = pd.DataFrame(frame.loc[:, frame.dtypes != "geometry"])
    return numbered(frame, word).dropna(how="all")

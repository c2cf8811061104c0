"""The table in a workbook. No macro or formula is run: cells give their saved values."""

from __future__ import annotations

import io
import re
import struct
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import closing
from functools import partial
from itertools import islice
from typing import Any
from xml.etree.ElementTree import ParseError, iterparse

import openpyxl
from openpyxl.utils.cell import coordinate_to_tuple, range_boundaries
from openpyxl.utils.exceptions import InvalidFileException

from dikerisk.errors import InputError
from dikerisk.io.findings import Findings, quoted, suggestion
from dikerisk.io.sources import Source
from dikerisk.io.tables.ids import as_id
from dikerisk.io.tables.numbers import NOT_CALCULATED, RECALCULATE
from dikerisk.io.tables.rows import HEADER_DEPTH, Row, check_size, is_comment, is_filled, recognised
from dikerisk.io.tables.workbook_formats import Sheet, ods_sheets, shown_value, xls_sheets
from dikerisk.language import Text
from dikerisk.notices import listing

MAX_UNZIPPED_BYTES = 1_000_000_000
_LAST_ROW = 1_048_576
_UNREADABLE = (
    *(zipfile.BadZipFile, zlib.error, struct.error, EOFError, OSError, RuntimeError),
    *(InvalidFileException, ParseError, LookupError, TypeError, ValueError, AttributeError),
    AssertionError,  # how xlrd meets some damaged files
)


def workbook_rows(
    data: bytes, headers: frozenset[str], source: Source, findings: Findings | None = None
) -> list[Row]:
    """The filled rows, comments too, of the chosen sheet or of the only one that can be meant."""
    try:
        if not data.startswith(b"PK"):
            return list(_rows(_choose_sheet(xls_sheets(data, source), headers, source), source))
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_UNZIPPED_BYTES:
                cause = Text(
                    "Unpacked, it is over the limit of {:g} GB",
                    "Uitgepakt is het groter dan de grens van {:g} GB",
                )
                remedy = Text(
                    "Save the table in a file of its own", "Sla de tabel op in een eigen bestand"
                )
                raise source.error(cause.format(MAX_UNZIPPED_BYTES / 1e9), remedy)
            if "META-INF/manifest.xml" in archive.namelist():
                sheets = ods_sheets(data, archive, source)
                return list(_rows(_choose_sheet(sheets, headers, source), source))
            return _xlsx_rows(data, archive, headers, source, findings or Findings())
    except InputError:
        raise
    except _UNREADABLE:
        raise source.error(
            Text(
                "The file is damaged, cut off, or not an xlsx, xls or ods workbook",
                "Het bestand is beschadigd, afgebroken, of geen xlsx-, xls- of ods-werkmap",
            ),
            Text("Save it as .xlsx or .csv", "Sla het op als .xlsx of .csv"),
        ) from None


def _xlsx_rows(
    data: bytes,
    archive: zipfile.ZipFile,
    headers: frozenset[str],
    source: Source,
    findings: Findings,
) -> list[Row]:
    def cells(sheet: Any) -> Iterator[list[object]]:
        sheet.reset_dimensions()  # the size that a file declares is often wrong
        for row in sheet.iter_rows():
            yield [shown_value(cell.value, cell.number_format or "") for cell in row]

    with warnings.catch_warnings():
        # openpyxl warns of styles and extensions that it skips.
        warnings.simplefilter("ignore")
        book = openpyxl.load_workbook(
            io.BytesIO(data), read_only=True, data_only=True, keep_links=False
        )
        with closing(book):
            sheets = [Sheet(sheet.title, partial(cells, sheet)) for sheet in book.worksheets]
            chosen = _choose_sheet(sheets, headers, source)
            rows = {row.number: list(row.cells) for row in _rows(chosen, source)}
            xml = archive.read(book[chosen.title]._worksheet_path)
    formulas = _fill_merged(rows, xml)
    has_settings = "xl/workbook.xml" in archive.namelist()
    settings = archive.read("xl/workbook.xml") if has_settings and formulas else b""
    _check_formulas(rows, formulas, settings, source, findings)
    return [Row(number, cells) for number, cells in rows.items()]


def _rows(sheet: Sheet, source: Source) -> Iterator[Row]:
    count = 0
    for number, cells in enumerate(sheet.rows(), 1):
        if number > _LAST_ROW:
            check_size(source, number)
        while cells and not is_filled(cells[-1]):
            cells.pop()
        if cells:
            count += 1
            check_size(source, count - HEADER_DEPTH, len(cells))
            yield Row(number, cells)


def _choose_sheet(sheets: list[Sheet], headers: frozenset[str], source: Source) -> Sheet:
    titles = [sheet.title for sheet in sheets]
    if source.sheet is not None:
        for sheet in sheets:
            if as_id(sheet.title).casefold() == as_id(source.sheet).casefold():
                return sheet
        raise source.error(
            Text("There is no sheet ", "Er is geen werkblad ") + quoted(source.sheet),
            suggestion(source.sheet, titles)
            + Text("The sheets are ", "De werkbladen zijn ")
            + listing(titles, 20),
        )
    contents = ((row for row in _rows(s, source) if not is_comment(row.cells)) for s in sheets)
    tops = zip(sheets, (list(islice(rows, HEADER_DEPTH)) for rows in contents), strict=True)
    tables = [(sheet, top) for sheet, top in tops if any(len(row.filled) > 1 for row in top)]
    scores = [max(recognised(row, headers) for row in top) for _, top in tables]
    # Next year's table may lack a column, so one header fewer does not rule a sheet out.
    enough = max(max(scores) - 1, 1) if max(scores, default=0) >= 2 else 0
    fitting = [table for table, score in zip(tables, scores, strict=True) if score >= enough]
    if len(fitting) > 1:
        names = [sheet.title for sheet, _ in fitting]
        raise source.error(
            Text("Several sheets could hold the table: ", "De tabel kan op meer werkbladen staan: ")
            + listing(names, 20),
            Text("Choose one by ending the path in ", "Kies er een door het pad te eindigen op ")
            + f"|sheet={names[0]}",
        )
    return fitting[0][0] if fitting else sheets[0]


def _fill_merged(rows: dict[int, list[object]], xml: bytes) -> dict[str, tuple[str, str]]:
    """Fills cells merged down a column, and gives each formula with its saved value, by cell.

    openpyxl's streaming reader shows neither.
    """
    formulas = {}
    for _, element in iterparse(io.BytesIO(xml)):
        tag = element.tag.rpartition("}")[2]
        if tag == "c" and element.find("{*}f") is not None and element.get("t") != "str":
            formula, saved = element.findtext("{*}f") or "", element.findtext("{*}v") or ""
            formulas[element.get("r", "?")] = formula, saved
        elif tag == "mergeCell":
            left, top, right, bottom = range_boundaries(element.get("ref", ""))
            if left == right and len(rows.get(top, ())) >= left:
                for number in range(top + 1, min(bottom, max(rows)) + 1):
                    if cells := rows.get(number):
                        cells += [None] * (left - len(cells))
                        cells[left - 1] = rows[top][left - 1]
        elif tag == "row":
            element.clear()
    return formulas


def _check_formulas(
    rows: dict[int, list[object]],
    formulas: dict[str, tuple[str, str]],
    settings: bytes,
    source: Source,
    findings: Findings,
) -> None:
    """A script that writes a formula saves nothing or 0 for it, and asks Excel to calculate it."""
    if unsaved := [cell for cell, (_, saved) in formulas.items() if not saved]:
        raise source.error(NOT_CALCULATED, RECALCULATE, Text("cell ", "cel ") + listing(unsaved))
    is_pending = re.search(rb'fullCalcOnLoad="(1|true)"', settings)
    stale = []
    for cell, (formula, saved) in formulas.items():
        is_ratio = re.fullmatch(r"[1-9]\d*/[1-9]\d*", formula)
        if saved in ("0", "0.0") and (is_pending or is_ratio) and cell != "?":
            number, column = coordinate_to_tuple(cell)
            # 1/935 is a number as it stands; any other formula is refused where it is read.
            rows[number][column - 1] = formula if is_ratio else f"={formula}"
            stale += [] if is_ratio else [cell]
    if re.search(rb'calcMode="manual"', settings) and re.search(rb'calcOnSave="(0|f)', settings):
        stale = list(formulas)
    if stale:
        findings.notice(
            "formulas-not-calculated",
            f"{source.label} was saved without calculating its formulas, in {listing(stale, 5)}. "
            f"{RECALCULATE}.",
            f"{source.label} is opgeslagen zonder de formules te berekenen, in "
            f"{listing(stale, 5)}. {RECALCULATE.dutch}.",
            source.key,
        )

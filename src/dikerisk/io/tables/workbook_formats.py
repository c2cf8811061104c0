"""The sheets of old Excel (.xls) and OpenDocument (.ods) workbooks, as rows of saved values."""

from __future__ import annotations

import io
import re
import zipfile
from collections.abc import Callable, Iterator
from decimal import Decimal
from functools import partial
from typing import Any, NamedTuple
from xml.etree.ElementTree import iterparse

from dikerisk.io.sources import Source
from dikerisk.io.tables.rows import HEADER_DEPTH, check_size
from dikerisk.language import Text

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"


class Sheet(NamedTuple):
    title: str
    #: Gives the cells of every row from the first, empty ones included.
    rows: Callable[[], Iterator[list[object]]]


def shown_value(value: object, number_format: str) -> object:
    """A cell that shows 20% holds 0.2; under a header with (%) it must not be divided again."""
    if type(value) in (int, float) and re.search(r"[0#?] ?%", number_format):
        return f"{Decimal(repr(value)).scaleb(2):f}%"
    return value


def xls_sheets(data: bytes, source: Source) -> list[Sheet]:
    import xlrd

    try:
        book = xlrd.open_workbook(file_contents=data, formatting_info=True, logfile=io.StringIO())
    except (xlrd.XLRDError, xlrd.compdoc.CompDocError) as error:
        if "encrypted" in str(error) or "EncryptedPackage".encode("utf-16-le") in data:
            raise source.error(
                Text("The workbook has a password", "De werkmap heeft een wachtwoord"),
                Text("Save it without one", "Sla de werkmap op zonder wachtwoord"),
            ) from None
        raise ValueError from error

    def value(cell: Any) -> object:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(cell.value, "#VALUE!")
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        shown = book.format_map.get(book.xf_list[cell.xf_index].format_key)
        return shown_value(cell.value, shown.format_str if shown else "")

    def rows(sheet: Any) -> Iterator[list[object]]:
        cells = [[value(cell) for cell in row] for row in sheet.get_rows()]
        for top, bottom, left, right in sheet.merged_cells:
            if right == left + 1:
                _fill_down(cells, top, bottom, left)
        return iter(cells)

    return [Sheet(sheet.name, partial(rows, sheet)) for sheet in book.sheets()]


def ods_sheets(data: bytes, archive: zipfile.ZipFile, source: Source) -> list[Sheet]:
    from python_calamine import CalamineError, CalamineWorkbook

    if b"encryption-data" in archive.read("META-INF/manifest.xml"):
        raise source.error(
            Text("The workbook has a password", "De werkmap heeft een wachtwoord"),
            Text("Save it without one", "Sla de werkmap op zonder wachtwoord"),
        )
    marks = _ods_marks(archive, source)
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        values = {
            name: book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            for name in book.sheet_names
        }
    except CalamineError as error:
        raise ValueError from error

    def rows(name: str) -> Iterator[list[object]]:
        cells: list[list[object]] = [list(row) for row in values[name]]
        for row, column, text, height in marks.get(name, ()):
            cells += [[] for _ in range(row + 1 - len(cells))]
            cells[row] += [None] * (column + 1 - len(cells[row]))
            if text:
                cells[row][column] = shown_value(cells[row][column], "0%") if text == "%" else text
            _fill_down(cells, row, row + height, column)
        return iter(cells)

    return [Sheet(name, partial(rows, name)) for name in values]


def _ods_marks(
    archive: zipfile.ZipFile, source: Source
) -> dict[str, list[tuple[int, int, str, int]]]:
    """What calamine drops: percentages, errors, formulas without a value, and merged cells.

    Per sheet: the row, the column, "%" or the text that stands in, and the rows that it spans. This
    also holds each sheet to the size limits before calamine expands its repeated cells.
    """
    marks: dict[str, list[tuple[int, int, str, int]]] = {}
    found: list[tuple[int, int, str, int]] = []
    row = width = 0
    with archive.open("content.xml") as content:
        for _, element in iterparse(content):
            if element.tag == f"{_TABLE}table":
                marks[element.get(f"{_TABLE}name", "")], found, row, width = found, [], 0, 0
            elif element.tag == f"{_TABLE}table-row":
                rows, column = int(element.get(f"{_TABLE}number-rows-repeated", 1)), 0
                for cell in element:
                    columns = int(cell.get(f"{_TABLE}number-columns-repeated", 1))
                    kind, formula = cell.get(f"{_OFFICE}value-type"), cell.get(f"{_TABLE}formula")
                    if kind or formula:
                        width = max(width, column + columns)
                        check_size(source, row + rows - HEADER_DEPTH, width)
                    text = "%" if kind == "percentage" else ""
                    if "error" in cell.attrib.values():
                        text = "".join(cell.itertext()).strip() or "#VALUE!"
                    elif formula and not kind and not len(cell):
                        text = "=" + formula.partition("=")[2]
                    height = int(cell.get(f"{_TABLE}number-rows-spanned", 1))
                    height = (
                        height if cell.get(f"{_TABLE}number-columns-spanned", "1") == "1" else 1
                    )
                    if text or (kind and height > 1):
                        places = ((r, c) for r in range(rows) for c in range(columns))
                        found += [(row + r, column + c, text, height) for r, c in places]
                    column += columns
                row += rows
                element.clear()
    return marks


def _fill_down(cells: list[list[object]], top: int, bottom: int, column: int) -> None:
    """Repeats a merged cell in the rows that it covers and that have other content."""
    for row in cells[top + 1 : bottom]:
        if column < len(row) and any(cell not in (None, "") for cell in row):
            row[column] = cells[top][column]

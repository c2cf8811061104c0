"""Text tables: cells between commas, semicolons, tabs or bars, or aligned with spaces."""

from __future__ import annotations

import csv
import re
from collections import Counter
from collections.abc import Iterator
from itertools import groupby, islice

from dikerisk.io.findings import Findings, quoted
from dikerisk.io.sources import Source
from dikerisk.io.tables.rows import (
    HEADER_DEPTH,
    Row,
    check_size,
    find_header,
    is_comment,
    is_filled,
    recognised,
    rows_place,
)
from dikerisk.language import Text

# In order of preference. The last two are patterns for aligned columns.
_DELIMITERS = ("\t", ";", ",", "|", r"\s{2,}", r"\s+")
CUT_OFF = (
    Text(
        "The file is cut off in the middle of this row", "Het bestand breekt af midden in deze rij"
    ),
    Text("Copy or save the whole file again", "Kopieer het hele bestand opnieuw"),
)
#: After this many groups with the same rows, a shorter last one stands out.
_MANY_GROUPS = 8


def split_text(
    text: str, headers: frozenset[str], source: Source, findings: Findings
) -> tuple[list[Row], str]:
    """The rows with content, and the delimiter that gives the most regular table."""
    check_size(source, text.count("\n") - HEADER_DEPTH)
    lines = text.split("\n")
    if declared := re.fullmatch(r'"?sep=([,;\t|])"?[,;\t ]*', lines[0], re.IGNORECASE):
        delimiter, lines[0] = declared[1], ""
    else:
        delimiter = max(_DELIMITERS, key=lambda option: _regularity(lines, option, headers))
    rows = list(_rows(lines, delimiter, source))
    if rows:
        table = rows[find_header(rows, headers) :]
        _check_widths(table, delimiter, source)
        if not text.endswith("\n") and table[-1].number == len(lines) and len(table) > 1:
            _check_last_row(table, source, findings)
        if lines[-2:] != ["", ""]:
            _check_last_group(table[1:], _MANY_GROUPS if lines[-1] == "" else 2, source, findings)
    return rows, delimiter


def _rows(lines: list[str], delimiter: str, source: Source | None = None) -> Iterator[Row]:
    """Without a source this is a trial, which stops at a fault instead of reporting it."""
    # A quote in a comment must not swallow the lines after it.
    lines = ["" if line.startswith("# ") else line for line in lines]
    if len(delimiter) > 1:
        for number, line in enumerate(lines, 1):
            if line.strip() and not is_comment(cells := re.split(delimiter, line.strip())):
                yield Row(number, cells)
        return
    reader = csv.reader((line + "\n" for line in lines), delimiter=delimiter, skipinitialspace=True)
    start = 1
    try:
        for cells in reader:
            if source and reader.line_num > start:
                _check_quotes(lines[start - 1 : reader.line_num], delimiter)
            elif source and cells and cells[-1].endswith("\n"):
                raise csv.Error
            if any(map(is_filled, cells)) and not is_comment(cells):
                yield Row(start, cells)
            start = reader.line_num + 1
    except csv.Error:
        if source:
            raise source.error(
                Text(
                    "A quotation mark opens here and is not closed, or the file is cut off",
                    "Hier opent een aanhalingsteken dat niet sluit, of het bestand is afgebroken",
                ),
                Text(
                    "Close or remove the quotation mark", "Sluit of verwijder het aanhalingsteken"
                ),
                rows_place([start]),
            ) from None


def _check_quotes(lines: list[str], delimiter: str) -> None:
    """A cell may run over several lines, but only between well-placed quotation marks."""
    list(csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True))


def _regularity(lines: list[str], delimiter: str, headers: frozenset[str]) -> tuple[int, float]:
    rows = list(islice(_rows(lines[: 20 * HEADER_DEPTH], delimiter), 2 * HEADER_DEPTH))
    if not rows:
        return 0, 0.0
    start = find_header(rows, headers)
    width = len(rows[start].cells)
    if width < 2:
        return 0, 0.0
    widths = Counter(len(row.cells) for row in rows[start:])
    return recognised(rows[start], headers), widths[width] / len(rows)


def _check_widths(table: list[Row], delimiter: str, source: Source) -> None:
    header, body = table[0], table[1:]
    if len(delimiter) > 1:
        # Where spaces separate, an empty cell would shift those after it.
        odd = [row.number for row in body if len(row.cells) != len(header.cells)]
        remedy = Text(
            "Fill every cell, or separate the cells with semicolons",
            "Vul elke cel, of scheid de cellen met puntkomma's",
        )
    else:
        last = header.filled[-1]
        # Text beside a table is a remark; digits there are the rest of a number that was split.
        odd = [
            row.number
            for row in body
            if any(map(is_filled, row.cells[len(header.cells) :]))
            or any(re.match(r"\s*\d", str(cell)) for cell in row.cells[last + 1 :])
        ]
        remedy = Text(
            "Give every column a header, and put a cell that holds {} (such as a decimal mark) "
            "between quotation marks",
            "Geef elke kolom een kop, en zet een cel met {} erin (zoals een decimaalteken) tussen "
            "aanhalingstekens",
        ).format(quoted(delimiter))
    if odd:
        raise source.error(
            Text(
                f"The cells do not line up with the header in row {header.number}",
                f"De cellen passen niet onder de kopregel in rij {header.number}",
            ),
            remedy,
            rows_place(odd),
        )


def _check_last_row(table: list[Row], source: Source, findings: Findings) -> None:
    """Judges a file that stops without a line end, as a cut-off one does."""
    *others, last = table
    place, cell = rows_place([last.number]), str(last.cells[-1]).strip()
    if len(last.cells) < min(len(row.cells) for row in others):
        if len(last.cells) == 1 and last.number > others[-1].number + 1:
            return
        raise source.error(*CUT_OFF, place)
    column = len(last.cells) - 1
    above = [str(row.cells[column]).strip() for row in others[1:] if len(row.cells) > column]
    if not above or len(cell) >= min(map(len, above)):
        return
    if not cell or re.fullmatch(r"[\d.,]*[.,/:]|[\d.,]+[eE][+-]?", cell):
        raise source.error(*CUT_OFF, place)
    if re.fullmatch(r"[\d.,/:eE+-]+", cell):
        findings.notice(
            "maybe-cut-off",
            f"{source.label} ends abruptly in {quoted(cell)}. Check that it is not cut off.",
            f"{source.label} eindigt abrupt met {quoted(cell)}. Controleer of het volledig is.",
            source.key,
        )


def _check_last_group(body: list[Row], enough: int, source: Source, findings: Findings) -> None:
    """A file that is cut off between two rows shows it only if it breaks a fixed pattern."""
    groups = [list(rows) for _, rows in groupby(body, key=lambda row: row.cells[0])]
    if len(groups) <= enough or len({len(group) for group in groups[:-1]}) > 1:
        return
    first, last = groups[0], groups[-1]
    if len(last) >= len(first):
        return
    for column in range(1, min(len(row.cells) for row in body)):
        pattern = [row.cells[column] for row in first]
        if len(set(pattern)) == len(pattern) and all(
            [row.cells[column] for row in group] == pattern[: len(group)] for group in groups
        ):
            name, lacking = quoted(last[0].cells[0]), quoted(pattern[len(last)])
            findings.notice(
                "maybe-cut-off",
                f"{source.label} ends before {name} has its row for {lacking}, which all others "
                "have. Check that it is not cut off; if it is whole, end it with an empty line.",
                f"{source.label} eindigt voordat {name} een rij voor {lacking} heeft, zoals alle "
                "andere. Controleer of het volledig is; sluit het dan af met een lege regel.",
                source.key,
            )
            return

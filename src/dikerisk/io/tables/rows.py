"""From rows of cells to a frame: finds the header, and drops what is no data."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd

from dikerisk.io.findings import Findings, quoted
from dikerisk.io.sources import Source
from dikerisk.io.tables.headers import header_keys
from dikerisk.io.tables.ids import as_id
from dikerisk.io.tables.notation import read_number
from dikerisk.io.units import unit_endings
from dikerisk.language import Text, figure
from dikerisk.notices import listing

MAX_ROWS = 1_000_000
MAX_COLUMNS = 2_000
MAX_CELLS = 20_000_000
#: The header is looked for in this many rows with content.
HEADER_DEPTH = 100
_UNIT = re.compile(
    r"\(.*\)|\[.*\]|-|%|[cdm]?m( ?\+? ?nap|/[shu])?|(1?/|per )?(jaar|years?)|(\u20ac|euro?)/\w+",
    re.IGNORECASE,
)
ADD_ROWS = Text("Give it a header and rows", "Geef de tabel een kopregel en rijen")


class Row(NamedTuple):
    """A row with content, by the number that an editor or a spreadsheet shows."""

    number: int
    cells: Sequence[object]

    @property
    def filled(self) -> list[int]:
        return [position for position, cell in enumerate(self.cells) if is_filled(cell)]


def is_filled(cell: object) -> bool:
    return cell is not None and not (isinstance(cell, str) and not cell.strip())


def is_comment(cells: Sequence[object]) -> bool:
    """A line that starts with "# ", or has nothing but a cell that starts with "#"."""
    first = as_id(cells[0]) if cells and isinstance(cells[0], str) else ""
    return first.startswith("# ") or (first.startswith("#") and not any(map(is_filled, cells[1:])))


def check_size(source: Source, rows: int, columns: int = 1) -> None:
    """Raises `InputError` for a table past the limits."""
    for count, limit, what in (
        (rows, MAX_ROWS, Text("rows", "rijen")),
        (columns, MAX_COLUMNS, Text("columns", "kolommen")),
        (rows * columns, MAX_CELLS, Text("cells", "cellen")),
    ):
        if count > limit:
            raise source.error(
                Text(
                    "The table has more than the limit of {} {}",
                    "De tabel heeft meer dan de grens van {} {}",
                ).format(figure(limit, ","), what),
                Text(
                    "Keep only what the study needs", "Houd alleen over wat de studie nodig heeft"
                ),
            )


def recognised(row: Row, headers: frozenset[str]) -> int:
    """How many of the expected (folded) headers the row holds."""
    return len(
        {min(found) for cell in row.cells[:MAX_COLUMNS] if (found := headers & header_keys(cell))}
    )


def find_header(rows: Sequence[Row], headers: frozenset[str]) -> int:
    """The first row with the most expected headers, or else the first as wide as the data."""
    top = rows[:HEADER_DEPTH]
    scores = [recognised(row, headers) for row in top]
    if max(scores) >= 2:
        return scores.index(max(scores))
    # Delft-FIAT puts rows such as "#method,mean,mean" above the header.
    marked = next((i for i, row in enumerate(top) if not _is_marked(row)), 0)
    if marked and scores[marked] and not any(scores[:marked]):
        return marked
    width = Counter(row.filled[-1] for row in reversed(top)).most_common(1)[0][0]
    several = any(len(row.filled) > 1 for row in top)
    wide = (i for i, row in enumerate(top) if row.filled[-1] >= width and len(row.filled) > several)
    return next(wide, 0)


def _is_marked(row: Row) -> bool:
    return as_id(row.cells[0]).startswith("#")


def rows_place(numbers: Sequence[object], word: str = "row") -> Text:
    """As in "row 3" or "features 1, 2"."""
    dutch = {"row": ("rij", "rijen"), "feature": ("object", "objecten")}[word][len(numbers) > 1]
    return Text(word + "s" * (len(numbers) > 1), dutch) + f" {listing(numbers)}"


def to_frame(
    rows: Sequence[Row], headers: frozenset[str], source: Source, findings: Findings
) -> pd.DataFrame:
    """The cells under the header, indexed by row number. A column without a header is ""."""
    if not rows:
        raise source.error(Text("The table is empty", "De tabel is leeg"), ADD_ROWS)
    start = find_header(rows, headers)
    names = [as_id(cell) for cell in rows[start].cells]
    body = [row for row in rows[start + 1 :] if not _repeats(row, names)]
    if body and _holds_units(body[0]):
        units = [as_id(cell).strip("()[]-") for cell in body.pop(0).cells] + [""] * len(names)
        names = [f"{n} ({unit})" if unit else n for n, unit in zip(names, units, strict=False)]
    body = _without_footnotes(body, names, source, findings)
    width = max(len(row.cells) for row in (rows[start], *body))
    check_size(source, len(body), width)
    index = pd.Index([row.number for row in body], name="row")
    padded = [[*row.cells, *[None] * (width - len(row.cells))] for row in body]
    frame = pd.DataFrame(padded, index=index, columns=range(width), dtype=object)
    names += [""] * (width - len(names))
    used = [i for i in range(width) if names[i] or any(map(as_id, frame[i]))]
    return frame[used].set_axis(pd.Index([names[i] for i in used], dtype=object), axis="columns")


def _holds_units(row: Row) -> bool:
    """Whether this is a second header row, with nothing but units."""
    texts = (as_id(row.cells[position]) for position in row.filled)
    return all(
        _UNIT.fullmatch(text) or (not read_number(text) and _is_unit(text)) for text in texts
    )


def _is_unit(text: str) -> bool:
    return any(stem == "~" and unit.certain for stem, unit in unit_endings(f"~ {text}"))


def _repeats(row: Row, names: list[str]) -> bool:
    """Whether this is the header again, as in tables that were pasted together."""
    return all(as_id(cell) == name for cell, name in zip(row.cells, names, strict=False)) and (
        len(row.cells) >= len(names)
    )


def _without_footnotes(
    body: list[Row], names: list[str], source: Source, findings: Findings
) -> list[Row]:
    """Lone texts under the table, set apart from it by an empty row."""
    end = len(body)
    while end > 1 and len(filled := body[end - 1].filled) == 1 and sum(map(bool, names)) > 1:
        if read_number(body[end - 1].cells[filled[0]]):
            break
        end -= 1
    if end == len(body) or body[end].number == body[end - 1].number + 1:
        return body
    notes = listing((quoted(row.cells[row.filled[0]]) for row in body[end:]), 3)
    findings.notice(
        "footnote-skipped",
        f"Text under the table in {source.label} was skipped: {notes}.",
        f"Tekst onder de tabel in {source.label} is overgeslagen: {notes}.",
        source.key,
    )
    return body[:end]

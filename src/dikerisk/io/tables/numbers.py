"""A column as numbers. A doubtful one is decided by the evidence in its file, or refused."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from numbers import Real

import numpy as np
import pandas as pd

from dikerisk.errors import Problem
from dikerisk.io.findings import Findings, quoted
from dikerisk.io.sources import Source
from dikerisk.io.tables.headers import column_place
from dikerisk.io.tables.ids import DATE_TYPES, as_id, looks_like_date
from dikerisk.io.tables.notation import Written, read_number
from dikerisk.io.tables.rows import rows_place
from dikerisk.language import Text, figure, in_language

NOT_CALCULATED = Text(
    "The formula was saved without its result", "De formule is opgeslagen zonder uitkomst"
)
RECALCULATE = Text(
    "Open the workbook in a spreadsheet program, recalculate it all (Ctrl+Alt+F9) and save it",
    "Open de werkmap in een spreadsheetprogramma, bereken alles opnieuw (Ctrl+Alt+F9) en sla op",
)


@dataclass(frozen=True)
class Evidence:
    """What helps to tell whether `1.250` is about one or about a thousand."""

    #: Finds the decimal marks that the file's other numbers prove; seldom needed.
    marks: Callable[[], frozenset[str]] = frozenset
    #: The sizes that the quantity can have.
    plausible: tuple[float, float] = (0, math.inf)
    #: Spreadsheets write semicolons between cells where the comma is the decimal mark.
    semicolons: bool = False


def parse_numbers(series: pd.Series, source: Source, column: str) -> np.ndarray:
    """Finite floats, with NaN for empty cells; raises `InputError` for anything else."""
    findings = Findings()
    values, _ = read_column(series, source, column, findings, Evidence())
    if (infinite := np.isinf(values)).any():
        cause, remedy = (
            Text("{} is not a finite number", "{} is geen eindig getal"),
            Text("Give a number, or leave the cell empty", "Geef een getal, of laat de cel leeg"),
        )
        findings.problems.append(cell_problem(series, infinite, source, column, cause, remedy))
    findings.raise_problems()
    return values


def read_column(
    series: pd.Series, source: Source, column: str, findings: Findings, evidence: Evidence
) -> tuple[np.ndarray, np.ndarray]:
    """The values, and how each was written: "", "%", "/", or "!" where it was refused."""
    if series.dtype.kind in "iuf":
        return series.to_numpy(float, na_value=np.nan, copy=True), np.full(len(series), "")
    cells = series.to_numpy(object)
    texts = _read_texts(cells)
    written = [texts[cell] if isinstance(cell, str) else _read_value(cell) for cell in cells]
    values = np.array([w.value if w else np.nan for w in written], float)
    forms = np.array([w.form if w else "!" for w in written], "U1")

    def refuse(rows: np.ndarray, cause: Text, remedy: Text) -> None:
        if rows.any():
            problem = cell_problem(series, rows, source, column, cause, remedy)
            findings.add(problem)
            values[rows], forms[rows] = np.nan, "!"

    if (unread := forms == "!").any():
        dates = unread & [isinstance(c, DATE_TYPES) or looks_like_date(as_id(c)) for c in cells]
        refuse(
            dates,
            Text(
                "{} is a date or a time, which a spreadsheet makes of 1/3000 or 1:3000",
                "{} is een datum of tijd; dat maakt een spreadsheet van 1/3000 of 1:3000",
            ),
            Text(
                "Format the column as text and type the numbers again",
                "Maak de kolom op als tekst en typ de getallen opnieuw",
            ),
        )
        formulas = unread & [as_id(cell).startswith("=") for cell in cells]
        refuse(formulas, NOT_CALCULATED + ": {}", RECALCULATE)
        refuse(
            unread & ~dates & ~formulas,
            Text("{} is not a number", "{} is geen getal"),
            Text(
                "Write one number without a unit or a sign such as <, like 2.5, 3,3E-04 or 1/3000",
                "Schrijf één getal zonder eenheid of teken als <, zoals 2,5, 3,3E-04 of 1/3000",
            ),
        )
    for mark in ".,":
        doubtful = {t: w for t, w in texts.items() if w and w.grouped and w.mark == mark}
        if not doubtful:
            continue
        rows = np.array([isinstance(cell, str) and cell in doubtful for cell in cells])
        is_decimal = _is_decimal_mark(mark, doubtful, texts, source, evidence, findings)
        if is_decimal is None:
            example = next(iter(doubtful.values()))
            refuse(
                rows,
                Text(
                    "{} can be read in two ways, as {} or as {}",
                    "{} is op twee manieren te lezen, als {} of als {}",
                ).format("{}", figure(example.value), figure(example.grouped or 0)),
                Text(
                    "Write it without a thousands separator, or name the file's decimal mark: ",
                    "Schrijf het zonder punt of komma tussen de duizendtallen, of noem het "
                    "decimaalteken van het bestand: ",
                )
                + '{ path = "...", decimal = "," }',
            )
        elif not is_decimal:
            values[rows] = [doubtful[cell].grouped for cell in cells[rows]]
    return values, forms


def proven_marks(cells: Iterable[object]) -> frozenset[str]:
    """The decimal marks of the cells that have only one reading."""
    return _marks(_read_texts(cells))


def cell_problem(
    series: pd.Series, rows: np.ndarray, source: Source, column: str, cause: Text, remedy: Text
) -> Problem:
    """One problem for all of these rows. `{}` in the cause stands for the first one's cell."""
    first = as_id(series.iloc[int(np.argmax(rows))])
    where = place(series.index, rows) + (", " + column_place(column) if column else "")
    both = (text.replace("{}", quoted(first), 1) for text in (cause, in_language(cause, "nl")))
    return Problem(source.label, where, Text(*both), remedy, source.key)


def place(index: pd.Index, rows: np.ndarray) -> Text:
    """Rows as the user sees them. An index called row or feature holds their numbers."""
    if index.name in ("row", "feature"):
        return rows_place(index[rows].tolist(), index.name)
    return rows_place((np.flatnonzero(rows) + 1).tolist(), "feature")


def check_rounding(series: pd.Series, source: Source, column: str, findings: Findings) -> None:
    """A spreadsheet exports small probabilities as it shows them: 0,001 or 0,000."""
    texts = [text for cell in series if isinstance(cell, str) and (text := cell.strip())]
    fixed = [re.fullmatch(r"[01][.,](\d\d+)(?: ?%)?", text) for text in texts]
    decimals = [found[1] for found in fixed if found]
    if len(decimals) < max(2, len(texts)) or len({len(digits) for digits in decimals}) > 1:
        return
    steps = np.array([float(re.sub(r"\D", "", text)) for text in texts])
    # Round numbers that were typed have no zeros at the end.
    is_coarse = len(steps) > 4 and np.median(steps) <= 3 and (steps % 10 == 0).any()
    if is_coarse or not steps.all():
        lowest, count = quoted(texts[int(steps.argmin())]), len(decimals[0])
        findings.notice(
            "numbers-rounded",
            f"Column {quoted(column)} of {source.label} seems rounded to {count} decimals, down to "
            f"{lowest}, so that small probabilities are lost. A spreadsheet exports what it shows: "
            "give the workbook itself, or export the column in scientific notation.",
            f"Kolom {quoted(column)} van {source.label} lijkt afgerond op {count} decimalen, tot "
            f"{lowest}; kleine kansen gaan zo verloren. Een spreadsheet exporteert wat het toont: "
            "geef de werkmap zelf, of exporteer de kolom in wetenschappelijke notatie.",
            source.key,
        )


def _read_texts(cells: Iterable[object]) -> dict[str, Written | None]:
    texts = dict.fromkeys(cell for cell in cells if isinstance(cell, str))
    return {text: read_number(text) for text in texts}


def _read_value(cell: object) -> Written | None:
    if isinstance(cell, Real | Decimal) and not isinstance(cell, (bool, *DATE_TYPES)):
        return read_number(cell) if isinstance(cell, int) else Written(float(cell))
    return None if as_id(cell) else Written(math.nan)


def _marks(texts: Mapping[str, Written | None]) -> frozenset[str]:
    return frozenset(w.mark for w in texts.values() if w and w.mark and w.grouped is None)


def _is_decimal_mark(
    mark: str,
    doubtful: Mapping[str, Written],
    column: Mapping[str, Written | None],
    source: Source,
    evidence: Evidence,
    findings: Findings,
) -> bool | None:
    """None if there is no evidence, or if it points both ways."""
    if source.decimal:
        return mark == source.decimal
    votes = {proven == mark for proven in _marks(column) or evidence.marks()}
    low, high = evidence.plausible
    fits_as_decimal = all(low <= abs(w.value) <= high for w in doubtful.values())
    fits_as_thousands = all(low <= abs(w.grouped or 0) <= high for w in doubtful.values())
    if fits_as_decimal != fits_as_thousands:
        return fits_as_decimal if not votes or fits_as_decimal in votes else None
    # Whatever writes 300 without decimals does not write three as 3.000.
    if any(as_id(t).isdigit() and w and w.value for t, w in column.items()) and any(
        as_id(text).endswith("0") for text in doubtful
    ):
        votes.add(False)
    if not votes and evidence.semicolons and mark == ".":
        text, written = next(iter(doubtful.items()))
        findings.notice(
            "thousands-assumed",
            f"In {source.label}, {as_id(text)} was read as {written.grouped:g}, because a file "
            "with semicolons has its thousands separated by points.",
            f"In {source.label} is {as_id(text)} gelezen als {written.grouped:g}, omdat de punt in "
            "een bestand met puntkomma's de duizendtallen scheidt.",
            source.key,
        )
        return False
    return votes.pop() if len(votes) == 1 else None

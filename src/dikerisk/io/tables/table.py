"""A table that has been read, whose columns are taken by our names and checked on the way."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from dikerisk.errors import InputError, Problem
from dikerisk.io.findings import Findings, closest, quoted, suggestion
from dikerisk.io.sources import Source
from dikerisk.io.tables.headers import find_column, header_key, header_unit, spellings
from dikerisk.io.tables.ids import DATE_TYPES, as_id
from dikerisk.io.tables.numbers import Evidence, cell_problem, place, proven_marks, read_column
from dikerisk.io.tables.quantities import QUANTITIES, Quantity
from dikerisk.io.units import parse_unit
from dikerisk.notices import listing


@dataclass(frozen=True, eq=False)
class Table:
    """Faults in cells go to `findings`, so that reading goes on; a missing column raises."""

    #: Text headers; the index holds row or feature numbers.
    frame: pd.DataFrame
    source: Source
    findings: Findings
    #: Our names for the columns that this table may have.
    names: Sequence[str]
    semicolons: bool = False
    #: Columns that hold numbers beside those with our names, as in a wide table.
    wide: Sequence[str] = ()

    def __len__(self) -> int:
        return len(self.frame)

    @property
    def headers(self) -> list[str]:
        return list(self.frame.columns)

    def rows(self, keep: np.ndarray) -> Table:
        return replace(self, frame=self.frame[keep])

    def find(self, *names: str) -> str | None:
        """The column for the first of these names that has one. The user's choice goes first."""
        chosen = [name for name in names if self.source.columns.get(name)]
        for name in chosen or names:
            if (column := find_column(self.headers, name, self.source)) is not None:
                return column
        return None

    def require(self, *needs: str | tuple[str, ...]) -> list[str]:
        """A column for each need, which is a name or a choice of names."""
        missing, columns = Findings(), []
        for need in needs:
            names = (need,) if isinstance(need, str) else need
            with missing.collecting():
                if (column := self.find(*names)) is None:
                    raise self.lacks(names[0])
                columns.append(column)
        missing.raise_problems()
        return columns

    def lacks(self, name: str, what: str = "") -> InputError:
        others = [header for header in self.other_columns() if header]
        guess = closest(name, others)
        return self.source.error(
            f"There is no column {what or name}; the columns are "
            f"{listing((quoted(header, 30) for header in self.headers), 12) or 'none'}",
            f'Add it, or say which it is: {{ path = "...", columns = {{ {name} = '
            f'"{guess or "..."}" }} }}',
        )

    def other_columns(self) -> list[str]:
        """The columns that have none of our names."""
        ours = frozenset().union(
            *(spellings(n) for n in self.names if n not in self.source.columns)
        )
        ours |= {header_key(name) for name in self.source.columns.values() if name}
        return [header for header in self.headers if header_key(header) not in ours]

    def refuse_misspelt(self, *optional: str) -> None:
        """An optional column with a typing error would be taken for absent."""
        others = {header_key(header): header for header in self.other_columns()}
        for name in optional:
            if name in self.source.columns or self.find(name) is not None:
                continue
            words = [word for word in sorted(spellings(name)) if len(word) > 4]
            if found := next(filter(None, (closest(word, others, 0.82) for word in words)), None):
                self.findings.problem(
                    self.source.label,
                    f"column {quoted(others[found])}",
                    f"This column is not read, but it looks like {name}",
                    f"Rename it to {name}; if it is something else, say so with "
                    f'columns = {{ {name} = "" }}',
                )

    def refuse_mixed(self, rows: np.ndarray, x: np.ndarray, what: str) -> bool:
        """Refuses rows of one curve if another column sorts them into curves that overlap in x."""
        for column in dict.fromkeys(self.other_columns()):
            labels = self.frame.loc[:, [column]].iloc[rows, 0].map(as_id).to_numpy(object)
            ranges = pd.Series(x[rows]).groupby(labels).agg(["min", "max", "size"])
            if len(ranges) < 2 or ranges["size"].min() < 2 or "" in ranges.index:
                continue
            overlap = ranges["min"].max() < ranges["max"].min()
            blocks = (labels[1:] != labels[:-1]).sum() == len(ranges) - 1
            if (overlap and blocks) or len(set(x[rows])) < len(rows) - 1:
                self.findings.problem(
                    self.source.label,
                    f"column {quoted(column)}",
                    f"The table holds several {what}, for {listing(map(quoted, ranges.index))}",
                    f'Choose one: {{ path = "...", where = {{ "{column}" = "{labels[0]}" }} }}',
                )
                return True
        return False

    def cells(self, column: str) -> pd.Series:
        cells = self.frame[column]
        if isinstance(cells, pd.DataFrame):
            what = f"are called {quoted(column)}" if column else "have no header"
            raise self.source.error(f"Several columns {what}", "Give each its own header")
        return cells

    def refuse(self, rows: np.ndarray, column: str, cause: str, remedy: str) -> None:
        """One problem for these rows, if any. `{}` in the cause stands for the first cell."""
        if rows.any():
            found = cell_problem(self.cells(column), rows, self.source, column, cause, remedy)
            self.findings.problem(found.file, found.place, found.cause, found.remedy)

    def problem(self, rows: np.ndarray, cause: str, remedy: str) -> None:
        """One problem for these rows as a whole."""
        self.findings.problem(self.source.label, place(self.frame.index, rows), cause, remedy)

    def ids(self, column: str, *, required: bool = True) -> np.ndarray:
        """Text per row; "" where the cell is empty or was refused."""
        cells = self.cells(column)
        texts = np.array([as_id(cell) for cell in cells.to_numpy()], object)
        dates = np.array([isinstance(cell, DATE_TYPES) for cell in cells], bool) & (texts != "")
        if required:
            self.refuse(texts == "", column, "The cell is empty", "Fill it in, or remove the row")
        self.refuse_dates(dates, column)
        texts[dates] = ""
        return texts

    def refuse_dates(self, rows: np.ndarray, column: str) -> None:
        self.refuse(
            rows,
            column,
            "{} is a date, which is what a spreadsheet makes of an id such as 14-1",
            "Format the column as text and type the ids again",
        )

    def numbers(
        self, column: str, quantity: str | Quantity, *, required: bool = True
    ) -> np.ndarray:
        """Values in our units; NaN where the cell is empty or was refused."""
        return self.read(column, quantity, required=required)[0]

    def read(
        self, column: str, quantity: str | Quantity, *, required: bool = True
    ) -> tuple[np.ndarray, np.ndarray]:
        """As `numbers`, and also which cells were refused."""
        quantity = QUANTITIES[quantity] if isinstance(quantity, str) else quantity
        factor = self._unit_factor(column, quantity)
        low, high = quantity.plausible
        evidence = Evidence(lambda: self._marks, (low / factor, high / factor), self.semicolons)
        values, forms = read_column(
            self.cells(column), self.source, column, self.findings, evidence
        )
        values = np.where(forms == "%", values, values / (1 / factor))
        if quantity.is_period:
            values = np.divide(1, values, out=values, where=(forms == "/") & (values > 0)).round(9)
        refused = forms == "!"
        if required:
            empty = np.isnan(values) & ~refused
            self.refuse(empty, column, "There is no number", "Fill it in, or remove the row")
            refused |= empty
        outside = (values < quantity.limits[0]) | (values > quantity.limits[1])
        outside &= np.isfinite(values) | (quantity is not QUANTITIES["beta"])
        periods = outside & (values >= 10) & np.isfinite(values)
        periods &= quantity is QUANTITIES["probability"]
        if periods.any():
            years = values[periods][0]
            cause = "{} is not a probability from 0 to 1; it looks like a return period"
            self.refuse(periods, column, cause, f"For once in {years:g} years, write 1/{years:g}")
        self.refuse(outside & ~periods, column, f"{{}} is not {quantity.rule}", quantity.remedy)
        return np.where(outside, np.nan, values), refused | outside

    def _unit_factor(self, column: str, quantity: Quantity) -> float:
        in_header = header_unit(column)
        parsed = parse_unit(in_header)
        if parsed and parsed.has("multiplier") and not quantity.factor(parsed):
            raise self.source.error(
                "The header holds a multiplier, which is not applied",
                "Work it into the numbers and take it out of the header",
                f"column {quoted(column)}",
            )
        declared, chosen = quantity.factor(in_header), quantity.factor(self.source.unit or "")
        if declared and chosen and declared != chosen:
            raise self.source.error(
                f"The header's unit is not the study's, {quoted(self.source.unit)}",
                "Correct one of the two",
                f"column {quoted(column)}",
            )
        return chosen or declared or 1.0

    @cached_property
    def _marks(self) -> frozenset[str]:
        # Only columns of numbers count: an id such as 14.01 says nothing of the decimal mark.
        numeric = [name for name in self.names if name in QUANTITIES]
        keys = frozenset().union(*map(spellings, numeric))
        keys |= {header_key(self.source.columns[n]) for n in numeric if self.source.columns.get(n)}
        chosen = [header in self.wide or header_key(header) in keys for header in self.headers]
        return proven_marks(self.frame.loc[:, chosen].to_numpy(object).ravel())


def check_choices(source: Source, names: Iterable[str], units: Iterable[str] = ()) -> None:
    """Raises `InputError` if `columns` or `unit` asks for what this input does not have."""
    names, problems = list(names), []
    for name in source.columns:
        if name not in names:
            swapped = source.columns[name] in names
            problems.append(
                Problem(
                    source.label,
                    f"columns.{name}",
                    "No column of this name is read from this input",
                    f'Put our name first: {source.columns[name]} = "{name}"'
                    if swapped
                    else f"{suggestion(name, names)}The names are {listing(names, 20)}",
                )
            )
    unit = source.unit
    fits = unit and any(QUANTITIES[name].factor(unit) for name in names if name in QUANTITIES)
    if unit and not fits and unit.casefold() not in units:
        problems.append(
            Problem(
                source.label,
                "unit",
                f"{quoted(unit)} is not a unit of any column of this input",
                "Use m, cm or mm for levels and depths, % for shares, or EUR/ha for damage",
            )
        )
    if problems:
        raise InputError(problems)

"""A table that has been read, whose columns are taken by our names and checked on the way."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from dikerisk.errors import InputError, Problem
from dikerisk.io.findings import Findings, closest, quoted, suggestion
from dikerisk.io.sources import Source
from dikerisk.io.tables.column_units import ColumnUnit, Preamble
from dikerisk.io.tables.headers import (
    column_place,
    find_column,
    fold,
    header_key,
    header_keys,
    own_stem,
    spellings,
)
from dikerisk.io.tables.ids import DATE_TYPES, as_id
from dikerisk.io.tables.notation import read_number, read_period
from dikerisk.io.tables.numbers import (
    Evidence,
    cell_problem,
    check_rounding,
    place,
    proven_marks,
    read_column,
)
from dikerisk.io.tables.quantities import QUANTITIES, Quantity
from dikerisk.io.tables.row_units import row_factors
from dikerisk.io.units import parse_unit, without_brackets
from dikerisk.language import Text, figure, in_language
from dikerisk.notices import listing

FILL_IN = Text("Fill it in, or remove the row", "Vul de cel in, of verwijder de rij")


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
    preamble: Preamble = field(default_factory=Preamble)
    #: All rows of the file, if `where` chose some.
    unselected: pd.DataFrame | None = None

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
        guess = closest(name, filter(None, self.other_columns()))
        headers = listing((quoted(header, 30) for header in self.headers), 12)
        cause = Text(
            "There is no column {}; the columns are {}", "Er is geen kolom {}; de kolommen zijn {}"
        )
        return self.source.error(
            cause.format(what or name, headers or Text("none", "er niet")),
            Text("Add it, or say which it is: ", "Voeg die toe, of geef aan welke het is: ")
            + f'{{ path = "...", columns = {{ {name} = "{guess or "..."}" }} }}',
        )

    def other_columns(self) -> list[str]:
        """The columns that have none of our names."""
        free = [name for name in self.names if name not in self.source.columns]
        ours = frozenset().union(*map(spellings, free))
        ours |= {header_key(name) for name in self.source.columns.values() if name}
        others = [header for header in self.headers if header_key(header) not in ours]
        # Beside depth, depth_ft is not read.
        keys = set(map(header_key, self.headers))
        unfound = [name for name in free if not keys & spellings(name)]
        return [header for header in others if not any(own_stem(header, n) for n in unfound)]

    def refuse_misspelt(self, *optional: str) -> None:
        """An optional column with a typing error would be taken for absent."""
        others = {header_key(header): header for header in self.other_columns()}
        for name in optional:
            if name in self.source.columns or self.find(name) is not None:
                continue
            words = [word for word in sorted(spellings(name)) if len(word) > 4]
            if found := next(filter(None, (closest(word, others, 0.82) for word in words)), None):
                self._column_problem(
                    others[found],
                    Text(
                        "This column is not read, but it looks like {}",
                        "Deze kolom wordt niet gelezen, maar lijkt op {}",
                    ).format(name),
                    Text(
                        "Rename it to {}; if it is something else, say so with ",
                        "Noem de kolom {}; is het iets anders, geef dat dan aan met ",
                    ).format(name)
                    + f'columns = {{ {name} = "" }}',
                )

    def _column_problem(self, column: str, cause: Text, remedy: Text) -> None:
        source = self.source
        self.findings.problem(source.label, column_place(column), cause, remedy, source.key)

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
                cause = Text(
                    "The table holds several {}, for {}", "De tabel bevat meer {}, voor {}"
                )
                self._column_problem(
                    column,
                    cause.format(what, listing(map(quoted, ranges.index))),
                    Text("Choose one: ", "Kies er één: ")
                    + f'{{ path = "...", where = {{ "{column}" = "{labels[0]}" }} }}',
                )
                return True
        return False

    def cells(self, column: str) -> pd.Series:
        cells = self.frame[column]
        if isinstance(cells, pd.DataFrame):
            cause = Text("Several columns have no header", "Meer kolommen hebben geen kop")
            if column:
                cause = Text("Several columns are called ", "Meer kolommen heten ") + quoted(column)
            remedy = Text("Give each its own header", "Geef elke kolom een eigen kop")
            raise self.source.error(cause, remedy)
        return cells

    def refuse(self, rows: np.ndarray, column: str, cause: Text, remedy: Text) -> None:
        """One problem for these rows, if any. `{}` in the cause stands for the first cell."""
        if rows.any():
            cells = self.cells(column)
            self.findings.add(cell_problem(cells, rows, self.source, column, cause, remedy))

    def problem(self, rows: np.ndarray, cause: Text, remedy: Text) -> None:
        """One problem for these rows as a whole."""
        where = place(self.frame.index, rows)
        self.findings.problem(self.source.label, where, cause, remedy, self.source.key)

    def ids(self, column: str, *, required: bool = True) -> np.ndarray:
        """Text per row; "" where the cell is empty or was refused."""
        cells = self.cells(column)
        texts = np.array([as_id(cell) for cell in cells.to_numpy()], object)
        dates = np.array([isinstance(cell, DATE_TYPES) for cell in cells], bool) & (texts != "")
        if required:
            self.refuse(texts == "", column, Text("The cell is empty", "De cel is leeg"), FILL_IN)
        self.refuse_dates(dates, column)
        texts[dates] = ""
        return texts

    def refuse_dates(self, rows: np.ndarray, column: str) -> None:
        self.refuse(
            rows,
            column,
            Text(
                "{} is a date, which is what a spreadsheet makes of an id such as 14-1",
                "{} is een datum; dat maakt een spreadsheet van een id zoals 14-1",
            ),
            Text(
                "Format the column as text and type the ids again",
                "Maak de kolom op als tekst en typ de id's opnieuw",
            ),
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
        unit, cells = self._unit(column, quantity), self.cells(column)
        # A caller that names the column of units reads it itself.
        factors = row_factors(self.frame[[column]] if "unit" in self.names else self.frame, unit)
        is_yearly = "1/year" in quantity.units
        if is_yearly:
            check_rounding(cells, self.source, column, self.findings)
        periods = np.full(len(cells), np.nan)
        if (quantity.is_period or is_yearly) and cells.dtype.kind not in "iuf":
            years_of = {cell: read_period(cell) for cell in cells if isinstance(cell, str)}
            periods[:] = [years_of[c] or np.nan if isinstance(c, str) else np.nan for c in cells]
            cells = cells.mask(periods > 0)
        low, high = quantity.plausible
        sizes = factors if len(factors) else np.ones(1)
        plausible = low / sizes.max(), high / sizes.min()
        evidence = Evidence(lambda: self._marks, plausible, self.semicolons)
        values, forms = read_column(cells, self.source, column, self.findings, evidence)
        values = np.where(forms == "%", values, _scaled(values, factors))
        if quantity.is_period:
            values = np.divide(1, values, out=values, where=(forms == "/") & (values > 0)).round(9)
        values = np.where(periods > 0, periods if quantity.is_period else 1 / periods, values)
        refused = forms == "!"
        if required:
            empty = np.isnan(values) & ~refused
            self.refuse(empty, column, Text("There is no number", "Er staat geen getal"), FILL_IN)
            refused |= empty
        outside = (values < quantity.limits[0]) | (values > quantity.limits[1])
        outside &= np.isfinite(values) | (quantity is not QUANTITIES["beta"])
        large = outside & (values >= 10) & np.isfinite(values)
        large &= quantity is QUANTITIES["probability"]
        if large.any():
            cause = Text(
                "{} is not a probability from 0 to 1; it looks like a return period",
                "{} is geen kans van 0 tot 1; het lijkt een terugkeertijd",
            )
            remedy = Text(
                "For once in {0} years, write 1/{0}", "Schrijf voor eens per {0} jaar 1/{0}"
            )
            self.refuse(large, column, cause, remedy.format(figure(values[large][0])))
        rule = in_language(quantity.rule, "nl").removeprefix("een ")
        cause = Text(f"{{}} is not {quantity.rule}", f"{{}} is geen {rule}")
        self.refuse(outside & ~large, column, cause, quantity.remedy)
        return np.where(outside, np.nan, values), refused | outside

    def header_number(self, header: str, quantity: str | Quantity) -> float | None:
        """A header such as 0.5, 50 cm or 2 (ft), in our unit; None if it is no number."""
        split = re.fullmatch(r"([+\u2212-]?[\d.,]+(?:[eE][+-]?\d+)?)[ _]?(.*)", header)
        written = read_number(split[1]) if split else None
        if split is None or written is None or (split[2] and parse_unit(split[2]) is None):
            return None
        quantity = QUANTITIES[quantity] if isinstance(quantity, str) else quantity
        unit = split[2].strip("()[]")
        if unit and quantity.factor(unit) is None:
            return None
        named = f"{split[1]} ({unit})" if unit else split[1]
        factor = ColumnUnit(named, quantity, self.source, self.findings, self.preamble).factor()
        return written.value * (factor or 1.0)

    def unit_factor(self, column: str, quantity: str | Quantity) -> float | None:
        """What turns the column's numbers into our unit; None if nothing states their unit."""
        quantity = QUANTITIES[quantity] if isinstance(quantity, str) else quantity
        return self._unit(column, quantity).factor()

    def _unit(self, column: str, quantity: Quantity) -> ColumnUnit:
        bare, key = without_brackets(column), header_key(column)
        ends = [gap.start() for gap in re.finditer(r"[\s_,]|$", bare)]
        stem = next((bare[:end] for end in ends[::-1] if fold(bare[:end]) in self._spellings), "")
        stem = re.sub(r"\W+$", "", stem)
        is_mapped = key in map(header_key, filter(None, self.source.columns.values()))
        is_own = is_mapped or key in self._spellings or any(own_stem(column, n) for n in self.names)
        return ColumnUnit(
            column, quantity, self.source, self.findings, self.preamble, stem, not is_own
        )

    @cached_property
    def _spellings(self) -> frozenset[str]:
        return frozenset().union(*map(spellings, self.names))

    @cached_property
    def _marks(self) -> frozenset[str]:
        # Only columns of numbers count: an id such as 14.01 says nothing of the decimal mark.
        numeric = [name for name in self.names if name in QUANTITIES]
        keys = frozenset().union(*map(spellings, numeric))
        keys |= {header_key(self.source.columns[n]) for n in numeric if self.source.columns.get(n)}
        chosen = [
            header in self.wide or bool(header_keys(header) & keys) for header in self.headers
        ]
        return proven_marks(self.frame.loc[:, chosen].to_numpy(object).ravel())


def _scaled(values: np.ndarray, factors: np.ndarray) -> np.ndarray:
    """Dividing by 100 is exact where multiplying by 0.01 is not."""
    return np.where(factors >= 1, values * factors, values / (1 / factors))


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
                    Text(
                        "No column of this name is read from this input",
                        "Uit deze invoer wordt geen kolom met deze naam gelezen",
                    ),
                    Text("Put our name first: ", "Zet onze naam voorop: ")
                    + f'{source.columns[name]} = "{name}"'
                    if swapped
                    else suggestion(name, names)
                    + Text("The names are ", "De namen zijn ")
                    + listing(names, 20),
                    source.key,
                )
            )
    unit = source.unit
    fits = unit and any(QUANTITIES[name].factor(unit) for name in names if name in QUANTITIES)
    if unit and not fits and unit.casefold() not in units:
        problems.append(
            Problem(
                source.label,
                "unit",
                Text(
                    f"{quoted(unit)} is not a unit of any column of this input",
                    f"{quoted(unit)} is van geen enkele kolom van deze invoer de eenheid",
                ),
                Text(
                    "Use m, cm, mm or ft for levels and depths, % for shares, or EUR/ha for "
                    "damage; or put the unit in the column's header",
                    "Gebruik m, cm, mm of ft voor peilen en diepten, % voor aandelen, of EUR/ha "
                    "voor schade; of zet de eenheid in de kolomkop",
                ),
                source.key,
            )
        )
    if problems:
        raise InputError(problems)

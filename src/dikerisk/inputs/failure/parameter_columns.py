"""The columns of a mechanism's table: each parameter's mean, spread and distribution."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from dikerisk.io.findings import closest, quoted, suggestion
from dikerisk.io.tables.headers import fold, header_key, spellings
from dikerisk.io.tables.ids import as_id
from dikerisk.io.tables.quantities import LEVEL, METRES, SHARE, Quantity
from dikerisk.io.tables.table import Table
from dikerisk.mechanisms.description import DISTRIBUTIONS, Model, Parameter, Variable
from dikerisk.notices import listing

_SUFFIXES = ("_sd", "_cov", "_distribution", "_correlation_length")
_OTHER_SUFFIXES = {
    "": "mean mu avg average gem gemiddelde",
    "_sd": "s std stdev stddev stdv sigma standarddeviation spreiding",
    "_cov": "v cv vc var variation",
    "_distribution": "dist distr type verdeling",
}
_KINDS = {
    **{name: name for name in DISTRIBUTIONS},
    **dict.fromkeys(("n", "norm", "normaal", "gaussian"), "normal"),
    **dict.fromkeys(("ln", "logn", "lognorm", "lognormaal"), "lognormal"),
    **dict.fromkeys(("d", "det", "deterministic", "deterministisch", "constant"), "constant"),
    "exponentieel": "exponential",
}
_COV = Quantity(
    "a coefficient of variation from 0 to 5",
    "Give the standard deviation over the mean, such as 0.1 for 10 %",
    (0, 4.99),
    (0, 5),
    SHARE,
)
_REACH = Quantity(
    "a correlation length of 1 m or more", "Give metres", (1, math.inf), (5, math.inf), METRES
)


@dataclass(frozen=True, eq=False)
class Column:
    """One parameter in every row. Its variable is None where it has neither value nor default."""

    variables: list[Variable | None]
    #: Where the row gives a mean; a spread alone goes with the default.
    given: np.ndarray
    #: Where the row says anything about it.
    touched: np.ndarray
    refused: np.ndarray
    kind_assumed: np.ndarray
    reach_assumed: np.ndarray


def column_names(mechanism: Model) -> list[str]:
    return [
        parameter.name + suffix
        for parameter in mechanism.parameters
        for suffix in ("", *(_SUFFIXES if parameter.distribution else ()))
    ]


def find(table: Table, name: str) -> str | None:
    """As `Table.find`, but quick for the many names that a table does not have."""
    may_have = name in table.source.columns or spellings(name) & _keys(tuple(table.frame.columns))
    return table.find(name) if may_have and name in table.names else None


@lru_cache(maxsize=8)
def _keys(headers: tuple[str, ...]) -> frozenset[str]:
    return frozenset(map(header_key, headers))


def review_other_columns(table: Table, mechanism: Model) -> list[str]:
    """Refuses the columns that look like ours, and gives the names of the other unread ones."""
    present = {name for name in table.names if name in table.source.columns or find(table, name)}
    absent = {fold(name): name for name in table.names if name not in present}
    lookalikes = {
        fold(parameter.name + other): parameter.name + suffix
        for parameter in mechanism.parameters
        for suffix, others in _OTHER_SUFFIXES.items()
        for other in (*others.split(), suffix)
    }
    unread = []
    for header in filter(None, table.other_columns()):
        key = header_key(header)
        name = lookalikes.get(key) or absent.get(closest(key, absent, 0.82) or "")
        if name is None or name in present:
            unread.append(header)
            continue
        cause = f"This column is not read, but it looks like {name}"
        remedy = (
            f"Did you mean '{name}'? If it is something else, say so with "
            f'columns = {{ {name} = "" }}'
        )
        if name not in table.names:
            cause = f"{name.rpartition('_')[0]} is a constant in {mechanism.name}"
            remedy = "Remove this column"
        table.findings.problem(table.source.label, f"column {quoted(header)}", cause, remedy)
    return unread


def read_parameters(table: Table, mechanism: Model) -> dict[str, Column]:
    columns: dict[str, Column] = {}
    for parameter in mechanism.parameters:
        if parameter.idle_without is None:
            columns[parameter.name] = _read(table, parameter)
        else:
            other, stand_in = parameter.idle_without
            columns[parameter.name] = _read_unless_idle(table, parameter, columns[other], stand_in)
    return columns


def _read_unless_idle(table: Table, parameter: Parameter, other: Column, stand_in: float) -> Column:
    """A layer that is absent may have nothing, a dash or 0 for its property."""
    idle = np.array([v is not None and v.mean == v.sd == 0 for v in other.variables], bool)
    if header := find(table, parameter.name):
        blank = [re.fullmatch("[-0.,]*", as_id(cell)) is not None for cell in table.cells(header)]
        idle &= np.array(blank, bool)
    rest = _read(replace(table, frame=table.frame[~idle]), parameter)

    def widened(flags: np.ndarray, where_idle: bool = False) -> np.ndarray:
        everywhere = np.full(len(table), where_idle)
        everywhere[~idle] = flags
        return everywhere

    read = iter(rest.variables)
    return Column(
        [Variable(stand_in) if is_idle else next(read) for is_idle in idle],
        widened(rest.given),
        widened(rest.touched, True),
        widened(rest.refused),
        widened(rest.kind_assumed),
        widened(rest.reach_assumed),
    )


def _read(table: Table, parameter: Parameter) -> Column:
    name, (low, high) = parameter.name, parameter.limits
    units = LEVEL if parameter.unit == "m" else (parameter.unit,)
    unit = "" if parameter.unit == "-" else f" {parameter.unit}"
    remedy = f"Check the unit; {name} is in{unit}" if unit else "Check the value"
    if parameter.unit == "1:n":
        unit, remedy = "", "For a slope of 1:3, write 3"
    rule = f"a possible {name}, from {low:g} to {high:g}{unit}"
    sizes = (max(low, 0), high if low >= 0 else min(high, 999.9999))
    mean, refused = _numbers(
        table, name, Quantity(rule, remedy, (low, high), sizes, units), parameter
    )
    widest = min(high - low, 5.0) if low < 0 and parameter.unit == "m" else high - low
    rule = f"a possible standard deviation of {name}, from 0 to {widest:g}{unit}"
    spread = Quantity(rule, remedy, (0, widest), (0, widest), units)
    sd, bad_sd = _numbers(table, f"{name}_sd", spread)
    cov, bad_cov = _numbers(table, f"{name}_cov", _COV)
    reach, bad_reach = _numbers(table, f"{name}_correlation_length", _REACH)
    kinds, bad_kind = _kinds(table, f"{name}_distribution")

    given, relative = ~np.isnan(mean), ~np.isnan(cov)
    has_spread = relative | ~np.isnan(sd)
    both, absolute = relative & ~np.isnan(sd), sd
    mean = np.where(given | (parameter.default is None), mean, parameter.default or 0)
    sd = np.where(relative, cov * np.abs(mean), sd)
    sd = np.where(has_spread, sd, np.where(given | (kinds == "constant"), 0, parameter.default_sd))
    assumed = (kinds == "") & has_spread & (sd > 0)
    usual = np.where(mean == 0, "normal", parameter.distribution or "normal")
    kinds = np.where(kinds == "", usual, kinds)
    # Only what ranges over many powers of ten, such as permeability, varies by twice its mean.
    is_wide = 0 < low < high / 2e4
    faults = {
        (f"{name} has a spread but no mean", f"Fill in {name}"): has_spread & np.isnan(mean),
        (f"{name}_sd and {name}_cov are both given, and differ", "Keep one"): both
        & (np.abs(sd - absolute) > 0.02 * absolute),
        (f"{name} is called constant, but has a spread", "Remove one of the two"): (sd > 0)
        & (kinds == "constant"),
        (
            f"{name} is lognormal, which needs a mean above 0",
            f"Correct the mean, or write normal under {name}_distribution",
        ): (sd > 0) & (kinds == "lognormal") & (mean <= 0),
        (
            f"The standard deviation of {name} is over five times its mean",
            "Give both in the same unit, for the variable itself and not its logarithm",
        ): (low > 0) & (sd > 5 * mean),
        (
            f"{name}_cov gives a spread that {name} cannot have",
            f"Write 0.05 for 5 %, or give {name}_sd",
        ): relative & ((sd > widest) | ((cov >= 2) & (not is_wide))),
    }
    refused = refused | bad_sd | bad_cov | bad_reach | bad_kind
    for (cause, remedy), rows in faults.items():
        if (rows := rows & ~refused).any():
            table.problem(rows, cause, remedy)
            refused = refused | rows
    reach_assumed = np.isnan(reach) & (sd > 0) & math.isfinite(parameter.correlation_length)
    reach = np.where(np.isnan(reach), parameter.correlation_length, reach)
    kinds = np.where(sd > 0, kinds, "normal")
    cells = zip(*(values.tolist() for values in (mean, sd, kinds, reach, relative)), strict=True)
    variables = [None if math.isnan(values[0]) else Variable(*values) for values in cells]
    return Column(variables, given, given | has_spread, refused, assumed, reach_assumed)


def _numbers(
    table: Table, name: str, quantity: Quantity, parameter: Parameter | None = None
) -> tuple[np.ndarray, np.ndarray]:
    if (column := find(table, name)) is None:
        return np.full(len(table), np.nan), np.zeros(len(table), bool)
    if not (parameter and parameter.words):
        return table.read(column, quantity, required=False)
    words = {fold(word): value for word, value in parameter.words.items()}
    texts = [fold(cell) for cell in table.cells(column)]
    is_word = np.array([text.isalpha() for text in texts], bool)
    values = np.array([words.get(text, np.nan) for text in texts], float)
    refused = is_word & np.isnan(values)
    hint = suggestion(texts[int(refused.argmax())], parameter.words) if refused.any() else ""
    choices = listing(parameter.words, 20)
    table.refuse(refused, column, "{} is not known", f"{hint}Use a number, or one of {choices}")
    numbers = replace(table, frame=table.frame[~is_word])
    values[~is_word], refused[~is_word] = numbers.read(column, quantity, required=False)
    return values, refused


def _kinds(table: Table, name: str) -> tuple[np.ndarray, np.ndarray]:
    if (column := find(table, name)) is None:
        return np.full(len(table), "", object), np.zeros(len(table), bool)
    texts = [as_id(cell).strip("-") for cell in table.cells(column)]
    kinds = np.array([_KINDS.get(fold(text), "") for text in texts], object)
    refused = (kinds == "") & np.array([bool(text) for text in texts], bool)
    remedy = f"Use {listing(DISTRIBUTIONS)} or constant"
    table.refuse(refused, column, "{} is not a known distribution", remedy)
    return kinds, refused

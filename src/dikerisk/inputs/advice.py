"""Reads a table of building advice as it is printed: depths down, and chances across."""

from __future__ import annotations

import math
import re
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

import numpy as np

from dikerisk.hazard.advice import EXAMPLE
from dikerisk.inputs.reading import Reading
from dikerisk.inputs.schema.checking import validate
from dikerisk.inputs.schema.hazard import LONGEST_PERIOD, AdviceKeys
from dikerisk.io.findings import Findings, quoted
from dikerisk.io.tables.headers import fold
from dikerisk.io.tables.notation import read_number, read_period
from dikerisk.io.tables.table import Table
from dikerisk.language import Text
from dikerisk.notices import listing

_KEY = "hazard.advice"
_LENGTH = re.compile(r"(\d+(?:[.,]\d+)?)\s*([cdm]?m|meters?|metres?)?(?![a-z])")
_METRES = {"mm": 0.001, "cm": 0.01, "dm": 0.1}
_UNDER = re.compile(r"[<\u2264]|\b(under|up to|to|below|less|max|tot|t/m|onder|minder)\b")
_OVER = re.compile(r"[>\u2265+]|\b(over|above|more|deeper|from|boven|meer|dieper|vanaf)\b")
_ONE_IN = re.compile(r"\b1\s*(?:[/:]|in|op)\s*(\d+(?:[., ]\d{3})*)(?![.,]?\d)")
_RARER = re.compile(r"[<\u2264]|\b(rarer|less|under|below|zeldzamer|kleiner|minder|onder)\b")


def read_advice(reading: Reading) -> None:
    """Fills in the keys under `hazard.advice` from its file, so that the results hold the table."""
    hazard = reading.keys.hazard
    if hazard is None or hazard.advice is None or hazard.advice.file is None:
        return
    with reading.attempt(_KEY):
        file = hazard.advice.file
        table = reading.table(_KEY, file, ["depth"])
        depth = table.find("depth") or table.headers[0]
        periods = _periods(table, [header for header in table.headers if header != depth])
        depths, rows = _depths(table, depth)
        cells = np.column_stack([table.ids(header) for header in periods])[rows]
        if (cells == "").any():
            return
        # A spreadsheet has one class in several spellings.
        names = {name.casefold(): name for name in [*cells.flat[::-1], *hazard.advice.classes]}
        grid = [[names[name.casefold()] for name in row] for row in cells]
        given = {
            "depths": depths,
            "return_periods": list(periods.values()),
            "classes": hazard.advice.classes or _ranked(grid, table),
            "table": grid,
        }
        faults = Findings()
        advice, *_ = validate(AdviceKeys, given, table.source.label, faults, lambda _: "")
        faults.raise_problems()
        assert advice is not None
        hazard = hazard.model_copy(update={"advice": advice.model_copy(update={"file": file})})
        reading.keys = reading.keys.model_copy(update={"hazard": hazard})


def _periods(table: Table, headers: list[str]) -> dict[str, float]:
    """By header, in years and ascending, the rarest flood of each column."""
    remedy = Text(
        "Put the depths in the first column, and head each other column with its rarest flood, "
        "such as 1/3000 or T3000",
        "Zet de diepten in de eerste kolom, en boven elke andere kolom de zeldzaamste overstroming "
        "ervan, zoals 1/3000 of T3000",
    )
    if not headers:
        raise table.source.error(Text("There is one column", "Er is één kolom"), remedy)
    periods = {}
    for header in headers:
        if (years := _years(header)) is None:
            cause = Text("The header {} is not a chance", "De kolomkop {} is geen kans")
            raise table.source.error(cause.format(quoted(header)), remedy)
        periods[header] = years
    # "Rarer than 1/30,000" has no rarest flood.
    open_ended = [h for h in headers if _RARER.search(h.lower()) and len(_ONE_IN.findall(h)) == 1]
    for header in open_ended:
        others = [years for other, years in periods.items() if other != header]
        if len(open_ended) > 1 or periods[header] != max(others, default=0):
            cause = Text(
                "The column {} does not say where it ends",
                "De kolom {} zegt niet waar ze eindigt",
            )
            raise table.source.error(cause.format(quoted(header)), remedy)
        periods[header] = LONGEST_PERIOD
    if len(set(periods.values())) < len(headers):
        cause = Text("Two columns end at one chance", "Twee kolommen eindigen bij dezelfde kans")
        raise table.source.error(cause, remedy)
    return dict(sorted(periods.items(), key=lambda item: item[1]))


def _years(header: str) -> float | None:
    if chances := _ONE_IN.findall(header.lower()):
        return max(float(re.sub(r"\D", "", years)) for years in chances)
    if years := read_period(header):
        return years
    number = read_number(header)
    if number is None or not number.value > 0:
        return None
    return 1 / number.value if number.value < 1 else number.grouped or number.value


def _depths(table: Table, column: str) -> tuple[list[float], list[int]]:
    """In m, where the rows part; and the rows from shallow to deep."""
    remedy = Text(
        "Name the rows like 'up to 0.5 m', '0.5 to 2 m' and 'over 2 m'",
        "Noem de rijen bijvoorbeeld 'tot 0,5 m', '0,5 tot 2 m' en 'meer dan 2 m'",
    )
    factor, spans = table.unit_factor(column, "depth") or 1.0, []
    for row, label in enumerate(table.ids(column)):
        if (span := _span(label.lower(), factor)) is None:
            cause = Text(
                "{} does not say from which depth to which the row runs",
                "{} zegt niet van welke tot welke diepte de rij loopt",
            )
            raise table.source.error(cause.format(quoted(label)), remedy)
        spans.append((*span, row))
    spans.sort(key=lambda span: (span[1], 0) if span[0] is None else (span[0], 1))
    ends = [(None, 0.0), *(span[:2] for span in spans), (math.inf, None)]
    edges = [{above[1], below[0]} - {None} for above, below in pairwise(ends)]
    if any(len(edge) != 1 for edge in edges):
        cause = Text(
            "The rows do not give each depth one advice: they overlap, or leave a depth out",
            "De rijen geven niet elke diepte één advies: ze overlappen, of slaan een diepte over",
        )
        raise table.source.error(cause, remedy)
    return [edge.pop() or 0.0 for edge in edges[1:-1]], [span[2] for span in spans]


def _span(label: str, factor: float) -> tuple[float | None, float | None] | None:
    """The least and the greatest depth in m; None for an end that the label leaves open."""
    found = _LENGTH.findall(label)
    if len(found) not in (1, 2):
        return None
    units = [unit or found[-1][1] for _, unit in found]
    depths = [
        round(float(number.replace(",", ".")) * (_METRES.get(unit, 1) if unit else factor), 6)
        for (number, _), unit in zip(found, units, strict=True)
    ]
    if len(depths) == 2:
        return min(depths), max(depths)
    is_under, is_over = bool(_UNDER.search(label)), bool(_OVER.search(label))
    if is_under == is_over:
        return None
    return (None, depths[0]) if is_under else (depths[0], None)


def _ranked(grid: list[list[str]], table: Table) -> list[str]:
    """The classes from mild to strict, where the study does not give their order."""
    names = list(dict.fromkeys(name for row in grid for name in row))
    known = {
        fold(name.text(language)): rank
        for rank, name in enumerate(EXAMPLE.classes)
        for language in ("en", "nl")
    }
    if all(fold(name) in known for name in names):
        ranked = sorted(names, key=lambda name: known[fold(name)])
    else:
        ranked = _by_place(grid)
    if not ranked:
        cause = Text(
            "The table does not show which advice is stricter than which",
            "De tabel laat niet zien welk advies strenger is dan welk ander",
        )
        remedy = Text(
            "Give the file as hazard.advice.file, and list these from mild to strict in "
            "hazard.advice.classes: {}",
            "Geef het bestand op als hazard.advice.file, en zet deze van licht naar streng in "
            "hazard.advice.classes: {}",
        )
        raise table.source.error(cause, remedy.format(listing(map(quoted, names), 10)))
    text = Text(
        "The building advice is taken to run from mild to strict as: {}. The strictest counts. "
        "For another order, give hazard.advice.classes.",
        "Het bouwadvies is van licht naar streng zo gerangschikt: {}. Het strengste telt. Geef "
        "voor een andere volgorde hazard.advice.classes op.",
    )
    table.findings.notify("advice-order", text.format(listing(map(quoted, ranked), 10)), _KEY)
    return ranked


def _by_place(grid: list[list[str]]) -> list[str]:
    """The one order in which deeper or likelier water never has milder advice; else none."""
    order = TopologicalSorter[str]({name: () for row in grid for name in row})
    for line in [*(row[::-1] for row in grid), *map(list, zip(*grid, strict=True))]:
        for milder, stricter in pairwise(line):
            if milder != stricter:
                order.add(stricter, milder)
    try:
        order.prepare()
    except CycleError:
        return []
    ranked = list[str]()
    while mildest := order.get_ready():
        if len(mildest) > 1:
            return []
        ranked += mildest
        order.done(*mildest)
    return ranked

"""What a publisher says of a scenario: in a GeoTIFF's tags, or in a row of a workbook."""

from __future__ import annotations

import math
import re
import zipfile
import zlib
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache

from dikerisk.errors import InputError
from dikerisk.inputs.downloads.files import File
from dikerisk.inputs.downloads.scenario import AMOUNTS, How, Scenario
from dikerisk.io.archives import open_entry
from dikerisk.io.findings import Findings
from dikerisk.io.sources import Source
from dikerisk.io.tables.decoding import decode
from dikerisk.io.tables.delimited import split_text
from dikerisk.io.tables.headers import fold
from dikerisk.io.tables.ids import as_id, plain_id
from dikerisk.io.tables.notation import read_number
from dikerisk.io.tables.reading import MAX_BYTES
from dikerisk.io.tables.rows import find_header
from dikerisk.language import Text

_HEADERS = {
    "number": "Scenario ID; id",
    "title": "Scenarionaam; Scenario name",
    "breach": "Naam doorbraaklocatie; Doorbraaklocatie; Breach name; Breach",
    "x": "x-coordinaten doorbraaklocatie; x-coordinaten doorbraaklocatie/effectgebied; "
    "X-coordinaat doorbraaklocatie; x",
    "y": "y-coordinaten doorbraaklocatie; y-coordinaten doorbraaklocatie/effectgebied; "
    "Y-coordinaat doorbraaklocatie; y",
    "return_period": "Overschrijdingsfrequentie; Herhalingstijd buitenwater; Herhalingstijd; "
    "Terugkeertijd; Return period",
    "area": "Gebiedsnaam",
    "flood_type": "Type overstroming",
    "damage": "Totaal schade; Totale schade",
    "affected": "Totaal getroffenen; Aantal getroffenen",
    "fatalities": "Totaal slachtoffers; Totaal aantal slachtoffers",
}
_FACTS = {fold(header): fact for fact, text in _HEADERS.items() for header in text.split(";")}
_BLANK = {"", "-", "-999", "-9999", "n.v.t.", "nvt", "null", "none", "nan"}
_RING = re.compile(r"dijkring(?:gebied)?\s*0*(\d+[a-z]?)\b", re.IGNORECASE)
_NUMBERED = re.compile(r"scenario[ _-]?(\d+)(?!\d)|^(\d+)(?:\.zip)?$", re.IGNORECASE)

Facts = dict[str, str]


@lru_cache(maxsize=4096)
def _fact(header: str) -> str | None:
    return _FACTS.get(fold(re.sub(r"\[.*?\]|\(.*?\)", "", header)))


def facts_in(fields: Iterable[tuple[object, object]]) -> Facts:
    """The filled fields that we know, by our names. Of two that mean the same, the first counts."""
    facts: Facts = {}
    for header, value in fields:
        if (fact := _fact(str(header))) and plain_id(value) not in _BLANK:
            facts.setdefault(fact, as_id(value))
    return facts


def return_period(text: str) -> float | None:
    """Years, from a period or from a frequency.

    >>> [return_period(text) for text in ("10.000", "1/300", "T100", "-9999", "worst case")]
    [10000.0, 300.0, 100.0, None, None]
    """
    written = read_number(re.sub(r"^[tT] ?=? ?(?=\d)", "", text))
    value = (written.grouped or written.value) if written else math.nan
    if not 0 < value < math.inf:
        return None
    return float(f"{max(value, 1 / value):.9g}")


def _number(text: str | None) -> float | None:
    written = read_number(text or "")
    return written.value if written and math.isfinite(written.value) else None


def describe(scenario: Scenario, facts: Mapping[str, str], how: How) -> None:
    x, y = _number(facts.get("x")), _number(facts.get("y"))
    totals = {name: _number(facts.get(name)) for name in AMOUNTS}
    area, letter = facts.get("area", ""), re.match(r"[A-D]\b", facts.get("flood_type", "").upper())
    ring = _RING.search(area)
    scenario.described = True
    scenario.learn(
        how,
        number=plain_id(facts.get("number")),
        title=facts.get("title"),
        breach=facts.get("breach"),
        point=(x, y) if x and y else None,
        return_period=return_period(facts.get("return_period", "")),
        ring=ring[1].lower() if ring else area,
        flood_type=letter and letter[0],
        published={name: t for name, t in totals.items() if t is not None and t >= 0},
    )


def number_in(name: str) -> str:
    """The scenario's number in a name such as scenario_620 or, for a folder, 620."""
    found = _NUMBERED.search(name)
    return plain_id(found[1] or found[2]) if found else ""


class Workbooks:
    """The rows of every list of scenarios among the files."""

    def __init__(self, files: Sequence[File], findings: Findings) -> None:
        self._rows: dict[tuple[str, str], list[tuple[File, Facts]]] = defaultdict(list)
        for file in files:
            is_list = re.search("meta|scenario|export", file.parts.stem, re.IGNORECASE)
            if file.suffix not in (".xlsx", ".xlsm") and not (is_list and file.suffix == ".csv"):
                continue
            try:
                rows = _read_workbook(file)
            except InputError as error:
                # Any other table that lies among the maps is not our concern.
                if is_list and file.suffix != ".csv":
                    findings.problems += error.problems
                continue
            for facts in rows:
                for key, simplify in (("number", plain_id), ("title", fold)):
                    if key in facts:
                        self._rows[key, simplify(facts[key])].append((file, facts))

    def row(self, file: File, number: str = "", titles: Iterable[str] = ()) -> Facts | None:
        """The only row for a scenario, in the workbook that lies nearest to its file."""
        for key in (("number", number), *(("title", fold(title)) for title in titles)):
            if rows := self._rows.get(key):
                nearness = [_shared_folders(book, file) for book, _ in rows]
                near = [row for row, n in zip(rows, nearness, strict=True) if n == max(nearness)]
                if key[0] == "number" or all(facts == near[0][1] for _, facts in near):
                    return near[0][1]
        return None


def _shared_folders(book: File, file: File) -> int:
    folder = book.parts.parent
    return len(folder.parts) if file.parts.is_relative_to(folder) else -1


def _read_workbook(file: File) -> list[Facts]:
    from dikerisk.io.tables.workbook import workbook_rows  # openpyxl is slow to import

    source, headers = Source(file.name), frozenset(_FACTS)
    try:
        if file.member:
            with open_entry(file.path, file.member) as stream:
                data = stream.read(MAX_BYTES)
        else:
            with file.path.open("rb") as stream:
                data = stream.read(MAX_BYTES)
    except (OSError, RuntimeError, zipfile.BadZipFile, zlib.error):
        raise source.error(
            Text("The workbook cannot be read", "De werkmap is niet te lezen"),
            Text(
                "Close it in Excel, or download it again",
                "Sluit haar in Excel, of download haar opnieuw",
            ),
        ) from None
    if file.suffix == ".csv":
        rows = split_text(decode(data, source, Findings()), headers, source, Findings())[0]
    else:
        rows = workbook_rows(data, headers, source)
    if not rows:
        return []
    start = find_header(rows, headers)
    names = rows[start].cells
    if not {"return_period", "breach", "x"} & {_fact(str(name)) for name in names}:
        return []
    return [facts_in(zip(names, row.cells, strict=False)) for row in rows[start + 1 :]]

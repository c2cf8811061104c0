"""Messages about a section and mechanism that is given twice, which say what tells them apart."""

from __future__ import annotations

import math
import re
from collections import defaultdict

from dikerisk.inputs.failure.chances import YEARS_REMEDY, like_years
from dikerisk.inputs.failure.kinds import Entry
from dikerisk.io.findings import quoted
from dikerisk.io.tables.ids import as_id
from dikerisk.io.tables.notation import read_number
from dikerisk.language import Text
from dikerisk.notices import listing


def refuse_duplicates(pairs: list[tuple[Entry, Entry]]) -> None:
    """Each pair is an entry and an earlier one."""
    by_files = defaultdict(list)
    for pair in pairs:
        by_files[pair[0].file, pair[1].file].append(pair)
    for (file, other), own in by_files.items():
        entry, earlier = own[0]
        names = (
            f"{e.section} ({' = '.join(dict.fromkeys((e.mechanism, first.mechanism)))})"
            for e, first in own
        )
        cause = Text(
            "A section and mechanism is given twice (duplicate), first in {}{}: {}",
            "Een vak en faalmechanisme is dubbel opgegeven, eerst in {}{}: {}",
        ).format("" if other == file else other + ", ", earlier.place, listing(names, 5))
        entry.refuse(cause, _remedy(entry, earlier))


def _remedy(entry: Entry, earlier: Entry) -> Text:
    table = entry.table
    if entry.mechanism != earlier.mechanism:
        return Text(
            "These are names for one mechanism. Keep one; or, if they are different things, give "
            'one a name of its own, such as "piping north"',
            "Dit zijn namen voor één faalmechanisme. Houd er één; of geef er één een eigen naam, "
            'zoals "piping noord", als het verschillende dingen zijn',
        )
    if earlier.table is not table:
        return Text("Keep one of the two", "Houd een van de twee")
    if entry.scenario != earlier.scenario:
        return Text(
            "These are different scenarios. For subsoil scenarios, give each its probability in a "
            "column scenario_probability, so that they are weighed; if another column has it, "
            'say so with columns = { scenario_probability = "..." }. Of climate scenarios, '
            "choose one with `where`",
            "Dit zijn verschillende scenario's. Geef ondergrondscenario's elk hun kans in een "
            "kolom scenariokans, zodat ze worden gewogen; staat die in een andere kolom, noem "
            'die dan met columns = { scenario_probability = "..." }. Kies van klimaatscenario\'s '
            "er één met `where`",
        )
    cells = {
        header: [as_id(cell) for cell in table.frame.iloc[:, place]]
        for place, header in enumerate(table.headers)
        if header and header in table.other_columns() and table.find("probability", "beta")
    }
    differing = [h for h, own in cells.items() if own[entry.row] != own[earlier.row]]
    if not differing:
        return Text("Keep one of the rows", "Houd een van de rijen")
    for header in differing:
        numbers = [read_number(cells[header][row]) for row in (entry.row, earlier.row)]
        is_share = all(number and 0 < number.value < 1 for number in numbers)
        if is_share and re.search("kans|prob|weight|gewicht|share|aandeel|scen", header.casefold()):
            return Text(
                "If {0} has the probabilities of subsoil scenarios, have them weighed with "
                'columns = {{ scenario_probability = "{1}" }}; else keep one row',
                "Staan in {0} de kansen van ondergrondscenario's, laat ze dan wegen met "
                'columns = {{ scenario_probability = "{1}" }}; houd anders één rij',
            ).format(quoted(header), header)
    # A year or a variant has few values; a serial number or a remark has one per row.
    header = min(differing, key=lambda h: len(set(cells[h])) if cells[h][earlier.row] else math.inf)
    return Text(
        'The rows differ in {0} ({1}). Choose one: {{ path = "...", where = {{ "{2}" = "{3}" }} }}',
        'De rijen verschillen in {0} ({1}). Kies er één: {{ path = "...", where = '
        '{{ "{2}" = "{3}" }} }}',
    ).format(
        quoted(header), listing(dict.fromkeys(cells[header]), 6), header, cells[header][earlier.row]
    )


def refuse_years(sections: list[list[Entry]]) -> None:
    """Refuses one mechanism under several years, such as piping 2023 and piping 2050."""
    for entries in sections:
        # A bare number is a mechanism's id in a long table, unless it can be a year.
        names = [
            e.mechanism for e in entries if not re.fullmatch(r"\d{1,3}([.,]\d+)?", e.mechanism)
        ]
        if years := like_years(names):
            listed = listing(map(quoted, years))
            next(entry for entry in entries if entry.mechanism in years).refuse(
                Text(
                    f"The mechanisms {listed} look like years, which must not be added up",
                    f"De faalmechanismen {listed} lijken zichtjaren, en die tellen niet op",
                ),
                YEARS_REMEDY,
            )
            return

"""All failure input together: once per section and mechanism, and for every section."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from dikerisk.inputs.failure.checks import tell_of_doubts
from dikerisk.inputs.failure.kinds import (
    Entry,
    Sections,
    from_fields,
    from_fragility,
    from_probabilities,
)
from dikerisk.inputs.reading import Reading
from dikerisk.inputs.schema.failure import MechanismInput
from dikerisk.io.findings import Findings, quoted
from dikerisk.io.tables.table import Table
from dikerisk.mechanisms.registry import UNSPECIFIED, is_total, mechanism_key
from dikerisk.notices import listing
from dikerisk.reliability import Curve, GivenProbability, yearly_probability
from dikerisk.study import Failure

#: The reader of each key under [failure].
READERS: dict[str, Callable[..., list[Entry]]] = {
    "probabilities": from_probabilities,
    "fragility": from_fragility,
}
#: A total may miss the bounds of its mechanisms by this factor, for rounding.
_ROUNDING = 1.25


def read_failures(
    reading: Reading, fields: Table | None, sections: Sections
) -> tuple[tuple[Failure, ...], list[str]]:
    """The failures in the order of the sections, and the sections with all of theirs excluded.

    `fields` has a row for each section in `sections.load_names`.
    """
    entries: list[Entry] = []
    if fields is not None:
        with reading.attempt("failure.fields"):
            entries += from_fields(reading, fields, np.array(list(sections.load_names), object))
    for name, given in reading.keys.failure:
        if given and name in READERS:
            with reading.attempt(f"failure.{name}"):
                entries += READERS[name](reading, given, sections)
    for name, given in reading.keys.failure.mechanisms.items():
        with reading.attempt(f"failure.mechanisms.{name}"):
            entries += _from_physics(reading, name, given, sections)
    by_section: dict[str, list[Entry]] = {section: [] for section in sections.load_names}
    for entry in _once_each(entries, reading.findings):
        by_section.setdefault(entry.section, []).append(entry)
    missing = [s for s, found in by_section.items() if not found and s not in sections.maybe_meant]
    if missing and fields is not None and not reading.has_fault("failure", "exclude"):
        _refuse_missing(reading, fields, missing)
    emptied = [s for s, found in by_section.items() if found and all(e.excluded for e in found)]
    counted = _without_totals(by_section, reading.findings)
    tell_of_doubts(counted, sections, reading.findings)
    return tuple(
        Failure(entry.section, entry.mechanism, entry.curve, entry.details)
        for entry in counted
        if entry.curve
    ), emptied


def _from_physics(
    reading: Reading, name: str, given: MechanismInput, sections: Sections
) -> list[Entry]:
    """Imports are late, so that a study without mechanisms does not wait for them."""
    if mechanism_key(name) == "stability":
        from dikerisk.inputs.failure.stability import from_stability

        return from_stability(reading, given, sections)
    from dikerisk.inputs.failure.mechanism_tables import from_mechanism

    return from_mechanism(reading, name, given, sections)


def _refuse_missing(reading: Reading, fields: Table, missing: list[str]) -> None:
    has_tables = any(given for _, given in reading.keys.failure)
    reading.findings.problem(
        fields.source.label,
        f"section {listing(missing)}",
        "There is no failure input for this section",
        "Give it a probability or a fragility curve, or list it under exclude.sections"
        if has_tables
        else "Give the layer a field probability or beta, or the study a table under [failure]",
    )


def _once_each(entries: list[Entry], findings: Findings) -> list[Entry]:
    """Also gives each mechanism one spelling: the first."""
    spellings: dict[str, str] = {}
    first: dict[tuple[str, str], Entry] = {}
    twice: dict[tuple[str, str], list[tuple[Entry, Entry]]] = defaultdict(list)
    for entry in entries:
        key = mechanism_key(entry.mechanism)
        spelling = spellings.setdefault(key, entry.mechanism)
        if (earlier := first.get((entry.section, key))) is None:
            first[entry.section, key] = replace(entry, mechanism=spelling)
        elif key and not entry.excluded:
            twice[entry.file, earlier.file].append((entry, earlier))
    for (file, other), pairs in twice.items():
        entry, earlier = pairs[0]
        names = listing((f"{e.section} ({e.mechanism})" for e, _ in pairs), 5)
        findings.problem(
            file,
            entry.place,
            f"A section and mechanism is given twice (duplicate), first in "
            f"{'' if other == file else other + ', '}{earlier.place}: {names}",
            "Keep one; `where` selects one year or variant from a table with several",
        )
    return list(first.values())


def _chance(curve: Curve | None) -> float:
    assert curve is not None
    return curve.probability if isinstance(curve, GivenProbability) else yearly_probability(curve)


def _can_be_total(total: Entry, mechanisms: list[Entry], *, complete: bool) -> bool:
    chance, chances = _chance(total.curve), [_chance(entry.curve) for entry in mechanisms]
    return max(chances) <= _ROUNDING * chance and (
        chance <= _ROUNDING * sum(chances) or not complete
    )


def _without_totals(by_section: dict[str, list[Entry]], findings: Findings) -> list[Entry]:
    """The entries that count. A section's total does so only where it stands alone."""
    counted, dropped, unfit, added = [], [], [], []
    for entries in by_section.values():
        wanted = [entry for entry in entries if not entry.excluded]
        named = [e for e in wanted if not is_total(e.mechanism)]
        totals = [entry for entry in wanted if entry not in named]
        if not named:
            named, totals = totals[:1], totals[1:]
        counted += named
        for total in totals if all(entry.curve for entry in wanted) else ():
            # A bare probability beside curves, or the reverse, is often what the other leaves out.
            kinds = {type(entry.curve) for entry in named}
            if total.mechanism == UNSPECIFIED and type(total.curve) not in kinds:
                counted.append(total)
                added.append(total.section)
            elif _can_be_total(total, named, complete=len(wanted) == len(entries)):
                dropped.append(total)
            else:
                unfit.append(total)
    if unfit:
        findings.problem(
            unfit[0].file,
            unfit[0].place,
            f"The section is given twice: by its mechanisms, and by a total "
            f"({quoted(unfit[0].mechanism)}) that is not between their largest and their sum: "
            f"{listing(dict.fromkeys(entry.section for entry in unfit))}",
            "If it is a mechanism of its own, name it so; else remove the total or the mechanisms, "
            "or list them under exclude.mechanisms",
        )
    if dropped:
        names = listing(dict.fromkeys(f"{quoted(e.mechanism)} in {e.file}" for e in dropped))
        count = len({entry.section for entry in dropped})
        findings.notice(
            "total-not-counted",
            f"{names} is taken for the section's total and is not counted, since the mechanisms "
            f"are (sections: {count}).",
            f"{names} is opgevat als het totaal van het vak en telt niet mee, omdat de "
            f"faalmechanismen al meetellen (vakken: {count}).",
        )
    if added:
        findings.notice(
            "counted-beside-mechanisms",
            f"Failure input without a mechanism is counted on top of the section's mechanisms: "
            f"{listing(added)}. If it already includes them, they count twice.",
            f"Invoer zonder faalmechanisme telt mee boven op de faalmechanismen van het vak: "
            f"{listing(added)}. Als die er al in zitten, tellen ze dubbel.",
        )
    return counted

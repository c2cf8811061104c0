"""Each kind of failure input, read into entries."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from dikerisk.inputs.dikes.links import among, link
from dikerisk.inputs.dikes.loads import Loads
from dikerisk.inputs.failure.chances import UNITS, Chance, long_chances, read_chances
from dikerisk.inputs.reading import Reading
from dikerisk.inputs.schema.values import Input
from dikerisk.io.tables.table import Table
from dikerisk.mechanisms.registry import assumed_alpha, mechanism_key
from dikerisk.notices import listing
from dikerisk.reliability import Curve, FragilityCurve, GivenProbability

#: In m, between a curve and the usual yearly peak of its load.
_FARTHEST = 50.0


@dataclass(frozen=True, eq=False)
class Entry:
    """One section and mechanism in one input. It has no curve if it is excluded or faulty."""

    section: str
    mechanism: str
    curve: Curve | None
    file: str
    place: str
    excluded: bool = False
    alpha_assumed: bool = False
    details: Mapping[str, float | str] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Sections:
    """What readers of failure input know of the sections. `known` is None if they are unread."""

    known: np.ndarray | None
    #: The name of the load of every section that is not excluded: "" if it has none, None if
    #: that was refused.
    load_names: Mapping[str, str | None]
    loads: Loads
    #: Sections that a row with a faulty id may have been meant for.
    maybe_meant: set[str] = field(default_factory=set)
    #: In m, of the sections in `load_names`; 0 for a point.
    lengths: Mapping[str, float] = field(default_factory=dict)
    #: "part" where each part is its own section.
    word: str = "section"

    @property
    def id_names(self) -> tuple[str, ...]:
        """What a table may call the column that names them."""
        return tuple(dict.fromkeys((self.word, "section", "id", "name")))


def section_rows(reading: Reading, table: Table, sections: Sections) -> tuple[Table, np.ndarray]:
    """The rows that are not about an excluded section, and their ids ("" where refused)."""
    (column,) = table.require(sections.id_names)
    exclusion = reading.excluded[f"{sections.word}s"]
    links = link(table, column, sections.known, sections.word, exclusion)
    sections.maybe_meant.update(links.maybe_meant)
    if sections.known is None:
        keep = ~exclusion.covers(links.ids)
    else:
        keep = among(links.ids, sections.load_names) | links.refused
    return table.rows(keep), links.ids[keep]


def from_fields(reading: Reading, fields: Table, ids: np.ndarray) -> list[Entry]:
    """From the section layer's own `probability` or `beta`."""
    if fields.find(*UNITS) is None:
        return []
    return _given(fields, ids, long_chances(fields, reading.excluded["mechanisms"], required=False))


def from_probabilities(reading: Reading, given: Input, sections: Sections) -> list[Entry]:
    names = (*sections.id_names, "mechanism", *UNITS, "alpha_load")
    table = reading.table("failure.probabilities", given, names, UNITS)
    table.refuse_misspelt("mechanism", "alpha_load")
    table, ids = section_rows(reading, table, sections)
    return _given(table, ids, read_chances(table, reading.excluded["mechanisms"]))


def from_fragility(reading: Reading, given: Input, sections: Sections) -> list[Entry]:
    names = (*sections.id_names, "mechanism", "water_level", *UNITS)
    table = reading.table("failure.fragility", given, names, UNITS)
    table.refuse_misspelt("mechanism")
    level_column = table.require(sections.id_names, "water_level")[1]
    table, ids = section_rows(reading, table, sections)
    curves: dict[tuple[str, str], list[Chance]] = defaultdict(list)
    needed = np.zeros(len(table), bool)
    for chance in read_chances(table, reading.excluded["mechanisms"]):
        curves[ids[chance.row], mechanism_key(chance.mechanism)].append(chance)
        needed[chance.row] |= not chance.excluded
    levels = np.full(len(table), np.nan)
    levels[needed] = table.rows(needed).numbers(level_column, "water_level")
    # A row that belongs to no curve leaves some other curve short of a point.
    sound = all(section and mechanism for section, mechanism in curves)
    entries, unloaded, astray = [], [], []
    faults: dict[tuple[str, str], list[int]] = defaultdict(list)
    for (section, _), points in curves.items():
        rows, first = np.array([point.row for point in points]), points[0]
        at, betas = levels[rows], np.array([point.beta for point in points])
        name, curve = sections.load_names.get(section), None
        unloaded += [section] if name == "" and not first.excluded else []
        if sound and not np.isnan(at + [point.probability for point in points]).any():
            if not _is_sorted(at) and table.refuse_mixed(rows, levels, "sets of curves"):
                sound = False
            elif fault := _fault(at, betas):
                faults[fault].append(first.row)
            elif name and (load := sections.loads.by_name.get(name)):
                curve = FragilityCurve(at, betas, load)
                astray += [section] if np.abs(at - load.level(0)).min() > _FARTHEST else []
        where = _place(table, first.row)
        entries.append(
            Entry(section, first.mechanism, curve, table.source.label, where, first.excluded)
        )
    for fault, starts in faults.items():
        table.problem(np.isin(np.arange(len(table)), starts), *fault)
    check_loads(reading, table.source.label, sections.loads, unloaded, astray)
    return [entry for entry in entries if entry.section]


def check_loads(
    reading: Reading, file: str, loads: Loads, unloaded: list[str], astray: list[str]
) -> None:
    if astray:
        reading.findings.problem(
            file,
            f"section {listing(dict.fromkeys(astray))}",
            f"The curve's water levels are over {_FARTHEST:g} m from the load's, so one of the two "
            "looks like centimetres",
            'Give both in metres, or name the unit: { path = "...", unit = "cm" }',
        )
    if unloaded and not reading.has_fault("loads"):
        reading.findings.problem(
            file,
            f"section {listing(dict.fromkeys(unloaded))}",
            "A fragility curve needs a load, and the section has none that the study defines",
            f"Give the section a field `load` with one of {listing(loads.drivers)}"
            if loads.drivers
            else "Add the yearly maximum water level to the study, under [loads.NAME]",
        )


def _place(table: Table, row: int) -> str:
    return f"{table.frame.index.name} {table.frame.index[row]}"


def _given(table: Table, ids: np.ndarray, chances: list[Chance]) -> list[Entry]:
    betas = np.array([chance.beta for chance in chances if not math.isnan(chance.probability)])
    if len(betas) and ((betas > 0) & (betas < 0.1)).all():
        raise table.source.error(
            "Every beta is below 0.1, which is a yearly probability of about a half",
            "If these are probabilities, call the column probability",
        )
    entries = []
    for row, mechanism, probability, _, alpha, excluded in chances:
        assumed, curve = math.isnan(alpha), None
        if not math.isnan(probability):
            curve = GivenProbability(probability, assumed_alpha(mechanism) if assumed else alpha)
        where = _place(table, row)
        entries.append(
            Entry(ids[row], mechanism, curve, table.source.label, where, excluded, assumed)
        )
    return [entry for entry in entries if entry.section]


def _fault(levels: np.ndarray, betas: np.ndarray) -> tuple[str, str] | None:
    """The cause and remedy, if these points are not one curve."""
    points = set(zip(levels.tolist(), betas.tolist(), strict=True))
    if len(points) < 2:
        return "The fragility curve that starts here has one point", "Give two or more water levels"
    if len(points) > len(set(levels.tolist())) and not _is_step(levels, betas):
        return (
            "The fragility curve that starts here has a water level twice (duplicate)",
            "Keep one row per level; `where` selects one of several curves",
        )
    return None


def _is_sorted(levels: np.ndarray) -> bool:
    steps = np.diff(levels)
    return bool((steps > 0).all() or (steps < 0).all())


def _is_step(levels: np.ndarray, betas: np.ndarray) -> bool:
    """Whether one level is given twice in a row, as a jump up in a curve that never falls."""
    repeats = len(levels) - len(np.unique(levels))
    ascending = (levels[1:] >= levels[:-1]).all() and (betas[1:] <= betas[:-1]).all()
    return repeats == 1 and bool(ascending)

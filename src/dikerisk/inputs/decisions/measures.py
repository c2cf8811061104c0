"""The table of measures. Rows with one name form one measure."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

from dikerisk.errors import ConvergenceError
from dikerisk.inputs.decisions.polygons import Polygons
from dikerisk.inputs.decisions.table_source import GivenTable, open_table, with_numbers
from dikerisk.io.findings import Findings, quoted, suggestion
from dikerisk.io.tables.ids import match_ids
from dikerisk.io.tables.quantities import QUANTITIES, Quantity
from dikerisk.io.tables.table import Table
from dikerisk.mechanisms.registry import mechanism_key
from dikerisk.notices import listing
from dikerisk.policy.areas import Area
from dikerisk.policy.measures import (
    Measure,
    Strengthening,
    failures_by_section,
    parameters_of,
    strengthened,
)
from dikerisk.study import Study

_SPELLINGS = {
    "measure": ("maatregel",),
    "cost": ("costs", "kosten"),
    "section": (),
    "part": (),
    "mechanism": (),
    "probability_factor": ("kansfactor", "factor"),
    "target_probability": ("doelkans",),
    "parameter": (),
    "value": ("waarde",),
    "evacuation": ("evacuatie", "evacuatiefractie"),
    "ring": (),
    "area": ("gebied",),
    "area_id": ("gebied_id",),
    "raise": ("ophoging",),
    "clear": ("ontruiming",),
}
_SHARE = replace(QUANTITIES["factor"], remedy="Write it like 0.8 or 80%")
_NUMBERS = {
    "cost": Quantity("an amount", "Give 0 or more euros", (0, 1e15), units=("euro",)),
    "probability_factor": Quantity(
        "a factor of 0 or more", "For ten times as safe, write 0.1", (0, 1e9), (0, 999), ("-",)
    ),
    "target_probability": replace(QUANTITIES["probability"], remedy="Write it like 1/30000"),
    "value": Quantity("a number", "Give the parameter's new mean", (-1e15, 1e15), (0, 999.9999)),
    "evacuation": _SHARE,
    "raise": replace(
        QUANTITIES["depth"], rule="a height from 0 to 30 m", remedy="Give metres", limits=(0, 30)
    ),
    "clear": _SHARE,
}
_ON_DIKES = ("probability_factor", "target_probability", "value")


class _Refused(Exception):
    """A row cannot be used; the arguments are the cause and the remedy."""


def read_measures(
    given: GivenTable, study: Study, findings: Findings, allow_network: bool = False
) -> tuple[list[Measure], list[Path]]:
    """The measures, and the files that were read. Raises `InputError` with every problem."""
    with findings.collecting():
        table, headers = open_table(given, "measures", _SPELLINGS, findings, allow_network)
        table.require(("measure", *_SPELLINGS["measure"]), ("cost", *_SPELLINGS["cost"]))
        table = with_numbers(table, [headers[name] for name in _NUMBERS if name in headers])
        reader = _Reader(table, headers, study, allow_network)
        measures = reader.measures()
    findings.raise_problems()
    _remark(measures, reader.rows, study, findings)
    if unread := listing(header for header in table.other_columns() if header):
        findings.notice(
            "columns-not-read",
            f"These columns of {table.source.label} are not read: {unread}.",
            f"Deze kolommen van {table.source.label} worden niet gelezen: {unread}.",
        )
    own = [] if table.source.path is None else [table.source.path]
    return measures, [*own, *reader.polygons.files]


class _Reader:
    def __init__(
        self, table: Table, headers: dict[str, str], study: Study, allow_network: bool
    ) -> None:
        self.table, self.study = table, study
        self.failures = failures_by_section(study.failures)
        self.polygons = Polygons(table, study, allow_network)
        self.rows = pd.DataFrame({"refused": np.zeros(len(table), bool)})
        for name in _SPELLINGS:
            if name not in headers:
                self.rows[name] = np.nan if name in _NUMBERS else ""
            elif name in _NUMBERS:
                self.rows[name], refused = table.read(headers[name], _NUMBERS[name], required=False)
                self.rows["refused"] |= refused
            elif name == "area":
                self.rows[name] = self.polygons.cells(headers[name])
            else:
                self.rows[name] = table.ids(headers[name], required=name == "measure")
        layers = {"section": study.sections, "part": study.parts, "ring": study.rings}
        self.known = {kind: layer["id"].tolist() for kind, layer in layers.items()}
        self.ids = {k: match_ids(set(self.rows[k]) - {""}, ids) for k, ids in self.known.items()}

    def measures(self) -> list[Measure]:
        measures = []
        for name, rows in self.rows.groupby("measure", sort=False):
            before = len(self.table.findings.problems)
            evacuation: dict = {}
            changes, areas, seen = [], [], set[object]()
            for index, row in zip(rows.index, rows.to_dict("records"), strict=True):
                if row["refused"]:
                    continue
                try:
                    changes += self._strengthenings(row, seen)
                    areas += self._areas(row)
                    evacuation |= self._evacuation(row)
                except _Refused as refusal:
                    self.table.problem(self.rows.index == index, *refusal.args)
            own = self.rows.index.isin(rows.index)
            if name and not rows["refused"].any():
                if rows["cost"].isna().all():
                    self.table.problem(own, f"Measure {quoted(name)} has no cost", "Give it one")
                elif len(self.table.findings.problems) == before and not (
                    changes or areas or evacuation
                ):
                    remedy = "Give it a probability_factor, or another change"
                    self.table.problem(own, f"Measure {quoted(name)} changes nothing", remedy)
            cost = float(rows["cost"].sum())
            measures.append(Measure(str(name), cost, tuple(changes), tuple(areas), evacuation))
        return measures

    def _id(self, kind: str, text: str) -> str:
        if text not in self.ids[kind]:
            raise _Refused(
                f"The study has no {kind} {quoted(text)}, or excludes it",
                f"{suggestion(text, self.known[kind])}Use the study's ids",
            )
        return self.ids[kind][text]

    def _strengthenings(self, row: dict[str, Any], seen: set[object]) -> list[Strengthening]:
        factor, target, value = (None if math.isnan(row[key]) else row[key] for key in _ON_DIKES)
        if bool(row["parameter"]) != (value is not None):
            raise _Refused("A parameter and its value go together", "Give both")
        if factor is None and target is None and value is None:
            if row["section"] or row["part"] or row["mechanism"]:
                remedy = "Give a probability_factor, a target_probability, or a parameter and value"
                raise _Refused("The row names a dike but no change to it", remedy)
            return []
        if not (row["section"] or row["part"]):
            raise _Refused("The row does not say which dike changes", "Give a section or a part")
        sections = self.study.sections
        if row["section"]:
            ids = [self._id("section", row["section"])]
        else:
            ids = sections["id"][sections["part"] == self._id("part", row["part"])].tolist()
        own = [failure for section in ids for failure in self.failures[section]]
        place = f"Section {ids[0]}" if row["section"] else f"Part {row['part']}"
        if wanted := row["mechanism"]:
            names = list(dict.fromkeys(failure.mechanism for failure in own))
            own = [f for f in own if mechanism_key(f.mechanism) == mechanism_key(wanted)]
            if not own:
                cause = f"{place} has no mechanism {quoted(wanted)}"
                raise _Refused(cause, f"Choose from {listing(names)}, or leave it empty for all")
        parameter = None if value is None else (row["parameter"], value)
        if parameter:
            known = list(dict.fromkeys(name for f in own for name in parameters_of(f.curve)))
            own = [failure for failure in own if parameter[0] in parameters_of(failure.curve)]
            if not own:
                raise _no_parameter(place, parameter[0], known)
        keys = {(f.section, f.mechanism, row["parameter"], factor is None) for f in own}
        if keys & seen:
            raise _Refused("The measure makes this change twice", "Keep one of the rows")
        seen |= keys
        places = dict.fromkeys((f.section, f.mechanism if wanted else "") for f in own)
        times = 1.0 if factor is None else factor
        changes = [Strengthening(*where, times, target, parameter) for where in places]
        for change in changes if parameter else ():
            try:
                strengthened(self.failures[change.section], [change])
            except (ValueError, ConvergenceError) as error:
                cause = f"Section {change.section} cannot be computed with this value ({error})"
                raise _Refused(cause, "Check the value and its unit") from None
        return changes

    def _areas(self, row: dict[str, Any]) -> list[Area]:
        height, cleared = row["raise"], row["clear"]
        acts = not (math.isnan(height) and math.isnan(cleared))
        placed = isinstance(row["area"], shapely.Geometry) or bool(row["area"])
        if acts != placed:
            raise _Refused(
                "An area goes with raise or clear", "Give the polygons, and one of those"
            )
        shape = self.polygons.shape(row["area"], row["area_id"]) if placed else None
        return [] if shape is None else [Area(shape, *np.nan_to_num([height, cleared]).tolist())]

    def _evacuation(self, row: dict[str, Any]) -> dict[str, float]:
        if math.isnan(row["evacuation"]):
            return {}
        rings = [self._id("ring", row["ring"])] if row["ring"] else self.known["ring"]
        return dict.fromkeys(rings, row["evacuation"])


def _no_parameter(place: str, name: str, known: Sequence[str]) -> _Refused:
    if known:
        remedy = f"{suggestion(name, known)}Its parameters are {listing(known, 30)}"
        return _Refused(f"{place} has no parameter {quoted(name)}", remedy)
    return _Refused(
        f"{place} has a given probability or fragility curve here, which has no parameters",
        "Use probability_factor or target_probability, or describe it under failure.mechanisms",
    )


def _remark(
    measures: Sequence[Measure], rows: pd.DataFrame, study: Study, findings: Findings
) -> None:
    costs = rows[rows["cost"] > 0].groupby("measure", sort=False)["cost"].agg(["size", "nunique"])
    if names := listing(costs.index[(costs["size"] > 1) & (costs["nunique"] == 1)]):
        findings.notice(
            "costs-added",
            "A measure's cost is the sum over its rows, also where they repeat one amount: "
            f"{names}.",
            f"De kosten van een maatregel zijn de som van de rijen, ook waar die één bedrag "
            f"herhalen: {names}.",
        )
    if 0 < rows["cost"].max() < 1000:
        findings.notice(
            "costs-small",
            "No measure costs 1,000 or more. Costs are read as euros, not as thousands or "
            "millions.",
            "Geen maatregel kost 1.000 of meer. Kosten gelden als euro's, niet als duizenden of "
            "miljoenen.",
        )
    if names := listing(rows["measure"][rows["probability_factor"] > 1].unique()):
        findings.notice(
            "factor-above-one",
            f"A probability factor above 1 makes failure more likely: {names}.",
            f"Een kansfactor boven 1 maakt falen waarschijnlijker: {names}.",
        )
    failures = failures_by_section(study.failures)
    counts = Counter(
        failure
        for measure in measures
        for failure in {
            (f.section, f.mechanism)
            for change in measure.strengthenings
            for f in failures[change.section]
            if change.factor != 1 and change.concerns(f)
        }
    )
    if names := listing(sorted({section for (section, _), n in counts.items() if n > 1})):
        findings.notice(
            "factors-multiply",
            f"Several measures lower the same probability, in sections {names}. Taken together, "
            "their factors multiply; if they are alternatives, read only their own effects.",
            f"Meerdere maatregelen verlagen dezelfde faalkans, in dijkvak {names}. Samen worden "
            "hun factoren vermenigvuldigd; zijn het alternatieven, kijk dan alleen naar hun eigen "
            "effect.",
        )
    if (rows["raise"] > 0).any() and any(flood.has_damage for flood in study.flood_maps):
        findings.notice(
            "raised-damage-raster",
            "A damage raster does not follow the depth. In a raised area its damage goes only "
            "where the cell falls dry, so the benefit is a lower bound.",
            "Een schaderaster volgt de diepte niet. In een opgehoogd gebied vervalt de schade "
            "alleen waar de cel droogvalt; de baten zijn dus een ondergrens.",
        )
    if (rows["raise"] > 0).any() or (rows["clear"] > 0).any():
        findings.notice(
            "areas-local",
            "Raising or clearing an area changes only the cells whose centre lies in it. The water "
            "that it displaces, and the risk where people move to, are not counted.",
            "Ophogen of ontruimen verandert alleen de cellen waarvan het midden in het gebied "
            "ligt. Verdrongen water en het risico op de nieuwe woonplaats tellen niet mee.",
        )

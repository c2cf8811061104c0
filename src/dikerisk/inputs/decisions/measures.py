"""The table of measures. Rows with one name form one measure."""

from __future__ import annotations

import math
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

from dikerisk.errors import ConvergenceError
from dikerisk.inputs.decisions.measure_checks import KINDS, Refusal, check_costs, check_measures
from dikerisk.inputs.decisions.polygons import Polygons, with_areas
from dikerisk.inputs.decisions.table_source import EUROS, GivenTable, open_table, with_numbers
from dikerisk.io.findings import Findings, quoted, suggestion
from dikerisk.io.tables.headers import fold
from dikerisk.io.tables.ids import match_ids
from dikerisk.io.tables.quantities import QUANTITIES, Quantity
from dikerisk.io.tables.row_units import unit_column
from dikerisk.io.tables.table import Table
from dikerisk.io.units import conversion, datum_in, units_in, without_brackets
from dikerisk.language import Text
from dikerisk.mechanisms.registry import find, mechanism_key
from dikerisk.notices import listing
from dikerisk.policy.areas import Area
from dikerisk.policy.measures import (
    Measure,
    Strengthening,
    failures_by_section,
    parameters_of,
    strengthened,
)
from dikerisk.study import Failure, Study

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
_SHARE = replace(
    QUANTITIES["factor"], remedy=Text("Write it like 0.8 or 80%", "Schrijf het als 0,8 of 80%")
)
_NUMBERS = {
    "cost": EUROS,
    "probability_factor": Quantity(
        Text("a factor of 0 or more", "factor van 0 of meer"),
        Text("For ten times as safe, write 0.1", "Schrijf 0,1 voor tien keer zo veilig"),
        (0, 1e9),
        (0, 999),
        ("-",),
    ),
    "target_probability": replace(
        QUANTITIES["probability"], remedy=Text("Write it like 1/30000", "Schrijf het als 1/30000")
    ),
    "value": Quantity(
        Text("a number", "getal"),
        Text("Give the parameter's new mean", "Geef het nieuwe gemiddelde van de parameter"),
        (-1e15, 1e15),
        (0, 999.9999),
    ),
    "evacuation": _SHARE,
    "raise": replace(
        QUANTITIES["depth"],
        rule=Text("a height from 0 to 30 m", "hoogte van 0 tot 30 m"),
        remedy=Text("Give metres", "Geef meters"),
        limits=(0, 30),
    ),
    "clear": _SHARE,
}
_REMARKS = re.compile(
    "|(remark|comment|note)s?|description|opmerking(en)?|toelichting|(om|be)schrijving"
)
_ON_DIKES = ("probability_factor", "target_probability", "value")


def read_measures(
    given: GivenTable,
    study: Study,
    findings: Findings,
    allow_network: bool = False,
    *,
    with_costs: bool = True,
) -> tuple[list[Measure], list[Path]]:
    """The measures, and the files that were read. Raises `InputError` with every problem.

    Unless they are weighed `with_costs`, a measure that has none costs NaN, a row without a
    name is a measure of its own, and a header alone means no measures.
    """
    if isinstance(given, pd.DataFrame):
        given = with_areas(given, _SPELLINGS, study.scene.grid.crs, findings)
    with findings.collecting():
        table, headers = open_table(
            given, "measures", _SPELLINGS, findings, allow_network, needs_rows=with_costs
        )
        if with_costs:
            table.require(*((name, *_SPELLINGS[name]) for name in ("measure", "cost")))
        elif not headers:
            table.require(("measure", *_SPELLINGS["measure"]))
        elif not len(table):
            return [], []
        table = with_numbers(table, [headers[name] for name in _NUMBERS if name in headers])
        reader = _Reader(table, headers, study, allow_network, named=with_costs)
        measures = reader.measures(with_costs)
    findings.raise_problems()
    if with_costs:
        check_costs(measures, reader.rows, findings)
    check_measures(measures, reader.rows, study, findings)
    _check_datums(reader.rows, table, study)
    units = {unit_column(table.headers, header) for header in headers.values()}
    others = (
        h for h in table.other_columns() if h not in units and not _REMARKS.fullmatch(fold(h))
    )
    if unread := listing(others):
        findings.notice(
            "columns-not-read",
            f"These columns of {table.source.label} are not read: {unread}.",
            f"Deze kolommen van {table.source.label} worden niet gelezen: {unread}.",
        )
    own = [] if table.source.path is None else [table.source.path]
    return measures, [*own, *reader.polygons.files]


def _check_datums(rows: pd.DataFrame, table: Table, study: Study) -> None:
    """A study whose levels name another datum than NAP has a notice that says which."""
    said = " ".join(notice for notice in study.notices if notice.code == "level-datum-assumed")
    given = rows[rows["value"].notna()]
    texts = (*given["parameter"], *(f"({unit})" for unit in given.get("unit", ())))
    datums = filter(None, dict.fromkeys(map(datum_in, texts)))
    if others := listing(name for name in datums if f" {name} " not in (said or " NAP ")):
        text = Text(
            "Levels in {} are given from {}, which the study's levels do not name. They were not "
            "converted. Give them from the study's datum.",
            "Peilen in {} zijn opgegeven ten opzichte van {}, en de peilen van de studie noemen "
            "dat referentievlak niet. Ze zijn niet omgerekend. Gebruik dat van de studie.",
        )
        table.findings.notify("level-datums-differ", text.format(table.source.label, others))


class _Reader:
    def __init__(
        self, table: Table, headers: dict[str, str], study: Study, allow_network: bool, named: bool
    ) -> None:
        self.table, self.study = table, study
        self.failures = failures_by_section(study.failures)
        self.polygons = Polygons(table, study, allow_network)
        self.rows = pd.DataFrame({"refused": np.zeros(len(table), bool)})
        for name in _SPELLINGS:
            if name not in headers:
                self.rows[name] = np.nan if name in _NUMBERS else ""
            elif name == "value":
                self._read_values(headers[name])
            elif name in _NUMBERS:
                self.rows[name], refused = table.read(headers[name], _NUMBERS[name], required=False)
                self.rows["refused"] |= refused
            elif name == "area":
                self.rows[name] = self.polygons.cells(headers[name])
            else:
                self.rows[name] = table.ids(headers[name], required=named and name == "measure")
        if not named:
            names = enumerate(self.rows["measure"], start=1)
            self.rows["measure"] = [name or f"#{number}" for number, name in names]
        layers = {"section": study.sections, "part": study.parts, "ring": study.rings}
        self.known = {kind: layer["id"].tolist() for kind, layer in layers.items()}
        self.ids = {k: match_ids(set(self.rows[k]) - {""}, ids) for k, ids in self.known.items()}

    def _read_values(self, header: str) -> None:
        """Each row's parameter has its own unit, so what the table states is kept for later."""
        table = self.table
        stated = next((m.text for m in units_in(header) if m.unit and m.unit.terms), "")
        self.rows["unit"] = stated.replace("_per_", "/").replace("_", "/")
        if column := unit_column(table.headers, header):
            own = table.ids(column, required=False)
            self.rows["unit"] = np.where(np.isin(own, ("", "-")), self.rows["unit"], own)
        if stated:
            table = replace(table, frame=table.frame.rename(columns={header: "value"}))
            header = "value"
        self.rows["value"], refused = table.read(header, _NUMBERS["value"], required=False)
        self.rows["refused"] |= refused

    def measures(self, with_costs: bool) -> list[Measure]:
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
                    for ring, fraction in self._evacuation(row).items():
                        evacuation[ring] = max(fraction, evacuation.get(ring, 0))
                except Refusal as refusal:
                    self.table.problem(self.rows.index == index, *refusal.args)
            own = self.rows.index.isin(rows.index)
            if name and not rows["refused"].any():
                if with_costs and rows["cost"].isna().all():
                    self.table.problem(own, *Refusal("no cost", quoted(name)).args)
                elif len(self.table.findings.problems) == before and not (
                    changes or areas or evacuation
                ):
                    self.table.problem(own, *Refusal("no change", quoted(name)).args)
            cost = math.fsum(rows["cost"].dropna()) if rows["cost"].notna().any() else math.nan
            measures.append(Measure(str(name), cost, tuple(changes), tuple(areas), evacuation))
        return measures

    def _id(self, kind: str, text: str) -> str:
        if text not in self.ids[kind]:
            hint = suggestion(text, self.known[kind])
            raise Refusal("unknown id", KINDS[kind], quoted(text), hint)
        return self.ids[kind][text]

    def _strengthenings(self, row: dict[str, Any], seen: set[object]) -> list[Strengthening]:
        factor, target, value = (None if math.isnan(row[key]) else row[key] for key in _ON_DIKES)
        if bool(row["parameter"]) != (value is not None):
            raise Refusal("no value")
        if factor is None and target is None and value is None:
            if row["section"] or row["part"] or row["mechanism"]:
                raise Refusal("only a dike")
            return []
        if not (row["section"] or row["part"]):
            raise Refusal("no dike")
        sections = self.study.sections
        ids, place = [], Text("Part {}", "Ringdeel {}").format(row["part"])
        if row["part"]:
            ids = sections["id"][sections["part"] == self._id("part", row["part"])].tolist()
        if row["section"]:
            section = self._id("section", row["section"])
            if row["part"] and section not in ids:
                raise Refusal("other part", quoted(section), quoted(row["part"]))
            ids, place = [section], Text("Section {}", "Dijkvak {}").format(section)
        own = [failure for section in ids for failure in self.failures[section]]
        if wanted := row["mechanism"]:
            names = list(dict.fromkeys(failure.mechanism for failure in own))
            own = [f for f in own if mechanism_key(f.mechanism) == mechanism_key(wanted)]
            if not own:
                raise Refusal("unknown mechanism", place, quoted(wanted), listing(names))
        parameter = None if value is None else (without_brackets(row["parameter"]), value)
        if parameter:
            known = list(dict.fromkeys(name for f in own for name in parameters_of(f.curve)))
            own = [failure for failure in own if parameter[0] in parameters_of(failure.curve)]
            if not known:
                raise Refusal("no parameters", place)
            if not own:
                hint, choices = suggestion(parameter[0], known), listing(known, 30)
                raise Refusal("unknown parameter", place, quoted(parameter[0]), hint, choices)
            unit = row["parameter"].removeprefix(parameter[0]).strip(" ()[]") or row["unit"]
            parameter = parameter[0], parameter[1] * _size_of(unit, parameter[0], own[0])
        keys = {(f.section, f.mechanism, row["parameter"], factor is None) for f in own}
        if keys & seen:
            raise Refusal("twice")
        seen |= keys
        places = dict.fromkeys((f.section, f.mechanism if wanted else "") for f in own)
        times = 1.0 if factor is None else factor
        changes = [Strengthening(*where, times, target, parameter) for where in places]
        for change in changes if parameter else ():
            try:
                strengthened(self.failures[change.section], [change])
            except (ValueError, ConvergenceError) as error:
                why = error.args[0] if len(error.args) == 1 else error
                raise Refusal("bad value", change.section, why) from None
        return changes

    def _areas(self, row: dict[str, Any]) -> list[Area]:
        height, cleared = row["raise"], row["clear"]
        acts = not (math.isnan(height) and math.isnan(cleared))
        placed = isinstance(row["area"], shapely.Geometry) or bool(row["area"])
        if acts != placed:
            raise Refusal("no area")
        shape = self.polygons.shape(row["area"], row["area_id"]) if placed else None
        return [] if shape is None else [Area(shape, *np.nan_to_num([height, cleared]).tolist())]

    def _evacuation(self, row: dict[str, Any]) -> dict[str, float]:
        if math.isnan(row["evacuation"]):
            return {}
        rings = [self._id("ring", row["ring"])] if row["ring"] else self.known["ring"]
        return dict.fromkeys(rings, row["evacuation"])


def _size_of(unit: str, name: str, failure: Failure) -> float:
    """What turns a value in the stated unit into one in the parameter's own."""
    if not unit or conversion(unit, "euro"):
        return 1.0
    record = find(failure.mechanism)
    described = record.model.parameters if record else ()
    ours = next((parameter.unit for parameter in described if parameter.name == name), "m")
    if (factor := conversion(unit, "m+NAP" if ours == "m" else ours)) is None:
        raise Refusal("bad unit", quoted(unit), ours)
    return factor

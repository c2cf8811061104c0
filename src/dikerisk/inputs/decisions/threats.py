"""The table of dikes for an optimal design."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from dikerisk.inputs.decisions.table_source import EUROS, GivenTable, open_table, with_numbers
from dikerisk.io.findings import Findings
from dikerisk.io.tables.quantities import QUANTITIES, Quantity
from dikerisk.language import Text
from dikerisk.policy.design import MOST_THREATS, Threat

_SPELLINGS = {
    "dike": ("name", "dijk"),
    "location": (),
    "scale": ("schaal",),
    "height": ("crest_level", "hoogte", "kruinhoogte"),
    "cost_per_metre": ("cost_per_meter", "kosten_per_meter"),
    "fixed_cost": ("vaste_kosten",),
}
_QUANTITIES = {
    "location": QUANTITIES["water_level"],
    "scale": Quantity(
        Text("a scale in m", "schaal in m"),
        Text("Give the decimation height / 2.3", "Geef de decimeringshoogte / 2,3"),
        (1e-3, 10),
        (0, 10),
        ("m",),
    ),
    "height": QUANTITIES["water_level"],
    "cost_per_metre": Quantity(
        Text("an amount above 0", "bedrag boven 0"),
        Text("Give euros per metre of height", "Geef euro's per meter verhoging"),
        (1e-9, 1e15),
        units=("euro/m", "1/m", "euro"),
    ),
    "fixed_cost": EUROS,
}


def read_threats(given: GivenTable, findings: Findings) -> tuple[dict[str, Threat], Path | None]:
    """The dikes by name, and their file. Raises `InputError` with all of `findings`' problems."""
    with findings.collecting():
        table, headers = open_table(given, "dikes", _SPELLINGS, findings)
        table.require(*((name, *_SPELLINGS[name]) for name in _SPELLINGS if name != "fixed_cost"))
        table = with_numbers(table, [headers[name] for name in _QUANTITIES if name in headers])
        names = table.ids(headers["dike"])
        values = [
            table.numbers(headers[name], quantity, required=name != "fixed_cost")
            for name, quantity in _QUANTITIES.items()
            if name in headers
        ]
        twice = table.frame.assign(_=names).duplicated("_").to_numpy()
        cause = Text("{} is there twice", "{} staat er twee keer in")
        remedy = Text("Give each dike one row", "Geef elke dijk één rij")
        table.refuse(twice, headers["dike"], cause, remedy)
        if len(table) > MOST_THREATS:
            raise table.source.error(
                Text("There are {} dikes", "Er zijn {} dijken").format(len(table)),
                Text("Give up to {}", "Geef er hoogstens {}").format(MOST_THREATS),
            )
    findings.raise_problems()
    rows = np.nan_to_num(values).T.tolist()
    return {name: Threat(*row) for name, row in zip(names, rows, strict=True)}, table.source.path

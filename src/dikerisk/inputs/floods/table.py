"""The table of flood maps."""

from __future__ import annotations

import math
import tomllib
from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame
from pydantic import ValidationError

from dikerisk.errors import Problem
from dikerisk.inputs.dikes.layers import Features
from dikerisk.inputs.dikes.links import among, link
from dikerisk.inputs.reading import Reading
from dikerisk.inputs.schema.values import Input
from dikerisk.io.findings import Findings, quoted
from dikerisk.io.paths import Origin, to_source
from dikerisk.io.sources import Source
from dikerisk.io.tables.headers import header_unit
from dikerisk.io.tables.ids import as_id
from dikerisk.io.tables.notation import read_number
from dikerisk.io.tables.quantities import QUANTITIES
from dikerisk.io.tables.table import Table
from dikerisk.notices import listing

MAX_FLOOD_MAPS = 20_000
RASTERS = ("depth", "velocity", "rise_rate", "damage")

_KEY = "floods.table"
_PART = ("part", "id", "name")
_RETURN_PERIOD = replace(
    QUANTITIES["return_period"],
    rule="a return period of a year or more",
    limits=(1, 1e300),
    plausible=(2, np.inf),
)
#: More problems with paths than this are summed up in one.
_MOST_PATH_PROBLEMS = 25


@dataclass(frozen=True, eq=False)
class Flood:
    part: str
    return_period: float
    #: By the names in `RASTERS`; `depth` is always there.
    rasters: dict[str, Source]
    #: Made from the terrain.
    screening: bool = False

    @property
    def label(self) -> str:
        return f"{self.part}, 1/{self.return_period:.10g}"


def read_floods(
    reading: Reading, layer: Features | None, parts: GeoDataFrame | None
) -> tuple[list[Flood], set[str]]:
    """The maps of the parts that take part, by part and return period. Faulty rows are left out.

    Also gives the parts that the table names, or may have been meant to.
    """
    if (given := reading.keys.floods.table) is None:
        return [], set()
    has_terrain = reading.keys.floods.terrain is not None or reading.has_fault("floods.terrain")
    with reading.attempt(_KEY):
        table = reading.table(_KEY, given, (*_PART, "return_period", *RASTERS))
        if len(table) > MAX_FLOOD_MAPS:
            raise table.source.error(
                f"The table has {len(table):,} flood maps; the limit is {MAX_FLOOD_MAPS:,}",
                "Split the study",
            )
        table.refuse_misspelt(*RASTERS[1:])
        part_column, period_column, _ = table.require(_PART, "return_period", "depth")
        exclusion = reading.excluded["parts"]
        links = link(table, part_column, layer.ids if layer else None, "part", exclusion)
        named = {*links.ids, *links.maybe_meant}
        if layer is None or parts is None:
            keep = ~exclusion.covers(links.ids)
        else:
            keep = among(links.ids, set(parts["id"])) | links.refused
            missing = parts["id"][~among(parts["id"], named)]
            if len(missing) and not has_terrain and not reading.has_fault("exclude"):
                reading.findings.problem(
                    table.source.label,
                    f"part {listing(missing)}",
                    "There is no flood map for this part",
                    "Add a row for it, give floods.terrain to make one, or list it under "
                    "exclude.parts",
                )
        table, ids = table.rows(keep), links.ids[keep]
        periods = table.numbers(period_column, _RETURN_PERIOD)
        usable = (ids != "") & ~np.isnan(periods)
        pairs = pd.DataFrame({"part": ids, "period": periods})
        if (twice := usable & pairs.duplicated(keep=False).to_numpy()).any():
            table.problem(
                twice,
                f"Part {listing(dict.fromkeys(ids[twice]))} has a return period twice (duplicate)",
                "Keep one map per part and return period; `where` selects one of several variants",
            )
        rows = zip(ids, periods.tolist(), _rasters(reading, table), usable, strict=True)
        floods = [
            Flood(part, years, found) for part, years, found, ok in rows if ok and "depth" in found
        ]
        rank = {part: place for place, part in enumerate(layer.ids if layer else ids)}
        _tell_of_shared_rasters(floods, reading.findings)
        return sorted(floods, key=lambda flood: (rank[flood.part], flood.return_period)), named
    return [], set(layer.ids if layer else ())


def _rasters(reading: Reading, table: Table) -> list[dict[str, Source]]:
    source, faults = table.source, Findings()
    folder = source.path.parent if source.path else reading.folder
    rows: list[dict[str, Source]] = [{} for _ in range(len(table))]
    for name in RASTERS:
        if (column := table.find(name)) is None:
            continue
        cells, unit = table.cells(column), _unit(table, name, column)
        empty = np.array([_is_empty(cell) for cell in cells], bool)
        if name == "depth":
            table.refuse(empty, column, "There is no path", "Give the depth raster's path")
        for row in np.flatnonzero(~empty):
            place = f"{cells.index.name} {cells.index[row]}, column {quoted(column)}"
            origin = Origin(source.label, place, folder)
            with faults.collecting():
                given = _as_input(cells.iloc[row], origin)
                found = to_source(given, origin, allow_network=reading.allow_network)
                label = found.label if found.path else f"{source.label}, {place}"
                rows[row][name] = replace(found, label=label, unit=found.unit or unit)
    if more := faults.problems[_MOST_PATH_PROBLEMS:]:
        cause = f"{len(more)} more paths cannot be used"
        faults.problems[_MOST_PATH_PROBLEMS:] = [Problem(source.label, "", cause, "Check them all")]
    reading.findings.problems += faults.problems
    if faults.problems:
        reading.faulty.add("floods.rasters")
    return rows


def _unit(table: Table, name: str, column: str) -> str | None:
    """The table's `unit` is that of the depths; a header may give one for its own column."""
    in_header = header_unit(column)
    if name == "depth":
        return table.source.unit or (in_header if QUANTITIES[name].factor(in_header) else None)
    return in_header if "/" in in_header else None


def _is_empty(cell: object) -> bool:
    if isinstance(cell, str):
        written = read_number(cell)
        return written is not None and math.isnan(written.value)
    return cell is None or (pd.api.types.is_scalar(cell) and not as_id(cell))


def _as_input(cell: object, origin: Origin) -> Input:
    try:
        if isinstance(cell, str) and cell.lstrip().startswith("{"):
            cell = tomllib.loads(f"cell = {cell}")["cell"]
        return Input.model_validate(cell)
    except (ValidationError, tomllib.TOMLDecodeError, RecursionError):
        raise origin.error(
            f"{quoted(cell)} is not a raster's path",
            'Give a path, or a table such as { path = "depth.tif", unit = "cm" }',
        ) from None


def _tell_of_shared_rasters(floods: list[Flood], findings: Findings) -> None:
    """One raster as two quantities, or as the depth of two maps, is mostly a copying slip."""
    uses: dict[object, list[tuple[str, str]]] = defaultdict(list)
    for flood in floods:
        for name, source in flood.rasters.items():
            if source.path:
                uses[source.path, source.layer, source.band or 1].append((name, source.label))
    shared = [
        found[0][1]
        for found in uses.values()
        if len(found) > 1 and {name for name, _ in found} not in ({"velocity"}, {"rise_rate"})
    ]
    if shared:
        findings.notice(
            "raster-used-twice",
            f"The flood table names these rasters more than once: {listing(shared, 4)}.",
            f"De overstromingstabel noemt deze rasters meer dan eens: {listing(shared, 4)}.",
        )

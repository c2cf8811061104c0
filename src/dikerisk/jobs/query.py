"""The risk at a place, and the breaches that cause it."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely
from geopandas import GeoDataFrame
from pyproj import Transformer

from dikerisk.errors import InputError, Problem
from dikerisk.grid import Grid
from dikerisk.inputs.points import as_points
from dikerisk.io.results.cells import read_cells
from dikerisk.io.results.summary import has_ring_outlines, is_averaged
from dikerisk.io.results.windows import grid_of
from dikerisk.io.vectors.crs import datum_notices
from dikerisk.language import Text
from dikerisk.notices import Notice
from dikerisk.result import Result, as_result

__all__ = ["Breach", "PointRisk", "query"]

_RISKS = ("lir", "pr", "flood_probability", "economic_risk", "fatality_risk")


class Breach(NamedTuple):
    """A ring part that adds to the LIR of a place.

    Attributes
    ----------
    part, ring
        Their ids.
    share
        Of the LIR there, from 0 to 1 in steps of 0.01.
    breach_probability
        The chance that the part breaches, per year.
    weakest_section
        The id of its section that is likeliest to fail.
    """

    part: str
    ring: str
    share: float
    breach_probability: float
    weakest_section: str


@dataclass(frozen=True)
class PointRisk:
    """The values of the result maps in one cell. They are None where the study says nothing.

    Attributes
    ----------
    x, y
        The point, in m in the results' CRS.
    crs
        That CRS.
    cell_size
        In m.
    lir, pr
        The chance of death per year, with and without evacuation.
    flood_probability
        The chance that the cell floods, per year.
    economic_risk
        In euros per hectare per year.
    fatality_risk
        In deaths per hectare per year.
    price_level
        The year of those euros.
    rings, zones
        The ids of those that the point lies in.
    breaches
        At most three that add most to the LIR, the largest first.
    notices
        What to know about this point.
    other_maps
        The values of the run's other maps by name, each in its own unit.
    """

    x: float
    y: float
    crs: str
    cell_size: float
    lir: float | None
    pr: float | None
    flood_probability: float | None
    economic_risk: float | None
    fatality_risk: float | None
    price_level: str | None
    rings: tuple[str, ...]
    zones: tuple[str, ...]
    breaches: tuple[Breach, ...]
    notices: tuple[Notice, ...]
    other_maps: Mapping[str, float | None] = field(default_factory=dict, hash=False)


def query(results: Result | str | Path, x: Any, y: Any = None, *, crs: Any = None) -> Any:
    """The risk at one point or at many.

    Parameters
    ----------
    results
        A `Result`, or a results folder.
    x, y
        Numbers for one point, or sequences of one length for many; in the unit of the CRS. With
        `"EPSG:4326"` they are longitude and latitude, in that order. Without `y`, `x` holds the
        points: a GeoDataFrame, a GeoSeries, shapely points, or pairs of x and y.
    crs
        Of the points. By default their own if they have one, and else that of the results.

    Returns
    -------
    PointRisk
        For one point.
    geopandas.GeoDataFrame
        For many: a row per point, in their order and with their index, and a column for each
        attribute of `PointRisk` that differs between points, and for each other map. What is
        unknown is NaN, also for a point beyond the maps; its `notices` say so.

    Raises
    ------
    InputError
        If every point lies beyond the maps.
    """
    result = as_result(results)
    grid = grid_of(result.rasters.paths["lir"])
    points = as_points(x, y, crs)
    own_x, own_y = _projected(points.x, points.y, points.crs, grid)
    rows, columns = _cells(grid, own_x, own_y)
    if len(rows) and (rows < 0).all():
        raise _beyond(points.x[0], points.y[0], points.crs, grid)
    table = _table(result, own_x, own_y, rows, columns)
    if points.crs is not None:
        shift = datum_notices([(Text("the point", "het punt"), points.crs)], grid.crs)
        table["notices"] = [(*shift, *notices) for notices in table["notices"]]
    if not points.is_single:
        shapes = shapely.points(own_x, own_y)
        return GeoDataFrame(table, geometry=shapes, crs=grid.crs).set_axis(points.index)
    found: dict[str, Any] = {name: values[0] for name, values in table.items()}
    for name in _map_names(result):
        # The shortest decimal that the stored float32 stands for.
        found[name] = None if math.isnan(found[name]) else float(str(found[name]))
    others = {name: found.pop(name) for name in _map_names(result) if name not in _RISKS}
    found.update(x=float(own_x[0]), y=float(own_y[0]))
    return PointRisk(
        **found,
        crs=result.summary["grid"]["crs"],
        cell_size=grid.transform.a,
        price_level=result.summary["price_level"],
        other_maps=others,
    )


def _map_names(result: Result) -> list[str]:
    classed = (name for name, layer in result.rasters.layers.items() if layer.classes)
    return list(dict.fromkeys([*_RISKS, *classed]))


def _table(
    result: Result, x: np.ndarray, y: np.ndarray, rows: np.ndarray, columns: np.ndarray
) -> dict[str, Any]:
    paths, unknown = result.rasters.paths, np.full(len(x), np.nan, np.float32)
    risks = {
        name: read_cells(paths[name], rows, columns)[0] if name in paths else unknown
        for name in _map_names(result)
    }
    points, flooding = shapely.points(x, y), risks["flood_probability"]
    breaches = _breaches(result, read_cells(paths["breach_shares"], rows, columns))
    rings = _holding(result.rings, points)
    if not has_ring_outlines(result.summary):
        only = tuple(result.rings["id"]) if len(result.rings) == 1 else ()
        rings = [
            tuple(dict.fromkeys(breach.ring for breach in found)) or (only if is_known else ())
            for found, is_known in zip(breaches, ~np.isnan(flooding), strict=True)
        ]
    notices = cache(lambda floods, in_ring: tuple(_notices(result, floods, in_ring)))
    return {
        "x": x,
        "y": y,
        **risks,
        "rings": rings,
        "zones": _holding(result.zones, points),
        "breaches": breaches,
        "notices": [
            notices(None if math.isnan(chance) else chance > 0, bool(ids))
            for chance, ids in zip(flooding.tolist(), rings, strict=True)
        ],
    }


def _projected(x: Any, y: Any, crs: Any, grid: Grid) -> tuple[np.ndarray, np.ndarray]:
    if crs is None:
        return x, y
    return Transformer.from_crs(crs, grid.crs, always_xy=True).transform(x, y)


def _cells(grid: Grid, x: Any, y: Any) -> tuple[np.ndarray, np.ndarray]:
    """Rows and columns; -1 beyond the grid."""
    t = grid.transform
    row, column = (y - t.f) / t.e, (x - t.c) / t.a
    inside = (row >= 0) & (row < grid.height) & (column >= 0) & (column < grid.width)
    return np.where(inside, row, -1).astype(int), np.where(inside, column, -1).astype(int)


def _beyond(x: float, y: float, crs: Any, grid: Grid) -> InputError:
    remedy = Text(
        "They cover x {0:.0f} to {2:.0f} and y {1:.0f} to {3:.0f} in {4}",
        "Ze lopen van x {0:.0f} tot {2:.0f} en van y {1:.0f} tot {3:.0f} in {4}",
    ).format(*grid.bounds, grid.crs.name)
    if _cells(grid, *_projected(y, x, crs, grid))[0] >= 0:
        remedy = Text(
            "Swap the two numbers: x or longitude comes first",
            "Verwissel de twee getallen: x of de lengtegraad komt eerst",
        )
    elif crs is None and abs(x) <= 180 and abs(y) <= 90:
        remedy += Text(
            ". For longitude and latitude, give the CRS EPSG:4326 (--crs)",
            ". Geef voor lengte- en breedtegraad het stelsel EPSG:4326 op (--crs)",
        )
    cause = Text("The point {} lies beyond the maps", "Het punt {} ligt buiten de kaarten")
    return InputError(Problem("", "", cause.format(f"{x:.10g}, {y:.10g}"), remedy))


def _holding(layer: GeoDataFrame | None, points: np.ndarray) -> list[tuple[str, ...]]:
    found: list[tuple[str, ...]] = [()] * len(points)
    if layer is not None:
        ids = layer["id"].tolist()
        for point, feature in layer.sindex.query(points, "intersects", sort=True).T.tolist():
            found[point] += (ids[feature],)
    return found


def _breaches(result: Result, bands: np.ndarray) -> list[tuple[Breach, ...]]:
    """`bands` has the parts' numbers by rank, and then their percentages; a column per point."""
    sections = result.sections
    weakest = sections["section"][sections.groupby("part")["probability"].idxmax()]
    weakest = dict(zip(sections["part"][weakest.index], weakest, strict=True))
    parts = {part.number: part for part in result.parts.itertuples()}

    def breach(number: float, percent: float) -> Breach:
        part = parts[int(number)]
        chance = float(part.breach_probability)
        return Breach(part.id, part.ring, percent / 100, chance, weakest[part.id])

    ranks = len(bands) // 2
    return [
        tuple(breach(n, p) for n, p in zip(cell[:ranks], cell[ranks:], strict=True) if n > 0 < p)
        for cell in bands.T.tolist()
    ]


def _notices(result: Result, flooding: bool | None, in_ring: bool) -> Iterator[Notice]:
    if flooding is None and not has_ring_outlines(result.summary):
        yield Notice(
            "point-not-studied",
            "No flood of this study reaches this point. The study has no ring outlines, so it "
            "cannot say whether other floods do: the risk is unknown, not zero.",
            "Geen overstroming uit deze studie komt op dit punt. De studie heeft geen "
            "dijkringgrenzen en zegt dus niet of andere overstromingen er komen: het risico is "
            "onbekend, niet nul.",
        )
    elif flooding is None:
        yield Notice(
            "point-not-studied",
            "This point lies outside every ring, and no flood of this study reaches it. Its risk "
            "is unknown, not zero.",
            "Dit punt ligt buiten elke dijkring en geen overstroming uit deze studie komt er. Het "
            "risico is onbekend, niet nul.",
        )
    elif not in_ring and has_ring_outlines(result.summary):
        yield Notice(
            "point-outside-rings",
            "This point lies outside every ring. Floods by other ways are not counted.",
            "Dit punt ligt buiten elke dijkring. Andere overstromingen tellen niet mee.",
        )
    elif not flooding:
        yield Notice(
            "point-dry",
            "This cell is dry in every flood that the study allows, or it is permanent water.",
            "Deze cel is droog in elke overstroming die de studie toelaat, of is permanent water.",
        )
    if flooding and is_averaged(result.summary):
        yield Notice(
            "point-in-averaged-cell",
            "These are averages over the cell (grid.cell_size). At the point itself the risk can "
            "be higher.",
            "Dit zijn gemiddelden over de cel (grid.cell_size). Op het punt zelf kan het risico "
            "hoger zijn.",
        )

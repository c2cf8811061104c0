"""The risk at one place, and the breaches that cause it."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import shapely
from geopandas import GeoDataFrame
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from dikerisk.errors import InputError, Problem
from dikerisk.grid import Grid, Window
from dikerisk.io.results.summary import has_ring_outlines, is_averaged
from dikerisk.io.results.windows import grid_of, opened, read_window
from dikerisk.notices import Notice
from dikerisk.result import Result, as_result

__all__ = ["Breach", "PointRisk", "query"]

_RISKS = ("lir", "pr", "flood_probability", "economic_risk", "fatality_risk")


class Breach(NamedTuple):
    """A ring part, its `share` of a place's LIR in steps of 0.01, and its weakest section."""

    part: str
    ring: str
    share: float
    breach_probability: float
    weakest_section: str


@dataclass(frozen=True)
class PointRisk:
    """The result maps' values in one cell. They are None where the study says nothing."""

    #: In the results' CRS.
    x: float
    y: float
    crs: str
    cell_size: float
    lir: float | None
    pr: float | None
    flood_probability: float | None
    #: Euros and deaths per hectare per year.
    economic_risk: float | None
    fatality_risk: float | None
    price_level: str | None
    #: Those that the point lies in.
    rings: tuple[str, ...]
    zones: tuple[str, ...]
    #: The three that add most to the LIR at most, the largest first.
    breaches: tuple[Breach, ...]
    notices: tuple[Notice, ...]
    #: By name, the values of the run's other maps that have classes, in their own units.
    other_maps: Mapping[str, float | None] = field(default_factory=dict, hash=False)


def query(results: Result | str | Path, x: float, y: float, *, crs: Any = None) -> PointRisk:
    """The risk at a point, from a `Result` or a results folder.

    `x` and `y` are in the results' CRS, or else in `crs`. With "EPSG:4326" they are longitude and
    latitude, in that order. A point beyond the maps raises `InputError`.
    """
    result = as_result(results)
    paths = result.rasters.paths
    grid = grid_of(paths["lir"])
    own_x, own_y = _projected(x, y, crs, grid)
    if (cell := _cell(grid, own_x, own_y)) is None:
        raise _beyond(x, y, crs, grid)
    risks: dict[str, Any] = dict.fromkeys(_RISKS)
    for name in (name for name, layer in result.rasters.layers.items() if layer.classes):
        with opened(paths[name]) as file:
            value = read_window(file, cell)[0, 0]
        risks[name] = None if math.isnan(value) else float(str(value))
    point = shapely.Point(own_x, own_y)
    breaches, rings = tuple(_breaches(result, cell)), _holding(result.rings, point)
    if not has_ring_outlines(result.summary):
        only = rings if len(rings) == 1 and risks["flood_probability"] is not None else ()
        rings = tuple(dict.fromkeys(breach.ring for breach in breaches)) or only
    return PointRisk(
        x=own_x,
        y=own_y,
        crs=result.summary["grid"]["crs"],
        cell_size=grid.transform.a,
        **{name: risks[name] for name in _RISKS},
        other_maps={name: value for name, value in risks.items() if name not in _RISKS},
        price_level=result.summary["price_level"],
        rings=rings,
        zones=_holding(result.zones, point),
        breaches=breaches,
        notices=tuple(_notices(result, risks["flood_probability"], bool(rings))),
    )


def _projected(x: float, y: float, crs: Any, grid: Grid) -> tuple[float, float]:
    if crs is None:
        return float(x), float(y)
    try:
        own = CRS.from_user_input(crs)
        return Transformer.from_crs(own, grid.crs, always_xy=True).transform(x, y)
    except ProjError as error:
        remedy = "Give a code such as EPSG:4326, for longitude and latitude"
        raise InputError(Problem("", "crs", f"{crs!r} is not a known CRS", remedy)) from error


def _cell(grid: Grid, x: float, y: float) -> Window | None:
    t = grid.transform
    row, column = (y - t.f) / t.e, (x - t.c) / t.a
    inside = 0 <= row < grid.height and 0 <= column < grid.width
    return Window(int(row), int(column), 1, 1) if inside else None


def _beyond(x: float, y: float, crs: Any, grid: Grid) -> InputError:
    west, south, east, north = grid.bounds
    remedy = (
        f"They cover x {west:.0f} to {east:.0f} and y {south:.0f} to {north:.0f} in {grid.crs.name}"
    )
    if _cell(grid, *_projected(y, x, crs, grid)):
        remedy = "Swap the two numbers: x or longitude comes first"
    elif crs is None and abs(x) <= 180 and abs(y) <= 90:
        remedy += ". For longitude and latitude, give the CRS EPSG:4326 (--crs)"
    return InputError(Problem("", "", f"The point {x:.10g}, {y:.10g} lies beyond the maps", remedy))


def _holding(layer: GeoDataFrame | None, point: shapely.Point) -> tuple[str, ...]:
    return () if layer is None else tuple(layer["id"][layer.intersects(point)])


def _breaches(result: Result, cell: Window) -> Iterator[Breach]:
    with opened(result.rasters.paths["breach_shares"]) as file:
        values = [float(read_window(file, cell, band)[0, 0]) for band in file.indexes]
    parts, ranks = result.parts.set_index("number"), len(values) // 2
    for number, percent in zip(values[:ranks], values[ranks:], strict=True):
        if number > 0 and percent > 0:
            part = parts.loc[int(number)]
            sections = result.sections[result.sections["part"] == part["id"]]
            weakest = sections["section"][sections["probability"].idxmax()]
            chance = float(part["breach_probability"])
            yield Breach(part["id"], part["ring"], percent / 100, chance, weakest)


def _notices(result: Result, flooding: float | None, in_ring: bool) -> Iterator[Notice]:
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
    elif flooding == 0:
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

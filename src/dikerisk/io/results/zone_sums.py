"""Results per zone, from the exact share of each cell that a zone covers."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from geopandas import GeoDataFrame

from dikerisk.geo.overlay import Shapes, in_cells
from dikerisk.grid import Grid
from dikerisk.io.results.summary import has_ring_outlines
from dikerisk.io.results.windows import TILE, grid_of, opened, read_window
from dikerisk.io.vectors.crs import datum_notices
from dikerisk.language import Text
from dikerisk.notices import Notice, listing
from dikerisk.result_layers import LIR_LIMIT

M2_PER_HECTARE = 10_000
#: Each column with the raster that it needs.
_COLUMNS = {
    "expected_damage": "economic_risk",
    "expected_fatalities": "fatality_risk",
    "max_lir": "lir",
    "hectares_above_1e-5": "lir",
    "people_above_1e-5": "people_at_risk",
    "max_flood_probability": "flood_probability",
    "hectares_at_risk": "flood_probability",
    "people_at_risk": "people_at_risk",
}
#: A smaller share of a cell is rounding in a border that runs along the cell's edge.
_SLIVER = 1e-6
_ROUNDING = 1e-5
#: A ring's edge runs through cells, so a zone that follows it lacks a little.
NEARLY_WHOLE = 0.95


def zone_sums(
    zones: GeoDataFrame, paths: Mapping[str, Path], summary: Mapping[str, Any], averaged: bool
) -> tuple[GeoDataFrame, list[Notice]]:
    """The layer `zones` for polygons with `id`. People and risk are spread evenly in a cell.

    `studied_share` is the part of a zone in cells that have a value. Where it is 0, the zone's
    figures are unknown.
    """
    grid = grid_of(paths["lir"])
    shapes = zones.geometry.to_numpy()
    if zones.crs != grid.crs:
        shapes = zones.geometry.to_crs(grid.crs).to_numpy()
    shapes = np.where(shapely.is_valid(shapes), shapes, shapely.make_valid(shapes))
    columns: dict[str, Any] = {"zone": zones["id"].to_numpy(), **_sums(shapes, paths, grid)}
    columns["hectares"] = shapely.area(shapes) / M2_PER_HECTARE
    if "economic_risk" in paths and summary["price_level"]:
        columns["price_level"] = summary["price_level"]
    layer = GeoDataFrame(columns | {"id": columns["zone"]}, geometry=shapes, crs=grid.crs)
    shift = datum_notices([(Text("the zones", "de gebieden"), zones.crs)], grid.crs, "zones")
    return layer, [*shift, *_unstudied(layer, summary), *_notices(layer, summary, averaged)]


def _sums(shapes: np.ndarray, paths: Mapping[str, Path], grid: Grid) -> dict[str, np.ndarray]:
    cover, hectares = Shapes(in_cells(shapes, grid)), grid.cell_area / M2_PER_HECTARE
    least = _SLIVER * np.minimum(shapely.area(shapes) / grid.cell_area, 1)
    sums = {column: np.zeros(len(shapes)) for column in _COLUMNS}
    studied = np.zeros(len(shapes))
    with ExitStack() as stack:
        files = {n: stack.enter_context(opened(paths[n])) for n in {*_COLUMNS.values()} & {*paths}}
        for window in filter(cover.may_touch, grid.windows(TILE, TILE)):
            is_studied = read_window(files["flood_probability"], window).ravel() >= 0
            if not is_studied.any():
                continue
            tile = {name: np.fmax(read_window(f, window).ravel(), 0) for name, f in files.items()}
            for cell, zone, share in cover.overlaps(window):
                values = {name: cells[cell] for name, cells in tile.items()}
                above, people = values["lir"] > LIR_LIMIT, values.get("people_at_risk", 0)
                amounts = {
                    "expected_damage": share * hectares * values.get("economic_risk", 0),
                    "expected_fatalities": share * hectares * values.get("fatality_risk", 0),
                    "hectares_above_1e-5": share * hectares * above,
                    "people_above_1e-5": share * people * above,
                    "hectares_at_risk": share * hectares * (values["flood_probability"] > 0),
                    "people_at_risk": share * people,
                }
                real = share > least[zone]
                studied += np.bincount(zone, share * real * is_studied[cell], len(shapes))
                for column, amount in amounts.items():
                    sums[column] += np.bincount(zone, amount * real, len(shapes))
                for name in ("lir", "flood_probability"):
                    np.maximum.at(sums[f"max_{name}"], zone, (values[name] * real).astype(float))
    known = studied > 0
    np.divide(studied * grid.cell_area, shapely.area(shapes), out=studied, where=known)
    return {
        **{c: np.where(known & (name in paths), sums[c], np.nan) for c, name in _COLUMNS.items()},
        "studied_share": np.where(studied > 1 - _ROUNDING, 1.0, studied),
    }


def _unstudied(zones: GeoDataFrame, summary: Mapping[str, Any]) -> Iterator[Notice]:
    ids, shares = zones["zone"].to_numpy(), zones["studied_share"].to_numpy()
    why = (
        Text(
            "Studied land lies in a ring or under a flood of this study.",
            "Onderzocht land ligt in een dijkring of onder een overstroming uit deze studie.",
        )
        if has_ring_outlines(summary)
        else Text(
            "Without ring outlines, only land that floods counts as studied.",
            "Zonder dijkringgrenzen geldt alleen land dat overstroomt als onderzocht.",
        )
    )
    if (outside := shares == 0).any():
        text = Text(
            "Zones outside the studied land have no figures; their risk is unknown, not zero "
            "({} of {}): {}.",
            "Gebieden buiten het onderzochte land hebben geen cijfers; hun risico is onbekend, "
            "niet nul ({} van {}): {}.",
        ).format(outside.sum(), len(ids), listing(ids[outside], 4))
        yield Notice("zones-beyond-grid", text, text.dutch, "zones")
    if len(partly := np.flatnonzero(~outside & (shares < NEARLY_WHOLE))):
        riskiest = partly[np.argsort(-zones["max_lir"].to_numpy()[partly], kind="stable")]
        names = (f"{ids[i]} ({_percent(shares[i])})" for i in riskiest)
        text = Text(
            "These zones were studied only in part, and the risk of the rest is unknown: {}. {}",
            "Deze gebieden zijn maar voor een deel onderzocht, en het risico van de rest is "
            "onbekend: {}. {}",
        ).format(listing(names, 4), why)
        yield Notice("zones-partly-studied", text, text.dutch, "zones")


def _percent(share: float) -> str:
    return f"{share:.0%}" if share >= 0.01 else "<1%"


def _notices(zones: GeoDataFrame, summary: Mapping[str, Any], averaged: bool) -> Iterator[Notice]:
    shapes, ids = zones.geometry.to_numpy(), zones["zone"].to_numpy()
    wet = zones["hectares_at_risk"].to_numpy() > 0
    if len(twice := ids[wet][_overlapping(shapes[wet])]):
        yield Notice(
            "zones-overlap",
            f"Zones overlap: {listing(twice)}. Each counts the shared area in full, so do not add "
            "them up.",
            f"Gebieden overlappen: {listing(twice)}. Elk telt het gedeelde oppervlak volledig mee; "
            "tel ze dus niet op.",
            "zones",
        )
    if averaged:
        size = f"{summary['grid']['cell_size'][0]:g}"
        yield Notice(
            "zones-from-averaged-cells",
            f"The zones' figures come from cells averaged to {size} m (grid.cell_size). Their "
            "highest LIR can be too low, and the area and people above the limit are approximate.",
            f"De cijfers per gebied komen uit cellen die zijn gemiddeld tot {size} m "
            "(grid.cell_size). Het hoogste LIR kan te laag zijn; oppervlak en inwoners boven de "
            "grens zijn een benadering.",
            "grid.cell_size",
        )


def _overlapping(shapes: np.ndarray) -> np.ndarray:
    """Indices of the shapes that share over 1 % of the smaller one's area with another."""
    pairs = shapely.STRtree(shapes).query(shapes, predicate="intersects")
    pairs = pairs[:, pairs[0] < pairs[1]]
    shared = shapely.area(shapely.intersection(*shapes[pairs]))
    return np.unique(pairs[:, shared > 0.01 * shapely.area(shapes)[pairs].min(axis=0)])

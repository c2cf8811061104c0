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
from dikerisk.io.results.windows import TILE, grid_of, opened, read_window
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


def zone_sums(
    zones: GeoDataFrame, paths: Mapping[str, Path], summary: Mapping[str, Any], averaged: bool
) -> tuple[GeoDataFrame, list[Notice]]:
    """The layer `zones` for polygons with `id`. People and risk are spread evenly in a cell."""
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
    return layer, list(_notices(layer, grid, summary, averaged))


def _sums(shapes: np.ndarray, paths: Mapping[str, Path], grid: Grid) -> dict[str, np.ndarray]:
    cover, hectares = Shapes(in_cells(shapes, grid)), grid.cell_area / M2_PER_HECTARE
    least = _SLIVER * np.minimum(shapely.area(shapes) / grid.cell_area, 1)
    sums = {column: np.zeros(len(shapes)) for column in _COLUMNS}
    with ExitStack() as stack:
        files = {n: stack.enter_context(opened(paths[n])) for n in {*_COLUMNS.values()} & {*paths}}
        for window in filter(cover.may_touch, grid.windows(TILE, TILE)):
            if not (read_window(files["flood_probability"], window) >= 0).any():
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
                for column, amount in amounts.items():
                    sums[column] += np.bincount(zone, amount * real, len(shapes))
                for name in ("lir", "flood_probability"):
                    np.maximum.at(sums[f"max_{name}"], zone, (values[name] * real).astype(float))
    return {c: sums[c] if name in paths else sums[c] * np.nan for c, name in _COLUMNS.items()}


def _notices(
    zones: GeoDataFrame, grid: Grid, summary: Mapping[str, Any], averaged: bool
) -> Iterator[Notice]:
    shapes, ids = zones.geometry.to_numpy(), zones["zone"].to_numpy()
    beyond = ~shapely.intersects(shapes, shapely.box(*grid.bounds))
    if beyond.any():
        yield Notice(
            "zones-beyond-grid",
            f"{beyond.sum()} of the {len(ids)} zones lie beyond this study's maps, and get 0: "
            f"{listing(ids[beyond], 4)}. Other floods may reach them.",
            f"{beyond.sum()} van de {len(ids)} gebieden liggen buiten de kaarten van deze studie "
            f"en krijgen 0: {listing(ids[beyond], 4)}. Andere overstromingen kunnen er wel komen.",
        )
    wet = zones["hectares_at_risk"].to_numpy() > 0
    if len(twice := ids[wet][_overlapping(shapes[wet])]):
        yield Notice(
            "zones-overlap",
            f"Zones overlap: {listing(twice)}. Each counts the shared area in full, so do not add "
            "them up.",
            f"Gebieden overlappen: {listing(twice)}. Elk telt het gedeelde oppervlak volledig mee; "
            "tel ze dus niet op.",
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
        )


def _overlapping(shapes: np.ndarray) -> np.ndarray:
    """Indices of the shapes that share over 1 % of the smaller one's area with another."""
    pairs = shapely.STRtree(shapes).query(shapes, predicate="intersects")
    pairs = pairs[:, pairs[0] < pairs[1]]
    shared = shapely.area(shapely.intersection(*shapes[pairs]))
    return np.unique(pairs[:, shared > 0.01 * shapely.area(shapes)[pairs].min(axis=0)])

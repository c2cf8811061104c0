"""What the vector forms of exposure and permanent water have in common."""

from __future__ import annotations

import numpy as np
import shapely
from geopandas import GeoDataFrame

from dikerisk.geo import projections
from dikerisk.geo.overlay import in_cells
from dikerisk.grid import Grid
from dikerisk.io.sources import Source
from dikerisk.io.tables import find_column
from dikerisk.language import Text
from dikerisk.notices import listing


def needed_column(layer: GeoDataFrame, name: str, source: Source) -> str:
    fields = [column for column in layer.columns if column != layer.active_geometry_name]
    column = find_column(fields, name, source)
    if column is None:
        choice = fields[0] if len(fields) == 1 else "FIELD"
        raise source.error(
            Text(
                "There is no field {}; the fields are {}", "Er is geen veld {}; de velden zijn {}"
            ).format(name, listing(fields, 20) or "-"),
            Text(
                'Say which holds it: {{ path = "...", columns = {{ {} = "{}" }} }}',
                'Geef aan in welk veld het staat: {{ path = "...", columns = {{ {} = "{}" }} }}',
            ).format(name, choice),
        )
    return column


def require_polygons(layer: GeoDataFrame, source: Source) -> None:
    others = np.flatnonzero(shapely.get_dimensions(layer.geometry.to_numpy()) < 2)
    if len(others):
        place = Text("feature {}", "object {}").format(listing(others + 1))
        raise source.error(
            Text("Points and lines cover no area", "Punten en lijnen bedekken geen oppervlak"),
            Text("Give polygons or a raster", "Geef vlakken of een raster"),
            place,
        )


def in_crs_of(geometries: np.ndarray, layer: GeoDataFrame, grid: Grid) -> np.ndarray:
    """Geometries from the layer's CRS in the grid's; None for those that have no place in it."""
    own = projections.horizontal(layer.crs.to_wkt()) or layer.crs
    move = projections.transformer(own, grid.crs)
    if move is None:
        return geometries
    moved = shapely.transform(geometries, lambda xy: np.column_stack(move.transform(*xy.T)))
    moved[~np.isfinite(shapely.bounds(moved)).all(axis=1)] = None
    return moved


def geometries_in_cells(layer: GeoDataFrame, grid: Grid) -> np.ndarray:
    return in_cells(in_crs_of(layer.geometry.to_numpy(), layer, grid), grid)

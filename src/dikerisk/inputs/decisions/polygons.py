"""The polygons that a table of measures names."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame, GeoSeries
from pyproj import CRS

from dikerisk.inputs.schema.values import Input
from dikerisk.io.findings import Findings, quoted, suggestion
from dikerisk.io.paths import Origin, to_source
from dikerisk.io.sources import Source
from dikerisk.io.tables import as_id, find_column
from dikerisk.io.tables.headers import fold
from dikerisk.io.tables.ids import match_ids
from dikerisk.io.tables.table import Table
from dikerisk.io.units import without_brackets
from dikerisk.io.vectors import read_vector, vector_files
from dikerisk.io.vectors.crs import datum_notices
from dikerisk.language import Text
from dikerisk.study import Study


def with_areas(
    frame: pd.DataFrame, spellings: Mapping[str, tuple[str, ...]], crs: CRS, findings: Findings
) -> pd.DataFrame:
    """The table with its areas as plain polygons in `crs`, if it has them as a GeoSeries.

    Without a column for them, a GeoDataFrame's geometry is the area of the rows that need one.
    """

    def columns(*names: str) -> list[str]:
        words = tuple(word for name in names for word in (name, *spellings[name]))
        return [c for c in frame.columns if fold(without_brackets(str(c))) in words]

    if not frame.columns.is_unique:
        return frame
    if named := columns("area"):
        column, shapes = named[0], frame[named[0]]
    elif isinstance(frame, GeoDataFrame) and frame.active_geometry_name in frame.columns:
        column = "area"
        shapes = frame.geometry.where(frame[columns("raise", "clear")].notna().any(axis=1))
    else:
        return frame
    if shapes.dtype != "geometry":
        return frame
    areas = GeoSeries(shapes)
    if areas.crs and areas.notna().any():
        findings.notices += datum_notices([(Text("the areas", "de gebieden"), areas.crs)], crs)
        areas = areas.to_crs(crs)
    plain = pd.DataFrame(frame.loc[:, frame.dtypes != "geometry"])
    return plain.assign(**{column: pd.Series(list(areas), frame.index, dtype=object)})


class Polygons:
    """Reads each layer once. Paths are relative to the table; problems go to its findings."""

    def __init__(self, table: Table, study: Study, allow_network: bool) -> None:
        self._table, self._study, self._allow_network = table, study, allow_network
        self._layers: dict[str, tuple[Source, GeoDataFrame]] = {}
        self.files: list[Path] = []

    def cells(self, column: str) -> list[str | shapely.Geometry]:
        """Paths; a DataFrame may hold polygons in the study's CRS instead."""
        return [
            x if isinstance(x, shapely.Geometry) else as_id(x) for x in self._table.cells(column)
        ]

    def shape(self, given: str | shapely.Geometry, wanted: str) -> shapely.Geometry | None:
        """The features with the id `wanted`, or all; None after a problem."""
        with self._table.findings.collecting():
            if isinstance(given, shapely.Geometry):
                source, shapes = self._table.source, np.array([shapely.make_valid(given)])
            else:
                source, layer = self._layer(given)
                shapes = (_with_id(layer, wanted, source) if wanted else layer).geometry.to_numpy()
            if (shapely.get_dimensions(shapes) < 2).any() or shapely.is_empty(shapes).all():
                raise source.error(
                    Text("An area is not a polygon", "Een gebied is geen vlak"),
                    Text("Give polygons", "Geef vlakken"),
                )
            return shapely.union_all(shapely.make_valid(shapes))
        return None

    def _layer(self, path: str) -> tuple[Source, GeoDataFrame]:
        if path not in self._layers:
            own, crs = self._table.source, self._study.settings.get("crs")
            origin = Origin(
                own.label,
                Text("column area", "kolom gebied"),
                own.path.parent if own.path else Path.cwd(),
            )
            source = to_source(Input(path=path), origin, allow_network=self._allow_network)
            layer = read_vector(source, CRS(crs) if crs else None, self._table.findings)
            grid = self._study.scene.grid
            self._table.findings.notices += datum_notices([(source.label, layer.crs)], grid.crs)
            self._layers[path] = source, layer.to_crs(grid.crs)
            self.files += vector_files(source)
        return self._layers[path]


def _with_id(layer: GeoDataFrame, wanted: str, source: Source) -> GeoDataFrame:
    if (column := find_column(list(layer.columns), "id", source)) is None:
        raise source.error(
            Text("The layer has no field id", "De laag heeft geen veld id"),
            Text(
                "Add it, or leave area_id empty for all",
                "Voeg het toe, of laat gebied_id leeg voor alle vlakken",
            ),
        )
    ids = layer[column].map(as_id)
    if wanted not in (found := match_ids([wanted], ids.unique())):
        remedy = suggestion(wanted, ids) + Text("Correct area_id", "Verbeter gebied_id")
        cause = Text("No feature has the id ", "Geen object heeft de id ") + quoted(wanted)
        raise source.error(cause, remedy)
    return layer[ids == found[wanted]]

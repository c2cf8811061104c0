"""Points from a table with a column for each coordinate."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame

from dikerisk.io.findings import Findings, quoted
from dikerisk.io.sources import Source
from dikerisk.io.tables.quantities import METRES, Quantity
from dikerisk.io.tables.reading import read_table
from dikerisk.io.vectors.layers import SEMICOLONS
from dikerisk.language import Text
from dikerisk.notices import listing

_USUAL = "{0} rd_{0} {0}_rd {0}_coord {0}_coordinate {0}_coordinaat {0}_coordinaten point_{0}"
_X = (*_USUAL.format("x").split(), "x_coordinaten_doorbraaklocatie", "easting")
_Y = (*_USUAL.format("y").split(), "y_coordinaten_doorbraaklocatie", "northing")
_LONGITUDE = ("longitude", "lon", "long", "lng", "lengtegraad")
_LATITUDE = ("latitude", "lat", "breedtegraad")
_REMEDY = Text("Check the column", "Controleer de kolom")
# The plausible sizes tell that 155.000 is 155 km, and that 5.125 is no 5125 degrees.
_METRES = Quantity(Text("a coordinate", "coördinaat"), _REMEDY, (-1e8, 1e8), (1000, 1e8), METRES)
_DEGREES = Quantity(
    Text("a number of degrees", "aantal graden"), _REMEDY, (-360, 360), (0, 360), ("degrees",)
)


def read_points(source: Source, findings: Findings) -> GeoDataFrame:
    """The selected rows by their number. Longitude and latitude are WGS 84; x and y have no CRS."""
    faults = Findings(notices=findings.notices)
    names = (*_X, *_Y, *_LONGITUDE, *_LATITUDE, *source.columns)
    table = read_table(replace(source, unit=None), names, faults)
    in_metres = table.find(*_X), table.find(*_Y)
    x_column, y_column = in_metres
    if None in in_metres:
        x_column, y_column = table.find(*_LONGITUDE), table.find(*_LATITUDE)
    if x_column is None or y_column is None:
        raise source.error(
            Text(
                "The table has no geometry, and no columns x and y or longitude and latitude; its "
                "columns are {}",
                "De tabel heeft geen geometrie, en geen kolommen x en y of longitude en latitude; "
                "de kolommen zijn {}",
            ).format(listing(map(quoted, table.headers), 12)),
            Text(
                "Give those headers to the coordinates of its points, or give a layer",
                "Geef de coördinaten van de punten die kolomkoppen, of geef een laag op",
            ),
        )
    table = replace(table, wide=(x_column, y_column))
    quantity = _DEGREES if None in in_metres else _METRES
    x, y = (table.numbers(column, quantity, required=False) for column in (x_column, y_column))
    if not faults.problems and (half := np.isnan(x) != np.isnan(y)).any():
        table.problem(
            half,
            Text("The point has only one coordinate", "Het punt heeft maar één coördinaat"),
            Text("Fill in the other", "Vul de andere in"),
        )
    faults.raise_problems()
    points = np.where(np.isnan(x), None, shapely.points(np.nan_to_num(x), np.nan_to_num(y)))
    fields = pd.DataFrame(
        table.frame.drop(columns=[x_column, y_column, "geometry"], errors="ignore")
    )
    layer = GeoDataFrame(fields, geometry=points, crs=4326 if quantity is _DEGREES else None)
    layer.attrs[SEMICOLONS] = table.semicolons
    return layer

"""GeoJSON, read without GDAL, which would follow a link in the file and guess at dates and CRS."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame
from pyproj import CRS
from shapely.errors import ShapelyError

from dikerisk.geo.projections import bounds_fit
from dikerisk.io.findings import Findings, quoted
from dikerisk.io.sources import Source
from dikerisk.io.tables.decoding import decode, read_bytes
from dikerisk.io.tables.headers import header_key
from dikerisk.io.vectors.crs import parse_crs
from dikerisk.language import Text

#: The column for the id that a feature has outside its fields.
FEATURE_ID = "id (of the feature)"
MAX_BYTES = 1_000_000_000
_MALFORMED = (ShapelyError, ValueError, TypeError, LookupError, AttributeError, RecursionError)


def read_geojson(path: Path, source: Source, findings: Findings) -> GeoDataFrame:
    """Without a `crs` member it is in degrees, as the standard says, or else it has no CRS."""
    try:
        content = json.loads(decode(read_bytes(path, source, MAX_BYTES), source, findings))
    except (json.JSONDecodeError, RecursionError) as error:
        raise source.error(
            Text(
                "The file is not valid JSON; it may be cut off",
                "Het bestand is geen geldige JSON; mogelijk is het afgebroken",
            ),
            Text("Export or copy it again", "Exporteer of kopieer het opnieuw"),
            Text("line {}", "regel {}").format(error.lineno)
            if isinstance(error, json.JSONDecodeError)
            else "",
        ) from None
    kind = content.get("type") if isinstance(content, dict) else None
    features = content.get("features") if kind == "FeatureCollection" else [content]
    if kind not in ("FeatureCollection", "Feature") or not isinstance(features, list):
        raise source.error(
            Text(
                "The file is JSON without GeoJSON features, and other JSON is not read",
                "Het bestand is JSON zonder GeoJSON-objecten, en andere JSON wordt niet gelezen",
            ),
            Text(
                "Export a layer as GeoJSON, or save a table as CSV with a header row",
                "Exporteer een laag als GeoJSON, of sla een tabel op als CSV met een kopregel",
            ),
        )
    records, shapes = [], []
    for number, feature in enumerate(features, 1):
        try:
            records.append(dict(feature.get("properties") or {}))
            shapes.append(_shape(feature.get("geometry")))
        except _MALFORMED:
            raise source.error(
                Text("This is not a valid GeoJSON feature", "Dit is geen geldig GeoJSON-object"),
                Text("Export the layer again", "Exporteer de laag opnieuw"),
                Text("feature {}", "object {}").format(number),
            ) from None
    fields = pd.DataFrame(records, index=range(len(records)), dtype=object)
    layer = GeoDataFrame(fields.drop(columns="geometry", errors="ignore"), geometry=shapes)
    if "id" not in map(header_key, fields) and any("id" in feature for feature in features):
        layer[FEATURE_ID] = pd.Series([feature.get("id") for feature in features], dtype=object)
    crs = _declared_crs(content.get("crs"), source)
    if crs is None and len(layer) and bounds_fit(CRS.from_epsg(4326), layer.total_bounds):
        crs = CRS.from_epsg(4326)
    return layer.set_crs(crs) if crs else layer


def _shape(geometry: dict[str, Any] | None) -> shapely.Geometry | None:
    if not geometry:
        return None
    try:
        with np.errstate(invalid="ignore"):  # a NaN is refused later, with the layer's name
            return shapely.geometry.shape(geometry)
    except _MALFORMED:
        return shapely.geometry.shape({**geometry, "coordinates": _flat(geometry["coordinates"])})


def _flat(coordinates: list[Any]) -> list[Any]:
    """Without Z and M, which not every point needs to have."""
    nested = coordinates and isinstance(coordinates[0], list)
    return [_flat(inner) for inner in coordinates] if nested else coordinates[:2]


def _declared_crs(member: Any, source: Source) -> CRS | None:
    if member is None:
        return None
    try:
        properties = member["properties"]
        return parse_crs(properties.get("name") or properties["code"])
    except _MALFORMED:
        raise source.error(
            Text(
                "The CRS {} is not understood; a link is not followed",
                "Het CRS {} wordt niet begrepen; een verwijzing wordt niet gevolgd",
            ).format(quoted(json.dumps(member), 90)),
            Text(
                "Export the layer again, with a CRS such as EPSG:28992",
                "Exporteer de laag opnieuw, met een CRS zoals EPSG:28992",
            ),
        ) from None

"""Zones that come apart from a study."""

from __future__ import annotations

from pathlib import Path

import pandas as pd
import shapely
from geopandas import GeoDataFrame

from dikerisk.inputs.schema.values import Input
from dikerisk.io.findings import Findings, quoted
from dikerisk.io.paths import Origin, to_source
from dikerisk.io.sources import Source
from dikerisk.io.tables.ids import as_id
from dikerisk.io.tables.table import Table
from dikerisk.io.vectors.layers import MissingCrs, read_features
from dikerisk.notices import listing

_NAMES = ("id", "zone", "name")


def zone_source(layer: GeoDataFrame | str | Path, id_field: str | None) -> Source:
    """A path may end in `|layername=NAME`."""
    columns = {"id": id_field} if id_field else {}
    if not isinstance(layer, str | Path):
        return Source("zones", data=layer, columns=columns)
    given = Input(path=str(layer), columns=columns)
    return to_source(given, Origin("", "zones", Path.cwd()), allow_network=False)


def read_zones(source: Source, findings: Findings) -> GeoDataFrame:
    """Polygons with `id`, in their own CRS. Raises `InputError`."""
    try:
        features = read_features(source, None, findings)
    except MissingCrs:
        raise source.error("The layer has no CRS", "Save it with its CRS") from None
    fields = Table(pd.DataFrame(features.drop(columns="geometry")), source, findings, _NAMES)
    remedy = f"Name the field with --id (id_field); the layer has {listing(fields.headers, 20)}"
    chosen = source.columns.get("id", "")
    known = chosen.casefold() in (name.casefold() for name in fields.headers)
    if (chosen and not known) or (column := fields.find(*_NAMES)) is None:
        raise source.error(f"There is no field {quoted(chosen or 'id')} to name the zones", remedy)
    ids = features[column].map(as_id)
    faults = (
        (
            shapely.get_dimensions(features.geometry.to_numpy()) != 2,
            "A zone must be a polygon",
            "Check that it is the right layer, or remove these features",
        ),
        (ids == "", f"{quoted(column)} is empty", remedy),
        (
            ids.duplicated(keep=False) & (ids != ""),
            f"Zones have the same {quoted(column)}",
            f"{remedy}. Or merge a zone's pieces into one feature",
        ),
    )
    for rows, cause, cure in faults:
        if rows.any():
            findings.problem(source.label, f"feature {listing(features.index[rows])}", cause, cure)
    findings.raise_problems()
    return GeoDataFrame(
        {"id": ids.to_numpy()}, geometry=features.geometry.to_numpy(), crs=features.crs
    )

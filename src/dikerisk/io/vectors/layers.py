"""A layer with a CRS that fits it, and valid, flat geometry."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame
from pyproj import CRS

from dikerisk.errors import InputError, Problem
from dikerisk.geo.projections import bounds_fit, is_swapped
from dikerisk.io.findings import Findings
from dikerisk.io.sources import Source
from dikerisk.io.tables.headers import fold
from dikerisk.io.tables.ids import as_id
from dikerisk.io.tables.selection import select_rows
from dikerisk.io.tables.table import Table, check_choices
from dikerisk.io.vectors.crs import flat_crs, is_map_crs
from dikerisk.io.vectors.formats import is_point_table, open_layer
from dikerisk.language import Text
from dikerisk.notices import listing

#: What `columns` may name beside a layer's fields, for points in a table.
COORDINATES = ("x", "y", "longitude", "latitude")
#: In a layer's `attrs`: whether it came from a text file with semicolons.
SEMICOLONS = "semicolons"
_GIVE_A_LAYER = Text(
    "Give a layer of points, lines or polygons", "Geef een laag met punten, lijnen of vlakken"
)


class MissingCrs(InputError):
    """Told apart, because it only follows from a fault if the study's own `crs` was refused."""


def read_vector(source: Source, default_crs: CRS | None, findings: Findings) -> GeoDataFrame:
    """A layer in its own CRS or else the default, in 2D and repaired, with a plain row index.

    Features without geometry are left out with a notice. Raises `InputError`.
    """
    layer = read_features(source, default_crs, findings)
    return without_blanks(layer, source, findings).reset_index(drop=True)


def without_blanks(layer: GeoDataFrame, source: Source, findings: Findings) -> GeoDataFrame:
    """The features that have geometry, with a notice of the others."""
    blank = layer.geometry.isna().to_numpy()
    if blank.any():
        named = [name for name in layer if fold(name) in ("id", "zone", "name", "naam")]
        column = source.columns.get("id") or next(iter(named), "")
        names = layer[column][blank].map(as_id) if column in layer else [""] * blank.sum()
        pairs = zip(layer.index[blank], names, strict=True)
        numbers = listing(f"{number} ({name})" if name else number for number, name in pairs)
        findings.notice(
            "no-geometry",
            f"Features without geometry in {source.label} were left out: {numbers}.",
            f"Objecten zonder geometrie in {source.label} zijn weggelaten: {numbers}.",
            source.key,
        )
    return layer[~blank]


def read_features(source: Source, default_crs: CRS | None, findings: Findings) -> GeoDataFrame:
    """As `read_vector`, but indexed by feature number and with None for missing geometry."""
    if is_point_table(source):
        from dikerisk.io.vectors.points import read_points  # tables are read from layers too

        layer = read_points(source, findings)
    else:
        layer = _selected(source, findings)
    shapes = shapely.force_2d(layer.geometry.to_numpy())
    shapes[shapely.is_empty(shapes)] = None
    if shapely.is_missing(shapes).all():
        raise source.error(
            Text("No feature has geometry", "Geen enkel object heeft een geometrie"), _GIVE_A_LAYER
        )
    crs = _fitting_crs(shapes, layer.crs, default_crs, source)
    shapes = _repaired(shapes, layer.index, source, findings)
    features = GeoDataFrame(pd.DataFrame(layer.drop(columns="geometry")), geometry=shapes, crs=crs)
    features.attrs[SEMICOLONS] = layer.attrs.get(SEMICOLONS, False)
    return features


def read_with_fields(
    source: Source,
    default_crs: CRS | None,
    findings: Findings,
    names: Sequence[str],
    *,
    keep_blanks: bool = False,
    units_of: Sequence[str] = (),
) -> tuple[GeoDataFrame, Table]:
    """A layer by feature number, and its fields as a table that may have the columns `names`."""
    check_choices(source, (*names, *units_of, *(COORDINATES if is_point_table(source) else ())))
    layer = read_features(source, default_crs, findings)
    semicolons = layer.attrs[SEMICOLONS]
    layer = layer if keep_blanks else without_blanks(layer, source, findings)
    fields = pd.DataFrame(layer.drop(columns="geometry"))
    return layer, Table(fields, source, findings, names, semicolons)


def _selected(source: Source, findings: Findings) -> GeoDataFrame:
    stored = source.data if source.path is None else open_layer(source, findings)
    if not isinstance(stored, GeoDataFrame) or stored.active_geometry_name not in stored.columns:
        raise source.error(Text("This has no geometry", "Dit heeft geen geometrie"), _GIVE_A_LAYER)
    if stored.empty:
        raise source.error(
            Text("The layer has no features", "De laag heeft geen objecten"),
            Text("Give a layer that does", "Geef een laag die wel objecten heeft"),
        )
    fields = numbered(pd.DataFrame(stored.drop(columns=stored.active_geometry_name)), "feature")
    fields = select_rows(fields.drop(columns="geometry", errors="ignore"), source)
    shapes = stored.geometry.to_numpy()[fields.index - 1]
    return GeoDataFrame(fields, geometry=shapes, crs=stored.crs)


def numbered(frame: pd.DataFrame, word: str) -> pd.DataFrame:
    """A copy with text headers and rows numbered from 1. A named index becomes a column."""
    named = [name for name in frame.index.names if name is not None and name not in frame.columns]
    frame = frame.reset_index(named) if named else frame.copy()
    frame.columns = pd.Index([str(column) for column in frame.columns], dtype=object)
    frame.index = pd.RangeIndex(1, len(frame) + 1, name=word)
    return frame


def _fitting_crs(shapes: np.ndarray, own: CRS | None, default: CRS | None, source: Source) -> CRS:
    crs = own if is_map_crs(own) else default
    if crs is None:
        cause = Text(
            "The layer has no CRS, and none is given",
            "De laag heeft geen CRS, en er is er geen opgegeven",
        )
        remedy = Text(
            'Save it with its CRS, or put crs = "EPSG:28992" (RD New) at the top of the study',
            'Sla de laag op met haar CRS, of zet crs = "EPSG:28992" (RD New) bovenaan de studie',
        )
        raise MissingCrs(Problem(source.label, "", cause, remedy, source.key))
    whose, crs = (
        Text("its CRS", "het eigen CRS")
        if crs is own
        else Text("the study CRS", "het opgegeven CRS"),
        flat_crs(crs),
    )
    if not np.isfinite(shapely.get_coordinates(shapes)).all():
        raise source.error(
            Text("Some coordinates are not numbers", "Sommige coördinaten zijn geen getallen"),
            Text("Repair or remove those features", "Herstel of verwijder die objecten"),
        )
    west, south, east, north = bounds = shapely.total_bounds(shapes)
    if not bounds_fit(crs, bounds):
        remedy = Text(
            "Assign the CRS that the coordinates are really in, and save the layer with it",
            "Ken het CRS toe waarin de coördinaten echt staan, en sla de laag daarmee op",
        )
        if is_swapped(crs, bounds):
            remedy = Text(
                "Swap x and y: they fit the other way round",
                "Verwissel x en y: andersom passen ze wel",
            )
        elif is_point_table(source):
            remedy = Text(
                "Give x and y in that CRS, or name columns in degrees longitude and latitude",
                "Geef x en y in dat CRS, of noem kolommen in graden longitude en latitude",
            )
        x, y = (f"{west:.7g}", f"{east:.7g}"), (f"{south:.7g}", f"{north:.7g}")
        raise source.error(
            Text(
                "The coordinates (x {} to {}, y {} to {}) do not fit {}, {}",
                "De coördinaten (x {} tot {}, y {} tot {}) passen niet bij {}, {}",
            ).format(*x, *y, whose, crs.name),
            remedy,
        )
    return crs


def _repaired(
    shapes: np.ndarray, index: pd.Index, source: Source, findings: Findings
) -> np.ndarray:
    invalid = (shapely.get_dimensions(shapes) == 2) & ~shapely.is_valid(shapes)
    for position in np.flatnonzero(invalid):
        # Piece by piece, or the overlap of two pieces would become a hole.
        pieces = shapely.make_valid(shapely.get_parts(shapes[position]))
        pieces = shapely.get_parts(shapely.get_parts(pieces))
        areas = pieces[shapely.get_dimensions(pieces) == 2]
        shapes[position] = shapely.union_all(areas) if len(areas) else None
    if invalid.any():
        numbers = listing(index[invalid])
        findings.notice(
            "polygons-repaired",
            f"Invalid polygons in {source.label} were repaired: feature {numbers}.",
            f"Ongeldige vlakken in {source.label} zijn hersteld: object {numbers}.",
            source.key,
        )
    return shapes

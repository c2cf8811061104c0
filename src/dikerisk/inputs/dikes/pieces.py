"""Features that share an id, as one."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoSeries

from dikerisk.geo.outlines import SNAP, enclosed, loose_ends
from dikerisk.geo.projections import metric_crs
from dikerisk.io.tables.ids import as_id
from dikerisk.io.tables.table import Table
from dikerisk.language import Text
from dikerisk.notices import listing

#: Features that share more of their length or area are copies, and no pieces.
_OVERLAP = 0.1


def joined_pieces(
    fields: Table, shapes: GeoSeries, ids: np.ndarray, columns: Sequence[str]
) -> tuple[GeoSeries, np.ndarray]:
    """The first piece of each id gets the whole shape; also gives which rows are later pieces.

    Pieces are all lines or all polygons, hardly overlap, and agree in `columns`.
    """
    whole, later = shapes.to_numpy().copy(), np.zeros(len(ids), bool)
    repeated = np.flatnonzero(pd.Series(ids).duplicated(keep=False).to_numpy() & (ids != ""))
    for rows in pd.Series(repeated).groupby(ids[repeated]).agg(list):
        agree = all(len({as_id(c) for c in fields.frame[name].iloc[rows]}) == 1 for name in columns)
        if agree and (union := _union(whole[rows])) is not None:
            whole[rows[0]], later[rows[1:]] = union, True
    return GeoSeries(whole, index=shapes.index, crs=shapes.crs), later


def _union(pieces: np.ndarray) -> shapely.Geometry | None:
    dimension, *others = set(shapely.get_dimensions(pieces).tolist())
    if others or dimension < 1:
        return None
    union, size = shapely.union_all(pieces), shapely.area if dimension == 2 else shapely.length
    if size(pieces).sum() - size(union) > _OVERLAP * size(pieces).max():
        return None
    # In normal form, so that the order of the pieces shows nowhere.
    return shapely.normalize(union if dimension == 2 else shapely.line_merge(union))


def areas_within_lines(fields: Table, shapes: GeoSeries, ids: np.ndarray) -> GeoSeries:
    """Rings that are drawn as lines, as polygons; None, with a problem, where a line is open."""
    is_line = shapely.get_dimensions(shapes.to_numpy()) == 1
    if not is_line.any():
        return shapes
    lines = shapes[is_line].to_crs(metric_crs(shapes))
    areas = GeoSeries([enclosed(np.array([line])) for line in lines], lines.index, lines.crs)
    if (is_open := areas.isna().to_numpy()).any():
        ends = shapely.points(loose_ends(shapely.union_all(lines.iloc[is_open.argmax()])))
        # Ends that meet within the tolerance are not where the fault is.
        alone = (shapely.distance(ends[:, None], ends) <= SNAP).sum(axis=1) == 1
        places = shapely.get_coordinates(GeoSeries(ends[alone], crs=lines.crs).to_crs(shapes.crs))
        rows = np.flatnonzero(is_line)[is_open]
        fields.problem(
            np.isin(np.arange(len(ids)), rows),
            Text(
                "A ring must be a polygon or a closed line, but the line of {} is open at {}",
                "Een dijkring moet een vlak of een gesloten lijn zijn, maar de lijn van {} is open "
                "bij {}",
            ).format(listing(ids[rows]), listing((f"({x:.7g}, {y:.7g})" for x, y in places), 2)),
            Text(
                "Close it, also along high ground, and give all pieces of a ring the same id",
                "Sluit de lijn, ook langs hoge gronden, en geef alle stukken van een dijkring "
                "hetzelfde id",
            ),
        )
    result = shapes.copy()
    result[is_line] = areas.to_crs(shapes.crs)
    return result

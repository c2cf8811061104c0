"""Which lengths of the rings a study covers, and which it leaves out."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import shapely
from geopandas import GeoDataFrame

from dikerisk.geo.overlay import single_parts

#: In m. An outline and a dike's own line come from different sources, and differ by this much.
_BESIDE = 250.0
#: In m. A section that runs beside the outline, as on wide dunes, stands for it up to this far.
_FURTHEST = 1_000.0


class Lengths(NamedTuple):
    """Arrays of lines, beside the sections that are lines themselves."""

    studied: np.ndarray
    left_out: np.ndarray
    #: Whether these are known to be dikes. A ring's edge can also be high ground.
    are_dikes: bool = False


NO_LENGTHS = Lengths(np.empty(0, object), np.empty(0, object))


def studied_lengths(
    rings: GeoDataFrame, sections: GeoDataFrame, given: GeoDataFrame | None
) -> Lengths:
    """From the layer `lengths` if the results have it, or else from the edges without a section.

    Points say nothing of the length that they stand for, so then none is known.
    """
    if given is not None:
        shapes, studied = given.geometry.to_numpy(), given["studied"].to_numpy(bool)
        return Lengths(shapes[studied], shapes[~studied], are_dikes=True)
    dikes, _ = single_parts(sections.geometry.to_numpy())
    dikes = shapely.simplify(dikes[shapely.get_dimensions(dikes) > 0], _BESIDE / 25)
    if not len(dikes) or not len(rings):
        return NO_LENGTHS
    edges = shapely.simplify(shapely.boundary(rings.geometry.to_numpy()), _BESIDE / 25)
    corners, owners = shapely.get_coordinates(dikes, return_index=True)
    found, distances = shapely.STRtree(edges).query_nearest(
        shapely.points(corners), _FURTHEST, return_distance=True
    )
    apart = np.zeros(len(dikes))
    np.maximum.at(apart, owners[found[0]], distances)
    covered = shapely.union_all(shapely.buffer(dikes, _BESIDE + apart, quad_segs=3))
    gaps, _ = single_parts(shapely.line_merge(shapely.difference(edges, covered)))
    return NO_LENGTHS._replace(left_out=gaps[shapely.length(gaps) > _BESIDE])

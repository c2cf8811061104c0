"""The land within a line that is drawn around it."""

from __future__ import annotations

import numpy as np
import shapely

#: In m: ends this near to each other are meant to meet.
SNAP = 1.0
#: The share of the lines that may lie outside the land, as overshoots do.
_LOOSE = 0.01


def enclosed(lines: np.ndarray) -> shapely.Geometry | None:
    """The area within lines in m, in any order and direction; None if they do not close."""
    network = shapely.union_all(lines)
    ends = loose_ends(network)
    points = shapely.points(ends)
    pairs = shapely.STRtree(points).query(points, "dwithin", SNAP).T
    bridges = shapely.linestrings(ends[pairs[pairs[:, 0] < pairs[:, 1]]])
    network = shapely.union_all([network, *bridges])
    area = shapely.build_area(network)
    if area.is_empty or network.difference(area.buffer(SNAP)).length > _LOOSE * network.length:
        return None
    return area


def loose_ends(lines: shapely.Geometry) -> np.ndarray:
    """Rows of x and y where a line stops and no other goes on."""
    return shapely.get_coordinates(shapely.boundary(lines))

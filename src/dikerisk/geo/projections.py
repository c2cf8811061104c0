"""Questions about coordinate reference systems."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np
from affine import Affine
from pyproj import CRS, Geod, Transformer
from pyproj.exceptions import ProjError

from dikerisk.grid import Window

#: A CRS may carry the grid if its areas are true to within this share.
_AREA_ERROR = 0.01
#: Degrees by which data may lie outside the area that their CRS is meant for.
_MARGIN = 5.0
_UTM_MARGIN = 15.0
#: In cells: about the most that a reprojected position is off.
_POSITION_ERROR = 1e-4
_RADIUS = 6.37e6
_EARTH = Geod(ellps="WGS84")


@lru_cache(maxsize=64)
def horizontal(definition: str) -> CRS | None:
    """The CRS without its heights; None if it does not say where on earth a point is.

    Equal definitions give one object, so that hundreds of maps are compared by identity.
    """
    crs = CRS(definition)
    while crs.is_compound or crs.is_bound:
        inner = crs.sub_crs_list[0] if crs.sub_crs_list else crs.source_crs
        if inner is None or (crs.is_bound and inner.to_authority() is None):
            break
        crs = inner
    if not (crs.is_projected or crs.is_geographic):
        return None
    code = crs.to_authority()
    return CRS.from_authority(*code) if code else crs


def transformer(source: CRS, target: CRS) -> Transformer | None:
    """From x and y in one CRS to the other; None if they are the same."""
    return None if source is target else _transformer(source.srs, target.srs)


@lru_cache(maxsize=64)
def _transformer(source: str, target: str) -> Transformer | None:
    if source == target or CRS(source).equals(target, ignore_axis_order=True):
        return None
    return Transformer.from_crs(source, target, always_xy=True)


@lru_cache(maxsize=64)
def _to_degrees(definition: str) -> Transformer:
    # On the CRS's own datum: a shift of 100 m does not matter here, and looking for one is slow.
    crs = CRS(definition)
    return Transformer.from_crs(crs, crs.geodetic_crs, always_xy=True)


def apply(t: Affine, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return t.a * x + t.b * y + t.c, t.d * x + t.e * y + t.f


def over_window(
    move: Callable[[np.ndarray, np.ndarray], tuple[np.ndarray, np.ndarray]],
    window: Window,
    cell_area: float,
) -> tuple[np.ndarray, np.ndarray]:
    """`move(column, row)` for a window's cells, where `move` changes the CRS.

    Transforming a point takes a hundred times longer than reading a cell. So it is done on a
    lattice that is fixed to the raster, whatever the window, and interpolated in between. A chord
    of length L leaves the globe by L^2 / 8R, which sets the lattice's step.
    """
    size = math.sqrt(cell_area)
    step = int(np.clip(math.sqrt(4 * _RADIUS * _POSITION_ERROR / size), 1, 64))
    rows, columns = (np.arange(span.start, span.stop) for span in window.slices)
    nodes = (np.arange(n[0] // step, n[-1] // step + 2) * float(step) for n in (columns, rows))
    down, across = rows // step - rows[0] // step, columns // step - columns[0] // step

    def interpolated(at_nodes: np.ndarray) -> np.ndarray:
        with np.errstate(invalid="ignore"):
            slopes = np.diff(at_nodes, axis=1).take(across, axis=1)
            lines = at_nodes.take(across, axis=1) + slopes * (columns % step / step)
            return lines[down] + np.diff(lines, axis=0)[down] * (rows % step / step)[:, None]

    x, y = move(*np.meshgrid(*nodes))
    return interpolated(x), interpolated(y)


def outline(height: int, width: int) -> tuple[np.ndarray, np.ndarray]:
    """Columns and rows along a rectangle's edge, close enough to follow it into another CRS."""
    along = np.linspace(0, 1, 33)
    start, end = np.zeros_like(along), np.ones_like(along)
    return np.r_[along, end, along, start] * width, np.r_[start, along, end, along] * height


def degrees(crs: CRS, transform: Affine, column: float, row: float) -> tuple[float, float]:
    """Longitude and latitude of a place in a raster."""
    x, y = apply(transform, np.array(column), np.array(row))
    return _to_degrees(crs.srs).transform(float(x), float(y))


def true_cell_area(crs: CRS, transform: Affine, column: float, row: float) -> float:
    """The area in m2 on the ground of the cell at this place."""
    columns, rows = column + np.array([0, 1, 1, 0]), row + np.array([0, 0, 1, 1])
    corners = _to_degrees(crs.srs).transform(*apply(transform, columns, rows))
    return abs(_EARTH.polygon_area_perimeter(*corners)[0])


def keeps_areas(crs: CRS, x: float, y: float) -> bool:
    """Whether the CRS is in metres, and 1 m2 around this point is about 1 m2 on the ground."""
    if not crs.is_projected or any(a.unit_conversion_factor != 1 for a in crs.axis_info[:2]):
        return False
    return abs(true_cell_area(crs, Affine(100, 0, x, 0, 100, y), 0, 0) / 1e4 - 1) < _AREA_ERROR


def fitting_crs(longitude: float, latitude: float) -> CRS:
    """RD New in the Netherlands, elsewhere the UTM zone."""
    if 3.2 <= longitude <= 7.3 and 50.7 <= latitude <= 53.7:
        return CRS.from_epsg(28992)
    zone = int((longitude + 180) % 360 // 6) + 1
    return CRS.from_epsg((32600 if latitude >= 0 else 32700) + zone)


def fits(crs: CRS, transform: Affine, height: int, width: int) -> bool:
    """Whether a raster's coordinates can be in this CRS."""
    x, y = apply(transform, np.array([0, width, width, 0]), np.array([0, 0, height, height]))
    like_degrees = np.abs(x).max() <= 361 and np.abs(y).max() <= 91
    if crs.is_geographic:
        return bool(like_degrees)
    if like_degrees and abs(transform.determinant) < 0.05**2:
        return False
    try:
        longitude, latitude = degrees(crs, transform, width / 2, height / 2)
    except ProjError:
        return False
    if not (math.isfinite(longitude) and math.isfinite(latitude)):
        return False
    area = crs.area_of_use
    if area is None:
        return True
    margin = _UTM_MARGIN if crs.utm_zone else _MARGIN
    span = (area.east - area.west) % 360 or 360
    east_of_edge = (longitude - area.west + margin) % 360
    return east_of_edge <= span + 2 * margin and (
        area.south - _MARGIN <= latitude <= area.north + _MARGIN
    )


def crs_name(crs: CRS) -> str:
    return crs.srs if len(crs.srs) < 20 else crs.name

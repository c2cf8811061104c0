"""Questions about coordinate reference systems."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np
import shapely
from affine import Affine
from pyproj import CRS, Geod, Transformer
from pyproj.exceptions import ProjError

from dikerisk.grid import Window

if TYPE_CHECKING:
    from geopandas import GeoSeries

#: A CRS may carry the grid if its areas are true to within this share.
_AREA_ERROR = 0.01
#: Degrees by which data may lie outside the area that their CRS is meant for.
#: National grids hardly pass the border, but local models lie at their origin; UTM zones are
#: stretched over whole countries.
_MARGIN, _UTM_MARGIN = 3.0, 15.0
_RD_NEW = 28992
#: In cells: about the most that a reprojected position is off.
_POSITION_ERROR = 1e-4
_RADIUS = 6.37e6
#: In m: the semi-major axis of RD New's ellipsoid, and how far rounding may move a point.
_BESSEL, _SAME_PLACE = 6377397.155, 10.0
_EARTH = Geod(ellps="WGS84")


@lru_cache(maxsize=64)
def horizontal(definition: str) -> CRS | None:
    """The CRS without its heights; None if it does not say where on earth a point is.

    Equal definitions give one object, so that hundreds of maps are compared by identity.
    """
    crs = CRS(definition)
    while crs.is_compound or crs.is_bound:
        inner = crs.sub_crs_list[0] if crs.sub_crs_list else crs.source_crs
        if inner is None or (crs.is_bound and _code(inner) is None):
            break
        crs = inner
    if not (crs.is_projected or crs.is_geographic):
        return None
    code = _code(crs)
    return CRS.from_authority(*code) if code else crs


def _code(crs: CRS) -> tuple[str, str] | None:
    return crs.to_authority() or (("EPSG", str(_RD_NEW)) if _is_rd_new(crs) else None)


def _is_rd_new(crs: CRS) -> bool:
    """Older programs write RD New with rounded parameters and without its datum."""
    if not crs.is_projected or crs.is_bound or crs.is_compound:
        return False
    if crs.ellipsoid is None or abs(crs.ellipsoid.semi_major_metre - _BESSEL) > 1:
        return False
    corners = [0, 300_000, 0, 300_000], [300_000, 300_000, 630_000, 630_000]
    try:
        own, official = (_to_degrees(srs).transform(*corners) for srs in (crs.srs, "EPSG:28992"))
    except ProjError:
        return False
    return bool(np.max(_EARTH.inv(*own, *official)[2]) < _SAME_PLACE)


def lacks_datum_shift(source: CRS, target: CRS) -> bool:
    """Whether PROJ knows no way between the datums, and takes them for one ("ballpark").

    Datums on the earth's own ellipsoid differ by a metre or so, which is let pass.
    """
    return source is not target and _lacks_datum_shift(source.srs, target.srs)


@lru_cache(maxsize=64)
def _lacks_datum_shift(source: str, target: str) -> bool:
    ellipsoids = [CRS(definition).ellipsoid for definition in (source, target)]
    if all(e is not None and abs(e.semi_major_metre - _EARTH.a) < 1 for e in ellipsoids):
        return False
    if _transformer(source, target) is None:
        return False
    try:
        Transformer.from_crs(source, target, allow_ballpark=False)
    except ProjError:
        return True
    return False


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
        return CRS.from_epsg(_RD_NEW)
    zone = int((longitude + 180) % 360 // 6) + 1
    return CRS.from_epsg((32600 if latitude >= 0 else 32700) + zone)


def metric_crs(shapes: GeoSeries) -> CRS:
    """The shapes' own CRS if its unit is the metre on the ground, or else a local one that is."""
    crs = shapes.crs
    in_metres = crs.is_projected and crs.axis_info[0].unit_conversion_factor == 1
    if in_metres and "Pseudo-Mercator" not in crs.name:
        return crs
    middle = np.median(shapely.get_coordinates(shapes.to_numpy()), axis=0)
    return fitting_crs(*_to_degrees(crs.srs).transform(*middle))


def fits(crs: CRS, transform: Affine, height: int, width: int) -> bool:
    """Whether a raster's coordinates can be in this CRS."""
    x, y = apply(transform, np.array([0, width, width, 0]), np.array([0, 0, height, height]))
    return bounds_fit(crs, (x.min(), y.min(), x.max(), y.max()), abs(transform.determinant))


def bounds_fit(crs: CRS, bounds: Sequence[float], cell_area: float = 0.0) -> bool:
    """Whether coordinates within these bounds can be in this CRS.

    Small numbers are taken for degrees, unless they are of a raster with cells too large for that.
    """
    west, south, east, north = bounds
    like_degrees = max(abs(west), abs(east)) <= 361 and max(abs(south), abs(north)) <= 91
    if not all(map(math.isfinite, bounds)):
        return False
    if crs.is_geographic:
        return bool(like_degrees)
    if like_degrees and cell_area < 0.05**2:
        return False
    margin = _UTM_MARGIN if crs.utm_zone else _MARGIN
    is_near = _in_area_of_use(crs, (west + east) / 2, (south + north) / 2, margin)
    return is_near and not is_swapped(crs, bounds)


def is_swapped(crs: CRS, bounds: Sequence[float]) -> bool:
    """Whether the bounds lie where the CRS is used only once x and y change places."""
    x, y = (bounds[0] + bounds[2]) / 2, (bounds[1] + bounds[3]) / 2
    return not _in_area_of_use(crs, x, y, 0) and _in_area_of_use(crs, y, x, 0)


def _in_area_of_use(crs: CRS, x: float, y: float, margin: float) -> bool:
    try:
        longitude, latitude = _to_degrees(crs.srs).transform(x, y)
    except ProjError:
        return False
    if not (math.isfinite(longitude) and math.isfinite(latitude)):
        return False
    if (area := crs.area_of_use) is None:
        return True
    span = (area.east - area.west) % 360 or 360
    return (
        area.south - margin <= latitude <= area.north + margin
        and (longitude - area.west + margin) % 360 <= span + 2 * margin
    )


def crs_name(crs: CRS) -> str:
    return crs.srs if len(crs.srs) < 20 else crs.name

"""Points as a script gives them: numbers, sequences, shapely points or a layer."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame, GeoSeries
from pyproj import CRS
from pyproj.exceptions import ProjError

from dikerisk.errors import InputError, Problem
from dikerisk.io.findings import quoted
from dikerisk.io.vectors.crs import flat_crs
from dikerisk.language import Text


class Points(NamedTuple):
    #: NaN for a point that is empty or masked.
    x: np.ndarray
    y: np.ndarray
    crs: CRS | None
    index: pd.Index
    is_single: bool


def as_points(x: Any, y: Any, crs: Any) -> Points:
    """Raises `TypeError` for what is no point, and `InputError` for a CRS that cannot be theirs."""
    index = x.index if isinstance(x, pd.Series | GeoDataFrame) else None
    crs = _crs(crs, x.crs if isinstance(x, GeoSeries | GeoDataFrame) else None)
    x, y = _coordinates(x) if y is None else (_numbers(x), _numbers(y))
    if x.shape != y.shape or x.ndim > 1:
        raise ValueError(f"x and y need one length, but have shapes {x.shape} and {y.shape}")
    index = pd.RangeIndex(x.size) if index is None else index
    return Points(np.atleast_1d(x), np.atleast_1d(y), crs, index, x.ndim == 0)


def _numbers(given: Any) -> np.ndarray:
    try:
        return np.ma.filled(np.ma.asarray(given, float), np.nan)
    except (TypeError, ValueError):
        raise TypeError(f"coordinates are numbers, not {quoted(given)}") from None


def _coordinates(points: Any) -> tuple[np.ndarray, np.ndarray]:
    given = np.asarray(points.geometry if isinstance(points, GeoDataFrame) else points, object)
    if given.size and not shapely.is_geometry(given).any():
        if (pairs := _numbers(given)).ndim not in (1, 2) or pairs.shape[-1] != 2:
            raise TypeError("give x and y, or points: a layer, shapely points, or pairs of x and y")
        return pairs[..., 0], pairs[..., 1]
    if (shapely.get_type_id(given) > shapely.GeometryType.POINT).any():
        raise TypeError("these are not all single points; for polygons, use sum_zones")
    given = np.where(shapely.is_empty(given), np.array(None), given)
    return np.asarray(shapely.get_x(given)), np.asarray(shapely.get_y(given))


def _crs(given: Any, own: CRS | None) -> CRS | None:
    if given is None:
        return own and flat_crs(own)
    try:
        crs = CRS.from_user_input(given)
    except ProjError as error:
        cause = Text("{} is not a known CRS", "{} is geen bekend coördinatenstelsel")
        remedy = Text(
            "Give a code such as EPSG:4326, for longitude and latitude",
            "Geef een code zoals EPSG:4326, voor lengte- en breedtegraad",
        )
        raise InputError(Problem("", "crs", cause.format(quoted(given)), remedy)) from error
    if own is not None and not crs.equals(own, ignore_axis_order=True):
        cause = Text("The points are in {}, not in {}", "De punten staan in {}, niet in {}")
        remedy = Text("Leave crs out", "Laat crs weg")
        raise InputError(Problem("", "crs", cause.format(own.name, crs.name), remedy))
    return flat_crs(crs)

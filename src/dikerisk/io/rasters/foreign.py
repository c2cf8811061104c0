"""Rasters of other libraries: an xarray `DataArray`, or an open rasterio dataset.

They are told by their attributes, so that neither xarray nor rioxarray is ever imported.
"""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np
from affine import Affine

from dikerisk.grid import Raster
from dikerisk.language import Text

_AXES = {
    "x": ("x", "lon", "longitude", "easting"),
    "y": ("y", "lat", "latitude", "northing"),
}
#: How far a coordinate may lie from a regular grid, in cells.
_UNEVEN = 0.01


def from_foreign(value: Any) -> Any:
    """A `Raster` or a file's path for another library's raster; anything else as it is.

    Raises `ValueError(cause, remedy)` for one that is no single map on a regular grid.
    """
    if all(hasattr(value, name) for name in ("dims", "coords", "attrs", "dtype")):
        return _from_data_array(value)
    if all(hasattr(type(value), name) for name in ("read_masks", "transform", "closed")):
        return _from_dataset(value)
    return value


def _from_dataset(dataset: Any) -> Raster | str:
    is_plain = type(dataset).__name__ == "DatasetReader" and not dataset.options
    if is_plain and "|" not in dataset.name and Path(dataset.name).is_file():
        # By its path it is read a tile at a time, with all that its header says.
        return str(Path(dataset.name).absolute())
    if dataset.closed or dataset.mode == "w":
        raise ValueError(
            Text("The dataset is not open for reading", "De dataset is niet geopend om te lezen"),
            Text("Give its path, or open it again", "Geef het pad, of open de dataset opnieuw"),
        )
    if dataset.count != 1:
        raise ValueError(
            Text("The dataset has {} bands", "De dataset heeft {} banden").format(dataset.count),
            Text(
                "Give one as Raster(dataset.read(N, masked=True), dataset.transform, dataset.crs)",
                "Geef er één als Raster(dataset.read(N, masked=True), dataset.transform, "
                "dataset.crs)",
            ),
        )
    values = _scaled(dataset.read(1, masked=True), dataset.scales[0], dataset.offsets[0])
    crs = dataset.crs.to_wkt() if dataset.crs else None
    unit = dataset.units[0] or dataset.tags(1).get("units", "")
    return Raster(values, dataset.transform, crs, unit, dataset.descriptions[0] or "")


def _from_data_array(array: Any) -> Raster:
    rio = getattr(array, "rio", None)
    x, y = (_dimension(array, axis) for axis in "xy")
    others = [name for name in array.dims if name not in (x, y)]
    if several := [str(name) for name in others if array.sizes[name] != 1]:
        raise ValueError(
            Text(
                "The array holds several maps, along {}", "De array bevat meer kaarten, langs {}"
            ).format(", ".join(several)),
            Text("Choose one with .sel() or .max()", "Kies er één met .sel() of .max()"),
        )
    array = array.squeeze(others).transpose(y, x)
    attrs = array.attrs
    values: np.ndarray = np.ma.asarray(array.values)
    # What xarray has decoded is no longer among the attributes.
    for name in ("_FillValue", "missing_value", "nodata"):
        if attrs.get(name) is not None:
            values = np.ma.masked_where(np.isin(values, attrs[name]), values)
    values = _scaled(values, attrs.get("scale_factor", 1), attrs.get("add_offset", 0))
    stored = rio.transform() if rio is not None else None
    if stored is not None and (stored.b or stored.d):
        transform = stored
    else:
        west, width = _axis(array, x, stored.a if stored else None)
        north, height = _axis(array, y, stored.e if stored else None)
        transform = Affine(width, 0, west, 0, height, north)
    name = attrs.get("long_name") or attrs.get("standard_name") or array.name
    return Raster(
        values,
        transform,
        _crs(array),
        str(attrs.get("units") or ""),
        # A band that was picked from several keeps the names of all.
        name if isinstance(name, str) else _band_name(array, name),
    )


def _band_name(array: Any, names: Any) -> str:
    number = int(array.coords["band"]) if "band" in array.coords else 0
    return str(names[number - 1] or "") if names and 0 < number <= len(names) else ""


def _dimension(array: Any, axis: str) -> Any:
    for name in array.dims:
        stated = array.coords[name].attrs.get("axis", "") if name in array.coords else None
        if stated is not None and (str(name).lower() in _AXES[axis] or stated.lower() == axis):
            return name
    raise ValueError(
        Text("The array has no coordinate {}", "De array heeft geen coördinaat {}").format(axis),
        Text(
            "Give it dimensions x and y, with the coordinates of the cells' centres",
            "Geef de array dimensies x en y, met de coördinaten van de celmiddens",
        ),
    )


def _axis(array: Any, name: Any, stored_step: float | None) -> tuple[float, float]:
    """The outer edge and the step. Coordinates go before a transform, which slicing outdates."""
    centres = np.asarray(array.coords[name].values, float)
    step = (centres[-1] - centres[0]) / (len(centres) - 1) if len(centres) > 1 else stored_step
    if step:
        off = np.abs(centres - centres[0] - step * np.arange(len(centres)))
        if (off <= _UNEVEN * abs(step)).all():
            return float(centres[0] - step / 2), float(step)
    raise ValueError(
        Text(
            "The coordinates along {} are not evenly spaced",
            "De coördinaten langs {} liggen niet op gelijke afstand",
        ).format(name),
        Text("Bring the array to a regular grid", "Zet de array om naar een regelmatig raster"),
    )


def _crs(array: Any) -> str | None:
    if (rio := getattr(array, "rio", None)) is not None and rio.crs:
        return str(rio.crs.to_wkt())
    for coordinate in array.coords.values():
        if wkt := coordinate.attrs.get("crs_wkt") or coordinate.attrs.get("spatial_ref"):
            return str(wkt)
    return str(array.attrs["crs"]) if array.attrs.get("crs") else None


def _scaled(values: np.ndarray, scale: float, offset: float) -> np.ndarray:
    return values if (scale, offset) == (1, 0) else values * float(scale) + float(offset)

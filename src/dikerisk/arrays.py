"""The arguments of the models' public functions, as arrays of numbers that keep their masks."""

from __future__ import annotations

from typing import Any

import numpy as np


def as_numbers(value: Any, name: str) -> np.ndarray:
    """Floats, masked if the value is. Raises `TypeError`, which names the argument."""
    try:
        value = _cells_of(value)
        array = np.ma.asarray(value) if has_mask(value) else np.asarray(value)
        if value is None or isinstance(value, str | bytes) or array.dtype.kind in "cmMV":
            raise TypeError
        return array if array.dtype == float else array.astype(float)
    except (TypeError, ValueError):
        cause = f"{name} must be a number or an array of numbers, not {value!r:.60}"
        raise TypeError(cause) from None


def _cells_of(value: Any) -> Any:
    """An open rasterio dataset or a `DataArray` as a `Raster` gives it: scaled, NaN for nodata."""
    if hasattr(type(value), "read_masks") and not value.closed and value.count == 1:
        cells = value.read(1, masked=True).astype(float).filled(np.nan)
        return cells * value.scales[0] + value.offsets[0]
    if hasattr(value, "dims") and (attrs := getattr(value, "attrs", None)):
        cells = np.asarray(value, float)
        for name in ("_FillValue", "missing_value", "nodata"):
            if attrs.get(name) is not None:
                cells = np.where(np.isin(value, attrs[name]), np.nan, cells)
        return cells * attrs.get("scale_factor", 1) + attrs.get("add_offset", 0)
    return value


def filled(value: Any, name: str) -> np.ndarray:
    """Plain floats with NaN for what is masked, which is a filler such as -9999."""
    return np.ma.filled(as_numbers(value, name), np.nan)


def masked_like(result: np.ndarray, *given: Any, under: float = np.nan) -> np.ndarray:
    """The result, masked wherever one of the given is, with `under` as the value there."""
    masks = [np.ma.getmaskarray(np.ma.asarray(value)) for value in given if has_mask(value)]
    if not masks:
        return result
    mask = np.any([np.broadcast_to(mask, np.shape(result)) for mask in masks], axis=0)
    return np.ma.MaskedArray(np.where(mask, under, result), mask)


def has_mask(value: Any) -> bool:
    """Whether this is a masked array, or a list of them, whose masks `np.asarray` would drop."""
    items = value if isinstance(value, list | tuple) else [value]
    return any(isinstance(item, np.ma.MaskedArray) for item in items)

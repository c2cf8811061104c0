"""The polygons to sum results over, in a study or apart from one."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from geopandas import GeoDataFrame

from dikerisk.inputs.dikes.layers import read_layer
from dikerisk.inputs.options import OptionKeys
from dikerisk.inputs.reading import Reading
from dikerisk.notices import Notice

_OPTIONS = OptionKeys({"id": "zones.columns.id"})


def read_zones(reading: Reading) -> GeoDataFrame | None:
    """Polygons with `id`, in their own CRS; None without the key `zones`, or after a problem."""
    if (layer := read_layer(reading, "zones")) is None:
        return None
    return GeoDataFrame({"id": layer.ids}, geometry=layer.shapes.to_numpy(), crs=layer.shapes.crs)


def read_separate_zones(
    layer: Any, id_field: str | None
) -> tuple[GeoDataFrame, list[Notice], Mapping[str, Path]]:
    """Zones by the rules of a study, with their notices and files. Raises `InputError`."""
    if not isinstance(layer, GeoDataFrame | str | os.PathLike):
        raise TypeError(f"zones are a GeoDataFrame or a path, not a {type(layer).__name__}")
    given = {"path": layer, "columns": {"id": id_field} if id_field else {}}
    with _OPTIONS.in_errors():
        reading = Reading.of_keys({"zones": given}, ".", allow_network=False)
        zones = read_zones(reading)
        reading.findings.raise_problems()
    return zones, _OPTIONS.notices(reading.findings.notices), reading.inputs

"""Result layers in a GeoPackage, whatever characters its path has."""

from __future__ import annotations

import shutil
import tempfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from dikerisk.io.sidecars import open_edits


def write_layer(layer: pd.DataFrame, file: Path, name: str) -> None:
    """Add a layer, or a table without shapes. Raises `OSError` on failure."""
    import pyogrio
    from pyogrio.errors import DataLayerError, DataSourceError

    numbers = layer.select_dtypes("float").columns
    finite = layer.assign(**{c: layer[c].where(np.isfinite(layer[c])) for c in numbers})
    try:
        with _plain_path(file) as plain:
            if isinstance(finite, gpd.GeoDataFrame):
                finite.geometry = as_stored(finite.geometry.to_numpy())
                # Version 1.2 opens without a warning in the GDAL of older QGIS releases.
                finite.to_file(plain, layer=name, driver="GPKG", dataset_options={"VERSION": "1.2"})
            else:
                pyogrio.write_dataframe(finite, plain, layer=name, driver="GPKG")
            if plain != file.absolute():
                shutil.copyfile(plain, file)
    except (DataSourceError, DataLayerError) as error:
        raise OSError(f"{file.name}: {error}") from error


def read_layers(file: Path, names: Collection[str]) -> dict[str, gpd.GeoDataFrame]:
    """Those of `names` that the file has. Raises `ValueError` if it is damaged."""
    from pyogrio.errors import DataLayerError, DataSourceError

    try:
        with _plain_path(file) as plain:
            present = set(gpd.list_layers(plain)["name"]).intersection(names)
            return {name: gpd.read_file(plain, layer=name) for name in present}
    except (DataSourceError, DataLayerError) as error:
        raise ValueError(error) from error


def as_stored(shapes: np.ndarray) -> np.ndarray:
    """With lines for linear rings, which no file format has: GDAL crashes on a layer of them."""
    return shapely.from_wkb(shapely.to_wkb(shapes))


@contextmanager
def _plain_path(file: Path) -> Iterator[Path]:
    """The file, or a copy of it where pyogrio would take its path for a URL, as one with a !."""
    from pyogrio.util import vsi_path

    file = file.absolute()
    if vsi_path(str(file)) == str(file):
        yield file
        return
    with tempfile.TemporaryDirectory(prefix="dikerisk-", ignore_cleanup_errors=True) as folder:
        for part in (file, open_edits(file)):
            if part and part.exists():
                shutil.copyfile(part, Path(folder, part.name))
        yield Path(folder, file.name)

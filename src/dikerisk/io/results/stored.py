"""What a run found, in memory and as the files of a results folder."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, Self

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from dikerisk.errors import InputError, Problem
from dikerisk.io.results.folder import SUMMARY, missing_files, repair, staged_names
from dikerisk.io.results.rasters import RasterFiles, write_cog
from dikerisk.io.results.tables import read_csv, write_csv
from dikerisk.notices import Notice, notices_in
from dikerisk.result_layers import layers_for
from dikerisk.version import FORMAT

GEOPACKAGE = "results.gpkg"
VECTORS = ("rings", "parts", "sections", "zones")
#: Layers that are also written as a table.
_LISTED = ("sections", "zones")
TABLES = ("mechanisms", "scenarios", "consequences", "fn_curve", "fs_curve", "fragility_curves")
#: Beside the rasters.
FILE_NAMES = (
    SUMMARY,
    GEOPACKAGE,
    *(f"{name}.csv" for name in (*_LISTED, *TABLES)),
)


@dataclass(frozen=True, eq=False, repr=False)
class StoredResult:
    """The fields are named after the result files. What the study gave no input for is None."""

    summary: Mapping[str, Any]
    rings: gpd.GeoDataFrame
    parts: gpd.GeoDataFrame
    sections: gpd.GeoDataFrame
    mechanisms: pd.DataFrame
    scenarios: pd.DataFrame
    consequences: pd.DataFrame
    fn_curve: pd.DataFrame | None
    fs_curve: pd.DataFrame | None
    rasters: RasterFiles
    zones: gpd.GeoDataFrame | None = None
    fragility_curves: pd.DataFrame | None = None

    @property
    def notices(self) -> list[Notice]:
        return notices_in(self.summary)

    @classmethod
    def read(cls, folder: str | Path) -> Self:
        from pyogrio.errors import DataLayerError, DataSourceError

        folder = Path(folder)
        repair(folder)
        summary = _read_summary(folder)
        rasters = layers_for(summary["settings"])
        known = [*FILE_NAMES, *(layer.file for layer in rasters.values())]
        present = [name for name in known if name in summary["files"]]
        if problem := missing_files(folder, present):
            raise InputError(problem)
        content: dict[str, Any] = dict.fromkeys(field.name for field in fields(cls))
        try:
            _check_formats(folder, present)
            layers = set(gpd.list_layers(folder / GEOPACKAGE)["name"])
            for name in layers.intersection(VECTORS):
                content[name] = gpd.read_file(folder / GEOPACKAGE, layer=name)
            for name in TABLES:
                if f"{name}.csv" in present:
                    content[name] = read_csv(folder / f"{name}.csv")
        except (DataSourceError, DataLayerError, ValueError) as error:
            cause = f"a result file is damaged ({error})"
            raise InputError(Problem(str(folder), "", cause, "Run the study again")) from error
        paths = {name: folder / r.file for name, r in rasters.items() if r.file in present}
        content.update(summary=summary, rasters=RasterFiles(paths, rasters))
        return cls(**content)


def write_files(result: StoredResult, folder: Path, workers: int) -> None:
    """The rasters, tables and layers, into an empty folder."""
    priced = {"PRICE_LEVEL": str(result.summary["price_level"] or "unknown")}
    with ThreadPoolExecutor(workers) as pool:
        copies = [
            pool.submit(
                write_cog,
                result.rasters.paths[name],
                folder / raster.file,
                {"UNITS": raster.unit} | (priced if raster.is_priced else {}),
                raster.shown,
            )
            for name, raster in result.rasters.layers.items()
        ]
        for name in _LISTED:
            if (layer := getattr(result, name)) is not None:
                write_csv(pd.DataFrame(layer.drop(columns="geometry")), folder / f"{name}.csv")
        for name in TABLES:
            if (table := getattr(result, name)) is not None:
                write_csv(table, folder / f"{name}.csv")
        for name in VECTORS:
            if (layer := getattr(result, name)) is not None:
                write_layer(layer, folder / GEOPACKAGE, name)
        for copy in copies:
            copy.result()


def write_layer(layer: gpd.GeoDataFrame, file: Path, name: str) -> None:
    from pyogrio.errors import DataLayerError, DataSourceError

    numbers = layer.select_dtypes("float").columns
    finite = layer.assign(**{c: layer[c].where(np.isfinite(layer[c])) for c in numbers})
    finite.geometry = as_stored(finite.geometry.to_numpy())
    try:
        # Version 1.2 opens without a warning in the GDAL of older QGIS releases.
        finite.to_file(file, layer=name, driver="GPKG", dataset_options={"VERSION": "1.2"})
    except (DataSourceError, DataLayerError) as error:
        raise OSError(f"{file.name} could not be written ({error})") from error


def as_stored(shapes: np.ndarray) -> np.ndarray:
    """With lines for linear rings, which no file format has: GDAL crashes on a layer of them."""
    return shapely.from_wkb(shapely.to_wkb(shapes))


def write_summary(summary: Mapping[str, Any], folder: Path, kept: Iterable[str] = ()) -> None:
    """`summary.json`, which lists the files that are beside it by now, and those `kept`."""
    content = {**summary, "files": sorted({*staged_names(folder), *kept, SUMMARY})}
    # ASCII with escapes reads the same in every Windows code page.
    (folder / SUMMARY).write_text(json.dumps(content, indent=2, allow_nan=False) + "\n", "ascii")


def _read_summary(folder: Path) -> dict[str, Any]:
    file = folder / SUMMARY
    try:
        summary = json.loads(file.read_text(encoding="utf-8"))
        version, _, _ = summary["format"], summary["files"], summary["rings"]
    except (OSError, ValueError, KeyError, TypeError) as error:
        cause = f"this folder holds no results of a run: it has no readable {SUMMARY}"
        remedy = "Name the folder that `dikerisk run` was given as --out"
        raise InputError(Problem(str(folder), "", cause, remedy)) from error
    if version != FORMAT:
        cause = f"these results have format {version}, and this release reads format {FORMAT}"
        raise InputError(Problem(str(file), "format", cause, "Upgrade dikerisk"))
    return summary


def _check_formats(folder: Path, names: list[str]) -> None:
    """GDAL goes by content, and would follow a virtual file with our name to wherever it points."""
    starts = {".tif": (b"II*\0", b"II+\0", b"MM\0*", b"MM\0+"), ".gpkg": (b"SQLite format 3",)}
    for file in (folder / name for name in names):
        if file.suffix in starts:
            with file.open("rb") as stream:
                if not stream.read(16).startswith(starts[file.suffix]):
                    raise ValueError(f"{file.name} is not what its name says")

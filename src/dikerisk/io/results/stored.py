"""What a run found, in memory and as the files of a results folder."""

from __future__ import annotations

import json
import shutil
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any, Self

import geopandas as gpd
import pandas as pd

from dikerisk.errors import InputError, Problem
from dikerisk.io.results.cog import write_cog
from dikerisk.io.results.depth_curves import CURVES
from dikerisk.io.results.folder import SUMMARY, repair
from dikerisk.io.results.geopackage import read_layers, write_layer
from dikerisk.io.results.rasters import RasterFiles
from dikerisk.io.results.tables import read_csv, write_csv
from dikerisk.io.results.windows import RUN_AGAIN, damaged
from dikerisk.language import Text
from dikerisk.notices import Notice, listing, notices_in
from dikerisk.result_layers import layers_for
from dikerisk.version import FORMAT

GEOPACKAGE = "results.gpkg"
VECTORS = ("rings", "parts", "sections", "zones", "lengths")
#: Layers that are also written as a table.
_LISTED = ("sections", "zones")
TABLES = (
    "mechanisms",
    "scenarios",
    "consequences",
    "fn_curve",
    "fs_curve",
    "fragility_curves",
    "damage_by_category",
    "consequences_by_category",
)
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
    lengths: gpd.GeoDataFrame | None = field(default=None, kw_only=True)
    damage_by_category: pd.DataFrame | None = field(default=None, kw_only=True)
    consequences_by_category: pd.DataFrame | None = field(default=None, kw_only=True)

    @property
    def notices(self) -> list[Notice]:
        """The warnings, assumptions and notes, in that order."""
        return notices_in(self.summary)

    @classmethod
    def read(cls, folder: str | Path) -> Self:
        """The results in a folder, as `load_result` gives them.

        Parameters
        ----------
        folder
            One that a run has written.
        """
        folder = Path(folder).absolute()
        repair(folder)
        summary = _read_summary(folder)
        rasters = layers_for(summary["settings"])
        known = [*FILE_NAMES, CURVES, *(layer.file for layer in rasters.values())]
        present = [name for name in known if name in summary["files"]]
        if missing := listing(name for name in present if not (folder / name).is_file()):
            cause = Text(
                "These results are not whole: {} cannot be found",
                "Deze resultaten zijn niet compleet: {} ontbreekt",
            )
            raise InputError(Problem(str(folder), "", cause.format(missing), RUN_AGAIN))
        content: dict[str, Any] = dict.fromkeys(own.name for own in fields(cls))
        try:
            _check_formats(folder, present)
            content |= read_layers(folder / GEOPACKAGE, VECTORS)
            for name in TABLES:
                if f"{name}.csv" in present:
                    content[name] = read_csv(folder / f"{name}.csv")
        except ValueError as error:
            raise damaged(folder, error) from error
        paths = {name: folder / r.file for name, r in rasters.items() if r.file in present}
        curves = folder / CURVES if CURVES in present else None
        content.update(summary=summary, rasters=RasterFiles(paths, rasters, curves=curves))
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
        if result.rasters.curves:
            shutil.copyfile(result.rasters.curves, folder / CURVES)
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


def _read_summary(folder: Path) -> dict[str, Any]:
    file = folder / SUMMARY
    try:
        summary = json.loads(file.read_text(encoding="utf-8"))
        version, *_ = [summary[key] for key in ("format", "files", "rings", "settings")]
    except (OSError, ValueError, KeyError, TypeError) as error:
        cause = Text(
            f"This folder holds no results of a run: it has no readable {SUMMARY}",
            f"Deze map bevat geen resultaten van een berekening: er is geen leesbare {SUMMARY}",
        )
        remedy = Text(
            "Name the folder that `dikerisk run` was given as --out",
            "Noem de map die u bij `dikerisk run` als --out hebt opgegeven",
        )
        raise InputError(Problem(str(folder), "", cause, remedy)) from error
    if version != FORMAT:
        cause = Text(
            "These results have format {}, and this release reads format {}",
            "Deze resultaten hebben formaat {}, en deze versie leest formaat {}",
        ).format(version, FORMAT)
        remedy = Text("Upgrade dikerisk", "Installeer een nieuwere dikerisk")
        raise InputError(Problem(str(file), "format", cause, remedy))
    return summary


def _check_formats(folder: Path, names: list[str]) -> None:
    """GDAL goes by content, and would follow a virtual file with our name to wherever it points."""
    starts = {".tif": (b"II*\0", b"II+\0", b"MM\0*", b"MM\0+"), ".gpkg": (b"SQLite format 3",)}
    for file in (folder / name for name in names):
        if file.suffix in starts:
            with file.open("rb") as stream:
                if not stream.read(16).startswith(starts[file.suffix]):
                    cause = Text("{} is not what its name says", "{} is niet wat de naam zegt")
                    raise ValueError(cause.format(file.name))

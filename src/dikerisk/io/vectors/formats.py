"""Opens the vector formats that hold their own data.

GDAL picks a driver by a file's content, and some drivers fetch addresses or run commands. So a
file is handed to GDAL only once its content has been seen to match its extension.
"""

from __future__ import annotations

import re
import shutil
import sqlite3
import struct
import tempfile
import warnings
import zipfile
import zlib
from pathlib import Path

import pandas as pd
from pyproj.exceptions import ProjError
from shapely.errors import ShapelyError

from dikerisk.io.archives import DRIVERS, entries, query
from dikerisk.io.findings import Findings, library_reason, quoted, suggestion
from dikerisk.io.sources import Source
from dikerisk.io.vectors.geojson import FEATURE_ID, read_geojson
from dikerisk.language import Text, figure
from dikerisk.notices import listing

MAX_FEATURES = 20_000_000
MAX_UNZIPPED_BYTES = 10_000_000_000

_SUFFIXES = (".gpkg", ".shp", ".geojson", ".json", ".gdb", ".fgb")
_TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods")
_SIGNATURES = {".gpkg": b"SQLite format 3\0", ".shp": b"\0\0\x27\x0a", ".fgb": b"fgb\x03fgb"}
_SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_INDIRECT = re.compile(rb"<OGR|<GDAL|<VRT|<WFS|gdal_streamed_alg", re.IGNORECASE)
_UNREADABLE = (ShapelyError, ProjError, UnicodeError, LookupError)
_AGAIN = Text("Export or copy it again", "Exporteer of kopieer het opnieuw")


def is_vector(source: Source) -> bool:
    """Whether this is a layer of features or a table of points, and not a raster."""
    return is_point_table(source) or is_layer(source)


def is_point_table(source: Source) -> bool:
    """Whether this is a plain table, whose only geometry can be the coordinates of points."""
    if source.path is None:
        return type(source.data) is pd.DataFrame
    return source.path.suffix.lower() in _TABLE_SUFFIXES


def is_layer(source: Source) -> bool:
    """Whether this is in a format for features, and not a raster or a plain table's file."""
    if source.path is None:
        return isinstance(source.data, pd.DataFrame)
    suffix = source.path.suffix.lower()
    if suffix == ".gpkg":
        try:
            kinds = query(source.path, "SELECT lower(table_name), data_type FROM gpkg_contents")
        except sqlite3.Error:
            return True
        chosen = [kind for name, kind in kinds if name == (source.layer or name).lower()]
        return not chosen or "features" in chosen or "attributes" in chosen
    if suffix == ".zip":
        return not _is_zipped_raster(source.path, source.layer)
    return suffix in _SUFFIXES


def _is_zipped_raster(path: Path, layer: str | None) -> bool:
    try:
        names = [Path(name.casefold()) for name in entries(path)]
    except (OSError, zipfile.BadZipFile):
        return False
    wanted = Path((layer or "").casefold())
    chosen = [name for name in names if wanted.name in (name.name, name.stem)] or names
    suffixes = {name.suffix for name in chosen} - {".json"}
    return bool(suffixes & DRIVERS.keys()) and not suffixes & {*_SUFFIXES, ".gdbtable"}


def vector_files(source: Source) -> list[Path]:
    """The files that make up a layer or table."""
    path = source.path
    if path is None:
        return []
    if path.is_dir():
        return sorted(p for p in path.iterdir() if p.is_file() and p.suffix != ".lock")
    if path.suffix.lower() == ".shp":
        return [part for suffix in _SHAPEFILE_PARTS if (part := _sidecar(path, suffix))]
    return [path]


def open_layer(source: Source, findings: Findings, *, geometry: bool = True) -> pd.DataFrame:
    """A file's layer as it is stored."""
    assert source.path is not None
    try:
        if source.path.suffix.lower() == ".zip":
            return _open_zipped(source.path, source, findings, geometry)
        return _open(source.path, source, findings, geometry)
    except OSError as error:
        raise source.error(
            Text(
                "The file cannot be opened ({})", "Het bestand kan niet worden geopend ({})"
            ).format(error.strerror or error),
            Text(
                "Check the path, and close the file in other programs",
                "Controleer het pad, en sluit het bestand in andere programma's",
            ),
        ) from None


def _open(path: Path, source: Source, findings: Findings, geometry: bool) -> pd.DataFrame:
    # pyogrio brings a GDAL of its own, 30 MB that a job with only rasters can do without.
    from pyogrio.util import vsi_path

    if path.suffix.lower() in (".geojson", ".json"):
        return read_geojson(path, source, findings)
    _check_content(path, source)
    if vsi_path(str(path)) != str(path):
        return _open_copy(path, source, geometry)
    return _read(path, source, geometry)


def _open_copy(path: Path, source: Source, geometry: bool) -> pd.DataFrame:
    """pyogrio takes a path with ! or ; for a URL, and would open only a piece of it."""
    with tempfile.TemporaryDirectory(prefix="dikerisk-", ignore_cleanup_errors=True) as folder:
        copy = Path(folder, re.sub("[!;]", "_", path.name))
        if path.is_dir():
            shutil.copytree(path, copy)
        else:
            for file in path.parent.iterdir():
                if file.is_file() and file.stem == path.stem:
                    shutil.copyfile(file, copy.with_suffix(file.suffix))
        return _read(copy, source, geometry)


def _read(path: Path, source: Source, geometry: bool) -> pd.DataFrame:
    import pyogrio
    from pyogrio.errors import DataLayerError, DataSourceError

    try:
        with warnings.catch_warnings():
            # GDAL's remarks on M values and winding order concern nothing that is used here.
            warnings.simplefilter("ignore")
            layer = _choose_layer(path, source, geometry)
            info = pyogrio.read_info(path, layer=layer)
            if info["features"] > MAX_FEATURES:
                raise source.error(
                    Text(
                        "The layer has {} features; the limit is {}",
                        "De laag heeft {} objecten; de grens is {}",
                    ).format(figure(info["features"], ","), figure(MAX_FEATURES, ",")),
                    Text("Clip it to the study area", "Knip de laag bij tot het studiegebied"),
                )
            frame = pyogrio.read_dataframe(
                path,
                layer=layer,
                encoding=source.encoding,
                read_geometry=geometry,
                force_2d=True,
                fid_as_index=True,
                on_invalid="ignore",
            )
    except (DataSourceError, DataLayerError, *_UNREADABLE) as error:
        reason = str(error).replace(str(path), path.name).split(";")[0]
        raise source.error(
            Text("The layer is damaged or cut off", "De laag is beschadigd of afgebroken")
            + library_reason(reason),
            _AGAIN,
        ) from None
    if info.get("fid_column", "").lower() == "id" and "id" not in map(str.lower, frame.columns):
        frame[FEATURE_ID] = frame.index
    return frame.reset_index(drop=True)


def _choose_layer(path: Path, source: Source, geometry: bool) -> str:
    import pyogrio

    layers = dict(pyogrio.list_layers(path).tolist())
    if source.layer is not None:
        names = [name for name in layers if name.casefold() == source.layer.casefold()]
        if not names:
            raise source.error(
                Text("There is no layer {}", "Er is geen laag {}").format(quoted(source.layer)),
                suggestion(source.layer, layers)
                + Text("The layers are {}", "De lagen zijn {}").format(listing(layers, 20)),
            )
        return names[0]
    # QGIS keeps its styles in a table of their own.
    names = [n for n, kind in layers.items() if n != "layer_styles" and (kind or not geometry)]
    if not names:
        raise source.error(
            Text("The file holds no layer of features", "Het bestand bevat geen laag met objecten"),
            Text("Give a file that does", "Geef een bestand dat die wel bevat"),
        )
    if len(names) > 1:
        raise source.error(
            Text("The file has several layers: {}", "Het bestand heeft meerdere lagen: {}").format(
                listing(names, 20)
            ),
            Text(
                "Choose one by ending the path in |layername={}",
                "Kies er een door |layername={} achter het pad te zetten",
            ).format(names[0]),
        )
    return names[0]


def _open_zipped(path: Path, source: Source, findings: Findings, geometry: bool) -> pd.DataFrame:
    with tempfile.TemporaryDirectory(prefix="dikerisk-", ignore_cleanup_errors=True) as folder:
        try:
            with zipfile.ZipFile(path) as archive:
                if sum(member.file_size for member in archive.infolist()) > MAX_UNZIPPED_BYTES:
                    raise source.error(
                        Text(
                            "Unpacked, it is over the limit of {} GB",
                            "Uitgepakt is het groter dan de grens van {} GB",
                        ).format(figure(MAX_UNZIPPED_BYTES / 1000000000.0, "g")),
                        Text("Unpack the layer that you need", "Pak de laag uit die u nodig hebt"),
                    )
                archive.extractall(folder)
        except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError):
            raise source.error(
                Text(
                    "The zip file is damaged, cut off or locked with a password",
                    "Het zipbestand is beschadigd, afgebroken of met een wachtwoord beveiligd",
                ),
                _AGAIN,
            ) from None
        found = sorted(
            member
            for member in Path(folder).rglob("*")
            if member.suffix.lower() in _SUFFIXES and not member.name.startswith("._")
        )
        found = [member for member in found if member.suffix.lower() != ".json"] or found
        named = [m for m in found if m.stem.casefold() == (source.layer or "").casefold()]
        found = named or found
        if len(found) != 1:
            nothing = Text("no vector layer", "geen vectorlaag")
            raise source.error(
                Text("The zip file holds {}", "Het zipbestand bevat {}").format(
                    listing(m.name for m in found) or nothing
                ),
                Text(
                    "Give a zip file with one layer, or choose one with |layername=NAME",
                    "Geef een zipbestand met één laag, of kies er een met |layername=NAME",
                ),
            )
        return _open(found[0], source, findings, geometry)


def _check_content(path: Path, source: Source) -> None:
    suffix = path.suffix.lower()
    if suffix == ".gdb":
        if not (path / "a00000001.gdbtable").is_file():
            raise source.error(
                Text("This is not a file geodatabase", "Dit is geen file geodatabase"),
                Text("Give the whole .gdb folder", "Geef de hele .gdb-map op"),
            )
        return
    if suffix not in (*_SIGNATURES, ".dbf"):
        raise source.error(
            Text(
                "Layers are not read from {} files", "Uit {}-bestanden worden geen lagen gelezen"
            ).format(suffix)
            if suffix
            else Text("The file has no extension", "Het bestand heeft geen extensie"),
            Text(
                "Save it as GeoPackage, shapefile, GeoJSON, file geodatabase or "
                "FlatGeobuf; points also as CSV with x and y",
                "Sla de laag op als GeoPackage, shapefile, GeoJSON, file geodatabase of "
                "FlatGeobuf; punten ook als CSV met x en y",
            ),
        )
    head = _head(path)
    if not head.startswith(_SIGNATURES.get(suffix, b"")) or _INDIRECT.search(head.split(b"\0")[0]):
        raise source.error(
            Text(
                "The content is not that of a {} file", "De inhoud is niet die van een {}-bestand"
            ).format(suffix),
            _AGAIN,
        )
    if suffix == ".gpkg":
        _check_geopackage(path, source)
    for part in {".shp": (".shp", ".shx", ".dbf"), ".dbf": (".dbf",)}.get(suffix, ()):
        _check_shapefile_part(path, part, source)


def _check_geopackage(path: Path, source: Source) -> None:
    try:
        query(path, "SELECT count(*) FROM gpkg_contents")
        virtual = query(path, "SELECT sql FROM sqlite_master WHERE type='table' AND rootpage=0")
    except sqlite3.Error as error:
        raise source.error(
            Text(
                "The GeoPackage is damaged or cut off", "Het GeoPackage is beschadigd of afgebroken"
            )
            + library_reason(error),
            _AGAIN,
        ) from None
    if any(re.search(r"virtual(ogr|shape|text|dbf|xl)", sql, re.IGNORECASE) for (sql,) in virtual):
        raise source.error(
            Text(
                "The GeoPackage has a virtual table that points to other data, which is "
                "not followed",
                "Het GeoPackage heeft een virtuele tabel die naar andere gegevens "
                "verwijst; die wordt niet gevolgd",
            ),
            Text(
                "Export the layer to a new GeoPackage",
                "Exporteer de laag naar een nieuw GeoPackage",
            ),
        )


def _check_shapefile_part(path: Path, suffix: str, source: Source) -> None:
    part = _sidecar(path, suffix)
    if part is None:
        raise source.error(
            Text("{}{} is missing", "{}{} ontbreekt").format(path.stem, suffix),
            Text(
                "Keep the .shp, .shx, .dbf and .prj files together",
                "Houd de bestanden .shp, .shx, .dbf en .prj bij elkaar",
            ),
        )
    head = _head(part).ljust(32, b"\xff")
    if suffix == ".dbf":
        records, header_size, record_size = struct.unpack("<IHH", head[4:12])
        promised = header_size + records * record_size
    else:
        promised = 2 * struct.unpack(">I", head[24:28])[0]
    if part.stat().st_size < promised:
        raise source.error(
            Text(
                "{} is cut off: it is shorter than its header says",
                "{} is afgebroken: het is korter dan de kop aangeeft",
            ).format(part.name),
            _AGAIN,
        )


def _sidecar(path: Path, suffix: str) -> Path | None:
    options = (path.with_suffix(suffix), path.with_suffix(suffix.upper()))
    return next((option for option in options if option.is_file()), None)


def _head(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(4096)

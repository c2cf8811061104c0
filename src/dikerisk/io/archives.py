"""What a zip or a GeoPackage holds."""

from __future__ import annotations

import re
import sqlite3
import struct
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from functools import lru_cache
from pathlib import Path, PurePosixPath
from typing import IO

#: The raster formats that can be read without unpacking, by extension.
DRIVERS = {".tif": "GTiff", ".tiff": "GTiff", ".img": "HFA", ".asc": "AAIGrid"}
_LOCAL_HEADER = struct.Struct("<26xHH")


def is_zip(path: Path | None) -> bool:
    return path is not None and path.suffix.lower() == ".zip"


def entries(path: Path) -> Mapping[str, zipfile.ZipInfo]:
    """The files in a zip, by their path in it. Raises `OSError` or `zipfile.BadZipFile`."""
    status = path.stat()
    return _entries(path, status.st_mtime_ns, status.st_size)


@lru_cache(maxsize=8)
def _entries(path: Path, *_version: int) -> dict[str, zipfile.ZipInfo]:
    with zipfile.ZipFile(path) as archive:
        return {
            name: entry
            for entry in archive.infolist()
            if not (name := entry.filename.replace("\\", "/")).endswith("/")
            and not name.startswith("__MACOSX/")
        }


def zipped_rasters(path: Path) -> list[str]:
    """The paths of the rasters in a zip."""
    return [name for name in entries(path) if PurePosixPath(name).suffix.lower() in DRIVERS]


@contextmanager
def open_entry(path: Path, name: str) -> Iterator[IO[bytes]]:
    """One file of a zip. `ZipFile` would read the list of thousands again for each."""
    entry = entries(path)[name]
    with path.open("rb") as file:
        file.seek(entry.header_offset)
        file.seek(sum(_LOCAL_HEADER.unpack(file.read(_LOCAL_HEADER.size))), 1)
        with zipfile.ZipExtFile(file, "r", entry) as stream:
            yield stream  # type: ignore[misc]


def raster_tables(path: Path) -> list[str]:
    """The rasters in a GeoPackage. A view is none, since it could call GDAL's own functions."""
    try:
        found = query(
            path,
            "SELECT table_name FROM gpkg_contents JOIN sqlite_master ON name = table_name "
            "WHERE type = 'table' AND data_type IN ('tiles', '2d-gridded-coverage') AND NOT EXISTS "
            "(SELECT 1 FROM sqlite_master WHERE type = 'view' AND name LIKE 'gpkg%')",
        )
    except sqlite3.Error as error:
        raise OSError(str(error)) from None
    return [name for (name,) in found]


def query(path: Path, sql: str) -> list[tuple[str, ...]]:
    # SQLite takes no host in a URI, so a network share goes into the path.
    uri = re.sub(r"^file://(?!/)", "file:////", path.absolute().as_uri())
    pending = path.with_name(path.name + "-wal").exists()
    options = "mode=ro" if pending else "mode=ro&immutable=1"
    with closing(sqlite3.connect(f"{uri}?{options}", uri=True)) as database:
        return database.execute(sql).fetchall()

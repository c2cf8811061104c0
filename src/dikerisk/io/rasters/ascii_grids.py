"""ESRI ASCII grids. GDAL takes any word for a cell, so the text is checked before it reads one."""

from __future__ import annotations

import atexit
import re
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import AbstractContextManager
from functools import cache, lru_cache
from pathlib import Path, PurePosixPath
from typing import IO

import numpy as np
from rasterio.errors import RasterioError

from dikerisk.errors import OutputError
from dikerisk.io import archives
from dikerisk.io.findings import quoted, system_reason
from dikerisk.language import Text

_BOM = b"\xef\xbb\xbf"
_KEYS = rb"ncols|nrows|[xy]llcorner|[xy]llcenter|cellsize|dx|dy|nodata_value"
_COMMENT = rb"(?:/\*|#|//)[^\r\n]*"
_HEADER_LINE = re.compile(rb"\s*(?:%b|(%b)[ \t]+(\S+))" % (_COMMENT, _KEYS), re.I)
#: Searching a block for these is quick, and most blocks have nothing else.
_PLAIN = b"0123456789.,+-eE \t\r\n"
_WORD = re.compile(
    rb"(?<!\S)(?![+-]?(?:(?:\d+[.,]?\d*|[.,]\d+)(?:e[+-]?\d+)?|nan|null|inf(?:inity)?)(?!\S))\S+",
    re.I,
)
_BLOCK = 1 << 22
_EXPORT = Text("Export the grid again", "Exporteer het raster opnieuw")


class GridTextError(RasterioError):
    """The text is not a grid. The arguments are the place, the cause and the remedy."""


def is_ascii_grid(start: bytes) -> bool:
    """Whether a file that starts with these bytes has the header of one."""
    return bool(_header(start)[0])


def readable_grid(path: Path, entry: str = "") -> Path:
    """The file itself if GDAL reads it rightly, or else a copy that lasts as long as the process.

    The copy has no comments, byte-order mark or Fortran exponents. `entry` is a path in a zip.
    """
    try:
        status = path.stat()
        found = _checked(path, entry, status.st_mtime_ns, status.st_size)
        if found != path:
            _copy_sidecars(path, entry, found)
    except (OSError, EOFError, zipfile.BadZipFile, zlib.error, NotImplementedError) as error:
        raise RasterioError(str(error)) from None
    return found


@lru_cache(maxsize=100_000)
def _checked(path: Path, entry: str, *_version: int) -> Path:
    with _open(path, entry) as file:
        start = file.read(1 << 16)
        header, end = _header(start)
        file.seek(end)
        lines, count, is_plain = start[:end].count(b"\n") + 1, 0, True
        for block in _blocks(file):
            if block.translate(None, _PLAIN):
                cleaned = _cleaned(block)
                is_plain &= cleaned == block
                _refuse_words(block := cleaned, lines)
            is_text = np.frombuffer(b" " + block, np.uint8) > 32
            count += int(np.count_nonzero(is_text[1:] > is_text[:-1]))
            lines += block.count(b"\n")
    _check_count(header, count)
    odd_header = not start[:1].isalpha() or re.search(_COMMENT + rb"|\n[ \t]", start[:end])
    if is_plain and not odd_header and not entry:
        return path
    try:
        copy = Path(tempfile.mkdtemp(dir=_folder()), "grid.asc")
        with _open(path, entry) as file, copy.open("wb") as out:
            out.write(b"\n".join(b"%b %b" % item for item in header.items()))
            file.seek(end)
            out.writelines(map(_cleaned, _blocks(file)))
    except OSError as error:
        raise no_room(error) from error
    return copy


def header_comments(path: Path, entry: str = "") -> list[str]:
    """The text of the comment lines before the first cell."""
    with _open(path, entry) as file:
        start = file.read(1 << 16)
    at, found = len(_BOM) * start.startswith(_BOM), []
    while line := _HEADER_LINE.match(start, at):
        at = line.end()
        found += [] if line[1] else [line[0].decode("latin-1").strip().strip("/*# \t")]
    return found


def no_room(error: OSError) -> OutputError:
    return OutputError(
        Text(
            "A raster cannot be unpacked in {} ({}). Make room there, or save the rasters as "
            "tiled GeoTIFF.",
            "Een raster kan niet worden uitgepakt in {} ({}). Maak daar ruimte, of sla de rasters "
            "op als GeoTIFF met tegels.",
        ).format(tempfile.gettempdir(), system_reason(error))
    )


def _open(path: Path, entry: str) -> AbstractContextManager[IO[bytes]]:
    return archives.open_entry(path, entry) if entry else path.open("rb")


def _header(start: bytes) -> tuple[dict[bytes, bytes], int]:
    """The keys with their values, and where the last of them ends."""
    header, at = {}, len(_BOM) * start.startswith(_BOM)
    end = at
    while line := _HEADER_LINE.match(start, at):
        at = line.end()
        if line[1]:
            header[line[1].lower()], end = line[2], at
    return header, end


def _blocks(file: IO[bytes]) -> Iterator[bytes]:
    while block := file.read(_BLOCK):
        yield block + file.readline()


def _cleaned(block: bytes) -> bytes:
    if not block.translate(None, _PLAIN):
        return block
    # DOS programs end a file with Ctrl-Z.
    block = re.sub(_COMMENT, b"", block).replace(b"\x1a", b"")
    return re.sub(rb"(?<=[\d.])[dD](?=[+-]?\d)", b"e", block)


def _refuse_words(block: bytes, first_line: int) -> None:
    if word := _WORD.search(block):
        raise GridTextError(
            Text("line {}", "regel {}").format(first_line + block.count(b"\n", 0, word.start())),
            Text("{} is not a number", "{} is geen getal").format(
                quoted(word[0].decode("latin-1"))
            ),
            _EXPORT
            + Text(
                ", or put a number or the nodata value there",
                ", of zet daar een getal of de nodata-waarde",
            ),
        )


def _check_count(header: dict[bytes, bytes], count: int) -> None:
    try:
        columns, rows = (int(float(header[key])) for key in (b"ncols", b"nrows"))
    except (KeyError, ValueError, OverflowError):
        cause = Text("The header lacks ncols or nrows", "In de kop ontbreekt ncols of nrows")
        raise GridTextError("", cause, _EXPORT) from None
    if count == columns * rows:
        return
    cause = Text(
        "It holds {} values, but its header gives {} columns and {} rows, which make {}",
        "Het bevat {} waarden, maar de kop noemt {} kolommen en {} rijen, samen {}",
    ).format(count, columns, rows, columns * rows)
    if count < columns * rows:
        cause = Text("The file is cut off. ", "Het bestand is afgebroken. ") + cause
    remedy = Text(", or correct ncols and nrows", ", of verbeter ncols en nrows")
    raise GridTextError("", cause, _EXPORT + remedy)


def _copy_sidecars(path: Path, entry: str, copy: Path) -> None:
    own = PurePosixPath(entry or path.name)
    for name, target in (
        (own.with_suffix(".prj"), copy.with_suffix(".prj")),
        (own.with_suffix(".PRJ"), copy.with_suffix(".prj")),
        (f"{own}.aux.xml", Path(f"{copy}.aux.xml")),
    ):
        place = (path, str(name)) if entry else (path.parent / name, "")
        if str(name) in archives.entries(path) if entry else place[0].is_file():
            with _open(*place) as file:
                content = file.read(_BLOCK)
            if not target.exists() or target.read_bytes() != content:
                target.write_bytes(content)


@cache
def _folder() -> str:
    folder = tempfile.mkdtemp(prefix="dikerisk-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder

"""From a path as the user wrote it to a `Source`. This is the only door to the network."""

from __future__ import annotations

import atexit
import os
import re
import shutil
import tempfile
import urllib.request
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from http.client import HTTPException
from pathlib import Path, PurePosixPath, PureWindowsPath
from typing import Any, Protocol
from urllib.parse import unquote, urlsplit

from dikerisk.errors import InputError, Problem
from dikerisk.io.findings import KEEP_ONE, quoted, suggestion, system_reason
from dikerisk.io.sources import Source
from dikerisk.io.tables.ids import as_id
from dikerisk.io.toml import FORWARD_SLASHES
from dikerisk.io.units import same_unit
from dikerisk.language import Text

MAX_DOWNLOAD_BYTES = 10_000_000_000
_OPTIONS = ("layername", "band", "sheet", "unit")
_WEB = re.compile(r"(?:/vsicurl/)?(https?://.+)", re.IGNORECASE)
# A driver's prefix (WFS:, PG:), another protocol, one of GDAL's virtual folders, or inline XML.
_INDIRECT = re.compile(r"[a-z][a-z0-9_+-]+:|/vsi|<", re.IGNORECASE)
_GDAL_LAYER = re.compile(r'(?:gpkg|netcdf):"?([^"]+\.(?:gpkg|nc))"?:(.+)', re.IGNORECASE)
_IN_ZIP = re.compile(r"(?!https?:|/vsi)(.+?\.zip)[/\\](.+\.(?:tiff?|asc|img))", re.IGNORECASE)
_SHARE = re.compile(r"//|/\?\?/")
_ALLOW = Text(
    "Copy the file next to the study, or allow the network for this run (allow_network)",
    "Zet het bestand naast de studie, of sta het netwerk toe voor deze keer (allow_network)",
)


class WrittenPath(Protocol):
    """A path with the user's choices for reading it, as a study key or an option gives them."""

    @property
    def path(self) -> Any: ...
    @property
    def columns(self) -> Mapping[str, str]: ...
    @property
    def where(self) -> Mapping[str, Sequence[str]]: ...
    @property
    def unit(self) -> str | None: ...
    @property
    def decimal(self) -> str | None: ...
    @property
    def encoding(self) -> str | None: ...


@dataclass(frozen=True)
class Origin:
    """Where a path is written: for messages, and as the folder that it is relative to."""

    file: str
    place: str
    folder: Path

    def error(self, cause: Text, remedy: Text) -> InputError:
        return InputError(Problem(self.file, self.place, cause, remedy))


def to_source(given: WrittenPath, origin: Origin, *, allow_network: bool) -> Source:
    """Raises `InputError` unless the file exists and may be read."""
    where = {name: tuple(values) for name, values in given.where.items()}
    choices = Source(
        origin.place,
        columns=given.columns,
        unit=given.unit,
        where=where,
        decimal=given.decimal,
        encoding=given.encoding,
    )
    if not isinstance(given.path, str):
        return replace(choices, data=given.path)
    name, *suffixes = (piece.strip() for piece in given.path.split("|"))
    options = _options(suffixes, origin)
    if zipped := _IN_ZIP.fullmatch(name.strip('"')):
        # A folder may be called x.zip too.
        with suppress(InputError):
            if _locate(zipped[1], origin, allow_network).is_file():
                name, options["layername"] = zipped.groups()
    if given.unit and "unit" in options and not same_unit(given.unit, options["unit"]):
        cause = Text(
            "The path has the unit {}, but unit is {}",
            "Het pad heeft de eenheid {}, maar unit is {}",
        )
        raise origin.error(cause.format(quoted(options["unit"]), quoted(given.unit)), KEEP_ONE)
    return replace(
        choices,
        label=given.path,
        path=_locate(name.strip('"'), origin, allow_network),
        layer=options.get("layername"),
        band=int(options["band"]) if "band" in options else None,
        sheet=options.get("sheet"),
        unit=options.get("unit", given.unit),
    )


def as_folder(given: WrittenPath, origin: Origin, *, allow_network: bool) -> Path | None:
    """The folder of files that a path names; None for anything else."""
    if isinstance(given.path, str) and not _WEB.fullmatch(name := given.path.strip('"')):
        with suppress(InputError):
            found = _locate(name, origin, allow_network, any_folder=True)
            return found if found.is_dir() and found.suffix.lower() != ".gdb" else None
    return None


def _options(suffixes: list[str], origin: Origin) -> dict[str, str]:
    options: dict[str, str] = {}
    for suffix in suffixes:
        key, _, value = (piece.strip() for piece in suffix.partition("="))
        key = key.lower()
        if key not in _OPTIONS or not value or key in options:
            raise origin.error(
                Text(
                    f"{quoted('|' + suffix)} in the path is not understood",
                    f"{quoted('|' + suffix)} in het pad wordt niet begrepen",
                ),
                ("" if key in _OPTIONS else suggestion(key, _OPTIONS))
                + Text(
                    "A path may end in |layername=NAME, |band=N, |sheet=NAME or |unit=UNIT",
                    "Een pad kan eindigen op |layername=NAAM, |band=N, |sheet=NAAM of |unit=UNIT",
                ),
            )
        if key == "band" and not re.fullmatch("0*[1-9][0-9]{0,5}", value):
            raise origin.error(
                Text(
                    f"{quoted(value)} is not a band number", f"{quoted(value)} is geen bandnummer"
                ),
                Text("Bands count from 1", "Banden tellen vanaf 1"),
            )
        options[key] = value
    return options


def _locate(name: str, origin: Origin, allow_network: bool, any_folder: bool = False) -> Path:
    """Judges the text first: on Windows, just looking for a file on a share contacts its server."""
    if re.search(r"[\x00-\x1f]", name):
        raise origin.error(
            Text(
                f"The path {quoted(name)} holds a control character, as TOML makes of \\t or \\f",
                f"Het pad {quoted(name)} bevat een stuurteken, zoals TOML maakt van \\t of \\f",
            ),
            FORWARD_SLASHES,
        )
    text = name.replace("\\", "/")
    web = _WEB.fullmatch(name)
    elsewhere = _SHARE.match(text) and not _on_same_share(text, origin.folder)
    if (web or elsewhere) and not allow_network:
        raise origin.error(
            Text(
                f"{quoted(name, 200)} is on the network, which is not allowed",
                f"{quoted(name, 200)} staat op het netwerk, en dat is niet toegestaan",
            ),
            _ALLOW,
        )
    if web:
        return _download(web[1], origin)
    path = origin.folder / text
    if layered := _GDAL_LAYER.fullmatch(text):
        raise origin.error(
            Text(
                "{} is how GDAL and QGIS name a raster within a file",
                "{} is de naam die GDAL en QGIS geven aan een raster in een bestand",
            ).format(quoted(name, 200)),
            Text("Write {}", "Schrijf {}").format(f"{layered[1]}|layername={layered[2]}"),
        )
    if _INDIRECT.match(text) or os.path.normpath(path).startswith("/vsi"):
        raise origin.error(
            Text(
                f"{quoted(name, 200)} is not a file's path but a connection or a network address",
                f"{quoted(name, 200)} is geen bestandspad, maar een verbinding of netwerkadres",
            ),
            Text(
                "Save the data as a file and give its path",
                "Sla de gegevens op als bestand en geef het pad",
            ),
        )
    try:
        found = path if path.exists() else _in_any_case(path)
        takes_folder = any_folder or path.suffix.lower() == ".gdb"
        if found and (found.is_file() or (found.is_dir() and takes_folder)):
            return found
        near = [file.name for file in path.parent.iterdir()] if path.parent.is_dir() else []
    except (OSError, ValueError) as error:
        raise origin.error(
            quoted(name, 200)
            + Text(" cannot be opened: ", " kan niet worden geopend: ")
            + system_reason(error),
            Text("Check it", "Controleer het pad"),
        ) from None
    if found:
        raise origin.error(
            Text(f"{quoted(name, 200)} is not a file", f"{quoted(name, 200)} is geen bestand"),
            Text("Give the path of a file", "Geef het pad van een bestand"),
        )
    # The map for another return period is alike in name, and no substitute.
    near = [other for other in near if re.findall(r"\d+", other) == re.findall(r"\d+", path.name)]
    raise origin.error(
        Text(
            f"The file {quoted(name, 200)} does not exist",
            f"Het bestand {quoted(name, 200)} bestaat niet",
        ),
        suggestion(path.name, near)
        + Text("Paths are relative to ", "Paden gelden vanaf ")
        + str(origin.folder),
    )


def _on_same_share(text: str, folder: Path) -> bool:
    """A study that was opened from a share may name files on that share."""
    share = PureWindowsPath(text).drive.casefold()
    return bool(share) and share == PureWindowsPath(folder).drive.casefold() and "?" not in share


def _in_any_case(path: Path) -> Path | None:
    """The file as Windows would find it, for a study that was written there."""
    if path.exists() or path.parent == path:
        return path if path.exists() else None
    folder = _in_any_case(path.parent)
    if folder is None or not folder.is_dir():
        return None
    if path.name == "..":
        return folder / path.name
    name = as_id(path.name).casefold()
    found = [file for file in folder.iterdir() if as_id(file.name).casefold() == name]
    return found[0] if len(found) == 1 else None


def _download(address: str, origin: Origin) -> Path:
    """A copy that lasts as long as the process, and is then read like any other file."""
    try:
        return _fetch(address)
    except (OSError, HTTPException, ValueError) as error:
        raise origin.error(
            quoted(address, 200)
            + Text(" could not be fetched: ", " kon niet worden opgehaald: ")
            + system_reason(error),
            Text(
                "Check the address, or copy the file next to the study",
                "Controleer het adres, of zet het bestand naast de studie",
            ),
        ) from None


def _fetch(address: str) -> Path:
    name = re.sub(r"[^\w.-]", "_", PurePosixPath(unquote(urlsplit(address).path)).name)
    folder = tempfile.mkdtemp(prefix="dikerisk-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    path = Path(folder, name.strip(".") or "download")
    with urllib.request.urlopen(address, timeout=60) as response, path.open("wb") as file:
        while block := response.read(1 << 20):
            file.write(block)
            if file.tell() > MAX_DOWNLOAD_BYTES:
                limit = Text(
                    "it is over the limit of {:g} GB", "het is groter dan de grens van {:g} GB"
                )
                raise ValueError(limit.format(MAX_DOWNLOAD_BYTES / 1e9))
        if file.tell() < int(response.headers.get("Content-Length", 0)):
            raise ValueError(Text("the transfer was cut off", "de overdracht is afgebroken"))
    return path

"""Opens files for their headers: once each, checked, and at the variable that was asked for."""

from __future__ import annotations

import re
import warnings
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import Any

from rasterio.errors import CRSError, NotGeoreferencedWarning, RasterioError

from dikerisk.errors import InputError, Problem
from dikerisk.io import archives
from dikerisk.io.rasters import access, netcdf
from dikerisk.io.rasters.access import AGAIN, Address, Member
from dikerisk.io.rasters.ascii_grids import header_comments
from dikerisk.io.rasters.band_names import KINDS, BandName, band_names, kind_of
from dikerisk.io.rasters.completeness import is_cut_off
from dikerisk.io.rasters.pool import unreadable
from dikerisk.io.sources import Source
from dikerisk.language import Text
from dikerisk.notices import listing

_UNIT_LINE = re.compile(r"(?:units?|eenheid)\s*[=:]\s*(.+)", re.IGNORECASE)
_RASTERS = Text("raster", "raster"), Text("rasters", "rasters")
_VARIABLES = Text("variable", "variabele"), Text("variables", "variabelen")


class Headers:
    """Keeps the last file open, since the bands of one flood map are asked for in a row."""

    def __init__(self, allow_network: bool) -> None:
        self._allow_network = allow_network
        self._key: tuple[Path | None, str | None] | None = None
        self._address = Address("", "")
        self._dataset: Any = None
        self._member_block: tuple[int, int] | None = None
        #: What the bands of the open raster say that they hold.
        self.names: list[BandName] = []
        #: The kind of each raster in the open file, if it is a zip, NetCDF or GeoPackage.
        self.layers: Mapping[str, str | None] = {}
        self.layer = ""
        #: Of a NetCDF variable that has them.
        self.coordinates: netcdf.Coordinates | None = None

    def open(self, source: Source, kinds: Sequence[str] = ()) -> tuple[Address, Any]:
        """The dataset stays open until the next call.

        Of several rasters in one file this is the source's layer, or else the one that is named
        as the first of `kinds` that the file has.
        """
        chosen_by_kind = source.layer is None and len(self.layers) > 1
        if self._key != (source.path, source.layer) or chosen_by_kind:
            self.close()
            try:
                self._open(source, kinds)
                self.names = self._with_remarks(self._named_bands(), source)
            except (RasterioError, CRSError, OSError, zipfile.BadZipFile) as error:
                raise unreadable(source.label, error, source.key) from error
            self._key = source.path, source.layer
        return self._address, self._dataset

    def block(self, index: int) -> tuple[int, int]:
        """Rows and columns that are decoded together; for a VRT, by its first member."""
        return self._member_block or tuple(self._dataset.block_shapes[index - 1])

    def close(self) -> None:
        if self._dataset is not None:
            self._dataset.close()
        self._key = self._dataset = self._member_block = self.coordinates = None
        self.names, self.layers, self.layer = [], {}, ""

    def _open_at(self, address: Address) -> None:
        if self._dataset is not None:
            self._dataset.close()
        self._address, self._dataset = address, access.open_dataset(address)

    def _named_bands(self) -> list[BandName]:
        names = band_names(self._dataset)
        if self._address.driver == "GPKG" and len(names) == 1 and names[0].kind is None:
            return [names[0]._replace(names=(self.layer,), kind=self.layers[self.layer])]
        return names

    def _with_remarks(self, names: list[BandName], source: Source) -> list[BandName]:
        """Adds the free text of a file with one band, and the unit if a line of it states that."""
        if len(names) != 1:
            return names
        lines = self._dataset.tags().get("TIFFTAG_IMAGEDESCRIPTION", "").splitlines()
        if self._address.driver == "AAIGrid" and source.path:
            lines = header_comments(source.path, self.layer)
        stated = (found[1] for line in lines if (found := _UNIT_LINE.fullmatch(line.strip())))
        return [
            names[0]._replace(comments=tuple(lines[:20]), unit=names[0].unit or next(stated, ""))
        ]

    def _open(self, source: Source, kinds: Sequence[str]) -> None:
        if remote := access.remote_address(source, self._allow_network):
            return self._open_at(remote)
        if source.path and archives.is_zip(source.path) and source.path.is_file():
            return self._open_zipped(source, source.path, kinds)
        own, *others = access.members(source, self._allow_network)
        # A VRT may open its members, so they are checked first.
        for member in sorted(others, key=lambda member: member.driver == "VRT"):
            with access.open_dataset(Address(str(member.path), member.driver)) as dataset:
                _check(member, dataset, source.label)
                is_data = dataset.count and member.driver != "VRT"
                if own.driver == "VRT" and is_data and self._member_block is None:
                    self._member_block = dataset.block_shapes[0]
        if own.driver == "GPKG":
            return self._open_table(source, own.path, kinds)
        self._open_at(Address(str(own.path), own.driver))
        _check(own, self._dataset, source.label)
        if own.driver == "netCDF":
            self._open_variable(source, own.path, kinds)
        elif source.layer is not None or self._dataset.count == 0:
            raise source.error(
                Text(
                    "This {} file has no layers by name", "Dit {}-bestand heeft geen lagen op naam"
                ).format(own.driver),
                Text(
                    "Leave out |layername=, or choose a band with |band=N",
                    "Laat |layername= weg, of kies een band met |band=N",
                ),
            )
        return None

    def _open_zipped(self, source: Source, path: Path, kinds: Sequence[str]) -> None:
        entry = (source.layer or "").replace("\\", "/")
        is_raster = PurePosixPath(entry).suffix.lower() in archives.DRIVERS
        names = [entry] if is_raster and entry in archives.entries(path) else None
        if not (names := names or archives.zipped_rasters(path)):
            raise source.error(
                Text(
                    "The zip holds no GeoTIFF, ESRI ASCII or ERDAS Imagine file",
                    "De zip bevat geen GeoTIFF-, ESRI ASCII- of ERDAS Imagine-bestand",
                ),
                Text("Unzip it, and give the raster's path", "Pak hem uit en geef het raster op"),
            )
        self.layers = {name: kind_of(PurePosixPath(name).stem) for name in names}
        self.layer = _choose_layer(source, self.layers, kinds, _RASTERS)
        self._open_at(access.zipped_address(source, self.layer))
        _check_overviews(self.layer, self._dataset, source.label)

    def _open_table(self, source: Source, path: Path, kinds: Sequence[str]) -> None:
        self.layers = {name: kind_of(name) for name in archives.raster_tables(path)}
        self.layer = _choose_layer(source, self.layers, kinds, _RASTERS)
        self._open_at(Address(str(path), "GPKG", self.layer))
        _check_overviews(path.name, self._dataset, source.label)

    def _open_variable(self, source: Source, path: Path, kinds: Sequence[str]) -> None:
        if self._dataset.count:
            names = [self._dataset.tags(1).get("NETCDF_VARNAME", "")]
        else:
            listed = self._dataset.tags(ns="SUBDATASETS")
            names = [name.rpartition(":")[2] for k, name in listed.items() if k.endswith("_NAME")]
        self._dataset.close()
        self.layers = netcdf.variable_kinds(source, path, names)
        self.layer = _choose_layer(source, self.layers, kinds, _VARIABLES)
        self.coordinates = netcdf.read_coordinates(source, path, self.layer)
        flipped = self.coordinates.flipped if self.coordinates else None
        self._open_at(Address(f'NETCDF:"{path}":{self.layer}', "netCDF", flipped=flipped))


@contextmanager
def reading_headers(allow_network: bool) -> Iterator[Headers]:
    headers = Headers(allow_network)
    with access.gdal_settings(allow_network), warnings.catch_warnings():
        # A raster without a place gets a refusal of ours.
        warnings.simplefilter("ignore", NotGeoreferencedWarning)
        try:
            yield headers
        finally:
            headers.close()


def _check(member: Member, dataset: Any, label: str) -> None:
    if is_cut_off(member, dataset):
        cause = Text(
            "{} is cut off: it ends before its last cells",
            "{} is afgebroken: het eindigt vóór de laatste cellen",
        )
        raise InputError(Problem(label, "", cause.format(member.path.name), AGAIN))
    _check_overviews(member.path.name, dataset, label)


def _check_overviews(name: str, dataset: Any, label: str) -> None:
    if any(key.upper() == "OVERVIEW_FILE" for key in dataset.tags(ns="OVERVIEWS")):
        cause = Text(
            "{} names another file as its overview, which could be anywhere",
            "{} noemt een ander bestand als zijn overzicht, en dat kan overal staan",
        )
        remedy = Text(
            "Remove its .aux.xml file, or save it anew",
            "Verwijder het .aux.xml-bestand, of sla het raster opnieuw op",
        )
        raise InputError(Problem(label, "", cause.format(name), remedy))


def _choose_layer(
    source: Source, layers: Mapping[str, str | None], kinds: Sequence[str], noun: tuple[Text, Text]
) -> str:
    if not layers:
        raise source.error(
            Text("The file holds no regular grid", "Het bestand bevat geen regelmatig raster"),
            Text("Export the map as a GeoTIFF", "Exporteer de kaart als GeoTIFF"),
        )
    if source.layer is not None:
        wanted = source.layer.replace("\\", "/").strip("/")
        cause = Text("There is no {} {!r}", "Er is geen {} {!r}").format(noun[0], wanted)
        found = [name for name in layers if name.strip("/") == wanted] or [
            name for name in layers if wanted.casefold() in _short_names(name)
        ]
    else:
        cause = Text("The file has several {}", "Het bestand heeft meerdere {}").format(noun[1])
        by_kind = ([name for name in layers if layers[name] == kind] for kind in kinds)
        found = list(layers) if len(layers) == 1 else next(filter(None, by_kind), [])
    if len(found) == 1:
        return found[0]
    # What says that it is something else is no choice.
    fitting = found or [
        name for name, kind in layers.items() if not kinds or kind in (*kinds, None)
    ]
    others = [Text("{} is {}", "{} is {}").format(n, KINDS[k].name) for n, k in layers.items() if k]
    if not found and len(fitting) < len(layers):
        cause += " (" + Text(", ", ", ").join(others[:8]) + ")"
    remedy = Text(
        "End the path in |layername=NAME, with one of {}",
        "Zet |layername=NAAM achter het pad, met een van {}",
    ).format(listing(fitting, 20))
    if not fitting:
        remedy = Text("Give a raster of {}", "Geef een raster met {}").format(KINDS[kinds[0]].name)
    if not found and "depth" in kinds and "level" in layers.values():
        remedy = (remedy + ". " if fitting else "") + netcdf.EXPORT_FROM_MODEL
    raise source.error(cause, remedy)


def _short_names(name: str) -> tuple[str, ...]:
    path = PurePosixPath(name.strip("/").casefold())
    return str(path), path.name, path.stem

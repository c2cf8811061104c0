"""One band of a raster, as its header describes it."""

from __future__ import annotations

import math
import warnings
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import PurePosixPath
from typing import Any

import numpy as np
from affine import Affine
from pyproj import CRS
from pyproj.exceptions import CRSError
from rasterio.enums import MaskFlags
from rasterio.errors import NotGeoreferencedWarning

from dikerisk.errors import InputError, Problem
from dikerisk.geo import projections
from dikerisk.grid import Raster
from dikerisk.io.findings import Findings
from dikerisk.io.rasters.access import Address
from dikerisk.io.rasters.band_choice import choose_band, contradicts, kinds_for
from dikerisk.io.rasters.band_names import (
    KINDS,
    BandName,
    kind_of_file,
    named,
    published_total,
    telling_name,
)
from dikerisk.io.rasters.band_units import band_unit
from dikerisk.io.rasters.headers import Headers
from dikerisk.io.rasters.netcdf import EXPORT_FROM_MODEL
from dikerisk.io.rasters.quantities import DEPTH, RISE_RATE, VELOCITY, Quantity
from dikerisk.io.sources import Source
from dikerisk.io.units import datum_in
from dikerisk.language import Text, figure

#: Only the part under the grid is read, so this allows the Netherlands at 0.5 m.
MAX_CELLS = 500_000_000_000
MAX_SIDE = 1_000_000
#: A row of large blocks is decoded in one piece.
MAX_BLOCK_ROW_BYTES = 4_000_000_000
LARGE_BLOCK = 1 << 20
_FLOW = (VELOCITY, RISE_RATE)


@dataclass(frozen=True, eq=False)
class Band:
    """A value in our unit is `stored * scale + offset`."""

    label: str
    quantity: Quantity
    crs: CRS
    transform: Affine
    height: int
    width: int
    dtype: np.dtype
    #: A file and the band's number in it, or else the cells themselves.
    address: Address | None = None
    index: int = 1
    array: np.ndarray | None = None
    #: Rows and columns that are decoded together.
    block: tuple[int, int] = (1, 1)
    #: NaN if none is declared.
    nodata: float = math.nan
    masked: bool = False
    scale: float = 1.0
    offset: float = 0.0
    #: An amount per m2 instead of per cell.
    per_area: bool = False
    #: The user named the unit, so it is believed even if the values are odd.
    unit_given: bool = False
    #: In m2 on the ground, at the centre.
    cell_area: float = math.nan
    #: The study names the unit, or the file does.
    unit_known: bool = False
    crs_assumed: bool = False
    #: The file's rows are our columns.
    transposed: bool = False
    #: The study key that names the file.
    key: str = ""
    #: The file has other bands.
    has_siblings: bool = False
    #: The sum of all cells, if the file's tags give it.
    published_total: float | None = None
    #: What its name or unit says that levels are measured from, such as NAP.
    datum: str = ""
    #: By notice code, the detail of what the header gives reason to say.
    notices: Mapping[str, str] = field(default_factory=dict)

    def error(self, cause: Text, remedy: Text, place: str = "") -> InputError:
        return InputError(Problem(self.label, place, cause, remedy, self.key))

    def with_notice(self, code: str, detail: str = "") -> Band:
        return replace(self, notices={**self.notices, code: detail})

    @property
    def is_sequential(self) -> bool:
        """Whether the file can only be read from its start."""
        address = self.address
        return address is not None and (address.driver == "AAIGrid" or address.is_zipped)

    @property
    def is_striped(self) -> bool:
        """Whether part of a row costs as much to read as all of it."""
        return self.address is not None and self.block[1] >= self.width


def describe(
    source: Source,
    quantity: Quantity,
    default_crs: CRS | None,
    headers: Headers,
    findings: Findings,
) -> Band | None:
    """Read and check a header. None if it has problems, which are added to `findings`."""
    with findings.collecting(), findings.about(source.key):
        if source.data is not None:
            band, name = _in_memory(source, quantity, default_crs)
        else:
            try:
                band, name = _in_file(source, quantity, default_crs, headers)
            except UnicodeError:
                raise source.error(
                    Text(
                        "Text in its header or CRS is not UTF-8",
                        "Tekst in de kop of het CRS is geen UTF-8",
                    ),
                    Text("Save the raster again, as a GeoTIFF", "Sla het opnieuw op, als GeoTIFF"),
                ) from None
        # A wrong unit and a wrong place are separate problems: report both.
        with findings.collecting():
            band = _with_area(band)
        band = _with_unit(replace(band, key=source.key), source, name)
        if not math.isnan(band.cell_area):
            return band
    return None


def _in_memory(
    source: Source, quantity: Quantity, default_crs: CRS | None
) -> tuple[Band, BandName]:
    raster = source.data
    if not isinstance(raster, Raster):
        raise source.error(
            Text("A {} is not a raster", "Een {} is geen raster").format(type(raster).__name__),
            Text("Give a path or a Raster", "Geef een pad of een Raster"),
        )
    values = np.asanyarray(raster.values)
    if values.ndim != 2 or values.size == 0 or values.dtype.kind not in "biuf":
        raise source.error(
            Text(
                "The values have shape {} and type {}", "De waarden hebben vorm {} en type {}"
            ).format(values.shape, values.dtype),
            Text(
                "Give an array of numbers with rows and columns",
                "Geef een array van getallen met rijen en kolommen",
            ),
        )
    if not isinstance(raster.transform, Affine):
        raise source.error(
            Text("The transform is not an Affine", "De transformatie is geen Affine"),
            Text(
                "Give the transform as rasterio does", "Geef de transformatie zoals rasterio doet"
            ),
        )
    dtype = values.dtype
    if np.ma.isMaskedArray(values):
        values = np.ma.filled(values.astype(float), np.nan)
    crs, assumed = _crs(source, raster.crs, default_crs)
    height, width = values.shape
    band = Band(source.label, quantity, crs, raster.transform, height, width, dtype, array=values)
    name = named(1, {}, [raster.name], unit=raster.unit)
    return _with_name_notices(replace(band, crs_assumed=assumed), source, name), name


def _in_file(
    source: Source, quantity: Quantity, default_crs: CRS | None, headers: Headers
) -> tuple[Band, BandName]:
    address, dataset = headers.open(source, kinds_for(quantity))
    name = choose_band(source, dataset, headers.names, quantity)
    at, coordinates = name.number - 1, headers.coordinates
    if dataset.dtypes[at].startswith("complex"):
        raise source.error(
            Text("The cells are complex numbers", "De cellen zijn complexe getallen"),
            Text("Save the raster with real numbers", "Sla het raster op met reële getallen"),
        )
    if coordinates is None and not _is_placed(dataset):
        raise source.error(
            Text(
                "The raster does not say where it lies, or its cells are not on a regular grid",
                "Het raster zegt niet waar het ligt, of de cellen liggen niet regelmatig",
            ),
            EXPORT_FROM_MODEL
            if address.driver == "netCDF"
            else Text(
                "Georeference it, or export it from its model as a GeoTIFF",
                "Georefereer het, of exporteer het uit het model als GeoTIFF",
            ),
        )
    crs, assumed = _crs(source, dataset.crs, default_crs)
    transform, shape, block = dataset.transform, dataset.shape, headers.block(name.number)
    if coordinates is not None:
        transform = coordinates.transform(transform, crs.axis_info[0].unit_conversion_factor)
        if coordinates.transposed:
            shape, block = shape[::-1], block[::-1]
    nodata, flags = dataset.nodatavals[at], dataset.mask_flag_enums[at]
    if nodata is None or math.isnan(nodata):
        # GDAL drops NetCDF's missing_value beside a _FillValue, which xarray adds as NaN.
        with suppress(KeyError, ValueError):
            nodata = float(dataset.tags(name.number)["missing_value"])
    band = Band(
        source.label,
        quantity,
        crs,
        transform,
        shape[0],
        shape[1],
        np.dtype(dataset.dtypes[at]),
        address=address,
        index=name.number,
        block=block,
        nodata=math.nan if nodata is None else nodata,
        masked=not {MaskFlags.all_valid, MaskFlags.nodata} & set(flags),
        scale=dataset.scales[at],
        offset=dataset.offsets[at],
        crs_assumed=assumed,
        transposed=coordinates is not None and coordinates.transposed,
        has_siblings=dataset.count - (MaskFlags.alpha in flags) > 1,
        published_total=published_total(dataset, name.kind),
    )
    if not (math.isfinite(band.scale) and math.isfinite(band.offset) and band.scale):
        raise source.error(
            Text(
                "The scale is {} and the offset {}", "De schaal is {} en de verschuiving {}"
            ).format(figure(band.scale), figure(band.offset)),
            Text("Correct them in the file", "Verbeter ze in het bestand"),
        )
    _check_size(source, band)
    return _with_name_notices(band, source, name), name


def _check_size(source: Source, band: Band) -> None:
    if band.height * band.width > MAX_CELLS or max(band.height, band.width) > MAX_SIDE:
        sizes = (figure(n, ",") for n in (band.width, band.height, MAX_CELLS, MAX_SIDE))
        raise source.error(
            Text(
                "The raster has {} by {} cells; the limit is {} cells and {} on a side",
                "Het raster heeft {} bij {} cellen; de limiet is {} cellen en {} per zijde",
            ).format(*sizes),
            Text(
                "Clip it to the study's area, or resample it to larger cells",
                "Knip het bij tot het studiegebied, of zet het om naar grotere cellen",
            ),
        )
    rows, columns = min(band.block[0], band.height), min(band.block[1], band.width)
    size = rows * band.width * band.dtype.itemsize
    if rows * columns > LARGE_BLOCK and size > MAX_BLOCK_ROW_BYTES:
        raise source.error(
            Text(
                "It is stored in blocks that take {} GB of memory to read; the limit is {} GB",
                "Het is opgeslagen in blokken die {} GB geheugen vragen; de limiet is {} GB",
            ).format(figure(size / 1e9, ".3g"), figure(MAX_BLOCK_ROW_BYTES / 1e9)),
            Text(
                "Save it as a GeoTIFF with tiles of 256 or 512 cells",
                "Sla het op als GeoTIFF met tegels van 256 of 512 cellen",
            ),
        )


def _with_name_notices(band: Band, source: Source, name: BandName) -> Band:
    if contradicts(name, band.quantity):
        detail = Text("{!r}: {}, read as {}", "{!r}: {}, gelezen als {}")
        return band.with_notice(
            "other-quantity",
            detail.format(name.name, KINDS[name.kind or ""].name, band.quantity.word),
        )
    if name.kind is not None:
        return band
    if band.has_siblings and source.band is None:
        band = band.with_notice("first-band")
    for text in () if band.has_siblings else (_stem(source, band), *name.comments):
        if kind := kind_of_file(text, kinds_for(band.quantity)):
            detail = Text("{}, read as {}", "{}, gelezen als {}")
            detail = detail.format(KINDS[kind].name, band.quantity.word)
            said = f"{text[:60]!r}: " if text in name.comments else ""
            return band.with_notice("other-quantity", said + detail)
    return band


def _is_placed(dataset: Any) -> bool:
    # With a cell size but no corner, only the warning tells that the transform is made up.
    with warnings.catch_warnings(action="error", category=NotGeoreferencedWarning):
        try:
            dataset.read_transform()
        except NotGeoreferencedWarning:
            return False
    return not dataset.transform.is_identity


def _crs(source: Source, own: Any, default: CRS | None) -> tuple[CRS, bool]:
    for assumed, given in enumerate((own, default)):
        if given:
            try:
                text = given.to_wkt() if hasattr(given, "to_wkt") else CRS(given).to_wkt()
                crs = projections.horizontal(text)
            except CRSError:
                raise source.error(
                    Text("The CRS {!r} is unknown", "Het CRS {!r} is onbekend").format(
                        str(given)[:60]
                    ),
                    Text("Give an EPSG code", "Geef een EPSG-code op"),
                ) from None
            if crs is not None:
                return crs, bool(assumed)
    raise source.error(
        Text(
            "The raster has no coordinate reference system (CRS)",
            "Het raster heeft geen coördinatenstelsel (CRS)",
        ),
        Text(
            'Give the file one, or name it in the study, such as crs = "EPSG:28992"',
            'Geef het bestand er een, of noem het in de studie, zoals crs = "EPSG:28992"',
        ),
    )


def _with_area(band: Band) -> Band:
    t = band.transform
    if not np.isfinite(t[:6]).all() or t.is_degenerate:
        raise band.error(
            Text("The cells have no size", "De cellen hebben geen grootte"),
            Text("Georeference the raster again", "Georefereer het raster opnieuw"),
        )
    if projections.fits(band.crs, t, band.height, band.width):
        area = projections.true_cell_area(band.crs, t, band.width / 2, band.height / 2)
        if area > 0:
            return replace(band, cell_area=area)
    whose = Text("its CRS", "zijn CRS")
    if band.crs_assumed:
        whose = Text("the study's CRS", "het CRS van de studie")
    raise band.error(
        Text("The coordinates do not fit {}, {}", "De coördinaten passen niet bij {}, {}").format(
            whose, projections.crs_name(band.crs)
        ),
        Text(
            "Assign the CRS that the raster was made in, without reprojecting it",
            "Ken het CRS toe waarin het raster is gemaakt, zonder het te herprojecteren",
        ),
        Text("corner ({:.8g}, {:.8g})", "hoek ({:.8g}, {:.8g})").format(t.c, t.f),
    )


def _stem(source: Source, band: Band) -> str:
    if band.address is not None and band.address.is_zipped:
        return PurePosixPath(band.address.entry).stem
    return source.path.stem if source.path else ""


def _with_unit(band: Band, source: Source, name: BandName) -> Band:
    unit = band_unit(source, name, band.quantity, _stem(source, band), band.crs)
    # Metres may be a level; a speed's unit tells enough.
    is_unsure = band.quantity is DEPTH or (band.quantity in _FLOW and not unit.is_known)
    if is_unsure and not (name.kind or source.unit or band.notices) and (own := telling_name(name)):
        detail = Text("{!r}, read as {}", "{!r}, gelezen als {}")
        band = band.with_notice("name-not-understood", detail.format(own[:60], band.quantity.word))
    return replace(
        band,
        scale=band.scale * unit.factor,
        offset=band.offset * unit.factor,
        per_area=unit.per_area,
        unit_given=bool(source.unit),
        unit_known=unit.is_known,
        datum=datum_in(" ".join((source.unit or "", name.unit, *name.names))),
        notices={**band.notices, **unit.notices},
    )

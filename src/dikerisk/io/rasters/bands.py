"""One band of a raster, as its header describes it."""

from __future__ import annotations

import math
import warnings
from dataclasses import dataclass, replace
from typing import Any, NoReturn

import numpy as np
from affine import Affine
from pyproj import CRS
from pyproj.exceptions import CRSError
from rasterio.enums import ColorInterp, MaskFlags
from rasterio.errors import NotGeoreferencedWarning

from dikerisk.errors import InputError, Problem
from dikerisk.geo import projections
from dikerisk.grid import Raster
from dikerisk.io.findings import Findings
from dikerisk.io.rasters.access import Address
from dikerisk.io.rasters.headers import Headers
from dikerisk.io.rasters.quantities import LAND_USE, Quantity, unit_factor, usual_units
from dikerisk.io.sources import Source
from dikerisk.notices import listing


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
    #: The file has other bands, and the user chose none.
    band_assumed: bool = False
    crs_assumed: bool = False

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
    with findings.collecting():
        if source.data is not None:
            band, unit = _in_memory(source, quantity, default_crs)
        else:
            try:
                band, unit = _in_file(source, quantity, default_crs, headers)
            except UnicodeError:
                cause = "Text in its header or CRS is not UTF-8"
                _refuse(source.label, cause, "Save the raster again, as a GeoTIFF")
        # A wrong unit and a wrong place are separate problems: report both.
        with findings.collecting():
            band = _with_area(band)
        band = _with_unit(band, source.unit, unit)
        if not math.isnan(band.cell_area):
            return band
    return None


def _refuse(label: str, cause: str, remedy: str, place: str = "") -> NoReturn:
    raise InputError(Problem(label, place, cause, remedy))


def _in_memory(source: Source, quantity: Quantity, default_crs: CRS | None) -> tuple[Band, str]:
    raster, label = source.data, source.label
    if not isinstance(raster, Raster):
        _refuse(label, f"A {type(raster).__name__} is not a raster", "Give a path or a Raster")
    values = np.asanyarray(raster.values)
    if values.ndim != 2 or values.size == 0 or values.dtype.kind not in "biuf":
        cause = f"The values have shape {values.shape} and type {values.dtype}"
        _refuse(label, cause, "Give an array of numbers with rows and columns")
    if not isinstance(raster.transform, Affine):
        _refuse(label, "The transform is not an Affine", "Give the transform as rasterio does")
    dtype = values.dtype
    if np.ma.isMaskedArray(values):
        values = np.ma.filled(values.astype(float), np.nan)
    crs, assumed = _crs(label, raster.crs, default_crs)
    height, width = values.shape
    band = Band(label, quantity, crs, raster.transform, height, width, dtype, array=values)
    return replace(band, crs_assumed=assumed), raster.unit


def _in_file(
    source: Source, quantity: Quantity, default_crs: CRS | None, headers: Headers
) -> tuple[Band, str]:
    label = source.label
    address, dataset = headers.open(source)
    index = _band_number(source, dataset, quantity)
    at = index - 1
    if dataset.dtypes[at].startswith("complex"):
        _refuse(label, "The cells are complex numbers", "Save the raster with real numbers")
    if not _is_placed(dataset):
        cause = "The raster does not say where it lies, or its cells are not on a regular grid"
        _refuse(label, cause, "Georeference it, or export it from its model as a GeoTIFF")
    crs, assumed = _crs(label, dataset.crs, default_crs)
    nodata, flags = dataset.nodatavals[at], dataset.mask_flag_enums[at]
    data_bands = dataset.count - (MaskFlags.alpha in flags)
    band = Band(
        label,
        quantity,
        crs,
        dataset.transform,
        dataset.height,
        dataset.width,
        np.dtype(dataset.dtypes[at]),
        address=address,
        index=index,
        block=headers.block(index),
        nodata=math.nan if nodata is None else nodata,
        masked=not {MaskFlags.all_valid, MaskFlags.nodata} & set(flags),
        scale=dataset.scales[at],
        offset=dataset.offsets[at],
        band_assumed=source.band is None and data_bands > 1,
        crs_assumed=assumed,
    )
    if not (math.isfinite(band.scale) and math.isfinite(band.offset) and band.scale):
        cause = f"The scale is {band.scale:g} and the offset {band.offset:g}"
        _refuse(label, cause, "Correct them in the file")
    tags = {key.casefold(): value for key, value in dataset.tags(index).items()}
    return band, dataset.units[at] or tags.get("units") or tags.get("unit") or ""


def _is_placed(dataset: Any) -> bool:
    # With a cell size but no corner, only the warning tells that the transform is made up.
    with warnings.catch_warnings(action="error", category=NotGeoreferencedWarning):
        try:
            dataset.read_transform()
        except NotGeoreferencedWarning:
            return False
    return not dataset.transform.is_identity


def _band_number(source: Source, dataset: Any, quantity: Quantity) -> int:
    label, count = source.label, dataset.count
    if source.band is not None:
        if not 1 <= source.band <= count:
            cause = f"There is no band {source.band}: the file has {count}"
            _refuse(label, cause, f"Choose a band from 1 to {count}")
        return source.band
    steps = [key[11:] for key in dataset.tags(1) if key.startswith("NETCDF_DIM_")]
    if count > 1 and (steps or dataset.driver == "netCDF"):
        _refuse(
            label,
            f"The variable has {count} steps along {listing(steps) or 'a third dimension'}",
            f"Give a raster of the greatest {quantity.name} over time, or choose a step by "
            "ending the path in |band=N",
        )
    if count >= 3 and dataset.colorinterp[0] == ColorInterp.red and dataset.dtypes[0] == "uint8":
        kind = "codes" if quantity is LAND_USE else "values"
        _refuse(
            label,
            "The file is a picture in red, green and blue",
            f"Export the {kind} themselves (raw data, not a rendered image), or choose a band by "
            "ending the path in |band=N",
        )
    return 1


def _crs(label: str, own: Any, default: CRS | None) -> tuple[CRS, bool]:
    for assumed, given in enumerate((own, default)):
        if given:
            try:
                text = given.to_wkt() if hasattr(given, "to_wkt") else CRS(given).to_wkt()
                crs = projections.horizontal(text)
            except CRSError:
                _refuse(label, f"The CRS {str(given)[:60]!r} is unknown", "Give an EPSG code")
            if crs is not None:
                return crs, bool(assumed)
    _refuse(
        label,
        "The raster has no coordinate reference system (CRS)",
        'Give the file one, or name it in the study, such as crs = "EPSG:28992"',
    )


def _with_area(band: Band) -> Band:
    t = band.transform
    if not np.isfinite(t[:6]).all() or t.is_degenerate:
        _refuse(band.label, "The cells have no size", "Georeference the raster again")
    if projections.fits(band.crs, t, band.height, band.width):
        area = projections.true_cell_area(band.crs, t, band.width / 2, band.height / 2)
        if area > 0:
            return replace(band, cell_area=area)
    whose = "the study's CRS" if band.crs_assumed else "its CRS"
    _refuse(
        band.label,
        f"The coordinates do not fit {whose}, {projections.crs_name(band.crs)}",
        "Assign the CRS that the raster was made in, without reprojecting it",
        place=f"corner ({t.c:.8g}, {t.f:.8g})",
    )


def _with_unit(band: Band, given: str | None, in_file: str) -> Band:
    quantity = band.quantity
    if given and not quantity.unit:
        _refuse(
            band.label,
            f"A raster of {quantity.name} has no unit, but {given!r} is given",
            "Leave it out",
        )
    # A vertical CRS makes GDAL report "metre" for any band.
    unstated = in_file.strip().casefold() in ("", "-", "unknown", "none", "unspecified") or (
        in_file == "metre" and quantity.unit != "m"
    )
    if not quantity.unit or (not given and unstated):
        return band
    found = unit_factor(given or in_file, quantity)
    if found is None:
        whose = "The unit" if given else "The file's unit"
        _refuse(
            band.label,
            f"{whose} {given or in_file!r} is not a known unit of {quantity.name}",
            f"Check that this is the right raster, and give one of {usual_units(quantity)}, as "
            f'in {{ path = "...", unit = "{quantity.unit}" }}',
        )
    factor, per_area = found
    scale, offset = band.scale * factor, band.offset * factor
    return replace(band, scale=scale, offset=offset, per_area=per_area, unit_given=bool(given))

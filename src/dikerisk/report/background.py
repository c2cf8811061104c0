"""The user's background map, as a grey picture on the results' coordinates."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import rasterio
from affine import Affine
from pyproj import CRS
from rasterio.enums import ColorInterp, Resampling
from rasterio.errors import RasterioError
from rasterio.io import DatasetReader
from rasterio.warp import reproject, transform_bounds
from rasterio.windows import Window

from dikerisk.geo.projections import horizontal
from dikerisk.grid import Raster
from dikerisk.io.findings import library_reason
from dikerisk.io.rasters.access import Address, gdal_settings, members, open_dataset
from dikerisk.io.results.windows import Bounds
from dikerisk.io.sources import Source
from dikerisk.io.vectors.crs import datum_notices
from dikerisk.language import Text
from dikerisk.notices import Notice

_PIXELS = 2600
BRIGHTNESS = np.array([0.299, 0.587, 0.114], np.float32)


def check_background(path: Path, crs: CRS, bounds: Bounds) -> None:
    """Raise `InputError` unless the file is a raster that shows part of the area."""
    with _opened(path) as file:
        _window(file, path, crs, bounds)


def background_notices(path: Path, crs: CRS) -> list[Notice]:
    """A warning if the background cannot be put exactly under results in this CRS."""
    with _opened(path) as file:
        return datum_notices([(path.name, _crs_of(file, crs))], crs, "report.background")


def read_background(path: Path, crs: CRS, frame: Bounds) -> Raster:
    """Greys from 0 to 255, over a square that holds any sheet. No CRS means that of the results."""
    west, south, east, north = frame
    x, y, reach = (west + east) / 2, (south + north) / 2, 0.8 * max(east - west, north - south)
    with _opened(path) as file:
        _window(file, path, crs, frame)
        window = _window(file, path, crs, (x - reach, y - reach, x + reach, y + reach))
        step = max(1, max(window.width, window.height) / (1.3 * _PIXELS))
        height, width = math.ceil(window.height / step), math.ceil(window.width / step)
        shrink = Affine.scale(window.width / width, window.height / height)
        grey = np.full((_PIXELS, _PIXELS), 255, np.uint8)
        transform = Affine(2 * reach / _PIXELS, 0, x - reach, 0, -2 * reach / _PIXELS, y + reach)
        reproject(
            _greys(file, window, (height, width)),
            grey,
            src_transform=file.window_transform(window) * shrink,
            src_crs=_crs_of(file, crs),
            dst_transform=transform,
            dst_crs=crs,
            resampling=Resampling.bilinear,
            init_dest_nodata=False,
        )
    return Raster(grey, transform, crs)


def write_background(background: Raster, path: Path, **tags: str) -> None:
    height, width = background.values.shape
    place = {"crs": background.crs, "transform": background.transform}
    with rasterio.MemoryFile() as memory:
        with memory.open(
            "GTiff", width, height, 1, dtype="uint8", compress="deflate", **place
        ) as f:
            f.write(background.values, 1)
            f.update_tags(**tags)
        path.write_bytes(memory.getbuffer())


@contextmanager
def _opened(path: Path) -> Iterator[DatasetReader]:
    source = Source(str(path), path)
    own, *_ = members(source, allow_network=False)
    try:
        with gdal_settings(False), open_dataset(Address(str(own.path), own.driver)) as file:
            yield file
    except RasterioError as error:
        cause = Text("The background cannot be read", "De ondergrond is niet te lezen")
        remedy = Text("Export it again as a GeoTIFF", "Exporteer die opnieuw als GeoTIFF")
        raise source.error(cause + library_reason(error), remedy) from error


def _crs_of(file: DatasetReader, default: CRS) -> CRS:
    return (horizontal(file.crs.to_wkt()) if file.crs else None) or default


def _window(file: DatasetReader, path: Path, crs: CRS, bounds: Bounds) -> Window:
    west, south, east, north = transform_bounds(crs, _crs_of(file, crs), *bounds)
    corners = np.array([~file.transform * (x, y) for x in (west, east) for y in (south, north)])
    size = (file.width, file.height)
    left, top = np.floor(corners.min(axis=0)).clip(0, size)
    right, bottom = np.ceil(corners.max(axis=0)).clip(0, size)
    if not (file.count and right > left and bottom > top):
        raise Source(str(path)).error(
            Text(
                "The background shows no part of the study area",
                "De ondergrond toont geen enkel deel van het studiegebied",
            ),
            Text(
                "Give a raster of this area, saved with its CRS",
                "Geef een raster van dit gebied, opgeslagen met zijn CRS",
            ),
        )
    return Window(int(left), int(top), int(right - left), int(bottom - top))


def _greys(file: DatasetReader, window: Window, shape: tuple[int, int]) -> np.ndarray:
    has_palette = file.colorinterp[0] == ColorInterp.palette
    bands = [1, 2, 3] if file.count >= 3 else [1]
    values = file.read(
        bands,
        window=window,
        out_shape=(len(bands), *shape),
        masked=True,
        resampling=Resampling.nearest if has_palette else Resampling.average,
    )
    missing = np.ma.getmaskarray(values).all(axis=0) | ~np.isfinite(values.data).all(axis=0)
    if has_palette:
        colours = np.array([colour[:3] for _, colour in sorted(file.colormap(1).items())])
        grey = (colours @ BRIGHTNESS).take(values.data[0], mode="clip")
    else:
        grey = np.tensordot(BRIGHTNESS, values.data, 1) if len(bands) == 3 else values.data[0]
        if file.dtypes[0] != "uint8" and not missing.all():
            low, high = np.percentile(grey[~missing], [2, 98])
            grey = (grey - low) / ((high - low) or 1) * 255
    return np.where(missing, 255, grey).clip(0, 255).round().astype(np.uint8)

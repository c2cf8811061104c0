"""The terrain under a model's water levels."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from affine import Affine
from pyproj import CRS
from rasterio.errors import RasterioError

from dikerisk.errors import InputError
from dikerisk.geo import projections
from dikerisk.inputs.downloads.cells import cleaned
from dikerisk.inputs.downloads.conversion.run import Run
from dikerisk.inputs.downloads.files import File
from dikerisk.io.findings import Findings
from dikerisk.io.models.output import Output
from dikerisk.io.rasters.access import open_dataset
from dikerisk.io.rasters.bands import Band, describe
from dikerisk.io.rasters.headers import Headers
from dikerisk.io.rasters.pool import unreadable
from dikerisk.io.rasters.quantities import GROUND
from dikerisk.language import Text
from dikerisk.notices import listing

#: In m: lower ground is a code for nodata.
_LOWEST = -900.0
#: The terrain is read in squares of at most this many cells a side.
_SIDE = 2048


class TerrainUnknown(Exception):
    """The user is to be asked. The argument says why."""


def choose(run: Run, output: Output, crs: CRS, headers: Headers) -> Band | None:
    """None if the model's own bed will do."""
    has_bed = bool(np.isfinite(output.bed).any())
    needed = run.model == "3di" or (output.are_levels and not has_bed)
    if run.terrain:
        band = _band(run.terrain, crs, headers)
        if not _overlaps(band, output.corners, crs):
            text = Text("The terrain {} lies elsewhere", "Het hoogtemodel {} ligt ergens anders")
            raise TerrainUnknown(text.format(run.terrain.name))
        if not (output.are_levels or has_bed):
            source = run.files[0].source()
            raise source.error(
                Text(
                    "The output has depths without bed levels, which fit on no terrain",
                    "De uitvoer heeft diepten zonder bodemhoogten; die passen op geen hoogtemodel",
                ),
                Text("Leave the column terrain empty", "Laat de kolom terrain leeg"),
            )
        return band
    if not (needed or output.has_subgrid):
        return None
    for files in run.terrains:
        found = _fitting(files, output, crs, headers)
        if len(found) == 1:
            return found[0]
        if found:
            text = Text(
                "Several rasters could be the terrain: {}",
                "Meerdere rasters kunnen het hoogtemodel zijn: {}",
            )
            raise TerrainUnknown(text.format(listing((band.label for band in found), 4)))
    if needed:
        raise TerrainUnknown(
            Text(
                "The output has water levels, and no terrain was found under them",
                "De uitvoer heeft waterstanden, en er is geen hoogtemodel onder gevonden",
            )
        )
    return None


def _fitting(files: Sequence[File], output: Output, crs: CRS, headers: Headers) -> list[Band]:
    found = []
    for file in files:
        try:
            band = _band(file, crs, headers)
        except InputError:
            if len(files) == 1:
                raise
            continue
        if _overlaps(band, output.corners, crs):
            found.append(band)
    own = [b for b in found if math.isclose(abs(b.transform.a), output.pixel or 0, rel_tol=1e-3)]
    return own or found


def _band(file: File, crs: CRS, headers: Headers) -> Band:
    findings = Findings()
    band = describe(file.source(), GROUND, crs, headers, findings)
    findings.raise_problems()
    assert band is not None
    return band


def _places(band: Band, x: np.ndarray, y: np.ndarray, crs: CRS) -> tuple[np.ndarray, np.ndarray]:
    """Rows and columns; -1 outside the terrain."""
    if move := projections.transformer(crs, band.crs):
        x, y = move.transform(x, y)
    columns, rows = projections.apply(~band.transform, x, y)
    inside = (rows >= 0) & (rows < band.height) & (columns >= 0) & (columns < band.width)
    return np.where(inside, rows, -1).astype(int), np.where(inside, columns, -1).astype(int)


def _overlaps(band: Band, corners: np.ndarray, crs: CRS) -> bool:
    x, y = corners.mean(axis=1).T
    return bool((_places(band, x, y, crs)[0] >= 0).any())


def lines(band: Band, crs: CRS) -> Affine:
    t = band.transform
    if t.b or t.d or projections.transformer(band.crs, crs):
        size = float(f"{math.sqrt(band.cell_area):.2g}")
        return Affine.scale(size, -size)
    return t


def levels_at(band: Band, x: np.ndarray, y: np.ndarray, crs: CRS) -> np.ndarray:
    """In m; NaN where the terrain has none."""
    assert band.address is not None
    rows, columns = _places(band, x, y, crs)
    squares = np.where(rows < 0, -1, rows // _SIDE * band.width + columns // _SIDE)
    levels = np.full(len(x), np.nan)
    try:
        with open_dataset(band.address) as dataset:
            for square in np.unique(squares[squares >= 0]):
                here = squares == square
                row, column = rows[here], columns[here]
                window = (row.min(), row.max() + 1), (column.min(), column.max() + 1)
                values = dataset.read(band.index, window=window, out_dtype="float32", masked=True)
                values = values[row - row.min(), column - column.min()].filled(np.nan)
                levels[here] = cleaned(values, band)
    except RasterioError as error:
        raise unreadable(band.label, error) from error
    return np.where(levels > _LOWEST, levels, np.nan)

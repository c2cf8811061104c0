"""Reads a terrain model by the rules for all rasters, and prepares it for floods."""

from __future__ import annotations

import math
from contextlib import closing
from dataclasses import dataclass
from itertools import product

import numpy as np
import shapely
from geopandas import GeoDataFrame, GeoSeries
from pyproj import CRS
from rasterio.features import geometry_mask, rasterize
from scipy import ndimage

from dikerisk.flooding.terrain import HIGHEST_GROUND, LOWEST_GROUND, fill_holes
from dikerisk.geo.projections import crs_name
from dikerisk.geo.windows import between, grown, intersection
from dikerisk.grid import Grid, Window
from dikerisk.inputs.scene.features import in_crs_of
from dikerisk.inputs.scene.grid_choice import choose_grid
from dikerisk.inputs.scene.header_checks import check_bands
from dikerisk.io.findings import Findings
from dikerisk.io.rasters.access import gdal_settings
from dikerisk.io.rasters.bands import Band, describe
from dikerisk.io.rasters.gridded import NODATA_CODES, top_of_type
from dikerisk.io.rasters.headers import reading_headers
from dikerisk.io.rasters.placement import Placement
from dikerisk.io.rasters.quantities import GROUND
from dikerisk.io.rasters.reader import Reader
from dikerisk.io.sources import Source
from dikerisk.io.vectors.crs import datum_notices
from dikerisk.language import Text, figure, percentage

#: A flood takes about 100 bytes of memory per cell.
MAX_CELLS = 100_000_000
_NODATA_CODES = (-32768, -32767, *(-code for code in NODATA_CODES if code > 255), -99)
#: Ground this many m above or below all the rest is a code for nodata.
_APART = 50.0
_STRIP = 1024


@dataclass(frozen=True, eq=False)
class TerrainFile:
    """A terrain model of which only the header has been read, and the grid in m that it gets."""

    source: Source
    band: Band
    grid: Grid
    allow_network: bool


@dataclass(frozen=True, eq=False)
class Land:
    """The ground that can flood, in m: NaN outside the model and outside the ring."""

    label: str
    grid: Grid
    ground: np.ndarray
    #: In the grid's CRS.
    ring: shapely.Geometry | None
    #: The cells at the edge, row by row, and the depth at which water would leave over each.
    rim: np.ndarray
    rim_depth: np.ndarray

    @property
    def cell_size(self) -> tuple[float, float]:
        return self.grid.transform.a, -self.grid.transform.e


def open_terrain(
    source: Source, default_crs: CRS | None, allow_network: bool, findings: Findings
) -> TerrainFile:
    """Raises `InputError` if the header is of no use."""
    own, label = Findings(), source.label
    with reading_headers(allow_network) as headers:
        band = describe(source, GROUND, default_crs, headers, own)
    own.raise_problems()
    assert band is not None
    findings.notices += own.notices
    own = Findings()
    grid = choose_grid([band], [], None, own)
    findings.notices += datum_notices([(label, band.crs)], grid.crs)
    if own.notices:
        size, name = f"{grid.transform.a:g}", crs_name(grid.crs)
        findings.notice(
            "terrain-reprojected",
            f"The terrain {label} was brought to an upright grid of {size} m in {name}, from the "
            "nearest cell. That can open gaps in narrow dikes; give those as inner dikes.",
            f"Het terrein {label} is overgezet op een recht raster van {size.replace('.', ',')} m "
            f"in {name}, uit de dichtstbijzijnde cel. Zo kunnen er gaten in smalle dijken vallen; "
            "geef die op als binnendijken.",
        )
    check_bands([band], findings)
    findings.datum(band.datum, label, source.key)
    if band.dtype.kind in "iu" and band.scale == 1 and not (band.unit_given or band.unit_known):
        findings.notice(
            "whole-metres",
            f"The levels in {label} are whole numbers and were read as metres. If they are "
            "centimetres, end the path in |unit=cm.",
            f"De hoogten in {label} zijn gehele getallen en zijn als meters gelezen. Zet |unit=cm "
            "achter het pad als het centimeters zijn.",
        )
    return TerrainFile(source, band, grid, allow_network)


def placed(shapes: GeoSeries, grid: Grid) -> np.ndarray:
    """Geometries in the grid's CRS; None for those that have no place in it."""
    return in_crs_of(shapes.to_numpy(), shapes, grid)


def read_land(
    terrain: TerrainFile,
    ring: shapely.Geometry | None,
    inner_dikes: GeoDataFrame | None,
    findings: Findings,
    ring_name: str = "",
) -> Land:
    """The terrain within `ring`, without holes, and with `inner_dikes` at their `crest_level`."""
    source, grid = terrain.source, terrain.grid
    place = Text("ring {}", "dijkring {}").format(ring_name) if ring_name else ""
    if ring is not None:
        grid = grid.crop(_window(ring, grid))
    if grid.height * grid.width > MAX_CELLS:
        raise source.error(
            Text(
                "The terrain has {} cells here; the limit is {}",
                "Het terrein heeft hier {} cellen; de grens is {}",
            ).format(figure(grid.height * grid.width, ","), figure(MAX_CELLS, ",")),
            Text(
                "Clip it, or resample it to larger cells and give narrow dikes as inner dikes",
                "Knip het bij, of maak de cellen groter en geef smalle dijken op als binnendijken",
            ),
            place,
        )
    ground = _levels(terrain, grid, findings) if grid.height * grid.width else np.empty((0, 0))
    gaps, inside = np.isnan(ground), np.ones(ground.shape, bool)
    if ring is not None and ground.size:
        inside = geometry_mask([ring], ground.shape, grid.transform, invert=True)
    if (gaps | ~inside).all():
        cause = Text("The terrain has no levels", "Het terrein heeft geen hoogten")
        cause += Text(" within the ring", " binnen de dijkring") if ring else ""
        raise source.error(
            cause,
            Text(
                "Give a terrain model of this area, and check its CRS",
                "Geef een terreinmodel van dit gebied, en controleer het CRS",
            ),
            place,
        )
    if (gaps & inside).any():
        ground = fill_holes(ground, (grid.transform.a, -grid.transform.e))
    if inner_dikes is not None:
        _raise_dikes(ground, grid, inner_dikes)
    known = inside & ~np.isnan(ground)
    rim = _rim(ground, known)
    ground[~inside] = np.nan
    _check_holes(source.label, np.count_nonzero(gaps & known) / known.sum(), ring_name, findings)
    if ring is not None:
        slack = 1.5 * ring.length * math.sqrt(grid.cell_area)
        if ring.area - known.sum() * grid.cell_area > min(slack, 0.05 * ring.area):
            _check_cover(source.label, known.sum() * grid.cell_area / ring.area, place, findings)
    return Land(source.label, grid, ground, ring, *rim)


def _rim(ground: np.ndarray, known: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A ring's outline is only near its crest, so the ground just outside it holds water too."""
    rows, columns = np.nonzero(known & ~ndimage.binary_erosion(known))
    own = crest = ground[rows, columns]
    for down, across in product((-1, 0, 1), repeat=2):
        beside = (rows + down).clip(0, len(known) - 1), (columns + across).clip(0, len(known.T) - 1)
        crest = np.fmax(crest, np.where(known[beside], np.nan, ground[beside]))
    return rows * known.shape[1] + columns, crest - own


def _window(ring: shapely.Geometry, grid: Grid) -> Window:
    (west, south, east, north), t = ring.bounds, grid.transform
    box = between((north - t.f) / t.e, (west - t.c) / t.a, (south - t.f) / t.e, (east - t.c) / t.a)
    return intersection(grown(box, 1), Window(0, 0, grid.height, grid.width))


def _levels(terrain: TerrainFile, grid: Grid, findings: Findings) -> np.ndarray:
    band, ground = terrain.band, np.empty((grid.height, grid.width), np.float32)
    placement = Placement(band, grid)
    with closing(Reader(1)) as reader, gdal_settings(terrain.allow_network, with_crs=False):
        reader.limit_cache(shares_blocks=False)
        for strip in grid.windows(_STRIP, grid.width):
            placement.nearest(reader, strip, strip, ground[strip.slices].ravel(), {})
    with np.errstate(over="ignore", invalid="ignore"):
        ground[ground == np.float32(band.nodata)] = np.nan
        blank = np.count_nonzero(np.isnan(ground))
        codes = [*_NODATA_CODES, *NODATA_CODES, top_of_type(band) or math.inf]
        coded = np.isin(ground, np.array(codes, np.float32))
        ground *= band.scale
        ground += band.offset
        ground[(ground < LOWEST_GROUND) | (ground > HIGHEST_GROUND)] = np.nan
        if coded.any():
            # 255 cm or 999 m can be real, but not with nothing else near that level.
            low = np.fmin.reduce(ground, None, where=~coded, initial=np.inf)
            high = np.fmax.reduce(ground, None, where=~coded, initial=-np.inf)
            ground[coded & ((ground < low - _APART) | (ground > high + _APART))] = np.nan
    if np.count_nonzero(np.isnan(ground)) > blank:
        findings.notice(
            "terrain-nodata",
            f"Values in {band.label} that cannot be ground levels, such as -9999, count as nodata.",
            f"Waarden in {band.label} die geen maaiveldhoogte kunnen zijn, zoals -9999, tellen als "
            "ontbrekend.",
        )
    return ground


def _raise_dikes(ground: np.ndarray, grid: Grid, dikes: GeoDataFrame) -> None:
    """Every cell that a line touches, so that no water slips through. Higher ground stays."""
    rising = dikes.sort_values("crest_level")
    pairs = zip(placed(rising.geometry, grid), rising["crest_level"], strict=True)
    if shapes := [(line, crest) for line, crest in pairs if line is not None]:
        crests = np.full(ground.shape, LOWEST_GROUND, np.float32)
        rasterize(shapes, out=crests, transform=grid.transform, all_touched=True)
        np.maximum(ground, crests, out=ground)


def _check_holes(label: str, share: float, ring_name: str, findings: Findings) -> None:
    if share:
        part = percentage(max(share, 1e-6))
        findings.notice(
            "terrain-holes-filled",
            f"Holes in {label}, such as removed water and buildings, got the level of the nearest "
            f"ground: {part} of {f'ring {ring_name}' if ring_name else 'the area'}.",
            f"Gaten in {label}, zoals verwijderd water en gebouwen, hebben de hoogte van het "
            f"dichtstbijzijnde maaiveld gekregen: {part.dutch} van "
            f"{f'dijkring {ring_name}' if ring_name else 'het gebied'}.",
        )


def _check_cover(label: str, share: float, place: str, findings: Findings) -> None:
    part = percentage(share)
    findings.notice(
        "terrain-incomplete",
        f"The terrain {label} covers {part} of {place or 'the ring'}. The rest shows no flood, "
        "and the water stands too high where it would have flowed on.",
        f"Het terrein {label} beslaat {part.dutch} van "
        f"{f'dijk{place}' if place else 'de dijkring'}. De "
        "rest toont geen overstroming, en het water staat te hoog waar het was doorgestroomd.",
    )

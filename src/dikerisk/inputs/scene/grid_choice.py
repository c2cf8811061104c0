"""Chooses the grid of the computation."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
import shapely
from affine import Affine
from geopandas import GeoDataFrame
from pyproj import CRS

from dikerisk.errors import InputError, Problem
from dikerisk.geo import projections
from dikerisk.geo.projections import crs_name
from dikerisk.geo.windows import between
from dikerisk.grid import Grid
from dikerisk.inputs.scene.features import in_crs_of
from dikerisk.inputs.scene.strays import check_strays
from dikerisk.io.findings import Findings
from dikerisk.io.rasters.bands import Band
from dikerisk.io.rasters.placement import SLACK
from dikerisk.language import Text, dutch_number, figure

#: The Netherlands at 5 m has about 3.6 billion cells.
MAX_CELLS = 20_000_000_000
MAX_SIDE = 1_000_000
#: A flood map further than this many m from every ring is in the wrong place.
_FAR = 200_000.0
#: Cell areas within this factor are as fine as each other: CRSs differ a little in scale.
_AS_FINE = 1.03


def choose_grid(
    depths: Sequence[Band], damages: Sequence[Band], rings: GeoDataFrame | None, findings: Findings
) -> Grid:
    """A grid over the rings and all flood maps, aligned with the finest if its CRS will do."""
    smallest = min(band.cell_area for band in depths)
    finest = [band for band in depths if band.cell_area <= smallest * _AS_FINE]
    usable = [band for band in finest if _is_upright(band) and _keeps_areas(band.crs, band)]
    if usable:
        # Rounding in a header must not decide between maps with the same cells.
        lead = min(usable, key=lambda band: float(f"{abs(band.transform.determinant):.6g}"))
        t = lead.transform
        west = min(t.c, t.c + t.a * lead.width)
        north = max(t.f, t.f + t.e * lead.height)
        lattice = Grid(lead.crs, Affine(abs(t.a), 0, west, 0, -abs(t.e), north), 0, 0)
    else:
        lead = finest[0]
        lattice = _new_lattice(lead, rings, findings)
    bands = [*depths, *damages]
    boxes = np.array([_bounds(band, lattice.crs) for band in bands])
    shapes = np.empty(0, object)
    if rings is not None and len(rings):
        shapes = in_crs_of(rings.geometry.to_numpy(), rings, lattice)
    ring_boxes = shapely.bounds(shapes)
    _check_places(bands, boxes, ring_boxes)
    ids = rings["id"].tolist() if rings is not None and "id" in rings else range(1, len(shapes) + 1)
    check_strays(bands, boxes, dict(zip(ids, shapes, strict=True)), lattice.cell_area, findings)
    boxes = np.vstack([boxes, ring_boxes])
    (west, south), (east, north) = np.nanmin(boxes[:, :2], 0), np.nanmax(boxes[:, 2:], 0)
    t = lattice.transform
    window = between(
        (north - t.f) / t.e, (west - t.c) / t.a, (south - t.f) / t.e, (east - t.c) / t.a, SLACK
    )
    if window.cells > MAX_CELLS or max(window.height, window.width) > MAX_SIDE:
        sizes = (east - west) / 1000, (north - south) / 1000, window.width, window.height
        raise lead.error(
            Text(
                "Cells of {} m over the rings and flood maps ({} by {} km) make a grid of {} by "
                "{}; the limit is {} cells and {} on a side",
                "Cellen van {} m over de dijkringen en overstromingskaarten ({} bij {} km) geven "
                "een raster van {} bij {}; de limiet is {} cellen en {} per zijde",
            ).format(
                figure(t.a, ".3g"), *(figure(n, ",.0f") for n in (*sizes, MAX_CELLS, MAX_SIDE))
            ),
            Text(
                "Resample this map, the finest, to larger cells, or split the study",
                "Zet deze kaart, de fijnste, om naar grotere cellen, of splits de studie",
            ),
        )
    return lattice.crop(window)


def _is_upright(band: Band) -> bool:
    return bool(band.transform.b == 0 and band.transform.d == 0)


def _keeps_areas(crs: CRS, band: Band) -> bool:
    """Whether the CRS can carry the grid at this band's place."""
    west, south, east, north = _bounds(band, crs)
    x, y = (west + east) / 2, (south + north) / 2
    return math.isfinite(x + y) and projections.keeps_areas(crs, x, y)


def _new_lattice(lead: Band, rings: GeoDataFrame | None, findings: Findings) -> Grid:
    own = None if rings is None else projections.horizontal(rings.crs.to_wkt())
    centre = projections.degrees(lead.crs, lead.transform, lead.width / 2, lead.height / 2)
    options = (crs for crs in (lead.crs, own) if crs is not None and _keeps_areas(crs, lead))
    crs = next(options, None) or projections.fitting_crs(*centre)
    size = float(f"{math.sqrt(lead.cell_area):.2g}")
    if crs is lead.crs:
        why, waarom = "is rotated", "is gedraaid"
    else:
        why = f"is in {crs_name(lead.crs)}, which does not give true areas in metres"
        waarom = f"staat in {crs_name(lead.crs)}, dat geen ware oppervlakten in meters geeft"
    findings.notice(
        "grid-chosen",
        f"The finest flood map, {lead.label}, {why}. The results are on a grid of {size:g} m in "
        f"{crs_name(crs)}.",
        f"De fijnste overstromingskaart, {lead.label}, {waarom}. De resultaten staan op een "
        f"raster van {dutch_number(size, 'g')} m in {crs_name(crs)}.",
        lead.key,
    )
    return Grid(crs, Affine(size, 0, 0, 0, -size, 0), 0, 0)


def _bounds(band: Band, crs: CRS) -> tuple[float, float, float, float]:
    x, y = projections.apply(band.transform, *projections.outline(band.height, band.width))
    if move := projections.transformer(band.crs, crs):
        x, y = move.transform(x, y)
    return float(x.min()), float(y.min()), float(x.max()), float(y.max())


def _check_places(bands: Sequence[Band], boxes: np.ndarray, rings: np.ndarray) -> None:
    problems = []
    for band, box in zip(bands, boxes, strict=True):
        if not np.isfinite(box).all():
            cause = Text(
                "It lies in another part of the world than the finest flood map",
                "Het ligt in een ander deel van de wereld dan de fijnste overstromingskaart",
            )
        elif len(rings):
            gaps = np.maximum(np.maximum(rings[:, :2] - box[2:], box[:2] - rings[:, 2:]), 0)
            distance = np.nan_to_num(np.hypot(*gaps.T), nan=np.inf).min()
            if distance <= _FAR:
                continue
            cause = Text(
                "It lies {} km from the nearest ring",
                "Het ligt {} km van de dichtstbijzijnde dijkring",
            ).format(figure(distance / 1000, ",.0f"))
        else:
            continue
        remedy = Text(
            "Check that its coordinates are really in {}",
            "Controleer of de coördinaten echt in {} staan",
        ).format(crs_name(band.crs))
        problems.append(Problem(band.label, "", cause, remedy, band.key))
    if problems:
        raise InputError(problems)

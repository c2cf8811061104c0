"""Reads the cells of a scenario once, for all that the import wants to know of them."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from affine import Affine
from pyproj import CRS
from rasterio.errors import RasterioError

from dikerisk.inputs.downloads.scenario import AMOUNTS
from dikerisk.io.rasters.access import Address, open_dataset
from dikerisk.io.rasters.bands import Band
from dikerisk.io.rasters.gridded import HUGE
from dikerisk.io.rasters.pool import unreadable

#: In m. The national method counts people as affected, and water as arrived, above this depth.
AFFECTED_DEPTH = 0.02
#: Hours further below zero are a code for nodata.
_EARLIEST = -900.0
_STRIP_CELLS = 2_000_000
#: A band lies a cell off if at least this many cells misfit, and a step mends nearly all of them.
_MISFITS, _LEFT_OVER = 10, 0.05
#: Rows and columns.
Step = tuple[int, int]


class Patch(NamedTuple):
    """Cells on the lattice of one file; NaN where it says nothing."""

    values: np.ndarray
    transform: Affine
    crs: CRS


@dataclass
class Cells:
    #: Of the amounts, as they are stored.
    sums: dict[str, float] = field(default_factory=dict)
    #: In m3.
    volume: float = 0.0
    #: The step that would put a band on the depths, for the bands that lie off.
    steps: dict[str, Step] = field(default_factory=dict)
    people: Patch | None = None
    #: 1 where the water was there before the breach, 0 where it came after.
    water: Patch | None = None
    #: Where the flood seems to start, in the CRS of the depths.
    start: tuple[float, float] | None = None


def read_cells(bands: Mapping[str, Band], *, find_start: bool = False) -> Cells:
    depth, cells = bands["depth"], Cells()
    aligned = {name for name, band in bands.items() if _lattice(band) == _lattice(depth)}
    wanted = {"depth", *AMOUNTS} | aligned & {"rise_rate", "arrival_time"}
    wanted |= aligned & {"velocity"} if find_start else set()
    masks: dict[str, np.ndarray] = defaultdict(lambda: np.zeros((depth.height, depth.width), bool))
    people = None
    if "affected" in bands:
        people = np.zeros((bands["affected"].height, bands["affected"].width), np.float32)
    peaks: dict[str, tuple[float, int, int]] = {}
    for name, rows, values in strips({n: band for n, band in bands.items() if n in wanted}):
        if name in AMOUNTS:
            values = np.fmax(values, 0)
            cells.sums[name] = cells.sums.get(name, 0) + float(values.sum(dtype=float))
            if name == "affected" and people is not None:
                people[rows] = values
            continue
        if name == "depth":
            masks["wet"][rows], masks["deep"][rows] = values > 0, values > 1.5 * AFFECTED_DEPTH
            cells.volume += float(np.fmax(values, 0).sum(dtype=float)) * depth.cell_area
        elif name == "rise_rate":
            masks["rising"][rows] = values > 0
        elif name == "arrival_time":
            masks["timed"][rows], masks["early"][rows] = values > _EARLIEST, values < 0
        if find_start and name != "rise_rate":
            score = np.where(values > 0, -values if name == "arrival_time" else values, -np.inf)
            row, column = divmod(int(score.argmax()), depth.width)
            peak = float(score[row, column]), rows.start + row, column
            peaks[name] = max(peaks.get(name, peak), peak)
    for name in ("arrival_time", "velocity", "depth"):
        if name in peaks and math.isfinite(peaks[name][0]):
            cells.start = depth.transform * (peaks[name][2] + 0.5, peaks[name][1] + 0.5)
            break
    box = _around(masks["wet"])
    if box is not None:
        _compare_with_depths({name: mask[box] for name, mask in masks.items()}, box, depth, cells)
    if people is not None:
        # Outside the flood the band says nothing: dry land is not uninhabited.
        known = (people > 0) | masks["wet"] if "affected" in aligned else people > 0
        if (box := _around(known)) is not None:
            values = np.where(known[box], people[box], np.nan)
            cells.people = _patch(values, box, bands["affected"])
    return cells


def _compare_with_depths(
    masks: dict[str, np.ndarray], box: tuple[slice, slice], depth: Band, cells: Cells
) -> None:
    if "rising" in masks and (step := _best_step(masks["rising"], ~masks["wet"])):
        cells.steps["rise_rate"] = step
    if "timed" not in masks:
        return
    if step := _best_step(~masks["timed"], masks["deep"]):
        cells.steps["arrival_time"] = step
    timed, early = (np.roll(masks[name], step or (0, 0), (0, 1)) for name in ("timed", "early"))
    timed &= masks["wet"]
    cells.water = _patch(np.where(timed, early, np.nan), box, depth)


def _best_step(moving: np.ndarray, fixed: np.ndarray) -> Step | None:
    """The step of one cell after which two masks that should not meet no longer do."""
    misfits = np.count_nonzero(moving & fixed)
    if misfits < _MISFITS:
        return None
    steps = [(-1, 0), (1, 0), (0, -1), (0, 1)]
    left = [np.count_nonzero(np.roll(moving, step, (0, 1)) & fixed) for step in steps]
    return steps[int(np.argmin(left))] if min(left) <= _LEFT_OVER * misfits else None


def _around(mask: np.ndarray) -> tuple[slice, slice] | None:
    """The true cells, with a margin of one."""
    rows, columns = np.flatnonzero(mask.any(axis=1)), np.flatnonzero(mask.any(axis=0))
    if not len(rows):
        return None
    return slice(max(rows[0] - 1, 0), rows[-1] + 2), slice(max(columns[0] - 1, 0), columns[-1] + 2)


def _patch(values: np.ndarray, box: tuple[slice, slice], band: Band) -> Patch:
    transform = band.transform * Affine.translation(box[1].start, box[0].start)
    return Patch(values.astype(np.float32), transform, band.crs)


def read_water(band: Band) -> Patch | None:
    """From a raster that is 1 where the water was there before the breach, and 0 on land."""
    values = np.concatenate([strip for _, _, strip in strips({"": band})])
    box = _around(~np.isnan(values))
    return box and _patch(values[box], box, band)


def _lattice(band: Band) -> tuple[object, ...]:
    return band.transform, band.height, band.width


def strips(bands: Mapping[str, Band]) -> Iterator[tuple[str, slice, np.ndarray]]:
    """Values in our units, NaN for nodata. The bands of one file are decoded together."""
    by_file: dict[Address | None, dict[str, Band]] = defaultdict(dict)
    for name, band in bands.items():
        by_file[band.address][name] = band
    for address, members in by_file.items():
        assert address is not None
        first = next(iter(members.values()))
        step = max(1, _STRIP_CELLS // first.width // first.block[0]) * first.block[0]
        indexes = [band.index for band in members.values()]
        try:
            with open_dataset(address) as dataset:
                for top in range(0, first.height, step):
                    rows = slice(top, min(top + step, first.height))
                    window = (rows.start, rows.stop), (0, first.width)
                    stack = dataset.read(indexes, window=window, out_dtype=np.float32)
                    for (name, band), values in zip(members.items(), stack, strict=True):
                        if band.masked:
                            values[dataset.read_masks(band.index, window=window) == 0] = np.nan
                        yield name, rows, cleaned(values, band)
        except RasterioError as error:
            raise unreadable(first.label, error) from error


def cleaned(values: np.ndarray, band: Band) -> np.ndarray:
    with np.errstate(over="ignore"):
        values[(values == np.float32(band.nodata)) | (np.abs(values) >= HUGE)] = np.nan
    return values * np.float32(band.scale) + np.float32(band.offset)

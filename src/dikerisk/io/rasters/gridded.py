"""A band's values on the grid: in our unit, without nodata, and surveyed on the way."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np

from dikerisk.geo import kernels
from dikerisk.geo.windows import intersection
from dikerisk.grid import Grid, Window
from dikerisk.io.rasters.bands import Band
from dikerisk.io.rasters.placement import Centres, Placement
from dikerisk.io.rasters.quantities import WATER
from dikerisk.io.rasters.reader import Reader
from dikerisk.io.rasters.survey import Survey, Tally, new_survey

#: What programs write for "no value", often without saying so in the file.
NODATA_CODES = (
    *(255, 999, 999.9, 999.99, 999.999, 9999, 9999.9, 9999.99, 9999.999, 32767, 65535),
    *(99999, 999999, 9999999, 2**31 - 1, 2**32 - 1),
)
#: From here up all is nodata: 1e20, 9.97e36, 3.4e38, infinity.
HUGE = 1e19


@dataclass(frozen=True)
class Visit:
    """One reading of one window."""

    reader: Reader
    window: Window
    survey: Survey = field(default_factory=new_survey)
    centres: Centres = field(default_factory=dict)


class GriddedBand:
    def __init__(self, band: Band, grid: Grid) -> None:
        self.band, self.label = band, band.label
        self.placement = Placement(band, grid)
        self.extent = self.placement.extent
        with np.errstate(over="ignore"):
            self._nodata = np.float32(band.nodata)
        # Packed integers with an offset rarely unpack to exactly 0.
        packed = band.offset != 0 and band.dtype.kind in "iu"
        self._least = np.float32(abs(band.scale) * 0.5001 if packed else 0)
        self._codes = _nodata_codes(band)

    def nearest(
        self,
        visit: Visit,
        counted: np.ndarray,
        tally: Tally,
        out: np.ndarray,
        wanted: Window | None = None,
    ) -> slice:
        """Write the value at each `counted` cell's centre into `out`, which is all zero.

        Returns the part of `out` that was written.
        """
        window = visit.window
        inner = intersection(intersection(window, wanted or window), self.extent)
        if not inner.cells:
            return slice(0, 0)
        rows = Window(inner.row, window.column, inner.height, window.width)
        start = (rows.row - window.row) * window.width
        part = slice(start, start + rows.cells)
        self.placement.nearest(visit.reader, rows, inner, out[part], visit.centres)
        self.clean(out[part], counted[part], tally)
        if tally.doubtful:
            at = int(out.argmax())
            row, column = divmod(at, window.width)
            t = self.placement.grid.transform
            x, y = t.c + t.a * (window.column + column + 0.5), t.f + t.e * (window.row + row + 0.5)
            tally.peaks.append((float(out[at]), x, y))
        return part

    def nearest_known(
        self, visit: Visit, counted: np.ndarray, tally: Tally, out: np.ndarray
    ) -> None:
        """As `nearest`, where 0 is a value: `out` is NaN for nodata, negative and other cells."""
        self.placement.nearest(visit.reader, visit.window, visit.window, out, visit.centres)
        zero = (
            np.abs(out * np.float32(self.band.scale) + np.float32(self.band.offset)) <= self._least
        )
        zero &= counted & (out != self._nodata)
        self.clean(out, counted, tally)
        out[(out == 0) & ~zero] = np.nan

    def amounts(
        self,
        visit: Visit,
        counted: np.ndarray,
        tally: Tally,
        out: np.ndarray,
        wanted: Window | None = None,
    ) -> None:
        """Write each `counted` cell's share of the band's people or euros into `out`.

        The tally's sum `known` grows by the number of counted cells that have a value.
        """
        window, cell_area = visit.window, self.placement.grid.cell_area
        if self.placement.is_same:
            part = self.nearest(visit, counted, tally, out, wanted)
            if self.band.per_area:
                out[part] *= cell_area
            tally.count("known", tally.positive + tally.zero)
            return
        total = np.zeros(window.cells)
        for found in self.placement.pieces(visit.reader, window, wanted or window, np.float32):
            values, matter = found.stored, counted[found.cell]
            zero = np.abs(values * self.band.scale + self.band.offset) <= self._least
            self.clean(values, matter, tally)
            tally.count("known", found.share[matter & (zero | (values > 0))].sum())
            share = (
                found.share * cell_area if self.band.per_area else found.share / found.source_area
            )
            np.add.at(total, found.cell, values * share)
        out[...] = total

    def clean(self, values: np.ndarray, counted: np.ndarray, tally: Tally) -> None:
        """From stored values to ours, in place."""
        band = self.band
        doubtful = np.float32(band.quantity.doubtful)
        # Where 0 stands for nodata, it also stands for none.
        nodata = np.float32("nan") if self._nodata == 0 and not band.offset else self._nodata
        positive, zero, negative, high, stray = kernels.clean(
            values, counted, nodata, float(band.scale), float(band.offset), self._least, doubtful
        )
        tally.positive += positive
        tally.zero += zero
        tally.negative += negative
        tally.doubtful += high
        tally.stray += stray
        if positive:
            largest = float(values.max())
            if largest >= self._codes[0][0]:
                largest = self._drop_nodata_codes(values, largest, tally)
            tally.largest = max(tally.largest, largest)

    def _drop_nodata_codes(self, values: np.ndarray, largest: float, tally: Tally) -> float:
        """Returns the largest value that is no such code."""
        suspects = []
        for value, code, certain in self._codes:
            if value > largest:
                break
            cells = values >= value if code == HUGE else values == value
            if not (count := int(np.count_nonzero(cells))):
                continue
            values[cells] = 0
            seen = tally.dropped if certain else tally.suspect
            seen[code] = seen.get(code, 0) + count
            if certain:
                tally.positive -= count
                tally.doubtful -= count if value > self.band.quantity.doubtful else 0
            else:
                suspects.append((value, cells))
        largest = float(values.max())
        for value, cells in suspects:
            values[cells] = value
        return largest


def top_of_type(band: Band) -> int | None:
    """The largest integer of the band's type, which is its nodata unless another is declared."""
    is_open = band.dtype.kind in "iu" and math.isnan(band.nodata) and not band.masked
    return int(np.iinfo(band.dtype).max) if is_open else None


def _nodata_codes(band: Band) -> list[tuple[np.float32, float, bool]]:
    """By ascending value: what each code turns into, the code, and whether it cannot be real."""
    quantity = band.quantity
    possible = quantity.possible
    if quantity.is_amount and not band.per_area:
        possible *= band.cell_area
    top = top_of_type(band)
    codes: list[tuple[np.float32, float, bool]] = [(np.float32(HUGE * 1e-6), HUGE, True)]
    for code in {*NODATA_CODES, top or 255, 255 if quantity.is_amount else 99}:
        value = np.float32(float(np.float32(code)) * band.scale + band.offset)
        # A water mask of 0 and 255 is as usual as one of 0, 1 and 255 for nodata.
        certain = code > 255 if quantity is WATER else (bool(value > possible) or code == top)
        if 0 < value < codes[0][0] and (certain or code >= 255):
            codes.append((value, code, certain))
    return sorted(codes)

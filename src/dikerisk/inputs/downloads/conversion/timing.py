"""When the water comes and how fast it rises, from a time series that is read once."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from dikerisk.inputs.downloads.cells import AFFECTED_DEPTH
from dikerisk.io.models.output import Series

#: In m: the rise rate is measured up to this depth.
RISE_DEPTH = 1.5
#: In m/h. Mortality is the same from 4 m/h up, and a run doubts more than this.
FASTEST = 100.0
#: In m: a class map's bound stands in for `RISE_DEPTH` if it is no further off.
_CLASS_SLACK = 0.5
#: In m: single precision must not keep a depth under a bound that it equals.
_ROUNDING = 1e-6


class Points(NamedTuple):
    """Places in a model: whole cells, or cells of the terrain within them."""

    cell: np.ndarray
    #: The model's height at which the depth here is zero.
    ground: np.ndarray
    #: The model's height in a dry cell.
    dry: np.ndarray

    def depths(self, heights: np.ndarray) -> np.ndarray:
        return np.fmax(heights[self.cell] - self.ground, 0)


class Timing(NamedTuple):
    #: In hours after the breach; NaN where the water does not rise.
    arrival: np.ndarray
    #: In m/h; 0 where the depth stays under `RISE_DEPTH`.
    rise_rate: np.ndarray
    #: Where the whole rise falls between two steps, so that it may have been faster.
    within_step: np.ndarray


def rise_mark(series: Series) -> float | None:
    """The depth up to which the rise is timed. None if no class starts near `RISE_DEPTH`."""
    if series.bounds is None:
        return RISE_DEPTH
    near = series.bounds[np.abs(series.bounds - RISE_DEPTH) <= _CLASS_SLACK]
    below = near[near <= RISE_DEPTH + _ROUNDING]
    return float(below.max() if len(below) else near.min()) if len(near) else None


def first_step(series: Series, breach_time: float) -> int:
    """The last step that is not after the breach."""
    return int(np.searchsorted(series.hours, breach_time + 1e-9, side="right")) - 1


def timing(
    series: Series, points: Points, before: np.ndarray, depth: np.ndarray, breach_time: float
) -> Timing:
    """`before` and `depth` are the depths at the breach and at the peak, in m."""
    wet = before + AFFECTED_DEPTH
    if series.bounds is not None:
        first = series.bounds[np.abs(series.bounds - AFFECTED_DEPTH).argmin()]
        wet = np.where(before >= first, before + 2 * _ROUNDING, first)
    mark = rise_mark(series) or np.inf
    rises = (depth >= RISE_DEPTH - _ROUNDING) & (wet <= mark)
    marks = np.stack([np.where(depth > 0, wet, np.inf), np.where(rises, mark, np.inf)])
    times, steps = _crossings(series, points, marks, first_step(series, breach_time))
    within_step = (steps[0] == steps[1]) & (steps[1] > 0)
    hours = times[1] - times[0]
    if series.bounds is not None:
        hours[within_step] = np.diff(series.hours)[steps[1, within_step] - 1]
    rise = np.where(before > AFFECTED_DEPTH, mark - before, mark)
    rate = np.where(np.isnan(hours), 0, np.minimum(rise / np.maximum(hours, 1e-9), FASTEST))
    return Timing(np.maximum(times[0] - breach_time, 0), rate, within_step)


def _crossings(
    series: Series, points: Points, marks: np.ndarray, start: int
) -> tuple[np.ndarray, np.ndarray]:
    """The time at which each depth in `marks` is first reached, and the step that shows it."""
    targets = (marks + points.ground).ravel()
    times, steps = np.full(targets.shape, np.nan), np.zeros(targets.shape, np.int32)
    waiting = np.flatnonzero(np.isfinite(targets))
    last = series.heights.read(slice(start, start + 1))
    for first, block in series.heights.blocks(start + 1):
        if not len(waiting):
            break
        # The highest so far only goes up, so each point can bisect it.
        so_far = np.fmax.accumulate(block, axis=0) + _ROUNDING
        cells = points.cell[waiting % len(points.cell)]
        reached = so_far[-1, cells] >= targets[waiting]
        found, cells, waiting = waiting[reached], cells[reached], waiting[~reached]
        low, high = np.zeros(len(found), int), np.full(len(found), len(block) - 1)
        while (low < high).any():
            middle = (low + high) // 2
            above = so_far[middle, cells] >= targets[found]
            low, high = np.where(above, low, middle + 1), np.where(above, middle, high)
        steps[found], times[found] = first + high, series.hours[first + high]
        if series.bounds is None:
            earlier = np.where(high > 0, block[high - 1, cells], last[0, cells])
            earlier = np.where(np.isnan(earlier), points.dry[found % len(points.cell)], earlier)
            later = block[high, cells]
            share = np.clip((later - targets[found]) / np.maximum(later - earlier, _ROUNDING), 0, 1)
            times[found] -= share * np.diff(series.hours)[first + high - 1]
        last = block[-1:]
    return times.reshape(marks.shape), steps.reshape(marks.shape)

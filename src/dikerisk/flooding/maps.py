"""Flood maps of one breach, from level pools that fill one after another."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dikerisk.flooding.course import Course, check_event, follow
from dikerisk.flooding.hydrographs import Hydrograph
from dikerisk.flooding.kernels.mapping import pool_depths, pool_times, streams
from dikerisk.flooding.kernels.tree import fill_order, inlet_levels
from dikerisk.flooding.rivers import River
from dikerisk.flooding.terrain import Compartments
from dikerisk.flooding.weirs import Breach, breach_width, require_type, weir_flow

#: In m, of the storage curve.
_PRECISION = 1e-4
#: Running water widens by this many m per m from the breach: 1 in 4 on either side.
_SPREADING = 0.5
#: A puddle fills in a moment, so water that stays shallow is given at least this many hours.
_SHALLOW_HOURS = 1.0
_ATTEMPTS = 8


@dataclass(frozen=True, eq=False)
class FloodMaps:
    """The maps of one flood: float32 rows by columns, 0 in dry cells.

    Attributes
    ----------
    depth
        The greatest depth, in m.
    rise_rate
        In m/h, over the first 1.5 m or as far as the water rises.
    velocity
        In m/s: an estimate, which means little beyond a few breach widths.
    arrival_time
        In hours since the breach opened; NaN in dry cells.
    course
        The flood in time.
    mapped_volume
        The water in `depth`, in m3.
    running_volume
        How much of that is still running downhill, in m3.
    """

    depth: np.ndarray
    rise_rate: np.ndarray
    velocity: np.ndarray
    arrival_time: np.ndarray
    course: Course
    mapped_volume: float
    running_volume: float

    @property
    def volume_error(self) -> float:
        """The share by which the depth map differs from the most that the polder has held."""
        stored = float(self.course.volume.max())
        return self.mapped_volume / stored - 1 if stored else 0.0


class _Events(NamedTuple):
    """See `fill_order`."""

    levels: np.ndarray
    volumes: np.ndarray
    cells: np.ndarray

    def until(self, volume: float) -> tuple[_Events, float]:
        """The events before this volume, which is above 0, and the level of the rising pool."""
        end = int(np.searchsorted(self.volumes, min(volume, self.volumes[-1])))
        around = slice(end - 1, end + 1)
        level = float(np.interp(volume, self.volumes[around], self.levels[around]))
        return _Events(*(values[:end] for values in self)), level


class _Streams(NamedTuple):
    cells: np.ndarray
    depth: np.ndarray
    #: The volume at which the water first ran over each cell.
    since: np.ndarray


def flood(
    land: Compartments,
    inlet: tuple[int, int],
    breach: Breach,
    outer: Hydrograph,
    *,
    river: River | None = None,
    time_step: float | None = None,
) -> FloodMaps:
    """Flood the land through one breach.

    Water runs down to the nearest hollow, fills it to its lowest crest, spills into the next, and
    rises in both once they meet. It flows back when the outer water falls. There is no friction
    and no momentum, so this is a screening model.

    Parameters
    ----------
    land
        The terrain, from `compartments`.
    inlet
        The row and column of the ground just behind the breach.
    breach
        Its sill and width.
    outer
        The outer water level, from the moment that the breach opens.
    river
        A river that is drawn down by what it loses. Without it the outer water is unlimited.
    time_step
        In s; by default at most 30.

    Returns
    -------
    FloodMaps

    Examples
    --------
    >>> from dikerisk.flooding import compartments, constant_level
    >>> land = compartments([[0, 0, 1, 0, 5, -2]], cell_size=100)
    >>> flood(land, (0, 0), Breach(0, 10), constant_level(2, hours=24)).depth.round(2).tolist()
    [[2.0, 2.0, 1.0, 2.0, 0.0, 0.0]]
    """
    require_type(Compartments, land=land)
    check_event(breach, outer, river)
    if np.shape(inlet) != (2,) or np.asarray(inlet).dtype.kind not in "iu":
        raise TypeError(f"inlet must be a row and a column, as whole numbers, not {inlet!r:.60}")
    shape, (row, column) = land.ground.shape, inlet
    if not (0 <= row < shape[0] and 0 <= column < shape[1]) or np.isnan(land.ground[row, column]):
        raise ValueError(f"the inlet, row {row} and column {column}, has no ground level")
    ground, cell = float(land.ground[row, column]), int(row * shape[1] + column)

    highest = _not_above(outer.peak)
    room = len(land._tree.cells) + len(land._tree.pools)
    events = _Events(*(np.empty(room, kind) for kind in (np.float32, np.float64, np.int32)))
    count = fill_order(land._tree, cell, highest, _most_inflow(breach, outer, land), *events)
    events = _Events(*(values[:count] for values in events))
    storage = inlet_levels(events.levels, events.volumes, _PRECISION).T
    storage[[0, 2]] *= land.cell_area
    course = follow(storage, ground, breach, outer, river, time_step)

    depth, rise_rate = np.zeros(shape, np.float32), np.zeros(shape, np.float32)
    arrival, running = np.full(shape, np.nan, np.float32), 0.0
    if course.volume.max() > 0:
        pooled, stream = _depths(land, cell, events, course, highest, depth.ravel())
        _times(land, events, course, pooled, stream, arrival.ravel(), rise_rate.ravel())
        running = float(stream.depth.sum(dtype=float)) * land.cell_area
    velocity = _velocity(land, inlet, course, depth)
    mapped = float(depth.sum(dtype=float)) * land.cell_area
    return FloodMaps(depth, rise_rate, velocity, arrival, course, mapped, running)


def _most_inflow(breach: Breach, outer: Hydrograph, land: Compartments) -> float:
    """Free flow at the peak throughout, in cells x m. Hollows beyond it need no visit."""
    head = max(outer.peak - breach.sill, 0.0)
    width = breach.width or float(breach_width(outer.duration, head, breach.critical_velocity))
    return float(weir_flow(head, 0, 0)) * width * outer.duration * 3600 / land.cell_area


def _not_above(level: float) -> float:
    """Levels are kept as float32, whose rounding must not lift the flood over the outer water."""
    rounded = np.float32(level)
    return float(rounded if float(rounded) <= level else np.nextafter(rounded, np.float32("-inf")))


def _depths(
    land: Compartments, inlet: int, events: _Events, course: Course, highest: float, out: np.ndarray
) -> tuple[float, _Streams]:
    """Fills `out`, and gives the volume in pools. The rest runs down the slopes between them."""
    peak = int(course.inflow.argmax())

    def pools_with_streams(volume: float) -> _Streams:
        past, level = events.until(volume)
        out[:] = 0
        spills = pool_depths(past.levels, past.cells, level, out)[::-1]
        starts = np.r_[inlet, -2 - past.cells[spills]].astype(np.int64)
        cells, added, start = streams(
            land.ground.ravel(),
            out,
            land.ground.shape[1],
            land.cell_size,
            starts,
            float(course.inflow[peak]),
            float(course.width[peak]),
            _SPREADING,
            level,
            highest,
        )
        wet = added > 0
        if out[inlet] > 0 and (_distances(land, starts) > course.width[peak]).all():
            # A breach into a full pool leaves it level, unless that is a puddle on the way down.
            wet &= start > 0
        return _Streams(cells[wet], added[wet], np.r_[0.0, past.volumes[spills]][start[wet]])

    total = float(course.volume.max()) / land.cell_area
    stream = pools_with_streams(total)
    running = min(float(stream.depth.sum(dtype=float)), total / 2)
    for attempt in range(_ATTEMPTS if running else 0):
        # Lower pools mostly bare more slope; where they cut a stream off, less is set aside.
        running *= attempt < _ATTEMPTS - 1
        stream = pools_with_streams(total - running)
        if (room := float(stream.depth.sum(dtype=float))) >= running:
            stream.depth[:] *= running / room if room else 0
            break
        running = max(running / 2, 0.9 * room)
    stream = _Streams(*(values[stream.depth > 0] for values in stream))
    out[stream.cells] += stream.depth
    return total - running, stream


def _distances(land: Compartments, cells: np.ndarray) -> np.ndarray:
    """In m, from the first cell to each of the others."""
    rows, columns = np.divmod(cells, land.ground.shape[1])
    width, height = land.cell_size
    return np.hypot((rows[1:] - rows[0]) * height, (columns[1:] - columns[0]) * width)


def _times(
    land: Compartments,
    events: _Events,
    course: Course,
    pooled: float,
    stream: _Streams,
    arrival: np.ndarray,
    rise_rate: np.ndarray,
) -> None:
    stored = np.maximum.accumulate(course.volume) / land.cell_area
    span = slice(int(np.argmax(stored > 0)) - 1, int(stored.argmax()) + 1)
    stored, hours = stored[span], course.hours[span]
    shallow = min(_SHALLOW_HOURS, float(hours[-1] - hours[0]))
    past, level = events.until(pooled)
    pool_times(*past, level, pooled, stored, hours, shallow, arrival, rise_rate)
    arrival[stream.cells] = np.fmin(arrival[stream.cells], np.interp(stream.since, stored, hours))
    rise_rate[stream.cells] = np.maximum(rise_rate[stream.cells], stream.depth / shallow)


def _velocity(
    land: Compartments, inlet: tuple[int, int], course: Course, depth: np.ndarray
) -> np.ndarray:
    """The breach's fastest jet, spread over a half circle at the depth that it has on the sill."""
    width = float(course.width[course.inflow.argmax()])
    rows, columns = (
        ((np.arange(count) - at) * side).astype(np.float32)
        for count, at, side in zip(depth.shape, inlet, land.cell_size[::-1], strict=True)
    )
    speed = np.sqrt(rows[:, None] ** 2 + columns**2)
    speed *= np.float32(math.pi / width)
    speed += 1
    np.divide(np.float32(course.velocity[course.inflow > 0].max(initial=0)), speed, out=speed)
    speed *= depth > 0
    return speed

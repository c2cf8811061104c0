"""From the order of filling to values per cell."""

from __future__ import annotations

import math

import numpy as np

from dikerisk.compiling import compiler, kernel
from dikerisk.flooding.kernels.tree import NONE, downhill, neighbour
from dikerisk.flooding.weirs import GRAVITY

#: In m: the rise rate is the mean up to this depth, to the nearest step below it.
RISE_DEPTH, _STEP = 1.5, 0.01
#: In hours: the least time for that rise, which keeps the rate finite in a ditch.
_QUICKEST = 1 / 60


@kernel
def pool_depths(
    levels: np.ndarray, cells: np.ndarray, level: float, depth: np.ndarray
) -> np.ndarray:
    """Fills `depth` for events that end at `level`; gives those whose spill still runs.

    A cell's water stands at the highest level of any event after its own.
    """
    running = np.empty(len(levels), np.int32)
    count = 0
    for event in range(len(levels) - 1, -1, -1):
        if levels[event] > level:
            level = np.float64(levels[event])
            if cells[event] < NONE:
                running[count] = event
                count += 1
        elif cells[event] > NONE:
            depth[cells[event]] = level - levels[event]
    return running[:count]


@compiler(inline="always")
def _hour(volume: float, stored: np.ndarray, hours: np.ndarray, at: int) -> tuple[float, int]:
    """When a volume was first stored. `at` is where the last, larger one was found."""
    while at > 1 and stored[at - 1] >= volume:
        at -= 1
    share = (volume - stored[at - 1]) / (stored[at] - stored[at - 1])
    return hours[at - 1] + share * (hours[at] - hours[at - 1]), at


@kernel
def pool_times(
    levels: np.ndarray,
    volumes: np.ndarray,
    cells: np.ndarray,
    level: float,
    volume: float,
    stored: np.ndarray,
    hours: np.ndarray,
    shallow_hours: float,
    arrival: np.ndarray,
    rise_rate: np.ndarray,
) -> None:
    """Fills `arrival` and `rise_rate` for events that end at `level` and `volume`.

    Going back in time, `reached` holds when the water next rises through each step of level.
    """
    lowest = math.floor(levels.min() / _STEP) - 1
    reached = np.zeros(math.floor(max(levels.max(), level) / _STEP) - lowest + 2)
    top = level
    top_hour, at = _hour(volume, stored, hours, len(stored) - 1)
    for event in range(len(levels) - 1, -1, -1):
        height = np.float64(levels[event])
        if level > height:
            slope = (volume - volumes[event]) / (level - height)
            for step in range(math.floor(level / _STEP), math.floor(height / _STEP), -1):
                passed = volumes[event] + slope * (step * _STEP - height)
                reached[step - lowest], at = _hour(passed, stored, hours, at)
        level, volume = height, volumes[event]
        hour, at = _hour(volume, stored, hours, at)
        if height >= top:
            top, top_hour = height, hour
        elif cells[event] > NONE:
            step = math.floor((height + RISE_DEPTH) / _STEP + 1e-3)
            if step <= math.floor(top / _STEP):
                rate = (step * _STEP - height) / max(reached[step - lowest] - hour, _QUICKEST)
            else:
                rate = (top - height) / max(top_hour - hour, shallow_hours, _QUICKEST)
            arrival[cells[event]], rise_rate[cells[event]] = hour, rate


@kernel
def streams(
    ground: np.ndarray,
    depth: np.ndarray,
    width: int,
    size: tuple[float, float],
    starts: np.ndarray,
    discharge: float,
    first_width: float,
    spreading: float,
    lowest: float,
    highest: float,
) -> tuple:
    """Cells under running water, the depth that it adds, and the start that each belongs to.

    From each start, of which the inlet is the first, a course runs downhill to the next pool. The
    water fans out over ground of about the course's height, at its critical depth. It thins out
    towards the level `lowest`, of the pool that it ends in, and stays under `highest`.
    """
    cells, source = np.empty(len(ground), np.int32), np.empty(len(ground), np.int32)
    origin, added = np.empty(len(ground), np.int32), np.empty(len(ground), np.float32)
    seen = np.zeros(len(ground), np.bool_)
    count = 0
    for index in range(len(starts)):
        cell = int(starts[index])
        while not seen[cell] and ground[cell] + depth[cell] > lowest + 1e-4:
            seen[cell] = True
            cells[count], source[count], origin[count] = cell, cell, index
            count += 1
            if depth[cell] == 0:
                cell = downhill(ground, width, cell)
    done = 0
    while done < count:
        cell, centre = int(cells[done]), source[done]
        row, column = centre // width, centre % width
        away = math.hypot(
            (row - starts[0] // width) * size[1], (column - starts[0] % width) * size[0]
        )
        across = max(first_width + spreading * away, size[0], size[1])
        critical = ((discharge / across) ** 2 / GRAVITY) ** (1 / 3)
        surface, own = ground[centre] + depth[centre], ground[cell] + depth[cell]
        level = min(surface + critical, ground[cell] + critical, highest)
        added[done] = max(min(level - own, own - lowest), 0.0)
        for side in range(4):
            other = neighbour(cell, side, width, len(ground))
            if other == NONE or seen[other]:
                continue
            theirs = ground[other] + depth[other]
            aside = math.hypot((other // width - row) * size[1], (other % width - column) * size[0])
            fits = (
                max(surface - critical, lowest + 1e-4) < theirs < min(surface + critical, highest)
            )
            if fits and aside <= across / 2:
                seen[other] = True
                cells[count], source[count], origin[count] = other, centre, origin[done]
                count += 1
        done += 1
    return cells[:count], added[:count], origin[:count]

"""Floods from a coarse storage model: good enough to look right, and for nothing else.

The ring is cut into basins of 250 m, also along the inner dikes. Water enters over a weir that
widens with time, and runs between the basins under gravity and Manning friction. The highest
levels are then smoothed and laid over the fine terrain.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import ndimage, sparse
from shapely import Point

from merlewaard import layout
from merlewaard.canvas import CELL, SHAPE, X, Y, cells

GRAVITY = 9.81
MANNING = 0.06
BASIN = 10  # cells along a side
STEP = 15.0  # s
HOURS = 48
RISE_DEPTH = 1.5  # m; the rise rate is taken up to this depth


class Breach(NamedTuple):
    point: Point
    peak: float  # the outer water's highest level, m
    on_river: bool


class Flood(NamedTuple):
    depth: np.ndarray
    velocity: np.ndarray
    rise_rate: np.ndarray
    arrival_time: np.ndarray


def outer_level(peak: np.ndarray, on_river: np.ndarray, hour: float) -> np.ndarray:
    """From the peak on: a river wave that falls in days, or a surge that fades over the tide."""
    surge = (peak - 1.3) * np.cos(np.pi / 2 * min(hour / 24, 1)) ** 2
    tide = 1.3 * np.cos(2 * np.pi * hour / 12.42)
    return np.where(on_river, peak - 1.6 * (hour / HOURS) ** 2, surge + tide)


class Basins:
    """The land in the ring as flat basins, and the links between them."""

    def __init__(self, terrain: np.ndarray) -> None:
        self.terrain = terrain
        self.land = cells(layout.RING) & ~cells(layout.PRIMARY_DIKE, touched=True)
        banks = np.any([cells(line, touched=True) for _, line, _ in layout.INNER_DIKES], axis=0)
        compartment = ndimage.label(self.land & ~banks)[0]
        compartment[np.bincount(compartment.ravel())[compartment] < 100] = 0
        self.compartment = _spread(compartment, compartment > 0) * self.land

        row, column = np.indices(SHAPE) // BASIN
        key = (self.compartment * 1000 + row) * 1000 + column
        # Slivers along a dike would need a far shorter time step, so they join a neighbour.
        for number in np.unique(self.compartment[self.land]):
            inside = self.compartment == number
            _, index, size = np.unique(key, return_inverse=True, return_counts=True)
            large = inside & (size[index].reshape(SHAPE) >= 0.4 * BASIN**2)
            key = np.where(inside, _spread(key, large), key)
        self.basin = np.full(SHAPE, -1)
        self.basin[self.land] = np.unique(key[self.land], return_inverse=True)[1]
        numbers = np.arange(self.basin.max() + 1)
        self.area = np.bincount(self.basin[self.land]) * CELL**2
        self.bed = np.asarray(ndimage.median(terrain, self.basin, numbers))
        self._link(numbers)

    def _link(self, numbers: np.ndarray) -> None:
        def faces(grid: np.ndarray) -> np.ndarray:
            return np.array(
                [np.r_[grid[:, :-1].flat, grid[:-1].flat], np.r_[grid[:, 1:].flat, grid[1:].flat]]
            )

        pairs = np.sort(faces(self.basin), axis=0)
        open_ = (pairs[0] >= 0) & (pairs[0] != pairs[1])
        (self.a, self.b), link, count = np.unique(
            pairs[:, open_], axis=1, return_inverse=True, return_counts=True
        )
        links = np.arange(len(count))
        crest = ndimage.median(faces(self.terrain).max(axis=0)[open_], link.ravel(), links)
        self.sill = np.max([crest, self.bed[self.a], self.bed[self.b]], axis=0)
        self.width = np.minimum(count, BASIN) * CELL
        self.inflow = sparse.csr_array(
            (np.r_[-self.width, self.width], (np.r_[self.a, self.b], np.r_[links, links])),
            shape=(len(numbers), len(links)),
        )

    def floods(self, events: Sequence[Sequence[Breach]]) -> list[Flood]:
        """A flood for each event, which is one breach or several at once."""
        breaches = [breach for event in events for breach in event]
        owner = np.repeat(np.arange(len(events)), [len(event) for event in events])
        *basins, discharge = self._simulate(breaches, owner)
        return [
            self._refine([values[:, i] for values in basins], event, discharge[owner == i])
            for i, event in enumerate(events)
        ]

    def _simulate(self, breaches: list[Breach], owner: np.ndarray) -> tuple[np.ndarray, ...]:
        """Per basin and event: top level, speed, rise rate, arrival. Per breach: top discharge."""
        gate = np.array([self.basin[self.land][_to(b.point)[self.land].argmin()] for b in breaches])
        peak = np.array([breach.peak for breach in breaches])
        on_river = np.array([breach.on_river for breach in breaches])
        head = peak - self.bed[gate]
        full_width = np.where(on_river, 6.3, 16.0) * head**2

        bed, sill, area = (x[:, None].astype(np.float32) for x in (self.bed, self.sill, self.area))
        inflow = self.inflow.astype(np.float32)
        level = np.repeat(bed, owner.max() + 1, axis=1)
        flow = np.zeros((len(sill), level.shape[1]), np.float32)  # m2/s
        top, fastest, most = level.copy(), np.zeros_like(flow), np.zeros(len(breaches))
        dry_hours, shallow_hours = np.zeros_like(level), np.zeros_like(level)
        for hour in np.arange(0, HOURS, STEP / 3600):
            here, there = level[self.a], level[self.b]
            depth = np.maximum(np.maximum(here, there) - sill, 1e-3)
            push = GRAVITY * STEP / (BASIN * CELL) * depth * (here - there)
            drag = GRAVITY * STEP * MANNING**2 / (depth * depth * np.cbrt(depth))
            # Friction is implicit: flow (1 + drag |flow|) = old flow + push.
            flow += push
            flow *= 2 / (1 + np.sqrt(1 + 4 * drag * np.abs(flow)))
            flow *= depth > 0.01
            level += inflow @ flow * STEP / area

            outside = np.maximum(outer_level(peak, on_river, hour) - self.bed[gate], 0)
            inside = np.clip(level[gate, owner] - self.bed[gate], 2 / 3 * outside, outside)
            width = full_width * (1 - 0.9 * np.exp(-hour / 2))
            discharge = width * inside * np.sqrt(2 * GRAVITY * (outside - inside))
            level[gate, owner] += discharge * STEP / self.area[gate]

            np.maximum(top, level, out=top)
            np.maximum(fastest, np.abs(flow) / np.maximum(depth, 0.3), out=fastest)
            np.maximum(most, discharge, out=most)
            dry_hours += np.float32(STEP / 3600) * (top < bed + 0.02)
            shallow_hours += np.float32(STEP / 3600) * (top < bed + RISE_DEPTH)
        sides = abs(self.inflow)
        speed = np.sqrt(2 * (sides @ fastest**2) / sides.sum(axis=1)[:, None])
        rise = np.minimum(top - bed, RISE_DEPTH) / np.maximum(shallow_hours - dry_hours, 0.2)
        return top, speed, rise, dry_hours, most

    def _refine(
        self,
        basins: Sequence[np.ndarray],
        event: Sequence[Breach],
        discharges: np.ndarray,
    ) -> Flood:
        top, speed, rise, dry_hours = basins
        wet = (top > self.bed + 0.05)[self.basin] & self.land
        # Where few basins nearby are wet, the surface dips under the ground.
        edge = np.clip(1 - 2 * self._smooth(wet, self.land), 0, 1)
        ceiling = self._smooth(self.terrain, self.land) + 12 * (1 - edge) ** 4 - 0.5
        level = np.minimum(self._smooth(top[self.basin], wet), ceiling)
        depth = np.round((level - self.terrain) * 20) / 20
        pools = ndimage.label(self.land & (depth > 0))[0]
        flooded = np.isin(pools, pools[wet & (pools > 0)])
        velocity = self._smooth(speed[self.basin], wet)
        for breach, discharge in zip(event, discharges, strict=True):
            # The jet fans out over a quarter circle behind the breach.
            jet = discharge / (np.pi / 2 * (_to(breach.point) + 40) * np.maximum(depth, 2))
            velocity = np.maximum(velocity, np.minimum(jet, 6) * np.exp(-_to(breach.point) / 2000))
        rise_rate = self._smooth(rise[self.basin], wet)
        arrival = np.maximum(np.round(self._smooth(dry_hours[self.basin], wet) * 2) / 2, 0.25)
        rounded = (depth, np.ceil(velocity * 20) / 20, np.ceil(rise_rate * 50) / 50, arrival)
        return Flood(*(np.where(flooded, values, 0) for values in rounded))

    def _smooth(self, values: np.ndarray, known: np.ndarray) -> np.ndarray:
        """A local mean of the known cells that does not cross an inner dike; NaN far from them."""
        result = np.full(SHAPE, np.nan)
        for number in np.unique(self.compartment[known]):
            inside = self.compartment == number
            weight = ndimage.gaussian_filter((known & inside).astype(float), 0.6 * BASIN)
            total = ndimage.gaussian_filter(np.where(known & inside, values, 0.0), 0.6 * BASIN)
            np.divide(total, weight, out=result, where=inside & (weight > 1e-4))
        return result


def _spread(values: np.ndarray, known: np.ndarray) -> np.ndarray:
    """Every cell takes the value of the nearest known cell."""
    nearest = ndimage.distance_transform_edt(~known, return_distances=False, return_indices=True)
    return values[tuple(nearest)]


def _to(point: Point) -> np.ndarray:
    return np.hypot(X - point.x, Y - point.y)

"""Damage and deaths per combination of breaches: all that a change in probabilities needs.

A small ring has one table over all its parts. In a large ring the cells are grouped by the parts
that reach them, with a table per group, so that it stays exact. Cells that too many parts reach
for a table are kept, and computed for each situation with a sample of its floods.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache

import numpy as np

from dikerisk.policy.what_if.cells import Keep, picked, risk_of, with_arrays
from dikerisk.policy.what_if.sample import COARSE, FINE, Sample, ring_sample
from dikerisk.policy.what_if.situations import Situation
from dikerisk.risk.drivers import Driver
from dikerisk.risk.events import ANY_CLASS, Events, row_keys
from dikerisk.risk.ring_tile import MOST_EXACT_STATES
from dikerisk.risk.rings import RingSystem
from dikerisk.risk.tiles import Plan, TileRisk
from dikerisk.study import Tile

#: Ascending indices into a ring's parts.
Members = tuple[int, ...]
_MOST_EVENTS = 3_000_000
_GROUP_PARTS = 11
_MOST_REMEMBERED = 100_000
_COARSE_CELLS = 256
_DEVIATIONS = 3


@dataclass(eq=False)
class ConsequenceTables:
    """Of some cells."""

    #: By ring index and members: damage and deaths (unevacuated), by events.
    tables: dict[tuple[int, Members], np.ndarray] = field(default_factory=dict)
    #: By ring index: the cells that have no table, and a few weighted ones that stand for them.
    crowded: dict[int, list[tuple[Tile, Tile]]] = field(default_factory=dict)
    remembered: dict[object, np.ndarray] = field(default_factory=dict)

    def add(self, other: ConsequenceTables, keep: Keep = np.asarray) -> None:
        self.remembered.clear()
        for key, table in other.tables.items():
            self.tables[key] = self.tables.get(key, 0) + table
        for ring, tiles in other.crowded.items():
            kept = [(with_arrays(cells, keep), few) for cells, few in tiles]
            self.crowded.setdefault(ring, []).extend(kept)


class Evaluator:
    """Makes consequence tables from tiles, and gives their expected values in any situation."""

    def __init__(self, plan: Plan, today: Situation) -> None:
        self.plan = plan
        self._whole = [_fits(ring, np.ones((1, len(ring.parts)), bool))[0] for ring in plan.rings]
        self._options = lru_cache(64)(_option_probabilities)
        self._sample = lru_cache(4 * len(plan.rings))(ring_sample)
        self._today = today
        self._rings = tuple(
            _with_all_events(ring, range(len(ring.parts)) if whole else ())
            for ring, whole in zip(plan.rings, self._whole, strict=True)
        )

    def tabulate(self, tile: Tile) -> tuple[ConsequenceTables, TileRisk]:
        """The tile's tables, and its risk today."""
        rings, groups = list(self._rings), {}
        for index, ring in enumerate(self.plan.rings):
            if not self._whole[index] and np.isin(tile.maps, ring.maps).any():
                groups[index] = dict(_groups(ring, tile, self.plan.part_of_map))
                if None in groups[index]:
                    rings[index] = self._with_sample(index, self._today, FINE)[0]
        risk, found = risk_of(tile, self.plan, tuple(rings)), ConsequenceTables()
        for index, table in risk.totals.per_event.items():
            ring = self.plan.rings[index]
            if self._whole[index]:
                found.tables[index, tuple(range(len(ring.parts)))] = table
            for members, cells in groups.get(index, {}).items():
                own = picked(tile, cells)
                if members is None:
                    found.crowded[index] = [(own, _thinned(own, risk, cells))]
                else:
                    totals = risk_of(own, self.plan, (_with_all_events(ring, members),)).totals
                    found.tables[index, members] = totals.per_event[0]
        return found, risk

    def expected(self, of: ConsequenceTables, now: Situation, coarse: bool = False) -> np.ndarray:
        """Yearly damage, and yearly deaths with evacuation. `coarse` takes the small sample."""
        remembered, per_ring = of.remembered, np.zeros((len(now.drivers), 2))
        if len(remembered) > _MOST_REMEMBERED:
            remembered.clear()
        for (ring, members), table in of.tables.items():
            drivers, changes = now.drivers[ring], now.changes[ring]
            # Without relief, other parts have no bearing on the chances of these.
            if not drivers[0].relieved:
                changes = tuple([changes[member] for member in members])
            if (value := remembered.get(key := (ring, members, changes))) is None:
                value = remembered[key] = self._of_table(table, members, drivers)
            per_ring[ring] += value
        for ring in of.crowded:
            per_ring[ring] += self._of_crowded(of, ring, now, coarse)[0]
        return np.array([per_ring[:, 0].sum(), per_ring[:, 1] @ now.staying])

    def error(self, of: ConsequenceTables, now: Situation) -> np.ndarray:
        """Three standard deviations of sampling in `expected`; 0 where every cell has a table."""
        errors = np.zeros(2)
        for ring in of.crowded:
            errors += np.sqrt(self._of_crowded(of, ring, now, False)[1]) * [1, now.staying[ring]]
        return _DEVIATIONS * errors

    def rings_in(self, now: Situation, sampled: set[int]) -> tuple[RingSystem, ...]:
        """For the risk per cell alone: only the rings in `sampled` get any events."""
        rings = []
        for index, ring in enumerate(self.plan.rings):
            drivers = now.drivers[index]
            own = self._sample(drivers, FINE) if index in sampled else _with_all_events(ring, ())
            evacuation = now.evacuation[index]
            rings.append(replace(ring, drivers=drivers, events=own.events, evacuation=evacuation))
        return tuple(rings)

    def _with_sample(self, ring: int, now: Situation, size: int) -> tuple[RingSystem, Sample]:
        drivers = now.drivers[ring]
        sample = self._sample(drivers, size)
        return replace(self.plan.rings[ring], drivers=drivers, events=sample.events), sample

    def _of_table(
        self, table: np.ndarray, members: Members, drivers: tuple[Driver, ...]
    ) -> np.ndarray:
        for driver in reversed(drivers):
            chances = self._options(driver, _own(driver, members))
            table = table.reshape(-1, len(chances)) @ chances
        return table

    def _of_crowded(
        self, of: ConsequenceTables, ring: int, now: Situation, coarse: bool
    ) -> np.ndarray:
        """Damage and deaths (unevacuated) in one row, and their variances in the other."""
        if (key := (ring, coarse, now.changes[ring])) not in of.remembered:
            system, sample = self._with_sample(ring, now, COARSE if coarse else FINE)
            expected, per_event = np.zeros(2), np.zeros((2, len(sample.events)))
            for cells, few in of.crowded[ring]:
                # A copy, since the kernels take no array that lies on disk.
                tile = few if coarse else with_arrays(cells, np.array)
                totals = risk_of(tile, self.plan, (system,)).totals
                expected += totals.expected[0]
                per_event += totals.per_event[0]
            of.remembered[key] = np.array([expected, sample.variance(per_event)])
        return of.remembered[key]


def _thinned(tile: Tile, risk: TileRisk, cells: np.ndarray) -> Tile:
    """A few of a tile's cells, drawn by today's risk and weighted to give the totals of all."""
    if len(cells) <= _COARSE_CELLS:
        return tile
    weights = np.full(len(cells), 0.5 / len(cells))
    for name in ("economic_risk", "fatality_risk"):
        values = np.nan_to_num(risk.layers[name].ravel()[cells].astype(float))
        weights += values / max(values.sum(), 1e-300)
    inclusion = np.minimum(_COARSE_CELLS * weights / weights.sum(), 1)
    drawn = np.flatnonzero(np.diff(np.floor(np.cumsum(inclusion) + 0.5), prepend=0))
    few, scale = picked(tile, drawn), (1 / inclusion[drawn]).astype(np.float32)
    return replace(
        few,
        people=None if few.people is None else few.people * scale,
        damage=None if few.damage is None else few.damage * scale,
        category_share=None if few.category_share is None else few.category_share * scale,
    )


def _own(driver: Driver, members: Sequence[int]) -> tuple[int, ...]:
    first, last = int(driver.parts[0]), int(driver.parts[-1])
    return tuple([member - first for member in members if first <= member <= last])


def _option_probabilities(driver: Driver, own: tuple[int, ...]) -> np.ndarray:
    """A driver's options: no breach among these parts, then each state in each load class."""
    members = np.array(own, dtype=int)
    classes = (range(index, index + 1) for index in range(driver.classes))
    chances = np.array([driver.state_probabilities(members, one) for one in classes])
    return np.concatenate([[chances[:, 0].sum()], chances[:, 1:].ravel()])


def _with_all_events(ring: RingSystem, members: Sequence[int]) -> RingSystem:
    """Every choice of one option per driver, the last driver's changing fastest.

    They serve to ask for consequences, and carry no probability.
    """
    owns = [np.array(_own(driver, members), dtype=int) for driver in ring.drivers]
    states = [len(own) if ring.drivers[0].relieved else 2 ** len(own) - 1 for own in owns]
    sizes = [1 + driver.classes * n for driver, n in zip(ring.drivers, states, strict=True)]
    options = np.indices(sizes).reshape(len(sizes), -1)
    breached = np.zeros((len(ring.parts), options.shape[1]), bool)
    load_class = np.empty(options.shape, np.int16)
    for index, (driver, own) in enumerate(zip(ring.drivers, owns, strict=True)):
        quiet = options[index] == 0
        own_class, state = np.divmod(options[index] - 1, max(states[index], 1))
        load_class[index] = np.where(quiet, ANY_CLASS, own_class)
        rank = np.arange(len(own))[:, None]
        flags = state == rank if driver.relieved else (state + 1) >> rank & 1 > 0
        breached[driver.parts[own]] = flags & ~quiet
    count = options.shape[1]
    events = Events(breached.T, np.arange(count), breached, load_class, np.zeros(count))
    return replace(ring, events=events)


def _fits(ring: RingSystem, sets: np.ndarray) -> np.ndarray:
    """Per set of parts: whether it has few enough combinations for a table."""
    counts = [sets[:, driver.parts].sum(axis=1) for driver in ring.drivers]
    relieved = ring.drivers[0].relieved
    states = [n + 1.0 if relieved else 2.0 ** np.minimum(n, 60) for n in counts]
    options = [1 + d.classes * (n - 1) for d, n in zip(ring.drivers, states, strict=True)]
    return np.asarray(
        (math.prod(states) <= MOST_EXACT_STATES) & (math.prod(options) <= _MOST_EVENTS)
    )


def _groups(
    ring: RingSystem, tile: Tile, part_of_map: np.ndarray
) -> Iterator[tuple[Members | None, np.ndarray]]:
    """Sets of parts, each with cells that no other part of the ring reaches; None for too many."""
    wet, parts = tile.reached(), part_of_map[tile.maps]
    reach = np.column_stack([wet[parts == part].any(axis=0) for part in ring.parts])
    _, first, same = np.unique(row_keys(reach), return_index=True, return_inverse=True)
    patterns = reach[first]
    if (crowded := ~_fits(ring, patterns)).any():
        yield None, np.flatnonzero(crowded[same])
    left = patterns.any(axis=1) & ~crowded
    while left.any():
        members = patterns[np.argmax(patterns.sum(axis=1) * left)]
        while True:
            wider = patterns[left] | members
            size = wider.sum(axis=1)
            fitting = (size > members.sum()) & (size <= _GROUP_PARTS) & _fits(ring, wider)
            if not fitting.any():
                break
            members = wider[fitting][np.argmin(size[fitting])]
        inside = left & ~(patterns & ~members).any(axis=1)
        yield tuple(np.flatnonzero(members).tolist()), np.flatnonzero(inside[same])
        left &= ~inside

"""Damage and deaths per combination of breaches: all that a change in probabilities needs.

A small ring has one table over all its parts. In a large ring the cells are grouped by the parts
that reach them, with a table per group, so that it stays exact. Only cells that too many parts
reach depend on the run's sample of events, which is then given new weights.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import pairwise

import numpy as np

from dikerisk.policy.what_if.cells import picked, risk_of
from dikerisk.policy.what_if.chances import Situation
from dikerisk.risk.drivers import Driver
from dikerisk.risk.events import ANY_CLASS, Events, row_keys
from dikerisk.risk.ring_tile import MOST_EXACT_STATES
from dikerisk.risk.rings import RingSystem
from dikerisk.risk.tiles import Plan, TileRisk
from dikerisk.study import Tile

#: Ascending indices into a ring's parts; None for the ring's own, sampled events.
Members = tuple[int, ...] | None
_MOST_EVENTS = 3_000_000
_GROUP_PARTS = 11
_MOST_REMEMBERED = 100_000


@dataclass(eq=False)
class Ledger:
    """Of some cells. By ring index and members: damage and deaths (unevacuated), by events."""

    tables: dict[tuple[int, Members], np.ndarray] = field(default_factory=dict)
    _known: dict[object, np.ndarray] = field(default_factory=dict)

    def add(self, other: Ledger, sign: int = 1) -> None:
        self._known.clear()
        for key, table in other.tables.items():
            self.tables[key] = self.tables.get(key, 0) + sign * table


class Bookkeeper:
    """Makes ledgers from tiles, and gives their expected values in any situation."""

    def __init__(self, plan: Plan, today: Situation) -> None:
        self.plan, self._today = plan, today
        self._whole = [_fits(ring, np.ones((1, len(ring.parts)), bool))[0] for ring in plan.rings]
        self._rings = tuple(
            _with_all_events(ring, range(len(ring.parts))) if whole else ring
            for ring, whole in zip(plan.rings, self._whole, strict=True)
        )
        self._options = lru_cache(64)(_option_probabilities)
        self._sampled = lru_cache(4 * len(plan.rings))(self._event_probabilities)

    def book(self, tile: Tile) -> tuple[Ledger, TileRisk]:
        """The tile's ledger, and its risk today."""
        risk, ledger = risk_of(tile, self.plan, self._rings), Ledger()
        for index, table in risk.totals.per_event.items():
            ring = self.plan.rings[index]
            if self._whole[index]:
                ledger.tables[index, tuple(range(len(ring.parts)))] = table
                continue
            for members, cells in _groups(ring, tile, self.plan.part_of_map):
                own = ring if members is None else _with_all_events(ring, members)
                tables = risk_of(picked(tile, cells), self.plan, (own,)).totals.per_event
                ledger.add(Ledger({(index, members): tables[0]}))
        return ledger, risk

    def expected(self, ledger: Ledger, now: Situation) -> np.ndarray:
        """Yearly damage, and yearly deaths with evacuation."""
        known, per_ring = ledger._known, np.zeros((len(now.drivers), 2))
        if len(known) > _MOST_REMEMBERED:
            known.clear()
        for (ring, members), table in ledger.tables.items():
            drivers, changes = now.drivers[ring], now.changes[ring]
            # Without relief, other parts have no bearing on the chances of these.
            if members is not None and not drivers[0].relieved:
                changes = tuple([changes[member] for member in members])
            if (value := known.get(key := (ring, members, changes))) is None:
                value = known[key] = self._expected(table, ring, members, drivers)
            per_ring[ring] += value
        return np.array([per_ring[:, 0].sum(), per_ring[:, 1] @ now.staying])

    def _expected(
        self, table: np.ndarray, ring: int, members: Members, drivers: tuple[Driver, ...]
    ) -> np.ndarray:
        if members is None:
            return table @ self.sample_weights(ring, drivers)
        for driver in reversed(drivers):
            chances = self._options(driver, _own(driver, members))
            table = table.reshape(-1, len(chances)) @ chances
        return table

    def rings_in(self, now: Situation, sampled: set[int]) -> tuple[RingSystem, ...]:
        """For the risk per cell alone: only the rings in `sampled` get any events."""
        rings = []
        for index, ring in enumerate(self.plan.rings):
            drivers = now.drivers[index]
            if index in sampled:
                events = replace(ring.events, probability=self.sample_weights(index, drivers))
            else:
                events = _with_all_events(ring, ()).events
            evacuation = now.evacuation[index]
            rings.append(replace(ring, drivers=drivers, events=events, evacuation=evacuation))
        return tuple(rings)

    def sample_weights(self, ring: int, drivers: tuple[Driver, ...]) -> np.ndarray:
        old, new = self._sampled(ring, self._today.drivers[ring]), self._sampled(ring, drivers)
        ratio = np.divide(new, old, out=np.zeros_like(new), where=old > 0)
        return self.plan.rings[ring].events.probability * ratio

    def _event_probabilities(self, ring: int, drivers: tuple[Driver, ...]) -> np.ndarray:
        events = self.plan.rings[ring].events
        chances = np.ones(len(events))
        for driver, load_class in zip(drivers, events.load_class, strict=True):
            holding = driver.hazards.sum(axis=0)
            chances[load_class == ANY_CLASS] *= np.exp(-holding) @ driver.weights
            log_odds = np.log(np.maximum(driver.breach, 1e-304)) + driver.hazards
            for own, (a, b) in enumerate(pairwise(driver.class_starts)):
                chosen = np.flatnonzero(load_class == own)
                sets = events.breached[np.ix_(driver.parts, chosen)].T.astype(float)
                if driver.relieved:
                    given = sets @ driver.breach[:, a:b]
                else:
                    given = np.exp(sets @ log_odds[:, a:b] - holding[a:b])
                chances[chosen] *= given @ driver.weights[a:b]
        return chances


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
) -> Iterator[tuple[Members, np.ndarray]]:
    """Sets of parts, each with cells that no other part of the ring reaches."""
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

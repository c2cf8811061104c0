"""A ring's floods as a stratified sample, for cells that too many parts reach to list them all.

Each situation gets a sample of its own, so the error does not grow with the size of a change. All
are drawn from the same uniform numbers, so a small change moves few floods and keeps its sign.

The strata are a driver's years with 1 to 7 breaches and with more, and the years in which several
drivers bring a flood. Their probabilities are exact, and one with few combinations lists them all.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from dikerisk.risk.drivers import Driver
from dikerisk.risk.events import ANY_CLASS, SAMPLED, Events

#: Floods per driver: for the figures that are reported, and for comparing many sets of measures.
FINE, COARSE = 2**16, 2**12
_MANY = 8
_NEGLIGIBLE = 1e-12
_SEED = 1953


@dataclass(frozen=True, eq=False)
class Sample:
    events: Events
    #: Per event; 0 for those that are exact.
    stratum: np.ndarray

    def variance(self, per_event: np.ndarray) -> np.ndarray:
        """Of the expectation of each row, as if the draws were independent: an upper estimate."""
        counts, variances = np.maximum(np.bincount(self.stratum), 1), []
        for terms in per_event * self.events.probability:
            deviations = terms - (np.bincount(self.stratum, terms) / counts)[self.stratum]
            variances.append((deviations[self.stratum > 0] ** 2).sum())
        return np.array(variances)


class _Floods(NamedTuple):
    #: Parts by floods, and drivers by floods.
    breached: np.ndarray
    load_class: np.ndarray
    probability: np.ndarray
    stratum: np.ndarray


def ring_sample(drivers: Sequence[Driver], size: int) -> Sample:
    own = [_driver_floods(driver, size) for driver in drivers]
    floods = own[0] if len(own) == 1 else _joined(list(_ring_floods(drivers, own, size)))
    scenario = np.where(floods.stratum > 0, SAMPLED, 0)
    no_list = np.zeros((1, len(floods.breached)), bool)
    events = Events(no_list, scenario, floods.breached, floods.load_class, floods.probability)
    return Sample(events, floods.stratum)


def _joined(groups: Sequence[_Floods]) -> _Floods:
    """With the strata of each group kept apart from those of the others."""
    offsets = np.cumsum([0, *(group.stratum.max(initial=0) for group in groups[:-1])])
    apart = [
        group._replace(stratum=np.where(group.stratum > 0, group.stratum + offset, 0))
        for group, offset in zip(groups, offsets, strict=True)
    ]
    return _Floods(*(np.concatenate(arrays, axis=-1) for arrays in zip(*apart, strict=True)))


@lru_cache(16)
def _driver_floods(driver: Driver, size: int) -> _Floods:
    alone = driver.breach
    if not driver.relieved:
        alone = alone * np.exp(driver.hazards - driver.hazards.sum(axis=0))
    chances = driver.by_class(alone)
    part, load_class = np.indices(chances.shape, np.int16).reshape(2, -1)
    breached = part == np.arange(len(driver.parts))[:, None]
    singles = _Floods(breached, load_class[None], chances.ravel(), np.zeros(len(part), int))
    return singles if driver.relieved else _joined([singles, *_several_breaches(driver, size)])


def _several_breaches(driver: Driver, size: int) -> Iterator[_Floods]:
    """Per stratum the load is drawn first, then part by part given the breaches still to come."""
    # States: none possible; exactly 0 to 7 to come; at least 0 to 8 to come.
    exactly, at_least = 1, 1 + _MANY
    after_breach = np.arange(at_least + _MANY + 1) - 1
    after_breach[[0, at_least]] = 0, at_least
    chance = np.zeros((len(after_breach), len(driver.weights)))
    chance[[exactly, at_least]] = 1
    given_state = np.zeros((len(driver.parts), *chance.shape), np.float32)
    for part in reversed(range(len(driver.parts))):
        breaching = driver.breach[part] * chance[after_breach]
        chance = breaching + np.exp(-driver.hazards[part]) * chance
        given_state[part] = breaching / np.maximum(chance, 1e-300)

    uniform, share = _uniform(1 + len(driver.parts), size), size // _MANY
    strata = [(exactly + count, share) for count in range(2, _MANY)]
    first = 0
    for start, count in (*strata, (at_least + _MANY, 2 * share)):
        numbers, first = uniform[:, first : first + count], first + count
        masses = chance[start] * driver.weights
        if masses.sum() <= _NEGLIGIBLE * driver.flood_probability:
            continue
        if start < at_least and math.comb(len(driver.parts), start - exactly) <= 2 * count:
            yield _all_floods(driver, start - exactly)
            continue
        point, state = _drawn(masses, numbers[0]), np.full(count, start)
        breached = np.empty((len(driver.parts), count), bool)
        for part, own in enumerate(breached):
            own[:] = numbers[1 + part] < given_state[part, state, point]
            state = np.where(own, after_breach[state], state)
        load_class = np.searchsorted(driver.class_starts, point, side="right") - 1
        chances = np.full(count, masses.sum() / count)
        yield _Floods(breached, load_class[None].astype(np.int16), chances, np.ones(count, int))


def _all_floods(driver: Driver, breaches: int) -> _Floods:
    sets = _combinations(len(driver.parts), breaches)
    chances = driver.set_probabilities(sets)
    row, load_class = np.nonzero(chances)
    classes, exact = load_class[None].astype(np.int16), np.zeros(len(row), int)
    return _Floods(sets[row].T, classes, chances[row, load_class], exact)


@lru_cache(32)
def _combinations(parts: int, breaches: int) -> np.ndarray:
    members = np.array(list(itertools.combinations(range(parts), breaches)))
    sets = np.zeros((len(members), parts), bool)
    np.put_along_axis(sets, members, True, axis=1)
    return sets


def _ring_floods(drivers: Sequence[Driver], own: Sequence[_Floods], size: int) -> Iterator[_Floods]:
    """The years with one flooding driver, then those by their first two flooding drivers."""
    flooding = [float(floods.probability.sum()) for floods in own]
    quiet = np.maximum(1 - np.array(flooding), 0)

    def floods_of(picks: dict[int, np.ndarray], chances: np.ndarray, strata: np.ndarray) -> _Floods:
        """By driver, indices into its floods; -1, or no entry, where it breaches nothing."""
        breached = np.zeros((sum(len(d.parts) for d in drivers), len(chances)), bool)
        load_class = np.full((len(drivers), len(chances)), ANY_CLASS, np.int16)
        for index, pick in picks.items():
            breached[drivers[index].parts] = own[index].breached[:, pick] & (pick >= 0)
            load_class[index] = np.where(pick >= 0, own[index].load_class[0, pick], ANY_CLASS)
        return _Floods(breached, load_class, chances, strata)

    for index, floods in enumerate(own):
        chances = floods.probability * np.delete(quiet, index).prod()
        yield floods_of({index: np.arange(len(chances))}, chances, floods.stratum)
    uniform = _uniform(len(drivers), count := size // 2 ** min(len(drivers), 5))
    for a, b in itertools.combinations(range(len(drivers)), 2):
        mass = flooding[a] * flooding[b] * math.prod(quiet[c] for c in range(b) if c != a)
        if mass > _NEGLIGIBLE * max(flooding):
            picks = {c: _drawn(own[c].probability, uniform[c]) for c in (a, b)}
            for c in range(b + 1, len(drivers)):
                picks[c] = _drawn(np.r_[quiet[c], own[c].probability], uniform[c]) - 1
            yield floods_of(picks, np.full(count, mass / count), np.ones(count, int))


def _drawn(masses: np.ndarray, uniform: np.ndarray) -> np.ndarray:
    total = np.cumsum(masses)
    return np.minimum(np.searchsorted(total, uniform * total[-1], side="right"), len(masses) - 1)


@lru_cache(8)
def _uniform(dimensions: int, size: int) -> np.ndarray:
    """Dimensions by points. With 24 bits, single precision holds them exactly and under 1."""
    from scipy.stats import qmc

    points = qmc.Sobol(dimensions, bits=24, seed=_SEED).random(size)
    return np.ascontiguousarray(points.T, np.float32)

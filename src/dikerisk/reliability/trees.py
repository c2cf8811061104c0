"""Fault trees and event trees. Probabilities may be arrays with a value per case."""

from __future__ import annotations

import itertools
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from dikerisk.reliability.values import Values, plain, probabilities_from, require

Event: TypeAlias = "str | Gate"


@dataclass(frozen=True)
class Gate:
    """An event that occurs when enough of its inputs do.

    Parameters
    ----------
    needed
        The least number of inputs that must occur.
    inputs
        Other gates, and the names of basic events.
    """

    needed: int
    inputs: tuple[Event, ...]

    def __post_init__(self) -> None:
        require(1 <= self.needed <= len(self.inputs), "a gate needs from 1 to all of its inputs")
        named = all(isinstance(each, str | Gate) for each in self.inputs)
        require(named, "an input of a gate is another gate or the name of an event")


def and_gate(*inputs: Event) -> Gate:
    """The gate that occurs when all its inputs do.

    Parameters
    ----------
    inputs
        Other gates, and the names of basic events.
    """
    return Gate(len(inputs), inputs)


def or_gate(*inputs: Event) -> Gate:
    """The gate that occurs when any of its inputs does.

    Parameters
    ----------
    inputs
        Other gates, and the names of basic events.
    """
    return Gate(1, inputs)


def fault_tree(top: Event, probabilities: Mapping[str, ArrayLike]) -> Values:
    """The exact probability of the top event, for independent basic events.

    An event may occur in several places; each such event doubles the work.

    Parameters
    ----------
    top
        The gate at the top of the tree, or the name of an event.
    probabilities
        Of each basic event by name, from 0 to 1.

    Returns
    -------
    float or ndarray
        From 0 to 1.

    Examples
    --------
    >>> tree = or_gate(and_gate("open", "motor"), and_gate("open", "operator"))
    >>> round(fault_tree(tree, {"open": 0.5, "motor": 0.1, "operator": 0.2}), 6)
    0.14
    """
    names = _names(top)
    missing = sorted(set(names) - set(probabilities))
    require(not missing, f"the fault tree has no probability for {missing}")
    given = {name: probabilities_from(probabilities[name]) for name in names}
    repeated = [name for name in given if names.count(name) > 1]
    require(len(repeated) <= 16, "a fault tree can repeat at most 16 events")
    total = np.zeros(())
    for states in itertools.product((0.0, 1.0), repeat=len(repeated)):
        fixed = {name: np.array(state) for name, state in zip(repeated, states, strict=True)}
        weight = np.ones(())
        for name, state in fixed.items():
            weight = weight * (given[name] if state else 1 - given[name])
        total = total + weight * _independent(top, given | fixed)
    return plain(total)


def _names(event: Event) -> list[str]:
    return [event] if isinstance(event, str) else [n for x in event.inputs for n in _names(x)]


def _independent(event: Event, given: Mapping[str, np.ndarray]) -> np.ndarray:
    if isinstance(event, str):
        return given[event]
    at_least = [np.ones(()), *[np.zeros(())] * event.needed]
    for each in event.inputs:
        p = _independent(each, given)
        at_least[1:] = [p * fewer + (1 - p) * same for fewer, same in itertools.pairwise(at_least)]
    return at_least[-1]


def minimal_cut_sets(top: Event) -> list[frozenset[str]]:
    """The smallest sets of basic events that bring about the top event, shortest first.

    Parameters
    ----------
    top
        The gate at the top of the tree, or the name of an event.

    Returns
    -------
    list[frozenset[str]]
        Sets of names.
    """
    if isinstance(top, str):
        return [frozenset([top])]
    sets = {
        frozenset[str]().union(*picked)
        for inputs in itertools.combinations(map(minimal_cut_sets, top.inputs), top.needed)
        for picked in itertools.product(*inputs)
    }
    minimal = [each for each in sets if not any(other < each for other in sets)]
    return sorted(minimal, key=lambda each: (len(each), sorted(each)))


@dataclass(frozen=True, eq=False)
class Branch:
    """A question in an event tree.

    Parameters
    ----------
    probability
        Of yes, given the path to the question; from 0 to 1.
    yes, no
        What each answer leads to: another question, or the name of an outcome.
    """

    probability: ArrayLike
    yes: Branch | str
    no: Branch | str


def event_tree(root: Branch | str) -> dict[str, Values]:
    """The probability of each outcome, summed over the paths that end in it.

    Parameters
    ----------
    root
        The first question.

    Returns
    -------
    dict[str, float or ndarray]
        By the name of the outcome; they sum to 1.
    """
    if isinstance(root, str):
        return {root: 1.0}
    p, outcomes = probabilities_from(root.probability), dict[str, Values]()
    for weight, following in ((p, root.yes), (1 - p, root.no)):
        for name, share in event_tree(following).items():
            outcomes[name] = plain(outcomes.get(name, 0) + weight * share)
    return outcomes

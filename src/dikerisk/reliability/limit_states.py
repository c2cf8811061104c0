"""Limit states, and systems of them. A limit state is negative at failure."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

LimitState = Callable[..., ArrayLike]


@dataclass(frozen=True)
class System:
    """Several limit states that act as one. Each gets the variables that it names."""

    parts: tuple[LimitState, ...]
    needs_all: bool

    def __post_init__(self) -> None:
        if not self.parts or not all(map(callable, self.parts)):
            raise ValueError("a system needs one or more limit states, each a function")

    def __call__(self, **variables: ArrayLike) -> np.ndarray:
        margins = [
            np.asarray(part(**{name: variables[name] for name in names_taken(part, variables)}))
            for part in self.parts
        ]
        return functools.reduce(np.maximum if self.needs_all else np.minimum, margins)


def all_of(*limit_states: LimitState) -> System:
    """The parallel system, which fails when every one of the limit states fails.

    Parameters
    ----------
    limit_states
        Functions that are negative at failure. Each gets the variables that it names.

    Returns
    -------
    System
        A limit state for `form` and the sampling methods.
    """
    return System(limit_states, needs_all=True)


def any_of(*limit_states: LimitState) -> System:
    """The series system, which fails when one of the limit states fails.

    Parameters
    ----------
    limit_states
        Functions that are negative at failure. Each gets the variables that it names.

    Returns
    -------
    System
        A limit state for `form` and the sampling methods.
    """
    return System(limit_states, needs_all=False)


def names_taken(limit_state: LimitState, names: Iterable[str]) -> list[str]:
    parameters = inspect.signature(limit_state).parameters
    takes_all = any(each.kind is each.VAR_KEYWORD for each in parameters.values())
    return [name for name in names if takes_all or name in parameters]

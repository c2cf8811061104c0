"""Distributions made from a table, a load or other distributions."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from dikerisk.reliability.loads import Load, TabulatedLoad
from dikerisk.reliability.values import Values, plain, require
from dikerisk.reliability.variable import Distribution, IntegratedMoments, u_of_tails


@dataclass(frozen=True, eq=False)
class Truncated(IntegratedMoments):
    """`parent`, given that it lies between `lower` and `upper`.

    Parameters
    ----------
    parent
        The distribution before it is cut off.
    lower, upper
        The ends of the range, in the variable's unit.
    """

    parent: Distribution
    lower: Values = -math.inf
    upper: Values = math.inf

    def __post_init__(self) -> None:
        for name in ("lower", "upper"):
            object.__setattr__(self, name, plain(np.asarray(getattr(self, name), dtype=float)))
        require(self._masses()[1] > 0, "Truncated needs some probability between lower and upper")

    def _masses(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        # Just under the bound, so that a constant that lies on it is kept.
        low = self.parent.to_u(np.nextafter(self.lower, -np.inf))
        high = self.parent.to_u(self.upper)
        return ndtr(low), _mass_between(low, high), ndtr(-high)

    def from_u(self, u: ArrayLike) -> np.ndarray:
        under, kept, over = self._masses()
        parent_u = u_of_tails(under + kept * ndtr(u), over + kept * ndtr(np.negative(u)))
        return np.clip(self.parent.from_u(np.clip(parent_u, -38, 38)), self.lower, self.upper)

    def to_u(self, x: ArrayLike) -> np.ndarray:
        low = self.parent.to_u(np.nextafter(self.lower, -np.inf))
        high, u, kept = self.parent.to_u(self.upper), self.parent.to_u(x), self._masses()[1]
        return u_of_tails(_mass_between(low, u) / kept, _mass_between(u, high) / kept)


def _mass_between(low: np.ndarray, high: np.ndarray) -> np.ndarray:
    return np.where(low > 0, ndtr(-low) - ndtr(-high), ndtr(high) - ndtr(low))


class FromLoad(IntegratedMoments):
    """A study's load as a variable.

    Parameters
    ----------
    load
        The yearly maximum water level, in m.
    """

    def __init__(self, load: Load) -> None:
        self.load = load

    def from_u(self, u: ArrayLike) -> np.ndarray:
        return self.load.level(u)

    def to_u(self, x: ArrayLike) -> np.ndarray:
        return self.load.u(x)


class Tabulated(FromLoad):
    """Values, each with its probability p of being exceeded; one table for all cases.

    The value is linear in -ln(-ln(1 - p)), between the points and beyond them.

    Parameters
    ----------
    values
        Two or more, in the variable's unit.
    exceedance
        The probability of exceeding each, between 0 and 1.
    """

    def __init__(self, values: ArrayLike, exceedance: ArrayLike) -> None:
        super().__init__(TabulatedLoad(values, exceedance))


class ByCase(IntegratedMoments):
    """A kind of distribution per case: case i follows `options[choice[i]]`.

    Parameters
    ----------
    choice
        An index into `options` for each case, from 0.
    options
        The distributions to choose from.
    """

    def __init__(self, choice: ArrayLike, options: Sequence[Distribution]) -> None:
        require(np.isin(choice, range(len(options))), "ByCase needs the index of an option")
        self.choice, self.options = plain(np.asarray(choice, dtype=int)), tuple(options)

    def from_u(self, u: ArrayLike) -> np.ndarray:
        return np.choose(self.choice, [option.from_u(u) for option in self.options])

    def to_u(self, x: ArrayLike) -> np.ndarray:
        return np.choose(self.choice, [option.to_u(x) for option in self.options])

"""What every distribution can do, given its map from a standard-normal variable u."""

from __future__ import annotations

import copy
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from dikerisk.reliability.values import Values, plain, probabilities_from


class Distribution(ABC):
    """A random variable. A subclass gives `from_u` and its inverse `to_u`.

    Attributes that are arrays count as parameters with a value per case.
    """

    @abstractmethod
    def from_u(self, u: ArrayLike) -> np.ndarray:
        """The value that is exceeded with probability Phi(-u).

        Parameters
        ----------
        u
            Values of a standard-normal variable, without unit.

        Returns
        -------
        ndarray
            In the variable's unit.
        """

    @abstractmethod
    def to_u(self, x: ArrayLike) -> np.ndarray:
        """The inverse of `from_u`; infinite outside the range of the variable.

        Parameters
        ----------
        x
            Values of the variable, in its own unit.

        Returns
        -------
        ndarray
            Standard-normal values.
        """

    def cdf(self, x: ArrayLike) -> Values:
        """The probability of a value of at most `x`.

        Parameters
        ----------
        x
            Values of the variable, in its own unit.

        Returns
        -------
        float or ndarray
            From 0 to 1.
        """
        return plain(ndtr(self.to_u(x)))

    def exceedance(self, x: ArrayLike) -> Values:
        """The probability of a value above `x`, which keeps its digits in the tail.

        Parameters
        ----------
        x
            Values of the variable, in its own unit.

        Returns
        -------
        float or ndarray
            From 0 to 1.
        """
        return plain(ndtr(-self.to_u(x)))

    def quantile(self, probability: ArrayLike) -> Values:
        """The value that the variable stays under with this probability.

        Parameters
        ----------
        probability
            From 0 to 1.

        Returns
        -------
        float or ndarray
            In the variable's unit.
        """
        return plain(self.from_u(ndtri(probabilities_from(probability))))

    def exceeded_with(self, probability: ArrayLike) -> Values:
        """The value with this probability of exceedance.

        Parameters
        ----------
        probability
            From 0 to 1.

        Returns
        -------
        float or ndarray
            In the variable's unit.
        """
        return plain(self.from_u(-ndtri(probabilities_from(probability))))

    def pdf(self, x: ArrayLike) -> Values:
        """The density, from a difference quotient that is good to about eight digits.

        Parameters
        ----------
        x
            Values of the variable, in its own unit.

        Returns
        -------
        float or ndarray
            Probability per unit of the variable.
        """
        u = self.to_u(x)
        with np.errstate(all="ignore"):
            slope = (self.from_u(u + 1e-4) - self.from_u(u - 1e-4)) / 2e-4
            density = np.exp(-u * u / 2) / math.sqrt(2 * math.pi) / slope
        return plain(np.where(np.isinf(u), 0.0, density))

    def sample(self, count: int, seed: int = 0) -> np.ndarray:
        """Random values of the variable.

        Parameters
        ----------
        count
            The number of draws.
        seed
            A whole number; the same one gives the same draws.

        Returns
        -------
        ndarray
            The draws lie along the first axis, and the cases along the others.
        """
        return self.from_u(np.random.default_rng(seed).standard_normal((count, *self.shape)))

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the array of cases; () for one case."""
        return np.broadcast_shapes(*(part.shape for part in self._parts()))

    def map_parameters(self, change: Callable[[np.ndarray], np.ndarray]) -> Self:
        """A copy with other array parameters, to select or reshape cases.

        Parameters
        ----------
        change
            Gets each parameter that is an array, and gives its replacement.
        """

        def changed(value: Any) -> Any:
            if isinstance(value, tuple):
                return tuple(map(changed, value))
            if isinstance(value, Distribution):
                return value.map_parameters(change)
            return change(value) if isinstance(value, np.ndarray) else value

        clone = copy.copy(self)
        vars(clone).update({name: changed(value) for name, value in vars(self).items()})
        return clone

    def _parts(self) -> Iterator[np.ndarray | Distribution]:
        for value in vars(self).values():
            for part in value if isinstance(value, tuple) else (value,):
                if isinstance(part, np.ndarray | Distribution):
                    yield part


class IntegratedMoments(Distribution):
    """For distributions whose mean and standard deviation are not their parameters."""

    @property
    def mean(self) -> Values:
        """The mean, in the variable's unit."""
        return plain(self._expectation(lambda x: x))

    @property
    def sd(self) -> Values:
        """The standard deviation, in the variable's unit."""
        mean = self.mean
        return plain(np.sqrt(self._expectation(lambda x: (x - mean) ** 2)))

    def _expectation(self, of: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
        u = np.linspace(-9, 9, 1801)
        values = of(self.from_u(u.reshape(-1, *(1,) * len(self.shape))))
        return np.average(values, axis=0, weights=np.exp(-u * u / 2))


def u_of_tails(below: np.ndarray, above: np.ndarray) -> np.ndarray:
    return np.where(below < above, ndtri(np.clip(below, 0, 1)), -ndtri(np.clip(above, 0, 1)))

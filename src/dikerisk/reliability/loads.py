"""The yearly maximum water level, as a function of a standard-normal variable u."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import log_ndtr, ndtri, ndtri_exp

from dikerisk.reliability.interpolation import extend_linearly
from dikerisk.reliability.values import floats


class Load(Protocol):
    """A level in m that the year's peak exceeds with probability Phi(-u)."""

    def level(self, u: ArrayLike) -> np.ndarray:
        """The level in m that the year's peak exceeds with probability Phi(-u).

        Parameters
        ----------
        u
            Values of a standard-normal variable, without unit.
        """
        ...

    def u(self, level: ArrayLike) -> np.ndarray:
        """The inverse of `level`; minus infinity below the lowest possible level.

        Parameters
        ----------
        level
            Water levels, in m above datum.
        """
        ...


def u_of_return_period(years: ArrayLike) -> np.ndarray:
    """The u that is exceeded with probability 1/years; minus infinity up to one year."""
    return -ndtri(np.minimum(1 / floats(years), 1))


def _reduced_variate(u: ArrayLike) -> np.ndarray:
    return -np.log(-log_ndtr(np.clip(u, None, 37.0)))


def _u_of_reduced_variate(variate: np.ndarray) -> np.ndarray:
    with np.errstate(over="ignore"):
        return ndtri_exp(-np.exp(-variate))


def _check_location_and_scale(location: float, scale: float) -> None:
    if not (math.isfinite(location) and math.isfinite(scale) and scale > 0):
        raise ValueError(f"a load needs a finite location and a scale above 0: {location}, {scale}")


@dataclass(frozen=True)
class GumbelLoad:
    """P(peak <= h) = exp(-exp(-(h - location) / scale)), in m.

    Parameters
    ----------
    location
        The most likely yearly peak, in m above datum.
    scale
        In m, above 0: the decimation height over ln 10.
    """

    location: float
    scale: float

    def __post_init__(self) -> None:
        _check_location_and_scale(self.location, self.scale)

    def level(self, u: ArrayLike) -> np.ndarray:
        """The level in m that the year's peak exceeds with probability Phi(-u).

        Parameters
        ----------
        u
            Values of a standard-normal variable, without unit.
        """
        return self.location + self.scale * _reduced_variate(u)

    def u(self, level: ArrayLike) -> np.ndarray:
        """The inverse of `level`.

        Parameters
        ----------
        level
            Water levels, in m above datum.
        """
        return _u_of_reduced_variate((floats(level) - self.location) / self.scale)


@dataclass(frozen=True)
class ExponentialLoad:
    """P(peak > h) = exp(-(h - location) / scale) from `location` up, in m.

    Parameters
    ----------
    location
        The lowest yearly peak, in m above datum.
    scale
        In m, above 0: the decimation height over ln 10.
    """

    location: float
    scale: float

    def __post_init__(self) -> None:
        _check_location_and_scale(self.location, self.scale)

    @classmethod
    def from_decimation_height(
        cls, level: float, return_period: float, decimation_height: float
    ) -> ExponentialLoad:
        """The load through one known level.

        Parameters
        ----------
        level
            In m above datum.
        return_period
            Of that level, in years.
        decimation_height
            How much higher the level is that is exceeded ten times less often, in m.
        """
        scale = decimation_height / math.log(10)
        return cls(level - scale * math.log(return_period), scale)

    def level(self, u: ArrayLike) -> np.ndarray:
        """The level in m that the year's peak exceeds with probability Phi(-u).

        Parameters
        ----------
        u
            Values of a standard-normal variable, without unit.
        """
        return self.location - self.scale * log_ndtr(-floats(u))

    def u(self, level: ArrayLike) -> np.ndarray:
        """The inverse of `level`; minus infinity up to `location`.

        Parameters
        ----------
        level
            Water levels, in m above datum.
        """
        excess = np.maximum(floats(level) - self.location, 0)
        return -ndtri_exp(-excess / self.scale)


class TabulatedLoad:
    """An exceedance line: levels in m with the yearly probability p of exceeding each.

    The level is linear in -ln(-ln(1 - p)), between the points and beyond them.

    Parameters
    ----------
    levels
        Two or more, in m above datum.
    probabilities
        Of exceeding each, per year, between 0 and 1.
    """

    def __init__(self, levels: ArrayLike, probabilities: ArrayLike) -> None:
        levels, probabilities = floats(levels), floats(probabilities)
        if levels.ndim != 1 or levels.shape != probabilities.shape or len(levels) < 2:
            raise ValueError("an exceedance line needs two or more levels, each with a probability")
        if not (np.isfinite(levels).all() and ((probabilities > 0) & (probabilities < 1)).all()):
            raise ValueError("an exceedance line needs finite levels and probabilities in (0, 1)")
        order = np.lexsort((-probabilities, levels))
        self.levels, self.probabilities = levels[order], probabilities[order]
        self._variates = -np.log(-np.log1p(-self.probabilities))
        if (np.diff(self._variates) < 0).any() or np.ptp(self._variates) == 0:
            raise ValueError("the probability of exceedance must fall as the level rises")

    def level(self, u: ArrayLike) -> np.ndarray:
        """The level in m that the year's peak exceeds with probability Phi(-u).

        Parameters
        ----------
        u
            Values of a standard-normal variable, without unit.
        """
        return extend_linearly(_reduced_variate(u), self._variates, self.levels)

    def u(self, level: ArrayLike) -> np.ndarray:
        """The inverse of `level`.

        Parameters
        ----------
        level
            Water levels, in m above datum.
        """
        return _u_of_reduced_variate(extend_linearly(level, self.levels, self._variates))

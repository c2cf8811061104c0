"""Distributions, each as a map from a standard-normal variable u, so that tails keep their digits.

Any parameter may be an array with a value per case.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import log_ndtr, ndtr, ndtri, ndtri_exp

from dikerisk.reliability.values import Values, floats, plain, require
from dikerisk.reliability.variable import Distribution, IntegratedMoments, u_of_tails


def _freeze_finite_parameters(distribution: Any) -> None:
    for field in fields(distribution):
        value = floats(getattr(distribution, field.name))
        require(np.isfinite(value), f"{type(distribution).__name__} needs a finite {field.name}")
        object.__setattr__(distribution, field.name, plain(value))


def _standardised(excess: ArrayLike, scale: ArrayLike) -> np.ndarray:
    """excess / scale, where a scale of 0 puts all probability at an excess of 0."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(np.equal(excess, 0) & np.equal(scale, 0), np.inf, np.divide(excess, scale))


@dataclass(frozen=True, eq=False)
class Normal(Distribution):
    """The normal distribution.

    Parameters
    ----------
    mean
        In the variable's unit.
    sd
        The standard deviation, in the same unit; 0 gives a constant.
    """

    mean: Values
    sd: Values

    def __post_init__(self) -> None:
        _freeze_finite_parameters(self)
        require(self.sd >= 0, "Normal needs an sd of 0 or more")

    def from_u(self, u: ArrayLike) -> np.ndarray:
        return self.mean + self.sd * np.asarray(u)

    def to_u(self, x: ArrayLike) -> np.ndarray:
        return _standardised(np.subtract(x, self.mean), self.sd)


@dataclass(frozen=True, eq=False)
class LogNormal(Distribution):
    """A variable of which ln(x - shift) is normal.

    Parameters
    ----------
    mean
        Of the variable itself and not of its logarithm, in its own unit.
    sd
        The standard deviation, in the same unit; 0 gives a constant.
    shift
        The value that the variable lies above, in its own unit.

    Examples
    --------
    >>> round(LogNormal(10, 5).quantile(0.5), 3)
    8.944
    """

    mean: Values
    sd: Values
    shift: Values = 0.0

    def __post_init__(self) -> None:
        _freeze_finite_parameters(self)
        require(self.sd >= 0, "LogNormal needs an sd of 0 or more")
        require((self.mean > self.shift) | (self.sd == 0), "LogNormal needs a mean above its shift")

    @classmethod
    def from_log(cls, log_mean: ArrayLike, log_sd: ArrayLike, shift: ArrayLike = 0.0) -> LogNormal:
        """The lognormal distribution with a given normal under it.

        Parameters
        ----------
        log_mean, log_sd
            The mean and standard deviation of ln(x - shift), with x in its own unit.
        shift
            The value that the variable lies above, in its own unit.
        """
        require(np.greater_equal(log_sd, 0), "LogNormal needs a log_sd of 0 or more")
        variance = np.square(log_sd)
        excess = np.exp(np.add(log_mean, variance / 2))
        return cls(excess + shift, excess * np.sqrt(np.expm1(variance)), shift)

    @property
    def log_sd(self) -> Values:
        """The standard deviation of ln(x - shift)."""
        excess = np.where(self.sd == 0, 1, self.mean - self.shift)
        return plain(np.sqrt(np.log1p((self.sd / excess) ** 2)))

    @property
    def log_mean(self) -> Values:
        """The mean of ln(x - shift)."""
        return plain(np.log(self.mean - self.shift) - self.log_sd**2 / 2)

    def from_u(self, u: ArrayLike) -> np.ndarray:
        spread = self.log_sd
        return self.shift + (self.mean - self.shift) * np.exp(spread * np.subtract(u, spread / 2))

    def to_u(self, x: ArrayLike) -> np.ndarray:
        with np.errstate(divide="ignore", invalid="ignore"):
            ratio = np.maximum(np.subtract(x, self.shift), 0) / (self.mean - self.shift)
            u = np.log(ratio) / self.log_sd + self.log_sd / 2
        return np.where(self.sd == 0, _standardised(np.subtract(x, self.mean), 0), u)


@dataclass(frozen=True, eq=False)
class Gumbel(IntegratedMoments):
    """Of maxima: P(X <= x) = exp(-exp(-(x - location) / scale)).

    Parameters
    ----------
    location
        The most likely value, in the variable's unit.
    scale
        In the same unit; 0 gives a constant.
    """

    location: Values
    scale: Values

    def __post_init__(self) -> None:
        _freeze_finite_parameters(self)
        require(self.scale >= 0, "Gumbel needs a scale of 0 or more")

    @classmethod
    def from_moments(cls, mean: ArrayLike, sd: ArrayLike) -> Gumbel:
        """The Gumbel distribution with this mean and standard deviation.

        Parameters
        ----------
        mean
            In the variable's unit.
        sd
            The standard deviation, in the same unit; 0 gives a constant.
        """
        scale = np.multiply(sd, math.sqrt(6) / math.pi)
        return cls(np.subtract(mean, np.euler_gamma * scale), scale)

    def from_u(self, u: ArrayLike) -> np.ndarray:
        u = np.asarray(u, dtype=float)
        variate = np.array(-np.log(-log_ndtr(np.minimum(u, 30))))
        variate[u > 30] = -log_ndtr(-u[u > 30])
        return self.location + self.scale * variate

    def to_u(self, x: ArrayLike) -> np.ndarray:
        variate = _standardised(np.subtract(x, self.location), self.scale)
        with np.errstate(over="ignore"):
            return np.where(variate > 40, -ndtri_exp(-variate), ndtri_exp(-np.exp(-variate)))


@dataclass(frozen=True, eq=False)
class Exponential(IntegratedMoments):
    """P(X > x) = exp(-(x - location) / scale), from `location` up.

    Parameters
    ----------
    location
        The lowest value, in the variable's unit.
    scale
        The mean excess over it, in the same unit.
    """

    location: Values
    scale: Values

    def __post_init__(self) -> None:
        _freeze_finite_parameters(self)
        require(self.scale >= 0, "Exponential needs a scale of 0 or more")

    def from_u(self, u: ArrayLike) -> np.ndarray:
        return self.location - self.scale * log_ndtr(-np.asarray(u, dtype=float))

    def to_u(self, x: ArrayLike) -> np.ndarray:
        return -ndtri_exp(-np.maximum(_standardised(np.subtract(x, self.location), self.scale), 0))


@dataclass(frozen=True, eq=False)
class Uniform(IntegratedMoments):
    """Equally likely anywhere from `lower` to `upper`.

    Parameters
    ----------
    lower, upper
        The ends of the range, in the variable's unit.
    """

    lower: Values
    upper: Values

    def __post_init__(self) -> None:
        _freeze_finite_parameters(self)
        require(self.lower <= self.upper, "Uniform needs lower <= upper")

    def from_u(self, u: ArrayLike) -> np.ndarray:
        from_end = (self.upper - self.lower) * ndtr(-np.abs(u))
        return np.where(np.less(u, 0), self.lower + from_end, self.upper - from_end)

    def to_u(self, x: ArrayLike) -> np.ndarray:
        width = self.upper - self.lower
        below = _standardised(np.subtract(x, self.lower), width)
        return u_of_tails(below, -_standardised(np.subtract(x, self.upper), width))


@dataclass(frozen=True, eq=False)
class Triangular(IntegratedMoments):
    """A density that rises from `lower` to `mode` and falls to `upper`.

    Parameters
    ----------
    lower, mode, upper
        The lowest, the most likely and the highest value, in the variable's unit.
    """

    lower: Values
    mode: Values
    upper: Values

    def __post_init__(self) -> None:
        _freeze_finite_parameters(self)
        ordered = (self.lower <= self.mode) & (self.mode <= self.upper)
        require(ordered, "Triangular needs lower <= mode <= upper")

    def from_u(self, u: ArrayLike) -> np.ndarray:
        rise, fall = self.mode - self.lower, self.upper - self.mode
        below, above = ndtr(u) * (rise + fall), ndtr(np.negative(u)) * (rise + fall)
        rising = np.where(np.less(u, 0), below < rise, above >= fall)
        left, right = self.lower + np.sqrt(below * rise), self.upper - np.sqrt(above * fall)
        return np.where(rising, left, right)

    def to_u(self, x: ArrayLike) -> np.ndarray:
        x, width = np.asarray(x, dtype=float), self.upper - self.lower
        with np.errstate(divide="ignore", invalid="ignore"):
            left = ndtri((x - self.lower) ** 2 / (width * (self.mode - self.lower)))
            right = -ndtri((self.upper - x) ** 2 / (width * (self.upper - self.mode)))
        pieces = [x >= self.upper, x <= self.lower, x < self.mode]
        return np.select(pieces, [np.inf, -np.inf, left], right)

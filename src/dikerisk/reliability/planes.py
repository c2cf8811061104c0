"""Hohenbichler and Rackwitz's combination of linearised limit states into equivalent planes."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import log_ndtr, ndtr, ndtri

from dikerisk.reliability.multinormal import LARGEST_BETA, both_fail
from dikerisk.reliability.values import Values, floats, plain, require, unit


@dataclass(frozen=True, eq=False)
class Plane:
    """The limit state Z = beta + alpha . u, or an array of them.

    `~plane` is the event of not failing, and `plane[index]` selects from an array.

    Parameters
    ----------
    beta
        The reliability index, without unit.
    alpha
        The influence coefficients, with the variables on the last axis. Their squares sum to 1, or
        they are all zero for a certain outcome.
    """

    beta: Values
    alpha: Values

    def __post_init__(self) -> None:
        beta, alpha = floats(self.beta), np.asarray(self.alpha, dtype=float)
        require(alpha.ndim > 0 and not np.isnan(beta).any(), "a plane needs a beta and alphas")
        size = np.linalg.norm(alpha, axis=-1)
        certain = (size == 0) & np.isinf(beta)
        require((np.abs(size - 1) < 0.02) | certain, "the squares of a plane's alphas sum to 1")
        shape = np.broadcast_shapes(beta.shape, size.shape)
        alpha = np.broadcast_to(unit(alpha), (*shape, alpha.shape[-1]))
        object.__setattr__(self, "beta", plain(np.broadcast_to(beta, shape)))
        object.__setattr__(self, "alpha", plain(alpha))

    @property
    def probability(self) -> Values:
        """The probability of failure, Phi(-beta)."""
        return plain(ndtr(-self.beta))

    @property
    def design_point(self) -> np.ndarray:
        """In standard-normal space: -alpha beta."""
        return -self.alpha * np.clip(self.beta, -LARGEST_BETA, LARGEST_BETA)[..., None]

    def __invert__(self) -> Plane:
        return Plane(-self.beta, -self.alpha)

    def __getitem__(self, index: Any) -> Plane:
        cases = index if isinstance(index, tuple) else (index,)
        return Plane(np.asarray(self.beta)[index], self.alpha[(*cases, slice(None))])


def plane_correlation(first: Plane, second: Plane, correlation: ArrayLike = 1.0) -> Values:
    """The correlation of two margins: the sum of alpha1 x alpha2 x `correlation`.

    Parameters
    ----------
    first, second
        The two planes, over the same variables.
    correlation
        Of each variable between the two elements, from -1 to 1: 1 if they share it, 0 if each has
        its own.

    Returns
    -------
    float or ndarray
        From -1 to 1.
    """
    require(np.abs(correlation) <= 1, "a correlation lies between -1 and 1")
    require(first.alpha.shape[-1] == second.alpha.shape[-1], "planes need the same variables")
    return plain(np.clip((first.alpha * second.alpha * correlation).sum(axis=-1), -1, 1))


def combine_parallel(first: Plane, second: Plane, correlation: ArrayLike = 1.0) -> Plane:
    """The plane equivalent to both failing, for arrays of pairs at once.

    The probability of the pair is integrated exactly, and the new alphas follow from how it changes
    with each variable.

    Parameters
    ----------
    first, second
        The two planes, over the same variables.
    correlation
        Of each variable between the two elements, from -1 to 1: 1 if they share it, 0 if each has
        its own.

    Returns
    -------
    Plane
        Over the same variables.
    """
    rho = np.asarray(plane_correlation(first, second, correlation))
    a, b, rho = np.broadcast_arrays(first.beta, second.beta, rho)
    turn = np.where((a < 0) & (b < 0), -1, 1)
    both = both_fail(turn * a, turn * b, rho)
    # Near a probability of 1 the digits are in the chance that either holds.
    beta = np.where(turn < 0, ndtri(np.minimum(ndtr(a) + ndtr(b) - both, 1)), -ndtri(both))
    beta = np.maximum(beta, np.maximum(a, b))

    a, b, rho = np.clip(a, -40, 40), np.clip(b, -40, 40), np.clip(rho, -1 + 1e-12, 1 - 1e-12)
    sd = np.sqrt(1 - rho**2)
    log_first = log_ndtr((rho * a - b) / sd) - a * a / 2
    log_second = log_ndtr((rho * b - a) / sd) - b * b / 2
    top = np.maximum(log_first, log_second)
    one = np.exp(log_first - top)[..., None] * first.alpha
    two = np.exp(log_second - top)[..., None] * second.alpha
    size = np.sqrt(np.maximum(one**2 + two**2 + 2 * np.multiply(correlation, one * two), 0))
    alpha = unit(np.where(one + two < 0, -size, size))
    # Two opposite faces of equal weight leave no direction; keep that of the first.
    return Plane(beta, np.where(alpha.any(axis=-1, keepdims=True), alpha, first.alpha))


def combine_series(first: Plane, second: Plane, correlation: ArrayLike = 1.0) -> Plane:
    """The plane equivalent to either failing; see `combine_parallel`.

    Parameters
    ----------
    first, second
        The two planes, over the same variables.
    correlation
        Of each variable between the two elements, from -1 to 1: 1 if they share it, 0 if each has
        its own.

    Returns
    -------
    Plane
        Over the same variables.

    Examples
    --------
    >>> element = Plane(3, [0.6, -0.8])  # a strength of its own, and a shared load
    >>> round(combine_series(element, element, correlation=[0, 1]).beta, 2)
    2.8
    """
    return ~combine_parallel(~first, ~second, correlation)


def roll_up(elements: Plane, correlation: ArrayLike = 1.0) -> Plane:
    """The series system of a row of planes, merging the most correlated pair first (VNK2 5.6).

    A merged element keeps the higher of its members' correlations with each other element.

    Parameters
    ----------
    elements
        A one-dimensional array of planes.
    correlation
        From -1 to 1, per variable or per (element, element, variable).

    Returns
    -------
    Plane
        The plane equivalent to any of them failing.
    """
    require(np.ndim(elements.beta) == 1 and len(elements.beta) > 0, "roll_up takes a row of planes")
    require(np.abs(correlation) <= 1, "a correlation lies between -1 and 1")
    beta, alpha, count = elements.beta.copy(), elements.alpha.copy(), len(elements.beta)
    between = np.array(np.broadcast_to(correlation, (count, *alpha.shape)), dtype=float)
    rho, left = np.einsum("ik,jk,ijk->ij", alpha, alpha, between), np.ones(count, dtype=bool)
    np.fill_diagonal(rho, -np.inf)
    for _ in range(count - 1):
        i, j = sorted(divmod(int(rho.argmax()), count))
        pair = Plane(beta[i], alpha[i]), Plane(beta[j], alpha[j])
        merged = combine_series(*pair, between[i, j])
        beta[i], alpha[i], left[j] = merged.beta, merged.alpha, False
        between[i] = between[:, i] = np.maximum(between[i], between[j])
        rho[i] = rho[:, i] = np.where(left, (alpha[i] * alpha * between[i]).sum(axis=1), -np.inf)
        rho[j] = rho[:, j] = rho[i, i] = -np.inf
    return Plane(beta[0], alpha[0])

"""Series and parallel systems of elements with normal, correlated margins (TAW 1985, 2.3).

Elements lie along the last axis. `correlation` is a matrix, or one number for every pair.
"""

from __future__ import annotations

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import log_ndtr, ndtr, ndtri_exp

from dikerisk.reliability.correlation import check_correlation_matrix
from dikerisk.reliability.multinormal import all_fail, any_fails, both_fail, tail_mean
from dikerisk.reliability.quadrature import yearly_probability
from dikerisk.reliability.values import Values, floats, plain, probabilities_from, require

PairMethod = Literal["exact", "ditlevsen", "stevenson-moses"]

_POINTS = 2**13


def joint_probability(
    first_beta: ArrayLike, second_beta: ArrayLike, rho: ArrayLike, method: PairMethod = "exact"
) -> Values:
    """The probability that two elements both fail.

    Parameters
    ----------
    first_beta, second_beta
        Their reliability indices, without unit.
    rho
        The correlation of their margins, from -1 to 1.
    method
        `"exact"`; `"ditlevsen"`, his upper bound for rho >= 0 (TAW 2.3.7); or `"stevenson-moses"`,
        which puts the first margin at its mean given failure (TAW 2.3.9).

    Returns
    -------
    float or ndarray
        From 0 to 1.
    """
    rho = floats(rho)
    require(np.abs(rho) <= 1, "a correlation lies between -1 and 1")
    a, b = np.clip(floats(first_beta), -40.0, 40.0), np.clip(floats(second_beta), -40.0, 40.0)
    require(~np.isnan(a + b), "a beta must be a number")
    sd = np.sqrt(np.maximum(1 - rho**2, 1e-24))
    if method == "ditlevsen":
        return plain(ndtr(-a) * ndtr((rho * a - b) / sd) + ndtr(-b) * ndtr((rho * b - a) / sd))
    if method == "stevenson-moses":
        return plain(ndtr(-a) * ndtr((rho * tail_mean(a) - b) / sd))
    require(method == "exact", 'the method is "exact", "ditlevsen" or "stevenson-moses"')
    return plain(both_fail(a, b, rho))


def elementary_bounds(
    probabilities: ArrayLike, system: Literal["series", "parallel"] = "series"
) -> tuple[Values, Values]:
    """The lower and upper bound that hold for any dependence.

    Parameters
    ----------
    probabilities
        Of failure of each element, along the last axis; from 0 to 1.
    system
        `"series"` if one failing element is enough, `"parallel"` if all must fail.

    Returns
    -------
    tuple[float or ndarray, float or ndarray]
        The bounds of the probability that the system fails.
    """
    require(system in ("series", "parallel"), 'the system is "series" or "parallel"')
    p = np.atleast_1d(probabilities_from(probabilities))
    if system == "series":
        return plain(p.max(axis=-1)), plain(np.minimum(p.sum(axis=-1), 1))
    return plain(np.maximum(1 - (1 - p).sum(axis=-1), 0)), plain(p.min(axis=-1))


def ditlevsen_bounds(
    betas: ArrayLike, correlation: ArrayLike, pairs: PairMethod = "exact"
) -> tuple[Values, Values]:
    """The narrow bounds of a series system (TAW 2.3.14), with the elements in the given order.

    They are strict only with exact pairs, and usually narrowest with the weakest element first.

    Parameters
    ----------
    betas
        The reliability index of each element, along the last axis; without unit.
    correlation
        Of the elements' margins, from -1 to 1: a matrix, or one number for every pair.
    pairs
        How the chance that two elements fail is computed; see `joint_probability`.

    Returns
    -------
    tuple[float or ndarray, float or ndarray]
        The lower and upper bound of the probability that some element fails.
    """
    betas, matrix = _elements(betas, correlation)
    earlier = np.tril(joint_probability(betas[..., None], betas[..., None, :], matrix, pairs), -1)
    p = ndtr(-betas)
    lower = np.maximum(p - earlier.sum(axis=-1), 0).sum(axis=-1)
    upper = np.minimum(np.maximum(p - earlier.max(axis=-1), 0).sum(axis=-1), 1)
    return plain(np.maximum(lower, p.max(axis=-1))), plain(np.maximum(upper, p.max(axis=-1)))


def series_probability(betas: ArrayLike, correlation: ArrayLike = 0.0) -> Values:
    """The probability that some element fails, by integration.

    It has five digits for two elements or one common correlation of 0 or more, and is within about
    1 % for a matrix.

    Parameters
    ----------
    betas
        The reliability index of each element, along the last axis; without unit.
    correlation
        Of the elements' margins, from -1 to 1: a matrix, or one number for every pair.

    Returns
    -------
    float or ndarray
        From 0 to 1.

    Examples
    --------
    >>> round(series_probability([2**0.5] * 5, correlation=0.5), 5)
    0.24155
    """
    return _integrated(betas, correlation, series=True)


def parallel_probability(betas: ArrayLike, correlation: ArrayLike = 0.0) -> Values:
    """The probability that all elements fail; see `series_probability`.

    Parameters
    ----------
    betas
        The reliability index of each element, along the last axis; without unit.
    correlation
        Of the elements' margins, from -1 to 1: a matrix, or one number for every pair.

    Returns
    -------
    float or ndarray
        From 0 to 1.
    """
    return _integrated(betas, correlation, series=False)


class _GivenCommonPart:
    """The system as a curve over the variable that all its elements share."""

    def __init__(self, betas: np.ndarray, rho: float, series: bool) -> None:
        self.betas, self.rho, self.turn = betas, rho, 1 if series else -1
        self.jumps: tuple[float, ...] = ()

    def beta(self, u: np.ndarray) -> np.ndarray:
        each = (self.betas - self.rho**0.5 * u[:, None]) / (1 - self.rho) ** 0.5
        return self.turn * ndtri_exp(log_ndtr(self.turn * each).sum(axis=1))


def _integrated(betas: ArrayLike, correlation: ArrayLike, series: bool) -> Values:
    betas, matrix = _elements(betas, correlation)
    rows = betas.reshape(-1, betas.shape[-1])
    rho = float(np.asarray(correlation)) if np.ndim(correlation) == 0 else -1
    if rho == 1:
        total = ndtr(-(rows.min(axis=1) if series else rows.max(axis=1)))
    elif rho == 0:
        total = 0 - np.expm1(log_ndtr(rows).sum(axis=1)) if series else ndtr(-rows).prod(axis=1)
    elif rho > 0 and rows.shape[1] > 2:
        total = np.array([yearly_probability(_GivenCommonPart(row, rho, series)) for row in rows])
    else:
        matrices = matrix.reshape(-1, *matrix.shape[-2:])
        total = (any_fails if series else all_fail)(rows, matrices, _POINTS)
    return plain(total.reshape(betas.shape[:-1]))


def _elements(betas: ArrayLike, correlation: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    betas, matrix = np.atleast_1d(floats(betas)), np.asarray(correlation, float)
    size = betas.shape[-1]
    require(size > 0 and not np.isnan(betas).any(), "a system needs a beta for each element")
    if matrix.ndim == 0:
        matrix = np.where(np.eye(size, dtype=bool), 1, matrix)
    require(matrix.shape[-2:] == (size, size), f"{size} elements need a {size} x {size} matrix")
    check_correlation_matrix(matrix)
    shape = np.broadcast_shapes(betas.shape[:-1], matrix.shape[:-2])
    return np.broadcast_to(betas, (*shape, size)), np.broadcast_to(matrix, (*shape, size, size))

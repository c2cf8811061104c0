"""From the failure probability of a cross-section to that of a length. Lengths are in m.

A margin's autocorrelation at distance x is taken as rho + (1 - rho) exp(-(x / d)^2), with d the
`correlation_length` and rho the `lasting_correlation`.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import log_ndtr, ndtr, ndtri_exp

from dikerisk.reliability.systems import PairMethod, joint_probability
from dikerisk.reliability.values import Values, floats, plain, probabilities_from, require


def _check(length: ArrayLike, correlation_length: ArrayLike, lasting: ArrayLike) -> None:
    length, correlation_length, lasting = map(floats, (length, correlation_length, lasting))
    require(np.greater_equal(length, 0), "a length is 0 or more")
    require(np.greater(correlation_length, 0), "a correlation length lies above 0")
    within = np.greater_equal(lasting, 0) & np.less_equal(lasting, 1)
    require(within, "a lasting correlation lies between 0 and 1")


def discrete_length_effect(
    beta: float,
    pieces: int,
    piece_length: float,
    correlation_length: float,
    lasting_correlation: float = 0.0,
    pairs: PairMethod = "exact",
) -> tuple[float, float]:
    """Ditlevsen's lower and upper bound for a row of equal pieces (TAW 1985, 3.6.2).

    Parameters
    ----------
    beta
        The reliability index of one piece, without unit.
    pieces
        Their number.
    piece_length
        In m.
    correlation_length
        Of the margin, in m: d in rho + (1 - rho) exp(-(x / d)^2).
    lasting_correlation
        The rho that is left at a great distance, from 0 to 1.
    pairs
        How the chance that two elements fail is computed; see `joint_probability`.

    Returns
    -------
    tuple[float, float]
        The lower and upper bound of the probability that some piece fails.
    """
    _check(piece_length, correlation_length, lasting_correlation)
    require(pieces >= 1 and pieces == int(pieces), "pieces is a whole number of 1 or more")
    fading = np.exp(-((np.arange(1, pieces) * piece_length / correlation_length) ** 2))
    rho = lasting_correlation + (1 - lasting_correlation) * fading
    p, both = float(ndtr(-beta)), joint_probability(beta, beta, rho, pairs)
    lower = p + np.maximum(p - both.cumsum(), 0).sum()
    return float(lower), float(min(p + (pieces - 1) * np.maximum(p - both[:1], 0).sum(), 1))


def continuous_length_effect(
    beta: ArrayLike,
    length: ArrayLike,
    correlation_length: ArrayLike,
    lasting_correlation: ArrayLike = 0.0,
) -> Values:
    """The probability of failure somewhere, from the rate of crossings (TAW 1985, 3.6.21).

    This is an upper bound, which is close for small probabilities.

    Parameters
    ----------
    beta
        The reliability index of one cross-section, without unit.
    length
        Of the dike, in m.
    correlation_length
        Of the margin, in m: d in rho + (1 - rho) exp(-(x / d)^2).
    lasting_correlation
        The rho that is left at a great distance, from 0 to 1.

    Returns
    -------
    float or ndarray
        From 0 to 1.
    """
    _check(length, correlation_length, lasting_correlation)
    beta = floats(beta)
    roughness = np.sqrt(2 * np.subtract(1, lasting_correlation)) / correlation_length
    crossings = np.multiply(length, roughness) / (2 * math.pi) * np.exp(-beta * beta / 2)
    return plain(np.minimum(ndtr(-beta) + ndtr(beta) * crossings, 1))


def margin_correlation(
    alpha: ArrayLike, correlation_lengths: ArrayLike, lasting_correlations: ArrayLike = 0.0
) -> tuple[Values, Values]:
    """A margin's correlation length and lasting correlation, from those of its variables.

    The variables lie along the last axis (Deltares 2017, equations 29 and 31).

    Parameters
    ----------
    alpha
        The influence coefficients of the variables; their squares sum to 1.
    correlation_lengths
        Of the variables, in m.
    lasting_correlations
        Of the variables, from 0 to 1.

    Returns
    -------
    tuple[float or ndarray, float or ndarray]
        The correlation length in m, and the lasting correlation.
    """
    _check(0, correlation_lengths, lasting_correlations)
    share = np.square(floats(alpha))
    require(np.abs(share.sum(axis=-1) - 1) < 0.04, "the squares of the alphas sum to 1")
    fading = share / share.sum(axis=-1, keepdims=True) * np.subtract(1, lasting_correlations)
    roughness = (fading / np.square(correlation_lengths)).sum(axis=-1)
    with np.errstate(divide="ignore", invalid="ignore"):
        distance = np.where(roughness > 0, np.sqrt(fading.sum(axis=-1) / roughness), np.inf)
    return plain(distance), plain(np.clip(1 - fading.sum(axis=-1), 0, 1))


def equivalent_length(beta: ArrayLike, correlation_length: ArrayLike) -> Values:
    """The length that acts as one independent piece: sqrt(pi) d / beta (Deltares 2017, 30).

    The formula is meant for beta above 3. Below 1, where it would grow without bound, it is held
    at its value for 1.

    Parameters
    ----------
    beta
        The reliability index of one cross-section, without unit.
    correlation_length
        Of the margin, in m: d in rho + (1 - rho) exp(-(x / d)^2).

    Returns
    -------
    float or ndarray
        In m.
    """
    _check(0, correlation_length, 0)
    return plain(math.sqrt(math.pi) * np.divide(correlation_length, np.clip(floats(beta), 1, 40)))


def equivalent_length_effect(
    beta: ArrayLike,
    length: ArrayLike,
    correlation_length: ArrayLike,
    lasting_correlation: ArrayLike = 0.0,
) -> Values:
    """The probability of failure somewhere: 1 - (1 - P)^N, with N = 1 + L sqrt(1 - rho) / dL.

    For small probabilities this is P N (Deltares 2017, 28), which holds for rho up to about 0.5.

    Parameters
    ----------
    beta
        The reliability index of one cross-section, without unit.
    length
        Of the dike, in m.
    correlation_length
        Of the margin, in m: d in rho + (1 - rho) exp(-(x / d)^2).
    lasting_correlation
        The rho that is left at a great distance, from 0 to 1.

    Returns
    -------
    float or ndarray
        From 0 to 1.
    """
    _check(length, correlation_length, lasting_correlation)
    pieces = np.divide(length, equivalent_length(beta, correlation_length))
    pieces = 1 + pieces * np.sqrt(np.subtract(1, lasting_correlation))
    return plain(ndtr(-series_beta(beta, pieces)))


def series_beta(beta: ArrayLike, pieces: ArrayLike) -> Values:
    """The reliability index of independent, equal pieces in series, in any positive number.

    Parameters
    ----------
    beta
        The reliability index of one piece, without unit.
    pieces
        Their number, above 0.

    Returns
    -------
    float or ndarray
        The reliability index of the whole.
    """
    require(floats(pieces) > 0, "the number of pieces lies above 0")
    return plain(ndtri_exp(np.multiply(pieces, log_ndtr(floats(beta)))))


def required_probability(
    norm: ArrayLike, share: ArrayLike, length: ArrayLike, a: ArrayLike, b: ArrayLike
) -> Values:
    """What a cross-section may have of a stretch's norm: share x norm / (1 + a length / b).

    See Deltares (2017), equation 21.

    Parameters
    ----------
    norm
        The stretch's norm, as a probability per year.
    share
        The mechanism's part of the norm, from 0 to 1.
    length
        Of the stretch, in m.
    a
        The part of the length that is prone to the mechanism, from 0 to 1.
    b
        The length of an independent piece, in m.

    Returns
    -------
    float or ndarray
        A probability per year.
    """
    _check(length, b, 0)
    require((floats(a) >= 0) & (floats(a) <= 1), "a lies between 0 and 1")
    allowed = probabilities_from(norm) * probabilities_from(share)
    return plain(allowed / (1 + np.multiply(a, length) / b))

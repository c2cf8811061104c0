"""Numbers that are a plain float for one case and an array for many."""

from __future__ import annotations

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

#: A Python scalar for one case, an array for many; which one follows from the input.
Values: TypeAlias = Any


def plain(values: ArrayLike) -> Values:
    """A Python scalar if there are no dimensions, else a read-only copy."""
    array = np.array(values)
    if array.ndim == 0:
        return array.item()
    array.flags.writeable = False
    return array


def require(holds: ArrayLike, rule: str) -> None:
    """Raise a ValueError that states the rule and the first case that breaks it."""
    broken = ~np.asarray(holds, dtype=bool)
    if broken.any():
        where = f" (not so at index {np.argwhere(broken)[0].tolist()})" if broken.ndim else ""
        raise ValueError(rule + where)


def floats(values: ArrayLike) -> np.ndarray:
    """Refuses masked values, since what lies under a mask would pass for data."""
    require(~np.ma.getmask(values), "a masked value cannot be used; leave it out, or fill it in")
    return np.asarray(values, dtype=float)


def unmasked(samples: ArrayLike) -> np.ndarray:
    array: np.ma.MaskedArray = np.ma.asarray(samples, dtype=float)
    return array.compressed() if array.ndim == 1 else array.filled(np.nan)


def probabilities_from(values: ArrayLike) -> np.ndarray:
    array = floats(values)
    require((array >= 0) & (array <= 1), "a probability lies between 0 and 1")
    return array


def unit(vectors: np.ndarray) -> np.ndarray:
    """Vectors along the last axis, scaled to length 1; a zero vector stays zero."""
    length = np.linalg.norm(vectors, axis=-1, keepdims=True)
    return vectors / np.where(length > 0, length, 1)


def beta_from_probability(probability: ArrayLike) -> Values:
    """The reliability index, -Phi^-1(probability).

    Parameters
    ----------
    probability
        From 0 to 1.

    Returns
    -------
    float or ndarray
        Infinite for a probability of 0 or 1.
    """
    return plain(-ndtri(probabilities_from(probability)))


def probability_from_beta(beta: ArrayLike) -> Values:
    """The failure probability, Phi(-beta).

    Parameters
    ----------
    beta
        The reliability index, without unit.

    Returns
    -------
    float or ndarray
        From 0 to 1.
    """
    return plain(ndtr(-floats(beta)))

"""Characteristic values, design values and partial factors (TAW 1985, 2.2)."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from dikerisk.reliability.values import Values, plain, require
from dikerisk.reliability.variable import Distribution


def characteristic_value(variable: Distribution, quantile: ArrayLike = 0.05) -> Values:
    """A cautious value of a variable.

    Parameters
    ----------
    variable
        Its distribution.
    quantile
        The probability of a lower value: 0.05 as usual for a strength, or 0.95 for a load.

    Returns
    -------
    float or ndarray
        In the variable's unit.
    """
    return variable.quantile(quantile)


def design_value(variable: Distribution, alpha: ArrayLike, beta: ArrayLike) -> Values:
    """The value at u = -alpha beta.

    Parameters
    ----------
    variable
        Its distribution.
    alpha
        Its influence coefficient, from -1 to 1: positive for a strength, negative for a load.
    beta
        The reliability index that is aimed for, without unit.

    Returns
    -------
    float or ndarray
        In the variable's unit.

    Examples
    --------
    >>> from dikerisk.reliability import LogNormal
    >>> round(design_value(LogNormal(10, 5), alpha=0.5, beta=3), 2)
    4.4
    """
    require(np.abs(alpha) <= 1, "alpha lies between -1 and 1")
    return plain(variable.from_u(-np.multiply(alpha, beta)))


def partial_factor(
    variable: Distribution, alpha: ArrayLike, beta: ArrayLike, quantile: ArrayLike | None = None
) -> Values:
    """Characteristic over design value for a strength, and the inverse for a load.

    Parameters
    ----------
    variable
        Its distribution.
    alpha
        Its influence coefficient, from -1 to 1: positive for a strength, negative for a load.
    beta
        The reliability index that is aimed for, without unit.
    quantile
        The probability of a value under the characteristic one: by default 0.05 for a strength and
        0.95 for a load.

    Returns
    -------
    float or ndarray
        Without unit.
    """
    strength = np.greater_equal(alpha, 0)
    quantile = np.where(strength, 0.05, 0.95) if quantile is None else quantile
    typical, design = variable.quantile(quantile), design_value(variable, alpha, beta)
    require(typical * design > 0, "a partial factor needs two values on one side of 0")
    return plain(np.where(strength, typical / design, design / typical))

"""Dependence between variables, as the correlation of their standard-normal images."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from dikerisk.reliability.values import require
from dikerisk.reliability.variable import Distribution

Correlation = Mapping[tuple[str, str], float]


def check_correlation_matrix(matrix: np.ndarray) -> None:
    require(np.abs(matrix) <= 1 + 1e-9, "a correlation lies between -1 and 1")
    require(np.allclose(matrix, np.swapaxes(matrix, -1, -2)), "a correlation matrix is symmetric")
    diagonal = np.diagonal(matrix, axis1=-2, axis2=-1)
    require(np.allclose(diagonal, 1), "a correlation matrix has ones on its diagonal")
    require(
        np.linalg.eigvalsh(matrix)[..., 0] > -1e-8,
        "the correlations contradict each other: their matrix must be positive semi-definite",
    )


def mixing_matrix(pairs: Correlation, names: Sequence[str], known: Sequence[str]) -> np.ndarray:
    """The symmetric root of the correlation matrix of `names`.

    Unlike Cholesky's factor it favours no variable for coming first, and allows a correlation of 1.
    """
    if not isinstance(pairs, Mapping):
        raise ValueError('give correlations by pairs of names, as in {("a", "b"): 0.5}')
    matrix = np.eye(len(names))
    for (first, second), rho in pairs.items():
        if first == second or first not in known or second not in known:
            raise ValueError(f"a correlation needs two of the variables: {first!r}, {second!r}")
        if pairs.get((second, first), rho) != rho and not np.isnan(rho):
            raise ValueError(f"{first!r} and {second!r} have two different correlations")
        if first in names and second in names:
            i, j = names.index(first), names.index(second)
            matrix[i, j] = matrix[j, i] = rho
    check_correlation_matrix(matrix)
    values, vectors = np.linalg.eigh(matrix)
    return (vectors * np.sqrt(np.where(values > 1e-12, values, 0))) @ vectors.T


def normal_correlation(first: Distribution, second: Distribution, pearson: float) -> float:
    """The correlation to pass on, so that the variables themselves get the correlation `pearson`.

    This is Nataf's model, for one case.

    Parameters
    ----------
    first, second
        The distributions of the two variables.
    pearson
        The correlation of the variables themselves, from -1 to 1.

    Returns
    -------
    float
        The correlation of their standard-normal images, from -1 to 1.
    """
    from scipy.optimize import brentq

    require(first.shape == second.shape == (), "normal_correlation takes one case at a time")
    u, weights = np.polynomial.hermite_e.hermegauss(48)
    weights = np.outer(weights, weights) / weights.sum() ** 2

    def centred(values: np.ndarray) -> np.ndarray:
        require(np.ptp(values) > 0, "a constant has no correlation")
        values = values - (weights * values).sum()
        return values / np.sqrt((weights * values**2).sum())

    def correlation_at(rho: float) -> float:
        other = second.from_u(rho * u[:, None] + np.sqrt(1 - rho**2) * u)
        return float((weights * centred(first.from_u(u[:, None])) * centred(other)).sum())

    lowest, highest = correlation_at(-1), correlation_at(1)
    require(
        lowest - 1e-9 <= pearson <= highest + 1e-9,
        f"these two distributions allow correlations from {lowest:.3f} to {highest:.3f}",
    )
    target = min(max(pearson, lowest), highest)
    return float(brentq(lambda rho: correlation_at(rho) - target, -1, 1))

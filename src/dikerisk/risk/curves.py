"""Expected values and exceedance curves of a set of events (VNK2 5.8)."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

#: Steps are merged only while both their consequences and their probabilities are this close.
_THINNING = 0.002


def expected_value(probabilities: ArrayLike, consequences: ArrayLike) -> float:
    """The yearly expectation over events that exclude each other.

    Parameters
    ----------
    probabilities
        Of each event, per year.
    consequences
        Of each event, in any one unit, such as deaths or euros.

    Returns
    -------
    float
        In that unit per year.

    Examples
    --------
    >>> round(expected_value([0.01, 0.002, 0.001], [10, 20, 100]), 6)
    0.24
    """
    return float(np.asarray(probabilities, dtype=float) @ np.asarray(consequences, dtype=float))


def exceedance_curve(
    probabilities: ArrayLike, consequences: ArrayLike
) -> tuple[np.ndarray, np.ndarray]:
    """The FN or FS curve: ascending consequences above 0, with the chance of that much or more.

    Read at any value (take the first point at or above it), the curve is within 0.2 % of the
    one with every step.

    Parameters
    ----------
    probabilities
        Of each event, per year.
    consequences
        Of each event, in any one unit, such as deaths or euros.

    Returns
    -------
    consequences, probabilities
        Two arrays of one length: in that unit, and per year.

    Examples
    --------
    >>> deaths, chance = exceedance_curve([0.01, 0.002, 0.001], [10, 20, 100])
    >>> deaths.tolist(), chance.round(6).tolist()
    ([10.0, 20.0, 100.0], [0.013, 0.003, 0.001])
    """
    chances, sizes = np.asarray(probabilities, float), np.asarray(consequences, float)
    counted = (chances > 0) & (sizes > 0)
    if not counted.any():
        return np.zeros(0), np.zeros(0)
    # Sums over tiles differ in their last digits, which must not split a step in two.
    scale = 10 ** np.floor(np.log10(sizes[counted]))
    sizes, step = np.unique(np.round(sizes[counted] / scale, 9) * scale, return_inverse=True)
    exceedance = np.cumsum(np.bincount(step, chances[counted])[::-1])[::-1]
    # A point speaks for the values down to the point before it, so it may stand in for those
    # whose probability is nearly its own.
    band = np.floor(np.log([exceedance, sizes]) / np.log1p(_THINNING))
    kept = np.r_[(np.diff(band, axis=1) != 0).any(axis=0), True]
    kept[0] = True
    return sizes[kept], exceedance[kept]

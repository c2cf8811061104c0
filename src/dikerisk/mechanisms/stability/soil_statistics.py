"""Distributions of soil parameters from tests (Deltares 2017, 2.5.2, 2.6.2 and appendix C)."""

from __future__ import annotations

import math
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from dikerisk.language import Text
from dikerisk.mechanisms.stability.section import Spread
from dikerisk.reliability import LogNormal, Normal
from dikerisk.reliability.values import unmasked

_U_95 = 1.6448536269514722


def layer_average(
    tests: ArrayLike,
    variance_share: float = 0.25,
    distribution: Literal["lognormal", "normal"] = "lognormal",
    student: bool = False,
) -> Spread:
    """The distribution of a layer's average along a slip surface, from n test results.

    Its standard deviation is s sqrt(`variance_share` + 1/n), with s that of the tests.

    Parameters
    ----------
    tests
        Three or more results, in any one unit. Masked ones are left out.
    variance_share
        The part of their variance that does not average out over the layer's thickness: 0 for tests
        from the site itself, 1 for no averaging.
    distribution
        `"lognormal"` or `"normal"`.
    student
        Whether to widen the spread so that the 5 % value is that of Student's t.

    Returns
    -------
    Normal or LogNormal
        In the unit of the tests.

    Examples
    --------
    >>> round(layer_average([28, 30, 32, 34], variance_share=0).sd, 3)
    1.291
    """
    values = unmasked(tests)
    if values.ndim != 1 or len(values) < 3 or not np.isfinite(values).all():
        raise ValueError(
            Text(
                "a distribution needs three or more test results",
                "een verdeling heeft drie of meer proefresultaten nodig",
            )
        )
    if not 0 <= variance_share <= 1 or distribution not in ("lognormal", "normal"):
        raise ValueError("variance_share lies from 0 to 1, and the kind is normal or lognormal")
    sd = float(values.std(ddof=1)) * math.sqrt(variance_share + 1 / len(values))
    sd *= stdtrit(len(values) - 1, 0.95) / _U_95 if student else 1
    return (LogNormal if distribution == "lognormal" else Normal)(float(values.mean()), sd)


def yield_stress_cov(
    strength_cov: float, ratio: Spread, exponent: Spread, mean_ocr: float
) -> float:
    """The coefficient of variation of OCR, and so of the yield stress, for strengths from CPTs.

    With it, S x OCR^m varies as much as the measured strength does (`strength_cov`, that of Nkt).
    OCR is lognormal above 1. The guide samples; this integrates. Raises `ValueError` if no spread
    of OCR gives that of the strength.

    Parameters
    ----------
    strength_cov
        The coefficient of variation of the measured strength.
    ratio, exponent
        The distributions of SHANSEP's S and m, without unit.
    mean_ocr
        The mean overconsolidation ratio, above 1.

    Returns
    -------
    float
        The standard deviation over the mean.

    Examples
    --------
    >>> round(yield_stress_cov(0.25, LogNormal(0.3, 0.03), LogNormal(0.8, 0.04), 1.5), 1)
    0.3
    """
    from scipy.optimize import brentq

    if not mean_ocr > 1:
        raise ValueError(Text("the mean OCR lies above 1", "de gemiddelde OCR moet boven 1 liggen"))
    u, weights = np.polynomial.hermite_e.hermegauss(64)
    weights = np.outer(weights, weights) / weights.sum() ** 2

    def excess(cov: float) -> float:
        power = LogNormal(mean_ocr, cov * mean_ocr, 1.0).from_u(u)[:, None] ** exponent.from_u(u)
        second_moment = (weights * power**2).sum() / (weights * power).sum() ** 2
        return float((1 + (ratio.sd / ratio.mean) ** 2) * second_moment - 1 - strength_cov**2)

    if not excess(0.0) <= 0 <= excess(3.0):
        raise ValueError(
            Text(
                "no spread of OCR fits: S and m alone vary more, or OCR is too close to 1",
                "geen spreiding van OCR past: S en m variëren al meer, of OCR ligt te dicht bij 1",
            )
        )
    return float(brentq(excess, 0.0, 3.0))

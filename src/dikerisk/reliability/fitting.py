"""Distributions fitted to measurements and to exceedance lines."""

from __future__ import annotations

from typing import Literal, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike

from dikerisk.reliability.distributions import Exponential, Gumbel, LogNormal, Normal
from dikerisk.reliability.values import floats, require, unmasked

Kind = TypeVar("Kind", bound=Normal | LogNormal | Gumbel | Exponential)


def fit_samples(
    kind: type[Kind], samples: ArrayLike, method: Literal["moments", "likelihood"] = "moments"
) -> Kind:
    """A distribution for measurements. The uncertainty of the fit itself is not included.

    Parameters
    ----------
    kind
        The class `Normal`, `LogNormal` (without shift), `Gumbel` or `Exponential`.
    samples
        Two or more measurements, in any one unit. Masked ones are left out.
    method
        `"moments"` keeps the sample's mean and standard deviation (with n - 1); `"likelihood"`
        gives the most likely parameters.

    Returns
    -------
    Distribution
        Of that kind, in the unit of the samples.
    """
    _check_kind(kind)
    x = unmasked(samples)
    require(x.ndim == 1 and len(x) > 1, "a fit needs a row of two or more samples")
    require(np.isfinite(x), "a fit needs finite samples")
    require((x > 0) | (kind is not LogNormal), "a lognormal fit needs samples above 0")
    require(method in ("moments", "likelihood"), 'the method is "moments" or "likelihood"')
    mean, sd = x.mean(), x.std(ddof=1)
    if method == "moments" or np.ptp(x) == 0:
        if kind is Gumbel:
            return cast(Kind, Gumbel.from_moments(mean, sd))
        return cast(Kind, Exponential(mean - sd, sd) if kind is Exponential else kind(mean, sd))
    if kind is Gumbel:
        from scipy.stats import gumbel_r

        return cast(Kind, Gumbel(*gumbel_r.fit(x)))
    if kind is Exponential:
        return cast(Kind, Exponential(x.min(), mean - x.min()))
    y = np.log(x) if kind is LogNormal else x
    return _with_line(kind, y.mean(), y.std())


def fit_exceedance_line(kind: type[Kind], levels: ArrayLike, exceedance: ArrayLike) -> Kind:
    """The least-squares line through levels and their probabilities, on the kind's own paper.

    Parameters
    ----------
    kind
        The class `Normal`, `LogNormal` (without shift), `Gumbel` or `Exponential`.
    levels
        Two or more, in any one unit, such as m.
    exceedance
        The probability of exceeding each, between 0 and 1.

    Returns
    -------
    Distribution
        Of that kind, in the unit of the levels.

    Examples
    --------
    >>> load = fit_exceedance_line(Gumbel, [2.67, 3.38], [1 / 10, 1 / 100])
    >>> round(load.location, 3), round(load.scale, 4)
    (1.99, 0.3022)
    """
    _check_kind(kind)
    x, p = floats(levels), floats(exceedance)
    require(x.ndim == 1 and x.shape == p.shape, "each level needs one probability")
    require(np.isfinite(x) & (p > 0) & (p < 1), "a fit needs levels and probabilities in (0, 1)")
    require(len(np.unique(p)) > 1, "a fit needs two or more different probabilities")
    require((x > 0) | (kind is not LogNormal), "a lognormal fit needs levels above 0")
    standard = Normal(0, 1) if kind is LogNormal else kind(0, 1)
    slope, offset = np.polyfit(standard.exceeded_with(p), np.log(x) if kind is LogNormal else x, 1)
    require(slope > 0, "the probability of exceedance must fall as the level rises")
    return _with_line(kind, offset, slope)


def _check_kind(kind: type) -> None:
    known = kind in (Normal, LogNormal, Gumbel, Exponential)
    require(known, "the kind to fit is Normal, LogNormal, Gumbel or Exponential")


def _with_line(kind: type[Kind], offset: float, slope: float) -> Kind:
    return cast(Kind, (LogNormal.from_log if kind is LogNormal else kind)(offset, slope))

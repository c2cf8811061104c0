"""Flow slides of the foreshore: steps A to D of the WBI 2017 rules (appendix C).

Lengths are in m and slopes are cotangents. The water level plays no part.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import ndtr

from dikerisk.mechanisms.arrays import Numbers, on_arrays
from dikerisk.mechanisms.description import Formulation, Model, Parameter, constant
from dikerisk.reliability import FormResult, LogNormal, Normal, form
from dikerisk.reliability.limit_states import LimitState

__all__ = ["fictitious_height", "frequency", "retrogression", "retrogression_beta"]

# Table C.1. It prints medians for the two slopes; these are its underlying normals.
_SHAPE: dict[str, Any] = {
    "runout_slope": LogNormal.from_log(2.82, 0.38),
    "scarp_slope": LogNormal.from_log(1.05, 0.47),
    "scarp_share": Normal(0.43, 0.06),
    "area_ratio": Normal(1.4, 0.1),
    "slope_factor": Normal(1, 0.05),
}
#: The hand method's index is divided by this, for the spreads that it leaves out.
HAND_CORRECTION = 1.1


@on_arrays
def fictitious_height(
    channel_depth: Numbers,
    bank_height: Numbers,
    dike_height: Numbers,
    foreland_width: Numbers,
    channel_slope: Numbers,
    outer_slope: Numbers,
) -> np.ndarray:
    """H_R, the height of the slope with the dike's weight counted in (equation 29.3).

    Parameters
    ----------
    channel_depth
        The height of the slope under water, in m.
    bank_height
        Of the channel's edge above lowest water, in m.
    dike_height
        Above the outer toe, in m.
    foreland_width
        From the toe to the channel, in m.
    channel_slope
        The cotangent of the slope under water: 5 for 1:5.
    outer_slope
        The cotangent of the outer slope: 3 for 1:3.

    Returns
    -------
    ndarray
        In m.
    """
    doubled = np.multiply(dike_height, 2)
    run = np.maximum(foreland_width + doubled * outer_slope, 1e-9)
    return np.add(channel_depth, bank_height) + doubled**2 * channel_slope / run


@on_arrays
def frequency(
    height: Numbers,
    channel_slope: Numbers,
    state_parameter: Numbers,
    d50: Numbers,
    layer_factor: Numbers,
    length: Numbers,
    mobility: Numbers,
) -> np.ndarray:
    """How often a flow slide occurs (equation 29.1).

    Parameters
    ----------
    height
        H_R in m, from `fictitious_height`.
    channel_slope
        The cotangent of the slope under water: 5 for 1:5.
    state_parameter
        The characteristic psi over 5 m of sand, without unit.
    d50
        The characteristic mean grain size, in m.
    layer_factor
        The effect of cohesive layers, without unit; 1 for the usual case.
    length
        Of the foreshore, in m (not km, as in the rules).
    mobility
        How fast the foreshore moves, in m a year. At least 0.01 is counted.

    Returns
    -------
    ndarray
        Slides a year.
    """
    relative = np.divide(height, 24)
    liquefaction = relative**2.5 * 10 ** (10 * np.add(state_parameter, 0.05))
    breaching = relative**5 * np.divide(2e-4, d50) ** 5 * layer_factor
    per_km = 0.025 * np.divide(5, channel_slope) ** 5 * (liquefaction + breaching) / 2
    return per_km * np.maximum(mobility, 0.01) * length / 1000


@on_arrays
def retrogression(
    channel_depth: Numbers,
    channel_slope: Numbers,
    runout_slope: Numbers = 16.8,
    scarp_slope: Numbers = 2.9,
    scarp_share: Numbers = 0.43,
    area_ratio: Numbers = 1.4,
) -> np.ndarray:
    """How far a slide cuts into the foreland (equation 29.5).

    Parameters
    ----------
    channel_depth
        The height of the slope under water, in m.
    channel_slope
        The cotangent of the slope under water: 5 for 1:5.
    runout_slope
        The cotangent of the lower slope after a slide.
    scarp_slope
        The cotangent of the upper slope after a slide.
    scarp_share
        The upper slope's share of the height, from 0 to 1.
    area_ratio
        The area lost over the area deposited, without unit.

    Returns
    -------
    ndarray
        In m; negative if it does not reach the foreland.

    Examples
    --------
    >>> round(float(retrogression(20, 5)), 2)
    30.43
    """
    a = np.maximum(np.subtract(runout_slope, channel_slope), 1e-6)
    b = np.subtract(runout_slope, scarp_slope)
    volumes = np.square(scarp_share) * b / a + area_ratio
    root = np.sqrt(np.maximum(np.square(area_ratio) + np.subtract(1, area_ratio) * volumes, 0))
    # The rule's quotient with the root moved below the line, where a ratio of 1 is no exception.
    return (a * volumes / (root + area_ratio) - b * scarp_share) * channel_depth


@on_arrays
def retrogression_beta(
    allowed_length: Numbers,
    channel_depth: Numbers,
    channel_slope: Numbers,
    method: str = "form",
) -> np.ndarray:
    """The reliability index of a slide staying within `allowed_length`: step C.

    Parameters
    ----------
    allowed_length
        The retrogression that does no harm, in m.
    channel_depth
        The height of the slope under water, in m.
    channel_slope
        The cotangent of the slope under water: 5 for 1:5.
    method
        `"form"`, or `"hand"` for the corrected hand method.

    Returns
    -------
    ndarray
        Without unit, given that a slide occurs.
    """
    if method not in ("form", "hand"):
        raise ValueError('method is "form" or "hand"')
    given = {"allowed_length": allowed_length, "channel_depth": channel_depth}
    given |= {"channel_slope": channel_slope, "runout_slope": _SHAPE["runout_slope"]}
    result = form(_margin, given | _SHAPE) if method == "form" else _by_hand(_hand_margin, given)
    return np.asarray(result.beta)


def _margin(
    allowed_length: np.ndarray,
    channel_depth: np.ndarray,
    channel_slope: np.ndarray,
    runout_slope: np.ndarray,
    scarp_slope: np.ndarray,
    scarp_share: np.ndarray,
    area_ratio: np.ndarray,
    slope_factor: np.ndarray,
    unprotected_height: np.ndarray | None = None,
) -> np.ndarray:
    height = channel_depth if unprotected_height is None else unprotected_height
    shape = (runout_slope, scarp_slope, scarp_share, area_ratio)
    return allowed_length - retrogression(height, channel_slope * slope_factor, *shape)


def _hand_margin(
    allowed_length: np.ndarray,
    channel_depth: np.ndarray,
    channel_slope: np.ndarray,
    runout_slope: np.ndarray,
    unprotected_height: np.ndarray | None = None,
) -> np.ndarray:
    height = channel_depth if unprotected_height is None else unprotected_height
    return allowed_length - retrogression(height, channel_slope, runout_slope)


def _by_hand(limit_state: LimitState, variables: Mapping[str, Any], **options: Any) -> FormResult:
    """With only the run-out slope random, FORM solves the hand method's one equation."""
    result = form(limit_state, variables, **options)
    beta = result.beta / HAND_CORRECTION
    return replace(result, beta=beta, probability=ndtr(-beta))


def _slide_and_breach(
    channel_depth: float,
    bank_height: float,
    dike_height: float,
    foreland_width: float,
    channel_slope: float,
    outer_slope: float,
    state_parameter: float,
    d50: float,
    layer_factor: float,
    length: float,
    mobility: float,
    breach_probability: float,
) -> float:
    height = fictitious_height(
        channel_depth, bank_height, dike_height, foreland_width, channel_slope, outer_slope
    )
    slides = frequency(height, channel_slope, state_parameter, d50, layer_factor, length, mobility)
    return -math.expm1(-slides) * breach_probability


def _of_shape(name: str, unit: str, meaning: str, limits: tuple[float, float]) -> Parameter:
    variable = _SHAPE[name]
    kind = "normal" if isinstance(variable, Normal) else "lognormal"
    return Parameter(name, unit, meaning, limits, variable.mean, variable.sd, kind)


MODEL = Model(
    "flow_slide",
    (
        constant("channel_depth", "m", "Height of the slope under water", (0.5, 80)),
        constant("bank_height", "m", "Of the channel's edge above lowest water", (0, 15)),
        constant("dike_height", "m", "Above the outer toe", (0, 25)),
        constant("foreland_width", "m", "From the toe to the channel", (0, 5000)),
        constant("channel_slope", "1:n", "Slope under water: 5 for 1:5", (1, 50)),
        constant("outer_slope", "1:n", "Outer slope of the dike", (1, 15)),
        constant("state_parameter", "-", "Characteristic psi over 5 m", (-0.5, 0.3)),
        constant("d50", "m", "Characteristic mean grain size", (2e-5, 0.005)),
        constant("mobility", "m/year", "Of the foreshore; 0.01 at least is counted", (0, 50)),
        Parameter("allowed_length", "m", "Retrogression that does no harm", (0, 5000)),
        constant("layer_factor", "-", "Effect of cohesive layers", (0.1, 10), 1),
        constant("breach_probability", "-", "Of a breach after too long a slide", (0, 1), 1),
        constant("length", "m", "Of the foreshore; by default the section's", (5, 1e5)),
        constant("unprotected_height", "m", "Above stone that starts at the bottom", (0.5, 80)),
        _of_shape("runout_slope", "1:n", "Lower slope after a slide", (5, 60)),
        _of_shape("scarp_slope", "1:n", "Upper slope after a slide", (1, 15)),
        _of_shape("scarp_share", "-", "The upper slope's share of the height", (0.05, 0.95)),
        _of_shape("area_ratio", "-", "Area lost over area deposited", (0.5, 3)),
        _of_shape("slope_factor", "-", "Uncertainty of the slope under water", (0.5, 2)),
    ),
    (
        Formulation("sampling", _margin, factor=_slide_and_breach),
        Formulation("form", _margin, factor=_slide_and_breach, solver=form),
        Formulation("hand", _hand_margin, factor=_slide_and_breach, solver=_by_hand),
    ),
    (
        "A flow slide is not yet a breach. Unless breach_probability says otherwise, every slide "
        "past the allowed length is counted as one, which overstates the risk.",
        "Een zettingsvloeiing is nog geen doorbraak. Tenzij breach_probability anders aangeeft, "
        "telt elke te lange inscharing als doorbraak, wat het risico overschat.",
    ),
)

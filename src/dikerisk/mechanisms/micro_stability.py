"""Micro-instability: seepage washes sand out of the inner slope (TAW 1985, 3.4).

Slopes are cotangents, angles are in degrees, and saturated sand is twice as heavy as water.
"""

from __future__ import annotations

import numpy as np

from dikerisk.mechanisms.arrays import Numbers, on_arrays
from dikerisk.mechanisms.description import Formulation, Model, Parameter, level
from dikerisk.reliability import all_of

__all__ = ["damage_height", "submerged_margin", "washout_margin"]


@on_arrays
def washout_margin(friction_angle: Numbers, slope: Numbers) -> np.ndarray:
    """Where water leaves a slope above water: phi - 2 alpha, with the sign of TAW's 3.4.2.

    Parameters
    ----------
    friction_angle
        Of the sand, in degrees.
    slope
        The cotangent of the inner slope: 3 for 1:3.

    Returns
    -------
    ndarray
        In degrees; negative if sand washes out.
    """
    return friction_angle - 2 * np.degrees(np.arctan2(1, slope))


@on_arrays
def submerged_margin(friction_angle: Numbers, slope: Numbers, gradient: Numbers) -> np.ndarray:
    """Under water: TAW's 3.4.3 times (cos alpha - i), so that it stays negative past that pole.

    Parameters
    ----------
    friction_angle
        Of the sand, in degrees.
    slope
        The cotangent of the inner slope: 3 for 1:3.
    gradient
        Of the water that leaves the slope, in m/m.

    Returns
    -------
    ndarray
        Without unit; negative if sand washes out.
    """
    angle = np.arctan2(1, slope)
    return np.tan(np.radians(friction_angle)) * (np.cos(angle) - gradient) - np.sin(angle)


@on_arrays
def damage_height(exit_height: Numbers, friction_angle: Numbers, slope: Numbers) -> np.ndarray:
    """How far above the toe the damage reaches, in m; 0 if nothing washes out.

    Sand settles at half the friction angle below the exit point, stands at the friction angle
    above it, and keeps its volume. TAW gives these assumptions; the formula is derived from them.

    Parameters
    ----------
    exit_height
        Of the highest point where water leaves the slope, in m above the toe.
    friction_angle
        Of the sand, in degrees.
    slope
        The cotangent of the inner slope: 3 for 1:3.

    Returns
    -------
    ndarray
        In m.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        height = np.divide(exit_height, _exit_share(friction_angle, slope))
    return np.where((washout_margin(friction_angle, slope) < 0) & (height > 0), height, 0)


def _exit_share(friction_angle: Numbers, slope: Numbers) -> np.ndarray:
    phi = np.radians(friction_angle)
    return np.sqrt(np.maximum(np.sin(phi) * slope - np.cos(phi), 0))


def _washout(friction_angle: np.ndarray, inner_slope: np.ndarray) -> np.ndarray:
    return washout_margin(friction_angle, inner_slope)


def _seeps(water_level: np.ndarray, toe_level: np.ndarray) -> np.ndarray:
    return toe_level - water_level


def _crest_stands(
    water_level: np.ndarray,
    crest_level: np.ndarray,
    toe_level: np.ndarray,
    exit_ratio: np.ndarray,
    friction_angle: np.ndarray,
    inner_slope: np.ndarray,
) -> np.ndarray:
    allowed = (crest_level - toe_level) * _exit_share(friction_angle, inner_slope)
    return allowed - exit_ratio * (water_level - toe_level)


def _submerged(
    water_level: np.ndarray,
    exit_level: np.ndarray,
    seepage_length: np.ndarray,
    friction_angle: np.ndarray,
    inner_slope: np.ndarray,
) -> np.ndarray:
    gradient = (water_level - exit_level) / np.maximum(seepage_length, 1e-3)
    return submerged_margin(friction_angle, inner_slope, gradient)


MODEL = Model(
    "micro_stability",
    (
        Parameter("friction_angle", "degrees", "Of the sand", (10, 50), None, 0, "normal", 50),
        Parameter("inner_slope", "1:n", "Inner slope: 3 for 1:3", (1, 15), correlation_length=150),
        level("toe_level", "Level of the inner toe"),
        level("crest_level", "Level of the crest", 300),
        Parameter("exit_ratio", "-", "Exit height over water height, above the toe", (0.01, 1)),
        level("exit_level", "Water level against a submerged slope"),
        Parameter("seepage_length", "m", "Head over exit gradient, under water", (0.5, 3000)),
    ),
    (
        Formulation("damage", all_of(_washout, _crest_stands)),
        Formulation("washout", all_of(_washout, _seeps)),
        Formulation("submerged", _submerged),
    ),
    (
        "For micro_stability, the methods washout and submerged count the first loss of sand as a "
        "breach, and the method damage uses a formula that is derived here and unconfirmed.",
        "Bij micro_stability tellen de methoden washout en submerged het eerste zandverlies als "
        "doorbraak, en gebruikt de methode damage een zelf afgeleide, onbevestigde formule.",
    ),
)

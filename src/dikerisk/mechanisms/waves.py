"""The waves at the toe of a defence: given, or from wind and fetch. Lengths in m, times in s."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from dikerisk.mechanisms.arrays import Numbers, on_arrays
from dikerisk.mechanisms.description import Parameter, level

__all__ = ["deep_water_length", "wind_waves"]

GRAVITY = 9.80665
# The wave-growth formula's test values take this one.
_WIND_GRAVITY = 9.81
#: Waves break where they are higher than this share of the depth (TAW 1985, 3.2.10).
BREAKER_INDEX = 0.5
#: Stands for a length, time or speed of 0, so that every sampled point has a value.
TINY = 1e-4

Waves = tuple[np.ndarray, np.ndarray]


@on_arrays
def wind_waves(wind_speed: Numbers, fetch: Numbers, depth: Numbers) -> Waves:
    """The waves that a steady wind raises, after Bretschneider.

    Parameters
    ----------
    wind_speed
        At 10 m above the water, in m/s.
    fetch
        The length of open water upwind, in m.
    depth
        The mean water depth along the fetch, in m.

    Returns
    -------
    tuple of ndarray
        The significant height in m, and the peak period in s.

    Examples
    --------
    >>> [round(float(x), 3) for x in wind_waves(20, 2000, 5)]
    [0.665, 3.066]
    """
    wind = np.maximum(wind_speed, TINY)
    scale = wind**2 / _WIND_GRAVITY
    log_depth, log_fetch = (np.log(np.maximum(x, TINY) / scale) for x in (depth, fetch))
    a, b = np.tanh(0.53 * np.exp(0.75 * log_depth)), np.tanh(0.833 * np.exp(0.375 * log_depth))
    height = 0.283 * scale * a * np.tanh(0.0125 * np.exp(0.42 * log_fetch) / a)
    period = 2.4 * np.pi * wind / _WIND_GRAVITY * b * np.tanh(0.077 * np.exp(0.25 * log_fetch) / b)
    return height, 1.08 * period


@on_arrays
def deep_water_length(period: Numbers) -> np.ndarray:
    """The length of a wave in deep water: g T^2 / (2 pi).

    Parameters
    ----------
    period
        The wave's period, in s.

    Returns
    -------
    ndarray
        In m.
    """
    return GRAVITY * np.square(period) / (2 * np.pi)


def _given(
    water_level: np.ndarray,
    wave_height: np.ndarray,
    wave_period: np.ndarray,
    bed_level: np.ndarray | None = None,
) -> Waves:
    if bed_level is not None:
        wave_height = np.minimum(wave_height, BREAKER_INDEX * (water_level - bed_level))
    return np.maximum(wave_height, TINY), np.maximum(wave_period, TINY)


def _growing(
    water_level: np.ndarray,
    wave_height: np.ndarray,
    wave_period: np.ndarray,
    wave_growth: np.ndarray,
    reference_level: np.ndarray,
    bed_level: np.ndarray | None = None,
) -> Waves:
    """The waves keep their steepness as they grow."""
    height = np.maximum(wave_height + wave_growth * (water_level - reference_level), TINY)
    period = wave_period * np.sqrt(height / np.maximum(wave_height, TINY))
    return _given(water_level, height, period, bed_level)


def _from_wind(
    water_level: np.ndarray, wind_speed: np.ndarray, fetch: np.ndarray, bed_level: np.ndarray
) -> Waves:
    return _given(water_level, *wind_waves(wind_speed, fetch, water_level - bed_level))


def _from_growing_wind(
    water_level: np.ndarray,
    wind_speed: np.ndarray,
    wind_growth: np.ndarray,
    reference_level: np.ndarray,
    fetch: np.ndarray,
    bed_level: np.ndarray,
) -> Waves:
    wind = wind_speed + wind_growth * (water_level - reference_level)
    return _from_wind(water_level, wind, fetch, bed_level)


Source = Callable[..., Waves]
GIVEN_SOURCES: tuple[Source, ...] = (_given, _growing)
SOURCES: tuple[Source, ...] = (*GIVEN_SOURCES, _from_wind, _from_growing_wind)

GIVEN_PARAMETERS = (
    Parameter("wave_height", "m", "Significant wave height during the year's peak", (0, 20)),
    Parameter("wave_period", "s", "Peak period", (0.5, 30)),
    Parameter("wave_growth", "m/m", "Rise in wave height per m of water level", (0, 3)),
    level("reference_level", "Water level at which growing waves or wind are as given"),
    level("bed_level", "Bed in front; limits given waves to half the depth"),
)
PARAMETERS = (
    *GIVEN_PARAMETERS,
    Parameter("wind_speed", "m/s", "Onshore wind at 10 m during the year's peak", (0, 55)),
    Parameter("wind_growth", "m/s/m", "Rise in wind speed per m of water level", (0, 20)),
    Parameter("fetch", "m", "Open water upwind", (20, 1e6)),
)

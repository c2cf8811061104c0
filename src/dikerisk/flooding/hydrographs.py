"""The outer water level in time."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from dikerisk.flooding.rivers import River
from dikerisk.flooding.weirs import require_finite, require_positive
from dikerisk.language import Text, figure

#: In hours.
TIDAL_PERIOD = 12.42
LONGEST = 24 * 366.0


class Hydrograph:
    """Levels in m at rising times in hours, linear in between. A breach opens at the first."""

    def __init__(self, hours: ArrayLike, levels: ArrayLike) -> None:
        self.hours, self.levels = np.array(hours, float), np.array(levels, float)
        if self.hours.ndim != 1 or self.hours.shape != self.levels.shape or len(self.hours) < 2:
            raise ValueError(
                Text(
                    "a hydrograph needs two or more times, each with a level",
                    "een waterstandsverloop vraagt twee of meer tijden, elk met een waterstand",
                )
            )
        if not np.isfinite(self.hours + self.levels).all() or (np.diff(self.hours) <= 0).any():
            raise ValueError(
                Text(
                    "a hydrograph needs finite levels, at times that rise",
                    "een waterstandsverloop vraagt eindige waterstanden, op oplopende tijden",
                )
            )
        _check_duration(self.duration)

    @property
    def duration(self) -> float:
        return float(self.hours[-1] - self.hours[0])

    @property
    def peak(self) -> float:
        return float(self.levels.max())

    def level(self, hours: ArrayLike) -> np.ndarray:
        return np.interp(np.asarray(hours, float), self.hours, self.levels)

    def after(self, hour: float | None = None) -> Hydrograph:
        """What a breach sees that opens at `hour`, by default at the peak. Time restarts at 0."""
        start = float(self.hours[self.levels.argmax()]) if hour is None else hour
        if not self.hours[0] <= start < self.hours[-1]:
            raise ValueError(
                Text(
                    "the breach must open from hour {} and before the hydrograph's end at hour "
                    "{}, not at hour {}",
                    "de bres moet ontstaan vanaf uur {} en voor het einde van het verloop op "
                    "uur {}, niet op uur {}",
                ).format(
                    figure(self.hours[0], "g"), figure(self.hours[-1], "g"), figure(start, "g")
                )
            )
        hours = np.r_[start, self.hours[self.hours > start + 1e-9]]
        return Hydrograph(hours - start, self.level(hours))


def constant_level(level: float, hours: float) -> Hydrograph:
    """Outer water that stays at one level."""
    _check_duration(hours)
    return Hydrograph([0, hours], [level, level])


def flood_wave(peak: float, base: float, hours: float, river: River | None = None) -> Hydrograph:
    """A parabola from the level `base` to `peak` and back in `hours`.

    With a river it is the discharge that is parabolic: TAW 4.3.1, which lacks a factor 4 in print.

    >>> flood_wave(peak=6, base=2, hours=100).level([0, 25, 50]).tolist()
    [2.0, 5.0, 6.0]
    """
    _check_duration(hours)
    require_finite(peak=peak, base=base)
    if base > peak:
        raise ValueError(
            Text(
                "the base level, {}, must not be above the peak, {}",
                "het basispeil, {}, mag niet boven de top liggen, {}",
            ).format(figure(base, "g"), figure(peak, "g"))
        )
    share = np.linspace(0, 1, 1001)
    shape = 4 * share * (1 - share)
    if river is None:
        return Hydrograph(share * hours, base + (peak - base) * shape)
    low, high = river.discharge([base, peak])
    return Hydrograph(share * hours, np.minimum(river.level(low + (high - low) * shape), peak))


def storm_surge(peak: float, base: float, hours: float, tide: float = 0.0) -> Hydrograph:
    """A set-up shaped as a squared cosine of `hours`, on a tide of amplitude `tide` around `base`.

    High tide falls on the top of the set-up, where together they reach `peak`.

    >>> storm_surge(peak=5, base=0, hours=36, tide=1).peak
    5.0
    """
    _check_duration(hours)
    require_finite(peak=peak, base=base, tide=tide)
    if not 0 <= tide <= peak - base:
        raise ValueError(
            Text(
                "the tide must be 0 or more, and high tide, {}, must not be above the peak, {}",
                "het getij moet 0 of meer zijn, en hoogwater, {}, mag niet boven de top liggen, {}",
            ).format(figure(base + tide, "g"), figure(peak, "g"))
        )
    time = np.linspace(-0.5, 0.5, 2 * max(500, int(6 * hours)) + 1) * hours
    set_up = (peak - base - tide) * np.cos(np.pi * time / hours) ** 2
    levels = base + set_up + tide * np.cos(2 * np.pi * time / TIDAL_PERIOD)
    return Hydrograph(time + hours / 2, np.minimum(levels, peak))


def _check_duration(hours: float) -> None:
    require_positive(hours=hours)
    if hours > LONGEST:
        raise ValueError(
            Text(
                "a flood lasts at most a year, not {} hours",
                "een overstroming duurt hoogstens een jaar, niet {} uur",
            ).format(figure(hours, "g"))
        )

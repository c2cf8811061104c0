"""The outer water level in time."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from dikerisk.arrays import filled, masked_like
from dikerisk.flooding.rivers import River
from dikerisk.flooding.weirs import require_finite, require_positive, require_type
from dikerisk.language import Text, figure

#: In hours.
TIDAL_PERIOD = 12.42
LONGEST = 24 * 366.0


class Hydrograph:
    """The outer water level in time, linear between its points. A breach opens at the first.

    Parameters
    ----------
    hours
        Two or more rising times, in hours, that span a year at most.
    levels
        The water level at each, in m. None may be NaN or masked.
    """

    def __init__(self, hours: ArrayLike, levels: ArrayLike) -> None:
        self.hours, self.levels = filled(hours, "hours").copy(), filled(levels, "levels").copy()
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
        """From the first time to the last, in hours."""
        return float(self.hours[-1] - self.hours[0])

    @property
    def peak(self) -> float:
        """The highest level, in m."""
        return float(self.levels.max())

    def level(self, hours: ArrayLike) -> np.ndarray:
        """The water level at any time; before and after the hydrograph, that at its ends.

        Parameters
        ----------
        hours
            The times, in hours.

        Returns
        -------
        numpy.ndarray
            In m; masked where `hours` is.
        """
        return masked_like(np.interp(filled(hours, "hours"), self.hours, self.levels), hours)

    def after(self, hour: float | None = None) -> Hydrograph:
        """What a breach sees that opens later. Time restarts at 0.

        Parameters
        ----------
        hour
            When the breach opens, in hours; by default at the peak.

        Returns
        -------
        Hydrograph
        """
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
    """Outer water that stays at one level.

    Parameters
    ----------
    level
        In m.
    hours
        How long it lasts, in hours.

    Returns
    -------
    Hydrograph
    """
    _check_duration(hours)
    require_finite(level=level)
    return Hydrograph([0, hours], [level, level])


def flood_wave(peak: float, base: float, hours: float, river: River | None = None) -> Hydrograph:
    """A river's flood wave: a parabola from a base level to the peak and back.

    Parameters
    ----------
    peak
        The highest level, in m.
    base
        The level before and after the wave, in m.
    hours
        How long the whole wave lasts, in hours.
    river
        With a river it is the discharge that is parabolic: TAW 4.3.1, which lacks a factor 4 in
        print.

    Returns
    -------
    Hydrograph

    Examples
    --------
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
    require_type(River, river=river)
    low, high = river.discharge([base, peak])
    return Hydrograph(share * hours, np.minimum(river.level(low + (high - low) * shape), peak))


def storm_surge(peak: float, base: float, hours: float, tide: float = 0.0) -> Hydrograph:
    """A set-up shaped as a squared cosine, on a tide whose high water falls on its top.

    Parameters
    ----------
    peak
        The highest level of set-up and tide together, in m.
    base
        The mean level without the storm, in m.
    hours
        How long the set-up lasts, in hours.
    tide
        The amplitude of the tide, in m.

    Returns
    -------
    Hydrograph

    Examples
    --------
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

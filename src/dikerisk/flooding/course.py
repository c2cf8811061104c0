"""A flood in time: inflow, levels and the volume in the polder (TAW 4.2.1)."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from dikerisk.flooding.hydrographs import Hydrograph
from dikerisk.flooding.kernels.stepping import step_through
from dikerisk.flooding.rivers import River
from dikerisk.flooding.weirs import (
    FIRST_WIDTH,
    Breach,
    growth,
    require_finite,
    require_positive,
    require_type,
)
from dikerisk.language import Text, figure

#: The default step is at most this many seconds, and a flood has at least this many of them.
_LONGEST_STEP, _FEWEST_STEPS = 30.0, 2000
MOST_STEPS = 5_000_000


@dataclass(frozen=True, eq=False)
class Course:
    """A flood in time. All but the last two are series.

    Attributes
    ----------
    hours
        The time since the breach opened, in hours.
    outer_level
        The undisturbed outer level, in m.
    breach_level
        What the river's drawdown leaves of it at the breach, in m.
    inner_level
        Of the water just behind the breach, in m; the ground there while it runs off.
    inflow
        In m3/s; negative while water flows back.
    width
        Of the breach, in m.
    velocity
        In the breach, in m/s.
    volume
        In the polder, in m3.
    volume_in, volume_out
        In m3, over the whole flood.
    """

    hours: np.ndarray
    outer_level: np.ndarray
    breach_level: np.ndarray
    inner_level: np.ndarray
    inflow: np.ndarray
    width: np.ndarray
    velocity: np.ndarray
    volume: np.ndarray
    volume_in: float
    volume_out: float


def flat_polder(
    area: float,
    ground: float,
    breach: Breach,
    outer: Hydrograph,
    *,
    river: River | None = None,
    time_step: float | None = None,
) -> Course:
    """The flood of land that lies at one level (TAW 4.2.1).

    Parameters
    ----------
    area
        Of the polder, in m2.
    ground
        Its level, in m.
    breach
        Its sill and width.
    outer
        The outer water level, from the moment that the breach opens.
    river
        A river that is drawn down by what it loses. Without it the outer water is unlimited.
    time_step
        In s; by default at most 30.

    Returns
    -------
    Course

    Examples
    --------
    >>> from dikerisk.flooding import constant_level
    >>> course = flat_polder(10e6, 0, Breach(sill=0, width=50), constant_level(3, hours=6))
    >>> round(float(course.inner_level[-1]), 2)
    0.96
    """
    require_positive(area=area)
    require_finite(ground=ground)
    check_event(breach, outer, river)
    rise = max(outer.peak - ground, 0.0)
    storage = np.array([[0, area * rise], [ground, ground + rise], [0, area * rise]])
    return follow(storage, ground, breach, outer, river, time_step)


def check_event(breach: Breach, outer: Hydrograph, river: River | None) -> None:
    require_type(Breach, breach=breach)
    require_type(Hydrograph, outer=outer)
    if river is not None:
        require_type(River, river=river)


def follow(
    storage: np.ndarray,
    ground: float,
    breach: Breach,
    outer: Hydrograph,
    river: River | None,
    time_step: float | None,
) -> Course:
    """`storage` has rows of volume, level at the breach, and the volume that can flow back."""
    if river is not None and river.bed > breach.sill:
        raise ValueError(
            Text(
                "the sill, {}, lies under the river's bed, {}",
                "de drempel, {}, ligt onder de rivierbodem, {}",
            ).format(figure(breach.sill, "g"), figure(river.bed, "g"))
        )
    steps = step_count(outer.duration, time_step)
    hours, seconds = np.linspace(0, outer.duration, steps + 1), outer.duration * 3600 / steps
    middles = (hours[:-1] + hours[1:]) / 2
    grows, first_width = breach.width is None, float(breach.width or FIRST_WIDTH)
    levels = outer.level(outer.hours[0] + middles)
    volume, inner, width, inflow, at_breach, speed = step_through(
        np.ascontiguousarray(storage, float),
        levels,
        np.diff(growth(hours, breach.critical_velocity)) * grows,
        seconds,
        float(breach.sill),
        float(ground),
        first_width,
        float(river.bed) if river else 0.0,
        river.conveyance if river else 0.0,
    )
    undisturbed = outer.level(outer.hours[0] + hours)
    return Course(
        hours=hours,
        outer_level=undisturbed,
        breach_level=undisturbed + np.interp(hours, middles, at_breach - levels),
        inner_level=np.maximum(np.r_[ground, inner], ground),
        inflow=np.interp(hours, middles, inflow),
        width=np.r_[first_width, width],
        velocity=np.interp(hours, middles, speed),
        volume=np.r_[0.0, volume],
        volume_in=float(np.maximum(inflow, 0).sum() * seconds),
        volume_out=float(np.maximum(-inflow, 0).sum() * seconds),
    )


def step_count(hours: float, time_step: float | None) -> int:
    if time_step is None:
        return max(math.ceil(hours * 3600 / _LONGEST_STEP), _FEWEST_STEPS)
    require_positive(time_step=time_step)
    if hours * 3600 / time_step > MOST_STEPS:
        raise ValueError(
            Text(
                "steps of {} s make more than {} of them",
                "stappen van {} s zijn er samen meer dan {}",
            ).format(figure(time_step, "g"), figure(MOST_STEPS, ","))
        )
    return math.ceil(hours * 3600 / time_step)

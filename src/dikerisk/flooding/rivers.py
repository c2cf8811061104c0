"""How far a river falls where it loses water sideways (TAW 4.2.2 to 4.2.5)."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from dikerisk.arrays import filled, masked_like
from dikerisk.flooding.weirs import (
    GRAVITY,
    discharge_per_metre,
    require_finite,
    require_positive,
    require_type,
)

#: In m. Longer reaches would not follow the backwater curve.
_LONGEST_REACH = 100.0


@dataclass(frozen=True)
class River:
    """A wide rectangular channel.

    Parameters
    ----------
    width
        In m.
    bed
        The level of the bed, in m.
    slope
        Of the bed, in m per m.
    chezy
        The roughness coefficient, in m^0.5/s.

    Examples
    --------
    >>> river = River(width=400, bed=-3.5, slope=1e-4, chezy=40)
    >>> round(float(river.discharge(5.5))), round(float(river.level(4320)), 2)
    (4320, 5.5)
    """

    width: float
    bed: float
    slope: float = 1e-4
    chezy: float = 40.0

    def __post_init__(self) -> None:
        require_finite(bed=self.bed)
        require_positive(width=self.width, slope=self.slope, chezy=self.chezy)

    @property
    def conveyance(self) -> float:
        """The discharge at a depth of 1 m, in m3/s."""
        return self.width * self.chezy * math.sqrt(self.slope)

    def discharge(self, level: ArrayLike) -> np.ndarray:
        """The discharge in uniform flow (TAW 4.2.7).

        Parameters
        ----------
        level
            The water level, in m.

        Returns
        -------
        numpy.ndarray
            In m3/s; masked where `level` is.
        """
        return masked_like(self._discharge(filled(level, "level")), level)

    def _discharge(self, level: float | np.ndarray) -> np.ndarray:
        return self.conveyance * np.maximum(level - self.bed, 0) ** 1.5

    def level(self, discharge: ArrayLike) -> np.ndarray:
        """The water level in uniform flow (TAW 4.2.8).

        Parameters
        ----------
        discharge
            In m3/s.

        Returns
        -------
        numpy.ndarray
            In m; masked where `discharge` is.
        """
        depth = (filled(discharge, "discharge") / self.conveyance) ** (2 / 3)
        return masked_like(self.bed + depth, discharge)


class SideFlow(NamedTuple):
    """What a river loses sideways.

    Attributes
    ----------
    discharge
        Into the polder, in m3/s.
    level
        Of the river just downstream of the opening, in m.
    """

    discharge: float
    level: float


def short_breach(
    river: River, level: float, sill: float, width: float, inner: float = -math.inf
) -> SideFlow:
    """The flow through a breach that draws the river down.

    The whole breach sees the downstream level (TAW 4.2.13).

    Parameters
    ----------
    river
        The channel.
    level
        The river's undisturbed level, in m.
    sill
        The level of the breach's bottom, in m.
    width
        Of the breach, in m.
    inner
        The water level in the polder, in m; not above the river. By default the flow is free.

    Returns
    -------
    SideFlow
    """
    require_positive(width=width)

    def upstream(downstream: float) -> float:
        return float(
            river._discharge(downstream) + width * discharge_per_metre(downstream, inner, sill)
        )

    return _balance(river, level, sill, inner, upstream)


def long_overflow(
    river: River,
    level: float,
    crest: float,
    length: float,
    inner: float = -math.inf,
    reaches: int = 200,
) -> SideFlow:
    """Overflow along a crest that is parallel to the bed, reach by reach.

    The backwater curve is followed upstream, without the velocity head (TAW 4.2.4). An infinite
    length draws the river down to the crest (TAW 4.2.12).

    Parameters
    ----------
    river
        The channel.
    level
        The river's undisturbed level, in m.
    crest
        The level of the crest, in m.
    length
        Of the crest that overflows, in m.
    inner
        The water level in the polder, in m; not above the river. By default the flow is free.
    reaches
        The least number of reaches. Each is at most 100 m long.

    Returns
    -------
    SideFlow
    """
    if length == math.inf:
        return _balance(river, level, crest, inner, None)
    require_positive(length=length, reaches=reaches)
    _check_levels(river, level, crest)
    reaches = max(reaches, math.ceil(length / _LONGEST_REACH))
    reach, supply = length / reaches, float(river.discharge(level))

    def upstream(downstream: float) -> float:
        here, flow = downstream, float(river.discharge(downstream))
        for _ in range(reaches):
            flow += reach * float(discharge_per_metre(here, inner, crest))
            if flow > 2 * supply or flow == 0:
                break
            here += river.slope * ((flow / float(river._discharge(here))) ** 2 - 1) * reach
        return flow

    return _balance(river, level, crest, inner, upstream)


def long_overflow_analytic(river: River, level: float, crest: float, length: float) -> SideFlow:
    """Free overflow from the linearised equations (TAW 4.2.20 to 4.2.24).

    It holds while the fall is small beside the river's depth. The weir law is linearised too, so
    the fall should also be small beside the head on the crest, or else nearly all of it; in
    between it gives up to a fifth more than `long_overflow`.

    Parameters
    ----------
    river
        The channel.
    level
        The river's undisturbed level, in m.
    crest
        The level of the crest, in m.
    length
        Of the crest that overflows, in m.

    Returns
    -------
    SideFlow
    """
    require_positive(length=length)
    _check_levels(river, level, crest)
    if level <= crest:
        return SideFlow(0.0, level)
    depth, head, supply = level - river.bed, level - crest, float(river.discharge(level))
    rho = 3 * river.slope / depth
    beta = 2 * (2 / 3) ** 3.5 * depth**2 * math.sqrt(GRAVITY * head) / (river.slope * supply)
    up, down = (rho / 2 * (1 + sign * math.sqrt(1 + beta)) for sign in (1, -1))
    left = rho * math.exp(down * length) * (up - down)
    left /= up**2 - down**2 * math.exp((down - up) * length)
    fall = head * (1 - left)
    return SideFlow(1.5 * supply * fall / depth, level - fall)


def _check_levels(river: River, level: float, sill: float) -> None:
    require_type(River, river=river)
    require_finite(level=level, sill=sill)
    if sill < river.bed:
        raise ValueError(f"the sill or crest, {sill}, lies under the river's bed, {river.bed}")


def _balance(
    river: River, level: float, sill: float, inner: float, upstream: Callable[[float], float] | None
) -> SideFlow:
    """Finds the downstream level for which `upstream` gives the river's own discharge."""
    _check_levels(river, level, sill)
    if not inner <= max(level, sill):
        raise ValueError(f"the polder, at {inner}, must not stand above the river, at {level}")
    downstream, supply = max(sill, inner), float(river.discharge(level))
    if level <= downstream:
        return SideFlow(0.0, level)
    if upstream is not None:
        downstream = brentq(lambda guess: upstream(guess) - supply, downstream, level, xtol=1e-12)
    return SideFlow(supply - float(river.discharge(downstream)), downstream)

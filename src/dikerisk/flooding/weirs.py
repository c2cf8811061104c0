"""Flow through a breach, and the growth of the breach."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from dikerisk.language import Text

GRAVITY = 9.81
#: Verheij and van der Knaap's f1 and f2, their first width in m, and uc for sand in m/s.
_F1, _F2, FIRST_WIDTH, SAND = 1.3, 0.04, 10.0, 0.2


@dataclass(frozen=True)
class Breach:
    """An opening `width` m wide down to the level `sill`; without a width it grows from 10 m.

    Growth follows Verheij and van der Knaap, for soil that erodes from `critical_velocity` m/s.
    """

    sill: float
    width: float | None = None
    critical_velocity: float = SAND

    def __post_init__(self) -> None:
        require_finite(sill=self.sill)
        require_positive(critical_velocity=self.critical_velocity)
        if self.width is not None:
            require_positive(width=self.width)


def weir_flow(outer: ArrayLike, inner: ArrayLike, sill: ArrayLike) -> np.ndarray:
    """Discharge per m of width, in m2/s; negative where the inner level is the higher.

    The flow is free until the lower level covers 2/3 of the head, and drowned from there on
    (TAW 4.2.9 and 4.2.10, with a discharge coefficient of 1).

    >>> weir_flow(3, [0, 2, 2.9, 3], sill=0).round(2).tolist()
    [8.86, 8.86, 4.06, 0.0]
    """
    outside, inside = (np.maximum(np.subtract(x, sill, dtype=float), 0) for x in (outer, inner))
    head = np.maximum(outside, inside)
    depth = np.maximum(np.minimum(outside, inside), 2 / 3 * head)
    return np.sign(outside - inside) * depth * np.sqrt(2 * GRAVITY * (head - depth))


def breach_width(hours: ArrayLike, head: ArrayLike, critical_velocity: float = SAND) -> np.ndarray:
    """The width in m of a breach under a constant difference in level (Verheij, van der Knaap).

    >>> breach_width([1, 6, 24], head=3).round(1).tolist()
    [59.9, 127.0, 187.9]
    """
    require_positive(critical_velocity=critical_velocity)
    if (np.asarray(hours) < 0).any() or (np.asarray(head) < 0).any():
        raise ValueError("hours and head must be 0 or more")
    return FIRST_WIDTH + np.asarray(head, float) ** 1.5 * growth(hours, critical_velocity)


def growth(hours: ArrayLike, critical_velocity: float) -> np.ndarray:
    """The widening in m under a head of 1 m."""
    age = _F2 * GRAVITY * np.asarray(hours, float) / critical_velocity
    return _F1 * math.sqrt(GRAVITY) / critical_velocity * np.log10(1 + age)


def require_finite(**values: float) -> None:
    for name, value in values.items():
        if not math.isfinite(value):
            raise ValueError(
                Text("{} must be a number, not {}", "{} moet een getal zijn, niet {}").format(
                    name, value
                )
            )


def require_positive(**values: float) -> None:
    for name, value in values.items():
        if not 0 < value < math.inf:
            raise ValueError(
                Text("{} must be above 0, not {}", "{} moet groter dan 0 zijn, niet {}").format(
                    name, value
                )
            )

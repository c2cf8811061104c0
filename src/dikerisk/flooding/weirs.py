"""Flow through a breach, and the growth of the breach."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from dikerisk.arrays import filled, masked_like
from dikerisk.language import Text

GRAVITY = 9.81
#: Verheij and van der Knaap's f1 and f2, their first width in m, and uc for sand in m/s.
_F1, _F2, FIRST_WIDTH, SAND = 1.3, 0.04, 10.0, 0.2


@dataclass(frozen=True)
class Breach:
    """An opening in a dike. Its growth follows Verheij and van der Knaap.

    Parameters
    ----------
    sill
        The level of its bottom, in m.
    width
        In m. Without it the breach grows from 10 m.
    critical_velocity
        In m/s: the flow from which the soil of a growing breach erodes. The default is for sand.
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
    """The flow over a broad sill, per m of width.

    The flow is free until the lower level covers 2/3 of the head, and drowned from there on
    (TAW 4.2.9 and 4.2.10, with a discharge coefficient of 1).

    Parameters
    ----------
    outer, inner
        The water levels outside and inside, in m.
    sill
        The level of the sill, in m.

    Returns
    -------
    numpy.ndarray
        In m2/s, negative where the inner level is the higher. It is masked wherever an argument is.

    Examples
    --------
    >>> weir_flow(3, [0, 2, 2.9, 3], sill=0).round(2).tolist()
    [8.86, 8.86, 4.06, 0.0]
    """
    flow = discharge_per_metre(filled(outer, "outer"), filled(inner, "inner"), filled(sill, "sill"))
    return masked_like(flow, outer, inner, sill)


def discharge_per_metre(outer: ArrayLike, inner: ArrayLike, sill: ArrayLike) -> np.ndarray:
    """`weir_flow` without its checks, for loops."""
    outside, inside = (np.maximum(np.subtract(x, sill, dtype=float), 0) for x in (outer, inner))
    head = np.maximum(outside, inside)
    depth = np.maximum(np.minimum(outside, inside), 2 / 3 * head)
    return np.sign(outside - inside) * depth * np.sqrt(2 * GRAVITY * (head - depth))


def breach_width(hours: ArrayLike, head: ArrayLike, critical_velocity: float = SAND) -> np.ndarray:
    """The width of a breach under a constant difference in level (Verheij and van der Knaap).

    Parameters
    ----------
    hours
        The time since the breach opened, in hours.
    head
        The outer level less the inner, in m.
    critical_velocity
        In m/s: the flow from which the soil erodes. The default is for sand.

    Returns
    -------
    numpy.ndarray
        In m. It is masked wherever an argument is.

    Examples
    --------
    >>> breach_width([1, 6, 24], head=3).round(1).tolist()
    [59.9, 127.0, 187.9]
    """
    require_positive(critical_velocity=critical_velocity)
    age, fall = filled(hours, "hours"), filled(head, "head")
    if (age < 0).any() or (fall < 0).any():
        raise ValueError("hours and head must be 0 or more")
    return masked_like(FIRST_WIDTH + fall**1.5 * growth(age, critical_velocity), hours, head)


def growth(hours: ArrayLike, critical_velocity: float) -> np.ndarray:
    """The widening in m under a head of 1 m."""
    age = _F2 * GRAVITY * np.asarray(hours, float) / critical_velocity
    return _F1 * math.sqrt(GRAVITY) / critical_velocity * np.log10(1 + age)


def require_finite(**values: float) -> None:
    for name, value in values.items():
        if not math.isfinite(_one_number(value, name)):
            raise ValueError(
                Text("{} must be a number, not {}", "{} moet een getal zijn, niet {}").format(
                    name, value
                )
            )


def require_positive(**values: float) -> None:
    for name, value in values.items():
        if not 0 < _one_number(value, name) < math.inf:
            raise ValueError(
                Text("{} must be above 0, not {}", "{} moet groter dan 0 zijn, niet {}").format(
                    name, value
                )
            )


def require_type(kind: type, **values: object) -> None:
    for name, value in values.items():
        if not isinstance(value, kind):
            raise TypeError(f"{name} must be a {kind.__name__}, not {value!r:.60}")


def _one_number(value: float, name: str) -> float:
    if (number := filled(value, name)).size != 1:
        raise TypeError(f"{name} must be one number, not an array of {number.size}")
    return float(number.item())

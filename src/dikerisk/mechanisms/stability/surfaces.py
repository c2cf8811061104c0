"""Slip surfaces: two arcs with a level bar between them, of which a circle is a special case."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from dikerisk.mechanisms.stability import layout as at
from dikerisk.mechanisms.stability.geometry import Strips

# A surface is searched for by its two ends and three more numbers, whose meaning depends on its
# family. An ARC has a share of the greatest curvature. A TANGENT circle has its lowest level, so
# that it can follow the base of a weak layer. A BARRED surface has that level too, the share of
# the spare width that goes to the bar, and the first arc's share of the rest.
ARC, TANGENT, BARRED = range(3)


@dataclass(frozen=True)
class Circle:
    """A slip circle.

    Parameters
    ----------
    x, z
        Its centre, in m.
    radius
        In m.
    """

    x: float
    z: float
    radius: float


@dataclass(frozen=True)
class Surface:
    """A slip surface: along one circle, level to a second, and along that to the ground.

    Parameters
    ----------
    entry, exit
        Its upper and lower end as (x, z), in m.
    active, passive
        The circle at the crest, and that at the land side.
    """

    entry: tuple[float, float]
    exit: tuple[float, float]
    active: Circle
    passive: Circle

    @property
    def is_circle(self) -> bool:
        """Whether the two circles are one."""
        return self.active == self.passive

    def points(self, count: int = 61) -> np.ndarray:
        """Points along the surface, closer together near the ends.

        Parameters
        ----------
        count
            The number of points.

        Returns
        -------
        ndarray
            Rows of (x, z), in m.
        """
        share = (1 - np.cos(np.linspace(0, np.pi, count))) / 2
        x = self.entry[0] + share * (self.exit[0] - self.entry[0])
        towards = np.sign(self.exit[0] - self.entry[0])
        z = np.full(count, self.active.z - self.active.radius)
        for circle, side in ((self.active, -towards), (self.passive, towards)):
            aside = np.clip(side * (x - circle.x), 0, circle.radius)
            z += circle.radius - np.sqrt(circle.radius**2 - aside**2)
        return np.column_stack([x, z])


def as_surface(row: np.ndarray, strips: Strips) -> Surface:
    entry, exit_, x1, r1, x2, r2, tangent = row.tolist()
    ends = [(strips.sign * x, float(strips.ground_at(x))) for x in (entry, exit_)]
    circles = [Circle(strips.sign * x, tangent + r, r) for x, r in ((x1, r1), (x2, r2))]
    return Surface(ends[0], ends[1], circles[0], circles[1])


def surfaces_of(family: np.ndarray, shape: np.ndarray, x: np.ndarray, z: np.ndarray) -> np.ndarray:
    """Rows for the kernels from the ends' `x` and `z` and the three numbers; NaN if impossible."""
    width, fall = x[:, 1] - x[:, 0], z[:, 0] - z[:, 1]
    rows = np.empty((len(x), at.TANGENT + 1))
    with np.errstate(all="ignore"):
        dip = np.arctan2(fall, width)
        half = shape[:, 0] * (np.pi / 2 - np.abs(dip))
        radius = np.hypot(width, fall) / (2 * np.sin(half))
        d1, d2 = z[:, 0] - shape[:, 0], z[:, 1] - shape[:, 0]
        # The root, between the ends, of (w^2 + d1^2) / d1 = ((width - w)^2 + d2^2) / d2.
        rest = d1 * (width**2 - d2 * fall)
        w1 = rest / (width * d1 + np.sqrt(d1 * d2) * np.hypot(width, fall))
        spare = (width - d1 - d2) * (1 - shape[:, 1])
        is_arc, barred = family == ARC, family == BARRED
        w1, w2 = np.where(barred, d1 + spare * shape[:, 2], w1), d2 + spare * (1 - shape[:, 2])
        possible = is_arc | ((d1 > 0) & (d2 > 0) & (w1 >= d1) & (width - w1 >= d2))
        rows[:, at.X1] = x[:, 0] + np.where(is_arc, radius * np.sin(dip + half), w1)
        rows[:, at.R1] = np.where(is_arc, radius, (w1**2 + d1**2) / (2 * d1))
        rows[:, at.X2] = np.where(barred, np.maximum(x[:, 1] - w2, rows[:, at.X1]), rows[:, at.X1])
        rows[:, at.R2] = np.where(barred, (w2**2 + d2**2) / (2 * d2), rows[:, at.R1])
        lowest = z[:, 0] - radius * (1 - np.cos(dip + half))
    rows[:, at.TANGENT] = np.where(is_arc, lowest, shape[:, 0])
    rows[:, at.ENTRY], rows[:, at.EXIT] = np.where(possible, x[:, 0], np.nan), x[:, 1]
    return rows


def stretches_in_soil(active: Circle, passive: Circle, strips: Strips) -> np.ndarray:
    """A row for each stretch of a given surface that runs from ground to ground."""
    x1, x2, tangent = strips.sign * active.x, strips.sign * passive.x, active.z - active.radius

    def depth(x: np.ndarray) -> np.ndarray:
        below = strips.ground_at(x) - tangent
        for aside, radius in ((x1 - x, active.radius), (x - x2, passive.radius)):
            below -= radius - np.sqrt(radius**2 - np.clip(aside, 0, radius) ** 2)
        return below

    first, last = (
        max(x1 - active.radius, strips.edges[0]),
        min(x2 + passive.radius, strips.edges[-1]),
    )
    x = np.union1d(np.linspace(first, last, 2001), strips.edges)
    x = x[(x >= first) & (x <= last)]
    inside = depth(x) > 1e-9 * strips.height
    turns = np.flatnonzero(inside[:-1] != inside[1:])
    low, high = x[turns], x[turns + 1]
    for _ in range(50):
        middle = (low + high) / 2
        same = (depth(middle) > 1e-9 * strips.height) == inside[turns]
        low, high = np.where(same, middle, low), np.where(same, high, middle)
    ends = low[int(inside[:1].any()) :]
    ends = ends[: len(ends) // 2 * 2].reshape(-1, 2)
    rest = np.tile([x1, active.radius, x2, passive.radius, tangent], (len(ends), 1))
    return np.hstack([ends, rest])

"""Depth-damage curves."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from dikerisk.arrays import filled, has_mask, masked_like
from dikerisk.notices import Notice, listing

#: The land-use category that has no damage.
NO_DAMAGE = "none"
#: Stands for a category in results: the damage that came from damage rasters.
FROM_RASTERS = "(damage rasters)"
#: What a maximum damage can be per.
UNITS = ("m2", "m", "object")


def checked_points(depths: ArrayLike, fractions: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """A curve's points by ascending depth; one that starts above 0 m is led up from (0, 0)."""
    depths, fractions = filled(depths, "depths"), filled(fractions, "a curve's values")
    if depths.ndim != 1 or depths.shape != fractions.shape or len(depths) == 0:
        raise ValueError("a curve needs depths, each with one value")
    if not np.isfinite(depths).all() or len(np.unique(depths)) < len(depths):
        raise ValueError("a curve's depths must be numbers, each given once")
    if not ((fractions >= 0) & (fractions <= 1)).all():
        raise ValueError("a curve's values lie between 0 and 1; divide percentages by 100")
    order = np.argsort(depths)
    depths, fractions = depths[order], fractions[order]
    if depths[0] > 0:
        return np.r_[0.0, depths], np.r_[0.0, fractions]
    return depths, fractions


class DamageCurve:
    """Damage per m2, per metre or per object, as a function of depth.

    The factor is linear between the points, constant past the last, and zero where it is dry.

    Parameters
    ----------
    max_damage
        The damage at a factor of 1, in euros per `unit`.
    depths
        In m, each given once. A curve that starts above 0 m is led up from no damage at 0 m.
    factors
        The share of `max_damage` at each depth, from 0 to 1.
    unit
        What `max_damage` is per: `"m2"`, `"m"` or `"object"`.
    """

    def __init__(
        self, max_damage: float, depths: ArrayLike, factors: ArrayLike, unit: str = "m2"
    ) -> None:
        if unit not in UNITS:
            raise ValueError(f"unit must be one of {', '.join(UNITS)}, not {unit!r}")
        if not 0 <= max_damage < np.inf:
            raise ValueError(f"max_damage must be 0 or more, not {max_damage}")
        self.max_damage, self.unit = float(max_damage), unit
        self.depths, self.factors = checked_points(depths, factors)

    def __call__(self, depth: ArrayLike) -> np.ndarray:
        """The damage at a depth.

        Parameters
        ----------
        depth
            In m. NaN is dry.

        Returns
        -------
        numpy.ndarray
            In euros per the curve's unit; masked where `depth` is.
        """
        metres = filled(depth, "depth")
        euros = self.max_damage * np.interp(metres, self.depths, self.factors)
        return masked_like(np.where(metres > 0, euros, 0), depth, under=0)


@dataclass(frozen=True, eq=False)
class DamageFunctions:
    """A damage curve for each category of land use or of objects.

    Parameters
    ----------
    curves
        By the category's name.
    price_level
        The year of the curves' euros, if known.
    notices
        The assumptions behind the curves.
    """

    curves: Mapping[str, DamageCurve]
    price_level: str | None = None
    notices: tuple[Notice, ...] = ()

    @property
    def categories(self) -> tuple[str, ...]:
        """The names of the categories that have a curve."""
        return tuple(self.curves)


def damage(
    depth: ArrayLike, category: ArrayLike, functions: DamageFunctions, area: ArrayLike = 1.0
) -> np.ndarray:
    """The direct damage of a flood, cell by cell.

    Parameters
    ----------
    depth
        In m. NaN is dry.
    category
        The name of the land-use category: one, or one per cell. `"none"` has no damage.
    functions
        The curves, such as those of `damage_set`.
    area
        The amount in the unit of the category's curve (m2, m or objects): one, or one per cell.

    Returns
    -------
    numpy.ndarray
        In euros at the price level of `functions`. It is masked wherever an argument is, with 0
        under the mask.

    Examples
    --------
    >>> houses = DamageFunctions({"house": DamageCurve(400, [0, 2], [0, 0.5])})
    >>> damage([0, 1, 9], "house", houses, area=100).tolist()
    [0.0, 10000.0, 20000.0]
    """
    if not isinstance(functions, DamageFunctions):
        raise TypeError(
            f"functions must be DamageFunctions, such as damage_set('jrc-europe'), not "
            f"{functions!r:.60}"
        )
    names = np.asarray(category, str)
    if has_mask(category):
        names = np.where(np.ma.getmaskarray(np.ma.asarray(category)), NO_DAMAGE, names)
    depths, names = np.broadcast_arrays(filled(depth, "depth"), names)
    square_metres = filled(area, "area")
    if (square_metres < 0).any():
        raise ValueError(f"area must be 0 or more, not {np.nanmin(square_metres):g}; mask nodata")
    present = set(np.unique(names[depths > 0]).tolist()) - {NO_DAMAGE}
    if unknown := sorted(present - set(functions.curves)):
        raise ValueError(
            f"no damage curve for {listing(unknown)}; there are {listing(functions.curves, 20)}"
        )
    euros = np.zeros(depths.shape)
    for name in present:
        cells = names == name
        euros[cells] = functions.curves[name](depths[cells])
    return masked_like(euros * square_metres, depth, category, area, under=0)

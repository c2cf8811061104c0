"""The hazard maps that a study asks for."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from dikerisk.hazard.advice import AdviceTable
from dikerisk.hazard.curves import DepthCurves


def probability_name(depth: float) -> str:
    """The name of the map with the chance of more than a depth.

    Parameters
    ----------
    depth
        In m.

    Examples
    --------
    >>> probability_name(0.2)
    'flood_probability_20cm'
    """
    return f"flood_probability_{100 * depth:g}cm"


def depth_name(years: float) -> str:
    """The name of the map with the depth at a return period.

    Parameters
    ----------
    years
        The return period.

    Examples
    --------
    >>> depth_name(1e6)
    'depth_T1000000'
    """
    return f"depth_T{years:.10g}"


@dataclass(frozen=True)
class HazardMaps:
    """The keys under `[hazard]`.

    Attributes
    ----------
    depths
        In m, ascending.
    return_periods
        In years, ascending.
    advice
        The table behind `building_advice`.
    """

    depths: tuple[float, ...]
    return_periods: tuple[float, ...]
    advice: AdviceTable

    @classmethod
    def of(cls, settings: Mapping[str, Any]) -> HazardMaps | None:
        """None for a study without `[hazard]`.

        Parameters
        ----------
        settings
            Those of a study, or of a result's summary.
        """
        if (keys := settings.get("hazard")) is None:
            return None
        advice = AdviceTable.of(keys.get("advice"))
        return cls(tuple(keys["depths"]), tuple(keys["return_periods"]), advice)

    def read(self, curves: DepthCurves) -> dict[str, np.ndarray]:
        """By the name of each map that follows from the curves, its value per curve.

        Parameters
        ----------
        curves
            Of some cells.
        """
        return {
            **{probability_name(depth): curves.chance_above(depth) for depth in self.depths},
            **{depth_name(years): curves.depth_at(1 / years) for years in self.return_periods},
            "max_depth": curves.max_depth(),
            "building_advice": self.advice.of_curves(curves),
        }

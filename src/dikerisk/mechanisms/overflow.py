"""Overflow: the still water stands above the crest (TAW 1985, 3.2.2)."""

from __future__ import annotations

import numpy as np

from dikerisk.mechanisms.arrays import Numbers, on_arrays
from dikerisk.mechanisms.description import Formulation, Model, Parameter, level

__all__ = ["freeboard"]


@on_arrays
def freeboard(
    water_level: Numbers,
    crest_level: Numbers,
    level_error: Numbers = 0.0,
    seiche: Numbers = 0.0,
    level_rise: Numbers = 0.0,
    settlement: Numbers = 0.0,
) -> np.ndarray:
    """The crest's height above the water after the allowances (TAW 1985, 3.2.1).

    Parameters
    ----------
    water_level
        The still water level outside, in m above datum.
    crest_level
        In m above the same datum.
    level_error
        The error in the water level, in m; positive if the water stands higher.
    seiche
        The rise by seiches and gusts, in m.
    level_rise
        The relative rise of the water level, in m.
    settlement
        Of the crest, in m.

    Returns
    -------
    ndarray
        In m; negative at overflow.

    Examples
    --------
    >>> float(freeboard(4.0, 5.0, settlement=0.25))
    0.75
    """
    return np.subtract(crest_level, water_level) - level_error - seiche - level_rise - settlement


PARAMETERS = (
    level("crest_level", "Level of the crest", 300),
    Parameter("level_error", "m", "Error in the load's water level", (-3, 3), 0, 0, "normal"),
    Parameter("seiche", "m", "Seiches and gusts", (0, 3), 0, 0, "normal"),
    Parameter("level_rise", "m", "Relative rise of the water level", (-3, 5), 0, 0, "normal"),
    Parameter("settlement", "m", "Settlement of the crest", (0, 3), 0, 0, "normal", 300),
)
MODEL = Model("overflow", PARAMETERS, (Formulation("freeboard", freeboard),))

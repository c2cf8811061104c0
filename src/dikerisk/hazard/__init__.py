"""How deep it can get and how likely that is: the curve per cell, and what is read from it."""

from dikerisk.hazard.advice import AdviceTable
from dikerisk.hazard.curves import DepthCurves
from dikerisk.hazard.maps import HazardMaps, depth_name, probability_name

__all__ = ["AdviceTable", "DepthCurves", "HazardMaps", "depth_name", "probability_name"]

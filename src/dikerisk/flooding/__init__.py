"""Breach flow and level-pool flood maps, after chapter 4 of TAW (1985).

Levels are in m above one datum, times in hours and discharges in m3/s. Values that cannot be
used raise `ValueError`, and values of the wrong type `TypeError`.
"""

from dikerisk.flooding.course import Course, flat_polder
from dikerisk.flooding.hydrographs import Hydrograph, constant_level, flood_wave, storm_surge
from dikerisk.flooding.maps import FloodMaps, flood
from dikerisk.flooding.rivers import (
    River,
    SideFlow,
    long_overflow,
    long_overflow_analytic,
    short_breach,
)
from dikerisk.flooding.terrain import Compartments, compartments, fill_holes
from dikerisk.flooding.weirs import Breach, breach_width, weir_flow

__all__ = [
    "Breach",
    "Compartments",
    "Course",
    "FloodMaps",
    "Hydrograph",
    "River",
    "SideFlow",
    "breach_width",
    "compartments",
    "constant_level",
    "fill_holes",
    "flat_polder",
    "flood",
    "flood_wave",
    "long_overflow",
    "long_overflow_analytic",
    "short_breach",
    "storm_surge",
    "weir_flow",
]

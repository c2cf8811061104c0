"""Damage, mortality and evacuation, as plain functions on arrays."""

from dikerisk.consequences.curves import DamageCurve, DamageFunctions, damage
from dikerisk.consequences.damage_sets import DAMAGE_SETS, OBJECT_SETS, damage_set
from dikerisk.consequences.deaths import (
    MORTALITY_FUNCTIONS,
    Evacuation,
    MortalityTable,
    fatalities,
    mortality,
)

__all__ = [
    "DAMAGE_SETS",
    "MORTALITY_FUNCTIONS",
    "OBJECT_SETS",
    "DamageCurve",
    "DamageFunctions",
    "Evacuation",
    "MortalityTable",
    "damage",
    "damage_set",
    "fatalities",
    "mortality",
]

"""What a raster can hold: its units, and the values that can be believed."""

from __future__ import annotations

import math
from dataclasses import dataclass

from dikerisk.io.units import Term, Unit, parse_unit
from dikerisk.language import Text


@dataclass(frozen=True, eq=False)
class Quantity:
    name: str
    dutch: str
    #: Our unit; empty for classes, which have none.
    unit: str
    #: Above this a value is rare; a map with many such values is in another unit.
    doubtful: float = math.inf
    #: Above this a usual nodata code, such as 9999, cannot be a real value.
    possible: float = math.inf
    #: Any other value above this makes the raster unusable.
    absurd: float = math.inf
    #: An amount per cell, which keeps its total on another grid. `possible` is then per m2.
    is_amount: bool = False

    @property
    def word(self) -> Text:
        return Text(self.name, self.dutch)


#: In m2.
AREAS = {"m2": 1.0, "ha": 1e4, "km2": 1e6}

DEPTH = Quantity("depth", "waterdiepte", "m", doubtful=15, possible=50, absurd=100)
VELOCITY = Quantity("velocity", "stroomsnelheid", "m/s", doubtful=10, possible=50, absurd=1e3)
RISE_RATE = Quantity("rise rate", "stijgsnelheid", "m/h", doubtful=100, possible=200)
#: Models run for some weeks at most.
ARRIVAL_TIME = Quantity("arrival time", "aankomsttijd", "h", doubtful=1500, possible=5000)
DAMAGE = Quantity(
    "damage",
    "schade",
    "euro",
    possible=1e5,
    absurd=1e12,
    is_amount=True,
)
PEOPLE = Quantity("population", "inwoners", "people", possible=0.2, absurd=1e7, is_amount=True)
GROUND = Quantity("ground level", "maaiveldhoogte", "m+NAP")
LAND_USE = Quantity("land use", "landgebruik", "")
WATER = Quantity("permanent water", "permanent water", "")


def unit_factor(unit: str, quantity: Quantity) -> tuple[float, bool] | None:
    """The factor to our unit and whether the result is per m2; None for an unknown unit.

    >>> unit_factor("cm s-1", VELOCITY), unit_factor("inwoners per km²", PEOPLE)
    ((0.01, False), (1e-06, True))
    """
    if (parsed := parse_unit(unit)) is None or not quantity.unit:
        return None
    if not quantity.is_amount:
        factor = parsed.factor(quantity.unit)
        return None if factor is None else (factor, False)
    terms = tuple(term for term in parsed.terms if term != Term("cell", 1.0, -1))
    # "Per ha" leaves out what is counted.
    own = parse_unit(quantity.unit) or Unit()
    for whole in (Unit(terms), Unit(terms + own.terms)):
        for ours, per_area in ((quantity.unit, False), (f"{quantity.unit}/m2", True)):
            if (factor := whole.factor(ours)) is not None:
                return factor, per_area
    return None


def usual_units(quantity: Quantity) -> str:
    """Some accepted units, for a message."""
    if quantity.is_amount:
        return ", ".join([quantity.unit, *(f"{quantity.unit}/{area}" for area in AREAS)])
    usual = (
        "m",
        "dm",
        "cm",
        "mm",
        "ft",
        "m/s",
        "cm/s",
        "ft/s",
        "m/h",
        "cm/h",
        "h",
        "min",
        "s",
        "d",
    )
    return ", ".join(unit for unit in usual if unit_factor(unit, quantity))

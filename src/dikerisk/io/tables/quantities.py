"""The quantities in tables: the values that each can take, and its units."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from dikerisk.io.units import Unit, parse_unit
from dikerisk.language import Text


@dataclass(frozen=True)
class Quantity:
    """`rule` completes "'7' is not ..." ("'7' is geen ...") for a value outside `limits`."""

    rule: str
    remedy: Text
    limits: tuple[float, float]
    #: The sizes that tell whether 1.250 is about one or about a thousand.
    plausible: tuple[float, float] = (0, math.inf)
    #: Our unit, then the shorter ways to write it. "-" is a share; nothing is a plain number.
    units: tuple[str, ...] = ()
    #: Whether 1/1000 is a way to write 1000.
    is_period: bool = False

    def factor(self, unit: str | Unit) -> float | None:
        """What turns a value in that unit into ours; None if it is no unit of this quantity."""
        parsed = parse_unit(unit) if isinstance(unit, str) else unit
        if parsed is None or not parsed.terms:
            return None
        return next(filter(None, (parsed.factor(ours) for ours in self.units)), None)


METRES = ("m",)
LEVEL = ("m+NAP",)
SHARE = ("-",)
EUROS = ("euro",)
_LARGE = 1e300
_SHARE = Quantity(
    Text("a share from 0 to 1", "aandeel van 0 tot 1"),
    Text(
        'Divide percentages by 100, or say that they are: { path = "...", unit = "%" }',
        'Deel percentages door 100, of geef aan dat het percentages zijn: { path = "...", '
        'unit = "%" }',
    ),
    (0, 1),
    (0, 1),
    SHARE,
)
IN_METRES = Text(
    'Give metres, or name the unit: { path = "...", unit = "cm" }',
    'Geef meters, of noem de eenheid: { path = "...", unit = "cm" }',
)

QUANTITIES = {
    "probability": replace(
        _SHARE,
        rule=Text("a probability from 0 to 1", "kans van 0 tot 1"),
        remedy=Text(
            "Write it like 0.0003 or 1/3000; a reliability index needs beta in its header",
            "Schrijf de kans als 0,0003 of 1/3000; bij een betrouwbaarheidsindex hoort beta in de "
            "kolomkop",
        ),
        units=("-", "1/year"),
    ),
    "beta": Quantity(
        Text("a reliability index", "betrouwbaarheidsindex"),
        Text("Give beta, which is usually from 2 to 6", "Geef beta; die ligt meestal van 2 tot 6"),
        (-40, 40),
        (0, 40),
    ),
    "alpha_load": Quantity(
        Text("an influence coefficient from 0 to 1", "invloedscoëfficiënt van 0 tot 1"),
        Text(
            "Give the load's coefficient without its sign",
            "Geef de coëfficiënt van de belasting zonder teken",
        ),
        (0, 1),
        (0, 1),
    ),
    "water_level": Quantity(
        Text("a water level in m", "waterstand in m"),
        IN_METRES,
        (-500, 6000),
        (0, 999.9999),
        LEVEL,
    ),
    "depth": Quantity(
        Text("a depth in m", "diepte in m"), IN_METRES, (-100, 10_000), (0, 999.9999), METRES
    ),
    "frequency": Quantity(
        Text("a frequency per year", "frequentie per jaar"),
        Text(
            "Give how often a year the level is exceeded",
            "Geef hoe vaak per jaar de waterstand wordt overschreden",
        ),
        (0, 1000),
        (0, 999),
        ("1/year", "-"),
    ),
    "return_period": Quantity(
        Text("a return period", "terugkeertijd"),
        Text("Give it in years, like 1000", "Geef die in jaren, zoals 1000"),
        (1e-300, _LARGE),
        units=("year",),
        is_period=True,
    ),
    "factor": _SHARE,
    "mortality": _SHARE,
    "max_damage": Quantity(
        Text("an amount of euros per m2", "bedrag in euro per m2"),
        Text("Give 0 or more", "Geef 0 of meer"),
        (0, 1e12),
        units=("euro/m2", "1/m2", "euro"),
    ),
    "order": Quantity(
        Text("a place in the order", "plaats in de volgorde"),
        Text("Count from 1, upstream first", "Tel vanaf 1, bovenstrooms eerst"),
        (-1e9, 1e9),
    ),
}

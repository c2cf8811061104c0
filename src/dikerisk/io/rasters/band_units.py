"""The unit of a band or a field: the study's, the file's, or the one in its name."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import NamedTuple

from pyproj import CRS

from dikerisk.io.rasters.band_names import BandName, kind_of
from dikerisk.io.rasters.quantities import Quantity, unit_factor, usual_units
from dikerisk.io.sources import Source
from dikerisk.io.units import Mention, conversion, units_in
from dikerisk.language import Text

_NO_UNIT = ("", "-", "unknown", "none", "unspecified")
_DENSITY = re.compile(r"densit|dichth|(?<![a-z])dens(?![a-z])", re.IGNORECASE)
#: What follows the unit in a name such as depth_ft_T100 or inw_km2_2020.
_SCENARIO_ENDING = re.compile(r"(?:[ _-](?:(?:t|rp|v)?\d+|max|maximum))+$", re.IGNORECASE)
UNIT_NOTICES = {
    "unit-overruled": Text(
        "Two units are given, and the first was used: {}. Check which is right.",
        "Er zijn twee eenheden opgegeven, en de eerste is gebruikt: {}. Controleer welke klopt.",
    ),
    "unit-assumed": Text(
        "No unit is given, and a name or CRS points to another than was used: {}. Give the unit "
        "by ending the path in |unit=UNIT.",
        "Er is geen eenheid opgegeven, en een naam of CRS wijst op een andere dan is gebruikt: {}. "
        "Geef de eenheid op met |unit=EENHEID achter het pad.",
    ),
}


class BandUnit(NamedTuple):
    #: To our unit, which is per m2 if `per_area`.
    factor: float
    per_area: bool
    #: False if ours was assumed.
    is_known: bool
    #: By notice code, the detail of what was set aside or is unclear.
    notices: Mapping[str, str]


def band_unit(
    source: Source, name: BandName, quantity: Quantity, stem: str = "", crs: CRS | None = None
) -> BandUnit:
    """The study's unit goes before the declared one, and that before one in a band's name.

    The name of the file, `stem`, and its CRS only give notices.
    """
    if not quantity.unit:
        if source.unit:
            raise source.error(
                Text(
                    "A raster of {} has no unit, but {!r} is given",
                    "Een raster met {} heeft geen eenheid, maar {!r} is opgegeven",
                ).format(quantity.word, source.unit),
                Text("Leave it out", "Laat die weg"),
            )
        return BandUnit(1.0, False, True, {})
    declared = name.unit if name.unit.strip().casefold() not in _NO_UNIT else ""
    # A vertical CRS makes GDAL report its unit for any band.
    vertical = quantity.unit != "m" and re.fullmatch("metre|(US survey )?foot", declared)
    in_names = [unit for text in name.names if (unit := unit_in_name(text, quantity))]
    stated = [unit for unit in (source.unit, "" if vertical else declared, *in_names) if unit]
    if not source.unit and in_names and unit_factor(stated[0], quantity) == (1, False):
        # A declared "euro" leaves room for the "per ha" of a name.
        stated.sort(key=lambda unit: not (unit_factor(unit, quantity) or (1, False))[1])
    density = quantity.is_amount and next(filter(_DENSITY.search, name.names), None)
    if stated:
        factor, per_area = _factor(source, stated[0], quantity)
        # "euro" does not deny "euro/ha".
        agreeing = [(factor, per_area), *[(1, False)] * per_area]
        others = [unit for unit in stated[1:] if unit_factor(unit, quantity) not in agreeing]
        detail = Text("{!r}, not {!r}", "{!r}, niet {!r}")
        notices = {"unit-overruled": detail.format(stated[0], others[0])} if others else {}
        if source.unit or per_area or not density:
            return BandUnit(factor, per_area, True, notices)
    if density:
        raise source.error(
            Text(
                "{!r} is a density, but does not say per what area",
                "{!r} is een dichtheid, maar zegt niet per welk oppervlak",
            ).format(density),
            _give_unit(quantity, f"{quantity.unit}/km2"),
        )
    hints = [unknown_unit_in(text, quantity) for text in name.names]
    for text in (stem, *name.comments):
        unit = unit_in_name(text, quantity)
        # Places are called De Voet.
        is_place = unit and unit.casefold() == "voet" and not kind_of(text)
        if unit and not is_place and unit_factor(unit, quantity) != (1, False):
            hints.append(unit)
    if quantity.is_amount and _DENSITY.search(stem):
        hints.append(stem)
    if crs is not None and not quantity.is_amount:
        units = (crs.axis_info[0].unit_name, declared)
        hints += [f"CRS: {u}" for u in units if conversion(u, "m") not in (None, 1)]
    hint = next(filter(None, hints), None)
    detail = Text("{!r}; read as {}", "{!r}; gelezen als {}").format(hint, quantity.unit)
    return BandUnit(1.0, False, False, {"unit-assumed": detail} if hint else {})


def _factor(source: Source, unit: str, quantity: Quantity) -> tuple[float, bool]:
    if (found := unit_factor(unit, quantity)) is not None:
        return found
    whose = Text("The file's unit", "De eenheid van het bestand")
    raise source.error(
        Text("{} {!r} is not a known unit of {}", "{} {!r} is geen bekende eenheid van {}").format(
            Text("The unit", "De eenheid") if source.unit else whose, unit, quantity.word
        ),
        Text("Check that this is the right file. ", "Controleer of dit het juiste bestand is. ")
        + _give_unit(quantity, quantity.unit),
    )


def _give_unit(quantity: Quantity, example: str) -> Text:
    return Text(
        'Give one of {}, as in {{ path = "...", unit = "{}" }}',
        'Geef een van {} op, zoals in {{ path = "...", unit = "{}" }}',
    ).format(usual_units(quantity), example)


def unit_in_name(name: str, quantity: Quantity) -> str | None:
    """The unit of a quantity that a name has in brackets or ends in.

    >>> from dikerisk.io.rasters.quantities import DEPTH, PEOPLE
    >>> unit_in_name("max_depth_ft", DEPTH), unit_in_name("inw_km2", PEOPLE)
    ('ft', 'per km2')
    """
    found = []
    for text, unit, certain in _units_in(name):
        if unit is None or not unit.terms or not (certain or text.casefold() == "ha"):
            continue
        if text.casefold() == "km":  # A place along the dike.
            continue
        spellings = [text, text.replace("_", " per ", 1)]
        # Beside euros or people an area can only be what they are per; objects may have one.
        if quantity.is_amount and quantity.unit in ("euro", "people"):
            spellings.append(f"per {text}")
        found += [spelling for spelling in spellings if unit_factor(spelling, quantity)][:1]
    # As in "damage_per_ha (keuro)".
    whole = " ".join(sorted(found, key=lambda text: text.casefold().startswith(("per", "/"))))
    return whole if found and unit_factor(whole, quantity) else next(iter(found), None)


def unknown_unit_in(name: str, quantity: Quantity) -> str | None:
    """A piece of a name that is a unit, or reads as one, but not of this quantity."""
    for text, unit, certain in _units_in(name):
        if text.casefold() == "km" or re.fullmatch(r"1 ?/ ?[\d.,]+ ?(jaar|years?)?", text):
            continue
        if (unit and unit.terms and certain and not text[0].isdigit()) or "/" in text:
            return text
        if unit is None and text.isalpha() and text.islower() and f"[{text}]" in name:
            return text
    found = re.search(r"(?<![a-z])per[ _](?!cel|pixel|grid)\w+.*", name, re.IGNORECASE)
    return found[0] if found and quantity.is_amount else None


def _units_in(name: str) -> list[Mention]:
    """The unit in "deeper than 10 cm" is that of the 10."""
    name = re.sub(
        r"(?<![\w/.,])\d+(?:[.,]\d+)? +(?:[cdm]?m|days?|dagen|hours?|uur)\b(?!/)", "", name
    )
    name = re.sub("(?<=[a-z]{2})(?=[A-Z][a-z])", "_", name[:200])
    return units_in(name) or units_in(_SCENARIO_ENDING.sub("", name))

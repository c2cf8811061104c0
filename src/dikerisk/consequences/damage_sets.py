"""The built-in sets of damage curves."""

from __future__ import annotations

import csv
from functools import cache
from importlib import resources
from typing import NamedTuple

import numpy as np

from dikerisk.consequences.curves import DamageCurve, DamageFunctions
from dikerisk.notices import Notice

__all__ = ["DAMAGE_SETS", "OBJECT_SETS", "damage_set"]

#: The sets for land use, and those for amounts of objects.
DAMAGE_SETS = ("taw1953-river", "taw1953-sea", "jrc-europe")
OBJECT_SETS = ("ssm-2017", "ssm-2022")

GUILDERS_PER_EURO = 2.20371
TAW_DEPTHS = ("1", "2", "3")  # m
TAW_TOTAL_LOSS_DEPTH = 5.0  # m; our assumption
JRC_DEPTHS = ("0.5", "1", "1.5", "2", "3", "4", "5", "6")  # m

TAW_NOTICE = Notice(
    "damage-taw1953",
    "The 1953 damage tables (TAW 1985) give factors at 1, 2 and 3 m only. We assume a straight "
    "line from no damage at 0 m, and on to total loss at 5 m. Their prices are of about 1980; "
    "damage.price_index brings them to another year.",
    "De schadetabellen van 1953 (TAW 1985) geven alleen factoren bij 1, 2 en 3 m. We nemen een "
    "rechte lijn aan vanaf geen schade bij 0 m, en verder naar totaal verlies bij 5 m. Het "
    "prijspeil is ongeveer 1980; damage.price_index rekent dat om naar een ander jaar.",
)
JRC_NOTICE = Notice(
    "damage-jrc",
    "The jrc-europe maxima, in euros of 2010 per m2, apply to the whole area of a land-use class. "
    "Residential (168) is the JRC's Dutch value per m2 of land; per m2 of building it is 842, so "
    "it is too low for a map of buildings. Not confirmed are the maxima for commercial and "
    "industrial (106), roads (60) and agriculture (1.55), and the curve for agriculture.",
    "De maximale schades van jrc-europe, in euro's van 2010 per m2, gelden voor het hele oppervlak "
    "van een landgebruiksklasse. Wonen (168) is de Nederlandse JRC-waarde per m2 grond; per m2 "
    "gebouw is die 842, dus voor een gebouwenkaart is 168 te laag. Niet bevestigd zijn de maxima "
    "voor handel en industrie (106), wegen (60) en landbouw (1,55), en de curve voor landbouw.",
)
SSM_CODE = "damage-ssm"
_SSM_UNITS = {"land": "m2", "floor": "m2", "length": "m", "count": "object"}


class NationalCategory(NamedTuple):
    dutch: str
    #: The usual name of its raster, without extension.
    file: str
    #: Whether its m2 are of land, so that a cell holds no more than its own area.
    is_land: bool


def damage_set(name: str) -> DamageFunctions:
    """A built-in set of curves, in euros at the set's own price level.

    `taw1953-river` and `taw1953-sea` are tables 5.4.1 to 5.4.3 of TAW (1985), from the flood of
    1953. `jrc-europe` is from Huizinga, De Moel and Szewczyk (2017). These are per m2.
    `ssm-2017` and `ssm-2022` are an unofficial copy of the 29 categories of the Dutch national
    method, each per m2, per metre or per object. Read the set's `notices`.

    Parameters
    ----------
    name
        One of `DAMAGE_SETS` or `OBJECT_SETS`.

    Returns
    -------
    DamageFunctions

    Examples
    --------
    >>> river = damage_set("taw1953-river")
    >>> river.categories, river.price_level
    (('agriculture', 'industry', 'built_up'), '1980')
    >>> round(float(river.curves["built_up"](1.0)), 2)
    34.4
    """
    if name not in (names := (*DAMAGE_SETS, *OBJECT_SETS)):
        raise ValueError(f"unknown damage set {name!r}; there are {', '.join(names)}")
    if name in OBJECT_SETS:
        year = name.removeprefix("ssm-")
        return DamageFunctions(_ssm_curves(year), year, (_ssm_notice(year),))
    if name == "jrc-europe":
        return DamageFunctions(_jrc_curves(), "2010", (JRC_NOTICE,))
    return DamageFunctions(_taw_curves(name.removeprefix("taw1953-")), "1980", (TAW_NOTICE,))


@cache
def national_categories() -> dict[str, NationalCategory]:
    return {
        row["category"]: NationalCategory(row["dutch"], row["file"], row["measure"] == "land")
        for row in _rows("ssm_categories.csv")
    }


def is_national(functions: DamageFunctions) -> bool:
    return any(notice.code == SSM_CODE for notice in functions.notices)


def _ssm_curves(year: str) -> dict[str, DamageCurve]:
    points = {
        row["curve"]: [np.array(row[name].split(), float) for name in ("depths", "factors")]
        for row in _rows("ssm_curves.csv")
    }
    curves = {}
    for row in _rows("ssm_categories.csv"):
        depths, factors = points[row["curve"]]
        unit = _SSM_UNITS[row["measure"]]
        curves[row["category"]] = DamageCurve(float(row[year]), depths, factors, unit)
    return curves


def _ssm_notice(year: str) -> Notice:
    english = (
        f"The set ssm-{year} is unofficial. Its figures come from public copies of the national "
        "damage method (SSM), not from a release of it, and leave out business interruption. "
        "The damage can differ from that of the official program."
    )
    dutch = (
        f"De set ssm-{year} is niet officieel. De getallen komen uit openbare kopieën van de "
        "landelijke schademethode (SSM), niet uit een uitgave ervan, en bedrijfsuitval ontbreekt. "
        "De schade kan afwijken van die van het officiële programma."
    )
    if year == "2017":
        english += " 2017 is the year of the edition; its prices may be older."
        dutch += " 2017 is het jaar van de editie; de prijzen kunnen ouder zijn."
    return Notice(SSM_CODE, english, dutch, "damage.functions")


def _rows(file: str) -> list[dict[str, str]]:
    text = (resources.files("dikerisk.consequences") / "data" / file).read_text(encoding="utf-8")
    return list(csv.DictReader(text.splitlines()))


def _taw_curves(water: str) -> dict[str, DamageCurve]:
    """Each category's items added up; the tables' own totals are rounded."""
    items = [row for row in _rows("taw1953.csv") if row["water"] in (water, "both")]
    depths = [*map(float, TAW_DEPTHS), TAW_TOTAL_LOSS_DEPTH]
    curves = {}
    for category in dict.fromkeys(row["category"] for row in items):
        own = [row for row in items if row["category"] == category]
        guilders = np.array([float(row["max_guilders"]) for row in own])
        factors = np.array([[float(row[depth]) for depth in TAW_DEPTHS] for row in own])
        curves[category] = DamageCurve(
            guilders.sum() / GUILDERS_PER_EURO,
            depths,
            [*np.average(factors, axis=0, weights=guilders), 1.0],
        )
    return curves


def _jrc_curves() -> dict[str, DamageCurve]:
    return {
        row["category"]: DamageCurve(
            float(row["max_euros"]),
            [float(depth) for depth in JRC_DEPTHS],
            [float(row[depth]) for depth in JRC_DEPTHS],
        )
        for row in _rows("jrc_europe.csv")
    }

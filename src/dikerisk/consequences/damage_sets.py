"""The built-in sets of damage curves."""

from __future__ import annotations

import csv
from importlib import resources

import numpy as np

from dikerisk.consequences.curves import DamageCurve, DamageFunctions
from dikerisk.notices import Notice

__all__ = ["DAMAGE_SETS", "damage_set"]

DAMAGE_SETS = ("taw1953-river", "taw1953-sea", "jrc-europe")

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


def damage_set(name: str) -> DamageFunctions:
    """A built-in set of curves, in euros per m2 at the set's own price level.

    `taw1953-river` and `taw1953-sea` are tables 5.4.1 to 5.4.3 of TAW (1985), from the flood of
    1953. `jrc-europe` is from Huizinga, De Moel and Szewczyk (2017). Read the set's `notices`.

    Parameters
    ----------
    name
        One of `DAMAGE_SETS`.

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
    if name not in DAMAGE_SETS:
        raise ValueError(f"unknown damage set {name!r}; there are {', '.join(DAMAGE_SETS)}")
    if name == "jrc-europe":
        return DamageFunctions(_jrc_curves(), "2010", (JRC_NOTICE,))
    return DamageFunctions(_taw_curves(name.removeprefix("taw1953-")), "1980", (TAW_NOTICE,))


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

"""What the name of a file or folder says: a quantity, a return period, a breach."""

from __future__ import annotations

import re
from typing import NamedTuple

_BEFORE, _AFTER, _GAP = r"(?<![^\W_])", r"(?![^\W_])", r"[ _-]?"


def _words(patterns: str) -> re.Pattern[str]:
    """Patterns between spaces, as whole words; _ is any or no gap between two words."""
    choices = "|".join(pattern.replace("_", _GAP) for pattern in patterns.split())
    return re.compile(f"{_BEFORE}(?:{choices}){_AFTER}", re.IGNORECASE)


#: `other` is what comes with flood maps and is not used.
_QUANTITIES = {
    "other": _words(
        "rise_period stijg_duur mortality mortaliteit (?:max_)?water_(?:level|stand) wse dem dtm "
        "dsm ahn\\d? terrain elevation hoogte(?:kaart|model)? maaiveld land_use landgebruik "
        "lgn\\d* population bevolking inwoners roughness ruwheid dm1maxh0 dm1[cdhuv]\\d{4} "
        "lucht_foto ortho_(?:f|ph)oto aerial base_map achtergrond(?:kaart)? topo(?:grafie)?"
    ),
    "rise_rate": _words("(?:max_)?(?:rate_of_rise|rise_rate|stijg_snelheid) grid_dh"),
    "arrival_time": _words("arrival(?:_times?)? aankomst(?:_tijd(?:en)?)? grid_ta"),
    "velocity": _words("(?:max_)?(?:flow_)?velocity (?:max_)?(?:stroom_)?snelheid dm1maxc0 vmax"),
    "depth": _words(
        "(?:max_)?(?:water_|flood_)?depths? (?:max_)?(?:water_|overstromings_|inundatie_)?diepte "
        "dm1maxd0 hmax (?:max_)?wd(?:_max)?"
    ),
    "damage": _words("(?:total_)?damage (?:totale?_)?schade"),
    "fatalities": _words("(?:total_)?(?:victims|fatalities|casualties) slachtoffers"),
    "affected": _words("(?:total_|people_)?affected getroffenen"),
}
_NUMBER = r"([1-9]\d{0,2}(?:[_ ]000)+|[1-9]\d{0,2}(?:[.,]\d{3})+|[1-9]\d*)(?![.,]\d)"
_PERIOD = re.compile(
    rf"{_BEFORE}(?:(?:t=?|rp[=_-]?|1{_GAP}(?:in|op){_GAP}){_NUMBER}(?:{_GAP}(?:jaar|jr|years?|yr))?"
    rf"|{_NUMBER}{_GAP}(?:jaar|jr|years?|yr)){_AFTER}",
    re.IGNORECASE,
)
_BARE = re.compile(rf"{_BEFORE}(?:1-)?{_NUMBER}{_AFTER}")
_UNIT = re.compile(rf"{_BEFORE}([cmd]m){_AFTER}")
_FILLERS = _words(
    "max maximum maximale? floods? overstroming(?:en)? maps? kaart(?:en)? results? resultaten "
    "output uitvoer work grids? rasters? downloads?"
)


class Name(NamedTuple):
    #: One of the scenario's quantities, `other`, or empty.
    quantity: str
    return_periods: frozenset[float]
    #: What is left, which may name the breach.
    rest: str
    #: Of a depth.
    unit: str | None = None


def read_name(text: str) -> Name:
    """A number is a return period only if it is marked as one.

    >>> read_name("North_T1000_depth")[:3]
    ('depth', frozenset({1000.0}), 'North')
    >>> read_name("Noordwijk scenario_620_diepte")[:3]
    ('depth', frozenset(), 'Noordwijk scenario 620')
    """
    # The last word of its kind counts, since a place may be called Diepte or Schade.
    found = [(name, m) for name, words in _QUANTITIES.items() for m in words.finditer(text)]
    quantity, unit = "", None
    if found:
        quantity, match = max(found, key=lambda one: one[1].end())
        before, after = text[: match.start()], text[match.end() :]
        if quantity == "depth" and (stated := _UNIT.search(after)):
            unit, after = stated[1], _UNIT.sub(" ", after)
        text = f"{before} {after}"
    periods = frozenset(float(re.sub(r"\D", "", a or b)) for a, b in _PERIOD.findall(text))
    rest = _FILLERS.sub(" ", _PERIOD.sub(" ", text)).removesuffix(".zip")
    return Name(quantity, periods, " ".join(rest.replace("_", " ").split()).strip(" -.,"), unit)


def without_period(name: str, years: float) -> str:
    """A breach's name without the bare number that the user says is the return period.

    >>> without_period("North 1000", 1000), without_period("West 1-10.000", 1e4)
    ('North', 'West')
    >>> without_period("km 100", 1000)
    'km 100'
    """
    for found in reversed(list(_BARE.finditer(name))):
        if float(re.sub(r"\D", "", found[1])) == years:
            rest = f"{name[: found.start()]} {name[found.end() :]}"
            return " ".join(rest.split()).strip(" -.,") or name
    return name

"""What each band or variable says that it holds, in Dutch or English."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from dikerisk.language import Text


class Kind(NamedTuple):
    """A thing that rasters hold, and a pattern for the words that name it."""

    name: Text
    words: str


def _kind(english: str, dutch: str, words: str) -> Kind:
    return Kind(Text(english, dutch), words)


_DEPTH = r"depth|diepte"
_SPEED = r"velocit|snelh|\bspeed|flowspeed|\bvel\b"
#: A name is of the first kind that fits, so "time of greatest depth" is a time.
KINDS = {
    "arrival_time": _kind("arrival time", "aankomsttijd", r"arrival|aankomst|\bgrid ta\b"),
    "duration": _kind(
        "a time or duration",
        "een tijd of duur",
        r"\btime (of|to|at|when|until)\b|tijdstip|rise period|^(\w+ )?(duration|\w*duur)$|^tmax$",
    ),
    "probability": _kind(
        "a probability", "een kans", r"^(\w+ )?(probability|\w*kans)( (of|op|van|per)\b|$)"
    ),
    "mortality": _kind("mortality", "mortaliteit", r"mortalit|sterfte"),
    "fatalities": _kind("fatalities", "slachtoffers", r"slachtoffer|fatalit|victim|casualt|deaths"),
    "affected": _kind("people affected", "getroffenen", r"getroffen|affected"),
    "damage": _kind(
        "damage", "schade", r"damage|schade(s|kaart|raster|grid)?(?![a-z])|\bloss(es)?\b"
    ),
    "direction": _kind("a direction", "een richting", r"direction|richting|\bucdir\b"),
    "intensity": _kind(
        "depth times velocity",
        "diepte maal stroomsnelheid",
        rf"({_DEPTH}) (x|times|maal) \w*({_SPEED})|({_SPEED})\w* (x|times|maal) \w*({_DEPTH})",
    ),
    "component": _kind(
        "one component of the velocity",
        "één component van de stroomsnelheid",
        r"\b[xyuv] (component|velocity|snelheid)|(velocity|snelheid) [xy]$|(east|north)ward"
        r"|\buc[xy]\b",
    ),
    "rise_rate": _kind(
        "rise rate",
        "stijgsnelheid",
        r"stijg ?snelh|ris(e|ing) ?(rate|speed|velocity)|(rate|speed) ?of ?(\w+ ){0,2}rise"
        r"|\bgrid dh\b|(?<!level )\brise$",
    ),
    "velocity": _kind("velocity", "stroomsnelheid", rf"{_SPEED}|\bucmag\b|^vmax$|\bdm\d ?maxc\d"),
    "depth_class": _kind("depth classes", "diepteklassen", rf"({_DEPTH}) ?(class|klass)"),
    "difference": _kind(
        "a difference in depth",
        "een verschil in diepte",
        rf"({_DEPTH}) ?(diff(erence)?|verschil)\b"
        rf"|(verschil|difference) ?(in )?(water ?)?({_DEPTH})",
    ),
    "depth": _kind(
        "depth",
        "waterdiepte",
        rf"{_DEPTH}|^hmax$|above sea floor|\bdm\d ?maxd\d"
        r"|(water|flood).* (above|boven|op|tov|t o v) (the |het )?(ground|terrain|bed|maaiveld)",
    ),
    "ground_level": _kind(
        "ground level",
        "maaiveldhoogte",
        r"maaiveld|bodemhoogte|(bed|ground|bottom) ?(level|elevation)|bathymetr|altitude$|^zb$"
        r"|^((terrain|elevation|dem|dtm|dsm|ahn\d?|\d+ ?c?m)( |$))*"
        r"(terrain|elevation|dem|dtm|dsm|ahn\d?)( \d+ ?c?m)?$",
    ),
    "level": _kind(
        "a water level",
        "een waterstand",
        r"water ?(level|stand|peil|hoogte|niveau|spiegel|elev)|sea surface (height|elevation)"
        r"|(water|free) surface( (height|elev|level|max)|$)|^(max\w* )?surface elevation"
        r"|(flood|inundation) (level|elevation|stage)|(inundatie|overstromings|boezem) ?peil"
        r"|stijghoogte|wasser(stand|spiegel)|^(max\w* ?)?(level|stage|peil|niveau)\b"
        r"|\b(wse|wsel|wlev|wlvl|zs|zsmax)\b|^(max ?)?(wl|(mesh\dd )?s1)( ?max)?$|\bdm\d ?maxh\d",
    ),
    "extent": _kind(
        "a map of wet and dry",
        "een kaart van nat en droog",
        r"^(max\w* )?(flood|inundation|wet) (extent|mask)$|^(nat droog|wet dry)\b",
    ),
    "discharge": _kind("discharge", "debiet", r"^(\w+ )?(discharge|debiet)$"),
    "population": _kind(
        "population", "inwoners", r"population|inwoner|bevolking|inhabitant|residents|\bpeople\b"
    ),
    "land_use": _kind("land use", "landgebruik", r"land ?(use|cover)|(land|grond|bodem)gebruik"),
}
_NAME_TAGS = ("name", "long_name", "standard_name", "description", "netcdf_varname")
_FLOOD = ("depth", "velocity", "rise_rate", "damage")
_TOTALS = {"damage": "totaal schade", "affected": "totaal getroffenen"}
_UNIT_TAGS = ("units", "unit", "eenheid", "unittype", "vertical_units", "z_units")
_LEVEL_UNIT = re.compile(r"(?<![a-z])m? ?(nap|msl|taw)\b", re.IGNORECASE)

#: As in "breach at NAP +5 m", which names a scenario.
_ONE_LEVEL = re.compile(
    r"\d ?c?m? ?(\+|boven|t\.?o\.?v\.?)? ?(nap|msl|taw)|(nap|msl|taw) ?[+-] ?\d", re.IGNORECASE
)
#: What programs call a band that has no name, and words that say nothing of what it holds.
_EMPTY_WORDS = re.compile(
    r"(band|layer|laag|lyr|raster|grid|gr[ae]y|data(array)?|value|waarde|var(iable)?|xarray|gdal"
    r"|number|undefined|unknown|none|results?|resultaat|output|max(imum|imale?)?|scenario|bres"
    r"|breach|km|nap|rp|tt|years?|jaar|[cdm]?m|ft|[abdtv])s?"
)


class BandName(NamedTuple):
    """What a header says of one band, or of one NetCDF variable."""

    #: The band's number, from 1.
    number: int
    #: All its names, the one that tells its kind first.
    names: tuple[str, ...]
    #: A key of `KINDS`; None if no name tells.
    kind: str | None
    #: As the file declares it; empty if it does not.
    unit: str
    #: Free text in the file. Like the file's name, it may be about the scenario, so it only warns.
    comments: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        return self.names[0] if self.names else ""


def kind_of(name: str) -> str | None:
    """The key in `KINDS` of what a band, variable or file (without its extension) is called.

    >>> [kind_of(name) for name in ("Max. waterdiepte", "zsmax", "North_T100_riseRate", "Band1")]
    ['depth', 'level', 'rise_rate', None]
    """
    return next(_kinds_in(name), None)


def telling_name(band: BandName) -> str:
    """The first name of a band that is more than a number or a program's default, if any.

    >>> [telling_name(named(1, {}, [name])) for name in ("Band1", "max_T1000", "head")]
    ['', '', 'head']
    """
    for name in band.names:
        if not all(map(_EMPTY_WORDS.fullmatch, re.findall(r"[^\W\d_]+", name[:200].casefold()))):
            return name
    return ""


def kind_of_file(stem: str, expected: Sequence[str]) -> str | None:
    """What a file's name says it holds, if that is none of the `expected` kinds.

    A file is often called after its scenario, as in "level_5m" or "sea_level_rise".
    """
    mentioned = list(_kinds_in(stem))
    if {"depth_class", "difference"} & {*mentioned}:
        mentioned.remove("depth")
    if not mentioned or not expected or expected[0] not in _FLOOD or {*mentioned} & {*expected}:
        return None
    kind = mentioned[0]
    if kind == "level":
        # A round number, as in waterstand_1000, is a return period and no level.
        scenario = (
            r"(level|stand|peil|hoogte)[ _+-]*(nap[ _+]*)?(?!(10{2,}|[2-5]0{3,}|1250)(?!\d))\d"
            r"|sea.?level|\d.?c?m(?![a-z])"
        )
        return None if re.search(scenario, stem, re.IGNORECASE) else kind
    telling = (*_FLOOD, "arrival_time", "fatalities", "mortality", "depth_class", "difference")
    return kind if kind in telling else None


def _kinds_in(name: str) -> Iterator[str]:
    """Every kind that a name mentions, the likeliest first."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKD", name[:200]))
    text = re.sub(r"\(.*?\)|\[.*?\]", " ", text).replace("*", " x ")
    words = " ".join(re.findall(r"[a-z0-9]+", text.casefold()))
    return (key for key, kind in KINDS.items() if re.search(kind.words, words))


def band_names(dataset: Any) -> list[BandName]:
    """For each band of an open rasterio dataset.

    Names come from its description, its tags, and tags of the file such as LIWO's `band1`.
    """
    of_file = _folded(dataset.tags())
    found = []
    for number, description, unit in zip(
        dataset.indexes, dataset.descriptions, dataset.units, strict=True
    ):
        tags = _folded(dataset.tags(number))
        listed = [of_file.get(f"band{gap}{number}") for gap in ("", "_", " ")]
        if dataset.count == 1:
            # The `name` of a whole file is that of its scenario.
            shared = (*_UNIT_TAGS, "long_name", "standard_name")
            tags = {key: of_file[key] for key in shared if key in of_file} | tags
        found.append(named(number, tags, [description], listed, unit))
    return found


def published_total(dataset: Any, kind: str | None) -> float | None:
    """The sum of a band of this kind according to LIWO's tags; None if they give none."""
    try:
        total = float(_folded(dataset.tags())[_TOTALS[kind or ""]])
    except (KeyError, ValueError):
        return None
    return total if 0 < total < math.inf else None


def named(
    number: int,
    attributes: Mapping[str, Any],
    first: Iterable[str | None] = (),
    last: Iterable[str | None] = (),
    unit: str | None = None,
) -> BandName:
    """From attributes as CF and GDAL have them, with other names to try before and after."""
    tags = _folded(attributes)
    given = (*first, *(tags.get(key) for key in _NAME_TAGS), *last)
    names = list(dict.fromkeys(name.strip() for name in given if name and name.strip()))
    unit = unit or next((tags[key] for key in _UNIT_TAGS if tags.get(key)), "")
    kinds = {name: kind for name in names if (kind := kind_of(name))}
    names.sort(key=lambda name: name not in kinds)
    kind = next(iter(kinds.values()), None)
    # Whatever it is called, what is measured from a datum is a level.
    above_datum = [t for t in (*names, unit) if _LEVEL_UNIT.search(_ONE_LEVEL.sub("", t))]
    above_datum += [name for name in kinds if kinds[name] == "level"]
    if kind in (None, "depth") and above_datum:
        kind, names = "level", list(dict.fromkeys([above_datum[0], *names]))
    return BandName(number, tuple(names), kind, unit)


def _folded(tags: Mapping[str, Any]) -> dict[str, str]:
    return {key.casefold(): str(value) for key, value in tags.items()}

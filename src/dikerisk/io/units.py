"""Units of measure: their spellings and sizes, for tables and rasters alike."""

from __future__ import annotations

import math
import re
import unicodedata
from collections import Counter
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple


class Term(NamedTuple):
    """One word of a unit, such as the hectare in euro/ha."""

    kind: str
    #: In m, s, euro, degrees, kN and their products.
    size: float
    power: int = 1


# The first spelling is the usual one. All are in lower case, so M€ is here as m€.
_SPELLINGS = {
    Term("length", 1.0): "m meter meters metre metres",
    Term("length", 0.1): "dm decimeter decimeters decimetre decimetres",
    Term("length", 0.01): "cm centimeter centimeters centimetre centimetres",
    Term("length", 0.001): "mm millimeter millimeters millimetre millimetres",
    Term("length", 1e-6): "um \u03bcm mu micron microns micrometer micrometre",
    Term("length", 1e3): "km kilometer kilometers kilometre kilometres",
    Term("length", 0.3048): "ft foot feet voet",
    Term("length", 1200 / 3937): "ftus usft",
    Term("length", 0.0254): "inch inches in",
    Term("length", 0.9144): "yd yard yards",
    Term("area", 1.0): "sqm",
    Term("area", 0.3048**2): "sqft",
    Term("area", 1e4): "ha hectare hectares hectaren",
    Term("area", 4046.8564224): "acre acres",
    Term("volume", 0.001): "l liter liters litre litres",
    Term("time", 1.0): "s sec second seconds seconde seconden",
    Term("time", 60.0): "min minute minutes minuut minuten",
    Term("time", 3600.0): "h hr hrs hour hours u uur uren",
    Term("time", 86400.0): "d day days dag dagen etmaal",
    # A probability per day is no fixed share of that per year, so years stand apart from time.
    Term("year", 1.0): "year years yr yrs y jaar jaren jr j annum a",
    Term("money", 1.0): "euro euros eur \u20ac",
    Term("money", 1e3): "keuro keuros keur teur k\u20ac \u20ack",
    Term("money", 1e6): "meuro meuros meur m\u20ac \u20acm",
    Term("other money", 1.0): "usd $ dollar dollars gbp \u00a3 nlg fl gulden guilders kusd musd",
    Term("people", 1.0): "people person persons inhabitants residents count inwoners inwoner "
    "inw personen persoon aantal",
    Term("share", 1.0): "fraction fractie",
    Term("share", 0.01): "% pct perc percent percentage procent procenten",
    Term("share", 0.001): "\u2030 promille promile permille permil",
    Term("share", 1e-6): "ppm",
    Term("multiplier", 1e3): "k thousand thousands duizend duizenden dzd",
    Term("multiplier", 1e6): "mln million millions miljoen miljoenen mio",
    Term("multiplier", 1e9): "mld billion billions miljard miljarden bn",
    Term("angle", 1.0): "degrees degree deg graden \u00b0",
    Term("angle", 180 / math.pi): "rad radian radians radialen",
    Term("force", 1.0): "kn",
    Term("force", 0.001): "n",
    Term("pressure", 1.0): "kpa",
    Term("pressure", 0.001): "pa",
    Term("pressure", 1e3): "mpa",
    Term("mass", 1.0): "kg",
    Term("mass", 1e3): "ton tonne tonnes",
    Term("datum", 1.0): "nap",
    Term("cell", 1.0): "cell cel pixel",
    Term("object", 1.0): "object objects objecten building gebouw pand woning house dwelling stuk",
}
_TERMS = {word: term for term, words in _SPELLINGS.items() for word in words.split()}
_BASES = {
    "area": {"length": 2},
    "volume": {"length": 3},
    "pressure": {"force": 1, "length": -2},
    "share": {},
    "multiplier": {},
    "datum": {},
}
_BESIDE = ("multiplier", "datum")
#: At the end of a name these are as often something else, as in depth_min or beta_d.
_AMBIGUOUS = {"min", "mu", "pa", "ha", "in", "ton", "year", "years", "jaar", "jaren"}.union(
    (word for word in _TERMS if len(word) == 1 and word.isalpha() and word != "m"),
    (word for word, term in _TERMS.items() if term.kind in ("people", "cell", "object")),
)
_DATUM = re.compile(
    r"(?:t\.?o\.?v\.?|boven|above|\+)? ?(?:(?<![a-z])|(?<=m))(?:n\.?a\.?p\.?|msl|taw|navd ?88)"
    r"(?![a-z]) ?\+?"
)
#: Any abbreviation after a length in brackets, as in (m NHN) or [m+OD].
_OTHER_DATUM = re.compile(
    r"[(\[][cdm]?m ?(?:t\.?o\.?v\.?|boven|above|\+| ) ?([A-Z]{2,5}) ?\d*[)\]]"
)
_PHRASES = (
    (r"us[ -]survey[ -]f(?:oo|ee)t|f(?:oo|ee)t[ -]us|us[ -]f(?:oo|ee)?t", "ftus"),
    (r"(?:square|sq\.?|vierkante) ([a-z]+)", r"\g<1>2"),
    (r"per cent", "%"),
    (r"per mille?\b", "\u2030"),
    (r"euro's", "euro"),
    (r"'000s?|(?<![\d.,])000s", " 1000 "),
    (r"10\^?(-\d\d?)|10\^\+?(\d\d?)", r"1e\1\2"),
    (r"(?<=[a-z])\^", ""),
    (r"\bm1\b", "m"),
)
_TOKEN = re.compile(
    r"(?P<number>1e[+-]?\d\d?|1(?:[., ]?000)+|10*)(?![\d.,])"
    r"|(?P<word>[km]\u20ac|\u20ac[km](?![a-z\d])|[a-z\u03bc]+|[%\u2030\u20ac$\u00a3\u00b0/])"
    r"(?P<power>(?<=[a-z])-?[123](?!\d))?|[ .*\u00d7\u00b7()\[\]]"
)
_BRACKETS = re.compile(r"\(([^()]*)\)|\[([^\[\]]*)\]")
_WORD_START = re.compile(r"(?<=[\s_,])[^\s_,]|(?<=\w)(?<![\s_][kKmM])[%\u2030\u20ac/*\u00d7]")


@dataclass(frozen=True)
class Unit:
    """A product of terms. No terms: a plain number."""

    terms: tuple[Term, ...] = ()

    @property
    def size(self) -> float:
        return math.prod(term.size**term.power for term in self.terms)

    @property
    def dimension(self) -> dict[str, int]:
        powers = Counter[str]()
        for term in self.terms:
            for base, power in _BASES.get(term.kind, {term.kind: 1}).items():
                powers[base] += power * term.power
        return {base: power for base, power in powers.items() if power}

    def has(self, kind: str) -> bool:
        return any(term.kind == kind for term in self.terms)

    def factor(self, ours: str) -> float | None:
        """What turns a value in this unit into one in `ours`; None if they measure other things.

        A share fits only a plain number, and a multiplier only money and people: "x 1000" beside
        a probability or a length can be read both ways. A level (m+NAP) is no depth, so it fits
        only where `ours` is "m+NAP", which plain lengths fit as well.
        """
        target = parse_unit(ours)
        if target is None or target.dimension != self.dimension:
            return None
        if self.has("datum") and not target.has("datum"):
            return None
        if self.has("share") and set(self.dimension) - {"year"}:
            return None
        counted = self.has("money") or self.has("people")
        if any(t.kind == "multiplier" and (t.size < 1 or not counted) for t in self.terms):
            return None
        return float(f"{self.size / target.size:.15g}")


@lru_cache(maxsize=4096)
def parse_unit(text: str, *, in_name: bool = False) -> Unit | None:
    """None unless the whole text is a unit. With `in_name`, eur_ha is euro per hectare.

    >>> parse_unit("x 1.000 euro per ha").factor("euro/m2"), parse_unit("cm s-1").factor("m/s")
    (0.1, 0.01)
    """
    text = re.sub("(?<=10)(?=[\u207b\u00b2\u00b3\u2074-\u2079])", "^", text)
    text = unicodedata.normalize("NFKC", text).casefold().replace("\u2212", "-")
    text = " ".join(text.replace("**", "^").replace("_", " ").split())
    if text.strip("()[] ") in ("", "-", "1"):
        return Unit()
    text = _DATUM.sub(" nap ", text).strip() if len(text) < 80 else ""
    for pattern, replacement in _PHRASES:
        text = re.sub(pattern, replacement, text)
    text = re.sub(r"^in (?=\S)|\bof\b|(?<![a-z])x(?= ?(?:\u20ac ?)?\d)", " ", text)
    terms: list[Term] = []
    position, below = 0, False
    while position < len(text):
        if (token := _TOKEN.match(text, position)) is None:
            return None
        position, word = token.end(), token["word"]
        if word in ("/", "per"):
            below = True
        elif token["number"]:
            # Per 100 m2 or per 1000 years is for the user to work out.
            if below:
                return None
            if (size := float(re.sub("[., ]", "", token["number"]))) != 1:
                terms.append(Term("multiplier", size))
        elif word:
            if (term := _TERMS.get(word)) is None:
                return None
            power = int(token["power"] or 1)
            follows = any(t.power > 0 and t.kind not in _BESIDE for t in terms)
            below |= in_name and follows and power > 0 and term.kind not in _BESIDE
            terms.append(term._replace(power=-power if below else power))
            below = False
    if [term.kind for term in terms] == ["datum"]:
        terms.insert(0, _TERMS["m"])
    return Unit(tuple(terms)) if terms and not below else None


def conversion(unit: str, ours: str) -> float | None:
    """What turns a value in `unit` into one in `ours`; None for an unknown or unfitting unit.

    >>> conversion("US survey foot", "m"), conversion("mln euro", "euro"), conversion("ha", "m")
    (0.304800609601219, 1000000.0, None)
    """
    parsed = parse_unit(unit)
    return None if parsed is None else parsed.factor(ours)


def datum_in(text: str) -> str:
    """The datum of levels that a header, name or unit states; empty if it states none.

    >>> [datum_in(text) for text in ("h [cm+N.A.P.]", "crest_mTAW", "level (m NHN)", "snap (m)")]
    ['NAP', 'TAW', 'NHN', '']
    """
    if known := _DATUM.search(text[:200].casefold()):
        return re.sub(r"^(tov|boven|above)", "", re.sub(r"\W", "", known[0])).upper()
    return other[1] if (other := _OTHER_DATUM.search(text[:200])) else ""


def same_unit(one: str, other: str) -> bool:
    """Whether these are two spellings of one unit."""
    return one.casefold() == other.casefold() or 1 in (
        conversion(one, other),
        conversion(other, one),
    )


class Mention(NamedTuple):
    """A piece of a header or name that is, or may be, a unit."""

    text: str
    #: None for something in brackets that is no known unit.
    unit: Unit | None
    #: False for an ending that is as often something else, such as _min or _d.
    certain: bool = True


def is_ambiguous(word: str) -> bool:
    """Whether this spelling of a unit is as often something else, as in depth_min or P(h)."""
    return word.casefold() in _AMBIGUOUS


def without_brackets(name: str) -> str:
    return _BRACKETS.sub("", name).strip()


def unit_endings(name: str) -> list[tuple[str, Mention]]:
    """Each way to split a name without brackets into a stem and a unit; the longest unit first."""
    found = []
    for start in _WORD_START.finditer(name[:200]):
        stem, ending = name[: start.start()].rstrip(" _,"), name[start.start() :].strip(" _")
        # A bare number is a year, a return period or a serial number.
        if not stem or re.match(r"[\d.,]+($|_(?!eur))", ending, re.IGNORECASE):
            continue
        if (unit := parse_unit(ending, in_name=True)) and unit.terms:
            found.append((stem, Mention(ending, unit, not is_ambiguous(ending))))
    return found


def units_in(name: str) -> list[Mention]:
    """What a header, band name or file stem has in brackets, and the unit that it ends in.

    >>> [(found.text, found.unit.size) for found in units_in("schade_per_ha (k\u20ac)")]
    [('k\u20ac', 1000.0), ('per_ha', 0.0001)]
    """
    name = unicodedata.normalize("NFKC", re.sub("(?<=10)(?=[\u207b\u00b2\u00b3\u2076])", "^", name))
    inside = [text for pair in _BRACKETS.findall(name) if (text := "".join(pair).strip())]
    found = [Mention(text, parse_unit(text)) for text in inside]
    return found + [mention for _, mention in unit_endings(without_brackets(name))[:1]]


def unit_in(name: str, ours: str) -> tuple[str, float] | None:
    """The unit in a header or name that measures the same as `ours`, and the factor to it.

    >>> unit_in("max_depth_ft", "m"), unit_in("Speed [cm/s]", "m/s"), unit_in("depth_min", "m")
    (('ft', 0.3048), ('cm/s', 0.01), None)
    """
    for mention in units_in(name):
        if mention.unit and mention.unit.terms and (factor := mention.unit.factor(ours)):
            return mention.text, factor
    return None

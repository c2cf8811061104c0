"""The ways in which one number is written."""

from __future__ import annotations

import math
import re
from typing import NamedTuple

from dikerisk.io.tables.ids import as_id

_NOTHING = {"", "-", "--", "na", "n/a", "n.a.", "nan", "null", "none", "nvt", "n.v.t.", "n.v.t"}
_SIGNS = str.maketrans("\u2212\u2013\u2014\u2019\u00d7\u00b7\u2044", "---'xx/")
_RAISED = "\u2070\u00b9\u00b2\u00b3\u2074\u2075\u2076\u2077\u2078\u2079\u207b"
_LOWERED = str.maketrans(_RAISED, "0123456789-")
_EURO = re.compile(r"^(?:\u20ac|eur) ?| ?(?:\u20ac|euro?)$|,--?$")
_YEARS = re.compile(r" ?(?:per |/)?(?:jaar|jr|years?|yr)$")
_RATIO = re.compile(r"(\d+) ?/ ?(.+)|(1) ?(?::|op|in) ?(.+)")
_POWER = re.compile(r"(?:(.+?) ?[x*] ?)?10\^([+-]?\d{1,3})")
_PLAIN = re.compile(r"[+-]?(?:\d+([.,])?\d*|([.,])\d+)(?:[ed][+-]?\d{1,3})?", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([., '])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d+)?", re.ASCII)
_PERIOD = re.compile(
    r"(?:tr?|rp)[ _=-]*(?:1/)?(?P<after>\d[\d., ]*?)(?P<k>k)?"
    r" ?(?:j|y|a|jaar|jr|years?|yrs?)?"
    r"|(?:(?:eens|once|1 ?x|1 keer) (?:per|in|every|in de) |1 (?:per|in de|op de) )?"
    r"(?P<before>\d[\d., ]*?)[ -]?(?:j|y|jaar|jaren|jr|years?|yrs?|jarig)\.?"
)
_OTHER_MARK = {".": ",", ",": "."}
_LONGEST = 400


class Written(NamedTuple):
    """What a text says. `1.250` has two readings: `value` is 1.25 and `grouped` is 1250."""

    value: float
    #: The decimal mark that the text proves; with two readings, the mark that it holds.
    mark: str = ""
    grouped: float | None = None
    #: "%" or "/" for a percentage or a ratio, which `value` has worked out.
    form: str = ""


def read_number(cell: object) -> Written | None:
    """None if the text is no number; the value is NaN if it says that there is none.

    >>> [read_number(text).value for text in ("1:4.000", "3,3E-04", "15%", "1.234,5")]
    [0.00025, 0.00033, 0.15, 1234.5]
    """
    text = as_id(cell).casefold().translate(_SIGNS)
    if text in _NOTHING:
        return Written(math.nan)
    if len(text) > _LONGEST:
        return None
    if text.lstrip("+-") in ("inf", "infinity"):
        return Written(-math.inf if text[0] == "-" else math.inf)
    if plain := _decimal(text):
        return plain
    text = re.sub(f"[{_RAISED}]+", lambda raised: "^" + raised[0].translate(_LOWERED), text)
    text = _YEARS.sub("", _EURO.sub("", text.removeprefix("'")))
    if whole := {"%": 100, "\u2030": 1000}.get(text[-1:]):
        share = _decimal(text[:-1].rstrip())
        return share and Written(share.value / whole, "" if share.grouped else share.mark, form="%")
    if ratio := _RATIO.fullmatch(text):
        # Nobody writes a third as 1/3.000, so in a ratio the mark separates thousands.
        below = _decimal(ratio[2] or ratio[4])
        if below is None or not below.value > 0:
            return None
        return Written(float(ratio[1] or ratio[3]) / (below.grouped or below.value), form="/")
    if power := _POWER.fullmatch(text):
        factor = _decimal(power[1] or "1")
        return factor and Written(factor.value * float(f"1e{power[2]}"))
    return _decimal(text)


def read_period(cell: object) -> float | None:
    """The years in a return period that is written as one; None for anything else.

    >>> [read_period(text) for text in ("T1000", "T = 1.250", "RP10k", "eens per 300 jaar", "300")]
    [1000.0, 1250.0, 10000.0, 300.0, None]
    """
    text = as_id(cell).casefold()
    if len(text) > _LONGEST or (found := _PERIOD.fullmatch(text)) is None:
        return None
    if (years := _decimal((found["after"] or found["before"]).strip())) is None:
        return None
    return (years.value * 1000 if found["k"] else years.grouped or years.value) or None


def _decimal(text: str) -> Written | None:
    plain, grouped = _PLAIN.fullmatch(text), _GROUPED.fullmatch(text)
    if plain:
        value = float(text.replace(",", ".").replace("d", "e"))
        mark = plain[1] or plain[2] or ""
        return Written(value, mark, float(text.replace(mark, "")) if grouped else None)
    if grouped:
        value = float(text.replace(grouped[1], "").replace(",", "."))
        return Written(value, grouped[2] or _OTHER_MARK.get(grouped[1], ""))
    return None

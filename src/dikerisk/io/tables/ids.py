"""Ids are text. This finds out which spellings mean the same one."""

from __future__ import annotations

import datetime
import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable

import numpy as np
import pandas as pd

_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200c\u200d\u200e\u200f\u2060\ufeff\u00ad"))
#: Full-width letters and digits, as an Asian keyboard types them.
_NARROW = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_PLAIN_LETTERS = _INVISIBLE | _NARROW
_TYPOGRAPHY = str.maketrans("\u2018\u2019\u2010\u2011\u2013\u2014\u2212", "''-----")
_NUMBER = re.compile(r"(-?)0*(\d+)(?:[.,](\d*?)0*)?")
_MONTH = "(jan|feb|mrt|maa|mar|apr|mei|may|jun|jul|aug|sep|okt|oct|nov|dec)[a-z]*"
_DATE = re.compile(
    rf"\d\d?[-/ ]{_MONTH}([-/ ]\d+)?|{_MONTH}[-/ ]\d+"
    r"|(\d\d?[-/.]\d\d?[-/.]\d{4}|\d{4}-\d\d-\d\d)([ T][\d:]+)?",
    re.IGNORECASE,
)
_Key = Callable[[str], str]
DATE_TYPES = (datetime.date, datetime.time, datetime.timedelta, np.datetime64, np.timedelta64)


def as_id(value: object) -> str:
    """A cell as trimmed text; empty where there is nothing. Text keeps its spelling.

    >>> [as_id(value) for value in (7, 7.0, " 14.10 ", float("nan"))]
    ['7', '7', '14.10', '']
    """
    if isinstance(value, str):
        if not value.isascii():
            value = unicodedata.normalize("NFC", value).translate(_PLAIN_LETTERS)
        return " ".join(value.split())
    if value is None or value is pd.NA or value is pd.NaT:
        return ""
    if isinstance(value, float | np.floating):
        return "" if np.isnan(value) else np.format_float_positional(value, trim="-")
    return as_id(str(value))


def plain_id(value: object) -> str:
    """An id without what a spreadsheet may change: letter case and the zeros around a number.

    >>> [plain_id(value) for value in ("007", "7.0", "14,10", "Vak A")]
    ['7', '7', '14.1', 'vak a']
    """
    text = _without_case(as_id(value))
    if number := _NUMBER.fullmatch(text):
        sign, whole, fraction = number.groups()
        return sign + whole + (f".{fraction}" if fraction else "")
    return text


def looks_like_date(text: str) -> bool:
    """Whether this is what a spreadsheet makes of an id such as 14-1."""
    return _DATE.fullmatch(text) is not None


def match_ids(given: Iterable[str], known: Iterable[str]) -> dict[str, str]:
    """The known id that each given one means; those that mean none or several are left out.

    Tried in turn: the same text, another letter case, the same number, the same without leading
    zeros, and the same without a prefix that all ids of one side share.

    >>> match_ids(["DV01A", "DV02", "DV09"], ["01A", "2", "3"])
    {'DV01A': '01A', 'DV02': '2'}
    """
    given, known = [text for text in dict.fromkeys(given) if text], list(dict.fromkeys(known))
    exact = set(known)
    matches = {text: text for text in given if text in exact}
    for key in (_without_case, plain_id, _without_zeros):
        matches |= _match([text for text in given if text not in matches], key, known, key)
    matches = (
        matches
        or _match(given, _prefix_remover(given), known, _without_zeros)
        or _match(given, _without_zeros, known, _prefix_remover(known))
    )
    # 14.1 beside 14.10, or DV1 beside DV01, may well be two things.
    claims = Counter(matches.values())
    return {
        text: match
        for text, match in matches.items()
        if claims[match] == 1 or is_same_spelling(text, match)
    }


def is_same_spelling(one: str, other: str) -> bool:
    """Whether two ids differ at most in letter case, or are the same whole number."""
    if _without_case(one) == _without_case(other):
        return True
    return plain_id(one) == plain_id(other) and plain_id(one).isdigit()


def _match(given: list[str], given_key: _Key, known: list[str], known_key: _Key) -> dict[str, str]:
    candidates = defaultdict(list)
    for text in known if given else ():
        candidates[known_key(text)].append(text)
    found = {text: candidates.get(given_key(text), []) for text in given}
    return {text: options[0] for text, options in found.items() if len(options) == 1}


def _without_case(text: str) -> str:
    return text.casefold().translate(_TYPOGRAPHY)


def _without_zeros(text: str) -> str:
    # A zero after a decimal mark counts: 14.01 is not 14.1.
    return re.sub(r"(?<![\d.,])0+(?=\d)", "", plain_id(text))


def _prefix_remover(ids: list[str]) -> _Key:
    heads = {re.split(r"\d", _without_case(text), maxsplit=1)[0] for text in ids}
    length = len(heads.pop()) if len(heads) == 1 else 0
    return lambda text: _without_zeros(_without_case(text)[length:] or text)

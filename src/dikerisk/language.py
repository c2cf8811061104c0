"""Text and numbers for people to read, in English or Dutch."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

UNKNOWN = "\N{EN DASH}"
NO_BREAK = "\N{NO-BREAK SPACE}"
_SMALLEST_CHANCE = 1e-9
_DUTCH_MARKS = str.maketrans(",.", ".,")
_MONTHS = (
    "January February March April May June July August September October November December",
    "januari februari maart april mei juni juli augustus september oktober november december",
)


def pick(language: str, english: str, dutch: str) -> str:
    """The text in the reader's language."""
    return dutch if language == "nl" else english


class Text(str):
    """English text that carries its Dutch. Adding, `format` and `join` keep both languages.

    Other string operations, and f-strings, give the English alone.

    >>> row = Text("row {}", "rij {}").format(3)
    >>> (Text("In {}: ", "In {}: ").format(row) + "'x'").text("nl")
    "In rij 3: 'x'"
    """

    dutch: str

    def __new__(cls, english: str, dutch: str) -> Text:
        text = super().__new__(cls, english)
        text.dutch = str(in_language(dutch, "nl"))
        return text

    def __reduce__(self) -> tuple[Any, ...]:
        return Text, (str(self), self.dutch)

    def text(self, language: str) -> str:
        """The text in one language.

        Parameters
        ----------
        language
            `"en"` or `"nl"`.
        """
        return pick(language, str(self), self.dutch)

    def __add__(self, other: str) -> Text:
        return Text(str(self) + str(other), self.dutch + in_language(other, "nl"))

    def __radd__(self, other: str) -> Text:
        return Text(str(other) + str(self), in_language(other, "nl") + self.dutch)

    def format(self, *values: object, **named: object) -> Text:
        return Text(
            str(self).format(*values, **named),
            self.dutch.format(
                *(in_language(value, "nl") for value in values),
                **{name: in_language(value, "nl") for name, value in named.items()},
            ),
        )

    def join(self, texts: Iterable[str]) -> Text:
        texts = list(texts)
        return Text(str(self).join(texts), self.dutch.join(in_language(t, "nl") for t in texts))


def in_language(value: Any, language: str) -> Any:
    """A `Text` in one language; names, paths and numbers as they are."""
    return value.text(language) if isinstance(value, Text) else value


def dutch_number(value: float, spec: str = ".3g") -> str:
    """A number with a decimal comma and points between thousands.

    >>> dutch_number(1234.5, ",.1f")
    '1.234,5'
    """
    return format(value, spec).translate(_DUTCH_MARKS)


def figure(value: float, spec: str = "g") -> Text:
    """A number for a message, in the notation of each language.

    >>> figure(1234.5, ",.1f").text("nl")
    '1.234,5'
    """
    return Text(format(value, spec), dutch_number(value, spec))


def number(value: float, language: str = "en", digits: int = 3) -> str:
    """Rounded to significant digits, with the language's separators.

    >>> number(1234567), number(0.012345, "nl"), number(12.0)
    ('1,230,000', '0,0123', '12')
    """
    rounded = float(f"{value:.{digits}g}")
    if rounded == 0 or not math.isfinite(rounded):
        text = f"{abs(rounded):g}"
    elif 1e-4 <= abs(rounded) < 1e15:
        decimals = max(0, digits - 1 - math.floor(math.log10(abs(rounded))))
        text = f"{rounded:,.{decimals}f}"
        text = text.rstrip("0").rstrip(".") if decimals else text
    else:
        text = f"{rounded:.{digits - 1}e}"
    return pick(language, text, text.translate(_DUTCH_MARKS))


def one_in(probability: float, language: str = "en") -> str:
    """A yearly probability as 1/N.

    >>> one_in(1 / 3000), one_in(1 / 12345, "nl"), one_in(0)
    ('1/3,000', '1/12.300', '0')
    """
    if probability <= 0:
        return "0"
    if probability < 1e-12:
        return figure(probability, ".1e").text(language)
    return f"1/{number(1 / probability, language)}"


def percentage(share: float) -> Text:
    """A share for a message, which is never rounded to all or nothing.

    >>> percentage(0.0123).text("nl"), percentage(0.9999)
    ('1,2%', 'over 99%')
    """
    share = round(share, 7)
    if 0 < share < 0.001:
        return Text("under 0.1%", "minder dan 0,1%")
    if 0.99 < share < 1:
        return Text("over 99%", "meer dan 99%")
    return figure(100 * share, ".0f" if share >= 0.0995 else ".2g") + "%"


@dataclass(frozen=True)
class Words:
    """Call it with an English and a Dutch text to get the right one. None and NaN read as a dash.

    >>> say = Words("nl")
    >>> say("ring", "dijkring"), say.chance(1 / 3000), say.percent(0.004), say.whole(2411.4)
    ('dijkring', '1/3.000', '0,4%', '2.410')
    """

    language: str

    def __call__(self, english: str, dutch: str) -> str:
        return pick(self.language, english, dutch)

    def number(self, value: float | None, digits: int = 3) -> str:
        if value is None or _is_missing(value):
            return UNKNOWN
        if 0 < abs(value) < 1e-4:
            return f"{'<' if value > 0 else '> -'}{NO_BREAK}{number(1e-4, self.language)}"
        return number(value, self.language, digits)

    def whole(self, value: float | None) -> str:
        """For people and euros, of which less than one is not none."""
        if value is None or _is_missing(value):
            return UNKNOWN
        return f"<{NO_BREAK}1" if 0 < value < 0.5 else self.number(round(value))

    def inhabitants(self, count: float) -> str:
        word = self("inhabitant", "inwoner") + ("" if 0 < count < 1.5 else "s")
        return f"{self.whole(count)}{NO_BREAK}{word}"

    def chance(self, value: float | None) -> str:
        if value is None or _is_missing(value):
            return UNKNOWN
        if 0 < value < _SMALLEST_CHANCE:
            return f"<{NO_BREAK}{one_in(_SMALLEST_CHANCE, self.language)}"
        return one_in(value, self.language)

    def euros(self, value: float | None) -> str:
        if value is None or _is_missing(value):
            return UNKNOWN
        for size, word in ((1e9, self("billion", "miljard")), (1e6, self("million", "miljoen"))):
            if abs(value) >= 0.9995 * size:
                return NO_BREAK.join(["€", self.number(value / size), word])
        if 0 < value < 0.5:
            return NO_BREAK.join("<€1")
        return f"€{NO_BREAK}{self.whole(value)}"

    def percent(self, share: float | None) -> str:
        if share is None or _is_missing(share):
            return UNKNOWN
        if 0 < share < 0.001:
            return f"<{NO_BREAK}{self.number(0.1)}%"
        return f"{self.number(round(100 * share, 1 if abs(share) < 0.0095 else 0))}%"

    def date(self, timestamp: str) -> str:
        day = datetime.fromisoformat(timestamp).astimezone()
        return f"{day.day} {self(*_MONTHS).split()[day.month - 1]} {day.year}"

    def series(self, names: Sequence[str]) -> str:
        """A, B and C."""
        *first, last = names
        return f"{', '.join(first)} {self('and', 'en')} {last}" if first else last

    def price_level(self, level: str | None) -> str:
        return f"{self('price level', 'prijspeil')} {level or self('unknown', 'onbekend')}"


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def one_line(text: object, most: int = 200) -> str:
    """A user's text without line breaks or control characters, and not too long."""
    plain = " ".join("".join(c if c.isprintable() else " " for c in str(text)).split())
    return plain if len(plain) <= most else plain[: most - 1] + "…"


def _is_missing(value: float) -> bool:
    try:
        return math.isnan(value)
    except TypeError:  # pandas' NA
        return True

"""Text and numbers in the reader's language."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

import pandas as pd

from dikerisk.language import number, one_in
from dikerisk.mechanisms import registry

UNKNOWN = "\N{EN DASH}"
NO_BREAK = "\N{NO-BREAK SPACE}"
_SMALLEST_CHANCE = 1e-9
_MONTHS = (
    "January February March April May June July August September October November December",
    "januari februari maart april mei juni juli augustus september oktober november december",
)


@dataclass(frozen=True)
class Words:
    """Call it with an English and a Dutch text to get the right one. None and NaN read as a dash.

    >>> say = Words("nl")
    >>> say("ring", "dijkring"), say.chance(1 / 3000), say.percent(0.004), say.whole(2411.4)
    ('dijkring', '1/3.000', '0,4%', '2.410')
    """

    language: str

    def __call__(self, english: str, dutch: str) -> str:
        return dutch if self.language == "nl" else english

    def number(self, value: float | None, digits: int = 3) -> str:
        if value is None or pd.isna(value):
            return UNKNOWN
        if 0 < abs(value) < 1e-4:
            return f"{'<' if value > 0 else '> -'}{NO_BREAK}{number(1e-4, self.language)}"
        return number(value, self.language, digits)

    def whole(self, value: float | None) -> str:
        """For people and euros, of which less than one is not none."""
        if value is None or pd.isna(value):
            return UNKNOWN
        return f"<{NO_BREAK}1" if 0 < value < 0.5 else self.number(round(value))

    def inhabitants(self, count: float) -> str:
        word = self("inhabitant", "inwoner") + ("" if 0 < count < 1.5 else "s")
        return f"{self.whole(count)}{NO_BREAK}{word}"

    def chance(self, value: float | None) -> str:
        if value is None or pd.isna(value):
            return UNKNOWN
        if 0 < value < _SMALLEST_CHANCE:
            return f"<{NO_BREAK}{one_in(_SMALLEST_CHANCE, self.language)}"
        return one_in(value, self.language)

    def euros(self, value: float | None) -> str:
        if value is None or pd.isna(value):
            return UNKNOWN
        for size, word in ((1e9, self("billion", "miljard")), (1e6, self("million", "miljoen"))):
            if abs(value) >= 0.9995 * size:
                return NO_BREAK.join(["€", self.number(value / size), word])
        if 0 < value < 0.5:
            return NO_BREAK.join("<€1")
        return f"€{NO_BREAK}{self.whole(value)}"

    def percent(self, share: float | None) -> str:
        if share is None or pd.isna(share):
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

    def mechanism(self, name: str) -> str:
        return registry.label(name).text(self.language)


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def one_line(text: object, most: int = 200) -> str:
    """A user's text without line breaks or control characters, and not too long."""
    plain = " ".join("".join(c if c.isprintable() else " " for c in str(text)).split())
    return plain if len(plain) <= most else plain[: most - 1] + "…"

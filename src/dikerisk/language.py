"""Text and numbers for people to read, in English or Dutch."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any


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
        return self.dutch if language == "nl" else str(self)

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
    return format(value, spec).translate(str.maketrans(",.", ".,"))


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
    return text.translate(str.maketrans(",.", ".,")) if language == "nl" else text


def one_in(probability: float, language: str = "en") -> str:
    """A yearly probability as 1/N.

    >>> one_in(1 / 3000), one_in(1 / 12345, "nl"), one_in(0)
    ('1/3,000', '1/12.300', '0')
    """
    if probability <= 0:
        return "0"
    if probability < 1e-12:
        return dutch_number(probability, ".1e") if language == "nl" else f"{probability:.1e}"
    return f"1/{number(1 / probability, language)}"

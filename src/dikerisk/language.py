"""Numbers for people to read, in English or Dutch."""

from __future__ import annotations

import math

from dikerisk.notices import dutch_number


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

"""Every text stands in both languages where it is used. QGIS changes language only on restart."""

try:
    from qgis.core import QgsApplication

    _LOCALE = QgsApplication.locale() or ""
except ImportError:  # The engine's set-up also runs without QGIS.
    _LOCALE = ""

LANGUAGE = "nl" if _LOCALE.lower().startswith("nl") else "en"


def tr(english: str, dutch: str) -> str:
    return dutch if LANGUAGE == "nl" else english


def number(value: float, digits: int = 3) -> str:
    """Rounded to significant digits, with the language's separators."""
    rounded = float(f"{value:.{digits}g}")
    text = f"{rounded:,.0f}" if abs(rounded) >= 1000 else f"{rounded:.{max(digits, 3)}g}"
    return tr(text, text.translate(str.maketrans(",.", ".,")))


def one_in(probability: float) -> str:
    return f"1/{number(1 / probability)}" if probability >= 1e-12 else number(probability, 2)

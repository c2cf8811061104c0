"""What the name of a failure mechanism says: how much the load matters, or that it is a total."""

from __future__ import annotations

import re
from functools import lru_cache

from dikerisk.io.tables.headers import fold

#: The mechanism of a probability that is given without one.
UNSPECIFIED = "unspecified"
DEFAULT_ALPHA = 0.7

_SIDE = "(inner|outer|inwards?|outwards?|binnen(waartse?)?|buiten(waartse?)?)?"
# Patterns for folded names. The values are assumptions of dikerisk, not standards.
_ALPHAS = {
    ".*(overflow|overtopping|overloop|overslag).*|gekb|htkw|ht|hoogte|height": 0.95,
    "(dunes?|duin(en)?)(erosion|erosie|afslag)?|da": 0.9,
    ".*piping.*|stph|heave|uplift|opbarsten|sellmeijer|(backward|internal)erosion": 0.6,
    f"{_SIDE}(macro|slope)?(in)?stabilit(y|eit){_SIDE}(slope|talud)?|stbi|stbu|afschuiving": 0.3,
    "flowslides?|zettings?vloeiing(en)?(voorland)?|vlzv|liquefaction": 0.0,
}
_OTHERS = re.compile(".*(revetment|bekleding|kunstwerk|structure|closure|sluiting).*|gebu|bskw|zst")
_TOTALS = re.compile(
    "(sub)?totaa?le?.*|.*totaa?l|(dike|dijk)?(section|vak)|sum|som|comb(ined|inatie)?"
    "|gecombineerde?|all|alle|overall"
)
_SYNONYMS = {
    "overloop": "overflow",
    "overslag": "overtopping",
    "golfoverslag": "overtopping",
    "waveovertopping": "overtopping",
    "stph": "piping",
    "stbi": "stability",
    "stabiliteit": "stability",
    "macrostabiliteit": "stability",
    "stabilityinner": "stability",
    "duinafslag": "dune",
    "zettingsvloeiing": "flowslide",
    "microstabiliteit": "microstability",
    "bekleding": "revetment",
    "kunstwerk": "structure",
}


@lru_cache(maxsize=1024)
def mechanism_key(name: str) -> str:
    """The same for all spellings of one mechanism.

    >>> mechanism_key("STPH") == mechanism_key("Piping")
    True
    """
    key = fold(name) if re.search(r"[^\W\d]", name) else name
    return _SYNONYMS.get(key, key)


@lru_cache(maxsize=1024)
def _usual_alpha(name: str) -> float | None:
    return next((a for pattern, a in _ALPHAS.items() if re.fullmatch(pattern, fold(name))), None)


def assumed_alpha(name: str) -> float:
    """The influence coefficient of the load where the user gives none.

    >>> [assumed_alpha(name) for name in ("GEKB", "StabilityInner", "flow_slide", "beaver")]
    [0.95, 0.3, 0.0, 0.7]
    """
    alpha = _usual_alpha(name)
    return DEFAULT_ALPHA if alpha is None else alpha


def is_total(name: str) -> bool:
    """Whether the name stands for all of a section's mechanisms together."""
    return _usual_alpha(name) is None and _TOTALS.fullmatch(mechanism_key(name)) is not None


def is_known(name: str) -> bool:
    return _usual_alpha(name) is not None or is_total(name) or bool(_OTHERS.fullmatch(fold(name)))

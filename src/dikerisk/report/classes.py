"""The classes and colours of every map: one definition for QGIS, the sheets and the report."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

from dikerisk.language import number, one_in


@dataclass(frozen=True)
class Classes:
    """A class runs from above one edge up to and including the next; zero has none.

    Colours darken from class to class, so they read in greyscale and with any colour blindness.
    """

    edges: tuple[float, ...]
    colours: tuple[str, ...]
    units: dict[str, str]
    is_probability: bool = True

    def labels(self, language: str) -> list[str]:
        edges = [(one_in if self.is_probability else number)(x, language) for x in self.edges]
        to = "tot" if language == "nl" else "to"
        middle = (f"{low} {to} {high}" for low, high in pairwise(edges))
        return [f"≤ {edges[0]}", *middle, f"> {edges[-1]}"]


@dataclass(frozen=True)
class Differences(Classes):
    """Classes of a change, with edges that mirror around zero: blue falls and red rises."""

    def labels(self, language: str) -> list[str]:
        rising = tuple(edge for edge in self.edges if edge > 0)
        _, *sizes = Classes(rising, (), {}, self.is_probability).labels(language)
        lower, same, higher = _CHANGES[language]
        falls = [f"{lower}: {size}" for size in reversed(sizes)]
        return [*falls, same, *(f"{higher}: {size}" for size in sizes)]


_CHANGES = {
    "en": ("Lower", "Little or no change", "Higher"),
    "nl": ("Lager", "Weinig of geen verschil", "Hoger"),
}
_PER_YEAR = {"en": "per year", "nl": "per jaar"}
_DEATH = Classes(
    (1e-7, 1e-6, 1e-5, 1e-4, 1e-3),
    ("#fcf3c8", "#fadf9c", "#f5c277", "#dc512f", "#9c1535", "#46082f"),
    _PER_YEAR,
)

CLASSES = {
    "lir": _DEATH,
    "pr": _DEATH,
    "economic_risk": Classes(
        (10, 100, 1000, 10_000, 100_000),
        ("#f1e6f3", "#d6c3e3", "#b39bd0", "#8a66b5", "#623394", "#330a5c"),
        {"en": "euro per hectare per year", "nl": "euro per hectare per jaar"},
        is_probability=False,
    ),
    "fatality_risk": Classes(
        (1e-6, 1e-5, 1e-4, 1e-3, 1e-2),
        ("#fdeee6", "#fbc9bd", "#f594a0", "#dc5590", "#a01c7c", "#4d0a5e"),
        {"en": "deaths per hectare per year", "nl": "slachtoffers per hectare per jaar"},
    ),
    "flood_probability": Classes(
        (1e-5, 1e-4, 1 / 3000, 1e-3, 1e-2),
        ("#e0eefa", "#b9d7ee", "#8bbfe0", "#4d97ca", "#1f65aa", "#0a2f66"),
        _PER_YEAR,
    ),
    "sections": Classes(
        (1e-5, 1e-4, 1 / 3000, 1e-3),
        ("#cfe8df", "#e8c45a", "#e0712c", "#b3202f", "#46082f"),
        _PER_YEAR,
    ),
}

_CHANGE_COLOURS = ("#17508f", "#5a9bcb", "#bcdaeb", "#f3f1ea", "#f9cdb0", "#e07b5a", "#a31526")


def _differences(name: str, *sizes: float) -> Differences:
    edges = (*(-size for size in reversed(sizes)), *sizes)
    return Differences(edges, _CHANGE_COLOURS, CLASSES[name].units, CLASSES[name].is_probability)


#: For the rasters `NAME_difference.tif` of a comparison.
DIFFERENCES = {
    "lir": _differences("lir", 1e-7, 1e-6, 1e-5),
    "pr": _differences("pr", 1e-7, 1e-6, 1e-5),
    "economic_risk": _differences("economic_risk", 10, 100, 1000),
    "fatality_risk": _differences("fatality_risk", 1e-7, 1e-6, 1e-5),
    "flood_probability": _differences("flood_probability", 1e-5, 1e-4, 1e-3),
}

#: For ring parts. Light and dark alternate, so that neighbours differ in greyscale too.
PART_COLOURS = (
    "#f2d16b", "#6f9fd0", "#f5c3a0", "#3f7f6b", "#e3b5d3", "#c9603f",
    "#b9d98b", "#8a4f8f", "#bfe0f2", "#7a6a3a", "#8fd6c6", "#a83255",
)  # fmt: skip


def part_colour(number: int) -> str:
    """The colour of the part with this `number`, which counts from 1. Colours repeat after 12."""
    return PART_COLOURS[(number - 1) % len(PART_COLOURS)]

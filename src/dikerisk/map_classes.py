"""How a map's values fall into coloured classes: the same for QGIS, the sheets and the report."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

from dikerisk.language import Text, number, one_in

PER_YEAR = Text("per year", "per jaar")
NO_UNIT = Text("", "")
_CHANGES = (
    Text("Lower", "Lager"),
    Text("Little or no change", "Weinig of geen verschil"),
    Text("Higher", "Hoger"),
)
_CHANGE_COLOURS = ("#17508f", "#5a9bcb", "#bcdaeb", "#f3f1ea", "#f9cdb0", "#e07b5a", "#a31526")


@dataclass(frozen=True)
class Classes:
    """A class runs from above one edge up to and including the next; zero has none.

    Colours darken from class to class, so they read in greyscale and with any colour blindness.
    """

    edges: tuple[float, ...]
    colours: tuple[str, ...]
    unit: Text = NO_UNIT
    is_probability: bool = True

    def label(self, value: float, language: str) -> str:
        """One value in words, without its unit."""
        return (one_in if self.is_probability else number)(value, language)

    def labels(self, language: str) -> list[str]:
        edges = [self.label(edge, language) for edge in self.edges]
        to = Text("to", "tot").text(language)
        middle = (f"{low} {to} {high}" for low, high in pairwise(edges))
        return [f"≤ {edges[0]}", *middle, f"> {edges[-1]}"]


@dataclass(frozen=True)
class Categories(Classes):
    """Named classes, which a map holds as 1, 2, 3 and so on, from mild to severe."""

    names: tuple[Text, ...] = ()

    @classmethod
    def of(cls, *categories: tuple[Text, str]) -> Categories:
        """From a name and a colour for each."""
        names, colours = zip(*categories, strict=True)
        return cls(tuple(n + 0.5 for n in range(1, len(names))), colours, NO_UNIT, False, names)

    def label(self, value: float, language: str) -> str:
        return self.names[round(value) - 1].text(language) if value else "0"

    def labels(self, language: str) -> list[str]:
        return [name.text(language) for name in self.names]


@dataclass(frozen=True)
class Differences(Classes):
    """Classes of a change, with edges that mirror around zero: red is for the worse."""

    @classmethod
    def of(
        cls, classes: Classes, sizes: tuple[float, float, float], lower_is_worse: bool = False
    ) -> Differences:
        """For a map with these `classes`. A change up to the first size counts as none."""
        edges = (*(-size for size in reversed(sizes)), *sizes)
        kind = _Steps if isinstance(classes, Categories) else cls
        colours = _CHANGE_COLOURS[::-1] if lower_is_worse else _CHANGE_COLOURS
        return kind(edges, colours, classes.unit, classes.is_probability)

    def labels(self, language: str) -> list[str]:
        rising = tuple(edge for edge in self.edges if edge > 0)
        _, *sizes = Classes(rising, (), self.unit, self.is_probability).labels(language)
        lower, same, higher = (word.text(language) for word in _CHANGES)
        falls = [f"{lower}: {size}" for size in reversed(sizes)]
        return [*falls, same, *(f"{higher}: {size}" for size in sizes)]


@dataclass(frozen=True)
class _Steps(Differences):
    """A change between named classes, which is a whole number of them."""

    def labels(self, language: str) -> list[str]:
        sizes = (
            Text("1 class", "1 klasse"),
            Text("2 classes", "2 klassen"),
            Text("3 or more classes", "3 of meer klassen"),
        )
        milder = (size + Text(" milder", " milder") for size in reversed(sizes))
        stricter = (size + Text(" stricter", " strenger") for size in sizes)
        return [text.text(language) for text in (*milder, Text("Same", "Gelijk"), *stricter)]

"""What a sheet shows, apart from how it is drawn."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
import shapely

from dikerisk.grid import Raster
from dikerisk.language import Words
from dikerisk.notices import Notice
from dikerisk.report.atlas import Atlas, Picture
from dikerisk.report.base_map import BaseMap
from dikerisk.report.options import REPORT

Symbol = Literal[
    "area",
    "hatched",
    "thick",
    "line",
    "dashed",
    "dike",
    "ring",
    "zone",
    "breach",
    "structure",
    "left_out",
    "focus",
]


class Key(NamedTuple):
    """A row of the legend."""

    label: str
    symbol: Symbol = "area"
    colour: str = "#ffffff"


class Outline(NamedTuple):
    key: Key
    lines: Sequence[np.ndarray]


class Label(NamedTuple):
    text: str
    place: shapely.Point
    #: On the place itself, not beside it.
    centred: bool = False


@dataclass(frozen=True, eq=False)
class Sheet:
    #: Of its files.
    name: str
    title: str
    #: What the map means, in a few sentences.
    explanation: str
    #: The main figure, and what it is.
    finding: tuple[str, str]
    unit: str
    legend: Sequence[Key]
    picture: Picture | None = None
    #: The picture's classes that are also hatched.
    hatched: Sequence[int] = ()
    outlines: Sequence[Outline] = ()
    #: A colour for each of the atlas's sections.
    section_colours: Sequence[str] | None = None
    labels: Sequence[Label] = ()


@dataclass(frozen=True, eq=False)
class Series:
    """What the sheets of one set share."""

    atlas: Atlas
    say: Words
    paper: str
    subtitle: str
    source: str
    #: Date, price level and the like, for the foot of the sheet.
    facts: Sequence[str]
    background: Raster | None = None
    #: The warnings among these stand above the map.
    notices: Sequence[Notice] = ()
    #: The page that has them in full.
    page: str = REPORT
    base_map: BaseMap | None = None
    #: Whether one was wanted, and could not be fetched.
    lacks_base_map: bool = False
    #: The zone or site that the sheet is about: its name and its shape.
    focus: tuple[str, shapely.Geometry] | None = None

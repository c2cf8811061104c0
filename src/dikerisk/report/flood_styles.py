"""QGIS styles for the maps of one flood, in the colours of the risk maps."""

from __future__ import annotations

import math
from dataclasses import replace
from pathlib import Path

from dikerisk.grid import Grid
from dikerisk.language import pick
from dikerisk.report.classes import CLASSES
from dikerisk.report.styles import priced, raster_style, write_style

#: The risk map that lends its colours; the highest edge, per hectare for an amount; the units.
_CLASSES = {
    "damage": ("economic_risk", 1e7, "euro per cell", "euro per cel"),
    "fatalities": ("fatality_risk", 10, "deaths per cell", "slachtoffers per cel"),
    "mortality": ("lir", 0.1, "chance of death", "kans op overlijden"),
}


def write_flood_style(
    name: str, folder: Path, grid: Grid, price_level: str | None, language: str
) -> None:
    """Classes by power of ten. Those of amounts per cell follow the size of the cells."""
    like, highest, english, dutch = _CLASSES[name]
    if name != "mortality":
        highest *= grid.cell_area / 10_000
    top, count = round(math.log10(highest)), len(CLASSES[like].edges)
    edges = tuple(float(f"1e{power}") for power in range(top - count + 1, top + 1))
    classes = replace(CLASSES[like], edges=edges, is_probability=name == "mortality")
    unit = pick(language, english, dutch)
    unit = priced(unit, price_level if name == "damage" else None, language)
    write_style(raster_style(classes, language, unit), folder / f"{name}.qml")

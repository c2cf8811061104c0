"""The commented study file of a first import."""

from __future__ import annotations

import textwrap
from collections.abc import Mapping
from typing import Any

from dikerisk.inputs.downloads.edits import as_toml
from dikerisk.language import Text

_INTRODUCTION = Text(
    "Made by `dikerisk import`. Edit this file, floods.csv and breaches.gpkg as you like: "
    "importing again keeps your edits. Paths are relative to this file, so move this folder "
    "together with the flood maps. Keys behind a # are options.",
    "Gemaakt door `dikerisk import`. Bewerk dit bestand, floods.csv en breaches.gpkg naar wens: "
    "opnieuw importeren behoudt uw wijzigingen. Paden zijn relatief ten opzichte van dit bestand; "
    "verplaats deze map dus samen met de overstromingskaarten. Sleutels achter een # zijn opties.",
)
#: Each key with its comment, and the example that is shown where the import has no value.
_KEYS: dict[str, tuple[Text | None, Any]] = {
    "format": (None, 1),
    "name": (None, ""),
    "language": (Text("Of the report and the sheets.", "Van het rapport en de kaartbladen."), "nl"),
    "crs": (Text("For files that carry none.", "Voor bestanden zonder CRS."), "EPSG:28992"),
    "zones": (
        Text(
            "Polygons with an id, such as municipalities, to sum the results over.",
            "Vlakken met een id, zoals gemeenten, om de resultaten over op te tellen.",
        ),
        "municipalities.gpkg",
    ),
    "import_record": (
        Text(
            "What the import assumed and left out. Every run repeats that among its notices.",
            "Wat de import heeft aangenomen en weggelaten. Elke berekening meldt dat opnieuw.",
        ),
        "",
    ),
    "geometry.parts": (
        Text(
            "A point per breach location, with its yearly chance in the field probability.",
            "Een punt per breslocatie, met de kans per jaar in het veld probability.",
        ),
        "",
    ),
    "geometry.rings": (
        Text(
            "Polygons with an id. Without them, only land that a flood map reaches is studied.",
            "Vlakken met een id. Zonder dijkringen is alleen land onderzocht dat op een kaart "
            "onderloopt.",
        ),
        "rings.gpkg",
    ),
    "coverage.unmapped": (
        Text(
            "The lengths of dike that have a probability and no flood map.",
            "De stukken dijk die wel een kans hebben, maar geen overstromingskaart.",
        ),
        "unmapped.csv",
    ),
    "coverage.lengths": (
        Text(
            "Lines of all the ring's dikes. The sheets show which of them were studied.",
            "Lijnen van alle keringen van de dijkring. De kaarten tonen welke zijn onderzocht.",
        ),
        "lengths.gpkg",
    ),
    "coverage.complete": (
        Text(
            "Make this true only if the breaches stand for every length of the ring's dikes.",
            "Zet dit alleen op true als de bressen voor alle dijken van de dijkring staan.",
        ),
        True,
    ),
    "scenarios.relief": (
        Text(
            'With "none", several breaches can occur at once; with "weakest", only the first.',
            'Bij "none" kunnen meer bressen tegelijk optreden; bij "weakest" alleen de eerste.',
        ),
        "weakest",
    ),
    "floods.table": (Text("A row per flood map.", "Een rij per overstromingskaart."), ""),
    "floods.permanent_water": (
        Text(
            "Lakes and canals, as polygons or a raster. No risk is counted there.",
            "Meren en kanalen, als vlakken of raster. Daar wordt geen risico geteld.",
        ),
        "water.gpkg",
    ),
    "floods.damage_on_water": (
        Text(
            "Keeps the damage that the flood maps give there, so that totals stay as published.",
            "Behoudt de schade die de kaarten daar geven, zodat de totalen blijven zoals "
            "gepubliceerd.",
        ),
        True,
    ),
    "exposure.population": (
        Text(
            "A raster of people per cell, or polygons or points with a count.",
            "Een raster met inwoners per cel, of vlakken of punten met een aantal.",
        ),
        "population.tif",
    ),
    "exposure.land_use": (
        Text(
            "With damage.functions and damage.classes, for flood maps that come without damage.",
            "Met damage.functions en damage.classes, voor overstromingskaarten zonder schade.",
        ),
        "land_use.tif",
    ),
    "damage.functions": (None, "jrc-europe"),
    "damage.classes": (None, "lgn"),
    "damage.price_index": (Text("Multiplies all damage.", "Vermenigvuldigt alle schade."), 1.0),
    "damage.price_level": (
        Text("The year of the prices, for the outputs.", "Het prijspeil, voor de uitvoer."),
        "2011",
    ),
    "evacuation.fraction": (
        Text(
            "The share of people who have left when the flood comes.",
            "Het deel van de inwoners dat weg is als het water komt.",
        ),
        0.15,
    ),
    "hazard.depths": (
        Text(
            "A map of the yearly chance of more than each depth, in m.",
            "Een kaart van de kans per jaar op meer dan elke diepte, in m.",
        ),
        [0.2, 0.5, 2.0],
    ),
    "hazard.return_periods": (
        Text(
            "A map of the depth at each. Take out this whole table for the risk maps alone.",
            "Een dieptekaart bij elke terugkeertijd. Zonder deze hele tabel komen alleen de "
            "risicokaarten.",
        ),
        [100, 1000, 10_000, 100_000],
    ),
}


def study_text(values: Mapping[str, Any], language: str) -> str:
    """`values` are by dotted key."""

    def comment(text: Text | None) -> list[str]:
        return [f"# {line}" for line in textwrap.wrap(text.text(language), 96)] if text else []

    lines, last = [*comment(_INTRODUCTION), ""], ""
    for key, (text, example) in _KEYS.items():
        table, _, name = key.rpartition(".")
        if table != last:
            lines += ["", f"[{table}]"]
        line = f"{name} = {as_toml(values.get(key, example)).as_string()}"
        lines += [*comment(text), line if key in values else f"# {line}"]
        last = table
    return "\n".join(lines) + "\n"

"""Reads one flood map with its exposure, by the same rules as a study."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from dikerisk.consequences import MortalityTable
from dikerisk.inputs.consequences.assembly import Damage, read_damage, read_mortality
from dikerisk.inputs.consequences.object_sources import read_object_sources
from dikerisk.inputs.floods.table import Flood, add_named_bands
from dikerisk.inputs.options import OptionKeys
from dikerisk.inputs.reading import Reading
from dikerisk.inputs.scene.opening import FloodSources, open_scene
from dikerisk.inputs.schema.values import Input
from dikerisk.io.rasters.access import raster_files
from dikerisk.io.sources import Source
from dikerisk.io.vectors import is_vector, vector_files
from dikerisk.language import Text
from dikerisk.notices import Notice
from dikerisk.study import Scene

_IN_STUDY = {
    "permanent_water": "floods.permanent_water",
    "land_use": "exposure.land_use",
    "objects": "exposure.objects",
    "population": "exposure.population",
    "functions": "damage.functions",
    "max_damage": "damage.max_damage",
    "classes": "damage.classes",
    "no_damage": "damage.codes",
    "price_index": "damage.price_index",
    "price_level": "damage.price_level",
    "mortality": "mortality.function",
    "evacuation": "evacuation.fraction",
    "crs": "crs",
    "land_use_field": "exposure.land_use.columns.code",
    "population_field": "exposure.population.columns.population",
    "category_field": "exposure.objects.columns.category",
    "amount_field": "exposure.objects.columns.amount",
}
_FLOOD = ("depth", "velocity", "rise_rate")
_EXPOSURE = ("permanent_water", "land_use", "population")
#: A study has the flood's rasters in a table, so their keys exist only here.
OPTIONS = OptionKeys(_IN_STUDY | {name: f"floods.{name}" for name in _FLOOD})


@dataclass(frozen=True, eq=False)
class SingleFlood:
    scene: Scene
    damage: Damage
    price_index: float
    mortality: str | MortalityTable
    evacuated_fraction: float
    notices: tuple[Notice, ...]
    inputs: Mapping[str, Path]
    settings: Mapping[str, Any]


def read_single_flood(given: Mapping[str, Any], allow_network: bool) -> SingleFlood:
    """`given` has the arguments of `flood_consequences`. Raises one `InputError` for them all."""
    keys = OptionKeys(_IN_STUDY).as_keys({**given, "crs": given["crs"] or None})
    reading = Reading.of_keys(keys, ".", allow_network)
    inputs = {name: _input(reading, name, given[name]) for name in _FLOOD}
    inputs["permanent_water"] = reading.keys.floods.permanent_water
    inputs.update({name: value for name, value in reading.keys.exposure if name in _EXPOSURE})
    sources: dict[str, Source] = {}
    for name, value in inputs.items():
        if value is not None:
            with reading.attempt(key := OPTIONS.keys[name]):
                sources[name] = reading.source(key, value)
    damage = Damage()
    if given["land_use"] is not None or given["objects"] is not None:
        if given["functions"] is None and given["objects"] is None:
            remedy = Text(
                "Name a built-in set or a table, or leave the land use out",
                "Noem een ingebouwde set of een tabel, of laat het landgebruik weg",
            )
            reading.problem(
                "damage.functions",
                Text("Land use needs damage functions", "Landgebruik vraagt schadefuncties"),
                remedy,
            )
        damage = read_damage(reading, [Flood("", 1, {})])
    mortality = read_mortality(reading)
    exposure = {name: sources.get(name) for name in _EXPOSURE}
    if damage.functions is None or reading.has_fault("damage.classes", "damage.codes"):
        exposure["land_use"] = None
    objects = read_object_sources(reading, damage)
    if "depth" in sources and not reading.has_fault("crs"):
        depth = sources["depth"]
        if absent := [name for name in _FLOOD if given[name] is None]:
            add_named_bands(reading, [sources], absent)
        velocity, rise_rate = sources.get("velocity"), sources.get("rise_rate")
        with reading.attempt("floods.depth"):
            scene = open_scene(
                floods=[FloodSources(depth.label, depth, velocity, rise_rate)],
                rings=None,
                default_crs=reading.crs,
                worst_case=None,
                categories=damage.land_categories,
                classes=damage.classes,
                classes_label=damage.classes_label,
                findings=reading.findings,
                allow_network=allow_network,
                mortality=mortality,
                objects=objects,
                **exposure,
            )
    reading.findings.raise_problems()
    for source in (*sources.values(), *(objects.sources if objects else ())):
        if source.path is not None:
            reading.record(vector_files(source) if is_vector(source) else raster_files(source))
    settings = reading.keys.model_dump(mode="json", exclude_none=True)
    flood = {name: value.model_dump() for name in _FLOOD if (value := inputs[name])}
    return SingleFlood(
        scene,
        damage,
        reading.keys.damage.price_index,
        mortality,
        reading.keys.evacuation.fraction or 0.0,
        tuple(reading.findings.notices),
        reading.input_files(),
        {
            **{key: settings.get(key) for key in ("crs", "exposure", "damage", "mortality")},
            "floods": flood | settings["floods"],
        },
    )


def _input(reading: Reading, name: str, value: Any) -> Input | None:
    if value is None and name != "depth":
        return None
    try:
        return Input.model_validate(value)
    except ValueError:
        reading.problem(
            OPTIONS.keys[name],
            Text("This is no raster", "Dit is geen raster"),
            Text("Give a raster's path", "Geef het pad van een raster"),
        )
        return None

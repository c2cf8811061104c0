"""Reads one flood map with its exposure, by the same rules as a study."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from dikerisk.consequences import MortalityTable
from dikerisk.errors import InputError
from dikerisk.inputs.consequences.assembly import Damage, read_damage, read_mortality
from dikerisk.inputs.floods.table import Flood
from dikerisk.inputs.reading import Reading
from dikerisk.inputs.scene.opening import FloodSources, open_scene
from dikerisk.inputs.schema.values import Input
from dikerisk.io.rasters.access import raster_files
from dikerisk.io.sources import Source
from dikerisk.io.vectors import is_vector, vector_files
from dikerisk.notices import Notice
from dikerisk.study import Scene

#: The arguments that a study has too, with their key in it.
_STUDY_KEYS = {
    "permanent_water": "floods.permanent_water",
    "land_use": "exposure.land_use",
    "population": "exposure.population",
    "functions": "damage.functions",
    "max_damage": "damage.max_damage",
    "classes": "damage.classes",
    "no_damage": "damage.codes",
    "price_index": "damage.price_index",
    "price_level": "damage.price_level",
    "mortality": "mortality.function",
    "evacuation": "evacuation.fraction",
}
_FLOOD = ("depth", "velocity", "rise_rate")
_EXPOSURE = ("permanent_water", "land_use", "population")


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
    keys: dict[str, Any] = {"crs": given["crs"]} if given["crs"] else {}
    for name, key in _STUDY_KEYS.items():
        if given[name] is not None:
            table, entry = key.split(".")
            keys.setdefault(table, {})[entry] = given[name]
    reading = Reading.of_keys(keys, ".", allow_network)
    inputs = {name: _input(reading, name, given[name]) for name in _FLOOD}
    inputs["permanent_water"] = reading.keys.floods.permanent_water
    inputs.update(reading.keys.exposure)
    sources: dict[str, Source] = {}
    for name, value in inputs.items():
        if value is not None:
            with reading.attempt(name):
                sources[name] = reading.source(_option(name), value)
    damage = Damage()
    if given["land_use"] is not None:
        if given["functions"] is None:
            remedy = "Name a built-in set or a table, or leave the land use out"
            reading.problem("damage.functions", "Land use needs damage functions", remedy)
        damage = read_damage(reading, [Flood("", 1, {})])
    mortality = read_mortality(reading)
    exposure = {name: sources.get(name) for name in _EXPOSURE}
    if damage.functions is None or reading.has_fault("damage.classes", "damage.codes"):
        exposure["land_use"] = None
    if "depth" in sources and not reading.has_fault("crs"):
        depth = sources["depth"]
        velocity, rise_rate = sources.get("velocity"), sources.get("rise_rate")
        with reading.attempt("depth"):
            scene = open_scene(
                floods=[FloodSources(depth.label, depth, velocity, rise_rate)],
                rings=None,
                default_crs=reading.crs,
                worst_case=None,
                categories=damage.functions.categories if damage.functions else (),
                classes=damage.classes,
                classes_label=damage.classes_label,
                findings=reading.findings,
                allow_network=allow_network,
                **exposure,
            )
    reading.findings.raise_problems()
    for source in sources.values():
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
        reading.inputs,
        {
            **{key: settings.get(key) for key in ("crs", "exposure", "damage", "mortality")},
            "floods": flood | settings["floods"],
        },
    )


@contextmanager
def problems_as_options() -> Iterator[None]:
    """There is no study file here, so problems name the options instead of its keys."""
    try:
        yield
    except InputError as error:
        raise InputError(
            replace(
                problem,
                file="" if problem.file == "study" else problem.file,
                place=_reworded(problem.place),
                cause=_reworded(problem.cause),
                remedy=_reworded(problem.remedy),
            )
            for problem in error.problems
        ) from None


def notice_as_options(notice: Notice) -> Notice:
    return Notice(notice.code, _reworded(notice), _reworded(notice.dutch))


def _input(reading: Reading, name: str, value: Any) -> Input | None:
    if value is None and name != "depth":
        return None
    try:
        return Input.model_validate(value)
    except ValueError:
        reading.problem(_option(name), "This is no raster", "Give a raster's path")
        return None


def _option(name: str) -> str:
    return "--" + name.replace("_", "-")


def _reworded(text: str) -> str:
    for name, key in _STUDY_KEYS.items():
        text = text.replace(key, _option(name))
    return text

"""From a study's keys to its scene."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from dikerisk.consequences import MortalityTable
from dikerisk.inputs.consequences.assembly import Damage
from dikerisk.inputs.consequences.object_sources import read_object_sources
from dikerisk.inputs.dikes.systems import Systems
from dikerisk.inputs.floods.table import Flood
from dikerisk.inputs.reading import Reading
from dikerisk.inputs.scene.opening import FloodSources, open_scene
from dikerisk.io.rasters.access import raster_files
from dikerisk.io.sources import Source
from dikerisk.io.tables.table import check_choices
from dikerisk.io.vectors import is_vector, vector_files
from dikerisk.io.vectors.formats import is_point_table
from dikerisk.io.vectors.layers import COORDINATES
from dikerisk.language import Text
from dikerisk.study import Scene

#: The keys that name one raster or layer for the scene, with the fields that it may have.
_MAPS = {
    "floods.worst_case": (),
    "floods.permanent_water": (),
    "exposure.land_use": ("code",),
    "exposure.population": ("population",),
}


def read_scene(
    reading: Reading,
    systems: Systems,
    floods: Sequence[Flood],
    damage: Damage,
    mortality: str | MortalityTable,
) -> Scene | None:
    """None only where a problem has been reported."""
    maps = {key.partition(".")[2]: _map_source(reading, key) for key in _MAPS}
    if damage.functions is None or reading.has_fault("damage.classes", "damage.codes"):
        maps["land_use"] = None
    objects = read_object_sources(reading, damage)
    if systems.rings is None or not floods or reading.has_fault("crs"):
        return None
    parts = {} if systems.parts is None else {p.id: p for p in systems.parts.itertuples()}
    sources = [
        FloodSources(
            label=flood.label,
            depth=flood.rasters["depth"],
            velocity=flood.rasters.get("velocity"),
            rise_rate=flood.rasters.get("rise_rate"),
            damage=flood.rasters.get("damage"),
            arrival_time=flood.rasters.get("arrival_time"),
            place=parts[flood.part].geometry if flood.part in parts else None,
            part=flood.part,
            return_period=flood.return_period,
            damage_on_water=bool(reading.keys.floods.damage_on_water),
        )
        for flood in floods
    ]
    with reading.attempt("floods"):
        scene = open_scene(
            floods=sources,
            rings=systems.rings,
            default_crs=reading.crs,
            categories=damage.land_categories,
            classes=damage.classes,
            classes_label=damage.classes_label,
            findings=reading.findings,
            allow_network=reading.allow_network,
            mortality=mortality,
            objects=objects,
            **maps,
        )
        supplied = (s for flood in floods if not flood.screening for s in flood.rasters.values())
        for source in (*supplied, *maps.values(), *(objects.sources if objects else ())):
            if source is not None and source.path is not None:
                reading.record(vector_files(source) if is_vector(source) else raster_files(source))
        return scene
    return None


def _map_source(reading: Reading, key: str) -> Source | None:
    table, name = key.split(".")
    if (given := getattr(getattr(reading.keys, table), name)) is None:
        return None
    with reading.attempt(key):
        source = reading.source(key, given)
        # The unit is the raster reader's to judge.
        coordinates = COORDINATES if is_point_table(source) else ()
        check_choices(replace(source, unit=None), (*_MAPS[key], *coordinates))
        if source.where and not is_vector(source):
            raise source.error(
                Text("A raster has no rows to select", "Een raster heeft geen rijen om te kiezen"),
                Text("Leave `where` out", "Laat `where` weg"),
                key,
            )
        return source
    return None

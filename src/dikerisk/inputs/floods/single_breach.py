"""Reads the options of the command `flood`, by the same rules as a study's `floods.terrain`."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from geopandas import GeoSeries

from dikerisk.geo.outlines import enclosed
from dikerisk.geo.projections import metric_crs
from dikerisk.inputs.floods.ground import Land, TerrainFile, placed, read_land
from dikerisk.inputs.floods.inlets import Inlet, find_inlet
from dikerisk.inputs.floods.terrain_inputs import (
    KEY,
    Event,
    read_event,
    read_outer_water,
    read_terrain,
)
from dikerisk.inputs.options import OptionKeys
from dikerisk.inputs.reading import Reading
from dikerisk.inputs.scene.features import require_polygons
from dikerisk.io.findings import Findings
from dikerisk.io.vectors import read_vector, vector_files
from dikerisk.io.vectors.crs import datum_notices
from dikerisk.language import Text, dutch_number
from dikerisk.notices import Notice

_WATER, _RING = f"{KEY}.hydrographs.outer", "geometry.rings"
OPTIONS = OptionKeys(
    {
        "terrain": KEY,
        **{name: f"{KEY}.{name}" for name in ("sill", "width", "critical_velocity", "time_step")},
        "inner_dikes": f"{KEY}.inner_dikes",
        "crest_field": f"{KEY}.inner_dikes.columns.crest_level",
        **{name: f"{_WATER}.{name}" for name in ("shape", "hours", "base", "tide", "breach_hour")},
        **{f"river_{name}": f"{_WATER}.river.{name}" for name in ("width", "bed", "slope")},
        "chezy": f"{_WATER}.river.chezy",
        "hydrograph": f"{_WATER}.table",
        "ring": _RING,
        "crs": "crs",
    }
)
#: In m: rings this much further from the breach than the nearest are not meant.
_TIE = 25.0


@dataclass(frozen=True, eq=False)
class SingleBreach:
    land: Land
    event: Event
    notices: list[Notice]
    inputs: Mapping[str, Path]
    settings: Mapping[str, Any]


def read_breach(given: Mapping[str, Any], allow_network: bool) -> SingleBreach:
    """`given` has the options by name, None if absent. Raises one `InputError` for them all."""
    shape = given["shape"] or (None if given["hydrograph"] else "constant")
    with OPTIONS.in_errors():
        reading = Reading.of_keys(OPTIONS.as_keys({**given, "shape": shape}), ".", allow_network)
        findings, level, keys = reading.findings, given["level"], reading.keys.floods.terrain
        _check_options(reading, given)
        water = read_outer_water(reading, _WATER, keys.hydrographs["outer"]) if keys else None
        terrain, dikes = read_terrain(reading)
        with findings.collecting():
            rings = _read_rings(reading, terrain)
            if terrain and keys and not reading.has_fault("--at"):
                at = GeoSeries([shapely.Point(given["at"])], crs=terrain.band.crs)
                point = placed(at, terrain.grid)[0] or at[0]
                ring = None if rings is None else _nearest(reading, rings, terrain, point)
                land = read_land(terrain, ring, dikes, findings)
                inlet = find_inlet(land, point, keys.sill, "--at")
        findings.raise_problems()
        assert water is not None
        event = read_event(reading, water, level, inlet)
    _check_inlet(land, inlet, event.breach.sill, findings)
    settings = {name: value for name, value in given.items() if value is not None}
    return SingleBreach(land, event, findings.notices, reading.input_files(), settings)


def _check_options(reading: Reading, given: Mapping[str, Any]) -> None:
    for name in ("level", "hours") if given["hydrograph"] is None else ():
        if given[name] is None:
            reading.problem(
                f"--{name}",
                Text("The option is missing", "De optie ontbreekt"),
                Text("Give it, or give --hydrograph", "Geef deze op, of geef --hydrograph op"),
            )
    for name in ("level", "at"):
        if given[name] is not None and not np.isfinite(given[name]).all():
            reading.problem(
                f"--{name}",
                Text("This is not a number", "Dit is geen getal"),
                Text("Write it like 2.5", "Schrijf het als 2.5"),
            )
    if given["crest_field"] and not given["inner_dikes"]:
        reading.problem(
            "--crest-field",
            Text("There are no inner dikes", "Er zijn geen binnendijken"),
            Text("Give --inner-dikes too", "Geef ook --inner-dikes op"),
        )


def _read_rings(reading: Reading, terrain: TerrainFile | None) -> GeoSeries | None:
    if (given := reading.keys.geometry.rings) is None:
        return None
    source = reading.source(_RING, given)
    layer = read_vector(source, reading.crs, reading.findings)
    reading.record(vector_files(source))
    if terrain:
        inputs = [(source.label, layer.crs)]
        reading.findings.notices += datum_notices(inputs, terrain.grid.crs, _RING)
    if (shapely.get_dimensions(layer.geometry.to_numpy()) == 1).all():
        lines = layer.geometry.to_crs(metric_crs(layer.geometry))
        if (area := enclosed(lines.to_numpy())) is not None:
            return GeoSeries(shapely.get_parts(area), crs=lines.crs)
    require_polygons(layer, source)
    return layer.geometry


def _nearest(
    reading: Reading, rings: GeoSeries, terrain: TerrainFile, point: shapely.Point
) -> shapely.Geometry:
    shapes = placed(rings, terrain.grid)
    distances = np.nan_to_num(shapely.distance(shapes, point), nan=math.inf)
    near = np.flatnonzero(distances < distances.min() + _TIE)
    if len(near) != 1:
        cause = (
            Text("The breach lies at several polygons", "De bres ligt bij meerdere vlakken")
            if len(near)
            else Text("It is far from the terrain", "De laag ligt ver van het terrein")
        )
        reading.problem(
            _RING,
            cause,
            Text(
                "Give a layer with only the ring that floods",
                "Geef een laag met alleen de dijkring die overstroomt",
            ),
        )
        reading.findings.raise_problems()
    return shapes[near[0]]


def _check_inlet(land: Land, inlet: Inlet, sill: float, findings: Findings) -> None:
    at, ground = f"({inlet.x:.0f}, {inlet.y:.0f})", dutch_number(inlet.ground, ".2f")
    if inlet.moved > 1.5 * max(land.cell_size):
        findings.notice(
            "inlet-moved",
            f"The water enters at the foot of the dike, {inlet.moved:.0f} m from the given point.",
            f"Het water komt binnen aan de teen van de dijk, op {inlet.moved:.0f} m van het "
            "opgegeven punt.",
        )
    if land.ring is None:
        findings.notice(
            "no-ring",
            f"No ring is given, so the land is whatever water can reach from {at}. If the map "
            "shows the river flooded, move the point to the land side or give --ring.",
            f"Er is geen dijkring opgegeven; het land is alles wat het water vanaf {at} bereikt. "
            "Toont de kaart de rivier als overstroomd, verplaats het punt dan naar de landzijde "
            "of geef --ring op.",
        )
    if inlet.ground > sill + 0.5:
        findings.notice(
            "ground-above-sill",
            f"The ground behind the breach, at {inlet.ground:.2f} m, is well above the sill. It is "
            "not washed away, and holds the inflow back.",
            f"Het maaiveld achter de bres, op {ground} m, ligt ruim boven de drempel. Het spoelt "
            "niet weg en remt de instroming.",
        )

"""Reads the options of the command `flood`, by the same rules as a study's `floods.terrain`."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from geopandas import GeoSeries

from dikerisk.errors import InputError
from dikerisk.flooding import FloodMaps
from dikerisk.inputs.floods.ground import Land, TerrainFile, placed, read_land
from dikerisk.inputs.floods.inlets import Inlet, find_inlet
from dikerisk.inputs.floods.screening_files import LIMITS, figures, review
from dikerisk.inputs.floods.terrain_inputs import (
    KEY,
    Event,
    read_event,
    read_outer_water,
    read_terrain,
)
from dikerisk.inputs.reading import Reading
from dikerisk.inputs.scene.features import require_polygons
from dikerisk.inputs.schema.values import Input
from dikerisk.io.checksums import checksum
from dikerisk.io.findings import Findings
from dikerisk.io.results.summary import notice_entries
from dikerisk.io.vectors import read_vector, vector_files
from dikerisk.language import dutch_number
from dikerisk.version import FORMAT, __version__

_WATER = f"{KEY}.hydrographs.outer"
#: The key in a study of each option that has one.
_STUDY_KEYS = {
    **{name: f"{_WATER}.{name}" for name in ("shape", "hours", "base", "tide", "breach_hour")},
    **{f"river_{name}": f"{_WATER}.river.{name}" for name in ("width", "bed", "slope")},
    "chezy": f"{_WATER}.river.chezy",
    "hydrograph": f"{_WATER}.table",
    **{name: f"{KEY}.{name}" for name in ("sill", "width", "critical_velocity", "time_step")},
    "inner_dikes": f"{KEY}.inner_dikes",
    "terrain": f"{KEY}.path",
    "crs": "crs",
}
#: In m: rings this much further from the breach than the nearest are not meant.
_TIE = 25.0


@dataclass(frozen=True, eq=False)
class SingleBreach:
    land: Land
    event: Event
    findings: Findings
    inputs: Mapping[str, Path]
    settings: Mapping[str, Any]


def read_breach(given: Mapping[str, Any], allow_network: bool) -> SingleBreach:
    """`given` has the options by name, None if absent. Raises one `InputError` for them all."""
    with _problems_as_options():
        reading = Reading.of_keys(_as_keys(given), ".", allow_network)
        findings, level, keys = reading.findings, given["level"], reading.keys.floods.terrain
        _check_options(reading, given)
        water = read_outer_water(reading, _WATER, keys.hydrographs["outer"]) if keys else None
        terrain, dikes = read_terrain(reading)
        with findings.collecting():
            rings = _read_rings(reading, given["ring"])
            if terrain and keys and not reading.has_fault("--at"):
                at = GeoSeries([shapely.Point(given["at"])], crs=terrain.band.crs)
                point = placed(at, terrain.grid)[0] or at[0]
                ring = None if rings is None else _nearest(reading, rings, terrain, point)
                land = read_land(terrain, ring, dikes, findings)
                inlet = find_inlet(land, point, keys.sill, "--at")
        findings.raise_problems()
        assert water is not None
        event = read_event(reading, water, level, inlet)
    _tell_of_inlet(land, inlet, event.breach.sill, findings)
    settings = {name: value for name, value in given.items() if value is not None}
    return SingleBreach(land, event, findings, reading.inputs, settings)


def summary(single: SingleBreach, maps: FloodMaps, language: str) -> dict[str, Any]:
    found, grid, inlet = figures(maps, single.land), single.land.grid, single.event.inlet
    findings = Findings(notices=[LIMITS, *single.findings.notices])
    review({"": found["totals"]}, findings)
    return {
        "format": FORMAT,
        "command": "flood",
        "version": __version__,
        "created": datetime.now(UTC).isoformat(timespec="seconds"),
        "language": language,
        **found,
        "inlet": {
            "x": inlet.x,
            "y": inlet.y,
            "ground": inlet.ground,
            "sill": single.event.breach.sill,
        },
        "grid": {
            "crs": grid.crs.to_string(),
            "cell_size": list(single.land.cell_size),
            "bounds": list(grid.bounds),
            "width": grid.width,
            "height": grid.height,
        },
        **notice_entries(findings.notices),
        "settings": dict(single.settings),
        "inputs": [checksum(name, path) for name, path in single.inputs.items()],
    }


def _as_keys(given: Mapping[str, Any]) -> dict[str, Any]:
    values = dict(given)
    if given["hydrograph"] is None:
        values["shape"] = given["shape"] or "constant"
    if given["inner_dikes"] and given["crest_field"]:
        columns = {"crest_level": given["crest_field"]}
        values["inner_dikes"] = {"path": given["inner_dikes"], "columns": columns}
    keys: dict[str, Any] = {}
    for name, key in _STUDY_KEYS.items():
        if values[name] is not None:
            *tables, last = key.split(".")
            holder = keys
            for table in tables:
                holder = holder.setdefault(table, {})
            holder[last] = values[name]
    return keys


def _check_options(reading: Reading, given: Mapping[str, Any]) -> None:
    for name in ("level", "hours") if given["hydrograph"] is None else ():
        if given[name] is None:
            reading.problem(f"--{name}", "The option is missing", "Give it, or give --hydrograph")
    for name in ("level", "at"):
        if given[name] is not None and not np.isfinite(given[name]).all():
            reading.problem(f"--{name}", "This is not a number", "Write it like 2.5")
    if given["crest_field"] and not given["inner_dikes"]:
        reading.problem("--crest-field", "There are no inner dikes", "Give --inner-dikes too")


def _read_rings(reading: Reading, path: str | None) -> GeoSeries | None:
    if not path:
        return None
    source = reading.source("--ring", Input(path=path))
    layer = read_vector(source, reading.crs, reading.findings)
    require_polygons(layer, source)
    reading.record(vector_files(source))
    return layer.geometry


def _nearest(
    reading: Reading, rings: GeoSeries, terrain: TerrainFile, point: shapely.Point
) -> shapely.Geometry:
    shapes = placed(rings, terrain.grid)
    distances = np.nan_to_num(shapely.distance(shapes, point), nan=math.inf)
    near = np.flatnonzero(distances < distances.min() + _TIE)
    if len(near) != 1:
        cause = "The breach lies at several polygons" if len(near) else "It is far from the terrain"
        reading.problem("--ring", cause, "Give a layer with only the ring that floods")
        reading.findings.raise_problems()
    return shapes[near[0]]


def _tell_of_inlet(land: Land, inlet: Inlet, sill: float, findings: Findings) -> None:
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


@contextmanager
def _problems_as_options() -> Iterator[None]:
    """There is no study file here, so problems name the options instead of its keys."""
    options = {key: "--" + name.replace("_", "-") for name, key in _STUDY_KEYS.items()}
    options[KEY], options[_WATER], options[f"{_WATER}.river"] = "--terrain", "", "--river-bed"
    try:
        yield
    except InputError as error:
        raise InputError(
            replace(
                problem,
                file="" if problem.file == "study" else problem.file,
                place=options.get(problem.place, problem.place),
                remedy=_remedy(problem.cause, problem.remedy),
            )
            for problem in error.problems
        ) from None


def _remedy(cause: str, in_study: str) -> str:
    if "crs = " in in_study:
        return "Give the file its CRS, or add an option such as --crs EPSG:28992"
    if "no column crest_level" in cause:
        return "Name the field that holds the crest's level with --crest-field"
    if "no column" in cause:
        return "Give the hydrograph the columns hours and water_level"
    return in_study

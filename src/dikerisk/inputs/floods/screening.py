"""Flood maps from the terrain, for the parts of a study that have none."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from geopandas import GeoDataFrame

from dikerisk.flooding import compartments
from dikerisk.grid import Raster
from dikerisk.inputs.dikes.assembly import Defences
from dikerisk.inputs.dikes.links import among, link
from dikerisk.inputs.dikes.systems import Systems
from dikerisk.inputs.floods.ground import Land, TerrainFile, placed, read_land
from dikerisk.inputs.floods.inlets import find_inlet
from dikerisk.inputs.floods.screening_cache import cached, fingerprint
from dikerisk.inputs.floods.screening_checks import check_assumptions, check_floods
from dikerisk.inputs.floods.screening_files import figures, write_maps
from dikerisk.inputs.floods.table import Flood
from dikerisk.inputs.floods.terrain_inputs import (
    KEY,
    Event,
    OuterWater,
    read_event,
    read_fields,
    read_outer_water,
    read_terrain,
)
from dikerisk.inputs.reading import Reading
from dikerisk.inputs.schema.floods import HydrographKeys, TerrainKeys
from dikerisk.io.findings import quoted, suggestion
from dikerisk.io.sources import Source
from dikerisk.io.vectors.crs import datum_notices
from dikerisk.language import Text
from dikerisk.notices import listing
from dikerisk.progress import Progress
from dikerisk.reliability.loads import u_of_return_period

RETURN_PERIODS = (100.0, 1000.0, 10_000.0)
_RASTERS = ("depth", "velocity", "rise_rate")
#: A little water all over the ring, so that a check looks at the exposure there.
_STAND_IN = np.float32(0.1)


@dataclass(frozen=True, eq=False)
class RingPlan:
    """The floods to make on one ring's land, by part and return period."""

    land: Land
    events: dict[tuple[str, float], Event] = field(default_factory=dict)


def plan_floods(
    reading: Reading, defences: Defences, systems: Systems, mapped: set[str]
) -> list[RingPlan]:
    """Reads and checks all input for the parts that are not `mapped`, and computes no flood."""
    keys, findings = reading.keys.floods.terrain, reading.findings
    assert keys is not None
    terrain, dikes = read_terrain(reading)
    waters, points = _outer_waters(reading, keys, defences), _breach_points(reading, keys, defences)
    rings, parts, sections = systems.rings, systems.parts, defences.sections
    if terrain is None or rings is None or parts is None or sections is None:
        return []
    parts = parts[~among(parts["id"], mapped) & parts.geometry.notna()]
    if len(parts) and reading.lacks("geometry.rings"):
        reading.problem(
            "geometry.rings",
            Text(
                "Flood maps from the terrain need the outline of the ring, to keep the water in",
                "Overstromingskaarten uit het terrein vragen de grens van de dijkring, om het "
                "water binnen te houden",
            ),
            Text(
                "Add geometry.rings, or give part {} a row in floods.table",
                "Voeg geometry.rings toe, of geef ringdeel {} een rij in floods.table",
            ).format(listing(parts["id"])),
        )
        return []
    periods = sorted(set(keys.return_periods or RETURN_PERIODS))
    plans, used, unloaded = [], {}, []
    for name, ring in zip(rings["id"], placed(rings.geometry, terrain.grid), strict=True):
        if (members := parts[parts["ring"] == name]).empty:
            continue
        with reading.attempt(KEY):
            if ring is None:
                raise terrain.source.error(
                    Text("It lies far from ring {}", "Het ligt ver van dijkring {}").format(name),
                    Text("Check its CRS", "Controleer het CRS"),
                )
            plans.append(plan := RingPlan(read_land(terrain, ring, dikes, findings, name)))
            for part, shape in zip(
                members["id"], placed(members.geometry, terrain.grid), strict=True
            ):
                point = _breach_point(part, shape, ring, points, terrain)
                load = _nearest_load(sections[sections["part"] == part], point, terrain)
                with reading.attempt(KEY):
                    inlet = find_inlet(
                        plan.land, point, keys.sill, Text("part {}", "ringdeel {}").format(part)
                    )
                    if load is None:
                        unloaded.append(part)
                    elif load in defences.loads.by_name and (water := waters.get(load)):
                        used[part] = water
                        peaks = defences.loads.by_name[load].level(u_of_return_period(periods))
                        for years, peak in zip(periods, peaks.tolist(), strict=True):
                            plan.events[part, years] = read_event(reading, water, peak, inlet)
    if unloaded and not reading.has_fault("loads", "geometry.sections"):
        reading.problem(
            KEY,
            Text(
                "A flood map from the terrain needs water levels, and part {} has no load",
                "Een overstromingskaart uit het terrein vraagt waterstanden, en ringdeel "
                "{} heeft geen belasting",
            ).format(listing(unloaded)),
            Text(
                "Describe one under [loads.NAME]; with several, name it in the sections' `load`",
                "Beschrijf er een onder [loads.NAME]; noem bij meerdere de juiste in het "
                "veld `load` van de vakken",
            ),
        )
    given = set() if points is None else set(points["id"])
    given |= set(parts["id"][parts.geom_type == "Point"])
    if used or parts.empty:
        with findings.about(KEY):
            check_assumptions(keys, used, periods, given, findings)
    return plans


def stand_in_floods(reading: Reading, plans: Sequence[RingPlan]) -> list[Flood]:
    """Rasters with the place and cells of the maps to come, for checking the other input."""
    floods = []
    for plan in plans:
        grid = plan.land.grid
        values = np.where(np.isnan(plan.land.ground), np.float32(0), _STAND_IN)
        source = Source(plan.land.label, data=Raster(values, grid.transform, grid.crs))
        floods += [Flood(*key, dict.fromkeys(_used(reading), source), True) for key in plan.events]
    return floods


def make_floods(reading: Reading, plans: Sequence[RingPlan], progress: Progress) -> list[Flood]:
    """Computes the maps that are not in the cache."""
    floods: list[Flood] = []
    totals, count = {}, sum(len(plan.events) for plan in plans)
    for plan in plans:
        land = plan.land
        ground = fingerprint(land.ground, land.grid.transform[:6], land.grid.crs.to_wkt())
        hollows = cache(partial(compartments, land.ground, land.cell_size))
        for (part, years), event in plan.events.items():
            progress("flooding", len(floods), count)
            outer = event.outer.hours, event.outer.levels
            breach = event.inlet.cell, event.breach, event.river, event.time_step
            folder, found = cached(
                fingerprint(ground, *outer, *breach), partial(_make, event, land, hollows)
            )
            rasters = {
                name: Source(f"{part}, 1/{years:.10g} (screening {name})", folder / f"{name}.tif")
                for name in _used(reading)
            }
            floods.append(Flood(part, years, rasters, screening=True))
            totals[floods[-1].label] = found["totals"]
    check_floods(totals, reading.findings)
    return floods


def _used(reading: Reading) -> tuple[str, ...]:
    return (*_RASTERS, "arrival_time") if reading.keys.hazard else _RASTERS


def _make(event: Event, land: Land, hollows: Any, folder: Path) -> dict[str, Any]:
    maps = event.flood(hollows())
    write_maps(maps, land, folder)
    return figures(maps, land)


def _outer_waters(
    reading: Reading, keys: TerrainKeys, defences: Defences
) -> dict[str, OuterWater | None]:
    """By load. A hydrograph under a load's own name goes before that of its driver."""
    drivers = defences.loads.drivers
    known = list(dict.fromkeys([*drivers.values(), *drivers]))
    given = {name.casefold(): name for name in keys.hydrographs}
    for name in keys.hydrographs if not reading.has_fault("loads") else ():
        if name.casefold() not in map(str.casefold, known):
            reading.problem(
                f"{KEY}.hydrographs.{name}",
                Text(
                    "There is no driver or load {}", "Er is geen belastingbron of belasting {}"
                ).format(quoted(name)),
                suggestion(name, known)
                + Text(
                    "Use one of those under [loads]: {}", "Gebruik er een van onder [loads]: {}"
                ).format(listing(known)),
            )

    @cache
    def water(name: str) -> OuterWater | None:
        own = keys.hydrographs.get(name, HydrographKeys())
        return read_outer_water(reading, f"{KEY}.hydrographs.{name}", own, name)

    return {
        load: water(given.get(load.casefold()) or given.get(driver.casefold(), driver))
        for load, driver in drivers.items()
    }


def _breach_points(reading: Reading, keys: TerrainKeys, defences: Defences) -> GeoDataFrame | None:
    key, names = f"{KEY}.breaches", ("part", "id", "name")
    if keys.breaches is None or defences.parts is None:
        return None
    with reading.attempt(key):
        layer, fields = read_fields(reading, key, keys.breaches, names)
        ids = link(fields, fields.require(names)[0], defences.parts.ids, "part").ids
        if (unfit := shapely.get_num_coordinates(layer.geometry.to_numpy()) != 1).any():
            fields.problem(
                unfit,
                Text("A breach must be one point", "Een bres moet één punt zijn"),
                Text("Convert it, or leave it out", "Zet het object om, of laat het weg"),
            )
        points = GeoDataFrame({"id": ids}, geometry=layer.geometry)
        if (twice := points["id"].duplicated(keep=False).to_numpy() & (ids != "")).any():
            fields.problem(
                twice,
                Text(
                    "A part has several breaches (duplicate)",
                    "Een ringdeel heeft meerdere bressen (dubbel)",
                ),
                Text("Keep one per part", "Houd er één per ringdeel"),
            )
        inputs = [(fields.source.label, layer.crs)]
        reading.findings.notices += datum_notices(inputs, defences.parts.shapes.crs)
        return points[~unfit]
    return None


def _breach_point(
    part: str,
    shape: shapely.Geometry,
    ring: shapely.Geometry,
    points: GeoDataFrame | None,
    terrain: TerrainFile,
) -> shapely.Point:
    """The user's point, or else the middle of the part's stretch of dike."""
    if points is not None and not (own := points[points["id"] == part]).empty:
        shape = placed(own.geometry, terrain.grid)[0] or shape
    if shapely.get_dimensions(shape) == 2:
        stretch = ring.boundary.intersection(shape.buffer(terrain.grid.transform.a))
        if not stretch.length:
            return shapely.get_point(shapely.shortest_line(ring.boundary, shape.centroid), 0)
        shape = stretch
    if not shape.length:
        return shapely.get_parts(shape)[0]
    lines = shapely.get_parts(shapely.line_merge(shape))
    return lines[shapely.length(lines).argmax()].interpolate(0.5, normalized=True)


def _nearest_load(sections: GeoDataFrame, point: shapely.Point, terrain: TerrainFile) -> str | None:
    loaded = sections[(sections["load"] != "") & sections.geometry.notna()]
    if loaded.empty:
        return None
    distances = shapely.distance(placed(loaded.geometry, terrain.grid), point)
    # A breach often lies where two sections meet; their order must not choose between them.
    return min(loaded["load"][distances <= np.nanmin(distances) + 1])

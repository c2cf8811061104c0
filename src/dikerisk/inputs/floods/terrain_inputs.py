"""What `floods.terrain` names: the terrain, inner dikes, the breach and the outer water."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

import numpy as np
import shapely
from geopandas import GeoDataFrame

from dikerisk import flooding
from dikerisk.errors import InputError, Problem
from dikerisk.flooding.course import step_count
from dikerisk.flooding.weirs import SAND
from dikerisk.inputs.floods.ground import TerrainFile, open_terrain, placed
from dikerisk.inputs.floods.inlets import Inlet
from dikerisk.inputs.reading import Reading
from dikerisk.inputs.schema.floods import HydrographKeys, Shape
from dikerisk.inputs.schema.values import Input
from dikerisk.io.rasters.access import raster_files
from dikerisk.io.tables.quantities import QUANTITIES, Quantity
from dikerisk.io.tables.table import Table
from dikerisk.io.vectors import vector_files
from dikerisk.io.vectors.crs import datum_notices
from dikerisk.io.vectors.layers import read_with_fields
from dikerisk.language import Text, figure, in_language

KEY = "floods.terrain"
#: A river's wave lasts as long as in chapter 7 of TAW (1985); the others are assumptions.
HOURS = {"wave": 180.0, "surge": 36.0, "constant": 48.0}
#: The amplitude in m of the tide at sea.
TIDE = 1.0

_SEA = re.compile(r"sea(?![a-z])|(?<![a-z])(coast|kust|tid[ea]|getij|storm|surge|estuar)|zee")
_LAKE = re.compile(r"lake|meer(?![a-z])")
_CREST = ("crest_level", "crest", "kruinhoogte", "kruinhoogt", "height", "hoogte")
_TIME = ("hours", "hour", "time", "uren", "uur", "tijd")
_HOURS = Quantity(
    Text("a time in hours", "tijd in uren"),
    Text("Give hours, such as 1.5", "Geef uren, zoals 1,5"),
    (-1e6, 1e6),
    units=("h",),
)


@dataclass(frozen=True, eq=False)
class OuterWater:
    """The keys of a hydrograph, with its shape and hours filled in unless it has a `table`."""

    key: str
    keys: HydrographKeys
    table: flooding.Hydrograph | None


@dataclass(frozen=True, eq=False)
class Event:
    """One breach under one outer water."""

    inlet: Inlet
    breach: flooding.Breach
    outer: flooding.Hydrograph
    river: flooding.River | None
    time_step: float | None

    def flood(self, land: flooding.Compartments) -> flooding.FloodMaps:
        cell, step = self.inlet.cell, self.time_step
        return flooding.flood(land, cell, self.breach, self.outer, river=self.river, time_step=step)


def read_terrain(reading: Reading) -> tuple[TerrainFile | None, GeoDataFrame | None]:
    """The terrain's header and the inner dikes; None for what is absent or has a problem."""
    keys, terrain, dikes = reading.keys.floods.terrain, None, None
    if keys is None or reading.has_fault("crs"):
        return None, None
    if keys.width and keys.critical_velocity:
        cause = Text(
            "A breach of a given width does not grow",
            "Een bres met een opgegeven breedte groeit niet",
        )
        reading.problem(
            f"{KEY}.critical_velocity",
            cause,
            Text("Leave this or the width out", "Laat dit of de breedte weg"),
        )
    with reading.attempt(KEY):
        source = reading.source(KEY, keys)
        if source.columns or source.where:
            raise source.error(
                Text(
                    "A raster has no rows or columns to choose",
                    "Een raster heeft geen rijen of kolommen om te kiezen",
                ),
                Text("Leave that out", "Laat dat weg"),
                KEY,
            )
        terrain = open_terrain(source, reading.crs, reading.allow_network, reading.findings)
        reading.record(raster_files(source))
    if keys.inner_dikes is not None:
        with reading.attempt(f"{KEY}.inner_dikes"):
            dikes = _inner_dikes(reading, keys.inner_dikes, terrain)
    return terrain, dikes


def read_fields(
    reading: Reading, key: str, given: Input, names: tuple[str, ...], units_of: tuple[str, ...] = ()
) -> tuple[GeoDataFrame, Table]:
    """A layer, and its fields as a table that may have the columns `names`."""
    source = reading.source(key, given)
    layer, fields = read_with_fields(
        source, reading.crs, reading.findings, names, units_of=units_of
    )
    reading.record(vector_files(source))
    return layer.reset_index(drop=True), fields


def _inner_dikes(reading: Reading, given: Input, terrain: TerrainFile | None) -> GeoDataFrame:
    layer, fields = read_fields(reading, f"{KEY}.inner_dikes", given, _CREST, ("water_level",))
    dimensions = shapely.get_dimensions(layer.geometry.to_numpy())
    if (points := dimensions == 0).any():
        fields.problem(
            points,
            Text("An inner dike cannot be a point", "Een binnendijk kan geen punt zijn"),
            Text("Give lines along the crests", "Geef lijnen over de kruinen"),
        )
    (column,) = fields.require(_CREST)
    crests = fields.numbers(
        column,
        replace(QUANTITIES["water_level"], rule=Text("a crest level in m", "kruinhoogte in m")),
    )
    if terrain is not None:
        source = fields.source
        reading.findings.notices += datum_notices([(source.label, layer.crs)], terrain.grid.crs)
        lines = placed(layer.geometry, terrain.grid)
        if not shapely.intersects(lines, shapely.box(*terrain.grid.bounds)).any():
            raise fields.source.error(
                Text(
                    "No inner dike lies on the terrain",
                    "Geen enkele binnendijk ligt op het terrein",
                ),
                Text("Check the layer's CRS", "Controleer het CRS van de laag"),
            )
    # A polygon stands for the dike around it.
    shapes = layer.geometry.mask(dimensions == 2, layer.geometry.boundary)
    return GeoDataFrame({"crest_level": crests}, geometry=shapes)[~np.isnan(crests)]


def read_outer_water(
    reading: Reading, key: str, keys: HydrographKeys, name: str = ""
) -> OuterWater | None:
    """Where the shape is open, the driver's `name` tells a sea or a lake from a river."""
    is_lake = bool(_LAKE.search(name.casefold()))
    is_surge = is_lake or _SEA.search(name.casefold()) or keys.tide is not None
    shape: Shape = keys.shape or ("surge" if is_surge else "wave")
    idle = {"constant": ("base", "tide", "breach_hour"), "wave": ("tide",), "surge": ("river",)}
    for unused in ("shape", "hours", "base", "tide") if keys.table else idle[shape]:
        if getattr(keys, unused) is not None:
            form = (
                Text("a table", "een tabel")
                if keys.table
                else Text("the shape {}", "de vorm {}").format(shape)
            )
            cause = Text("This has no meaning with {}", "Dit heeft geen betekenis bij {}").format(
                form
            )
            reading.problem(
                f"{key}.{unused}",
                cause,
                Text(
                    "Leave it out, or choose another shape", "Laat het weg, of kies een andere vorm"
                ),
            )
    if keys.table is None:
        filled = {"shape": shape, "hours": keys.hours or HOURS[shape]}
        if shape == "surge" and keys.tide is None:
            filled["tide"] = 0.0 if is_lake else TIDE
        return OuterWater(key, keys.model_copy(update=filled), None)
    with reading.attempt(f"{key}.table"):
        table = reading.table(f"{key}.table", keys.table, (*_TIME, "water_level"))
        time_column, level_column = table.require(_TIME, "water_level")
        # The table's unit is that of its levels.
        clock = replace(table, source=replace(table.source, unit=None))
        hours, levels = (
            clock.numbers(time_column, _HOURS),
            table.numbers(level_column, "water_level"),
        )
        back = np.r_[False, np.diff(hours) <= 0]
        table.refuse(
            back,
            time_column,
            Text("The time {} is not after the one before", "De tijd {} komt niet na de vorige"),
            Text("Sort the rows", "Sorteer de rijen"),
        )
        if not back.any() and not np.isnan(hours + levels).any():
            try:
                return OuterWater(key, keys, flooding.Hydrograph(hours, levels))
            except ValueError as error:
                raise table.source.error(
                    _sentence(error), Text("Correct the table", "Verbeter de tabel")
                ) from None
    return None


def read_event(reading: Reading, water: OuterWater, peak: float | None, inlet: Inlet) -> Event:
    """Only a table may lack a `peak`. Raises `InputError` for values that do not fit together."""
    terrain, keys = reading.keys.floods.terrain, water.keys
    assert terrain is not None
    sill = inlet.ground if terrain.sill is None else terrain.sill
    breach = flooding.Breach(sill, terrain.width, terrain.critical_velocity or SAND)
    river = flooding.River(**keys.river.model_dump()) if keys.river else None
    try:
        if river and river.bed > sill:
            raise ValueError(
                Text(
                    "the river's bed, {}, lies above the sill, {}",
                    "de rivierbodem, {}, ligt boven de drempel, {}",
                ).format(figure(river.bed, "g"), figure(sill, ".2f"))
            )
        outer = _hydrograph(water, peak, sill, river)
        if abs(outer.peak - inlet.ground) > 100:
            raise ValueError(
                Text(
                    "the water level, {} m, is far from the ground, {} m",
                    "de waterstand, {} m, ligt ver van het maaiveld, {} m",
                ).format(figure(outer.peak, "g"), figure(inlet.ground, ".1f"))
            )
        step_count(outer.duration, terrain.time_step)
    except ValueError as error:
        remedy = Text(
            "Correct it; levels are in m above the terrain's datum",
            "Verbeter dit; hoogten zijn in m boven het nulvlak van het terrein",
        )
        problem = Problem(reading.label, water.key, _sentence(error), remedy, water.key)
        raise InputError(problem) from None
    return Event(inlet, breach, outer, river, terrain.time_step)


def _hydrograph(
    water: OuterWater, peak: float | None, sill: float, river: flooding.River | None
) -> flooding.Hydrograph:
    keys = water.keys
    if (table := water.table) is not None:
        shift = 0.0 if peak is None else peak - table.peak
        start = float(table.hours[0]) if keys.breach_hour is None else keys.breach_hour
        return flooding.Hydrograph(table.hours, table.levels + shift).after(start)
    assert peak is not None and keys.hours is not None
    if keys.shape == "constant":
        return flooding.constant_level(peak, keys.hours)
    if keys.shape == "wave":
        base = min(sill, peak) if keys.base is None else keys.base
        whole = flooding.flood_wave(peak, base, keys.hours, river)
    else:
        tide = keys.tide or 0.0
        base = min(0.0, peak - tide - 1e-9) if keys.base is None else keys.base
        whole = flooding.storm_surge(peak, base, keys.hours, tide)
    return whole.after(keys.hours / 2 if keys.breach_hour is None else keys.breach_hour)


def _sentence(error: ValueError) -> Text:
    english, dutch = (str(in_language(error.args[0], language)) for language in ("en", "nl"))
    return Text(english[0].upper() + english[1:], dutch[0].upper() + dutch[1:])

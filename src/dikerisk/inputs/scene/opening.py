"""From sources to a scene. Of rasters only the headers are read."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import numpy as np
import shapely
from geopandas import GeoDataFrame
from pyproj import CRS

from dikerisk.consequences import MortalityTable
from dikerisk.consequences.deaths import MORTALITY_FUNCTIONS
from dikerisk.geo.overlay import Shapes, in_cells
from dikerisk.grid import Grid
from dikerisk.inputs.consequences.amount_units import AMOUNTS, misfit
from dikerisk.inputs.consequences.land_use import LandUseFeatures, LandUseRaster, Legend
from dikerisk.inputs.consequences.object_features import ObjectLayer, read_objects
from dikerisk.inputs.consequences.object_sources import ObjectSources
from dikerisk.inputs.consequences.objects import Objects
from dikerisk.inputs.consequences.population import (
    PopulationFeatures,
    PopulationRaster,
    read_counts,
)
from dikerisk.inputs.floods.stack import NEAR_PART, GriddedFlood
from dikerisk.inputs.scene.contents import Inputs
from dikerisk.inputs.scene.features import (
    geometries_in_cells,
    in_crs_of,
    needed_column,
    require_polygons,
)
from dikerisk.inputs.scene.grid_choice import choose_grid
from dikerisk.inputs.scene.header_checks import check_headers
from dikerisk.inputs.scene.raster_scene import RasterScene
from dikerisk.io.findings import Findings
from dikerisk.io.rasters.bands import Band, describe
from dikerisk.io.rasters.gridded import GriddedBand
from dikerisk.io.rasters.headers import Headers, reading_headers
from dikerisk.io.rasters.quantities import (
    ARRIVAL_TIME,
    DAMAGE,
    DEPTH,
    LAND_USE,
    PEOPLE,
    RISE_RATE,
    VELOCITY,
    WATER,
    Quantity,
    unit_factor,
)
from dikerisk.io.sources import Source
from dikerisk.io.vectors import is_vector, read_vector
from dikerisk.io.vectors.crs import datum_notices
from dikerisk.io.vectors.layers import read_features, without_blanks
from dikerisk.language import Text
from dikerisk.study import Scene


@dataclass(frozen=True)
class FloodSources:
    """The rasters of one flood map. `place` is the geometry of its part, in the rings' CRS."""

    label: str
    depth: Source
    velocity: Source | None = None
    rise_rate: Source | None = None
    damage: Source | None = None
    place: shapely.Geometry | None = None
    part: str = ""
    return_period: float = 1.0
    #: Whether its damage also counts on permanent water.
    damage_on_water: bool = False
    arrival_time: Source | None = None


def open_scene(
    *,
    floods: Sequence[FloodSources],
    rings: GeoDataFrame | None,
    default_crs: CRS | None,
    worst_case: Source | None,
    permanent_water: Source | None,
    land_use: Source | None,
    population: Source | None,
    categories: Sequence[str],
    classes: Mapping[str, str] | None,
    classes_label: str,
    findings: Findings,
    allow_network: bool = False,
    mortality: str | MortalityTable = MORTALITY_FUNCTIONS[0],
    objects: ObjectSources | None = None,
) -> Scene:
    """Check the sources and choose the grid; raises `InputError` with all of their problems.

    Notices go to `findings`. `classes` maps a land-use code to one of `categories` or "none";
    without it the codes are the categories. One that land use cannot have is "". No file is left
    open.
    """
    own = Findings(notices=findings.notices)
    if not floods:
        cause = Text("There is no flood map", "Er is geen overstromingskaart")
        remedy = Text("Give at least one raster of depths", "Geef minstens één raster met diepten")
        own.problem("", "", cause, remedy, "floods.table")
    with reading_headers(allow_network) as headers:
        sources = _Sources(default_crs, headers, own)
        maps = [sources.flood(flood) for flood in floods]
        cap = sources.band(worst_case, DEPTH)
        water = sources.permanent_water(permanent_water)
        use = sources.land_use(land_use, Legend(categories, classes))
        people = sources.population(population)
        amounts = sources.objects(objects) if objects else None
    with own.collecting():
        if depths := [bands.depth for bands in maps if bands.depth]:
            grid = choose_grid(depths, [b.damage for b in maps if b.damage], rings, own)
    own.raise_problems()
    inputs = Inputs(
        floods=_floods(floods, maps, rings, grid),
        rings=None if rings is None else _shapes(rings, grid),
        worst_case=GriddedBand(cap, grid) if cap else None,
        permanent_water=water(grid) if water else None,
        land_use=use(grid) if use else None,
        population=people(grid) if people else None,
        classes_label="" if classes is None else classes_label,
        uses_flow=isinstance(mortality, str) and mortality != "waarts1992",
        objects=amounts(grid) if amounts else None,
        all_per_m2=all(categories),
    )
    check_headers(inputs, grid, own)
    rasters = [(placed.band.label, placed.band.crs) for placed in inputs.placements()]
    own.notices += datum_notices([*rasters, *sources.layers], grid.crs)
    own.raise_problems()
    return RasterScene(grid, inputs, allow_network)


class _FloodBands(NamedTuple):
    depth: Band | None
    velocity: Band | None
    rise_rate: Band | None
    damage: Band | None
    arrival_time: Band | None


@dataclass(frozen=True)
class _Sources:
    """Checks sources before there is a grid. Each method gives None for an absent or bad one."""

    default_crs: CRS | None
    headers: Headers
    findings: Findings
    #: The label and CRS of each layer that was read.
    layers: list[tuple[str, CRS]] = field(default_factory=list)

    def band(self, source: Source | None, quantity: Quantity) -> Band | None:
        if source is None:
            return None
        return describe(source, quantity, self.default_crs, self.headers, self.findings)

    def flood(self, flood: FloodSources) -> _FloodBands:
        return _FloodBands(
            self.band(flood.depth, DEPTH),
            self.band(flood.velocity, VELOCITY),
            self.band(flood.rise_rate, RISE_RATE),
            self.band(flood.damage, DAMAGE),
            self.band(flood.arrival_time, ARRIVAL_TIME),
        )

    def permanent_water(
        self, source: Source | None
    ) -> Callable[[Grid], GriddedBand | Shapes] | None:
        if source is None or not is_vector(source):
            band = self.band(source, WATER)
            return partial(GriddedBand, band) if band else None
        with self.findings.collecting():
            return partial(_shapes, self._polygons(source))
        return None

    def land_use(
        self, source: Source | None, legend: Legend
    ) -> Callable[[Grid], LandUseRaster | LandUseFeatures] | None:
        if source is None or not is_vector(source):
            band = self.band(source, LAND_USE)
            return partial(LandUseRaster, band, legend) if band else None
        with self.findings.collecting():
            layer = self._polygons(source)
            column = needed_column(layer, "code", source)
            return partial(LandUseFeatures, source.label, layer, column, legend)
        return None

    def population(
        self, source: Source | None
    ) -> Callable[[Grid], PopulationRaster | PopulationFeatures] | None:
        if source is None or not is_vector(source):
            band = self.band(source, PEOPLE)
            return partial(PopulationRaster, band) if band else None
        with self.findings.collecting():
            layer = self._layer(source)
            counts, per_area = read_counts(source, layer, self.findings)
            return partial(PopulationFeatures, source.label, layer, counts, per_area)
        return None

    def objects(self, given: ObjectSources) -> Callable[[Grid], Objects]:
        functions, findings = given.categories.functions, self.findings
        parts: list[tuple[Band, int] | ObjectLayer] = []
        for source, category in given.entries:
            with findings.collecting():
                if category is None or is_vector(source):
                    layer = read_features(source, self.default_crs, findings)
                    layer = without_blanks(layer, source, findings)
                    self.layers.append((source.label, layer.crs))
                    parts.append(read_objects(source, layer, category, given.categories, findings))
                    continue
                amount = AMOUNTS[functions.curves[category].unit]
                if source.unit and unit_factor(source.unit, amount) is None:
                    raise source.error(*misfit(source.unit, category, amount.unit))
                if band := self.band(source, amount):
                    parts.append((band, functions.categories.index(category)))
        return partial(Objects, parts, functions)

    def _layer(self, source: Source) -> GeoDataFrame:
        layer = read_vector(source, self.default_crs, self.findings)
        self.layers.append((source.label, layer.crs))
        return layer

    def _polygons(self, source: Source) -> GeoDataFrame:
        layer = self._layer(source)
        require_polygons(layer, source)
        return layer


def _shapes(layer: GeoDataFrame, grid: Grid) -> Shapes:
    return Shapes(geometries_in_cells(layer, grid))


def _floods(
    sources: Sequence[FloodSources],
    maps: Sequence[_FloodBands],
    rings: GeoDataFrame | None,
    grid: Grid,
) -> tuple[GriddedFlood, ...]:
    parts: dict[tuple[str, shapely.Geometry], tuple[int, Shapes | None]] = {}
    floods = []
    for source, bands in zip(sources, maps, strict=True):
        if (part := (source.part, source.place)) not in parts:
            parts[part] = len(parts), _surroundings(source.place, rings, grid)
        depth, speed, rise, damage, arrival = (GriddedBand(b, grid) if b else None for b in bands)
        assert depth is not None
        layers = depth, speed, rise, damage, arrival
        floods.append(
            GriddedFlood(
                source.label, *layers, *parts[part], source.return_period, source.damage_on_water
            )
        )
    return tuple(floods)


def _surroundings(
    place: shapely.Geometry | None, rings: GeoDataFrame | None, grid: Grid
) -> Shapes | None:
    if place is None or place.is_empty or rings is None:
        return None
    outline = shapely.simplify(in_crs_of(np.array([place]), rings, grid), NEAR_PART / 50)
    reach = NEAR_PART + grid.cell_area**0.5
    return Shapes(in_cells(shapely.buffer(outline, reach, quad_segs=4), grid))

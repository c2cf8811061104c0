"""Reads the scenarios that take part, and makes the rasters that follow from them."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import rasterio
from affine import Affine
from pyproj import CRS

from dikerisk.errors import InputError
from dikerisk.geo import projections
from dikerisk.inputs.downloads.breaches import assumed_crs, moved
from dikerisk.inputs.downloads.cells import Cells, Step, read_cells, read_water, strips
from dikerisk.inputs.downloads.conversion.converter import Converter
from dikerisk.inputs.downloads.conversion.drawing import STANDING
from dikerisk.inputs.downloads.conversion.run import Run
from dikerisk.inputs.downloads.conversion.terrain import TerrainUnknown
from dikerisk.inputs.downloads.files import DERIVED, File
from dikerisk.inputs.downloads.mosaic import Mosaic
from dikerisk.inputs.downloads.scenario import QUANTITIES, Grid, Scenario
from dikerisk.inputs.downloads.selection import ask_terrain
from dikerisk.inputs.downloads.totals import cell_area, settle_units
from dikerisk.io.findings import Findings
from dikerisk.io.rasters import quantities
from dikerisk.io.rasters.bands import Band, describe
from dikerisk.io.rasters.headers import Headers
from dikerisk.language import Text
from dikerisk.progress import Progress

POPULATION, WATER = f"{DERIVED}/population.tif", f"{DERIVED}/permanent_water.tif"
_HOLDS = {
    "depth": quantities.DEPTH,
    "velocity": quantities.VELOCITY,
    "rise_rate": quantities.RISE_RATE,
    "damage": quantities.DAMAGE,
    "affected": quantities.PEOPLE,
    "fatalities": replace(quantities.PEOPLE, name="fatalities", dutch="slachtoffers"),
    "arrival_time": quantities.ARRIVAL_TIME,
    STANDING: quantities.WATER,
}
#: The mosaics get coarser cells if the maps' extents hold more than this many of the finest.
_MOST_CELLS = 1e9
_DIRECTIONS = {
    (-1, 0): Text("a row south", "een rij ten zuiden"),
    (1, 0): Text("a row north", "een rij ten noorden"),
    (0, -1): Text("a column east", "een kolom ten oosten"),
    (0, 1): Text("a column west", "een kolom ten westen"),
}


@dataclass
class Survey:
    headers: Headers
    study: Path
    #: Stands for the study's folder until all is written.
    work: Path
    #: For rasters that carry none.
    default_crs: CRS | None
    align: bool
    #: Whether RD New was taken for a raster without a CRS.
    crs_assumed: bool = False
    #: Where each flood seems to start, in the study's CRS.
    starts: dict[Scenario, tuple[float, float]] = field(default_factory=dict)
    #: Hectares that were under water before the breach: uninhabited, and inhabited.
    water: tuple[float, float] = (0.0, 0.0)
    _depths: dict[Scenario, Band] = field(default_factory=dict)
    #: Of a model's output without arrival times.
    _standing: dict[Scenario, Grid] = field(default_factory=dict)

    def open(self, scenario: Scenario) -> None:
        """Reads where the depths lie."""
        with _refusing(scenario):
            if scenario.run:
                self._convert(scenario, scenario.run)
            band = self._depths[scenario] = self._band(scenario, "depth")
            x, y = projections.apply(band.transform, *projections.outline(band.height, band.width))
            scenario.bounds = float(x.min()), float(y.min()), float(x.max()), float(y.max())
            scenario.crs, scenario.cell_size = band.crs, math.sqrt(cell_area(band))
            if band.crs_assumed and self.default_crs is None:
                self.crs_assumed = True
                scenario.notices["import-crs-assumed"] = Text(
                    "The raster has no CRS; its coordinates fit RD New (EPSG:28992), which is used",
                    "Het raster heeft geen CRS; de coördinaten passen bij RD New (EPSG:28992), "
                    "dat is gebruikt",
                )

    def _convert(self, scenario: Scenario, run: Run) -> None:
        folder = self._folder(scenario)
        earlier = self.study / folder.relative_to(self.work)
        made = Converter(self.headers, self.default_crs).convert(run, folder, earlier)
        scenario.notices |= made.notices
        for name, path in made.rasters.items():
            grid = Grid(File((folder / path.name).relative_to(self.work).as_posix(), path), "model")
            if name == STANDING:
                self._standing[scenario] = grid
            elif name not in run.without:
                scenario.grids[name] = grid

    def volume(self, scenario: Scenario) -> float:
        with _refusing(scenario):
            return read_cells({"depth": self._depths[scenario]}).volume
        return 0.0

    def read(
        self, scenarios: Sequence[Scenario], crs: CRS, with_people: bool, progress: Progress
    ) -> None:
        """Settles units and totals. Writes the people, and the water that was there before."""
        ordered = sorted(scenarios, key=lambda scenario: scenario.cell_size)
        lattice = self._lattice(ordered, crs)
        people, water, land = (Mosaic(crs, lattice) for _ in range(3))
        for done, scenario in enumerate(ordered):
            progress("import_cells", done, len(ordered))
            with _refusing(scenario):
                bands = {"depth": self._depths[scenario]}
                bands |= {n: self._band(scenario, n) for n in scenario.grids if n != "depth"}
                cells = read_cells(bands, find_start=scenario.point is None)
                factors = settle_units(scenario, bands, cells.sums)
                self._check_cells(scenario, bands, cells)
                if cells.start:
                    self.starts[scenario] = moved(cells.start, bands["depth"].crs, crs)
                if patch := cells.people:
                    per_hectare = factors["affected"] * 1e4 / cell_area(bands["affected"])
                    people.add(patch._replace(values=patch.values * np.float32(per_hectare)))
                if scenario in self._standing:
                    cells.water = read_water(self._band(scenario, STANDING))
                if patch := cells.water:
                    land.add(patch._replace(values=1 - patch.values))
                    if (patch.values == 1).any():
                        water.add(
                            patch._replace(values=np.where(patch.values, patch.values, np.nan))
                        )
        hectares = abs(lattice.determinant) / 1e4
        if with_people and any((tile > 0).any() for tile in people.tiles().values()):
            counts = {key: tile * np.float32(hectares) for key, tile in people.tiles().items()}
            people.write(counts, self.work / POPULATION, "people")
        self._write_water(water, land, people, hectares)

    def _write_water(self, water: Mosaic, land: Mosaic, people: Mosaic, hectares: float) -> None:
        """Water is what is wet before the breach in some map, and dry before it in none."""
        tiles, inhabited = {}, 0
        for key, early in water.tiles().items():
            standing = (early > 0.5) & ~(land.tiles().get(key, np.nan) > 0.5)
            empty = standing & ~(people.tiles().get(key, np.zeros(1)) > 0)
            inhabited += int(np.count_nonzero(standing & ~empty))
            if empty.any():
                tiles[key] = np.where(empty, np.float32(1), np.float32("nan"))
        if tiles:
            water.write(tiles, self.work / WATER)
            count = sum(np.count_nonzero(tile == 1) for tile in tiles.values())
            self.water = count * hectares, inhabited * hectares

    def _lattice(self, finest_first: Sequence[Scenario], crs: CRS) -> Affine:
        counted = [s for s in finest_first if {"affected", "arrival_time"} & s.grids.keys()]
        lead = self._depths[(counted or finest_first)[0]]
        t, size = lead.transform, math.sqrt(cell_area(lead))
        if t.b or t.d or projections.transformer(lead.crs, crs):
            return Affine(size, 0, 0, 0, -size, 0)
        boxes = np.array([s.bounds for s in finest_first if s.crs and s.crs.name == lead.crs.name])
        area = min(
            np.prod(boxes[:, 2:] - boxes[:, :2], axis=1).sum(),
            np.prod(boxes[:, 2:].max(axis=0) - boxes[:, :2].min(axis=0)),
        )
        factor = math.ceil(math.sqrt(area / size**2 / _MOST_CELLS))
        return Affine(abs(t.a) * factor, 0, t.c, 0, -abs(t.e) * factor, t.f)

    def _band(self, scenario: Scenario, name: str) -> Band:
        """Checked as a run will check it."""
        grid, findings = scenario.grids.get(name) or self._standing[scenario], Findings()
        source = grid.file.source(grid.band, grid.unit)
        default = self.default_crs
        if default is None:
            dataset = self.headers.open(source)[1]
            default = assumed_crs(*(dataset.transform * (dataset.width / 2, dataset.height / 2)))
        band = describe(source, _HOLDS[name], default, self.headers, findings)
        findings.raise_problems()
        assert band is not None
        return band

    def _check_cells(self, scenario: Scenario, bands: dict[str, Band], cells: Cells) -> None:
        if not cells.volume:
            scenario.notices["import-dry"] = Text(
                "No cell is flooded", "Geen enkele cel overstroomt"
            )
        if not cells.steps:
            return
        where = Text("the {} lies {} of the depth", "de {} ligt {} van de waterdiepte")
        found = Text(" and ", " en ").join(
            where.format(QUANTITIES[name], _DIRECTIONS[_north_up(step, bands[name])])
            for name, step in cells.steps.items()
        )
        if not self.align:
            text = Text("Not moved: {}", "Niet verschoven: {}")
            scenario.notices["import-shifted"] = text.format(found)
            return
        for name, step in cells.steps.items():
            path = self._folder(scenario) / f"{name}.tif"
            _write_moved(bands[name], step, path)
            scenario.grids[name] = Grid(self._made(path), "cells")
        text = Text("A moved copy is used: {}", "Een verschoven kopie is gebruikt: {}")
        scenario.notices["import-aligned"] = text.format(found)

    def _folder(self, scenario: Scenario) -> Path:
        folder = self.work / DERIVED / re.sub(r"[^\w.-]+", "_", scenario.file.name)
        folder.mkdir(parents=True, exist_ok=True)
        return folder

    def _made(self, path: Path) -> File:
        return File(path.relative_to(self.work).as_posix(), path)


@contextmanager
def _refusing(scenario: Scenario) -> Iterator[None]:
    """One bad file must not hide the next."""
    try:
        yield
    except InputError as error:
        scenario.refuse(error.problems)
    except TerrainUnknown as unknown:
        ask_terrain(scenario, unknown.args[0])


def _north_up(step: Step, band: Band) -> Step:
    return step[0] * (1 if band.transform.e < 0 else -1), step[1] * (
        1 if band.transform.a > 0 else -1
    )


def _write_moved(band: Band, step: Step, path: Path) -> None:
    with rasterio.open(
        path,
        "w",
        driver="GTiff",
        height=band.height,
        width=band.width,
        count=1,
        dtype="float32",
        nodata=math.nan,
        crs=band.crs,
        transform=band.transform * Affine.translation(step[1], step[0]),
        compress="deflate",
    ) as raster:
        for _, rows, values in strips({"": band}):
            raster.write(values, 1, window=((rows.start, rows.stop), (0, band.width)))

"""Make the data of the sample study: `python sample_data/make_sample.py [FOLDER]`.

Everything is made up and seeded. `study/study.toml` is not generated; its loads are read here.
"""

from __future__ import annotations

import argparse
import csv
import tomllib
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pyogrio
import rasterio
import shapely
from geopandas import GeoDataFrame
from merlewaard import dikes, landscape, layout, physics
from merlewaard.canvas import CRS, SHAPE, TRANSFORM, rd
from merlewaard.flooding import Basins, Breach, Flood

STUDY = Path(__file__).resolve().parent / "study" / "study.toml"
#: The files that are not generated.
WRITTEN = ("study.toml", "stability.csv", "cross_sections/*", "measure*")
RETURN_PERIODS = (100, 1000, 10_000)
UNITS = {"depth": "m", "velocity": "m/s", "rise_rate": "m/h", "arrival_time": "h"}


def make_sample(folder: Path) -> None:
    settings = STUDY.read_text(encoding="utf-8")
    loads = tomllib.loads(settings)["loads"]
    (folder / "floods").mkdir(parents=True, exist_ok=True)
    if folder.resolve() != STUDY.parent:
        for file in (file for pattern in WRITTEN for file in STUDY.parent.glob(pattern)):
            copy = folder / file.relative_to(STUDY.parent)
            copy.parent.mkdir(exist_ok=True)
            copy.write_bytes(file.read_bytes())

    sections = dikes.sections(loads)
    write_layers(folder / "geometry.gpkg", sections)
    probabilities, fragility = dikes.failures(sections, loads)
    write_table(folder / "probabilities.csv", probabilities)
    write_table(folder / "fragility.csv", fragility)
    for name, rows in physics.tables(sections, loads).items():
        write_table(folder / f"{name}.csv", rows)

    ground = landscape.natural_ground()
    use = landscape.land_use(ground)
    terrain = landscape.terrain(ground, use, sections)
    write_raster(folder / "terrain.tif", terrain, "m")
    write_raster(folder / "land_use.tif", use)
    write_raster(folder / "population.tif", landscape.population(use))
    classes = [
        {
            "code": kind.value,
            "category": landscape.CATEGORIES[kind // 10],
            "jrc": "roads" if kind.name == "ROAD" else landscape.JRC_CATEGORIES[kind // 10],
            "description": kind.name.lower().replace("_", " "),
        }
        for kind in landscape.Use
    ]
    write_table(folder / "land_use_classes.csv", classes)
    write_floods(folder, terrain, loads, sections["crest_level"].min())


def breach_point(part: dikes.Part) -> shapely.Point:
    return part.line.interpolate(0.5, normalized=True)


def write_floods(folder: Path, terrain: np.ndarray, loads: dikes.Loads, brim: float) -> None:
    def breach(part: dikes.Part, years: int) -> Breach:
        return Breach(breach_point(part), dikes.water_level(loads[part.load], years), part.on_river)

    cases = [(part, years) for part in dikes.PARTS for years in RETURN_PERIODS]
    all_at_once = [breach(part, RETURN_PERIODS[-1]) for part in dikes.PARTS]
    floods = Basins(terrain).floods([*([breach(*case)] for case in cases), all_at_once])
    rows = []
    for (part, years), flood in zip(cases, floods[:-1], strict=True):
        paths = {name: f"floods/{part.id}_{years}_{name}.tif" for name in Flood._fields}
        for name, path in paths.items():
            write_raster(folder / path, getattr(flood, name), UNITS[name])
        rows.append({"part": part.id, "return_period": years, **paths})
    write_table(folder / "floods.csv", rows)
    # With every breach open the ring fills no higher than its lowest crest.
    full = np.minimum(floods[-1].depth, (brim - terrain).round(2))
    deepest = np.max([full, *(flood.depth for flood in floods[:-1])], axis=0)
    write_raster(folder / "floods" / "worst_case.tif", deepest, "m")


def write_layers(path: Path, sections: GeoDataFrame) -> None:
    def layer(shapes: Mapping[str, shapely.Geometry], **fields: object) -> GeoDataFrame:
        return GeoDataFrame({"id": list(shapes), **fields}, geometry=[*shapes.values()], crs=CRS)

    layers = {
        "rings": layer({"Merlewaard": layout.RING}),
        "parts": dikes.parts(),
        "sections": sections,
        "breaches": layer({part.id: breach_point(part) for part in dikes.PARTS}),
        "water": layer({"Biezenplas": layout.LAKE, **layout.outer_water()}),
        "inner_dikes": layer(
            {name: line for name, line, _ in layout.INNER_DIKES},
            crest_level=[crest for *_, crest in layout.INNER_DIKES],
        ),
        "zones": layer(layout.municipalities()),
        "places": layer({place.name: shapely.Point(*rd(place.centre)) for place in layout.PLACES}),
    }
    path.unlink(missing_ok=True)
    # A fixed date keeps the file the same from run to run.
    pyogrio.set_gdal_config_options({"OGR_CURRENT_DATE": "2000-01-01T00:00:00.000Z"})
    for name, features in layers.items():
        features.to_file(path, layer=name, VERSION="1.2", SPATIAL_INDEX="NO")


def write_raster(path: Path, values: np.ndarray, unit: str = "") -> None:
    values = values if values.dtype == np.uint8 else values.astype(np.float32)
    with rasterio.open(
        path,
        "w",
        driver="GTiff",
        height=SHAPE[0],
        width=SHAPE[1],
        count=1,
        dtype=values.dtype,
        crs=CRS,
        transform=TRANSFORM,
        compress="deflate",
        zlevel=9,
        tiled=True,
    ) as raster:
        raster.units = [unit]
        raster.write(values, 1)


def write_table(path: Path, rows: Sequence[Mapping[str, object]]) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        columns = dict.fromkeys(name for row in rows for name in row)
        writer = csv.DictWriter(file, list(columns), lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=STUDY.parent)
    make_sample(parser.parse_args().folder)

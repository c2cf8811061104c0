"""Make the made-up download folder: `python sample_data/make_downloads.py [FOLDER]`.

The floods of the sample study are saved the way LIWO hands out a scenario: one GeoTIFF with named
bands, and with its breach, return period and totals in its tags.
"""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import rasterio
from affine import Affine
from merlewaard.canvas import CELL, CRS, TRANSFORM, cells, distance

STUDY = Path(__file__).resolve().parent / "study"
BANDS = (
    *("waterdiepte", "stroomsnelheid", "stijgsnelheid"),
    *("schade", "slachtoffers", "getroffenen", "aankomsttijd"),
)
NODATA = -9999.0
#: Years between failures. Part E has no flood map, so that the import has something to warn of.
RETURN_PERIODS = {"A": 9000, "B": 1500, "C": 20_000, "D": 6000, "E": 4000, "F": 30_000}
RETURN_PERIODS |= {"G": 12_000, "H": 25_000}


class Download(NamedTuple):
    part: str
    years: int
    cell_size: int = 100
    variant: str = ""
    #: Of the depths in the study's own map.
    share: float = 1.0
    flood_type: str = "B"


DOWNLOADS = (
    *(Download(part, years) for part in "ABD" for years in (1000, 10_000)),
    Download("D", 10_000, variant="kering gesloten", share=0.7),
    Download("C", 1000, cell_size=50),
    *(Download(part, 10_000) for part in "FGH"),
    Download("E", 100, variant="boezemkade", share=0.2, flood_type="C"),
)


def read(name: str) -> np.ndarray:
    with rasterio.open(STUDY / name) as raster:
        return raster.read(1).astype(float)


def layer(name: str) -> gpd.GeoDataFrame:
    return gpd.read_file(STUDY / "geometry.gpkg", layer=name).set_index("id")


def bands_of(download: Download) -> dict[str, np.ndarray]:
    """Amounts are per cell, and NaN is dry."""
    step = int(download.cell_size / CELL)

    def coarse(values: np.ndarray) -> np.ndarray:
        return values.reshape(len(values) // step, step, -1, step).mean(axis=(1, 3))

    depth, velocity, rise = (
        coarse(read(f"floods/{download.part}_{download.years}_{name}.tif")) * download.share
        for name in ("depth", "velocity", "rise_rate")
    )
    lake = coarse(cells(layer("water").geometry["Biezenplas"])) > 0.9
    depth = np.where(lake, np.maximum(depth, 1.5), depth).round(2)
    people = (coarse(read("population.tif")) * step**2).round() * ~lake
    hectares = download.cell_size**2 / 1e4
    damage = (4000 * hectares * ~lake + 70_000 * people) * np.minimum(depth / 3, 1)
    hours = coarse(distance(layer("breaches").geometry[download.part])) / 600
    values = (depth, velocity.round(2), rise.round(2), damage.round(-1))
    values += ((people * 0.004 * depth).round(3), people, np.where(lake, -24, hours.round(1)))
    return {name: np.where(depth > 0, v, np.nan) for name, v in zip(BANDS, values, strict=True)}


def write_download(path: Path, number: int, download: Download) -> None:
    bands, point = bands_of(download), layer("breaches").geometry[download.part]
    name = "Boezemkade" if download.flood_type == "C" else layer("parts")["name"][download.part]
    tags = {
        "Scenario ID": number,
        "Scenarionaam": f"{name} {download.variant}".strip(),
        "Beschrijving scenario": "Made up. Verzonnen.",
        "Gebiedsnaam": "Merlewaard",
        "Naam doorbraaklocatie": name,
        "x-coordinaten doorbraaklocatie": round(point.x),
        "y-coordinaten doorbraaklocatie": round(point.y),
        "Overschrijdingsfrequentie": download.years,
        "Type overstroming": download.flood_type,
    }
    for amount in ("schade", "slachtoffers", "getroffenen"):
        tags[f"Totaal {amount}"] = int(np.nansum(bands[amount]))
        bands[amount] *= 1e4 / download.cell_size**2  # per hectare
    height, width = bands["schade"].shape
    with rasterio.open(
        path,
        "w",
        driver="GTiff",
        height=height,
        width=width,
        count=len(bands),
        dtype="float32",
        nodata=NODATA,
        crs=CRS,
        transform=TRANSFORM * Affine.scale(download.cell_size / CELL),
        compress="deflate",
        zlevel=9,
        interleave="band",
        blockysize=height,
    ) as raster:
        for index, (band, values) in enumerate(bands.items(), 1):
            raster.write(np.nan_to_num(values, nan=NODATA).astype(np.float32), index)
            raster.update_tags(index, name=band)
            tags[f"band{index}"] = band
        raster.update_tags(**tags)


def make_downloads(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for number, download in enumerate(DOWNLOADS, 901):
        write_download(folder / f"scenario_{number}.tif", number, download)
    parts = layer("parts")
    stretches = gpd.GeoDataFrame(
        {
            "TRAJECT_ID": ["99-1" if part in "ABCD" else "99-2" for part in parts.index],
            "TRAJECT_DL": parts.index,
            "KANS": [RETURN_PERIODS[part] for part in parts.index],
            "NORM_OG": [3000 if part in "ABCD" else 10_000 for part in parts.index],
        },
        geometry=parts.geometry.simplify(10).to_numpy(),
        crs=CRS,
    )
    stretches.to_file(folder / "stretch_parts.geojson", COORDINATE_PRECISION=0)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=STUDY.parent / "downloads")
    make_downloads(parser.parse_args().folder)

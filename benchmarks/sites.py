"""Times `dikerisk sites` on made-up buildings, spread over the maps of a run with hazard maps.

python benchmarks/sites.py RESULTS FOLDER [COUNT]
"""

from __future__ import annotations

import json
import sys
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely
from measure import dikerisk


def buildings(results: Path, count: int) -> gpd.GeoDataFrame:
    """Octagons of 6 to 60 m across, in no order."""
    grid = json.loads((results / "summary.json").read_text())["grid"]
    random = np.random.default_rng(0)
    places = shapely.points(random.uniform(grid["bounds"][:2], grid["bounds"][2:], (count, 2)))
    fields = {
        "id": [f"building {number}" for number in range(count)],
        "floor_height": random.uniform(0, 1, count).round(2),
        "height": random.uniform(3, 30, count).round(1),
        "kind": random.choice(["house", "shop", "substation"], count),
    }
    shapes = shapely.buffer(places, 3 * 10 ** random.random(count), quad_segs=2)
    return gpd.GeoDataFrame(fields, geometry=shapes, crs=grid["crs"])


if __name__ == "__main__":
    results, folder = map(Path, sys.argv[1:3])
    count = int(sys.argv[3]) if len(sys.argv) > 3 else 200_000
    folder.mkdir(parents=True, exist_ok=True)
    buildings(results, count).to_file(folder / "buildings.gpkg")
    cost = dikerisk("sites", results, folder / "buildings.gpkg", "--out", folder / "sites")
    print(f"{count} buildings: {cost}")

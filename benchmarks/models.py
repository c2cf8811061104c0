"""Imports made-up SFINCS runs of 40,000 cells: ever longer, and then on a fine terrain.

python benchmarks/models.py FOLDER
"""

from __future__ import annotations

import sys
from pathlib import Path

import netCDF4
import numpy as np
import rasterio
from affine import Affine
from measure import dikerisk

CELLS, SIDE, X, Y = 200, 50, 120_000, 450_000


def write_run(folder: Path, steps: int, finer: int) -> None:
    """Water that crosses flat land from the west in a day, and rises 3 m."""
    folder.mkdir(parents=True)
    rows, columns = np.indices((CELLS, CELLS)) + 0.5
    with netCDF4.Dataset(folder / "sfincs_map.nc", "w") as file:
        for name, length in {"time": steps, "n": CELLS, "m": CELLS}.items():
            file.createDimension(name, length)
        fixed = {"x": X + SIDE * columns, "y": Y + SIDE * rows, "zb": 0, "msk": 1}
        for name, values in fixed.items():
            file.createVariable(name, "f4", ("n", "m"))[:] = values
        file.createVariable("inp", "i4").subgrid = int(finer > 1)
        file.createVariable("time", "f8", ("time",))[:] = np.linspace(0, 48 * 3600, steps)
        levels = file.createVariable("zs", "f4", ("time", "n", "m"))
        for step, hours in enumerate(np.linspace(0, 48, steps)):
            levels[step] = np.clip((hours - 24 * columns / CELLS) / 4, 0, 3)
    if finer > 1:
        size, transform = CELLS * finer, Affine(SIDE / finer, 0, X, 0, SIDE / finer, Y)
        ground = np.random.default_rng(1).random((size, size), np.float32)
        with rasterio.open(
            folder / "dep_subgrid.tif",
            "w",
            "GTiff",
            size,
            size,
            1,
            "EPSG:28992",
            transform,
            "float32",
        ) as raster:
            raster.write(ground, 1)


if __name__ == "__main__":
    for steps, finer in ((250, 1), (4000, 1), (250, 20)):
        folder = Path(sys.argv[1]) / f"models-{steps}-{finer}"
        write_run(folder / "runs/North_T1000", steps, finer)
        options = "--probability", "1/10000", "--out", folder / "study"
        cost = dikerisk("import", folder / "runs", *options)
        print(f"{steps} steps, {(CELLS * finer) ** 2:,} raster cells: {cost}")

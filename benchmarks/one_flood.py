"""The damage of one flood map of 4,000 x 4,000 cells, against damagescanner.

    python benchmarks/one_flood.py FOLDER PYTHON

PYTHON is an interpreter, 3.12 or later, that has damagescanner.
"""

from __future__ import annotations

import json
import multiprocessing
import sys
from pathlib import Path

import pandas as pd
from measure import cost, dikerisk
from workloads import Workload

PEER = """
import sys, numpy, pandas
from damagescanner.raster import RasterScanner
folder, depth = sys.argv[1:]
long = pandas.read_csv(folder + "/curves.csv")
curves = long.pivot(index="depth", columns="category", values="factor").reset_index()
maxima = long[["category", "max_damage"]].drop_duplicates()
RasterScanner(folder + "/land_use.tif", depth, curves, maxima, dtype=numpy.float32, save=True,
              output_path=folder + "/peer", scenario_name="flood")
"""


def compare(folder: Path, workload: Workload, python: str) -> None:
    with multiprocessing.Pool(1) as pool:
        pool.apply(workload.write, (folder,))
    depth = next(folder.glob("*_depth.tif"))
    inputs = "--depth", depth, "--land-use", folder / "land_use.tif"
    options = "--functions", folder / "curves.csv", "--maps", "damage", "--out", folder / "ours"
    ours = dikerisk("consequences", *inputs, *options, repeats=3)
    (folder / "peer").mkdir(exist_ok=True)
    theirs = cost(python, "-c", PEER, folder, depth, repeats=3)
    totals = json.loads((folder / "ours" / "summary.json").read_text())["totals"]
    peer_total = pd.read_csv(folder / "peer" / "flood_damages.csv")["damage"].sum()
    print(f"{totals['flooded_hectares'] / 400:.0f} % flooded")
    print(f"  dikerisk {ours}; damagescanner {theirs}")
    print(
        f"  {theirs.against(ours)} times as fast, in "
        f"{ours.megabytes / theirs.megabytes:.0%} of the memory; "
        f"totals differ by {totals['damage'] / peer_total - 1:.0e}"
    )


if __name__ == "__main__":
    for reach in (2, 0.55):
        workload = Workload(size=4000, parts=1, levels=1, reach=reach)
        compare(Path(sys.argv[1]) / f"one-flood-{reach}", workload, sys.argv[2])

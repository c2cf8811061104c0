"""Whole runs against the time to read their rasters.

    python benchmarks/rings.py FOLDER [NAME ...]

The made-up studies are written to FOLDER once; all of them take about 10 GB. A study in `PAIRS`
is also set against its smaller twin, which is run first.
"""

from __future__ import annotations

import json
import multiprocessing
import sys
import tempfile
from functools import cache
from pathlib import Path

from measure import Cost, dikerisk, reading_seconds
from workloads import Workload

WORKLOADS = {
    "ring": Workload(),
    "ring-rounded": Workload(rounded=True),
    "ring-strips": Workload(strips=True),
    "polder": Workload(reach=2),
    "25-parts": Workload(parts=25, reach=0.26),
    "40-parts": Workload(parts=40, reach=0.2),
    "25-parts-polder": Workload(size=250, parts=25, reach=2),
    "ten-times": Workload(size=6325),
    "ten-times-strips": Workload(size=6325, strips=True, rounded=True),
    "128-maps": Workload(size=4000, parts=32, reach=0.04, cropped=True),
    "128-maps-sparse": Workload(size=8000, parts=32, reach=0.02, cropped=True),
    "500-maps": Workload(size=8000, parts=125, reach=0.02, cropped=True),
    "500-maps-sparse": Workload(size=16_000, parts=125, reach=0.01, cropped=True),
}
#: Ten times the cells, and the same floods on four times the grid.
PAIRS = {"ten-times": "ring", "128-maps-sparse": "128-maps", "500-maps-sparse": "500-maps"}


def start_up(folder: Path) -> None:
    print("--help:", dikerisk("--help", repeats=5))
    study = Path(__file__).parents[1] / "sample_data" / "study" / "study.toml"
    run = ("run", study, "--out", folder / "sample-results")
    with tempfile.TemporaryDirectory() as cache:
        env = {"NUMBA_CACHE_DIR": cache}
        print("sample, first run:", dikerisk(*run, "--no-report", env=env))
        print("sample:", dikerisk(*run, "--no-report", repeats=3, env=env))
        print("sample with report:", dikerisk(*run, repeats=2, env=env))


@cache
def whole_run(root: Path, name: str) -> Cost:
    twin = whole_run(root, PAIRS[name]) if name in PAIRS else None
    folder, workload = root / name, WORKLOADS[name]
    # In a process of its own, or the commands would inherit its peak memory.
    with multiprocessing.Pool(1) as pool:
        study = pool.apply(workload.write, (folder,))
    repeats = 2 if workload.size <= 4000 and workload.reach < 1 else 1
    reading = reading_seconds(folder, repeats)
    run = dikerisk("run", study, "--out", folder / "results", "--no-report", repeats=repeats)
    (ring,) = json.loads((folder / "results" / "summary.json").read_text())["rings"]
    print(
        f"{name}: {run}; reading {reading:.2f} s; ratio {run.seconds / reading:.1f}; "
        f"error bound {ring['error_bound']:.1%}"
        + (f"; {run.against(twin)} times {PAIRS[name]}" if twin else ""),
        flush=True,
    )
    return run


if __name__ == "__main__":
    root = Path(sys.argv[1])
    for name in sys.argv[2:] or ["start-up", *WORKLOADS]:
        if name == "start-up":
            start_up(root)
        else:
            whole_run(root, name)

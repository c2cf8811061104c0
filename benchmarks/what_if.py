"""What a what-if costs beside the command: `python benchmarks/what_if.py [STUDY ...]`.

Both are timed in CPU seconds, the command `run --no-report` with its curves in the cache. A
what-if is a call of `WhatIf.result` and reading all its maps. Without a study, the sample is taken,
and 8 parts on 500 x 500 cells.
"""

from __future__ import annotations

import os
import sys
import tempfile
import time
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the command line does

import numpy as np
import pandas as pd
import shapely
from measure import dikerisk
from workloads import Workload

from dikerisk.decisions import WhatIf

SAMPLE = Path(__file__).resolve().parent.parent / "sample_data" / "study" / "study.toml"


def changes(what_if: WhatIf) -> dict[str, dict[str, object]]:
    """Each at the worst place, where it reaches most."""
    sections, lir = what_if.base.sections, what_if.base.lir
    weakest = sections.loc[sections["probability"].idxmax()]
    row, column = np.unravel_index(np.nanargmax(lir.values), lir.values.shape)
    area = shapely.Point(lir.transform * (column, row)).buffer(20 * lir.transform.a)
    return {
        "a section": {"section": weakest["id"], "probability_factor": 0.1},
        "a part's target": {"part": weakest["part"], "target_probability": 1e-5},
        "an area": {"area": area, "raise": 1.0},
        "evacuation": {"evacuation": 0.95},
    }


def compare(study: Path, out: Path) -> None:
    what_if = WhatIf(study)
    run = dikerisk("run", study, "--out", out, "--no-report").cpu_seconds
    print(f"{what_if.study.name}: the command takes {run:.2f} s")
    for name, row in changes(what_if).items():
        start = time.process_time()
        dict(what_if.result(pd.DataFrame([{"measure": name, **row}])).rasters)
        seconds = time.process_time() - start
        print(f"  {name}: {seconds:.2f} s = {seconds / run:.2f}", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        studies = [Path(name) for name in sys.argv[1:]]
        studies = studies or [SAMPLE, Workload(size=500, parts=8).write(Path(scratch, "ring8"))]
        for number, study in enumerate(studies):
            compare(study, Path(scratch, f"results{number}"))

"""What the hazard maps add to a run, without and with the report.

    python benchmarks/hazard.py FOLDER [SIZE]

It takes the sample, and a made-up ring of SIZE by SIZE cells (by default 2,000).
"""

from __future__ import annotations

import multiprocessing
import re
import shutil
import sys
from pathlib import Path

from measure import dikerisk
from workloads import Workload

SAMPLE = Path(__file__).parents[1] / "sample_data" / "study"


def plain_sample(folder: Path) -> Path:
    shutil.copytree(SAMPLE, folder, dirs_exist_ok=True)
    study = folder / "study.toml"
    text = study.read_text(encoding="utf-8")
    study.write_text(re.sub(r"^\[hazard]\n(\w.*\n)*", "", text, flags=re.M), encoding="utf-8")
    return study


def compare(name: str, study: Path) -> None:
    run = ("run", study, "--out", study.parent / "results")
    for report in ("--no-report", "--report"):
        plain, more = dikerisk(*run, report), dikerisk(*run, report, "--hazard")
        ratios = (
            f"{more.seconds / plain.seconds:.2f} ({more.cpu_seconds / plain.cpu_seconds:.2f} CPU)"
        )
        print(f"{name} {report}: {plain}; with hazard maps {more}; ratio {ratios}", flush=True)


if __name__ == "__main__":
    root, size = Path(sys.argv[1]), int(sys.argv[2]) if len(sys.argv) > 2 else 2000
    sample = plain_sample(root / "sample")
    # The first run compiles.
    dikerisk("run", sample, "--out", sample.parent / "results", "--no-report", "--hazard")
    compare("sample", sample)
    # In a process of its own, or the commands would inherit its peak memory.
    with multiprocessing.Pool(1) as pool:
        compare("ring", pool.apply(Workload(size=size).write, (root / f"ring-{size}",)))

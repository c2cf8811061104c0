"""The sample again after editing one probability, against an earlier release.

    python benchmarks/rerun.py FOLDER [RELEASE]

RELEASE is a commit, by default d6d02d4, or a folder with a checkout. Both versions run that
release's sample. Today's sample, with its hazard maps and their sheets, is set against it too.
"""

from __future__ import annotations

import io
import re
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path

from measure import Cost, dikerisk

ROOT = Path(__file__).resolve().parents[1]


def checkout(release: str, folder: Path) -> Path:
    if Path(release).is_dir():
        return Path(release).resolve()
    if not (folder := folder / release).exists():
        command = ["git", "-C", str(ROOT), "archive", release, "src", "sample_data"]
        with tarfile.open(fileobj=io.BytesIO(subprocess.check_output(command))) as archive:
            archive.extractall(folder, filter="data")
    return folder


def edit(table: Path) -> None:
    """Makes the first section's probability, written as 1/N, ten times as small."""
    table.write_bytes(re.sub(rb"1/\d+", rb"\g<0>0", table.read_bytes(), count=1))


def reruns(code: Path, sample: Path, folder: Path) -> tuple[Cost, Cost]:
    """Without the report, the quicker of two, and with it."""
    shutil.rmtree(folder, ignore_errors=True)
    shutil.copytree(sample / "sample_data" / "study", folder / "study")
    env = {"PYTHONPATH": str(code / "src"), "DIKERISK_CACHE": str(folder.parent / "cache")}
    run = "run", folder / "study" / "study.toml", "--out", folder / "results"
    costs = []
    # The first run compiles, and fills the cache.
    for option in ("--no-report", "--no-report", "--no-report", "--report"):
        costs.append(dikerisk(*run, option, env=env))
        edit(folder / "study" / "probabilities.csv")
    return min(costs[1:3]), costs[3]


if __name__ == "__main__":
    folder = Path(sys.argv[1]).resolve() / "rerun"
    release = checkout(sys.argv[2] if sys.argv[2:] else "d6d02d4", folder)
    earlier = reruns(release, release, folder / "release")
    print(f"The release: --no-report {earlier[0]}; with report {earlier[1]}", flush=True)
    for name, sample in (("Its sample", release), ("Today's sample", ROOT)):
        costs = reruns(ROOT, sample, folder / "today")
        for option, own, old in zip(("--no-report", "with report"), costs, earlier, strict=True):
            print(f"{name}, {option}: {own}; {own.against(old)} of the release", flush=True)

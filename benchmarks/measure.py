"""Times whole commands, each in a new process."""

from __future__ import annotations

import os
import subprocess
import sys
import time
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

_READ_ONCE = """
import glob, sys, time, rasterio
start = time.perf_counter()
for name in glob.glob(sys.argv[1] + "/*.tif"):
    with rasterio.open(name) as raster:
        raster.read()
print(time.perf_counter() - start)
"""


class Cost(NamedTuple):
    seconds: float
    cpu_seconds: float
    megabytes: float

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s ({self.cpu_seconds:.1f} CPU s, {self.megabytes:.0f} MB)"

    def against(self, other: Cost) -> str:
        cpu = self.cpu_seconds / other.cpu_seconds
        return f"{self.seconds / other.seconds:.2f} ({cpu:.2f} in CPU time)"


def cost(*command: object, repeats: int = 1, env: Mapping[str, str] | None = None) -> Cost:
    """The quickest of some runs. Linux only."""
    costs = []
    for _ in range(repeats):
        start = time.perf_counter()
        child = subprocess.Popen(
            [str(word) for word in command],
            stdout=subprocess.DEVNULL,
            # An installed package has its bytecode.
            env={**os.environ, "PYTHONDONTWRITEBYTECODE": "", **(env or {})},
        )
        _, status, usage = os.wait4(child.pid, 0)
        child.returncode = os.waitstatus_to_exitcode(status)
        if child.returncode:
            raise SystemExit(f"{command} failed with exit code {child.returncode}")
        seconds = time.perf_counter() - start
        costs.append(Cost(seconds, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024))
    return min(costs)


def dikerisk(*arguments: object, repeats: int = 1, env: Mapping[str, str] | None = None) -> Cost:
    return cost(sys.executable, "-m", "dikerisk", *arguments, repeats=repeats, env=env)


def reading_seconds(folder: Path, repeats: int = 1) -> float:
    """How long rasterio takes to read every raster once, on one thread, without its import."""
    command = [sys.executable, "-c", _READ_ONCE, str(folder)]
    return min(float(subprocess.check_output(command)) for _ in range(repeats))

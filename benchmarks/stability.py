"""A Bishop search against pyslope's, and a fragility curve of five points.

pyslope brings a web framework along, so give it an environment of its own:
    python -m venv peer && peer/bin/pip install pyslope
    python benchmarks/stability.py peer/bin/python
Both searches run on one thread, on ACADS problem 1a, with as many circles and slices. Only circles
that get a factor are counted. Compiling is not timed.
"""

import json
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from dikerisk.inputs.cross_section import load_cross_section
from dikerisk.mechanisms.stability import Search, fragility, layout, safety_factor
from dikerisk.mechanisms.stability.slope import Slope

EXAMPLES = Path(__file__).parents[1] / "examples" / "stability"
SLICES, REQUIRED_RATIO, MOST_SECONDS = 50, 20, 10
PEER = """
import json, sys, time
from pyslope import Material, Slope
slope = Slope(height=10, angle=None, length=20)
slope.set_materials(Material(20, 19.6, 3, 15))
slope.update_analysis_options(slices=int(sys.argv[2]), iterations=int(sys.argv[1]))
start = time.perf_counter()
slope.analyse_slope()
print(json.dumps([time.perf_counter() - start, len(slope._search), slope.get_min_FOS()]))
"""


def circles_in_search(section):
    counts, solve = [], Slope.solve

    def counting(*arguments):
        results = solve(*arguments)
        counts.append(np.isfinite(results[:, layout.FACTOR]).sum())
        return results

    Slope.solve = counting
    try:
        safety_factor(section, "bishop", workers=1)
    finally:
        Slope.solve = solve
    return int(sum(counts))


def timed(function, *arguments, **options):
    start = time.perf_counter()
    result = function(*arguments, **options)
    return time.perf_counter() - start, result


def main():
    section = load_cross_section(EXAMPLES / "acads_1a.toml").section
    section = replace(section, search=Search(slices=SLICES))
    circles = circles_in_search(section)
    runs = [timed(safety_factor, section, "bishop", workers=1) for _ in range(5)]
    seconds, result = sorted(runs, key=lambda run: run[0])[2]
    print(f"dikerisk: {circles} circles in {seconds:.3f} s, factor {result.safety_factor:.4f}")

    dike = load_cross_section(EXAMPLES / "guide_dike.toml").section
    curve_seconds, _ = timed(fragility, dike, "uplift-van", levels=[1.5, 2.5, 3.5, 4.5, 5.5])
    print(f"Five-point Uplift-Van fragility curve: {curve_seconds:.2f} s (limit {MOST_SECONDS} s)")

    python = sys.argv[1] if len(sys.argv) > 1 else sys.executable
    command = [python, "-c", PEER, str(circles), str(SLICES)]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode:
        print(f"pyslope did not run, so there is no ratio: {done.stderr.splitlines()[-1]}")
        return len(sys.argv) > 1 or curve_seconds > MOST_SECONDS
    peer_seconds, peer_circles, peer_factor = json.loads(done.stdout.splitlines()[-1])
    ratio = (peer_seconds / peer_circles) / (seconds / circles)
    print(f"pyslope: {peer_circles} circles in {peer_seconds:.3f} s, factor {peer_factor:.4f}")
    print(f"Per circle {ratio:.0f} times faster (required {REQUIRED_RATIO})")
    return ratio < REQUIRED_RATIO or curve_seconds > MOST_SECONDS


if __name__ == "__main__":
    sys.exit(int(main()))

"""Time 500 made-up sections with overtopping and piping: `python benchmarks/mechanisms.py`.

Every section has its own parameters, so no work is shared. The time runs from the tables to the
sections' yearly probabilities. For some curves, the choice of water levels is checked against the
same limit state at 150 levels.
"""

from __future__ import annotations

import argparse
import time
from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
from shapely import LineString

from dikerisk.inputs.assembly import load_dikes
from dikerisk.mechanisms.cross_section import solve
from dikerisk.mechanisms.curves import compute
from dikerisk.reliability import FragilityCurve, yearly_probability
from dikerisk.risk.sections import failure_tables

LIMIT_SECONDS = 30


def study(count: int) -> dict:
    ids, uniform = [f"S{i}" for i in range(count)], np.random.default_rng(1).uniform

    def between(low: float, high: float) -> np.ndarray:
        return uniform(low, high, count)

    ends = enumerate(430_000 + between(200, 1200), start=15_000)
    lines = [LineString([(10 * i, 430_000), (10 * i, y)]) for i, y in ends]
    overtopping = {
        "crest_level": between(6, 7.5),
        "crest_level_sd": 0.1,
        "outer_slope": between(2.5, 4),
        "wind_speed": between(10, 16),
        "wind_speed_cov": 0.25,
        "fetch": between(500, 4000),
        "bed_level": between(0, 2),
    }
    piping = {
        "exit_level": between(1, 2),
        "exit_level_sd": 0.1,
        "cover_thickness": between(1, 5),
        "cover_thickness_cov": 0.2,
        "cover_unit_weight": between(15, 18),
        "cover_unit_weight_cov": 0.04,
        "aquifer_thickness": between(10, 40),
        "aquifer_thickness_cov": 0.1,
        "seepage_length": between(60, 130),
        "seepage_length_cov": 0.1,
        "permeability": between(1e-4, 5e-4),
        "permeability_cov": 0.5,
        "d70": between(2e-4, 3.5e-4),
        "d70_cov": 0.12,
        "damping": between(0.6, 0.9),
        "damping_sd": 0.05,
    }
    tables = {"overtopping": overtopping, "piping": piping}
    return {
        "geometry": {"sections": gpd.GeoDataFrame({"id": ids}, geometry=lines, crs=28992)},
        "loads": {"river": {"distribution": "gumbel", "location": 3.0, "scale": 0.3}},
        "failure": {
            "mechanisms": {name: pd.DataFrame({"section": ids, **t}) for name, t in tables.items()}
        },
    }


def error_of_levels(curve) -> float:
    """For the cross-section, without the length effect."""
    (scenario,) = curve.section.scenarios
    bare = replace(curve.section, scenarios=(scenario._replace(length=0),))
    levels = curve.load.level(np.linspace(-3, 7.5, 150))
    betas = np.clip([point.beta for point in solve([(scenario.row, h) for h in levels])], -20, 20)
    dense = yearly_probability(FragilityCurve(levels, betas, curve.load))
    return yearly_probability(compute([bare])[0].curve) / dense - 1


def main(count: int) -> None:
    keys = study(count)
    start, start_cpu = time.perf_counter(), time.process_time()
    dikes = load_dikes(keys)
    failure_tables(dikes.sections, dikes.failures, dikes.loads)
    wall, cpu = time.perf_counter() - start, time.process_time() - start_cpu
    levels = np.mean([len(failure.curve.levels) for failure in dikes.failures])
    print(f"{count} sections: {wall:.1f} s ({cpu:.1f} s of CPU); 500 may take {LIMIT_SECONDS} s")
    print(f"water levels per curve: {levels:.1f}")
    errors = np.abs([error_of_levels(failure.curve) for failure in dikes.failures[:20]])
    print(f"error from the choice of levels: mean {errors.mean():.1%}, largest {errors.max():.1%}")
    for notice in dikes.notices:
        if notice.code == "sampled-without-form":
            print(notice)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="?", type=int, default=500)
    main(parser.parse_args().sections)

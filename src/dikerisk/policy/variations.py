"""How much the totals depend on a study's assumptions, one at a time."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from typing import Any, get_args

import numpy as np
import pandas as pd

from dikerisk.consequences import MORTALITY_FUNCTIONS, Evacuation
from dikerisk.grid import Window
from dikerisk.notices import Notice
from dikerisk.policy.climate import raise_water, section_loads
from dikerisk.policy.what_if.cells import risk_of
from dikerisk.progress import Progress, silent
from dikerisk.reliability import GivenProbability
from dikerisk.risk.rings import ring_systems
from dikerisk.risk.tiles import Plan, make_plan
from dikerisk.study import Relief, Study
from dikerisk.workers import default_workers, on_threads


@dataclass(frozen=True, eq=False)
class Variation:
    #: "base", "load", "dependence", "evacuation", "relief", "mortality" or "climate".
    factor: str
    #: A step such as "+0.25", or a choice such as "weakest".
    change: str
    study: Study
    driver: str = ""


def variations(
    study: Study, level_step: float, alpha_step: float, evacuation_step: float
) -> Iterator[Variation]:
    """The study itself, then each that the study has the input for."""
    yield Variation("base", "", study)
    for driver, loads in section_loads(study).groupby(study.sections["driver"], sort=False):
        for step in (-level_step, level_step) if (loads != "").all() else ():
            yield Variation("load", f"{step:+g}", raise_water(study, {driver: step}), driver)
    if any(type(failure.curve) is GivenProbability for failure in study.failures):
        for step in (-alpha_step, alpha_step):
            yield Variation("dependence", f"{step:+g}", _with_alphas(study, step))
    for step in (-evacuation_step, evacuation_step):
        moved = {
            ring: Evacuation(tuple((p, min(1.0, max(0.0, f + step))) for p, f in own.branches))
            for ring, own in study.evacuation.items()
        }
        yield Variation("evacuation", f"{step:+g}", replace(study, evacuation=moved))
    parts = study.parts
    ordered = (
        parts["order"].notna().all() and not parts.duplicated(["ring", "driver", "order"]).any()
    )
    for relief in get_args(Relief):
        if set(study.relief.values()) != {relief} and (ordered or relief != "upstream"):
            changed = replace(study, relief=dict.fromkeys(study.relief, relief))
            yield Variation("relief", relief, changed)
    for function in MORTALITY_FUNCTIONS:
        if function != study.mortality:
            yield Variation("mortality", function, replace(study, mortality=function))


def _with_alphas(study: Study, step: float) -> Study:
    failures = [
        replace(f, curve=replace(f.curve, alpha=min(1.0, max(0.0, f.curve.alpha + step))))
        if type(f.curve) is GivenProbability
        else f
        for f in study.failures
    ]
    return replace(study, failures=tuple(failures))


def totals_of(
    cases: Sequence[Variation], workers: int | None = None, progress: Progress = silent
) -> tuple[pd.DataFrame, list[Notice]]:
    """A row per case with the totals of its full run; the rasters are read once for all."""
    plans: list[Plan] = []
    study = cases[0].study
    for case in cases:
        progress("probabilities", len(plans), len(cases))
        plans.append(make_plan(case.study, ring_systems(case.study)))
    windows, surveys = study.scene.windows(), []
    sums, highest = np.zeros((len(cases), 4)), np.zeros(len(cases))
    tiles = on_threads(_tile_totals, plans, windows, workers or default_workers())
    with closing(study.scene), closing(tiles):
        for values, survey in tiles:
            sums, highest = sums + values[:, :4], np.maximum(highest, values[:, 4])
            surveys.append(survey)
            progress("risk", len(surveys), len(windows))
        notices = study.scene.check(surveys)
    rows = [(case.factor, case.driver, case.change) for case in cases]
    table = pd.DataFrame(rows, columns=["factor", "driver", "change"])
    single = len(study.rings) == 1
    table["flood_probability"] = [p.rings[0].flood_probability if single else np.nan for p in plans]
    damage, deaths, hectares, people = sums.T
    peopled = study.scene.has_population
    table["expected_damage"] = damage if study.has_damage else np.nan
    table["expected_fatalities"] = deaths if peopled else np.nan
    table["people_above_1e-5"] = people if peopled else np.nan
    table["hectares_above_1e-5"], table["max_lir"] = hectares, highest
    return table, notices


def _tile_totals(plans: Sequence[Plan], window: Window) -> tuple[np.ndarray, Any]:
    tile, values = plans[0].scene.read(window), np.zeros((len(plans), 5))
    for row, plan in zip(values, plans if len(tile.maps) else (), strict=False):
        totals = risk_of(tile, plan).totals
        for ring, expected in totals.expected.items():
            row[:2] += expected * [1, 1 - plan.rings[ring].evacuation.expected_fraction]
        row[2:] = [*totals.above_limit, totals.highest_lir]
    return values, tile.survey

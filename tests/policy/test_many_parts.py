"""Measures where more than 16 parts reach a cell, against sums that need no sample."""

from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from scipy.stats import norm
from toy import CELL, NORTH, STAYING, WEST, Part, Toy

import dikerisk
from dikerisk.consequences import mortality
from dikerisk.decisions import appraise_measures, assess_norms
from dikerisk.policy.measures import Measure, Strengthening, apply_measures
from dikerisk.policy.what_if.engine import RiskEngine

PEOPLE, CAP = 1000, 4.0


def polder(chances, alpha, steps=None, drivers=1, shape=(1, 2)):
    """Each breach adds a whole number of steps of 0.4 m to every cell."""
    full = np.ones(shape, np.float32)
    steps = steps or [2] * len(chances)
    parts = [
        Part(
            f"P{i}",
            f"water{i % drivers}",
            i + 1,
            p,
            alpha,
            {1000: (0.4 * n * full, 0 * full, 2 * full, None)},
        )
        for i, (p, n) in enumerate(zip(chances, steps, strict=True))
    ]
    land = np.ones(shape, np.uint8)
    return Toy(parts, full * PEOPLE / full.size, land, CAP * full, "none", "maaskant2009")


def exact_lir(toy, factors=None):
    """From the distribution of the total number of steps, built up part by part at each load."""
    edges = np.linspace(-8, 9, 3401)
    u, mass, total = (edges[1:] + edges[:-1]) / 2, -np.diff(norm.sf(edges)), np.ones(1)
    for driver in sorted({part.driver for part in toy.parts}):
        given = np.zeros((3 * len(toy.parts) + 1, len(u)))
        given[0] = 1
        for part in (part for part in toy.parts if part.driver == driver):
            factor = (factors or {}).get(part.id, 1)
            fails = replace(part, probability=part.probability * factor).failure(u)
            steps = round(float(part.maps[1000][0].max()) / 0.4)
            given = given * (1 - fails) + np.roll(given, steps, axis=0) * fails
        total = np.convolve(total, given @ mass)
    return STAYING * total @ mortality(np.minimum(0.4 * np.arange(len(total)), CAP), 0, 2)


def table(**measures):
    rows = [(name, *pair, 1e4) for name, own in measures.items() for pair in own.items()]
    return pd.DataFrame(rows, columns=["measure", "section", "probability_factor", "cost"])


def first(count, factor):
    return {f"P{i}": factor for i in range(count)}


def test_ten_of_twenty_parts_a_hundred_times_as_safe():
    result = appraise_measures(polder([5e-4] * 20, 0.95).study(), table(a=first(10, 0.01)))
    deaths = result.order["expected_fatalities"] / STAYING
    assert deaths.tolist() == pytest.approx([0.1378, 0.07437], rel=2e-3)
    assert "measure-adds-risk" not in [notice.code for notice in result.notices]


@pytest.mark.parametrize(
    ("count", "alpha", "drivers", "level", "factors"),
    [
        (17, 0.95, 1, -3.3, first(9, 0.01)),
        (20, 0.99, 1, -3.3, first(15, 1e-5)),
        (24, 0.0, 1, -2.5, first(5, 20)),
        (45, 0.8, 1, -3.3, first(30, 0.1)),
        (30, 0.9, 3, -1.8, first(12, 0.03)),
    ],
    ids=["17 parts", "far safer", "worse", "45 parts", "three drivers"],
)
def test_a_measure_and_its_rerun_equal_the_exact_sum(count, alpha, drivers, level, factors):
    random = np.random.default_rng(count)
    chances, steps = 10 ** (level + random.uniform(-0.5, 0.5, count)), random.integers(1, 4, count)
    toy = polder(chances, alpha, steps.tolist(), drivers)
    result = appraise_measures(toy.study(), table(a=factors))
    error, exact = (
        result.summary["sampling_error"],
        np.array([exact_lir(toy), exact_lir(toy, factors)]),
    )
    assert 0 < error < 0.03
    close = {"rel": min(error, 0.003)}
    assert result.order["expected_fatalities"].tolist() == pytest.approx(PEOPLE * exact, **close)
    assert result.order["max_inhabited_lir"].tolist() == pytest.approx(exact, **close)
    ring = dikerisk.run(result.study_after("a")).rings.iloc[0]
    assert ring.expected_fatalities == pytest.approx(PEOPLE * exact[1], rel=ring.error_bound + 2e-4)


def test_a_tiny_measure_keeps_its_sign_and_the_best_set_is_found():
    toy = polder(10 ** np.linspace(-4.5, -3, 20), 0.9)
    measures = {"tiny": {"P0": 0.5}} | {f"m{i}": {f"P{i}": 0.05} for i in (3, 9, 15, 19)}
    result = appraise_measures(toy.study(), table(**measures), budget=2e4, value_of_life=5e6)
    exact = [PEOPLE * (exact_lir(toy) - exact_lir(toy, own)) for own in measures.values()]
    assert result.measures["expected_fatalities_reduction"].tolist() == pytest.approx(
        exact, rel=0.2
    )
    assert set(result.summary["chosen"]) == {"m15", "m19"}


def test_the_allowed_probabilities_meet_the_target():
    toy = polder([2e-4] * 17, 0.8)
    target = exact_lir(toy) / 4
    allowed = assess_norms(toy.study(), lir_target=target).allowed_probabilities
    for column in ("allowed_factor", "uniform_factor"):
        lir = exact_lir(toy, dict(zip(allowed["part"], allowed[column], strict=True)))
        assert 0.9 * target < lir <= target


def test_two_rings_with_relief_in_one_and_an_area_equal_a_rerun():
    toy = Toy.random(4, parts=36, drivers=2, wet=1.0, shape=(2, 4), periods=(100, 3000))
    keys = toy.keys()
    halves = [shapely.box(WEST + x, NORTH - 100, WEST + x + 100, NORTH) for x in (0, 100)]
    keys["geometry"]["rings"] = gpd.GeoDataFrame({"id": ["W", "E"]}, geometry=halves, crs=28992)
    keys["geometry"]["parts"]["ring"] = ["E"] * 18 + ["W"] * 18
    study = dikerisk.build_study(**keys, rings={"W": {"relief": "weakest"}})
    rows = table(a={f"P{i}": 0.02 for i in range(9, 27)}).to_dict("records")
    corner = shapely.box(WEST, NORTH - CELL, WEST + 3 * CELL, NORTH)
    rows += [
        {"measure": "a", "area": corner, "raise": 2},
        {"measure": "a", "ring": "E", "evacuation": 0.8},
    ]
    result = appraise_measures(study, pd.DataFrame(rows))
    rerun = dikerisk.run(result.study_after("a")).summary["totals"]
    after = result.order.iloc[1]
    assert "what-if-sampled" in [notice.code for notice in result.notices]
    assert after[["expected_damage", "expected_fatalities", "max_inhabited_lir"]].tolist() == (
        pytest.approx(
            [rerun[key] for key in ("expected_damage", "expected_fatalities", "max_lir")], rel=1e-3
        )
    )


def test_the_coarse_sample_of_floods_and_cells_is_near_a_rerun():
    toy = Toy.random(8, parts=17, wet=1.0, shape=(30, 30), periods=(1000, 1001), ready=0.3)
    study = toy.study()
    measure = Measure("a", 1, tuple(Strengthening(f"P{i}", factor=0.05) for i in range(8)))
    engine = RiskEngine(study, [measure])
    rerun = dikerisk.run(apply_measures(study, [measure])).summary["totals"]
    assert engine.expected(engine.situations.after([measure]), coarse=True) == pytest.approx(
        [rerun["expected_damage"], rerun["expected_fatalities"]], rel=0.05
    )

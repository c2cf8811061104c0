"""The hazard maps against brute force from their definitions."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from toy import CELL, Toy

import dikerisk
from dikerisk.decisions import appraise_measures
from dikerisk.io.results.depth_curves import CurveFile
from dikerisk.risk import ring_tile, tiles

DEPTHS = {"20cm": 0.2, "33.3cm": 0.333, "200cm": 2.0}
PERIODS = (300, 1000, 3000, 30_000, 300_000, 10**7)
HAZARD = {"depths": list(DEPTHS.values()), "return_periods": PERIODS}


def combined(toy, breaches):
    cap = toy.worst_case
    if cap is None:
        cap = np.max([m[0] for part in toy.parts for m in part.maps.values()], axis=0)
    depths = np.array([part.maps[period][0] for part, period in breaches], float)
    return np.maximum(depths.max(axis=0), np.minimum(depths.sum(axis=0), cap))


def every_flood(*toys):
    """Events by cells, and each event's chance. The events of several rings add."""
    events = [(combined(t, breaches), p) for t in toys for breaches, p in t.events() if p > 0]
    return np.array([d.ravel() for d, _ in events]), np.array([p for _, p in events])


def depth_at(depths, chances, chance):
    order = np.argsort(-depths, axis=0)
    often = np.cumsum(chances[order], axis=0) >= chance
    return (np.take_along_axis(depths, order, 0) * often).max(axis=0)


def advice_of(depths, chances):
    """The example table, as it is printed."""
    table = ["PPPP", "PLLA", "SSSA", "SSSS"]
    codes = (depths > 0).any(axis=0).astype(int)
    for column, years in enumerate((300, 3000, 30_000, 300_000)):
        for cell, depth in enumerate(depth_at(depths, chances, 1 / years)):
            if depth > 0:
                row = sum(depth > edge for edge in (0.2, 0.5, 2))
                codes[cell] = max(codes[cell], 2 + "ALPS".index(table[row][column]))
    return codes


def assert_like(result, depths, chances, toy):
    def found(name):
        return result.rasters[name].values.ravel()

    for name, depth in DEPTHS.items():
        assert_allclose(found(f"flood_probability_{name}"), chances @ (depths > depth), rtol=1e-3)
    for years, totals in zip(PERIODS, result.summary["hazard"]["return_periods"], strict=True):
        # The brute force's own chances are good to 0.05 %, and a step may lie that near.
        least, expected, most = (depth_at(depths, chances, x / years) for x in (1.0005, 1, 0.9995))
        depth = found(f"depth_T{years}")
        assert (depth > least - 1e-5).all() and (depth < most + 0.05).all()
        assert totals["hectares"] == pytest.approx((expected > 0).sum() * CELL**2 / 1e4)
        assert totals["people"] == pytest.approx(toy.people.ravel() @ (expected > 0), 1e-5)
    assert_allclose(found("max_depth"), depths.max(axis=0), atol=1e-5)
    assert_array_equal(found("building_advice"), advice_of(depths, chances))

    rows, columns = np.divmod(np.arange(depths.shape[1])[::-1], toy.people.shape[1])
    curves = CurveFile(result.rasters.curves).read(rows, columns)
    for depth in np.arange(0, 9, 0.35):
        assert_allclose(curves.chance_above(depth)[::-1], chances @ (depths > depth), 2e-3, 1e-18)


CASES = [
    {},
    {"worst_case": True, "parts": 6},
    {"worst_case": True, "drivers": 2, "parts": 5, "ready": 0.4},
    {"relief": "weakest", "worst_case": True},
    {"relief": "upstream", "drivers": 3, "parts": 6, "worst_case": True},
    {"likely": -1.5, "wet": 0.3, "ready": 1.0},
]


@pytest.mark.parametrize(("seed", "case"), list(enumerate(CASES)))
def test_random_studies(seed, case):
    toy = Toy.random(seed, **case)
    assert_like(dikerisk.run(toy.study(hazard=HAZARD)), *every_flood(toy), toy)


def test_a_stronger_part_changes_the_maps_as_brute_force_says():
    toy = Toy.random(6, worst_case=True)
    study = toy.study(hazard=HAZARD)
    table = pd.DataFrame(
        {"measure": ["Berm"], "part": "P0", "target_probability": 1e-6, "cost": 1e6}
    )
    stronger = appraise_measures(study, table).study_after("Berm")
    toy.parts[0].probability = 1e-6
    assert_like(dikerisk.run(stronger), *every_flood(toy), toy)


def test_two_rings_add():
    first, second = (Toy.random(seed, parts=3, worst_case=seed == 0) for seed in (0, 1))
    first.worst_case = second.worst_case = None
    for part in second.parts:
        part.id += "b"
    both = Toy(first.parts + second.parts, first.people, first.land_use, None, "none", "waarts1992")
    keys = both.keys()
    ring = keys["geometry"]["rings"]
    keys["geometry"]["rings"] = pd.concat([ring, ring.assign(id="S")], ignore_index=True)
    keys["geometry"]["parts"]["ring"] = list("RRRSSS")
    result = dikerisk.run(dikerisk.build_study(**keys, hazard=HAZARD))
    assert_like(result, *every_flood(first, second), first)


def test_tiles_and_strips_change_nothing_and_the_risk_stays(monkeypatch):
    toy = Toy.random(7, worst_case=True, drivers=2)
    plain = dikerisk.run(toy.study())
    monkeypatch.setattr(tiles, "_MOST_BINS", 500)
    result = pickle.loads(pickle.dumps(dikerisk.run(toy.study(hazard=HAZARD), tile_size=4)))
    assert_like(result, *every_flood(toy), toy)
    for name in plain.rasters:
        assert_allclose(result.rasters[name].values, plain.rasters[name].values, rtol=1e-6)
    assert_allclose(result.scenarios["damage"], plain.scenarios["damage"], rtol=1e-5)
    assert "hazard" not in plain.summary and plain.rasters.curves is None


@pytest.mark.parametrize("relief", ["none", "weakest"])
def test_cells_that_take_their_floods_from_the_list(monkeypatch, relief):
    monkeypatch.setattr(ring_tile, "MOST_EXACT_STATES", 2)
    toy = Toy.random(8, parts=5, drivers=2, relief=relief, worst_case=True)
    assert_like(dikerisk.run(toy.study(hazard=HAZARD)), *every_flood(toy), toy)


def test_more_than_sixteen_parts_against_a_convolution():
    toy = Toy.random(9, parts=18, wet=1, shape=(2, 2), periods=(1000, 1000), likely=-3.3)
    units = np.random.default_rng(0).integers(1, 8, (18, 4))
    for part, own in zip(toy.parts, units, strict=True):
        part.maps = {1000: (np.float32(own / 10).reshape(2, 2), *part.maps[1000][1:])}
    toy.worst_case = np.full((2, 2), 14, np.float32)
    result = dikerisk.run(toy.study(hazard={}))
    u = np.linspace(-8, 9, 1701)
    weights = np.exp(-(u**2) / 2) / np.exp(-(u**2) / 2).sum()
    for cell in range(4):
        given = np.zeros((len(u), 130))
        given[:, 0] = 1
        for part, own in zip(toy.parts, units[:, cell], strict=True):
            given += part.failure(u)[:, None] * (np.roll(given, own, axis=1) - given)
        at_least = np.cumsum((weights @ given)[::-1])[::-1]
        for size in (20, 50, 200):
            found = result.rasters[f"flood_probability_{size}cm"].values.flat[cell]
            assert found == pytest.approx(at_least[size // 10 + 1], rel=0.01)
        for years in (1000, 10_000, 100_000):
            expected = (at_least[1:] >= 1 / years).sum() / 10
            found = result.rasters[f"depth_T{years}"].values.flat[cell]
            assert found == pytest.approx(expected, abs=0.05)
    assert_allclose(result.rasters["max_depth"].values.ravel(), units.sum(axis=0) / 10, 1e-5)
    (notice,) = (notice for notice in result.notices if notice.code == "hazard-sampled")
    assert "% at 1/100,000" in notice


def test_the_roll_up_gives_the_depths_of_its_own_scenarios():
    toy = Toy.random(10, parts=4, worst_case=True)
    for part in toy.parts:
        part.maps = {1000: next(iter(part.maps.values()))}
    result = dikerisk.run(toy.study(hazard=HAZARD, scenarios={"method": "vnk2"}))
    by_id, listed = {part.id: part for part in toy.parts}, result.scenarios
    listed = listed[listed["probability"] > 0]
    floods = [[(by_id[i], 1000) for i in parts.split("+")] for parts in listed["parts"]]
    depths = np.array([combined(toy, breaches).ravel() for breaches in floods])
    assert_like(result, depths, listed["probability"].to_numpy(), toy)

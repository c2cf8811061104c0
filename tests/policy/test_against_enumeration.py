"""Decisions on uneven made-up studies, against sums and searches written out here."""

import gc
import itertools
import pickle
from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from input_files import RIVER, layer, line
from mechanism_cases import PIPING
from scipy.stats import norm
from toy import CELL, CURVES, NORTH, STAYING, WEST, Part, Toy

import dikerisk
from dikerisk.consequences import mortality
from dikerisk.decisions import WhatIf, appraise_measures, assess_norms
from dikerisk.policy import raise_water
from dikerisk.reliability import yearly_probability

STEP, CAP = 0.25, 5.0


def columns(first, last, rows=6):
    return shapely.box(WEST + first * CELL, NORTH - rows * CELL, WEST + last * CELL, NORTH)


def uneven_polder(count=23):
    """Two maps per part, in whole steps. Only half of the parts reach the last cell."""
    random, parts = np.random.default_rng(14), []
    for index in range(count):
        chance, alpha = 10 ** random.uniform(-4.5, -2), random.uniform(0.5, 0.98)
        part = Part(f"P{index}", "sea", index + 1, chance, alpha)
        depth = STEP * random.integers(1, 6, (1, 3)).astype("float32")
        for period in (300, 10_000):
            depth = depth + np.float32(STEP * (period > 300))
            depth[0, 2] *= index % 2
            part.maps[period] = (depth, 0 * depth, np.full_like(depth, 3), None)
        parts.append(part)
    people, cap = np.array([[300, 40, 700]], "float32"), np.full((1, 3), CAP, "float32")
    return Toy(parts, people, np.ones((1, 3), np.uint8), cap, "none", "maaskant2009")


def summed(toy, chances=None, staying=STAYING, raised=(0, 0, 0), left=(1, 1, 1)):
    """Euros and deaths per year, from each cell's distribution of summed depths at each load."""
    edges = np.linspace(-6, 8, 5601)
    u, mass, total = (edges[1:] + edges[:-1]) / 2, -np.diff(norm.sf(edges)), np.zeros(2)
    chances, (most, *curve) = chances or {}, CURVES["house"]
    fails = [replace(p, probability=chances.get(p.id, p.probability)).failure(u) for p in toy.parts]
    for cell, people in enumerate(toy.people[0]):
        top = round((CAP - raised[cell]) / STEP)
        given, depths = np.zeros((top + 1, len(u))), np.arange(top + 1)
        given[0] = 1
        for part, fail in zip(toy.parts, fails, strict=True):
            after, period_at = given * (1 - fail), part.map_at(u)
            for period, (depth, *_) in part.maps.items():
                steps = max(round((depth[0, cell] - raised[cell]) / STEP), 0)
                moved = given * fail * (period_at == period)
                for before in depths:
                    after[min(before + steps, top)] += moved[before]
            given = after
        euros = most * CELL**2 * np.interp(STEP * depths, *curve)
        deaths = staying * people * mortality(STEP * depths, 0, 3)
        total += left[cell] * np.array([euros, deaths]) @ given @ mass
    return total


def test_measures_of_each_kind_where_23_uneven_parts_reach_a_cell():
    toy = uneven_polder()
    weak = sorted(toy.parts, key=lambda part: -part.probability)
    rows = [
        *({"measure": "berm", "section": p.id, "probability_factor": 0.02} for p in weak[:7]),
        *({"measure": "norm", "section": p.id, "target_probability": 3e-4} for p in weak),
        {"measure": "cut", "section": weak[-3].id, "probability_factor": 50},
        {"measure": "leave", "evacuation": 0.7},
        {"measure": "mound", "area": columns(0, 1), "raise": 0.5},
        {"measure": "buy", "area": columns(1, 3), "clear": 0.4},
    ]
    result = appraise_measures(toy.study(), pd.DataFrame(rows).assign(cost=1e3), value_of_life=5e6)

    def exact(*names):
        chances = {p.id: p.probability for p in weak}
        for part in weak:
            chances[part.id] *= 0.02 if "berm" in names and part in weak[:7] else 1
            chances[part.id] *= 50 if "cut" in names and part is weak[-3] else 1
            chances[part.id] = min(chances[part.id], 3e-4 if "norm" in names else 1)
        raised, left = (0.5 * ("mound" in names), 0, 0), (1, *[1 - 0.4 * ("buy" in names)] * 2)
        return summed(toy, chances, 0.3 if "leave" in names else STAYING, raised, left)

    totals, today = ["expected_damage", "expected_fatalities"], exact()
    for row in result.measures.to_dict("records"):
        gain = [row[f"{name}_reduction"] for name in totals]
        assert gain == pytest.approx(today - exact(row["measure"]), rel=0.02, abs=1e-9), row
    names = list(result.measures["measure"])
    assert set(result.summary["chosen"]) == set(names) - {"cut"}
    assert result.order[totals].iloc[-1].tolist() == pytest.approx(exact(*names), rel=0.01)
    rerun = dikerisk.run(result.study_after(*names)).summary["totals"]
    assert [rerun[name] for name in totals] == pytest.approx(exact(*names), rel=0.01)


@pytest.mark.parametrize("spans", [((0, 5), (2, 7)), ((0, 7), (2, 4))])
def test_the_personal_criterion_of_rings_that_overlap_or_nest(spans):
    toy = Toy.random(31, worst_case=True)
    keys, staying = toy.keys(), {"W": 0.9, "E": 0.2}
    shapes = [columns(*span) for span in spans]
    keys["geometry"]["rings"] = gpd.GeoDataFrame({"id": list(staying)}, geometry=shapes, crs=28992)
    keys["geometry"]["parts"]["ring"] = ["W", "W", "E", "E"]
    rings = {ring: {"evacuation": {"fraction": 1 - s}} for ring, s in staying.items()}
    found = assess_norms(dikerisk.build_study(**keys, rings=rings)).criteria.set_index("ring")
    for ring, span, parts in zip(staying, spans, (toy.parts[:2], toy.parts[2:]), strict=True):
        maps, events = replace(toy, parts=parts).brute_force()
        lir = staying[ring] * maps[1][:, slice(*span)].max()
        assert found["max_lir"][ring] == pytest.approx(lir, rel=2e-3)
        allowed = 1e-5 * events["probability"].sum() / lir
        assert found["personal"][ring] == pytest.approx(allowed, rel=2e-3)


@pytest.mark.parametrize("relief", ["upstream", "weakest"])
def test_the_cheapest_set_for_a_lir_target_is_that_of_a_full_search(relief):
    toy = Toy.random(52, parts=3, relief=relief, likely=-2.2, shape=(2, 3))
    toy.people[0, 1] = 0
    offers = {"a": (0, 0.05, 5), "b": (1, 0.1, 3), "c": (2, 0.03, 4), "lower": (0, 8, 1)}
    rows = [(name, f"P{i}", factor, 1e6 * cost) for name, (i, factor, cost) in offers.items()]
    table = pd.DataFrame(rows, columns=["measure", "section", "probability_factor", "cost"])
    highest = {}
    for size in range(4):
        for names in itertools.combinations(offers, size):
            parts = [replace(part) for part in toy.parts]
            for index, factor, _ in map(offers.get, names):
                parts[index].probability *= factor
            lir = STAYING * replace(toy, parts=parts).brute_force()[0][1]
            highest[names] = lir[toy.people > 0].max()
    study, levels = toy.study(), sorted(highest.values())
    for target in (1.02 * levels[0], 1.02 * levels[2], 0.9 * highest[()]):
        meeting = [names for names, lir in highest.items() if lir <= target]
        cheapest = min(sum(offers[name][2] for name in names) for names in meeting)
        chosen = appraise_measures(study, table, lir_target=target).summary["chosen"]
        assert tuple(sorted(chosen)) in meeting
        assert sum(offers[name][2] for name in chosen) == cheapest


def piping_study(rows):
    keys = Toy.random(0, parts=2, shape=(1, 2)).keys()
    keys["loads"]["water0"]["location"] = 3.0
    table = pd.DataFrame([PIPING | row for row in rows])
    keys["failure"] = {"mechanisms": {"piping": {"path": table, "length_effect": False}}}
    return dikerisk.build_study(**keys)


def section_chances(study):
    return [yearly_probability(failure.curve) for failure in study.failures]


@pytest.mark.parametrize(
    ("name", "poor", "middle", "good"),
    [("permeability", 8e-4, 4e-4, 1e-4), ("seepage_length", 50, 70, 90)],
)
def test_a_parameter_helps_only_the_poorer_section_whichever_way_is_safe(name, poor, middle, good):
    def study(*values):
        return piping_study([{"section": f"P{i}", name: v} for i, v in enumerate(values)])

    table = pd.DataFrame({"measure": "m", "part": ["P0", "P1"], "parameter": name, "value": middle})
    after = appraise_measures(study(poor, good), table.assign(cost=1)).study_after("m")
    assert section_chances(after) == pytest.approx(section_chances(study(middle, good)), rel=1e-3)


@pytest.mark.parametrize("own", ["", " (m+NAP)", " (m TAW)"])
def test_a_measure_s_level_from_another_datum_than_the_study_s(own):
    keys = Toy.random(0, parts=1, shape=(1, 2)).keys()
    crests = pd.DataFrame({"section": ["P0"], f"crest_level{own}": 6.5})
    study = dikerisk.build_study(**keys | {"failure": {"mechanisms": {"overflow": crests}}})
    for datum, cells in (
        ("TAW", {"parameter": "crest_level (m TAW)", "value": 7}),
        ("NAP", {"parameter": "crest_level", "value [m+NAP]": 7}),
    ):
        table = pd.DataFrame([{"measure": "m", "section": "P0", "cost": 1e6, **cells}])
        codes = {notice.code for notice in appraise_measures(study, table).notices}
        assert ("level-datums-differ" in codes) == (datum not in (own or "NAP"))


def test_a_parameter_leaves_a_safer_subsoil_scenario_as_it_is():
    def study(short):
        soils = [
            {"scenario": "a", "seepage_length": short},
            {"scenario": "b", "seepage_length": 99},
        ]
        rows = [{"section": "P0", "scenario_probability": 0.5, **soil} for soil in soils]
        return piping_study([*rows, {"section": "P1", "scenario": "a", "scenario_probability": 1}])

    row = {"measure": "m", "section": "P0", "parameter": "seepage_length", "value": 65, "cost": 1}
    today, longer = study(45), study(65)
    for change in (lambda s: s, lambda s: raise_water(s, 0.3)):
        after = appraise_measures(change(today), pd.DataFrame([row])).study_after("m")
        assert section_chances(after) == pytest.approx(section_chances(change(longer)), rel=1e-3)
        assert after.failures[0].curve.parameters["seepage_length"] == 82


@pytest.mark.parametrize("names", [["piping", "STBI", "overflow", "GEBU"], [None]])
def test_cutting_a_section_unevenly_changes_no_other_requirement(names):
    def requirements(*ends):
        ids = ["A", "B", *(f"C{i}" for i in range(len(ends) - 1))]
        cuts = itertools.pairwise((0, 400, *ends))
        rows = [(i, name, 2e-5) for i in ids for name in names]
        table = pd.DataFrame(rows, columns=["section", "mechanism", "probability"]).dropna(axis=1)
        keys = {
            "geometry": {"sections": layer([line((a, 0), (b, 0)) for a, b in cuts], id=ids)},
            "loads": {"river": RIVER},
            "failure": {"probabilities": table},
        }
        found = assess_norms(keys, lower_limit="1/1000").requirements
        return found[found["section"].isin(["A", "B"])].reset_index(drop=True)

    pd.testing.assert_frame_equal(requirements(2500, 9000), requirements(2500, 2530, 8000, 9000))


def test_a_zone_s_studied_share_in_another_crs():
    toy = Toy.random(5)
    result, lir = dikerisk.run(toy.study()), toy.brute_force()[0][1] * STAYING
    shapes = [columns(5, 13), columns(20, 25), columns(1, 2) | columns(30, 32), columns(0, 7, 9)]
    zones = gpd.GeoDataFrame({"id": list("abcd")}, geometry=shapes, crs=28992).to_crs(4326)
    found = dikerisk.sum_zones(result, zones).zones
    assert found["studied_share"].tolist() == pytest.approx([1 / 4, 0, 1 / 3, 2 / 3], abs=1e-3)
    deaths = (lir * toy.people).sum(axis=0)
    expected = [deaths[5:].sum(), np.nan, deaths[1], deaths.sum()]
    assert found["expected_fatalities"].tolist() == pytest.approx(expected, rel=3e-3, nan_ok=True)


def test_a_what_if_s_result_keeps_its_maps_through_two_picklings():
    toy = Toy.random(6)
    row = {"measure": "m", "section": "P1", "probability_factor": 0.1}
    blob = pickle.dumps(WhatIf(toy.study()).result(pd.DataFrame([row])))
    gc.collect()
    blob = pickle.dumps(pickle.loads(blob))
    gc.collect()
    toy.parts[1].probability *= 0.1
    expected = STAYING * toy.brute_force()[0][1]
    np.testing.assert_allclose(pickle.loads(blob).lir.values, expected, rtol=2e-3, atol=1e-12)

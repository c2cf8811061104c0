"""What must hold of any decision, however its input is written."""

import itertools
import pickle
from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from toy import NORTH, STAYING, WEST, Toy

import dikerisk
from dikerisk import policy
from dikerisk.decisions import analyse_sensitivity, appraise_measures, assess_norms, design_dikes
from dikerisk.inputs.decisions.settings import criteria_of
from dikerisk.io.findings import Findings
from dikerisk.policy.search import cheapest
from dikerisk.reliability import yearly_probability


def codes(result):
    return {notice.code for notice in result.notices}


def random_measures(seed, count):
    random = np.random.default_rng(seed)
    rows = [
        (f"m{n}", f"P{part}", random.choice([0.01, 0.2, 0.6]), 1e3 * random.integers(0, 4))
        for n in range(count)
        for part in random.choice(4, 2, replace=False)
    ]
    return pd.DataFrame(rows, columns=["measure", "section", "probability_factor", "cost"])


@pytest.mark.parametrize(
    ("count", "relief", "options"),
    [(5, "none", {}), (5, "weakest", {"lir_target": 2e-5}), (11, "upstream", {"budget": 9e3})],
)
def test_order_names_rows_and_units_change_no_answer(count, relief, options):
    study, table = Toy.random(1, relief=relief).study(), random_measures(count, count)
    plain = appraise_measures(study, table, value_of_life=1e5, **options)
    names = {f"m{n}": f"z{99 - n}" for n in range(count)}
    costs = table.groupby("measure", as_index=False)["cost"].sum()
    other = pd.concat([table.drop(columns="cost"), costs]).sample(frac=1, random_state=0)
    other = other.assign(measure=other["measure"].map(names), cost=other["cost"] / 1000)
    other = other.rename(columns={"cost": "cost (k euro)"})
    found = appraise_measures(study, other, value_of_life=1e5, **options)
    pd.testing.assert_frame_equal(found.order, plain.order.replace({"measure": names}), rtol=1e-9)
    assert found.measures["measure"].tolist() == other["measure"].unique().tolist()


def test_a_section_in_two_halves_changes_no_measure():
    toy = Toy.random(1)
    toy.parts[0].alpha, whole = 0.0, toy.parts[0].probability
    keys = toy.keys()
    sections, chances = keys["geometry"]["sections"], keys["failure"]["probabilities"]
    keys["geometry"]["sections"] = pd.concat(
        [sections, sections[:1].assign(id="half")], ignore_index=True
    )
    chances.loc[0, "probability"] = 1 - np.sqrt(1 - whole)
    keys["failure"]["probabilities"] = pd.concat([chances, chances[:1].assign(section="half")])
    table = random_measures(0, 4).rename(columns={"section": "part"})
    one, two = (
        appraise_measures(s, table).order for s in (toy.study(), dikerisk.build_study(**keys))
    )
    pd.testing.assert_frame_equal(one, two, rtol=1e-3)


@pytest.mark.parametrize(("seed", "relief"), [(0, "none"), (2, "upstream")])
def test_a_lir_target_among_measures_that_do_harm(seed, relief):
    toy = Toy.random(seed, relief=relief, shape=(2, 3), parts=3)
    rows = [
        ("a", "P0", 0.02, 3e4),
        ("b", "P1", 0.1, 1e4),
        ("c", "P2", 0.05, 2.5e4),
        ("harm", "P1", 200, 1e3),
    ]
    table = pd.DataFrame(rows, columns=["measure", "section", "probability_factor", "cost"])
    sets = [set(c) for n in range(5) for c in itertools.combinations(table["measure"], n)]
    study = toy.study()
    plan = appraise_measures(study, table)
    lirs = [dikerisk.run(plan.study_after(*own) if own else study).lir.values for own in sets]
    costs = [table["cost"][table["measure"].isin(own)].sum() for own in sets]
    lowest = min(lir.max() for lir in lirs)
    for target in (lowest * 0.7, lowest * 1.01, lowest * 3):
        above = [toy.people[lir > target].sum() for lir in lirs]
        result = appraise_measures(study, table, lir_target=target)
        assert set(result.summary["chosen"]) == min(zip(above, costs, sets, strict=True))[2]
        assert ("target-out-of-reach" in codes(result)) == (target < lowest)


def test_a_long_list_with_harmful_measures_still_meets_its_goal():
    gains = [1.0] * 12 + [-30.0, -40.0]
    chosen = cheapest(range(1, 15), lambda some: max(3 - sum(gains[i] for i in some), 0))
    assert chosen == {0, 1, 2}


def test_a_parameter_leaves_safer_sections_as_they_are():
    keys, crests = Toy.random(0).keys(), {"P0": 6.5, "P1": 8.0}
    keys["failure"]["mechanisms"] = {
        "overflow": pd.DataFrame({"section": list(crests), "crest_level": crests.values()})
    }
    rows = [("both", "P0", 7.2), ("both", "P1", 7.2), ("lower", "P0", 6.0)]
    table = pd.DataFrame(rows, columns=["measure", "section", "value"])
    study = dikerisk.build_study(**keys)
    result = appraise_measures(study, table.assign(parameter="crest_level", cost=1e4))
    after = pickle.loads(pickle.dumps(result)).study_after("both", "lower")
    levels = [
        f.curve.parameters["crest_level"] for f in after.failures if f.mechanism == "overflow"
    ]
    assert levels == [7.2, 8.0]
    assert result.measures["expected_damage_reduction"][1] == 0
    assert {"safer-today", "measure-without-effect"} <= codes(result)
    pairs = zip(study.failures, after.failures, strict=True)
    assert all(yearly_probability(b.curve) <= yearly_probability(a.curve) for a, b in pairs)


def two_rings(toy, border, **rings):
    keys = toy.keys()
    halves = [
        shapely.box(WEST + a, NORTH - 300, WEST + b, NORTH) for a, b in ((0, border), (border, 350))
    ]
    keys["geometry"]["rings"] = gpd.GeoDataFrame({"id": ["W", "E"]}, geometry=halves, crs=28992)
    keys["geometry"]["parts"]["ring"] = ["E", "E", "W", "W"]
    return dikerisk.build_study(**keys, rings=rings)


def test_an_evacuation_leaves_a_better_one_as_it_is():
    def study(west, east):
        own = {"W": west, "E": east}
        return two_rings(
            Toy.random(2), 150, **{r: {"evacuation": {"fraction": f}} for r, f in own.items()}
        )

    table = pd.DataFrame({"measure": "plan", "evacuation": [0.6, 0.3], "cost": 1e4})
    result = appraise_measures(study(0.15, 0.75), table)
    deaths = dikerisk.run(study(0.6, 0.75)).summary["totals"]["expected_fatalities"]
    assert result.order["expected_fatalities"][1] == pytest.approx(deaths, rel=1e-4)
    assert dikerisk.run(result.study_after("plan")).rings["evacuated_fraction"].tolist() == [
        0.6,
        0.75,
    ]


def test_the_personal_criterion_leaves_out_land_beyond_the_ring():
    toy = Toy.random(2)
    for depth, *_ in (arrays for part in toy.parts for arrays in part.maps.values()):
        depth[:, 3:] = 6
    keys = toy.keys()
    # The border lies in the fourth column, short of its centre.
    keys["geometry"]["rings"].geometry = [shapely.box(WEST, NORTH - 300, WEST + 170, NORTH)]
    keys["geometry"]["parts"]["ring"] = "R"
    result, expected = (
        dikerisk.run(dikerisk.build_study(**keys)),
        STAYING * toy.brute_force()[0][1][:, :3].max(),
    )
    assert result.summary["totals"]["max_lir"] > 1.5 * expected
    older = replace(result, rings=result.rings.drop(columns="max_own_lir"))
    for each in (result, older):
        assert criteria_of(each, {}, Findings())["max_lir"].item() == pytest.approx(
            expected, rel=1e-3
        )


@pytest.mark.parametrize("structure", [False, True])
def test_cutting_a_section_changes_no_verdict(structure):
    def ratios(*cuts):
        """The first section fails with 4e-4 over 500 m; the next 500 m with 6e-4 in all."""
        spans = list(itertools.pairwise((0, *cuts, 1000)))
        shapes = [shapely.LineString([(WEST + a, NORTH), (WEST + b, NORTH)]) for a, b in spans]
        chances = [(4e-4 if a < 500 else 6e-4) * (b - a) / 500 for a, b in spans]
        if structure:
            shapes, chances = [*shapes, shapely.Point(WEST, NORTH)], [*chances, 4e-5]
        ids = [f"S{i}" for i in range(len(shapes))]
        keys = {
            "geometry": {"sections": gpd.GeoDataFrame({"id": ids}, geometry=shapes, crs=28992)},
            "failure": {"probabilities": pd.DataFrame({"section": ids, "probability": chances})},
        }
        return assess_norms(keys, lower_limit="1/1000").verdicts["ratio"].tolist()

    a, b = np.array([0.8, 1.2]) / (0.92 if structure else 1)
    assert ratios(500) == pytest.approx([a, b] + [0.5] * structure)
    assert ratios(100, 500, 700) == pytest.approx([a, a, b, b] + [0.5] * structure)


@pytest.mark.parametrize(
    ("function", "value", "others"),
    [
        (policy.personal_probability, 0.01, ()),
        (policy.societal_probability, 1000, ()),
        (policy.societal_limit_line, 1000, ()),
        (policy.economic_probability, 1e9, (2e7, 25)),
        (policy.present_value, 100, (0.05, 0, 10)),
        (policy.cross_section_requirement, 1e-4, ("piping", 3e4)),
    ],
)
def test_masks_and_wrong_types(function, value, others):
    found = function(np.ma.masked_equal([value, -9999], -9999), *others)
    assert found.tolist() == [pytest.approx(function(value, *others)), None]
    assert isinstance(function(value, *others), float)
    with pytest.raises(TypeError, match="must be a number"):
        function("much", *others)


def test_wrong_types_are_named():
    study, dike = Toy.random(0).study(), policy.Threat(2, 0.3, 3, 1e6)
    calls = {
        "measures must be": lambda: appraise_measures(study, [{"measure": "a"}]),
        "study must be a file": lambda: assess_norms(3),
        "study must be a Study": lambda: policy.raise_water("study.toml", 0.3),
        "rise must be": lambda: analyse_sensitivity(study, rise=[0.3]),
        "threats must be": lambda: policy.optimal_design([(2, 0.3, 3, 1e6)], 1e9, 0.02),
        "damage must be": lambda: policy.optimal_design(dike, "1e9", 0.02),
        "probability must be": lambda: policy.stretch_category(np.ma.masked, 1e-4, 1e-3),
    }
    for message, call in calls.items():
        with pytest.raises(TypeError, match=message):
            call()


def test_results_survive_pickling(tmp_path):
    study = Toy.random(0, parts=2, shape=(2, 2)).study()
    dikes = pd.DataFrame(
        [{"dike": "a", "location": 2, "scale": 0.3, "height": 3, "cost_per_metre": 1e6}]
    )
    results = [
        assess_norms(study),
        analyse_sensitivity(study, rise=0.2),
        design_dikes(dikes, 1e9, 0.02),
    ]
    copies = pickle.loads(pickle.dumps(results))
    for index, (result, copy) in enumerate(zip(results, copies, strict=True)):
        assert (copy.summary, copy.notices) == (result.summary, result.notices)
        copy.write(tmp_path / str(index), report=False)
    deaths = dikerisk.run(copies[1].raised).summary["totals"]["expected_fatalities"]
    assert deaths == pytest.approx(results[1].sensitivity["expected_fatalities"].iloc[-1])


def test_problems_come_in_dutch_and_name_the_option():
    table = pd.DataFrame(
        {"measure": "a", "section": ["P9", "P0"], "part": ["", "P1"], "factor": 0.1, "cost": 5}
    )
    with pytest.raises(dikerisk.InputError) as error:
        appraise_measures(Toy.random(0).study(), table, budget="veel", horizon=-1)
    text = error.value.text("nl")
    for words in (
        "--horizon: ",
        "--budget: 'veel' past",
        "geen dijkvak 'P9'",
        "niet in ringdeel 'P1'",
    ):
        assert words in text
    assert error.value.problems[0].key == "economics.horizon"

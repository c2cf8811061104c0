"""Verdicts on the legal norm, the criteria of a study, and what a LIR target allows."""

from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from scipy.stats import norm
from toy import BRANCHES, NORTH, STAYING, WEST, Toy
from typer.testing import CliRunner

import dikerisk
from dikerisk.cli import app
from dikerisk.decisions import assess_norms


def dikes(rows, **norms):
    """Sections of 1 km, from rows of section, mechanism and probability."""
    table = pd.DataFrame(rows, columns=["section", "mechanism", "probability"])
    ids = table["section"].unique()
    lines = [
        shapely.LineString([(15e4, 43e4 + 1e3 * i), (15e4, 431e3 + 1e3 * i)])
        for i in range(len(ids))
    ]
    return {
        "geometry": {"sections": gpd.GeoDataFrame({"id": ids}, geometry=lines, crs=28992)},
        "failure": {"probabilities": table.assign(alpha_load=0)},
        "norms": norms,
    }


def test_section_categories():
    # 6 km with a = 0.4: the length effect is 9, and a cross-section may have 0.24 / 9 of the norm.
    low, signal, part = 1e-3, 1e-4, 0.24 / 9
    chances = [part * signal / 30, part * signal, part * low, low, 30 * low, 31 * low]
    rows = [(f"S{i}", "piping", p) for i, p in enumerate(chances)]
    keys = dikes(rows, lower_limit="1/1000", signal_value=signal, budgets={"piping": {"a": 0.4}})
    result = assess_norms(keys)
    assert result.verdicts["category"].tolist() == ["I", "II", "III", "IV", "V", "VI"]
    assert result.verdicts["verdict"].tolist() == ["meets"] * 3 + ["fails"] * 3
    assert result.stretches["probability"].item() == pytest.approx(
        1 - np.prod(1 - np.array(chances))
    )
    assert "piping-length-assumed" not in [notice.code for notice in result.notices]


def test_mechanisms_that_share_a_budget_are_judged_together():
    rows = [("A", "overflow", 1.5e-4), ("A", "overtopping", 1.5e-4), ("B", "overflow", 1.5e-4)]
    result = assess_norms(dikes(rows), lower_limit=1e-3)
    assert result.requirements["verdict"].tolist() == ["fails", "meets"]


def test_stretches_have_their_own_norms(tmp_path):
    rows = [(name, "overflow", 1e-4) for name in "ABC"]
    stretches = {
        "strict": {"sections": ["A"], "lower_limit": 1e-4},
        "mild": {"sections": ["B"], "lower_limit": 1e-2, "budgets": {"height": {"n": 3}}},
    }
    result = assess_norms(dikes(rows, stretches=stretches))
    assert result.verdicts["verdict"].tolist() == ["fails", "meets", ""]
    assert result.verdicts["requirement"][:2].tolist() == pytest.approx([0.24e-4, 0.08e-2])
    result.write(tmp_path)
    assert gpd.read_file(tmp_path / "verdicts.gpkg", layer="verdicts")["category"][0] == "IV"


def test_no_norm_gives_no_verdict(tmp_path):
    result = assess_norms(dikes([("A", "overflow", 2.4e-4)]))
    assert result.verdicts[["verdict", "category"]].iloc[0].tolist() == ["", ""]
    assert result.verdicts["strictest_norm"].item() == pytest.approx(1e-3)
    assert "no-legal-norm" in [notice.code for notice in result.notices]
    result.write(tmp_path)


@pytest.mark.parametrize(
    ("norms", "message"),
    [
        ({"lower_limit": 3000}, "not a yearly probability"),
        ({"lower_limit": 1e-4, "signal_value": 1e-3}, "at least as large"),
        ({"budgets": {"pipng": {"a": 0.4}}}, "Did you mean 'piping'"),
        ({"stretches": {"x": {"sections": ["Z"]}}}, "no section 'Z'"),
        ({"stretches": {"x": {"sections": "A"}, "y": {"sections": "A"}}}, "another stretch"),
        ({"stretches": {"x": {"lower_limit": 1e-3}}}, "has no sections"),
    ],
)
def test_bad_norms(norms, message):
    with pytest.raises(dikerisk.InputError, match=message):
        assess_norms(dikes([("A", "piping", 1e-4)], **norms))


def test_stretch_38_1(shared, tmp_path):
    folder = (shared / "data" / "stretch38-1").as_posix()
    (tmp_path / "study.toml").write_text(
        f"format = 1\ngeometry.sections = '{folder}/sections.geojson'\n"
        f"failure.probabilities.path = '{folder}/InitialAssessment_Betas.csv'\n"
        "failure.probabilities.columns.beta = '0'\nexclude.sections = ['22A', '53B']\n"
        "[norms]\nlower_limit = '1/10000'\nsignal_value = '1/30000'\nlength = 28000\n"
    )
    words = ["norms", str(tmp_path / "study.toml"), "--out", str(tmp_path / "out")]
    assert CliRunner().invoke(app, words, catch_exceptions=False).exit_code == 0
    given = pd.read_csv(f"{folder}/InitialAssessment_Betas.csv").query("mechanism != 'Section'")
    shares = {"Overflow": 0.24, "Piping": 0.24 / 85, "StabilityInner": 0.04 / 19.48}
    fails = norm.sf(given["0"]) > 1e-4 * given["mechanism"].map(shares)
    verdicts = gpd.read_file(tmp_path / "out" / "verdicts.gpkg", layer="verdicts")
    expected = fails.groupby(given["name"], sort=False).any()
    assert (verdicts["verdict"] == "fails").tolist() == expected.tolist()
    assert (tmp_path / "out" / "maps" / "verdicts.png").is_file()


@pytest.mark.parametrize("options", [{}, {"relief": "weakest", "drivers": 2}], ids=str)
def test_the_allowed_probabilities_just_meet_the_target(options):
    toy = Toy.random(6, **options)
    allowed = assess_norms(toy.study(), lir_target=2e-5).allowed_probabilities

    def highest(chances):
        parts = [replace(p, probability=x) for p, x in zip(toy.parts, chances, strict=True)]
        return dikerisk.run(replace(toy, parts=parts).study()).lir.values.max()

    for column in ("allowed_probability", "uniform_probability"):
        assert 0.998 * 2e-5 < highest(allowed[column]) <= 2e-5
    assert (allowed["allowed_factor"] < 1).any()
    for index in np.flatnonzero(allowed["allowed_factor"] < 1):
        assert (
            highest(allowed["allowed_probability"] * (1 + 0.05 * (allowed.index == index))) > 2e-5
        )


def test_a_ring_with_room_and_its_criteria(tmp_path):
    toy = Toy.random(6, likely=-5.5)
    result = assess_norms(toy.study(), policy_factor=0.01, tenfold_cost=1e5, language="nl")
    assert (result.allowed_probabilities["allowed_factor"] == 1).all()
    assert (result.allowed_probabilities["uniform_factor"] > 1).all()
    maps, events = toy.brute_force()
    ring, chance = result.criteria.iloc[0], events["probability"].sum()
    assert ring.personal == pytest.approx(1e-6 * chance / (STAYING * maps[1].max()), rel=1e-3)
    weights = events["probability"] * ring.societal / chance
    mean, square = (
        sum(p * weights @ (events["deaths"] * (1 - gone)) ** power for p, gone in BRANCHES)
        for power in (1, 2)
    )
    assert mean + 3 * np.sqrt(square - mean**2) == pytest.approx(1, rel=3e-3)
    result.write(tmp_path)
    assert "maatgevend" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_each_ring_is_judged_by_its_own_worst_place():
    toy = Toy.random(2)
    keys = toy.keys()
    halves = [
        shapely.box(WEST + a, NORTH - 300, WEST + b, NORTH) for a, b in ((0, 150), (150, 350))
    ]
    keys["geometry"]["rings"] = gpd.GeoDataFrame({"id": ["W", "E"]}, geometry=halves, crs=28992)
    keys["geometry"]["parts"]["ring"] = ["E", "E", "W", "W"]
    study = dikerisk.build_study(**keys, rings={"E": {"tenfold_cost": 1e6}})
    result = assess_norms(study)
    west, east = (
        replace(toy, parts=own).brute_force()[0][1] for own in (toy.parts[2:], toy.parts[:2])
    )
    expected = STAYING * np.array([west[:, :3].max(), east[:, 3:].max()])
    assert result.criteria["max_lir"].tolist() == pytest.approx(expected, rel=1e-3)
    assert result.criteria["economic"].notna().tolist() == [False, True]
    assert sorted(result.stretches["stretch"]) == ["E", "W"]

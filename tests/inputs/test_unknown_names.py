"""Input whose name is not understood is told by its values, or contradicted aloud."""

import pandas as pd
import pytest
from input_files import RIVER, dikes, given, notice, sections, write

ONE = sections().iloc[:1]


def mechanisms(**chances):
    rows = [("A1", *pair) for pair in chances.items()]
    table = pd.DataFrame(rows, columns=["section", "mechanism", "probability"])
    return dikes(".", ONE, failure={"probabilities": table})


@pytest.mark.parametrize("name", ["PI", "MSTB", "kwel", "xq7"])
def test_an_unknown_mechanism_beside_known_ones(name):
    loaded = mechanisms(piping=1e-3, **{name: 4e-4})
    assert f"'{name}'" in notice(loaded, "mechanism-unknown")
    assert given(loaded)["A1", name] == 4e-4


@pytest.mark.parametrize(
    "chances",
    [
        {"piping": 1e-3, "PI": 1e-6},
        {"PI": 1e-3, "MSTB": 1e-4},
        {"piping": 1e-3, "overig_graverij": 1e-3, "other": 1e-4},
        {"piping": 1e-3, "STBI": 1e-3, "overflow north": 1e-4},
    ],
)
def test_an_unknown_mechanism_that_cannot_matter_or_is_meant(chances):
    assert not notice(mechanisms(**chances), "mechanism-unknown")


def scenarios(header, weights, curves=False, **choices):
    rows = [
        {"section": section, "soil": soil, "year": year, header: weight, "probability": p, **level}
        for section in ("A1", "A2")
        for year in (2025, 2075)
        for soil, weight, p in zip(("clay", "peat"), weights, (1e-4, 1e-2), strict=True)
        for level in ([{"water_level": 9}, {"water_level": 12}] if curves else [{}])
    ]
    table = {"path": pd.DataFrame(rows), "where": {"soil": "peat", "year": 2025}, **choices}
    failure = {"fragility" if curves else "probabilities": table}
    return dikes(".", sections().iloc[:2], loads={"river": RIVER}, failure=failure)


@pytest.mark.parametrize("curves", [False, True])
@pytest.mark.parametrize("weights", [(0.9, 0.1), (90, 10), ("0,9", "0,1"), ("90%", "10%")])
def test_weights_under_any_header_when_one_scenario_is_picked(weights, curves):
    text = notice(scenarios("q", weights, curves), "scenario-unweighed")
    assert "'soil'" in text and "'q'" in text


def test_the_remedies_for_unread_weights_work():
    columns = {"scenario_probability": "q"}
    weighed = scenarios("q", (0.9, 0.1), where={"year": 2025}, columns=columns)
    assert given(weighed)["A1", "unspecified"] == pytest.approx(0.9e-4 + 0.1e-2)
    for loaded in (
        weighed,
        scenarios("q", (0.9, 0.1), columns={"scenario_probability": ""}),
        scenarios("q", (0, 1)),
        scenarios("thickness", (0.9, 0.3)),
    ):
        assert not notice(loaded, "scenario-unweighed")


def levels(folder, load, curve, line=""):
    write(folder, "load.csv", f"{load},frequency\n9,0.1\n10,0.001\n11,0.00001\n")
    write(folder, "curve.csv", f"{line}section,{curve},beta\nA1,8,5\nA1,12,0\n")
    return dikes(
        folder, ONE, loads={"river": {"table": "load.csv"}}, failure={"fragility": "curve.csv"}
    )


@pytest.mark.parametrize(
    ("header", "line", "datum"),
    [
        ("water_level (m TAW)", "", "TAW"),
        ("water_level_mTAW", "", "TAW"),
        ("water_level [m+NHN]", "", "NHN"),
        ("water_level", "#UNIT=m TAW\n", "TAW"),
    ],
)
def test_levels_from_two_datums(tmp_path, header, line, datum):
    text = notice(levels(tmp_path, "water_level (m+NAP)", header, line), "level-datums-differ")
    assert all(word in text for word in ("NAP", "load.csv", datum, "curve.csv"))


def test_levels_from_one_datum(tmp_path):
    for load, curve, assumed in (
        ("water_level (m+NAP)", "water_level [m t.o.v. N.A.P.]", False),
        ("water_level (m TAW)", "water_level_mTAW", True),
        ("water_level", "water_level (m TAW)", True),
    ):
        loaded = levels(tmp_path, load, curve)
        assert not notice(loaded, "level-datums-differ")
        assert bool(notice(loaded, "level-datum-assumed")) == assumed

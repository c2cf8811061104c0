"""Breach points with a probability and their maps are a study."""

import numpy as np
import pandas as pd
import pytest
import rasterio
from input_files import X, Y, floods, layer, notice, problem, raster, rings
from shapely import Point, box

import dikerisk
from dikerisk.single import section_probabilities

POINTS = [Point(X, Y + 500), Point(X + 1000, Y + 500)]


def west_half():
    depth = raster(2.0)
    depth.values[:, 5:] = 0
    return depth


def keys(failure=None, geometry=None, shapes=POINTS, **fields):
    return {
        "geometry": {"parts": layer(shapes, id=["A", "B"], **fields), **(geometry or {})},
        "floods": {"table": floods(depth=[west_half(), west_half()])},
        "failure": failure or {},
        "exposure": {"population": raster(10.0)},
    }


def test_the_answers_are_those_of_the_study_typed_in_full():
    chances = [1e-3, 2e-4]
    sections = layer(POINTS, id=["a", "b"], probability=chances)
    full = dikerisk.build_study(**keys(geometry={"rings": rings(), "sections": sections}))
    short = dikerisk.run(dikerisk.build_study(**keys(probability=chances)))
    assert short.summary["totals"] == pytest.approx(dikerisk.run(full).summary["totals"])
    assert list(short.sections["section"]) == ["A", "B"]
    assert list(short.sections["probability"]) == pytest.approx(chances)
    assert list(short.rings["id"]) == ["all"]
    assert "unknown, not zero" in notice(short, "no-rings")
    with rasterio.open(short.rasters.paths["lir"]) as file:
        lir = file.read(1, masked=True)
    assert (lir[:, :5] > 0).all()
    assert lir.mask[:, 5:].all()
    assert dikerisk.query(short, X + 50, Y + 50).rings == ("all",)
    dry = dikerisk.query(short, X + 950, Y + 50)
    assert (dry.lir, dry.rings, dry.notices[0].code) == (None, (), "point-not-studied")


@pytest.mark.parametrize("column", ["part", "id", "section", "breslocatie"])
def test_a_table_gives_the_probabilities_by_part(column):
    table = pd.DataFrame({column: ["B", "A"], "probability": ["1/500", "1/100"]})
    study = dikerisk.build_study(**keys({"probabilities": table}))
    assert [f.curve.probability for f in study.failures] == [0.01, 0.002]


def test_a_field_groups_the_parts_in_rings():
    given = keys(probability=[0.01, 0.02], ring=[14, 15])
    result = dikerisk.run(dikerisk.build_study(**given, rings={"15": {"relief": "weakest"}}))
    assert list(result.rings["id"]) == ["14", "15"]
    assert list(result.rings["flood_probability"]) == pytest.approx([0.01, 0.02])
    assert list(result.rings["relief"]) == ["none", "weakest"]
    lacking = keys(probability=0.01, ring=["14", None])
    assert "Part B names no ring" in problem(dikerisk.build_study, **lacking)


def test_sections_may_name_the_rings():
    sections = layer(POINTS, id=["a", "b"], probability=0.01, ring=["W", "E"])
    study = dikerisk.build_study(**keys(geometry={"sections": sections}))
    assert list(study.parts["ring"]) == list(study.rings["id"]) == ["W", "E"]


def test_an_area_as_part_is_not_studied_for_that():
    areas = [box(X, Y, X + 500, Y + 1000), box(X + 500, Y, X + 1000, Y + 1000)]
    study = dikerisk.build_study(**keys(shapes=areas, probability=0.01))
    assert not np.any([study.scene.read(w).in_ring for w in study.scene.windows()])


@pytest.mark.parametrize("kind", ["parts", "sections"])
def test_a_part_can_be_excluded(kind):
    table = pd.DataFrame({"part": ["A", "B"], "probability": 0.01})
    study = dikerisk.build_study(**keys({"probabilities": table}), exclude={kind: ["B"]})
    assert list(study.parts["id"]) == list(study.sections["id"]) == ["A"]


def test_section_probabilities_need_only_the_parts():
    given = {"geometry": keys(probability=[0.01, 0.02], ring=[14, 15])["geometry"]}
    sections = section_probabilities(given).sections
    assert list(sections["probability"]) == pytest.approx([0.01, 0.02])
    assert list(sections["ring"]) == ["14", "15"]


def test_screening_maps_need_the_rings():
    given = keys(probability=0.01) | {"floods": {"terrain": raster(0.5)}}
    assert "need the outline of the ring" in problem(dikerisk.build_study, **given)

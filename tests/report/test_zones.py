import numpy as np
import pandas as pd
import pytest
import shapely
from commands import dikerisk_command
from hypothesis import given
from hypothesis import strategies as st
from report_studies import AWKWARD, SOUTH, WEST, box, layer, polder
from toy import Toy

import dikerisk
from dikerisk.io.results import zone_sums
from dikerisk.jobs.zones import sum_zones

SUMMED = ["expected_damage", "expected_fatalities", "hectares_above_1e-5", "people_above_1e-5"]


@pytest.fixture(scope="module")
def varied():
    return dikerisk.run(Toy.random(3).study())


@pytest.fixture(scope="module")
def even():
    return polder()


def codes(found):
    return [notice.code for notice in found.notices]


@given(st.integers(0, 10_000))
def test_zones_that_tile_the_area_sum_to_the_total(varied, seed):
    area = shapely.box(*varied.summary["grid"]["bounds"])
    west, south, east, north = area.bounds
    seeds = np.random.default_rng(seed).uniform((west, south), (east, north), (6, 2))
    tiles = shapely.voronoi_polygons(shapely.MultiPoint(seeds), extend_to=area.buffer(500)).geoms
    found = sum_zones(varied, layer(tiles, id=range(6)))
    totals = varied.summary["totals"]
    assert found.zones[SUMMED].sum().to_dict() == pytest.approx(
        {c: totals[c] for c in SUMMED}, 1e-5
    )
    assert found.zones["max_lir"].max() == totals["max_lir"]
    assert found.notices == []


def test_a_zone_with_a_hole_against_cutting_every_cell(varied, monkeypatch):
    monkeypatch.setattr(zone_sums, "TILE", 4)
    risk = varied.economic_risk
    centre = shapely.Point(150_160, 431_870)
    zone = centre.buffer(170).difference(centre.buffer(40))
    expected = 0
    for (row, column), value in np.ndenumerate(risk.values):
        x, y = risk.transform * (column, row)
        expected += value * zone.intersection(shapely.box(x, y - 50, x + 50, y)).area / 10_000
    found = sum_zones(varied, layer([zone], id=["ring"])).zones
    assert found["expected_damage"][0] == pytest.approx(expected, rel=1e-6)


def test_tiny_overlapping_and_outlying_zones(even):
    shapes = [
        box(10, 10, 10.1, 10.1),
        box(0, 0, 500, 1000),
        box(250, 0, 5000, 1000),
        box(3000, 2000, 4000, 3000),
    ]
    found = sum_zones(even, layer(shapes, id=["shed", "half", "beyond", "away"]))
    hectares = np.array([1e-6, 50, 75, 0])
    assert found.zones["expected_damage"].to_numpy() == pytest.approx(50 * hectares, rel=1e-4)
    assert found.zones["people_at_risk"].to_numpy() == pytest.approx(2 * hectares, rel=1e-4)
    assert list(found.zones["max_lir"] > 0) == [True, True, True, False]
    assert codes(found) == ["zones-beyond-grid", "zones-overlap"]


def test_a_zone_does_not_take_the_peak_of_the_cell_next_to_it():
    depth = np.ones((10, 10))
    depth[:, 5:] = 4
    result = polder(depth=depth)
    found = sum_zones(result, layer([box(0, 0, 500 + 1e-7, 1000)], id=["low"])).zones
    assert found["max_lir"][0] == result.lir.values[0, 0] < result.lir.values[0, 5]


def test_zones_in_degrees(even):
    zones = layer([box(0, 0, 300, 1000)], id=["west"]).to_crs(4326)
    assert sum_zones(even, zones).zones["expected_damage"][0] == pytest.approx(1500, rel=1e-3)


def test_a_coarse_grid_keeps_the_peak_of_a_studys_zones_and_warns_for_later_ones():
    depth = np.full((10, 10), 0.1)
    depth[2, 2] = 5
    zones = layer([box(0, 0, 1000, 1000)], id=["all"])
    result = polder(depth=depth, zones=zones, grid={"cell_size": 500})
    assert result.zones["max_lir"][0] == result.summary["totals"]["max_lir"]
    later = sum_zones(result, zones)
    assert later.zones["max_lir"][0] < result.zones["max_lir"][0] / 2
    assert codes(later) == ["zones-from-averaged-cells"]


def test_without_population_people_are_unknown():
    zones = polder(exposure={}, zones=layer([box(0, 0, 100, 100)], id=["a"])).zones
    assert zones[["expected_fatalities", "people_above_1e-5"]].isna().all(axis=None)
    assert zones["expected_damage"][0] == pytest.approx(50, rel=1e-4)


def test_zones_come_back_from_a_folder_as_text(written):
    assert list(dikerisk.load_result(written).zones["zone"]) == AWKWARD
    assert pd.read_csv(written / "zones.csv")["zone"][1] == "'=1+1"


@pytest.mark.parametrize(
    ("zones", "field", "message"),
    [
        (layer([box(0, 0, 1, 1)], code=["a"]), None, "the layer has code"),
        (layer([box(0, 0, 1, 1)], id=["a"]), "naam", "no field 'naam'"),
        (layer([box(0, 0, 1, 1)] * 2, id=["a", "a"]), None, "the same 'id'"),
        (layer([box(0, 0, 1, 1)] * 2, id=["a", None]), None, "feature 2: 'id' is empty"),
        (layer([shapely.Point(WEST, SOUTH)], id=["a"]), None, "must be a polygon"),
        (layer([box(0, 0, 1, 1)], None, id=["a"]), None, "no CRS"),
        ("no-such-file.gpkg", None, "does not exist"),
    ],
)
def test_unusable_layers(even, tmp_path, zones, field, message):
    with pytest.raises(dikerisk.InputError, match=message):
        sum_zones(even, zones, id_field=field, out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_the_command_on_frozen_results(frozen, tmp_path):
    layer([box(-9e3, -9e3, 9e3, 9e3)], naam=["Alles"]).to_file(tmp_path / "zones.gpkg")
    out = tmp_path / "out"
    dikerisk_command("zones", frozen, tmp_path / "zones.gpkg", "--id", "naam", "--out", out)
    (row,) = pd.read_csv(out / "zones.csv").to_dict("records")
    totals = dikerisk.load_result(frozen).summary["totals"]
    assert {key: row[key] for key in totals} == pytest.approx(totals, rel=1e-5)
    assert row["zone"] == "Alles"

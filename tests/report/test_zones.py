import numpy as np
import pandas as pd
import pytest
import shapely
from commands import dikerisk_command
from hypothesis import given
from hypothesis import strategies as st
from input_files import raster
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
    studied = (found.zones["studied_share"] * found.zones["hectares"]).sum()
    assert studied == pytest.approx(np.isfinite(varied.lir.values).sum() * 0.25, 1e-4)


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
    hectares = np.array([1e-6, 50, 75, np.nan])
    assert found.zones["expected_damage"].to_numpy() == pytest.approx(
        50 * hectares, rel=1e-4, nan_ok=True
    )
    assert found.zones["people_at_risk"].to_numpy() == pytest.approx(
        2 * hectares, rel=1e-4, nan_ok=True
    )
    assert list(found.zones["max_lir"] > 0) == [True, True, True, False]
    assert list(found.zones["studied_share"]) == pytest.approx([1, 1, 750 / 4750, 0])
    assert codes(found) == ["zones-beyond-grid", "zones-partly-studied", "zones-overlap"]


def test_land_between_the_rings_is_unknown_and_dry_land_in_a_ring_is_safe():
    depth = np.zeros((10, 10))
    depth[:, :2] = 2
    zones = layer(
        [
            box(0, 0, 200, 1000),
            box(200, 0, 400, 1000),
            box(400, 0, 800, 1000),
            box(800, 0, 1e3, 1e3),
        ],
        id=["wet", "dry", "quarter", "outside"],
    )
    whole = polder(depth=depth, zones=zones)
    ring = layer([box(0, 0, 500, 1000)], id=["R"])
    dike = layer([shapely.Point(WEST, SOUTH)], id=["dike"], probability=1e-3)
    floods = pd.DataFrame({"part": ["dike"], "return_period": 1000, "depth": [raster(depth)]})
    geometry = {"rings": ring, "parts": dike}
    half = polder(zones=zones, geometry=geometry, floods={"table": floods})
    assert list(half.zones["studied_share"]) == [1, 1, 0.25, 0]
    assert list(half.zones["max_lir"][1:3]) == [0, 0]
    assert half.zones.loc[3, [*SUMMED, "max_lir", "max_flood_probability"]].isna().all()
    warnings = {n.code: n for n in half.notices if n.level == "warning"}
    assert "outside" in warnings["zones-beyond-grid"]
    assert "quarter (25%)" in warnings["zones-partly-studied"].dutch
    assert not [code for code in codes(whole) if code.startswith("zones")]

    comparison = dikerisk.compare(whole, half)
    rows = comparison.table.set_index(["level", "id", "quantity"])
    assert np.isnan(rows.loc[("zone", "outside", "max_lir"), "difference"])
    assert rows.loc[("zone", "quarter", "studied_share"), "difference"] == -0.75
    assert "compare-studied-land" in codes(comparison)


def test_a_zone_without_geometry_is_left_out(even):
    found = sum_zones(even, layer([box(0, 0, 100, 100), None, None], id=["a", "b", None]))
    assert (list(found.zones["zone"]), codes(found)) == (["a"], ["no-geometry"])
    assert "2 (b), 3." in found.notices[0]


def test_pieces_are_one_zone_but_namesakes_are_not(even):
    shapes = [box(0, 0, 100, 100), box(500, 0, 700, 100)]
    found = sum_zones(even, layer(shapes, name="Bergen", code="GM1", shape_area=[1, 2]))
    assert list(found.zones["expected_damage"]) == pytest.approx([150], rel=1e-4)
    with pytest.raises(dikerisk.InputError, match="--id code"):
        sum_zones(even, layer(shapes, name="Bergen", code=["GM1", "GM2"]))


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
        (layer([box(0, 0, 1, 1)], code=["a"]), None, "the layer has code.*--id code"),
        (layer([box(0, 0, 1, 1)], id=["a"]), "naam", "no column 'naam'"),
        (layer([box(0, 0, 1, 1)] * 2, id=["a", "a"]), None, "given twice"),
        (
            layer([box(0, 0, 1, 1)] * 2, id=["a", None]),
            None,
            "feature 2, column 'id': The cell is empty",
        ),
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

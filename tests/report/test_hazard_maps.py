"""Hazard maps and zone figures on studies small enough to work out by hand."""

import json

import numpy as np
import pandas as pd
import pytest
import rasterio
from affine import Affine
from numpy.testing import assert_allclose, assert_array_equal
from report_studies import SOUTH, WEST, box, layer, polder
from typer.testing import CliRunner

import dikerisk
from dikerisk.cli import app
from dikerisk.io.results import zone_figures
from dikerisk.io.results.depth_curves import CurveFile
from dikerisk.language import Words
from dikerisk.report.sheets.of_comparison import comparison_sheets
from dikerisk.report.sheets.of_run import run_series, run_sheets

CELLS = Affine(100, 0, WEST, 0, -100, SOUTH + 1000)
ROW = np.float32([0, 0.1, 0.2, 0.21, 0.5, 0.51, 2, 2.01, 3, 4])
DEPTH = np.tile(ROW, (10, 1))
OWN_ADVICE = {
    "depths": [1],
    "return_periods": [2000],
    "classes": ["Free", "Stilts"],
    "table": [["Free"], ["Stilts"]],
}


def raster(values):
    return dikerisk.Raster(np.full((10, 10), values, np.float32), CELLS, "EPSG:28992")


def floods(**columns):
    return {"table": pd.DataFrame({"part": "dike", "return_period": [100, 1000], **columns})}


def codes(result):
    return {notice.code for notice in result.notices}


@pytest.fixture(scope="module")
def result():
    return polder(depth=DEPTH, hazard={}, zones=layer([box(0, 0, 550, 1000)], id=["West"]))


def test_more_than_leaves_out_a_depth_on_the_limit(result):
    for size, first in ((20, 3), (50, 5), (200, 7)):
        found = result.rasters[f"flood_probability_{size}cm"].values[0]
        assert_allclose(found, 1e-3 * (np.arange(10) >= first), rtol=1e-4)


def test_a_flood_of_one_in_a_thousand_is_on_the_map_of_that_period(result):
    assert_array_equal(result.rasters["depth_T1000"].values, DEPTH)
    assert not result.rasters["depth_T100"].values.any()
    periods = result.summary["hazard"]["return_periods"]
    assert [(p["hectares"], p["people"], p["beyond_flood_maps"]) for p in periods[:3]] == [
        (0, 0, False),
        (90, 180, False),
        (90, 180, True),
    ]
    assert {"period-too-common", "period-beyond-maps", "advice-is-example"} <= codes(result)


def test_the_advice_is_the_example_or_the_users_own(result):
    assert result.rasters["building_advice"].values[0].tolist() == [0, 4, 4, 3, 3, 5, 5, 5, 5, 5]
    own = polder(depth=DEPTH, hazard={"advice": OWN_ADVICE})
    assert own.rasters["building_advice"].values[0].tolist() == [0, 2, 2, 2, 2, 2, 3, 3, 3, 3]
    assert "advice-is-example" not in codes(own)
    rare = polder(1e-4, hazard={"advice": OWN_ADVICE})
    (entry,) = (x for x in rare.summary["layers"] if x["name"] == "building_advice")
    assert entry["categories"][rare.rasters["building_advice"].values[0, 0] - 1] == {
        "en": "Rarer than 1/2,000",
        "nl": "Zeldzamer dan 1/2.000",
    }


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"depths": [20, 50]}, "20 cm is 0.2"),
        ({"return_periods": [0.001]}, "is 1000"),
        ({"advice": OWN_ADVICE | {"table": [["Free"]]}}, "2 rows"),
        ({"advice": OWN_ADVICE | {"classes": ["Free"]}}, "Stilts"),
        ({"advice": OWN_ADVICE | {"depth": [1]}}, "depths"),
        ({"dephts": [1]}, "depths"),
    ],
)
def test_wrong_keys_are_refused(keys, words):
    with pytest.raises(dikerisk.InputError, match=words):
        polder(hazard=keys)


def test_arrival_is_the_earliest_after_the_breach_where_that_flood_is_wet():
    first = np.float32([1, 1, 0, -5, -5, np.nan, 600, 60, 60, 60])
    maps = floods(
        depth=[raster(DEPTH * (np.arange(10) != 1)), raster(DEPTH)],
        arrival_time_minutes=[raster(first), raster(np.where(np.arange(10) == 4, -1, 120))],
    )
    found = polder(floods=maps, hazard={})
    expected = [np.nan, 2, 0, 2, np.nan, 2, 2, 1, 1, 1]
    assert_allclose(found.rasters["arrival_time"].values[0], expected, atol=1e-5)
    assert "arrival-before-breach" in codes(found) and "negative-nodata" not in codes(found)
    assert "arrival_time" not in polder(floods=maps).rasters


def test_arrival_times_that_are_missing_or_in_seconds():
    depths = [raster(1), raster(2)]
    found = polder(floods=floods(depth=depths, arrival_time=[raster(3), None]), hazard={})
    assert "arrival-time-missing" in codes(found)
    with pytest.raises(dikerisk.InputError, match="seconds"):
        polder(floods=floods(depth=depths, arrival_time=[raster(7200), None]), hazard={})


def test_arrival_comes_from_a_named_band(tmp_path):
    with rasterio.open(
        tmp_path / "a.tif", "w", "GTiff", 10, 10, 2, "EPSG:28992", CELLS, "float32"
    ) as file:
        file.write(np.array([DEPTH, DEPTH * 0 + 7]))
        file.descriptions = "waterdiepte", "aankomsttijd"
    table = pd.DataFrame({"part": ["dike"], "return_period": 1000, "depth": tmp_path / "a.tif"})
    assert polder(floods={"table": table}, hazard={}).rasters["arrival_time"].values[0, 5] == 7


def test_larger_cells_keep_the_totals_and_the_curves_of_the_small_ones(result):
    coarse = polder(depth=DEPTH, hazard={}, grid={"cell_size": 200})
    assert_allclose(coarse.rasters["max_depth"].values[0], ROW[1::2])
    assert_allclose(coarse.rasters["depth_T1000"].values[0], ROW.reshape(5, 2).mean(1), 1e-6)
    assert coarse.summary["hazard"] == result.summary["hazard"]
    curves = CurveFile(coarse.rasters.curves).read([0, 0, -1, 0, 9], [2, 9, 0, 10, 2])
    assert_allclose(curves.depth_at(1e-3), [0.2, 4, 0, 0, 0.2])
    assert_allclose(curves.chance_above([0.2, -1, 0, 0, np.nan]), [0, 1e-3, 0, 0, np.nan], 1e-3)


def test_a_zone_has_the_hazard_figures(result):
    (zone,) = result.zones.to_dict("records")
    assert (zone["hectares_T1000"], zone["people_T1000"]) == pytest.approx((45, 90))
    assert (zone["max_depth"], zone["max_depth_T100"]) == pytest.approx((0.51, 0))
    assert zone["max_flood_probability_50cm"] == pytest.approx(1e-3, rel=1e-4)
    assert zone["building_advice"] == "Shelter or evacuate"
    assert np.isnan(zone["min_arrival_time"])


@pytest.mark.parametrize("most", [10**6, 3])
def test_the_median_leaves_out_water_and_land_that_was_not_studied(tmp_path, monkeypatch, most):
    monkeypatch.setattr(zone_figures, "_MOST_VALUES", most)
    shapes = box(-2000, 0, 1000, 1000), box(0, 0, 300, 500), box(370, 0, 560, 90), box(-9, 0, -1, 9)
    zones = layer(shapes, id=["Wide", "Lake", "Site", "Outside"])
    water = {"permanent_water": layer([box(0, 0, 300, 1000)])}
    found = polder(floods=floods(depth=[raster(DEPTH)] * 2) | water, zones=zones)
    found.write(tmp_path, report=False)
    lir = found.lir.values[0]
    for table in (found.zones, dikerisk.sum_zones(tmp_path, zones).zones):
        expected = [np.median(lir[3:]), np.nan, lir[4], np.nan]
        assert_allclose(table["median_lir"], expected, rtol=1e-6 if most > 3 else 5e-4)

    summary = json.loads((tmp_path / "summary.json").read_text())
    summary["files"].remove("water_share.tif")
    (tmp_path / "summary.json").write_text(json.dumps(summary))
    older = dikerisk.sum_zones(tmp_path, zones)
    assert older.zones["median_lir"].isna().all() and "zones-without-median" in codes(older)


def test_zones_get_a_style_and_a_sheet(result, tmp_path):
    dikerisk.sum_zones(result, layer([box(0, 0, 500, 500)], id=["A"]), out=tmp_path, language="nl")
    assert "median_lir" in (tmp_path / "zones_median_lir.qml").read_text("utf-8")
    assert (tmp_path / "maps" / "zones.pdf").read_bytes().startswith(b"%PDF")
    table = pd.read_csv(tmp_path / "zones.csv")
    assert table["building_advice"].tolist() == ["Schade voorkomen"]


def test_stored_maps_are_queried_and_compared(result, tmp_path):
    result.write(tmp_path / "a", report=False)
    point = dikerisk.query(tmp_path / "a", WEST + 850, SOUTH + 50).other_maps
    assert (point["depth_T1000"], point["max_depth"], point["building_advice"]) == (3, 3, 5)
    stronger = polder(1e-5, depth=DEPTH, hazard={"depths": 0.2})
    found = dikerisk.compare(tmp_path / "a", stronger, tmp_path / "c", report=False)
    for name, change in (("depth_T1000", -ROW), ("building_advice", [0, 0, 0, -1, -1, -3, -3, 0])):
        with rasterio.open(tmp_path / "c" / f"{name}_difference.tif") as file:
            assert_allclose(np.nan_to_num(file.read(1)[0, : len(change)]), change)
    assert "1 class milder" in (tmp_path / "c" / "building_advice_difference.qml").read_text()
    rows = found.table.query("level == 'total' and quantity == 'people_T1000'")
    assert rows["difference"].tolist() == [-180] and "compare-hazard" in codes(found)


def test_a_chance_that_rounding_puts_on_or_off_a_map_is_noted(result):
    (notice,) = (notice for notice in result.notices if notice.code == "period-borderline")
    assert "dike" in notice and "depth_T1000," in notice
    assert "period-borderline" not in codes(polder(1 / 2000, hazard={}))


def sheets_of(result):
    series = run_series(result, Words("en"), "A4")
    return {sheet.name: sheet for sheet in run_sheets(result, series.atlas, series.say)}


def test_a_lake_is_not_drawn_as_dry_land(result):
    given = floods(depth=[raster(DEPTH)] * 2) | {"permanent_water": layer([box(500, 0, 700, 200)])}
    sheets = sheets_of(polder(floods=given, hazard={}))
    for name in ("lir", "depth_T100", "max_depth", "building_advice", "dominant_part"):
        picture, key = sheets[name].picture, sheets[name].legend[-1]
        assert key.label == "Permanent water"
        assert (picture.classes == picture.colours.index(key.colour) + 1).sum() == 4
    assert sheets_of(result)["max_depth"].legend[-1].label == "Dry in this study"


def test_water_that_comes_sooner_is_red_and_hatched(tmp_path):
    late, soon = (
        polder(floods=floods(depth=[raster(1)] * 2, arrival_time=[raster(hours)] * 2), hazard={})
        for hours in (20.9, 0)
    )
    assert sheets_of(late)["arrival_time"].finding[0] == "20 hours"
    assert sheets_of(soon)["arrival_time"].finding[0] == "Within an hour"
    dikerisk.compare(late, soon, tmp_path, report=False)
    paths = {"arrival_time": tmp_path / "arrival_time_difference.tif"}
    series = run_series(late, Words("en"), "A4")
    (sheet,) = comparison_sheets((late, soon), paths, series.atlas, series.say)
    (number,) = np.unique(sheet.picture.classes)
    red, _, blue, _ = sheet.picture.palette[number]
    assert red > blue and number in sheet.hatched
    assert sheet.legend[0] == ("Lower: > 12", "hatched", sheet.picture.colours[number - 1])


def test_the_flag_adds_the_defaults_and_reads_the_study_once(cases, tmp_path, monkeypatch):
    monkeypatch.delattr(dikerisk.Study, "replace")
    words = ["run", cases / "multiple-breaches", "--out", tmp_path, "--hazard", "--no-report"]
    done = CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)
    assert done.exit_code == 0
    for name in ("flood_probability_20cm", "depth_T1000", "max_depth", "building_advice"):
        assert (tmp_path / f"{name}.tif").exists()

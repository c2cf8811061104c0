"""What a planner meets on the way from a folder to a map."""

import geopandas as gpd
import numpy as np
import pytest
import shapely
from commands import dikerisk_command
from made_up_downloads import X, Y, liwo, write

import dikerisk
from dikerisk.single import flood_consequences

WET = np.full((4, 4), 1.25)


def with_code(notices, code):
    return [notice for notice in notices if notice.code == code]


def test_one_chance_per_breach_is_one_assumption_for_all_rings(maps, do_import):
    for number in range(14):
        ring = {"Gebiedsnaam": f"Dijkring {1 + number // 6 % 2}"}
        liwo(maps, number + 1, f"B{number}", x=X + 1000 * number, tags=ring)
    study = dikerisk.load_study(do_import().study)
    (notice,) = with_code(study.notices, "probability-repeated")
    assert notice.level == "assumption"
    assert notice.startswith("8 breach locations each have a chance of 1/1,000 a year, so ring 1 ")
    assert notice.endswith("The same holds for ring 2.")


def test_bare_numbers_that_are_answered_as_periods_leave_one_breach(maps, out, do_import, caplog):
    for years in (100, 1000):
        write(maps / f"North_{years}_depth.tif", WET)
    with pytest.raises(dikerisk.InputError):
        do_import()
    answers = "file,return_period,note\nNorth_100_depth.tif,100,mine\nNorth_1000_depth.tif,1000,\n"
    (out / "corrections.csv").write_text(answers)
    imported = do_import(probability=1e-3)
    assert [(b["id"], b["maps"]) for b in imported.breaches] == [("North", 2)]
    # Answering is what the user was asked to do; the table as they left it is kept out of sight.
    assert not caplog.records and not list(out.glob("kept-*"))
    assert [file.read_text() for file in out.glob(".dikerisk/*/corrections.csv")] == [answers]


def test_an_original_goes_before_its_copy_and_a_photo_is_no_flood_map(maps, do_import):
    original = liwo(maps, 1)
    (maps / "scenario_1 (1).tif").write_bytes(original.read_bytes())
    write(maps / "luchtfoto_2024.tif", [WET] * 3)
    imported = do_import()
    assert [f["file"] for f in imported.files if f["used"]] == ["maps/scenario_1.tif"]
    assert not with_code(imported.notices, "import-unknown")


def test_a_list_of_scenarios_may_be_saved_as_text(maps, do_import):
    write(maps / "7" / "scenario_7_max_waterdepth.tiff", WET)
    rows = f"Scenario ID;Naam doorbraaklocatie;x;y;Herhalingstijd\n7;Noord;{X + 200};{Y};4.000\n"
    (maps / "metadata.csv").write_text(rows)
    (file,) = do_import().files
    assert (file["breach"], file["return_period"], file["x"]) == ("Noord", 4000, X + 200)


def test_the_field_with_people_is_asked_for_by_the_import(maps, out, do_import, tmp_path):
    liwo(maps, 1)
    layer = tmp_path / "people.gpkg"
    square = shapely.box(X, Y - 400, X + 400, Y)
    gpd.GeoDataFrame({"p2024": [40]}, geometry=[square], crs=28992).to_file(layer)
    with pytest.raises(dikerisk.InputError, match=r"p2024.*--population-field"):
        do_import(population=layer)
    assert not out.exists()
    study = do_import(population=layer, population_field="p2024").study
    assert dikerisk.run(study).consequences["affected"].item() == pytest.approx(40)


def test_warnings_name_a_distant_file_by_the_end_of_its_path(tmp_path):
    folder = tmp_path / "province" / "water" / "downloads of 2024" / "floods"
    liwo(folder, 1, cell=50, tags={"Totaal schade": 5e6})
    study = dikerisk.import_study(folder, tmp_path / "study", probability=1e-3).study
    (notice,) = with_code(dikerisk.check(study), "damage-total-differs")
    assert notice.endswith(": .../floods/scenario_1.tif|band=4|unit=euro/ha (0.32 times).")


def test_a_layer_in_memory_is_refused_by_its_type(do_import):
    with pytest.raises(TypeError, match=r"are paths.*GeoDataFrame"):
        do_import(rings=gpd.GeoDataFrame())


def test_bad_files_come_with_the_way_round_them(maps, do_import):
    liwo(maps, 1)
    for number in (2, 3):
        (maps / f"scenario_{number}.tif").touch()
    with pytest.raises(dikerisk.InputError) as refusal:
        do_import()
    assert len(refusal.value.problems) == 2
    assert str(refusal.value).count("--skip-unusable") == 1


def test_every_run_warns_where_one_map_costs_the_study_its_damage(maps, do_import):
    liwo(maps, 1)
    liwo(maps, 2, "South", x=X + 1000, bands=["waterdiepte"])
    (notice,) = with_code(dikerisk.load_study(do_import().study).notices, "no-damage-input")
    assert notice.level == "warning" and "South" in notice


def test_points_are_no_rings(maps, do_import, tmp_path):
    liwo(maps, 1)
    layer = gpd.GeoDataFrame({"id": ["a"]}, geometry=[shapely.Point(X, Y)], crs=28992)
    layer.to_file(tmp_path / "points.gpkg")
    with pytest.raises(dikerisk.InputError, match="Points cover no area"):
        do_import(rings=tmp_path / "points.gpkg")


def test_a_damaged_workbook_of_corrections_is_not_taken_for_an_empty_one(maps, do_import, tmp_path):
    liwo(maps, 1)
    (tmp_path / "answers.xlsx").write_bytes(b"PK\x03\x04 cut off")
    with pytest.raises(dikerisk.InputError, match=r"answers\.xlsx"):
        do_import(corrections=tmp_path / "answers.xlsx")


def test_a_lone_breach_gets_a_map_of_verdicts(maps, do_import, tmp_path):
    liwo(maps, 1)
    dikerisk_command("norms", do_import().study, "--out", tmp_path / "norms")
    assert (tmp_path / "norms" / "maps" / "verdicts.png").is_file()


@pytest.mark.parametrize("name", ["depth.vrt", "depth.zip/depth.tif"])
def test_a_librarys_english_stays_out_of_the_dutch(tmp_path, name):
    (tmp_path / name.split("/")[0]).write_text("<VRTDataset")
    with pytest.raises(dikerisk.InputError) as refusal:
        flood_consequences(tmp_path / name, tmp_path / "results")
    assert "damaged (" in str(refusal.value)
    assert "beschadigd. " in refusal.value.text("nl")


def test_check_refuses_the_background_that_a_run_would_refuse(maps, do_import, tmp_path):
    liwo(maps, 1)
    elsewhere = write(tmp_path / "background.tif", WET, x=X + 50_000)
    study = dikerisk.load_study(do_import().study).replace(report={"background": elsewhere})
    with pytest.raises(dikerisk.InputError, match="shows no part"):
        dikerisk.check(study)

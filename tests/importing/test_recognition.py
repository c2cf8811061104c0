"""What the import makes of each kind of download."""

import json
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from commands import contents, dikerisk_command
from made_up_downloads import BANDS, X, Y, liwo, national_folder, write

import dikerisk
from dikerisk.inputs.downloads import survey
from dikerisk.inputs.downloads.naming import read_name

WET = np.full((4, 4), 1.0)


def codes(found):
    return {notice.code for notice in found.notices}


def slots(imported):
    return sorted((f["breach"], f["return_period"]) for f in imported.files if f["used"])


@pytest.mark.parametrize(
    ("name", "quantity", "periods", "rest"),
    [
        ("North_T1000_depth", "depth", {1000}, "North"),
        ("Ter Heijde 1op10.000 max waterdiepte", "depth", {10_000}, "Ter Heijde"),
        ("stijgsnelheid_RP100_Zuid", "rise_rate", {100}, "Zuid"),
        ("dp12_1000jaar_velocity", "velocity", {1000}, "dp12"),
        ("Schadewijk_T10_000_depth", "depth", {10_000}, "Schadewijk"),
        ("scenario_620_diepte", "depth", set(), "scenario 620"),
        ("North_1000_depth", "depth", set(), "North 1000"),
        ("T14.2_TP0D_depth", "depth", set(), "T14.2 TP0D"),
        ("scenario_7_rise_period", "other", set(), "scenario 7"),
    ],
)
def test_names(name, quantity, periods, rest):
    assert read_name(name)[:3] == (quantity, periods, rest)


def test_named_files_with_a_unit_and_a_terrain_model_among_them(maps, do_import):
    write(maps / "North_T100_depth_cm.tif", WET * 50)
    write(maps / "North_T1000_depth.tif", WET * 2)
    write(maps / "North_T1000_velocity.tif", WET)
    write(maps / "South" / "T1000" / "max_depth.tif", WET, y=Y - 2000)
    write(maps / "ahn4.tif", WET)
    imported = do_import()
    assert slots(imported) == [("North", 100), ("North", 1000), ("South", 1000)]
    table = pd.read_csv(imported.study.with_name("floods.csv"))
    assert table["depth"][0] == "../maps/North_T100_depth_cm.tif|unit=cm"
    assert table["velocity"].notna().tolist() == [False, True, False]
    assert "import-point-estimated" in codes(dikerisk.run(imported.study))


def test_a_bare_number_is_asked_for_and_the_answer_is_used(maps, out, do_import):
    write(maps / "Noordwijk scenario_620_diepte.tif", WET)
    write(maps / "North_T100_depth.tif", WET)
    with pytest.raises(dikerisk.InputError, match=r"scenario_620_diepte.*return period"):
        do_import()
    assert set(contents(out)) == {"corrections.csv"}
    table = pd.read_csv(out / "corrections.csv")
    assert "return_period" in table["question"][0]
    answered = table[:1].assign(breach="Noordwijk", return_period="1/10.000")
    answered.to_csv(out / "corrections.csv", sep=";", index=False, encoding="cp1252")
    imported = do_import(probability=1e-3)
    assert slots(imported) == [("Noordwijk", 10_000), ("North", 100)]
    assert imported.files[0]["known"]["return_period"] == "correction"


def test_corrections_choose_bands_units_and_places(maps, do_import):
    write(maps / "run7.tif", [WET * 0.3, WET * 150])
    row = {"file": "run7.tif", "breach": "East", "return_period": 300, "x": X, "y": Y}
    row |= {"depth": 2, "velocity": 1, "depth_unit": "cm"}
    imported = do_import(corrections=pd.DataFrame([row]))
    (flood,) = pd.read_csv(imported.study.with_name("floods.csv")).itertuples()
    assert flood.depth.endswith("run7.tif|band=2|unit=cm")
    assert flood.velocity.endswith("run7.tif|band=1")
    assert (imported.breaches[0]["x"], imported.breaches[0]["y"]) == (X, Y)
    assert slots(do_import()) == [("East", 300)]


def ldo_folder(folder):
    for number, x in ((620, X), (621, X + 3000)):
        for name in ("max_waterdepth", "max_velocity", "rate_of_rise", "rise_period"):
            write(folder / str(number) / f"scenario_{number}_{name}.tiff", np.ones((8, 8)), 50, x)
        write(folder / str(number) / "Total_damage.tif", WET * 1000, 100, x)
        write(folder / str(number) / "Total_affected.tif", WET * 2, 100, x)
        write(folder / str(number) / "Mortality.tif", WET * 0.01, 100, x)
    book = openpyxl.Workbook()
    book.active.append(["Algemeen", None, "Locatie"])
    axes = [f"{axis}-coordinaten doorbraaklocatie/effectgebied" for axis in "xy"]
    book.active.append(
        ["Scenario ID", "Naam doorbraaklocatie", *axes, "Herhalingstijd buitenwater"]
    )
    book.active.append([620, "West", X, Y, 1000])
    book.active.append([621, "East", X + 3000, Y, "10.000"])
    book.save(folder / "metadata.xlsx")


@pytest.mark.parametrize("zipped", [False, True])
def test_ldo(tmp_path, maps, do_import, zipped):
    ldo_folder(tmp_path / "export" if zipped else maps)
    if zipped:
        with zipfile.ZipFile(maps / "export.zip", "w", zipfile.ZIP_DEFLATED) as archive:
            for file in (tmp_path / "export").rglob("*.*"):
                archive.write(file, file.relative_to(tmp_path / "export"))
    imported = do_import()
    assert slots(imported) == [("East", 10_000), ("West", 1000)]
    first = imported.files[0]
    assert set(first["bands"]) == {"depth", "velocity", "rise_rate", "damage", "affected"}
    assert (first["kind"], first["known"]["return_period"]) == ("ldo", "workbook")
    table = dikerisk.run(imported.study).consequences
    assert table["damage"].tolist() == pytest.approx([16_000] * 2)
    assert table["affected"].tolist() == pytest.approx([32] * 2)


def test_an_upload_is_found_by_its_scenario_name(maps, do_import):
    for folder in ("Haven_T100", "Haven tp+1d"):
        write(maps / folder / "max_diepte.tif", WET)
    book = openpyxl.Workbook()
    book.active.append(["Algemeen"])
    axes = [f"{axis}-coordinaten doorbraaklocatie/effectgebied" for axis in "xy"]
    book.active.append(["Scenarionaam", *axes, "Herhalingstijd buitenwater"])
    book.active.append(["Haven_T100", X, Y, 100])
    book.active.append(["Haven tp+1d", X, Y, 1000])
    book.save(maps / "upload.xlsx")
    imported = do_import()
    assert [(b["maps"], b["known"]) for b in imported.breaches] == [(2, "workbook")]
    assert [years for _, years in slots(imported)] == [100, 1000]


def test_sobek_grids_without_a_crs(maps, do_import):
    folder = maps / "Dorp_T4000" / "work"
    folder.mkdir(parents=True)
    header = f"/* made up\nncols 2\nnrows 2\nxllcorner {X}\nyllcorner {Y}\ncellsize 100\n"
    for name in ("dm1maxd0", "dm1maxc0", "grid_dh", "dm1d0001"):
        (folder / f"{name}.asc").write_text(f"{header}NODATA_value -999\n1 1\n1 -999\n")
    (folder / "grid_ta.asc").write_text(f"{header}NODATA_value -999\n5 1\n9 -999\n")
    imported = do_import()
    assert slots(imported) == [("Dorp", 4000)] and len(imported.files) == 1
    assert (imported.breaches[0]["x"], imported.breaches[0]["y"]) == (X + 150, Y + 150)
    assert "import-crs-assumed" in codes(dikerisk.run(imported.study))


def test_runs_of_one_breach_differ_a_little_and_namesakes_far_apart_are_two(maps, do_import):
    liwo(maps, 1, "Gemaal (dp D188)", 100)
    liwo(maps, 2, "Gemaal (dp D188)", 1000, x=X + 18)
    liwo(maps, 3, "Gemaal", 10_000, x=X + 157)
    liwo(maps, 4, "Sluis", 100, x=X + 580)
    liwo(maps, 5, "Sluis", 100, x=X + 9000)
    found = {breach["id"]: breach["maps"] for breach in do_import().breaches}
    assert found == {"Gemaal (dp D188)": 3, "Sluis": 1, "Sluis (2)": 1}


def test_names_alone_may_hide_two_breaches_or_one(maps, do_import):
    write(maps / "west" / "Sluis_T100_depth.tif", WET)
    write(maps / "east" / "Sluis_T100_depth.tif", WET, x=X + 9000)
    write(maps / "Dam_T100_open_depth.tif", WET * 2, x=X + 3000)
    write(maps / "Dam_T100_closed_depth.tif", WET, x=X + 3000)
    imported = do_import()
    assert len(imported.breaches) == 4 and "import-maybe-variants" in codes(imported)
    one = pd.DataFrame({"file": [f"Dam_T100_{n}_depth.tif" for n in ("open", "closed")]})
    imported = do_import(corrections=one.assign(breach="Dam"))
    assert [f["file"] for f in imported.files if not f["used"]] == [
        "maps/Dam_T100_closed_depth.tif"
    ]


def test_the_worst_variant_is_used_until_another_is_chosen(maps, do_import):
    liwo(maps, 1, values={"schade": 10})
    liwo(maps, 2, values={"schade": 30})
    liwo(maps, 3, "Canal", x=X + 2000, tags={"Type overstroming": "C"})
    imported = do_import()
    assert [file["status"] for file in imported.files] == ["variant", "used", "regional"]
    assert {"import-variants", "import-regional"} <= codes(dikerisk.load_study(imported.study))
    choice = pd.DataFrame({"file": ["scenario_1.tif"], "use": ["ja"]})
    imported = do_import(corrections=choice, regional=True)
    assert [file["status"] for file in imported.files] == ["used", "variant", "used"]
    assert dikerisk.run(imported.study).consequences["damage"].min() == pytest.approx(160)


def test_bad_files_are_listed_together_and_nothing_is_written(maps, out, do_import):
    whole = liwo(maps, 1).read_bytes()
    (maps / "scenario_2.tif").write_bytes(whole[: len(whole) // 2])
    (maps / "scenario_3.tif").write_text("<html>Not found</html>")
    (maps / "more.zip").write_bytes(b"PK\3\4")
    with pytest.raises(dikerisk.InputError) as refusal:
        do_import()
    named = {problem.file for problem in refusal.value.problems}
    assert named == {"maps/scenario_2.tif", "maps/scenario_3.tif", "maps/more.zip"}
    assert not out.exists()
    imported = do_import(skip_unusable=True)
    assert "import-unreadable" in codes(dikerisk.load_study(imported.study))
    before = contents(out)
    liwo(maps, 4, "South", x=X + 2000)
    with pytest.raises(dikerisk.InputError):
        do_import(skip_unusable=False)
    assert contents(out) == before


def test_a_national_folder_reads_the_cells_of_the_used_maps_once(maps, do_import, monkeypatch):
    made = national_folder(maps, 150, seed=3)
    assert set(made["kind"]) == {"plain", "variant", "no period", "regional"}
    read, real = [], survey.read_cells

    def counting(bands, **options):
        read.append(bands["depth"].label)
        return real(bands, **options)

    monkeypatch.setattr(survey, "read_cells", counting)
    imported = do_import()
    primary = made[made["kind"].isin(["plain", "variant"])]
    worst = primary.groupby(["part", "return_period"])["damage"].max()
    used = [file for file in imported.files if file["used"]]
    found = {(f["breach"], f["return_period"]): f["bands"]["damage"]["total"] for f in used}
    assert found == pytest.approx(worst.to_dict(), rel=1e-6)
    assert sorted(read) == sorted(file["file"] for file in used)
    asked = pd.read_csv(imported.study.with_name("corrections.csv"))
    assert (
        asked["question"].str.contains("return_period").sum() == (made["kind"] == "no period").sum()
    )
    assert "import-unknown" in codes(imported)


def test_a_dry_run_for_a_program(maps, out):
    liwo(maps, 1, bands=BANDS[::-1], cell=50)
    write(maps / "South_1000_depth.tif", WET)
    options = "--out", out, "--dry-run", "--language", "nl"
    done = dikerisk_command("--json-lines", "import", maps, *options, expect=2)
    events = [json.loads(line) for line in done.stdout.splitlines()]
    known, unknown = (event for event in events if event["event"] == "file")
    assert (known["breach"], known["x"], known["return_period"]) == ("North", X + 200, 1000)
    assert known["bands"]["depth"]["band"] == 7
    assert [known["bands"]["damage"][key] for key in ("unit", "unit_known")] == [
        "euro/ha",
        "totals",
    ]
    assert not unknown["used"] and "terugkeertijd" in unknown["questions"]["return_period"]
    assert events[-1]["event"] == "error" and not out.exists()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"probability": None}, "--probability 1/10000"),
        ({"probability": "10000"}, "write 1/10000"),
        ({"evacuation": 15}, "15%"),
        ({"zones": "absent.gpkg"}, "does not exist"),
    ],
)
def test_bad_options(maps, out, do_import, options, words):
    liwo(maps, 1)
    with pytest.raises(dikerisk.InputError, match=words):
        do_import(**options)
    assert not out.exists()

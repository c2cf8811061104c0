"""Damage and people come out as they were published."""

import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import rasterio
from commands import dikerisk_command
from made_up_downloads import AMOUNTS, BANDS, X, liwo, write

import dikerisk

ROOT = Path(__file__).resolve().parents[2]


def levels(found):
    return {notice.code: notice.level for notice in found.notices}


def by_damage(table, column="damage"):
    return table.sort_values(column).reset_index()


def people_in(out):
    with rasterio.open(out / "derived" / "population.tif") as raster:
        return np.nansum(raster.read(1), dtype=float)


def test_ring_14(shared, out):
    folder = shared / "data" / "ring14"
    published = by_damage(pd.read_csv(folder / "published.csv"), "published_damage")
    imported = dikerisk.import_study(folder / "floods", out, probability="1/10000")
    shifted = {f["file"][16:-4] for f in imported.files if "import-shifted" in f["notices"]}
    assert shifted == {"571", "603", "620", "5025"} and len(imported.breaches) == 7
    result = dikerisk.run(imported.study)
    table = by_damage(result.consequences)
    assert table["damage"].to_numpy() == pytest.approx(published["published_damage"], rel=0.005)
    as_stored = published["fatalities_from_bands_as_stored"]
    assert table["fatalities"].to_numpy() == pytest.approx(as_stored, rel=0.005)
    assert (result.notices[0].code, result.notices[0].level) == ("coverage-unknown", "warning")
    with rasterio.open(folder / "population.tif") as raster:
        assert people_in(out) == pytest.approx(raster.read(1, masked=True).sum())

    aligned = dikerisk.run(dikerisk.import_study([], out, align=True).study)
    deaths = by_damage(aligned.consequences)["fatalities"].to_numpy()
    assert deaths == pytest.approx(published["published_fatalities"], rel=0.005, abs=0.01)
    assert "rise-rate-on-dry-cells" not in levels(aligned)


def test_copies_of_ring_14_in_other_forms(shared, maps, do_import):
    forms = {
        18367: (BANDS[::-1], 1, "ha"),
        18369: (("waterdiepte", "schade", "getroffenen"), 2, "ha"),
        18372: (("waterdiepte", "stroomsnelheid", "schade"), 2, "cell"),
        18375: (BANDS, 4, "cell"),
    }
    published = []
    for number, (bands, finer, per) in forms.items():
        with rasterio.open(shared / f"data/ring14/floods/scenario_{number}.tif") as raster:
            tags, corner = raster.tags(), raster.transform * (0, 0)
            cells = dict(zip(BANDS, raster.read(), strict=True))
        for name in AMOUNTS if per == "cell" else ():
            cells[name] = np.where(cells[name] > 0, cells[name] / finer**2, cells[name])
        tags = {key: value for key, value in tags.items() if not key.startswith("band")}
        stack = [cells[name].repeat(finer, 0).repeat(finer, 1) for name in bands]
        write(maps / f"{number}.tif", stack, 100 / finer, *corner, bands, tags)
        published.append(float(tags["Totaal schade"]))
    imported = do_import()
    assert "import-totals-differ" not in levels(imported)
    assert levels(imported)["import-quantity-missing"] == "warning"
    damage = dikerisk.run(imported.study).consequences["damage"]
    assert sorted(damage) == pytest.approx(sorted(published), rel=0.005)


@pytest.mark.parametrize("per", ["ha", "cell"])
def test_the_total_tells_the_unit(maps, do_import, per):
    liwo(maps, 1, cell=25, per=per)
    (row,) = dikerisk.run(do_import().study).consequences.itertuples()
    assert (row.damage, row.affected) == pytest.approx((16 * 100_000, 16 * 16))


def test_a_total_that_fits_neither_or_is_absent_gives_a_warning_at_every_run(maps, do_import):
    liwo(maps, 1, cell=25, tags={"Totaal schade": 5e6})
    liwo(maps, 2, "East", cell=25, x=X + 900, tags=dict.fromkeys(f"Totaal {n}" for n in AMOUNTS))
    found = levels(dikerisk.load_study(do_import().study))
    assert found["import-totals-differ"] == found["import-unit-assumed"] == "warning"


def test_people_under_several_floods_count_once(maps, out, do_import):
    liwo(maps, 1, "West")
    liwo(maps, 2, "East", x=X + 300)
    do_import()
    assert people_in(out) == pytest.approx(7 * 4 * 16)


def test_coarse_cells_do_not_add_to_the_people_that_fine_cells_place(maps, out, do_import):
    in_one_corner = np.tile([[64.0, 0], [0, 0]], (4, 4))
    liwo(maps, 1, "West", cell=50, values={"getroffenen": in_one_corner})
    liwo(maps, 2, "East", x=X + 300)
    do_import()
    assert people_in(out) == pytest.approx(7 * 4 * 16)


def test_cells_that_lie_askew_keep_their_people(maps, out, do_import):
    liwo(maps, 1, "West")
    liwo(maps, 2, "East", x=X + 1030)
    do_import()
    assert people_in(out) == pytest.approx(2 * 16 * 16)


def test_a_lake_has_no_risk_and_keeps_its_published_damage(maps, do_import):
    arrival, people = np.full((2, 4, 4), 3.0)
    arrival[0], people[0, :3] = -24, 0
    liwo(maps, 1, values={"aankomsttijd": arrival, "getroffenen": people})
    result = dikerisk.run(do_import().study)
    assert (np.nan_to_num(result.lir.values[0]) > 0).tolist() == [False, False, False, True]
    assert result.consequences["damage"].item() == pytest.approx(16 * 100_000)
    assert levels(result)["import-water"] == "assumption"


def test_the_commands_of_the_readme_and_the_first_page(tmp_path):
    shutil.copytree(ROOT / "sample_data" / "downloads", tmp_path / "sample_data" / "downloads")
    readme, page = ((ROOT / n).read_text(encoding="utf-8") for n in ("README.md", "docs/import.md"))
    first, run = re.findall(r"^dikerisk ((?:import|run) .*)", readme, re.MULTILINE)[:2]
    assert first in page and run in page
    said = dikerisk_command(*first.split(), cwd=tmp_path).stdout
    assert "10 used, 2 left out" in said
    again = re.search(r"^dikerisk (import .*stretch_parts.*)", page, re.MULTILINE)[1]
    dikerisk_command(*again.split(), cwd=tmp_path)
    said = dikerisk_command(*run.split(), "--no-report", cwd=tmp_path).stdout
    # Part E fails once in 4,000 years, and the other seven together once in 869.
    assert "18% has no flood map: 1/4,000 a year, against 1/869" in said
    published = []
    for file in pd.read_csv(tmp_path / "my-study" / "floods.csv")["depth"]:
        with rasterio.open(tmp_path / "my-study" / file.partition("|")[0]) as raster:
            published.append(float(raster.tags()["Totaal schade"]))
    damage = pd.read_csv(tmp_path / "results" / "consequences.csv")["damage"]
    assert sorted(damage) == pytest.approx(sorted(published), rel=1e-5)

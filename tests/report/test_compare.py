import shutil

import numpy as np
import pandas as pd
import pytest
import rasterio
from commands import dikerisk_command
from report_studies import AWKWARD, box, layer, polder, two_rings

import dikerisk
from dikerisk.jobs.compare import compare


@pytest.fixture(scope="module")
def now():
    return polder(1e-3)


def difference(folder, name="economic_risk"):
    with rasterio.open(folder / f"{name}_difference.tif") as file:
        return file.read(1)


def codes(comparison):
    return [notice.code for notice in comparison.notices]


def test_three_times_the_chance(now, tmp_path):
    later = polder(3e-3, zones=layer([box(0, 0, 250, 1000)], id=["west"]))
    found = compare(now, later, tmp_path, report=False)
    assert difference(tmp_path) == pytest.approx(np.full((10, 10), 100), rel=1e-4)
    assert difference(tmp_path, "lir") == pytest.approx(2 * now.lir.values, rel=1e-4)
    table = found.table.set_index(["level", "quantity"]).sort_index()
    zone = table.loc[("zone", "expected_damage"), ["a", "b", "difference", "ratio"]]
    assert list(zone) == pytest.approx([1250, 3750, 2500, 3], rel=1e-4)
    assert table.loc[("section", "probability"), "difference"] == pytest.approx(2e-3, rel=1e-4)
    assert len(pd.read_csv(tmp_path / "comparison.csv")) == len(table)
    assert found.notices == ()
    assert not (tmp_path / "maps").exists()


def test_the_same_cells_over_another_area(now, tmp_path):
    found = compare(now, polder(1e-3, shift=300), tmp_path, report=False)
    assert difference(tmp_path)[4] == pytest.approx([-50] * 3 + [0] * 7 + [50] * 3, rel=1e-4)
    assert found.notices == ()


def test_other_cells_keep_the_total(now, tmp_path):
    found = compare(now, polder(2e-3, cell=40, shift=30), tmp_path, report=False)
    assert difference(tmp_path)[4] == pytest.approx([20] + [50] * 9 + [30], rel=1e-4)
    assert codes(found) == ["compare-grids"]


def test_what_makes_runs_unlike_is_said(now):
    other = polder(
        damage={"price_level": "2011"}, exposure={}, mortality={"function": "waarts1992"}
    )
    found = compare(now, other)
    assert codes(found) == ["compare-price-levels", "compare-one-sided", "compare-mortality"]
    deaths = found.table[found.table["quantity"] == "expected_fatalities"]
    assert deaths["a"].notna().all()
    assert deaths["difference"].isna().all()


def test_runs_that_cannot_be_compared(now, tmp_path):
    others = {"no area in common": polder(shift=5000), "coordinate systems": two_rings(sections=4)}
    for message, other in others.items():
        with pytest.raises(dikerisk.InputError, match=message):
            compare(now, other, tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_the_command(now, written, tmp_path):
    now.write(tmp_path / "now", report=False)
    done = dikerisk_command("compare", tmp_path / "now", written, "--out", tmp_path / "out")
    assert "10 times as high" in done.stdout
    page = (tmp_path / "out" / "comparison.html").read_text("utf-8")
    assert "1/1,000 → 1/100 a year" in page
    assert AWKWARD[0] not in page
    assert len(list((tmp_path / "out" / "maps").glob("*_difference.pdf"))) == 4


def test_a_part_that_one_run_excludes_is_told(cases, tmp_path):
    case = shutil.copytree(cases / "fine-cells", tmp_path / "case")
    fewer = case / "fewer.toml"
    case.chmod(0o755)
    fewer.write_text((case / "study.toml").read_text() + '\n[exclude]\nparts = ["B"]\n')
    (notice,) = compare(dikerisk.run(case / "study.toml"), dikerisk.run(fewer)).notices
    assert notice.code == "compare-parts" and ": B." in notice

"""Sections alone, against closed forms and the reference cases."""

import json
import shutil

import geopandas as gpd
import pandas as pd
import pytest
import shapely
from commands import dikerisk_command

from dikerisk import InputError
from dikerisk.single import section_probabilities


def two_sections(alpha):
    lines = [shapely.LineString([(x, 450_000), (x + 900, 450_000)]) for x in (150_000, 151_000)]
    rows = [
        ("a", "piping", 0.01, alpha),
        ("a", "overtopping", 0.02, alpha),
        ("=b", "piping", 0.05, alpha),
    ]
    table = pd.DataFrame(rows, columns=["section", "mechanism", "probability", "alpha_load"])
    return {
        "geometry": {"sections": gpd.GeoDataFrame({"id": ["a", "=b"]}, geometry=lines, crs=28992)},
        "failure": {"probabilities": table},
    }


@pytest.mark.parametrize(
    ("alpha", "first", "together"), [(0, 1 - 0.99 * 0.98, 1 - 0.99 * 0.98 * 0.95), (1, 0.02, 0.05)]
)
def test_independent_and_fully_dependent(alpha, first, together):
    result = section_probabilities(two_sections(alpha))
    assert list(result.sections["probability"]) == pytest.approx([first, 0.05], 1e-5)
    totals = result.summary["totals"]
    assert totals["probability"] == pytest.approx(together, 1e-5)
    assert [totals["lower_bound"], totals["upper_bound"]] == pytest.approx(
        [0.05, first + 0.05], 1e-5
    )


@pytest.mark.parametrize("case", ["river-and-sea", "relief-weakest"])
def test_reference_cases(cases, case):
    folder = cases / case
    expected = json.loads((folder / "expected" / "numbers.json").read_text())
    (ring,) = section_probabilities(folder / "study.toml").summary["rings"]
    assert ring["probability"] == pytest.approx(expected["flood_probability"], 1e-3)


def test_the_command(tmp_path, sample_study):
    done = dikerisk_command("sections", sample_study, "--out", tmp_path, "--language", "nl")
    assert "Zwakste vakken: B5" in done.stdout
    layer = gpd.read_file(tmp_path / "sections.gpkg", layer="sections")
    table, mechanisms = (pd.read_csv(tmp_path / f"{n}.csv") for n in ("sections", "mechanisms"))
    assert list(layer["probability"]) == pytest.approx(list(table["probability"]))
    assert set(mechanisms["section"]) == set(layer["section"])


def test_a_result_that_became_input_is_not_replaced(tmp_path):
    section_probabilities(two_sections(0.5)).write(tmp_path)
    assert "'=b" in (tmp_path / "sections.csv").read_text()
    again = section_probabilities({"geometry": {"sections": str(tmp_path / "sections.gpkg")}})
    with pytest.raises(InputError, match="is an input"):
        again.write(tmp_path)


def test_the_manuals_script(tmp_path, monkeypatch, sample_study):
    shutil.copytree(sample_study.parent, tmp_path / "sample_data" / "study")
    monkeypatch.chdir(tmp_path)
    page = (sample_study.parents[2] / "docs" / "single-jobs.md").read_text(encoding="utf-8")
    exec(page.split("```python\n")[1].split("```")[0], {})
    assert (tmp_path / "flood" / "damage.tif").is_file()
    assert (tmp_path / "sections" / "sections.gpkg").is_file()

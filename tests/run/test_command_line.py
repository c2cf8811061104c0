import json
import re
import subprocess
import sys

import geopandas as gpd
import pytest
import rasterio
from commands import contents, dikerisk_command

import dikerisk


@pytest.fixture(scope="module")
def first_use(tmp_path_factory):
    folder = tmp_path_factory.mktemp("first") / "mijn studie é"
    dikerisk_command("init", folder)
    done = dikerisk_command("run", "study.toml", "--out", "results", "--no-report", cwd=folder)
    return folder, done


def test_the_closing_summary_has_probabilities_and_notices(first_use):
    folder, done = first_use
    summary = json.loads((folder / "results" / "summary.json").read_text())
    shown = re.search(r"Flood probability +1/([\d,]+)", done.stdout)[1].replace(",", "")
    assert 1 / float(shown) == pytest.approx(summary["rings"][0]["flood_probability"], rel=0.005)
    assert summary["notices"]
    for notice in summary["notice_details"]:
        assert (notice["en"] in done.stdout) == (notice["level"] == "warning")
    assert "--all-notices" in done.stdout


def test_every_result_file_is_there(first_use):
    results = first_use[0] / "results"
    for name in ("pr", "lir", "economic_risk", "fatality_risk", "flood_probability"):
        assert (results / f"{name}.qml").is_file()
        with rasterio.open(results / f"{name}.tif") as raster:
            assert raster.tags(ns="IMAGE_STRUCTURE")["LAYOUT"] == "COG"
            assert (raster.dtypes[0], raster.crs.to_epsg()) == ("float32", 28992)
            assert "year" in raster.units[0]
            assert raster.read(1, masked=True).mask.any()
    for name in ("sections", "mechanisms", "scenarios", "consequences", "fn_curve", "fs_curve"):
        assert len((results / f"{name}.csv").read_text().splitlines()) > 10
    assert {"rings", "parts", "sections"} <= set(gpd.list_layers(results / "results.gpkg")["name"])
    summary = json.loads((results / "summary.json").read_text())
    assert set(summary["files"]) == set(contents(results))
    assert "study.toml" in [entry["file"] for entry in summary["inputs"]]


def test_check_speaks_dutch_and_json(first_use):
    done = dikerisk_command(
        "--json-lines", "check", first_use[0] / "study.toml", "--language", "nl"
    )
    events = [json.loads(line) for line in done.stdout.splitlines()]
    assert {"progress", "message", "notice"} == {event["event"] for event in events}
    assert any("geen problemen" in event["text"] for event in events)


def test_init_replaces_nothing(first_use):
    assert "would replace" in dikerisk_command("init", first_use[0], expect=2).stderr


def test_bad_input_is_exit_2_and_leaves_no_folder(first_use, tmp_path):
    study = first_use[0] / "misspelt.toml"
    study.write_text((first_use[0] / "study.toml").read_text().replace("\nrelief", "\nreleif"))
    done = dikerisk_command("run", study, "--out", tmp_path / "out", expect=2)
    assert "releif" in done.stderr
    assert not (tmp_path / "out").exists()


def test_version_imports_nothing_heavy():
    assert dikerisk_command("--version").stdout == f"dikerisk {dikerisk.__version__}\n"
    code = "import sys, dikerisk.cli; print({'numpy', 'rich'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"

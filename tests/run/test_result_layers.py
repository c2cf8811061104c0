"""A new result raster takes its line of computation and one record, and nothing else."""

import copy
import gc
import pickle
import subprocess
import sys

import numpy as np
import pytest
import rasterio
from affine import Affine
from numpy.testing import assert_array_equal
from pyproj import CRS
from report_studies import SOUTH, WEST, polder

import dikerisk
from dikerisk import result_layers
from dikerisk.grid import Grid
from dikerisk.io.results.coarsen import on_cells
from dikerisk.language import Text, Words
from dikerisk.map_classes import Categories, Classes
from dikerisk.report.atlas import make_atlas
from dikerisk.report.sheets.of_comparison import comparison_sheets
from dikerisk.report.sheets.of_run import run_sheets
from dikerisk.report.web_map import web_map
from dikerisk.result_layers import Change, ResultLayer, SheetText
from dikerisk.risk import tiles

#: West to east: dry, then deeper by 0.5 m in each column of 100 m.
DEPTH = np.tile(np.arange(10) / 2, (10, 1))
WORDS = SheetText(Text("Legend", "Legenda"), Text("Made up.", "Verzonnen."))
COLOURS = ("#bbddee", "#5599cc", "#113366")
METRES = Classes((0.5, 2), COLOURS, Text("m", "m"), is_probability=False)
CHANGE = Change(Text("Change in depth", "Verschil in diepte"), (0.05, 0.2, 1))
ADVICE = Categories.of((Text("Build", "Bouwen"), COLOURS[0]), (Text("Flee", "Vluchten"), "#113366"))


def by_settings(settings):
    name, title = f"depth_{settings.get('name')}", Text("Greatest depth", "Grootste diepte")
    looks = {"classes": METRES, "sheet": WORDS, "change": CHANGE}
    yield ResultLayer(name, title, "m", ("Depth",), averaging="highest", **looks)
    title = Text("Least depth", "Kleinste diepte")
    yield ResultLayer("least", title, "m", ("",), averaging="lowest", dry_is_zero=False, **looks)


@pytest.fixture
def more_layers(monkeypatch):
    title, computed = Text("Advice", "Advies"), tiles._risk_layers
    advice = ResultLayer(
        "advice", title, "", ("Advice",), "uint8", None, "highest", classes=ADVICE, sheet=WORDS
    )
    monkeypatch.setattr(result_layers, "LAYERS", [*result_layers.LAYERS, by_settings, advice])

    def with_more(plan, given, *rest):
        depth = given.cells.depth.max(axis=0)
        return computed(plan, given, *rest) | {
            "depth_Polder": depth,
            "least": np.where(depth > 0, depth, np.nan),
            "advice": np.digitize(depth, [0, 2], right=True).astype(np.float32),
        }

    monkeypatch.setattr(tiles, "_risk_layers", with_more)


def test_a_new_layer_is_written_styled_listed_drawn_and_queried(more_layers, tmp_path):
    polder(depth=DEPTH).write(tmp_path, report=False)
    result = dikerisk.load_result(tmp_path)
    assert_array_equal(result.rasters["depth_Polder"].values, DEPTH)
    assert result.rasters["advice"].values[0].tolist() == [0, 1, 1, 1, 1, 2, 2, 2, 2, 2]
    with rasterio.open(tmp_path / "depth_Polder.tif") as file:
        assert file.tags()["UNITS"] == "m"
    assert 'label="0.5 to 2 m"' in (tmp_path / "depth_Polder.qml").read_text("utf-8")
    assert 'label="Flee"' in (tmp_path / "advice.qml").read_text("utf-8")
    listed = result.summary["layers"][-1]
    assert (listed["file"], listed["title"]["nl"]) == ("advice.tif", "Advies")
    found = dikerisk.query(result, WEST + 650, SOUTH + 50).other_maps
    assert found == {"depth_Polder": 3, "least": 3, "advice": 2}

    atlas, say = atlas_of(result), Words("en")
    sheets = {sheet.name: sheet for sheet in run_sheets(result, atlas, say)}
    assert sheets["depth_Polder"].finding == ("4.5", "m is the highest value on this map")
    assert sheets["least"].finding == ("0.5", "m is the lowest value on this map")
    assert [key.label for key in sheets["advice"].legend[:2]] == ["Flee", "Build"]
    assert "Greatest depth" in web_map(atlas, list(sheets.values()), say, "")


def atlas_of(result):
    return make_atlas(
        [result.rasters.paths["pr"]], result.rings, result.parts, result.sections, None
    )


def test_a_new_layer_is_averaged_and_compared_as_its_record_says(more_layers, tmp_path):
    coarse = polder(depth=DEPTH, grid={"cell_size": 250})
    assert coarse.rasters["depth_Polder"].values[0].tolist() == [1, 2, 3.5, 4.5]
    assert coarse.rasters["least"].values[0].tolist() == [0.5, 1, 2.5, 3.5]
    assert coarse.rasters["advice"].values[0].tolist() == [1, 1, 2, 2]

    before, after = polder(depth=DEPTH), polder(depth=DEPTH + 1)
    dikerisk.compare(before, after, tmp_path, report=False)
    paths = {name: tmp_path / f"{name}_difference.tif" for name in ("depth_Polder", "least")}
    for path, first in zip(paths.values(), (1, np.nan), strict=True):
        with rasterio.open(path) as file:
            assert_array_equal(file.read(1)[0], [first] + [1] * 9)
        assert "Higher: 0.2 to 1 m" in path.with_suffix(".qml").read_text("utf-8")
    assert not (tmp_path / "advice_difference.tif").exists()
    sheet, _ = comparison_sheets((before, after), paths, atlas_of(before), Words("en"))
    assert sheet.finding == ("5.5", "m is the highest value in B, against 4.5 in A")


@pytest.mark.parametrize("size", [4, 10, 25, 33])
def test_the_highest_of_a_cell_is_that_of_all_it_covers(size):
    values = np.random.default_rng(1).random((7, 9))
    fine = Grid(CRS(28992), Affine(10, 0, 0, 0, -10, 0), 7, 9)
    grid = Grid(fine.crs, Affine(size, 0, -13, 0, -size, 13), 120 // size, 130 // size)
    metres = np.full((130, 140), np.nan)
    metres[13:83, 13:103] = np.kron(values, np.ones((10, 10)))
    blocks = metres[: grid.height * size, : grid.width * size].reshape(-1, size, grid.width, size)
    assert_array_equal(on_cells(values, fine, grid, "highest"), np.fmax.reduce(blocks, (1, 3)))


def test_a_copy_keeps_its_maps_when_the_original_is_gone(tmp_path):
    result = polder(depth=DEPTH)
    expected, twin = {name: r.values for name, r in result.rasters.items()}, copy.deepcopy(result)
    (tmp_path / "pickle").write_bytes(pickle.dumps(result))
    del result
    gc.collect()
    for name, values in expected.items():
        assert_array_equal(twin.rasters[name].values, values)
    script = "import pickle, sys; pickle.load(sys.stdin.buffer).write(sys.argv[1], report=False)"
    with (tmp_path / "pickle").open("rb") as stream:
        subprocess.run([sys.executable, "-c", script, tmp_path / "out"], stdin=stream, check=True)
    loaded = pickle.dumps(dikerisk.load_result(tmp_path / "out"))
    (tmp_path / "out" / "lir.tif").unlink()
    assert_array_equal(pickle.loads(loaded).lir.values, expected["lir"])

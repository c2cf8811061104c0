"""`floods.terrain` in a study."""

import json
import math
import shutil

import numpy as np
import pytest
from input_files import (
    RIVER,
    SEA,
    X,
    Y,
    floods,
    layer,
    notice,
    problem,
    raster,
    sections,
    study,
)
from shapely import Point, box

import dikerisk
from dikerisk.errors import InputError
from dikerisk.grid import Window
from dikerisk.inputs.assembly import load_study
from dikerisk.inputs.floods import screening


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("DIKERISK_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.fixture
def made(monkeypatch):
    """Grows by one for each terrain whose hollows are searched."""
    calls, real = [], screening.compartments
    monkeypatch.setattr(screening, "compartments", lambda *a: calls.append(1) or real(*a))
    return calls


def screened(table=None, ground=8.0, **keys):
    terrain = {"path": raster(ground), **keys}
    return study(floods={"table": table, "terrain": terrain}, loads={"river": RIVER})


def depths(loaded):
    tile = loaded.scene.read(Window(0, 0, loaded.scene.grid.height, loaded.scene.grid.width))
    loaded.scene.close()
    return tile.depth.mean(axis=1)


def gumbel(years):
    return 9 - 0.3 * math.log(-math.log(1 - 1 / years))


def test_only_parts_without_maps_get_them_from_their_load():
    water = {"River": {"shape": "constant", "hours": 0.5}}
    loaded = screened(floods(["B"]), return_periods=[3000, 50], width=20, sill=8, hydrographs=water)
    listed = [(m.part, m.return_period, m.screening) for m in loaded.flood_maps]
    assert listed == [("A", 50, True), ("A", 3000, True), ("B", 1000, False)]
    free = [20 * 1.7049 * (gumbel(years) - 8) ** 1.5 * 1800 / 1e6 for years in (50, 3000)]
    assert depths(loaded) == pytest.approx([*free, 1], rel=1e-4)
    assert "part A (return periods 50, 3000 years)" in notice(loaded, "screening-maps")
    assert "cannot show" in notice(loaded, "screening-maps")
    assert json.loads(json.dumps(loaded.settings))["floods"]["terrain"]["sill"] == 8


def test_a_path_alone_states_its_defaults():
    geometry = {"sections": sections(probability=1e-3, load=["Lek", "Lek", "Noordzee", "Noordzee"])}
    loaded = study(
        floods={"table": None, "terrain": raster(-1.0)},
        loads={"Lek": RIVER, "Noordzee": SEA},
        geometry=geometry,
    )
    assert [m.return_period for m in loaded.flood_maps] == [100, 1000, 10_000] * 2
    assumed = notice(loaded, "screening-assumptions")
    assert "for Lek a river's flood wave of 180 hours" in assumed
    assert "for Noordzee a storm surge of 36 hours" in assumed
    # So small a polder is full long before the river falls.
    assert depths(loaded)[0] == pytest.approx(gumbel(100) + 1, abs=0.01)


def test_maps_are_reused_until_an_input_changes(made, cache):
    first = depths(screened())
    assert depths(screened()).tolist() == first.tolist()
    assert len(made) == 1
    for count, change in enumerate([{"ground": 8.5}, {"width": 1}, {"sill": 10.3}], start=2):
        assert depths(screened(**change))[0] < first[0] - 0.01
        assert len(made) == count
    for file in cache.rglob("depth.tif"):
        file.write_bytes(b"damaged")
    assert depths(screened()).tolist() == first.tolist()


def test_a_cache_that_cannot_be_written_does_no_harm(cache):
    cache.write_text("a file where the folder should be")
    assert depths(screened(return_periods=100))[0] == pytest.approx(gumbel(100) - 8, abs=0.01)


def test_breach_points_choose_the_place():
    ground = raster(8.0)
    ground.values[:, 5] = 20
    points = layer([Point(X + 150, Y)], id=["A"])
    terrain = {"path": ground, "breaches": points, "return_periods": 100}
    loaded = study(floods={"table": floods(["B"]), "terrain": terrain}, loads={"river": RIVER})
    assert depths(loaded)[0] == pytest.approx(0.5 * (gumbel(100) - 8), abs=0.01)


@pytest.mark.parametrize("shape", [Point(X + 150, Y - 20), box(X - 50, Y - 50, X + 400, Y + 200)])
def test_a_part_may_be_a_point_or_a_polygon(shape):
    ground = raster(8.0)
    ground.values[:, 3] = 20
    geometry = {"parts": layer([shape], id=["A"]), "sections": sections(probability=1e-3, part="A")}
    loaded = study(floods={"table": None, "terrain": ground}, loads={"r": RIVER}, geometry=geometry)
    assert depths(loaded)[0] == pytest.approx(0.3 * (gumbel(100) - 8), abs=0.01)


def test_refusals():
    assert "has no load" in problem(study, floods={"table": None, "terrain": raster()})
    assert "Did you mean 'river'" in problem(screened, hydrographs={"rivier": {"hours": 3}})
    assert "Did you mean 'width'" in problem(screened, widht=3)
    assert "floods.terrain.return_periods" in problem(screened, return_periods=[0.01])
    assert "no levels within the ring" in problem(screened, ground=np.nan)
    far = layer([Point(X + 5000, Y)], id=["A"])
    assert "outside the ring" in problem(screened, breaches=far)


@pytest.fixture
def sample(sample_study, tmp_path):
    """The sample, without the flood maps of part B."""
    folder = shutil.copytree(sample_study.parent, tmp_path / "study")
    rows = (folder / "floods.csv").read_text().splitlines(keepends=True)
    (folder / "floods.csv").write_text("".join(row for row in rows if not row.startswith("B")))
    text = sample_study.read_text("utf-8")
    text = text.replace("\n[floods]\n", '\n[floods]\nterrain = "terrain.tif"\n')
    (folder / "study.toml").write_text(text, "utf-8")
    return folder / "study.toml"


def test_checking_makes_no_maps_and_cannot_become_a_run(sample, made, cache):
    unmade = load_study(sample, make_floods=False)
    assert "screening-maps" in [found.code for found in dikerisk.check(unmade)]
    assert not made
    assert [folder.name for folder in cache.iterdir()] == ["curves"]
    with pytest.raises(InputError, match="can only be checked"):
        dikerisk.run(unmade)


def test_a_run_leaves_the_study_folder_alone(sample):
    before = set(sample.parent.rglob("*"))
    result = dikerisk.run(sample)
    assert set(sample.parent.rglob("*")) == before
    assert "The flood maps of part B (" in " ".join(result.summary["notices"])
    files = [entry["file"] for entry in result.summary["inputs"]]
    assert "terrain.tif" in files
    assert not any("cache" in file for file in files)
    assert result.consequences.query("part == 'B'")["damage"].is_monotonic_increasing

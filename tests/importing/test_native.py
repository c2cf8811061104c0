"""Made-up model output, in which water rises evenly, so that all answers have a closed form."""

import csv
import os
import shutil
import sys
import zipfile

import made_up_models as models
import numpy as np
import pandas as pd
import pytest
import rasterio
from affine import Affine
from made_up_models import SIDE, X, Y
from numpy.testing import assert_allclose

import dikerisk
from dikerisk.errors import InputError

HOURS = np.arange(0, 24.01, 0.25)
#: Per cell: when the water comes (h), how fast it rises (m/h), and how deep it gets (m).
START, RATE, PEAK = np.array([[1, 2.5, 6, 0], [2, 0.25, 0.5, 1], [3, 2, 1, 0]])
DEPTHS = np.clip((HOURS[:, None] - START) * RATE, 0, PEAK)
BED = np.array([-4.0, -2, 5, 7])
LEVELS = np.where(DEPTHS > 0, BED + DEPTHS, np.nan)
ARRIVAL = np.where(PEAK > 0, START + 0.02 / RATE, np.nan)
RISE = np.where(PEAK >= 1.5, 1.5 / (1.48 / RATE), 0)
MIDDLES = [(X + (n + 0.5) * SIDE, Y + SIDE / 2) for n in range(4)]


def values(out, quantity, points=MIDDLES):
    with rasterio.open(out / pd.read_csv(out / "floods.csv")[quantity].item()) as raster:
        return np.ravel(list(raster.sample(points)))


def codes(imported):
    return {notice.code for notice in imported.notices}


def terrain(path, levels, x=X, size=5):
    path.parent.mkdir(parents=True, exist_ok=True)
    cells = np.tile(np.float32(levels), (int(2 * SIDE / size), 1))
    transform = Affine(size, 0, x, 0, -size, Y + 2 * SIDE)
    with rasterio.open(
        path, "w", "GTiff", *cells.shape[::-1], 1, "EPSG:28992", transform, "float32", -9999
    ) as raster:
        raster.write(cells, 1)
    return path


def answer(file, **cells):
    return pd.DataFrame([{"file": file, **cells}])


def write(model, folder):
    if model == "depths":
        models.dhydro(folder / "FlowFM_map.nc", HOURS, waterdepth=DEPTHS, ucmag=0 * DEPTHS + 0.5)
    elif model == "levels":
        parts = {"ucx": 0 * DEPTHS + 0.3, "ucy": 0 * DEPTHS - 0.4}
        models.dhydro(folder / "run.nc", HOURS, s1=BED + DEPTHS, flowelem_bl=BED, **parts)
    elif model == "3di":
        models.threedi(folder, HOURS, LEVELS, BED)
        terrain(folder / "rasters" / "dem.tif", BED.repeat(4))
    else:
        cells = models.squares(4) if model == "quadtree" else None
        halves = np.stack([np.fmax.reduce(half) for half in np.array_split(LEVELS, 2)])
        speeds = np.array([[0.5] * 4, [0.1] * 4])
        models.sfincs(folder, HOURS, LEVELS, BED, cells, zsmax=halves, vmax=speeds)


@pytest.mark.parametrize("block", [1, 30, 10**6])
@pytest.mark.parametrize("model", ["depths", "levels", "3di", "sfincs", "quadtree"])
def test_an_even_rise_gives_its_closed_form(maps, out, do_import, monkeypatch, model, block):
    monkeypatch.setattr("dikerisk.io.models.output.BLOCK", block)
    write(model, maps / "North_T1000" / "DFM_OUTPUT_model")
    (file,) = do_import().files
    assert (file["breach"], file["return_period"]) == ("North", 1000)
    assert_allclose(values(out, "depth"), PEAK, atol=1e-5)
    assert_allclose(values(out, "velocity"), [0.5, 0.5, 0.5, 0], atol=1e-6)
    assert_allclose(values(out, "arrival_time"), ARRIVAL, atol=1e-4)
    assert_allclose(values(out, "rise_rate"), RISE, rtol=1e-4)


def test_each_cell_of_the_terrain_has_its_own_depth_and_times(maps, out, do_import, monkeypatch):
    monkeypatch.setattr("dikerisk.inputs.downloads.conversion.lattice._STRIP_CELLS", 16)
    above = np.array([0, 1, 2, 4])
    models.threedi(maps / "North_T100", HOURS, LEVELS, BED)
    terrain(maps / "North_T100" / "dem.tif", (BED[:, None] + above).ravel())
    assert "import-model-terrain-differs" not in codes(do_import())
    points = [(X + 2.5 + 5 * n, Y + 2) for n in range(4)]
    assert_allclose(values(out, "depth", points), [3, 2, 1, 0], atol=1e-5)
    assert_allclose(values(out, "arrival_time", points), [1.01, 1.51, 2.01, np.nan], atol=1e-4)
    assert_allclose(values(out, "rise_rate", points), [RISE[0], RISE[0], 0, 0], rtol=1e-4)


def test_a_terrain_is_asked_for_and_checked(maps, out, do_import, tmp_path):
    models.threedi(maps / "North_T100", HOURS, LEVELS, BED)
    terrain(maps / "North_T100" / "polder.tif", BED.repeat(4))
    for _ in range(2):
        with pytest.raises(InputError, match="terrain"):
            do_import(probability=1e-3)
        with (out / "corrections.csv").open() as table:
            assert "terrain" in csv.DictReader(table).fieldnames
        assert not (out / "derived").exists()
        terrain(maps / "dem_elsewhere.tif", BED.repeat(4), x=X + 9000)
    own = do_import(probability=1e-3, corrections=answer("results_3di.nc", terrain="polder.tif"))
    assert [file["kind"] for file in own.files] == ["3di"]
    assert_allclose(values(out, "depth"), PEAK, atol=1e-5)
    other = terrain(tmp_path / "other.tif", BED.repeat(4)[:8] - 0.5)
    said = codes(do_import(corrections=answer("results_3di.nc", terrain=str(other))))
    assert {"import-model-terrain-differs", "import-model-terrain-gaps"} <= said


def test_levels_without_a_bed_are_not_taken_for_depths(maps, out, do_import):
    models.dhydro(maps / "North_T100_fou.nc", maxima={"water level, maximum value": BED + PEAK})
    with pytest.raises(InputError, match="water levels"):
        do_import()
    terrain(maps / "dem.tif", BED.repeat(4))
    assert "import-model-standing-unknown" in codes(do_import(probability=1e-3))
    assert_allclose(values(out, "depth"), PEAK, atol=1e-5)


def test_a_subgrid_needs_its_terrain(maps, out, do_import):
    models.sfincs(maps / "North_T100", HOURS, LEVELS, BED, subgrid=1)
    assert "import-model-subgrid" in codes(do_import())
    terrain(maps / "North_T100/subgrid/dep_subgrid.tif", (BED[:, None] + [0, 1, 1, 1]).ravel())
    again = do_import()
    assert "import-model-subgrid" not in codes(again) and len(again.files) == 1
    assert_allclose(values(out, "depth"), [2, 1, 0, 0], atol=1e-5)


def test_water_at_the_start(maps, out, do_import):
    """A lake, a field with a puddle, a pond that the flood misses, and dry land."""
    before = np.array([2, 0.1, 0.2, 0])
    depths = before + np.clip(HOURS[:, None] - 2, 0, [1, 3, 0, 3])
    models.dhydro(maps / "North_T100_map.nc", HOURS, waterdepth=depths)
    assert "import-model-standing" in codes(do_import())
    assert_allclose(values(out, "depth"), [3, 3.1, 0.2, 3], atol=1e-6)
    assert_allclose(values(out, "arrival_time"), [-1, 2.02, -1, 2.02], atol=1e-4)
    assert_allclose(values(out, "rise_rate")[[1, 3]], [1.4 / 1.38, 1.5 / 1.48], rtol=1e-4)
    with rasterio.open(out / "derived/permanent_water.tif") as water:
        assert_allclose(np.ravel(list(water.sample(MIDDLES))), [1, np.nan, 1, np.nan])
    assert "\ndamage_on_water" not in (out / "study.toml").read_text()


def test_maxima_are_told_apart_and_minima_show_standing_water(maps, out, do_import):
    maxima = {
        "water level, maximum value": BED + PEAK,
        "water level, maximum depth value": PEAK,
        "water depth, time of maximum value": PEAK + 9000,
        "water depth, average value": PEAK + 9,
        "water depth, minimum value": [1, 0, 0, 0],
        "velocity magnitude, maximum value": [4, 3, 2, 1],
    }
    models.dhydro(maps / "North_T100_fou.nc", maxima=maxima)
    (file,) = do_import().files
    assert set(file["bands"]) == {"depth", "velocity"}
    assert_allclose(values(out, "depth"), PEAK)
    assert_allclose(values(out, "velocity"), [4, 3, 2, 0])
    with rasterio.open(out / "derived/permanent_water.tif") as water:
        assert_allclose(np.ravel(list(water.sample(MIDDLES))), [1, np.nan, np.nan, np.nan])


def test_a_later_breach_and_steps_too_far_apart(maps, out, do_import):
    models.dhydro(maps / "North_T100_map.nc", HOURS, waterdepth=DEPTHS)
    assert {"import-model-start", "import-model-steps"} & codes(do_import()) == {
        "import-model-start"
    }
    later = do_import(corrections=answer("North_T100_map.nc", breach_time="0,6"))
    assert "import-model-start" not in codes(later)
    assert_allclose(values(out, "arrival_time"), ARRIVAL - 0.6, atol=1e-4)
    models.dhydro(maps / "North_T100_map.nc", HOURS[::48], waterdepth=DEPTHS[::48])
    assert {"import-model-steps", "import-model-peak"} <= codes(do_import())


def test_a_class_map_alone_and_with_its_maxima(maps, out, do_import):
    hours = np.arange(0, 24, 1 / 60)
    depths = np.clip((hours[:, None] - START) * RATE, 0, PEAK)
    bounds = [0.02, 0.5, 1.5, 2.5]
    models.dhydro(maps / "North_T100_clm.nc", hours, bounds=bounds, waterdepth=depths)
    assert {"import-model-classes", "import-model-top-class"} <= codes(do_import())
    assert_allclose(values(out, "depth"), [2.5, 2, 1, 0])
    models.dhydro(maps / "North_T100_fou.nc", maxima={"water depth, maximum value": PEAK})
    both = do_import()
    assert len(both.files) == 1 and "import-model-classes" not in codes(both)
    assert_allclose(values(out, "depth"), PEAK)
    assert_allclose(values(out, "arrival_time"), ARRIVAL, atol=1 / 60)
    assert_allclose(values(out, "rise_rate"), RISE, rtol=1 / 44)  # a minute in the fastest's 44


@pytest.mark.parametrize(("top", "code"), [(0.5, "import-model-no-rise"), (1, "import-model-rise")])
def test_classes_that_stop_under_one_and_a_half_metres(maps, out, do_import, top, code):
    models.dhydro(maps / "N_T100_clm.nc", HOURS, bounds=[0.02, top], waterdepth=DEPTHS)
    models.dhydro(maps / "N_T100_fou.nc", maxima={"water depth, maximum value": PEAK})
    imported = do_import()
    assert code in codes(imported)
    assert ("rise_rate" in imported.files[0]["bands"]) == (top == 1)
    if top == 1:  # the second cell is wet at 2.75 h, and a metre deep at 6.5 h
        assert_allclose(values(out, "rise_rate")[1:], [1 / 3.75, 0, 0], rtol=1e-6)


def test_triangles_and_the_size_of_the_cells(maps, out, do_import, monkeypatch):
    square, other = models.squares(2, side=100)
    cells = [square[:3], square[[0, 2, 3]], other]
    models.dhydro(maps / "N_T100_fou.nc", cells=cells, maxima={"water depth, maximum": [1, 2, 3]})
    assert do_import().files[0]["cell_size"] == pytest.approx(25, rel=1e-3)
    points = [(X + 80, Y + 20), (X + 20, Y + 80), (X + 150, Y + 50)]
    assert_allclose(values(out, "depth", points), [1, 2, 3])
    finer = do_import(corrections=answer("N_T100_fou.nc", cell_size=5))
    assert finer.files[0]["cell_size"] == pytest.approx(5, rel=1e-3)
    shutil.rmtree(out)
    monkeypatch.setattr("dikerisk.inputs.downloads.conversion.lattice.MOST_CELLS", 2)
    assert "import-model-coarser" in codes(do_import())


def test_output_without_a_crs_or_in_degrees(maps, out, do_import):
    models.sfincs(maps / "N_T100", HOURS, LEVELS, BED, epsg=0)
    assert "import-crs-assumed" in codes(do_import())
    models.sfincs(maps / "N_T100", HOURS, LEVELS, BED, epsg=0, y=5_700_000)
    with pytest.raises(InputError, match="--crs"):
        do_import()
    assert do_import(crs="EPSG:32632").crs == "EPSG:32632"
    shutil.rmtree(out)
    shutil.rmtree(maps / "N_T100")
    cells = models.squares(4, 5.3872, 52.1552, 0.001)  # from Amersfoort's tower
    models.dhydro(maps / "N_T100_map.nc", HOURS, cells, 4326, waterdepth=DEPTHS)
    assert do_import().crs == "EPSG:28992"
    points = [(155_000 + 68.4 * (n + 0.5), 463_055) for n in range(4)]
    assert_allclose(values(out, "depth", points), PEAK)


def test_only_changed_output_is_converted_again(maps, out, do_import, monkeypatch):
    file = models.dhydro(maps / "N_T100_map.nc", HOURS, waterdepth=DEPTHS)
    first, table = do_import(), (out / "floods.csv").read_text()
    with monkeypatch.context() as patch:
        patch.setitem(sys.modules, "xugrid", None)
        again = do_import()
        assert again.notices == first.notices and again.files == first.files
        assert (out / "floods.csv").read_text() == table
        os.utime(file, (0, 0))
        with pytest.raises(InputError, match=r'pip install "dikerisk\[models\]"'):
            do_import()
    assert_allclose(values(out, "depth"), PEAK)
    models.dhydro(file, HOURS, waterdepth=2 * DEPTHS)
    do_import()
    assert_allclose(values(out, "depth"), 2 * PEAK)
    next(out.rglob("depth.tif")).unlink()
    do_import()
    assert_allclose(values(out, "depth"), 2 * PEAK)


@pytest.mark.parametrize(
    ("raster", "native"),
    [
        ("scenario_7/scenario_7_max_waterdepth.tiff", "scenario_7/model/results_3di.nc"),
        ("North_T100/depth.tif", "North_T100/output/FlowFM_map.nc"),
        ("North_T100/dm1maxd0.tif", "North_T100/sfincs_map.nc"),
        ("North_T100_depth.tif", "North_T100_fou.nc"),
    ],
)
def test_output_beside_its_own_rasters_is_not_used(maps, do_import, raster, native):
    terrain(maps / raster, PEAK.repeat(4))
    (maps / native).parent.mkdir(exist_ok=True)
    (maps / native).touch()
    imported = do_import(corrections=answer(raster, breach="North", return_period=100))
    status = {file["file"]: file["status"] for file in imported.files}
    assert status == {f"maps/{raster}": "used", f"maps/{native}": "variant"}


def test_output_beside_the_rasters_of_another_run_is_asked_about(maps, do_import):
    terrain(maps / "all/North_T100_depth.tif", PEAK.repeat(4))
    models.dhydro(maps / "all/South_map.nc", HOURS, waterdepth=DEPTHS)
    with pytest.raises(InputError, match="breach, return period"):
        do_import()


def test_what_to_install_is_said_before_any_question(maps, do_import, monkeypatch):
    write("depths", maps)
    write("3di", maps)
    for name in ("xugrid", "h5py"):
        monkeypatch.setitem(sys.modules, name, None)
    remedies = [problem.remedy for problem in do_import(dry_run=True).problems]
    assert len(remedies) == 2 and all("dikerisk[models]" in remedy for remedy in remedies)


def test_a_velocity_that_was_never_written_is_no_zero(maps, do_import):
    models.sfincs(maps / "N_T100", HOURS, LEVELS, BED, vmax=np.full((1, 4), np.nan))
    assert "velocity" not in do_import().files[0]["bands"]


def test_runs_with_one_name_are_told_apart_by_their_folders_also_in_a_zip(maps, out, tmp_path):
    for breach in ("North", "South"):
        write("3di" if breach == "North" else "depths", maps / breach / "T100")
    with zipfile.ZipFile(tmp_path / "runs.zip", "w") as archive:
        for file in maps.rglob("*.*"):
            archive.write(file, file.relative_to(maps))
    imported = dikerisk.import_study(tmp_path / "runs.zip", out, probability=1e-3)
    assert [breach["id"] for breach in imported.breaches] == ["North", "South"]
    assert len(dikerisk.load_study(out).flood_maps) == 2


def test_bad_output_is_listed_together_and_leaves_nothing(maps, out, do_import):
    (maps / "A_T100_fou.nc").write_text("not NetCDF")
    (maps / "A_T100_his.nc").touch()
    models.dhydro(maps / "B_T100_map.nc", HOURS, ucmag=DEPTHS)
    models.dhydro(maps / "C_T100_map.nc", HOURS[::-1], waterdepth=DEPTHS)
    for part in range(2):
        models.dhydro(maps / f"D_T100_000{part}_map.nc", HOURS, waterdepth=DEPTHS)
    write("3di", maps / "E_T100")
    (maps / "E_T100/gridadmin.h5").write_text("not HDF5")
    write("sfincs", maps / "Good_T100")
    with pytest.raises(InputError) as caught:
        do_import()
    words = ["damaged", "no greatest water depth", "not in order", "in parts", "administration"]
    for problem, word in zip(caught.value.problems, words, strict=True):
        assert word in problem.cause
    assert not out.exists()
    do_import(skip_unusable=True)
    assert [path.parent.name for path in out.rglob("depth.tif")] == ["maps_Good_T100_sfincs_map.nc"]

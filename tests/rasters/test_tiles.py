"""Tiles that suit the files, threads, pickling and open files."""

import pickle
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from raster_scenes import WEST, cells_of, memory, read_whole, scene_of, write
from rasterio.env import get_gdal_config

from dikerisk.inputs.scene import tiling
from dikerisk.inputs.scene.opening import FloodSources
from dikerisk.io.rasters import pool, reader

DEPTH = np.random.default_rng(2).integers(0, 4, (1100, 1200)).astype(np.float32)
DEPTH[:300] = 0


@pytest.fixture
def opened(monkeypatch):
    """Every dataset that is opened for its cells."""
    datasets, original = [], pool.open_dataset
    monkeypatch.setattr(pool, "open_dataset", lambda a: datasets.append(d := original(a)) or d)
    return datasets


@pytest.fixture
def decoded(monkeypatch):
    """How many cells were asked of each file."""
    cells, original = Counter(), reader.Reader._decode

    def decode(self, band, window, out):
        cells[band.label] += window.cells
        original(self, band, window, out)

    monkeypatch.setattr(reader.Reader, "_decode", decode)
    return cells


def covers_once(scene):
    times = np.zeros((scene.grid.height, scene.grid.width), int)
    for window in scene.windows():
        times[window.slices] += 1
    return (times == 1).all()


def test_tiled_files_get_squares_on_their_blocks(tmp_path):
    margin = memory(np.ones((2, 2)), cells_of(100, WEST - 700))
    scene = scene_of(write(tmp_path / "a.tif", DEPTH, tiled=True), margin)
    assert {window.column for window in scene.windows()} == {0, 7, 519, 1031}
    assert covers_once(scene)


def test_striped_files_get_bands_of_whole_strips(tmp_path):
    scene = scene_of(write(tmp_path / "a.tif", DEPTH, blockysize=10))
    assert all(w.width == 1200 and w.row % 10 == 0 for w in scene.windows())
    assert len(scene.windows()) > 1 and covers_once(scene)


def test_many_maps_make_smaller_tiles():
    scene = scene_of(*[memory(DEPTH)] * 300)
    assert max(window.cells for window in scene.windows()) * 300 * 12 <= tiling.TILE_BYTES
    assert covers_once(scene)


@pytest.mark.parametrize(
    ("name", "profile"),
    [("a.tif", {"blockysize": 1100, "compress": "lzw"}), ("a.asc", {"driver": "AAIGrid"})],
)
def test_single_strips_and_text_are_decoded_once(tmp_path, decoded, opened, name, profile):
    whole = read_whole(write(tmp_path / name, DEPTH.astype("i2"), **profile), tile_size=300)
    np.testing.assert_array_equal(whole.depth[0], DEPTH)
    assert decoded[name] == DEPTH.size and len(opened) == 1


def test_wide_strips_among_tiled_files_are_unpacked(tmp_path, monkeypatch):
    monkeypatch.setattr(tiling, "CACHE_BYTES", 1000)
    tiled = write(tmp_path / "a.tif", DEPTH, tiled=True)
    bands = [write(tmp_path / "b.tif", [DEPTH, DEPTH / 2], choices={"band": n}) for n in (1, 2)]
    assert len(scene_of(FloodSources("a", tiled, *bands))._tiling.unpacked) == 2
    whole = read_whole(FloodSources("a", tiled, *bands))
    np.testing.assert_array_equal(whole.velocity[0], DEPTH)
    np.testing.assert_array_equal(whole.rise_rate[0], DEPTH / 2)


def test_flow_and_exposure_are_read_only_near_water(tmp_path, decoded):
    depth = np.zeros_like(DEPTH)
    depth[600:610, 600:610] = 1
    names = "depth.tif", "velocity.tif", "people.tif"
    depth, velocity, people = (write(tmp_path / name, depth, tiled=True) for name in names)
    assert read_whole(FloodSources("a", depth, velocity), population=people).people.sum() == 100
    assert decoded == {"depth.tif": DEPTH.size, "velocity.tif": 26 * 26, "people.tif": 100}


def test_bands_share_one_open_file(tmp_path, opened):
    bands = [write(tmp_path / "a.tif", np.ones((3, 4, 4)), choices={"band": n}) for n in (1, 2, 3)]
    read_whole(FloodSources("a", *bands), tile_size=2)
    assert len(opened) == 1 and opened[0].closed


def test_many_maps_on_threads_with_few_open_files(tmp_path, opened, monkeypatch):
    monkeypatch.setattr(pool, "_MOST_OPEN", 5)
    cache_before = get_gdal_config("GDAL_CACHEMAX")
    maps = [
        write(
            tmp_path / f"{n}.tif", np.full((6, 6), 1 + n / 8, "f4"), cells_of(100, WEST + 200 * n)
        )
        for n in range(30)
    ]
    scene = scene_of(*maps)
    assert opened == []
    with ThreadPoolExecutor(4) as threads:
        tiles = list(threads.map(scene.read, scene.windows(3)))
    assert sum(not dataset.closed for dataset in opened) <= 5
    assert get_gdal_config("GDAL_CACHEMAX") <= pool.CACHE_BYTES
    totals = np.zeros(30)
    for tile in tiles:
        assert len(tile.maps) <= 4
        totals[tile.maps] += tile.depth.sum(axis=1)
    np.testing.assert_array_equal(totals, 36 * (1 + np.arange(30) / 8))

    copy = pickle.loads(pickle.dumps(scene))
    scene.close()
    assert all(dataset.closed for dataset in opened)
    for other in (copy, scene):
        np.testing.assert_array_equal(other.read(tiles[3].window).depth, tiles[3].depth)
        other.close()
    surveys = [tile.survey for tile in tiles]
    assert copy.check(pickle.loads(pickle.dumps(surveys))) == scene.check(surveys[::-1])
    assert get_gdal_config("GDAL_CACHEMAX") == cache_before

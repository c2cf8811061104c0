"""Makes small rasters, and reads whole scenes, for the tests of the raster input."""

from dataclasses import dataclass

import numpy as np
import pytest
import rasterio
from affine import Affine

from dikerisk.errors import InputError
from dikerisk.grid import Grid, Raster
from dikerisk.inputs.scene.opening import FloodSources, open_scene
from dikerisk.io.findings import Findings
from dikerisk.io.sources import Source

RD = "EPSG:28992"
WEST, NORTH = 150_000.0, 432_000.0


def cells_of(size, west=WEST, north=NORTH):
    return Affine(size, 0, west, 0, -size, north)


HECTARES = cells_of(100)


def write(path, values, transform=HECTARES, crs=RD, *, edit=None, choices=None, **profile):
    """A raster file as a Source. `edit` changes the open dataset; `choices` go to the Source."""
    bands = np.asarray(values).reshape(-1, *np.shape(values)[-2:])
    count, height, width = bands.shape
    profile = {
        "driver": "GTiff",
        "dtype": bands.dtype,
        "crs": crs,
        "transform": transform,
    } | profile
    with rasterio.open(path, "w", count=count, height=height, width=width, **profile) as dataset:
        dataset.write(bands)
        if edit:
            edit(dataset)
    return Source(path.name, path, **(choices or {}))


def memory(values, transform=HECTARES, crs=RD, label="raster", unit=None):
    return Source(label, data=Raster(np.asarray(values), transform, crs), unit=unit)


def scene_of(*floods, findings=None, **settings):
    """Each flood is a FloodSources, or the Source of its depth."""
    floods = [f if isinstance(f, FloodSources) else FloodSources(f.label, f) for f in floods]
    absent = "rings default_crs worst_case permanent_water land_use population classes"
    defaults = dict.fromkeys(absent.split()) | {"categories": (), "classes_label": "classes.csv"}
    return open_scene(floods=floods, findings=findings or Findings(), **(defaults | settings))


@dataclass
class Whole:
    """All tiles of a scene, put together. `shares` is categories by rows by columns."""

    grid: Grid
    arrays: dict
    notices: list

    def __getattr__(self, name):
        return self.arrays[name]

    @property
    def codes(self):
        return {notice.code for notice in self.notices}

    def notice(self, code):
        (found,) = (notice for notice in self.notices if notice.code == code)
        return found


def read_whole(*floods, tile_size=None, **settings):
    findings = Findings()
    scene = scene_of(*floods, findings=findings, **settings)
    shape = scene.grid.height, scene.grid.width
    stacks = ("depth", "velocity", "rise_rate", "damage")
    arrays = {name: np.zeros((len(floods), *shape), np.float32) for name in stacks}
    arrays |= {name: np.zeros(shape, np.float32) for name in ("people", "worst_case", "in_ring")}
    arrays["shares"] = np.zeros((len(settings.get("categories", ())), *shape), np.float32)
    surveys = []
    try:
        for window in scene.windows(tile_size):
            tile = scene.read(window)
            surveys.append(tile.survey)
            _paste(tile, arrays)
        return Whole(scene.grid, arrays, findings.notices + scene.check(surveys))
    finally:
        scene.close()


def _paste(tile, arrays):
    rows, columns = tile.window.slices
    shape = tile.window.height, tile.window.width
    for name, whole in arrays.items():
        part = tile.category_share if name == "shares" else getattr(tile, name)
        if part is None:
            continue
        assert part.flags.c_contiguous
        assert part.dtype == (bool if name == "in_ring" else np.float32)
        assert np.isfinite(part).all() and (part >= 0).all()
        if name == "shares":
            assert tile.category.dtype == np.int16 and (tile.category >= -1).all()
            for index, layer in enumerate(whole):
                layer[rows, columns] = (part * (tile.category == index)).sum(0).reshape(shape)
        elif part.ndim == 2:
            whole[tile.maps, rows, columns] = part.reshape(-1, *shape)
        else:
            whole[rows, columns] = part.reshape(shape)


def refusal(*floods, **settings):
    """The text of the error that reading must raise."""
    with pytest.raises(InputError) as caught:
        read_whole(*floods, **settings)
    assert all(problem.file and problem.remedy for problem in caught.value.problems)
    return str(caught.value)


def assert_tiles_do_not_matter(*floods, sizes=(1000, 7, 3), **settings):
    first, *others = (read_whole(*floods, tile_size=size, **settings) for size in sizes)
    for other in others:
        assert other.notices == first.notices
        for name, values in first.arrays.items():
            np.testing.assert_array_equal(other.arrays[name], values, err_msg=name)
    return first

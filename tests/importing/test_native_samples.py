"""Real output of the three models, against the values in the files themselves."""

import shutil

import netCDF4
import numpy as np
import pandas as pd
import pytest
import rasterio
from numpy.testing import assert_allclose

import dikerisk
from dikerisk.errors import InputError

FOU, CLM = "dhydro_1PT10_fou.nc", "dhydro_1PT10_clm.nc"


@pytest.fixture
def convert(shared, maps, out, do_import):
    """Imports copies, and gives a function that reads a quantity at points."""

    def convert(*names):
        (maps / "North_T100").mkdir()
        for name in names:
            shutil.copyfile(shared / "data/models" / name, maps / "North_T100" / name)
        do_import()
        return read

    def read(quantity, x, y):
        with rasterio.open(out / pd.read_csv(out / "floods.csv")[quantity].item()) as raster:
            columns, rows = ~raster.transform * (x, y)
            return raster.read(1)[rows.astype(int), columns.astype(int)]

    return convert


def own(shared, name, *variables):
    with netCDF4.Dataset(shared / "data/models" / name) as file:
        return [file[variable][:].astype(float).filled(np.nan) for variable in variables]


def test_dhydro(shared, convert):
    read = convert(FOU, CLM)
    names = "face_x", "face_y", "fourier002_max", "flowelem_bl", "fourier005_max"
    x, y, level, bed, speed = own(shared, FOU, *(f"Mesh2d_{name}" for name in names))
    assert_allclose(read("depth", x, y), level - bed, atol=1e-6)
    assert_allclose(read("velocity", x, y), speed, atol=1e-6)
    assert not read("rise_rate", x, y).any()
    classes, seconds = own(shared, CLM, "Mesh2d_waterdepth", "time")
    wet = classes >= 3  # the class that starts at 2 cm
    first = np.where(wet.any(axis=0), seconds[wet.argmax(axis=0)] / 3600, np.nan)
    assert_allclose(read("arrival_time", x, y)[~wet[0]], first[~wet[0]], atol=1e-5)
    # HYDROLIB's raster of the same maxima has other cells, and fills the land around the mesh.
    with rasterio.open(shared / "data/awkward/fou.tiff") as peer:
        columns, rows = ~peer.transform * (x, y)
        inside = (rows >= 0) & (rows < peer.height) & (columns >= 0) & (columns < peer.width)
        theirs = peer.read(1)[rows[inside].astype(int), columns[inside].astype(int)]
    assert_allclose(read("depth", x, y)[inside], theirs, atol=1e-6)


def test_dhydro_classes_alone_hold_the_true_depths(shared, convert):
    x, y = own(shared, CLM, "Mesh2d_face_x", "Mesh2d_face_y")
    (classes,) = own(shared, CLM, "Mesh2d_waterdepth")
    middles = np.array([np.nan, 0, 0, 0.035, 0.075, 0.15, 0.35, 0.75])
    assert_allclose(convert(CLM)("depth", x, y), middles[classes.max(axis=0).astype(int)], 1e-6)


def test_3di(shared, convert):
    read = convert("results_3di.nc", "gridadmin.h5", "dem_hoekje.tif")
    names = "Mesh2DContour_x", "Mesh2DContour_y", "Mesh2D_s1", "Mesh2D_ucx", "Mesh2D_ucy"
    xs, ys, levels, east, north, seconds, volumes = own(
        shared, "results_3di.nc", *names, "time", "Mesh2D_vol"
    )
    with rasterio.open(shared / "data/models/dem_hoekje.tif") as dem:
        ground = dem.read(1, masked=True)
        rows, columns = np.nonzero(~ground.mask)
        x, y = dem.transform * (columns + 0.5, rows + 0.5)
    ground = ground.compressed().astype(float)
    depth, speed, arrival, rise = (
        read(name, x, y) for name in ("depth", "velocity", "arrival_time", "rise_rate")
    )
    for cell in range(len(xs)):
        here = (x > xs[cell].min()) & (x < xs[cell].max())
        here &= (y > ys[cell].min()) & (y < ys[cell].max())
        depths = np.fmax(levels[:, cell, None] - ground[here], 0)
        assert_allclose(depth[here], depths.max(axis=0), atol=1e-5)
        fastest = np.nan_to_num(np.hypot(east[:, cell], north[:, cell])).max()
        assert_allclose(speed[here][depth[here] > 0], fastest, atol=1e-6)
        comes = depths.max(axis=0) > 0.0201
        step = (depths > 0.02).argmax(axis=0)[comes]
        seen = arrival[here][comes] * 3600
        assert ((seconds[step - 1] - 1 <= seen) & (seen <= seconds[step] + 1)).all()
    assert ((rise > 0) == (depth >= 1.5)).all() and (rise > 0).any()
    assert depth.sum() * 4 == pytest.approx(np.nansum(np.fmax.reduce(volumes)), rel=0.01)


def test_sfincs(shared, convert, out):
    read = convert("sfincs_map.nc")
    x, y, bed, stated, levels, mask = own(
        shared, "sfincs_map.nc", "x", "y", "zb", "zsmax", "zs", "msk"
    )
    active = mask > 0
    depth = np.nan_to_num(np.fmax.reduce([*stated, *levels]) - bed)
    assert_allclose(read("depth", x[active], y[active]), depth[active], atol=1e-5)
    assert (
        (read("arrival_time", x[active], y[active]) < 0) == np.isfinite(levels[0][active])
    ).all()
    with rasterio.open(next(out.rglob("depth.tif"))) as raster:
        assert raster.crs.to_epsg() == 32633
        volume = np.nansum(raster.read(1)) * raster.res[0] ** 2
    assert volume == pytest.approx(depth.sum() * 150**2, rel=0.005)


@pytest.mark.parametrize("name", [FOU, CLM, "results_3di.nc", "sfincs_map.nc"])
def test_a_flood_table_that_names_output_points_to_the_import(shared, convert, out, name):
    convert("sfincs_map.nc")
    copy = shutil.copyfile(shared / "data/models" / name, out / name)
    (out / "floods.csv").write_text(f"part,return_period,depth\nNorth,100,{copy.name}\n")
    with pytest.raises(InputError, match="dikerisk import"):
        dikerisk.load_study(out)


def test_a_file_that_is_cut_off_is_refused(shared, maps, do_import):
    (maps / "N_T10_fou.nc").write_bytes((shared / "data/models" / FOU).read_bytes()[:-50_000])
    with pytest.raises(InputError, match="cut off"):
        do_import()

"""Zips, GeoPackages, NetCDF coordinates and ASCII grids as other programs write them."""

import itertools
import zipfile

import netCDF4
import numpy as np
import pytest
from pyproj import CRS
from raster_scenes import HECTARES, NORTH, RD, WEST, read_whole, refusal, write

from dikerisk.inputs.scene.opening import FloodSources
from dikerisk.inputs.schema.values import Input
from dikerisk.io.paths import Origin, to_source
from dikerisk.io.sources import Source

DEPTH = np.random.default_rng(1).integers(1, 20, (5, 7)).astype("float32") / 4
X, Y = WEST + 50 + 100 * np.arange(7), NORTH - 50 - 100 * np.arange(5)
HEADER = f"ncols 7\nnrows 5\nxllcorner {WEST}\nyllcorner {NORTH - 500}\ncellsize 100\n"
CELLS = "".join(" ".join(f"{value:.2f}" for value in row) + "\n" for row in DEPTH)


def assert_is_the_depth(source, **settings):
    whole = read_whole(source, tile_size=3, **settings)
    assert whole.grid.transform.almost_equals(HECTARES)
    np.testing.assert_array_equal(whole.depth[0], DEPTH)
    assert whole.codes == {"no-velocity", "no-rise-rate"}


def ascii_grid(folder, text):
    (folder / "a.asc").write_bytes(text.encode())
    (folder / "a.prj").write_text(CRS(RD).to_wkt("WKT1_ESRI"))
    return Source("a.asc", folder / "a.asc")


def zipped(folder, **files):
    with zipfile.ZipFile(folder / "maps.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for name, path in files.items():
            archive.write(path, name)
    return Source("maps.zip", folder / "maps.zip")


def netcdf(path, x=X, y=Y, values=DEPTH, order=("y", "x"), marked=True, form="NETCDF4", **more):
    with netCDF4.Dataset(path, "w", format=form) as file:
        for name, centres in (("x", x), ("y", y)):
            file.createDimension(name, len(centres))
            axis = file.createVariable(name, centres.dtype.str.replace("i8", "i4"), (name,))
            axis[:] = centres
            if marked:
                axis.setncatts({"axis": name.upper(), "units": more.get("units", "m")})
        crs = file.createVariable("crs", "i4")
        crs.setncatts(
            {"spatial_ref": CRS(RD).to_wkt(), "GeoTransform": "150000 100 0 432000 0 -100"}
        )
        for name, factor in more.get("variables", {"depth": 1}).items():
            variable = file.createVariable(name, "f4", order)
            variable.grid_mapping = "crs"
            variable[:] = factor * (values if order[0] == "y" else values.T)
    return Source(path.name, path)


@pytest.mark.parametrize(
    "text",
    [
        "/* SOBEK, maximum depth\n" + HEADER + CELLS,
        "\ufeff" + HEADER + CELLS,
        " " + HEADER.replace("\n", "\n  ") + CELLS,
        "\r\n" + (HEADER + CELLS).replace("\n", "\r\n") + "\x1a",
        HEADER + "# made in 2020 by run 12\n" + CELLS,
        HEADER + "".join(f"{10 * value:.1f}D-01 " for value in DEPTH.ravel()),
        HEADER + CELLS.replace(".", ","),
    ],
)
def test_ascii_grids_of_other_programs_are_read(tmp_path, text):
    assert_is_the_depth(ascii_grid(tmp_path, text))
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.asc", "a.prj"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEADER.replace("ncols 7", "ncols 6") + CELLS, "holds 35 values, but its header gives 6"),
        (HEADER + CELLS + "0\n", "holds 36 values"),
        (HEADER + CELLS[:35] + "*****" + CELLS[39:], "line 7: '*****' is not a number"),
        (HEADER + CELLS[:-20], "cut off"),
    ],
)
def test_ascii_grids_whose_cells_would_shift_are_refused(tmp_path, text, message):
    assert message in refusal(ascii_grid(tmp_path, text))


def test_a_zipped_ascii_grid_keeps_its_crs(tmp_path):
    path = ascii_grid(tmp_path, HEADER + CELLS).path
    assert_is_the_depth(zipped(tmp_path, **{"x/a.asc": path, "x/a.prj": path.with_suffix(".prj")}))


def test_rasters_in_a_zip_are_found_by_path_or_by_name(tmp_path):
    depth, speed = write(tmp_path / "a.tif", DEPTH), write(tmp_path / "b.tif", DEPTH / 2)
    both = zipped(tmp_path, **{"7/max_velocity.tiff": speed.path, "7/waterdepth.tif": depth.path})
    np.testing.assert_array_equal(read_whole(FloodSources("A", both, both)).velocity[0], DEPTH / 2)
    for path in ("maps.zip", "maps.zip/7/waterdepth.tif", "maps.zip|layername=waterdepth"):
        given = Input.model_validate(path)
        assert_is_the_depth(to_source(given, Origin("", "", tmp_path), allow_network=False))
    unnamed = zipped(tmp_path, **{"a.tif": depth.path, "b.tif": speed.path})
    assert "with one of a.tif, b.tif" in refusal(unnamed)


def test_a_zipped_raster_of_people_is_not_taken_for_a_layer(tmp_path):
    people = zipped(tmp_path, **{"people.tif": write(tmp_path / "b.tif", DEPTH).path})
    whole = read_whole(write(tmp_path / "a.tif", DEPTH), population=people)
    np.testing.assert_array_equal(whole.people, DEPTH)


def test_what_a_zip_holds_beside_a_raster_is_inspected(tmp_path):
    (tmp_path / "mask").write_text('<VRTDataset rasterXSize="7" rasterYSize="5"/>')
    files = {"a.tif": write(tmp_path / "a.tif", DEPTH).path, "a.tif.msk": tmp_path / "mask"}
    assert "a.tif.msk in the zip" in refusal(zipped(tmp_path, **files))


def test_geopackage_rasters_are_found_by_their_table(tmp_path):
    path = tmp_path / "maps.gpkg"
    source = write(path, DEPTH / 2, driver="GPKG", RASTER_TABLE="stroomsnelheid")
    write(path, DEPTH, driver="GPKG", RASTER_TABLE="diepte", APPEND_SUBDATASET="YES")
    assert_is_the_depth(source)
    assert "velocity, not depth" in refusal(Source("maps.gpkg", path, layer="stroomsnelheid"))


@pytest.mark.parametrize("form", ["NETCDF4", "NETCDF3_CLASSIC"])
def test_netcdf_cells_lie_where_their_coordinates_say(tmp_path, form):
    forms = itertools.product((1, -1), (1, -1), (("y", "x"), ("x", "y")), (True, False))
    for number, (down, across, order, marked) in enumerate(forms):
        path, values = tmp_path / f"{number}.nc", DEPTH[::down, ::across]
        assert_is_the_depth(netcdf(path, X[::across], Y[::down], values, order, marked, form))


def test_a_cut_netcdf_does_not_keep_its_old_corner(tmp_path):
    whole = read_whole(netcdf(tmp_path / "a.nc", X[2:], Y[1:], DEPTH[1:, 2:], marked=False))
    assert (whole.grid.transform.c, whole.grid.transform.f) == (WEST + 200, NORTH - 100)


def test_netcdf_coordinates_may_be_rounded_or_in_km(tmp_path):
    x, y = (X / 1000).astype("float32"), (Y / 1000).astype("float32")
    assert_is_the_depth(netcdf(tmp_path / "a.nc", x, y, units="km"))


def test_netcdf_coordinates_may_be_given_for_every_cell(tmp_path):
    with netCDF4.Dataset(tmp_path / "a.nc", "w") as file:
        file.createDimension("n", 5), file.createDimension("m", 7)
        x, y = np.meshgrid(X, Y[::-1])
        for name, values in (("x", x), ("y", y), ("hmax", DEPTH[::-1])):
            file.createVariable(name, "f4", ("n", "m"))[:] = values
    assert_is_the_depth(Source("a.nc", tmp_path / "a.nc"), default_crs=CRS(RD))


def test_uneven_netcdf_coordinates_are_refused(tmp_path):
    x = X + np.array([0, 0, 0, 30, 0, 0, 0])
    assert "x are unevenly spaced" in refusal(netcdf(tmp_path / "a.nc", x))


def test_netcdf_variables_are_found_by_what_they_hold(tmp_path):
    assert_is_the_depth(netcdf(tmp_path / "a.nc", variables={"zsmax": 3, "hmax": 1, "msk": 0}))
    message = refusal(netcdf(tmp_path / "b.nc", variables={"zsmax": 3, "a": 1, "b": 0}))
    assert "zsmax is a water level" in message and "with one of a, b." in message


def test_a_missing_value_counts_beside_a_fill_value(tmp_path):
    source = netcdf(tmp_path / "a.nc")
    with netCDF4.Dataset(source.path, "a") as file:
        variable = file.createVariable("gaps", "f4", ("y", "x"), fill_value=np.nan)
        variable[:] = np.where(DEPTH > 0, DEPTH, 7)
        variable.setncatts({"grid_mapping": "crs", "missing_value": np.float32(7)})
    whole = read_whole(Source("a.nc", source.path, layer="gaps"))
    assert whole.depth.sum() == pytest.approx(DEPTH.sum())

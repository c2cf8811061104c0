"""Every form of a flood map gives the cells of the clean file."""

import numpy as np
import pytest
import rasterio.shutil
from affine import Affine
from pyproj import CRS
from raster_scenes import (
    HECTARES,
    NORTH,
    RD,
    WEST,
    assert_tiles_do_not_matter,
    cells_of,
    memory,
    read_whole,
    refusal,
    write,
)
from scipy.io import netcdf_file

from dikerisk.grid import Raster
from dikerisk.inputs.scene.opening import FloodSources
from dikerisk.io.rasters.access import raster_files
from dikerisk.io.sources import Source

CENTIMETRES = np.random.default_rng(1).integers(-150, 250, (12, 17)).clip(0)
DEPTH = (CENTIMETRES / 100).astype(np.float32)
WET = DEPTH > 0
NO_FLOW = {"no-velocity", "no-rise-rate"}


def filled(code, values=DEPTH, dtype="float32"):
    return np.where(WET, values.astype(dtype), np.array(code, dtype))


def converted(folder, name, driver, **options):
    original = write(folder / "original.tif", filled(-9999), nodata=-9999)
    rasterio.shutil.copy(original.path, folder / name, driver=driver, **options)
    return Source(name, folder / name)


def setting(**values):
    return lambda dataset: [setattr(dataset, name, (value,)) for name, value in values.items()]


def netcdf(path, steps=0, version=1, **variables):
    """As a model writes it: rows from south to north, and no CRS."""
    with netcdf_file(path, "w", version=version) as file:
        if steps:
            file.createDimension("time", None)
            file.createVariable("time", "d", ("time",))[:] = np.arange(steps)
        for axis, centres in (
            ("y", NORTH - 1150 + 100 * np.arange(12)),
            ("x", WEST + 50 + 100 * np.arange(17)),
        ):
            file.createDimension(axis, len(centres))
            variable = file.createVariable(axis, "d", (axis,))
            variable[:] = centres
            variable.standard_name, variable.units = f"projection_{axis}_coordinate", "m"
        for name, (values, unit) in variables.items():
            variable = file.createVariable(name, "f", ("time", "y", "x")[not steps :])
            variable.units = unit
            rising = [values[::-1] * (n + 1) / steps for n in range(steps)]
            variable[:] = np.array(rising) if steps else values[::-1]
    return path


FORMS = {
    "nodata": lambda p: write(p / "a.tif", filled(-9999), nodata=-9999),
    "nodata 9999": lambda p: write(p / "a.tif", filled(9999), nodata=9999),
    "nodata 0": lambda p: write(p / "a.tif", DEPTH, nodata=0),
    "nodata 1e308": lambda p: write(p / "a.tif", filled(1e308, dtype="f8"), nodata=1e308),
    "nodata -1e308": lambda p: write(p / "a.tif", filled(-1e308, dtype="f8"), nodata=-1e308),
    "nan": lambda p: write(p / "a.tif", filled(np.nan)),
    "mask": lambda p: write(p / "a.tif", filled(3), edit=lambda d: d.write_mask(WET)),
    "tiled": lambda p: write(p / "a.tif", DEPTH, tiled=True, blockxsize=16, blockysize=16),
    "south-up": lambda p: write(
        p / "a.tif", DEPTH[::-1], Affine(100, 0, WEST, 0, 100, NORTH - 1200)
    ),
    "mirrored": lambda p: write(
        p / "a.tif", DEPTH[:, ::-1], Affine(-100, 0, WEST + 1700, 0, -100, NORTH)
    ),
    "heights in the CRS": lambda p: write(p / "a.tif", DEPTH, crs="EPSG:7415"),
    "scale": lambda p: write(p / "a.tif", CENTIMETRES.astype("i2"), edit=setting(scales=0.01)),
    "offset": lambda p: write(
        p / "a.tif", (CENTIMETRES - 30).astype("i2"), edit=setting(scales=0.01, offsets=0.3 + 1e-9)
    ),
    "cm in the file": lambda p: write(
        p / "a.tif", CENTIMETRES.astype("u1"), edit=setting(units="cm")
    ),
    "cm in the study": lambda p: write(
        p / "a.tif", CENTIMETRES.astype("i4"), choices={"unit": "cm"}
    ),
    "study over file": lambda p: write(
        p / "a.tif", DEPTH * 1000, edit=setting(units="m"), choices={"unit": "Millimeter"}
    ),
    "band": lambda p: write(p / "a.tif", [DEPTH + 1, DEPTH], choices={"band": 2}),
    "ascii": lambda p: converted(p, "a.asc", "AAIGrid"),
    "vrt": lambda p: converted(p, "a.vrt", "VRT"),
    "erdas": lambda p: converted(p, "a.img", "HFA"),
    "cog": lambda p: converted(p, "a.tif", "COG"),
    "netcdf": lambda p: converted(p, "a.nc", "netCDF"),
    "netcdf 4": lambda p: converted(p, "a.nc", "netCDF", FORMAT="NC4", COMPRESS="DEFLATE"),
    "odd name": lambda p: write(p / "Súdwest #1 (50%) & co!.TIF", DEPTH),
    "memory": lambda p: memory(filled(np.nan)),
    "masked array": lambda p: Source(
        "a", data=Raster(np.ma.array(filled(3), mask=~WET), HECTARES, RD)
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_forms_give_the_clean_cells_and_are_not_written_to(tmp_path, form):
    source = FORMS[form](tmp_path)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    whole = read_whole(source, tile_size=7)
    np.testing.assert_allclose(whole.depth[0], DEPTH, rtol=2e-7)
    assert whole.grid.transform.almost_equals(HECTARES) and whole.grid.crs == CRS(RD)
    assert whole.codes == NO_FLOW | ({"unit-overruled"} if form == "study over file" else set())
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


@pytest.mark.parametrize(
    ("code", "dtype"),
    [(c, "f4") for c in (-9999, -999.999, -3.4e38, 99, 255, 999, 9999, 32767, 1e20, 3.4e38, np.inf)]
    + [(255, "u1"), (32767, "i2"), (9999, "i2"), (-32768, "i2"), (65535, "u2"), (2**31 - 1, "i4")],
)
def test_undeclared_nodata_is_dry(tmp_path, code, dtype):
    values, unit = (DEPTH, None) if dtype == "f4" else (CENTIMETRES, "cm")
    whole = read_whole(
        write(tmp_path / "a.tif", filled(code, values, dtype), choices={"unit": unit})
    )
    np.testing.assert_allclose(whole.depth[0], DEPTH, rtol=2e-7)
    assert whole.codes - NO_FLOW == {"negative-nodata" if code < 0 else "undeclared-nodata"}


def test_a_code_that_could_be_a_depth_is_refused_only_if_it_stands_out():
    assert "255 looks like a code for nodata" in refusal(
        memory(filled(255, CENTIMETRES), unit="cm")
    )
    among_others = np.arange(1, 601).reshape(20, 30)
    whole = read_whole(memory(among_others, unit="cm"))
    np.testing.assert_allclose(whole.depth[0], among_others / 100, rtol=2e-7)
    assert whole.codes == NO_FLOW


def test_ascii_grid_by_hand_with_centres_and_an_esri_prj(tmp_path):
    path = tmp_path / "a.asc"
    path.write_text(
        "NCOLS 2\r\nNROWS 2\r\nXLLCENTER 150050\r\nYLLCENTER 431850\r\nCELLSIZE 100\r\n"
        "NODATA_VALUE -9999\r\n1 -9999\r\n0,5 2,25\r\n"
    )
    assert "no coordinate reference system" in refusal(Source("a.asc", path))
    assert read_whole(Source("a.asc", path), default_crs=CRS(RD)).grid.transform == HECTARES
    path.with_suffix(".prj").write_text(CRS(RD).to_wkt("WKT1_ESRI"))
    whole = read_whole(Source("a.asc", path), memory(np.ones((2, 2))))
    assert whole.depth[0].tolist() == [[1, 0], [0.5, 2.25]]
    assert whole.codes == NO_FLOW
    assert raster_files(Source("a.asc", path)) == [path, path.with_suffix(".prj")]


def test_netcdf_variables_are_chosen_by_name(tmp_path):
    path = netcdf(tmp_path / "a.nc", depth=(DEPTH * 100, "cm"), speed=(DEPTH / 2, "m s-1"))
    depth, speed, typo = (Source("a.nc", path, layer=name) for name in ("depth", "Speed", "dept"))
    whole = read_whole(FloodSources("a", depth, speed), default_crs=CRS(RD))
    np.testing.assert_allclose(whole.depth[0], DEPTH, rtol=2e-7)
    np.testing.assert_allclose(whole.velocity[0], DEPTH / 2)
    assert whole.grid.transform == HECTARES
    unchosen = read_whole(Source("a.nc", path), default_crs=CRS(RD))
    np.testing.assert_array_equal(unchosen.depth, whole.depth)
    assert "no variable 'dept'" in refusal(typo)
    assert "velocity, not depth" in refusal(speed, default_crs=CRS(RD))


def test_time_steps_are_never_chosen_in_silence(tmp_path):
    path = netcdf(tmp_path / "a.nc", steps=4, depth=(DEPTH, "m"))
    assert "4 steps along time" in refusal(Source("a.nc", path), default_crs=CRS(RD))
    whole = read_whole(Source("a.nc", path, band=4), default_crs=CRS(RD))
    np.testing.assert_array_equal(whole.depth[0], DEPTH)
    rasterio.shutil.copy(path, tmp_path / "a.tif", driver="GTiff")
    assert "4 steps along time" in refusal(Source("a.tif", tmp_path / "a.tif"), default_crs=CRS(RD))


def test_bands(tmp_path):
    whole = read_whole(write(tmp_path / "a.tif", [DEPTH, DEPTH + 1]))
    assert "a.tif" in whole.notice("first-band")
    assert "no band 3" in refusal(write(tmp_path / "a.tif", [DEPTH] * 2, choices={"band": 3}))
    assert "no layers" in refusal(write(tmp_path / "a.tif", DEPTH, choices={"layer": "x"}))
    assert "picture" in refusal(write(tmp_path / "b.tif", np.ones((3, 4, 4), "u1")))


@pytest.mark.parametrize(
    ("layer", "unit", "expected"),
    [
        ("depth", "dm", 0.2),
        ("depth", "mm", 0.002),
        ("velocity", "cm/s", 0.02),
        ("velocity", "m/s", 2),
        ("rise_rate", "m/u", 2),
        ("rise_rate", "cm per hour", 0.02),
        ("rise_rate", "mm/s", 7.2),
        ("rise_rate", "m/s", 7200),
        ("damage", "euro/m2", 5000),
        ("damage", "€/ha", 0.5),
        ("damage", "kEUR per km²", 5),
        ("people", "people/ha", 0.5),
        ("people", "per km2", 0.005),
    ],
)
@pytest.mark.parametrize("size", [50, 30])
def test_units(layer, unit, expected, size):
    sources = {"depth": memory(np.ones((3, 3)), cells_of(50))}
    size = 50 if layer == "depth" else size
    sources[layer] = memory(np.full((150 // size,) * 2, 2.0), cells_of(size), unit=unit)
    population = sources.pop("people", None)
    whole = read_whole(FloodSources("a", **sources), population=population)
    np.testing.assert_allclose(whole.arrays[layer], expected, rtol=1e-6)


@pytest.mark.parametrize("unit", ["furlong", "m/s", "m+NAP", "euro"])
def test_unknown_units_are_refused(unit):
    assert f"{unit!r} is not a known unit of depth" in refusal(memory(DEPTH, unit=unit))


def test_depths_that_look_like_centimetres():
    text = refusal(memory(CENTIMETRES))
    assert "looks like centimetres" in text and 'unit = "cm"' in text
    assert "looks like centimetres" in refusal(memory(DEPTH * 12))
    assert "high-depth" in read_whole(memory(DEPTH * 12, unit="m")).codes
    assert "whole-metres" in read_whole(memory(CENTIMETRES // 100)).codes
    assert "looks like cm/s" in refusal(FloodSources("a", memory(DEPTH), memory(CENTIMETRES)))


def test_a_few_deep_cells_are_a_notice_and_an_impossible_one_is_refused():
    depth = DEPTH.copy()
    depth[3, 3] = depth[3, 9] = depth[8, 0] = 22
    notice = assert_tiles_do_not_matter(memory(depth)).notice("high-depth")
    assert "up to 22 m (x 150350, y 431650)" in notice
    depth[3, 3] = 8888
    assert "x 150350, y 431650: A depth of 8888 m cannot be real" in refusal(memory(depth))


@pytest.mark.parametrize("form", ["tiled", "nodata", "ascii", "netcdf", "netcdf 4", "vrt", "cog"])
@pytest.mark.parametrize("share", [0.2, 0.6, 0.95])
def test_cut_off_files_are_refused(tmp_path, form, share):
    source = FORMS[form](tmp_path)
    content = source.path.read_bytes()
    source.path.write_bytes(content[: int(len(content) * share)])
    assert "cut off" in refusal(source)


@pytest.mark.parametrize("version", [1, 2])
def test_a_netcdf_that_lacks_only_its_last_value(tmp_path, version):
    path = netcdf(tmp_path / "a.nc", 3, version, depth=(DEPTH, "m"))
    source = Source("a.nc", path, band=3)
    assert read_whole(source, default_crs=CRS(RD)).depth.any()
    path.write_bytes(path.read_bytes()[:-4])
    assert "cut off" in refusal(source, default_crs=CRS(RD))


@pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
def test_all_problems_come_in_one_go(tmp_path):
    (tmp_path / "empty.tif").touch()
    (tmp_path / "page.tif").write_text("<html>Not found</html>")
    degrees = Affine(0.001, 0, 5, 0, -0.001, 52)
    causes = {
        Source("gone.tif", tmp_path / "gone.tif"): "does not exist",
        Source("empty.tif", tmp_path / "empty.tif"): "is empty",
        Source("page.tif", tmp_path / "page.tif"): "not a raster",
        write(tmp_path / "bare.tif", DEPTH, crs=None): "no coordinate reference system",
        write(tmp_path / "nowhere.tif", DEPTH, None): "does not say where it lies",
        write(tmp_path / "degrees.tif", DEPTH, degrees): "do not fit its CRS",
        write(tmp_path / "metres.tif", DEPTH, crs="EPSG:4326"): "do not fit its CRS",
        write(tmp_path / "utm.tif", DEPTH, cells_of(100, 65e4, 575e4)): "do not fit its CRS",
        memory(np.ones(3), label="flat"): "rows and columns",
        memory(DEPTH, crs="Mars", label="mars"): "is unknown",
    }
    for line, (source, cause) in zip(refusal(*causes).splitlines(), causes.items(), strict=True):
        assert line.startswith(source.label) and cause in line


def test_a_cell_size_without_a_corner_is_no_place(tmp_path):
    source = write(tmp_path / "a.tif", DEPTH)
    tie_point, unknown_tag = (tag.to_bytes(2, "little") + b"\x0c\0" for tag in (33922, 33923))
    source.path.write_bytes(source.path.read_bytes().replace(tie_point, unknown_tag))
    assert "does not say where it lies" in refusal(source)


def test_a_header_in_a_windows_encoding(tmp_path):
    source = write(tmp_path / "a.tif", DEPTH, edit=setting(units="@@"))
    source.path.write_bytes(source.path.read_bytes().replace(b">@@<", b">m\xb2<"))
    assert "not UTF-8" in refusal(source)

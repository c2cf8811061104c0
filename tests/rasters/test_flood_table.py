"""How the flood table keys its maps, and what is said of maps that do not fit together."""

import math
import zipfile

import numpy as np
import pandas as pd
import pytest
import rasterio.shutil
import shapely
from affine import Affine
from input_files import RIVER, SEA, X, Y, floods, layer, notice, problem, raster, sections, study
from raster_scenes import cells_of, write

from dikerisk import InputError, run
from dikerisk.grid import Raster
from dikerisk.jobs.run import check


def like(values):
    return Raster(np.array(values, "float32"), raster().transform, raster().crs)


def found(code, table, **keys):
    return " ".join(n for n in check(study(floods={"table": table}, **keys)) if n.code == code)


def gumbel_level(years):
    return RIVER["location"] - RIVER["scale"] * math.log(-math.log(1 - 1 / years))


def by_level(column="water_level", levels=(100, 5000), **more):
    table = floods(**more).drop(columns="return_period")
    return table.assign(**{column: [gumbel_level(years) for years in levels]})


@pytest.mark.parametrize("column", ["water_level", "Buitenwaterstand (m+NAP)", "waterstand"])
def test_a_map_may_be_keyed_by_its_water_level(column):
    loaded = study(loads={"river": RIVER}, floods={"table": by_level(column)})
    assert [m.return_period for m in loaded.flood_maps] == pytest.approx([100, 5000])
    assert "5,000 years" in notice(loaded, "periods-from-levels")


def test_each_part_s_level_is_read_against_its_own_load():
    dikes = sections(probability=1e-3, load=["river", "river", "sea", "sea"])
    table = floods(part="AAB", return_period=[10, None, None], water_level=[None, 11, 4.5])
    loaded = study(
        loads={"river": RIVER, "sea": SEA}, geometry={"sections": dikes}, floods={"table": table}
    )
    expected = [10, *(-1 / math.expm1(-math.exp(-z)) for z in (2 / 0.3, 2 / 0.25))]
    assert [m.return_period for m in loaded.flood_maps] == pytest.approx(expected)


def test_levels_that_cannot_be_used_are_refused():
    assert "has no load" in problem(study, floods={"table": by_level()})
    table = by_level().assign(water_level=[2.0, 10.0])
    assert "every year or never" in problem(study, loads={"river": RIVER}, floods={"table": table})


def test_a_level_beside_a_return_period_is_only_compared():
    table = floods(water_level=[gumbel_level(10), "zie rapport"])
    loaded = study(loads={"river": RIVER}, floods={"table": table})
    assert [m.return_period for m in loaded.flood_maps] == [1000, 1000]
    assert "A (" in notice(loaded, "flood-level-unlikely")


def test_the_depth_s_file_gives_its_other_named_bands(tmp_path):
    def name(dataset):
        dataset.descriptions = "schade", "stijgsnelheid", "waterdiepte", "stroomsnelheid"

    cells = np.ones((4, 10, 10), "float32") * np.array([1e6, 0.1, 3, 0.5])[:, None, None]
    write(tmp_path / "a.tif", cells, cells_of(100, X, Y + 1000), edit=name)
    keys = {"exposure": {"population": raster(10)}}
    every = dict.fromkeys(["depth", "velocity", "rise_rate", "damage"], "a.tif")
    for columns in ({"depth": "a.tif"}, every):
        result = run(study(tmp_path, floods={"table": floods(**columns)}, **keys))
        assert result.consequences["damage"].tolist() == pytest.approx([1e8] * 2)
        # 1,000 people at Phi((ln 3 - 7.6) / 2.75).
        assert result.consequences["fatalities"].tolist() == pytest.approx([9.04] * 2, rel=1e-3)
        assert "no-velocity" not in {n.code for n in result.notices}


def test_a_unit_in_a_column_s_header_is_used(tmp_path):
    table = floods(depth=[raster(10)] * 2).rename(columns={"depth": "depth (ft)"})
    table["damage (keuro/ha)"] = [raster(2)] * 2
    scene = study(floods={"table": table}).scene
    tile = scene.read(scene.windows()[0])
    assert (tile.depth.max(), tile.damage.max()) == pytest.approx((3.048, 2000))


def test_a_flood_that_shrinks_as_it_gets_rarer_gets_a_warning():
    def maps(*depths):
        return floods(part="AAB", return_period=[10000, 100, 10], depth=[*map(raster, depths)])

    assert "A, 1/10000 (80% less water than A, 1/100)" in found(
        "rarer-flood-smaller", maps(0.5, 2.5, 3)
    )
    assert not found("rarer-flood-smaller", maps(2.5, 0.5, 3))


@pytest.mark.parametrize(
    ("row", "warns"),
    [([0, 1] * 5, True), ([0, 1, 2, 3, 4] * 2, True), ([0, 1, 0.5, 1, 1] * 2, False)],
)
def test_masks_and_classes_as_depth_get_a_warning(row, warns):
    assert bool(found("whole-metres", floods(depth=[like([row] * 10)] * 2))) == warns


def test_rise_rates_are_only_missed_where_they_count():
    depth = like([[3] * 6 + [1] * 4] * 10)
    in_shallows, in_deep = (
        like([row] * 10) for row in ([1] * 6 + [np.nan] * 4, [np.nan] + [1] * 9)
    )
    assert not found("rise-rate-incomplete", floods(depth=[depth] * 2, rise_rate=[in_shallows] * 2))
    assert "10%" in found(
        "rise-rate-incomplete", floods(depth=[depth] * 2, rise_rate=[in_deep] * 2)
    )
    assert found("no-rise-rate", floods(depth=[depth] * 2))
    assert not found("no-rise-rate", floods())
    # Two breaches of 1.5 m add up, as far as the worst case allows.
    summed = study(floods={"table": floods(depth=[raster(1.5)] * 2), "worst_case": raster(3)})
    assert "no-rise-rate" in {n.code for n in check(summed)}
    for code in ("no-rise-rate", "no-velocity"):
        assert not found(code, floods(depth=[depth] * 2), mortality={"function": "waarts1992"})


def saved(folder, name, depth, random):
    """The path of a map in a random format, unit, order of rows and kind of nodata."""
    form, (unit, factor) = random.choice(FORMS), UNITS[random.integers(len(UNITS))]
    nodata = float(random.choice([0, -9999, -1]))
    values, transform = np.where(depth > 0, depth * factor, nodata), raster().transform
    if form in ("tif", "zip", "img") and random.random() < 0.5:
        values, transform = values[::-1], Affine(100, 0, X, 0, 100, Y)
    plain = write(folder / f"{name}.tif", values.astype("float32"), transform, nodata=nodata).path
    path = plain.with_suffix(f".{form}")
    if form == "zip":
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.write(plain, f"maps/{plain.name}")
    elif form != "tif":
        rasterio.shutil.copy(plain, path, driver=DRIVERS[form])
    return f"{path.name}|unit={unit}"


DRIVERS = {"asc": "AAIGrid", "nc": "netCDF", "gpkg": "GPKG", "img": "HFA"}
FORMS = ["tif", "zip", *DRIVERS]
UNITS = [("m", 1), ("cm", 100), ("mm", 1000), ("feet", 1 / 0.3048)]


@pytest.mark.parametrize("seed", range(6))
def test_forms_units_and_the_order_of_rows_change_no_answer(tmp_path, seed):
    random = np.random.default_rng(seed)
    depths = np.sort(random.uniform(-1, 4, (2, 3, 10, 10)).clip(0), axis=1).reshape(6, 10, 10)
    periods = [100, 1000, 10000] * 2
    plain = floods(part="AAABBB", return_period=periods, depth=[*map(like, depths)])
    paths = [saved(tmp_path, f"map{i}", depth, random) for i, depth in enumerate(depths)]
    other = plain.assign(depth=paths).sample(frac=1, random_state=seed)
    other = other.rename(columns={"depth": "Waterdiepte", "part": "ringdeel"}).iloc[:, ::-1]
    first, second = (
        run(study(tmp_path, floods={"table": table}, exposure={"population": raster(10)}))
        for table in (plain, other)
    )
    pd.testing.assert_frame_equal(first.consequences, second.consequences, rtol=1e-5)
    np.testing.assert_allclose(first.lir.values, second.lir.values, rtol=1e-5)
    assert {n.code for n in first.notices} == {n.code for n in second.notices} - {
        "regridded-nearest"
    }


SQUARE = shapely.box(X, Y, X + 1000, Y + 1000)


@pytest.mark.parametrize(
    ("ring", "stray"),
    [
        (shapely.MultiPolygon([SQUARE, shapely.box(0, 0, 1, 1)]), "A piece of ring R, at x 0, y 0"),
        (SQUARE | shapely.Polygon([(X, Y), (X + 9, Y), (0, 0)]), "A corner of ring R, at x 0, y 0"),
        (shapely.box(X, Y, X + 6e4, Y + 4e4), ""),
    ],
)
def test_a_stray_piece_of_a_ring_is_named(ring, stray):
    text = notice(study(geometry={"rings": layer([ring], id=["R"])}), "grid-inflated")
    assert text.startswith(stray) and bool(text) == bool(stray)


def test_a_stray_raster_is_named():
    far = Raster(raster().values, cells_of(100, X + 9e4, Y + 9e4), raster().crs)
    table = pd.DataFrame({"part": ["A", "B"], "return_period": 100, "depth": [raster(), far]})
    assert "row 2" in notice(study(floods={"table": table}), "grid-inflated")


@pytest.mark.parametrize(
    ("cells", "size", "why"), [(1100, 100, "covers far more"), (10, 0.5, "far smaller cells")]
)
def test_a_raster_that_alone_sets_the_size_of_the_grid_is_named(cells, size, why):
    odd = Raster(np.ones((cells, cells), "float32"), cells_of(size, X, Y + 1000), raster().crs)
    assert why in notice(study(floods={"table": floods(depth=[raster(), odd])}), "grid-inflated")


def test_a_column_of_units_beside_the_maps():
    depths = np.full(raster().values.shape, 1.5)
    plain = floods(depth=[like(depths), like(depths)])
    mixed = floods(depth=[like(depths * 10), like(depths)], eenheid=["dm", "m"])
    maps = [run(study(floods={"table": table})).lir.values for table in (plain, mixed)]
    np.testing.assert_allclose(*maps, rtol=1e-6)


def test_a_raster_named_as_qgis_shows_it():
    with pytest.raises(InputError, match=r"Write maps.gpkg\|layername=depth"):
        study(floods={"table": floods(depth="GPKG:maps.gpkg:depth")})


def test_a_map_without_damage_leaves_the_damage_of_the_others():
    result = run(study(floods={"table": floods(damage=[raster(250.0), None])}))
    assert result.consequences["damage"].tolist() == pytest.approx([25_000, math.nan], nan_ok=True)
    assert result.rings["expected_damage"].isna().all()

"""The reference cases and public data, read as they are."""

import geopandas
import numpy as np
import pandas as pd
import pytest
import rasterio
from raster_scenes import assert_tiles_do_not_matter, read_whole, refusal, scene_of

from dikerisk.consequences import DamageCurve, DamageFunctions, mortality
from dikerisk.inputs.scene.opening import FloodSources
from dikerisk.io.sources import Source

CASES = ["fine-cells", "multiple-breaches", "relief-upstream", "relief-weakest", "river-and-sea"]
LAYERS = ("depth", "velocity", "rise_rate")


def source(path, **choices):
    return Source(path.name, path, **choices)


def stored(path):
    with rasterio.open(path) as dataset:
        return dataset.read(1, masked=True).filled(0)


@pytest.mark.parametrize("case", CASES)
def test_cases_read_as_rasterio_reads_them(cases, case):
    folder = cases / case
    table = pd.read_csv(folder / "floods.csv")
    floods = [
        FloodSources(row["depth"], *(source(folder / row[name]) for name in LAYERS))
        for _, row in table.iterrows()
    ]
    whole = assert_tiles_do_not_matter(
        *floods,
        sizes=(None, 23),
        rings=geopandas.read_file(folder / "rings.geojson"),
        population=source(folder / "population.tif"),
        land_use=source(folder / "land_use.tif"),
        categories=["1", "2", "3"],
    )
    for name in LAYERS:
        expected = [stored(folder / path) for path in table[name]]
        np.testing.assert_array_equal(whole.arrays[name], expected * (whole.depth > 0))
    flooded = whole.depth.any(axis=0)
    np.testing.assert_array_equal(whole.people, stored(folder / "population.tif") * flooded)
    codes = stored(folder / "land_use.tif") * flooded
    np.testing.assert_array_equal(whole.shares, [codes == code for code in (1, 2, 3)])
    assert whole.in_ring.all()
    assert whole.notices == []


def test_ring14_gives_its_published_totals(shared):
    folder = shared / "data" / "ring14"
    published = pd.read_csv(folder / "published.csv")
    parts = geopandas.read_file(folder / "ring14.gpkg", layer="breaches").set_index("id").geometry
    floods = [
        FloodSources(
            row.file,
            *(source(folder / row.file, band=band) for band in (1, 2, 3, 4)),
            place=parts[row.part],
        )
        for row in published.itertuples()
    ]
    whole = assert_tiles_do_not_matter(
        *floods,
        sizes=(None, 700),
        rings=geopandas.read_file(folder / "ring14.gpkg", layer="rings"),
        population=source(folder / "population.tif"),
    )
    damage = whole.damage.sum(axis=(1, 2), dtype=float)
    assert damage == pytest.approx(published.published_damage, rel=1e-4)
    wet = whole.depth.any(axis=0)
    rates = mortality(
        whole.depth[:, wet], velocity=whole.velocity[:, wet], rise_rate=whole.rise_rate[:, wet]
    )
    deaths = rates @ whole.people[wet]
    assert deaths == pytest.approx(published.fatalities_from_bands_as_stored, rel=1e-3)
    of_four_maps = {"rise-rate-on-dry-cells", "probably-permanent-water"}
    assert whole.codes == {"negative-nodata", "velocity-incomplete", *of_four_maps}
    for code in of_four_maps:
        assert all(f"_{n}.tif" in whole.notice(code) for n in (571, 603, 620, 5025))
        assert "_183" not in whole.notice(code) and "(+" not in whole.notice(code)


def test_kampen_gives_the_damage_of_a_plain_sum(shared):
    folder = shared / "data" / "kampen"
    factors = pd.read_csv(folder / "curves.csv", index_col=0)
    maxima = pd.read_csv(folder / "maxdam.csv", index_col=0)["damage"]
    functions = DamageFunctions(
        {code: DamageCurve(maxima[int(code)], factors.index, factors[code]) for code in factors}
    )
    depth = source(folder / "1in100_inundation_map.tif")
    settings = {"land_use": source(folder / "landuse_map.tif"), "categories": functions.categories}
    classes = {code: code for code in factors} | {"911": "none"}
    scene = scene_of(depth, classes=classes, **settings)
    # The depths are whole metres.
    euros = np.array([curve(np.arange(16)) for curve in functions.curves.values()])
    total, surveys = 0.0, []
    for tile in map(scene.read, scene.windows()):
        surveys.append(tile.survey)
        for water in tile.depth:
            per_m2 = euros[tile.category, water.astype(int)] * tile.category_share
            total += per_m2.sum() * scene.grid.cell_area
    assert total == pytest.approx(2_235_699_604, rel=1e-6)
    assert [notice.code for notice in scene.check(surveys)] == ["no-rise-rate"]
    scene.close()


def test_kampen_without_class_911_is_refused(shared):
    folder = shared / "data" / "kampen"
    codes = pd.read_csv(folder / "maxdam.csv")["landuse"].astype(str)
    text = refusal(
        source(folder / "1in100_inundation_map.tif"),
        land_use=source(folder / "landuse_map.tif"),
        categories=["any"],
        classes=dict.fromkeys(codes, "any"),
    )
    assert "landuse_map.tif, class 911:" in text and "classes.csv" in text


def test_a_south_up_map_with_oblong_cells_and_nan(shared):
    path = shared / "data" / "awkward" / "fou.tiff"
    whole = read_whole(source(path))
    with rasterio.open(path) as dataset:
        expected = np.nan_to_num(dataset.read(1)[::-1]).astype(np.float32)
        west, north, east, south = dataset.bounds
    np.testing.assert_array_equal(whole.depth[0], expected)
    assert whole.grid.bounds == pytest.approx((west, south, east, north), abs=1e-6)
    assert whole.depth.max() < 2.1 and whole.codes == {"no-velocity"}

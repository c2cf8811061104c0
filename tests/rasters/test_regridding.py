"""Regridding against brute force with shapely and pyproj."""

import geopandas
import numpy as np
import pytest
import shapely
from affine import Affine
from hypothesis import given
from hypothesis import strategies as st
from pyproj import CRS, Transformer
from raster_scenes import (
    NORTH,
    RD,
    WEST,
    assert_tiles_do_not_matter,
    cells_of,
    memory,
    read_whole,
    refusal,
    scene_of,
)

from dikerisk.geo.regrid import regrid_sum
from dikerisk.grid import Grid
from dikerisk.inputs.scene.opening import FloodSources
from dikerisk.io.sources import Source

FLOOD = memory(np.ones((6, 8)), label="flood")
SIZES = st.sampled_from([25, 50, 100, 200]) | st.floats(30, 400)
SHIFTS = st.sampled_from([0, 50, -100]) | st.integers(-1500, 1500).map(lambda n: n / 10)
SEEDS = st.integers(0, 10**6)


def cell_shapes(transform, shape, crs=RD):
    rows, columns = np.indices(shape).reshape(2, -1)
    t = transform
    matrix, origin = np.array([[t.a, t.d], [t.b, t.e]]), (t.c, t.f)
    boxes = shapely.box(columns, rows, columns + 1, rows + 1)
    boxes = shapely.transform(boxes, lambda xy: xy @ matrix + origin)
    return geopandas.GeoSeries(boxes, crs=crs).to_crs(RD).to_numpy()


def areas(shapes, grid):
    """Shapes by rows by columns."""
    shape = grid.height, grid.width
    pieces = shapely.intersection(shapes[:, None], cell_shapes(grid.transform, shape))
    return shapely.area(pieces).reshape(-1, *shape)


def spread(amounts, shapes, grid):
    return np.tensordot(np.ravel(amounts) / shapely.area(shapes), areas(shapes, grid), 1)


@st.composite
def other_grids(draw):
    """A transform and CRS whose 7 by 9 cells have their middle in the flood."""
    crs = draw(st.sampled_from([RD, RD, RD, "EPSG:4326", "EPSG:3035", "EPSG:3857"]))
    middle = WEST + 400 + draw(SHIFTS), NORTH - 300 + draw(SHIFTS)
    x, y = Transformer.from_crs(RD, crs, always_xy=True).transform(*middle)
    metre = 1e-5 if crs == "EPSG:4326" else 1
    width, height = draw(SIZES) * metre, draw(SIZES) * metre * draw(st.sampled_from([-1, -1, 1]))
    angle = np.radians(draw(st.sampled_from([0, 0, 0, 30, 90])))
    (a, b), (d, e) = np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]]) * (
        width,
        height,
    )
    return Affine(a, b, x - 4 * a - 3 * b, d, e, y - 4 * d - 3 * e), crs


@given(SIZES, SIZES, SIZES, SHIFTS, SHIFTS, SEEDS)
def test_regrid_sum(width, height, size, east, north, seed):
    source = Grid(CRS(RD), Affine(width, 0, WEST + east, 0, -height, NORTH + north), 5, 4)
    target = Grid(CRS(RD), cells_of(size), 4, 6)
    values = np.random.default_rng(seed).uniform(0, 9, (5, 4))
    expected = spread(values, cell_shapes(source.transform, (5, 4)), target)
    np.testing.assert_allclose(regrid_sum(values, source, target), expected, atol=1e-4)
    around = Grid(CRS(RD), cells_of(size, WEST - 200, NORTH + 200), 100, 100)
    assert regrid_sum(values, source, around).sum() == pytest.approx(values.sum(), rel=1e-6)


def test_regrid_sum_skips_nan_and_refuses_what_does_not_fit():
    fine, coarse = Grid(CRS(RD), cells_of(50), 2, 2), Grid(CRS(RD), cells_of(100), 1, 2)
    assert regrid_sum([[1, np.nan], [2, 4]], fine, coarse).tolist() == [[7, 0]]
    with pytest.raises(ValueError, match="shape"):
        regrid_sum([[1]], fine, coarse)
    with pytest.raises(ValueError, match="CRS"):
        regrid_sum(np.ones((2, 2)), fine, Grid(CRS(3035), coarse.transform, 1, 2))


@given(other_grids(), SEEDS)
def test_rasters_on_any_grid(other, seed):
    random = np.random.default_rng(seed)
    values = random.uniform(0.1, 9, (7, 9)).astype(np.float32)
    codes = random.integers(1, 5, (7, 9))
    whole = assert_tiles_do_not_matter(
        FloodSources("flood", FLOOD, memory(values, *other)),
        sizes=(None, 3),
        population=memory(values, *other),
        land_use=memory(codes, *other),
        categories=["a", "b", "c"],
        classes={"1": "a", "2": "b", "3": "b", "4": "none"},
    )
    shapes = cell_shapes(other[0], (7, 9), other[1])
    np.testing.assert_allclose(whole.people, spread(values, shapes, whole.grid), 1e-5, 1e-2)
    overlap = areas(shapes, whole.grid) / 1e4
    expected = [overlap[np.isin(codes, own).ravel()].sum(0) for own in ([1], [2, 3], [])]
    np.testing.assert_allclose(whole.shares, expected, atol=2e-3)
    centres = shapely.centroid(cell_shapes(whole.grid.transform, (6, 8)))
    for centre, velocity in zip(centres, whole.velocity.ravel(), strict=True):
        options = list(values.ravel()[shapely.dwithin(shapes, centre, 0.2)])
        is_inside = len(options) == 1 and shapely.contains(shapes, centre.buffer(0.2)).any()
        assert velocity in (options if is_inside else [*options, 0])


@given(other_grids(), SEEDS)
def test_people_and_euros_keep_their_totals(other, seed):
    values = np.random.default_rng(seed).uniform(0, 90, (7, 9)).astype(np.float32)
    wide = memory(np.ones((60, 60)), cells_of(100, WEST - 2500, NORTH + 2500))
    people = read_whole(wide, population=memory(values, *other)).people
    # The grid grows to hold a damage raster that is larger than its depth map.
    euros = read_whole(FloodSources("a", FLOOD, damage=memory(values, *other))).damage
    for result in (people, euros):
        assert result.sum(dtype=float) == pytest.approx(values.sum(dtype=float), rel=2e-7)


@given(SEEDS, st.sampled_from([RD, "EPSG:4326"]))
def test_polygons(seed, crs):
    random = np.random.default_rng(seed)
    points = shapely.multipoints(random.uniform((WEST, NORTH - 600), (WEST + 800, NORTH), (9, 2)))
    shapes = shapely.get_parts(shapely.voronoi_polygons(points))
    shapes = shapely.difference(shapes, points.buffer(random.uniform(5, 40), quad_segs=2))
    shapes = shapes[~shapely.is_empty(shapes)]
    shapes[::2] = shapely.reverse(shapes[::2])
    fields = {
        "code": np.arange(len(shapes)) % 3,
        "population": random.integers(0, 200, len(shapes)),
    }
    layer = geopandas.GeoDataFrame(fields, geometry=shapes, crs=RD)
    source = Source("layer", data=layer.to_crs(crs))
    whole = assert_tiles_do_not_matter(
        FLOOD, sizes=(None, 3), population=source, land_use=source, categories=["0", "1", "2"]
    )
    shapes = source.data.to_crs(RD).geometry.to_numpy()
    expected = spread(layer.population, shapes, whole.grid)
    np.testing.assert_allclose(whole.people, expected, rtol=1e-6, atol=1e-5)
    overlap = areas(shapes, whole.grid) / 1e4
    np.testing.assert_allclose(whole.shares, [overlap[n::3].sum(0) for n in range(3)], atol=1e-6)


@given(SEEDS)
def test_cells_are_in_a_ring_by_their_centre(seed):
    random = np.random.default_rng(seed)
    middles = shapely.points(random.uniform((WEST, NORTH - 600), (WEST + 800, NORTH), (3, 2)))
    shapes = shapely.difference(
        shapely.buffer(middles, 330, quad_segs=2), shapely.buffer(middles, 110, quad_segs=1)
    )
    rings = geopandas.GeoDataFrame(geometry=shapes, crs=RD)
    whole = assert_tiles_do_not_matter(FLOOD, sizes=(None, 4), rings=rings)
    centres = shapely.centroid(cell_shapes(whole.grid.transform, whole.in_ring.shape))
    expected = shapely.contains(shapely.union_all(shapes), centres)
    np.testing.assert_array_equal(whole.in_ring.ravel(), expected)
    assert shapely.box(*whole.grid.bounds).buffer(0.2).contains(shapely.union_all(shapes))


def test_the_grid_covers_all_maps_and_follows_the_finest():
    coarse = memory([[1.0, 0.0], [2.0, 3.0]], cells_of(100), label="coarse")
    fine = memory(np.full((2, 2), 0.5), cells_of(50, WEST + 210, NORTH + 40), label="fine")
    whole = assert_tiles_do_not_matter(coarse, fine)
    assert whole.grid.transform == cells_of(50, WEST - 40, NORTH + 40)
    assert whole.depth[0].tolist() == [
        [0, 0, 0, 0, 0, 0, 0],
        [0, 1, 1, 0, 0, 0, 0],
        [0, 1, 1, 0, 0, 0, 0],
        [0, 2, 2, 3, 3, 0, 0],
        [0, 2, 2, 3, 3, 0, 0],
    ]
    assert whole.depth[1, :2, 5:].sum() == whole.depth[1].sum() == 2
    assert whole.notice("regridded-nearest").endswith("50 m from the nearest cell: coarse.")


def test_rounding_in_a_header_is_not_another_grid():
    rounded = memory(np.ones((6, 8)), cells_of(100.0000001, WEST + 0.004))
    whole = read_whole(FLOOD, rounded, population=rounded)
    assert whole.depth.shape == (2, 6, 8) and (whole.people == 1).all()
    assert not any("regridded" in code for code in whole.codes)


@pytest.mark.parametrize(
    ("crs", "transform", "ring_crs", "expected"),
    [
        ("EPSG:4326", Affine(0.001, 0, 5.3, 0, -0.001, 51.9), None, 28992),
        ("EPSG:4326", Affine(0.001, 0, 5.3, 0, -0.001, 51.9), "EPSG:25831", 25831),
        ("EPSG:4326", Affine(0.001, 0, 106.8, 0, -0.001, -6.1), "EPSG:3857", 32748),
        ("EPSG:3857", cells_of(100, 59e4, 678e4), "EPSG:4326", 28992),
        ("EPSG:2263", cells_of(100, 1e6, 2e5), None, 32618),
        (RD, Affine(80, 60, WEST, 60, -80, NORTH), "EPSG:25831", 28992),
    ],
)
def test_maps_that_cannot_carry_the_grid(crs, transform, ring_crs, expected):
    corners = [
        (
            transform.c + transform.a * x + transform.b * y,
            transform.f + transform.d * x + transform.e * y,
        )
        for x, y in ((0, 0), (60, 0), (60, 50), (0, 50))
    ]
    outline = geopandas.GeoDataFrame(geometry=[shapely.Polygon(corners)], crs=crs)
    rings = outline.to_crs(ring_crs) if ring_crs else None
    whole = assert_tiles_do_not_matter(
        memory(np.full((50, 60), 2.0), transform, crs), sizes=(None, 17), rings=rings
    )
    assert whole.grid.crs.to_epsg() == expected and "grid-chosen" in whole.codes
    assert set(np.unique(whole.depth)) == {0, 2}
    flooded = np.count_nonzero(whole.depth) * whole.grid.cell_area
    assert flooded == pytest.approx(outline.to_crs("EPSG:6933").area[0], rel=0.02)


def test_the_netherlands_at_five_metres_fits_and_ten_centimetres_does_not():
    country = geopandas.GeoDataFrame(geometry=[shapely.box(0, 3e5, 28e4, 625e3)], crs=RD)
    scene = scene_of(memory(np.ones((9, 9)), cells_of(5)), rings=country)
    assert sum(window.cells for window in scene.windows()) == 56_000 * 65_000
    text = refusal(memory(np.ones((9, 9)), cells_of(0.1), label="tiny"), rings=country)
    assert text.startswith("tiny: Cells of 0.1 m") and "the limit is" in text


def test_rd_coordinates_that_claim_to_be_utm_are_refused():
    rings = geopandas.GeoDataFrame(geometry=[shapely.Point(WEST, NORTH).buffer(900)], crs=RD)
    text = refusal(FLOOD, memory(np.ones((4, 4)), crs="EPSG:32631", label="odd"), rings=rings)
    assert text.startswith("odd, corner") and "do not fit its CRS, EPSG:32631" in text
    near_the_equator = Affine(100, 0, 500_000, 0, -100, 432_000)
    far = memory(np.ones((4, 4)), near_the_equator, crs="EPSG:32631", label="odd")
    text = refusal(FLOOD, far, rings=rings)
    assert text.startswith("odd: It lies 5,") and "km from the nearest ring" in text


@pytest.mark.parametrize("size", [0.5, 5, 100])
def test_reprojected_cells_are_those_that_pyproj_finds(size):
    x, y = Transformer.from_crs(RD, 4326, always_xy=True).transform(WEST - size, NORTH + 9 * size)
    step = size * 2e-5
    values = np.random.default_rng(3).uniform(1, 2, (300, 300)).astype(np.float32)
    other = memory(values, Affine(step, 0, x, 0, -step, y), "EPSG:4326")
    flood = FloodSources("a", memory(np.ones((200, 200)), cells_of(size)), other)
    whole = assert_tiles_do_not_matter(flood, sizes=(None, 37))
    down, across = (np.indices((200, 200)) + 0.5) * size
    east, north = Transformer.from_crs(RD, 4326, always_xy=True).transform(
        WEST + across, NORTH - down
    )
    place = np.array([(y - north) / step, (east - x) / step])
    clear = (np.abs(place - place.round()) > 1e-4).all(axis=0) & (place > 0).all(axis=0)
    assert clear.mean() > 0.99
    np.testing.assert_array_equal(whole.velocity[0][clear], values[*place.astype(int)][clear])

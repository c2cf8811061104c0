"""Permanent water, damage rasters, the worst case, and notices about flood maps."""

import geopandas
import numpy as np
import pytest
import shapely
from raster_scenes import (
    NORTH,
    RD,
    WEST,
    assert_tiles_do_not_matter,
    cells_of,
    memory,
    read_whole,
    refusal,
)

from dikerisk.inputs.scene.opening import FloodSources
from dikerisk.io.sources import Source

DEPTH = np.zeros((10, 40))
DEPTH[2:7, :8] = 2
RINGS = geopandas.GeoDataFrame(geometry=[shapely.box(WEST, NORTH - 1e3, WEST + 4e3, NORTH)], crs=RD)


def flood(depth=DEPTH, place=None, label="map", **layers):
    layers = {"velocity": depth / 4, "rise_rate": depth / 8} | layers
    sources = {n: memory(v, label=n) for n, v in layers.items() if v is not None}
    return FloodSources(label, memory(depth, label="depth"), place=place, **sources)


def test_a_clean_map_has_no_notices():
    near = shapely.Point(WEST - 500, NORTH)
    assert (
        read_whole(flood(place=near, damage=DEPTH), rings=RINGS, worst_case=memory(DEPTH)).notices
        == []
    )


@pytest.mark.parametrize("form", ["polygons", "ones", "255"])
def test_permanent_water_has_no_depth_and_no_damage(form):
    lake = np.zeros(DEPTH.shape, bool)
    lake[:, :3] = True
    shape = geopandas.GeoDataFrame(geometry=[shapely.box(WEST, 43e4, WEST + 320, NORTH)], crs=RD)
    water = {
        "polygons": Source("lake", data=shape.to_crs(4326)),
        "ones": memory(np.where(lake, 1, np.nan)),
        "255": memory(lake.astype("u1") * 255),
    }[form]
    # The lake is too deep to be a flood, and flows although it no longer counts as wet.
    depth = np.where(lake, 40, DEPTH)
    whole = assert_tiles_do_not_matter(flood(depth, damage=depth), permanent_water=water)
    np.testing.assert_array_equal(whole.depth[0], DEPTH * ~lake)
    np.testing.assert_array_equal(whole.damage[0], DEPTH * ~lake)
    assert whole.notices == []


def test_a_water_mask_with_ones_and_255_is_ambiguous():
    mask = np.full(DEPTH.shape, 255, "u1")
    mask[0] = 1
    assert "255 looks like a code for nodata" in refusal(flood(), permanent_water=memory(mask))


def test_standing_water_is_probably_permanent():
    velocity = DEPTH / 4
    velocity[:, :2] = 0
    notice = assert_tiles_do_not_matter(flood(velocity=velocity)).notice("probably-permanent-water")
    assert "map (25%)" in notice and "map (25%)" in notice.dutch


def test_water_that_two_breaches_share_is_probably_permanent():
    other = DEPTH * 1.5
    other[:, :2] = DEPTH[:, :2]
    here, there = shapely.Point(WEST, NORTH), shapely.Point(WEST + 9, NORTH)
    first = flood(place=here, velocity=None)
    whole = assert_tiles_do_not_matter(first, flood(other, there, "b", velocity=None), rings=RINGS)
    assert "b (25%)" in whole.notice("probably-permanent-water")
    same_part = read_whole(first, flood(other, here, "b", velocity=None), rings=RINGS)
    assert same_part.codes == {"no-velocity"}


@pytest.mark.parametrize("padding", [0, 1100])
@pytest.mark.parametrize("shift", [1, -1])
def test_a_shifted_rise_rate_in_a_small_and_a_large_map(padding, shift):
    depth = np.pad(1.5 * DEPTH, ((100, padding), (0, padding)))
    # The flood ends at row 107 and starts at row 102.
    sizes = None, 107, 102
    shifted = flood(depth, rise_rate=np.roll(depth, shift, axis=0))
    whole = assert_tiles_do_not_matter(shifted, sizes=sizes)
    assert whole.codes == {"rise-rate-on-dry-cells"}
    assert whole.rise_rate.sum() == 3 * 32
    assert assert_tiles_do_not_matter(flood(depth), sizes=sizes).notices == []


def test_missing_flow_makes_deaths_a_lower_bound():
    whole = read_whole(flood(label="a"), flood(1.5 * DEPTH, label="b", rise_rate=None))
    assert "no rise rate for b." in whole.notice("no-rise-rate")
    assert "lower bound" in whole.notice("no-rise-rate")
    narrow = assert_tiles_do_not_matter(flood(velocity=DEPTH[:, :6]))
    assert "velocity (25%)" in narrow.notice("velocity-incomplete")
    elsewhere = memory(DEPTH, cells_of(100, WEST + 5e4))
    assert "does not overlap" in refusal(FloodSources("a", memory(DEPTH), elsewhere))


def test_dry_maps_and_maps_far_from_their_part():
    far = flood(place=shapely.Point(WEST + 2500, NORTH), label="far")
    whole = assert_tiles_do_not_matter(far, flood(DEPTH * 0, label="dry"), rings=RINGS)
    assert whole.codes == {"flood-far-from-part", "dry-flood-map"}
    assert " in far." in whole.notice("flood-far-from-part")
    assert " in dry." in whole.notice("dry-flood-map")


def test_damage_on_dry_cells_counts():
    damage = DEPTH * 3
    damage[9, 39] = 60
    whole = assert_tiles_do_not_matter(flood(damage=damage), flood())
    np.testing.assert_array_equal(whole.damage, [damage, damage * 0])
    assert "damage (20%)" in whole.notice("damage-on-dry-cells")
    short = assert_tiles_do_not_matter(flood(damage=DEPTH[:, :4]))
    assert "damage (50%)" in short.notice("damage-incomplete")
    assert "misses the flooded area" in refusal(flood(damage=np.ones((1, 40))))


def test_a_worst_case_with_gaps_falls_back_on_the_deepest_map():
    worst = np.full(DEPTH.shape, 5.0)
    worst[:, :2], worst[:, 2:6] = np.nan, 2.5
    whole = assert_tiles_do_not_matter(flood(), flood(DEPTH * 1.5), worst_case=memory(worst))
    assert whole.worst_case[3, :8].tolist() == [3, 3, 2.5, 2.5, 2.5, 2.5, 5, 5]
    assert "25%" in whole.notice("worst-case-incomplete")
    assert "50%" in whole.notice("worst-case-too-low")


def test_a_worst_case_that_misses_the_floods():
    for worst in (memory(DEPTH[:, ::-1]), memory(DEPTH, cells_of(100, WEST + 5e4))):
        assert "misses the flooded area" in refusal(flood(), worst_case=worst)


def test_permanent_water_that_is_inverted_or_elsewhere():
    land = np.ones(DEPTH.shape)
    land[:, :2] = 0
    whole = assert_tiles_do_not_matter(flood(), permanent_water=memory(land))
    assert "75%" in whole.notice("mostly-permanent-water")
    elsewhere = memory(land, cells_of(100, WEST + 5e4))
    assert read_whole(flood(), permanent_water=elsewhere).codes == {"permanent-water-elsewhere"}


def test_a_rise_rate_in_metres_per_second():
    assert read_whole(flood(1.5 * DEPTH, rise_rate=DEPTH / 3600)).codes == {"low-rise-rate"}

"""What a raster says about itself is used, or contradicted aloud."""

from dataclasses import replace

import geopandas
import numpy as np
import pytest
import shapely
from raster_scenes import NORTH, RD, WEST, cells_of, memory, read_whole, refusal, scene_of, write

from dikerisk.errors import InputError
from dikerisk.inputs.scene.opening import FloodSources
from dikerisk.io.rasters.band_names import kind_of
from dikerisk.io.sources import Source

DEPTH = np.zeros((10, 10), "float32")
DEPTH[:5] = 2.5
LAYERS = {"depth": DEPTH, "velocity": DEPTH / 5, "rise_rate": DEPTH / 10, "damage": DEPTH * 4e5}
NAMES = {
    "depth": ["waterdiepte", "Max. water depth", "sea_floor_depth_below_sea_surface", "hmax"],
    "velocity": ["stroomsnelheid", "maxVelocity", "sea_water_speed", "Flow speed"],
    "rise_rate": ["stijgsnelheid", "rate_of_rise", "Water level rise rate", "rise velocity"],
    "damage": ["schade", "Total_damage", "Totale schade", "economic loss"],
}
#: With how many of each make one of ours.
UNITS = {
    "depth": {"m": 1, "cm": 100, "ft": 1 / 0.3048, "US survey foot": 3937 / 1200},
    "velocity": {"m s-1": 1, "cm/s": 100, "ft/s": 1 / 0.3048},
    "rise_rate": {"m/u": 1, "m/s": 1 / 3600, "cm/h": 100},
    "damage": {"euro": 1, "euro/ha": 4, "euro per m2": 1 / 2500, "keuro": 1e-3},
}


def named(path, bands, how="description", units=(), tags=None, **profile):
    def edit(dataset):
        dataset.update_tags(**(tags or {}))
        for number, name in enumerate(bands, 1):
            if how == "description":
                dataset.set_band_description(number, name)
            elif how == "file":
                dataset.update_tags(**{f"band{number}": name})
            else:
                dataset.update_tags(number, **{how: name})
        for number, unit in enumerate(units, 1):
            dataset.set_band_unit(number, unit)

    return write(path, np.array(list(bands.values()), "float32"), edit=edit, **profile)


def in_every_column(source):
    return FloodSources("A", source, source, source, source)


@pytest.mark.parametrize("seed", range(24))
def test_order_names_units_and_form_of_bands_change_no_cell(tmp_path, seed):
    random = np.random.default_rng(seed)
    how, in_name = ["description", "file", "name", "long_name"][seed % 4], seed % 3 == 0
    bands, units = {"aankomsttijd": DEPTH + 7, "getroffenen": DEPTH * 3}, {}
    for quantity, values in LAYERS.items():
        name, unit = (str(random.choice(list(table[quantity]))) for table in (NAMES, UNITS))
        name = f"{name} [{unit}]" if in_name else name
        bands[name], units[name] = values * UNITS[quantity][unit], "" if in_name else unit
    bands = {str(name): bands[name] for name in random.permutation(list(bands))}
    profile = [{}, {"interleave": "band"}, {"driver": "HFA"}][seed // 8]
    units = [units.get(name, "") for name in bands]
    source = named(tmp_path / "a.img", bands, how, units, transform=cells_of(50), **profile)
    whole = read_whole(in_every_column(source), tile_size=4)
    for quantity, values in LAYERS.items():
        np.testing.assert_allclose(getattr(whole, quantity)[0], values, rtol=1e-6, err_msg=quantity)
    assert whole.notices == []


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        ("maximum water level", "level"),
        ("sea_surface_height_above_reference_level", "level"),
        ("Mesh2D_s1", "level"),
        ("max. waterstand", "level"),
        ("WSE (Max)", "level"),
        ("water level above ground", "depth"),
        ("waterstand t.o.v. maaiveld", "depth"),
        ("depth below water level", "depth"),
        ("time of maximum depth", "duration"),
        ("depth x velocity", "intensity"),
        ("sea_water_x_velocity", "component"),
        ("scenario_7_rise_period", "duration"),
        ("Total_victims", "fatalities"),
        ("dm1maxd0", "depth"),
        ("dm1maxc0", "velocity"),
        ("sea level rise", None),
        ("Water Surface", "level"),
        ("water surface area", None),
        ("waterniveau", "level"),
        ("wl_max", "level"),
        ("flood elevation", "level"),
        ("inundatiepeil", "level"),
        ("waterhoogte op maaiveld", "depth"),
        ("AHN4 DTM 5m", "ground_level"),
        ("diepteklasse", "depth_class"),
        ("verschil waterdiepte", "difference"),
        ("flood_extent", "extent"),
        ("GDAL Band Number 1", None),
    ],
)
def test_names_tell_their_kind(name, kind):
    assert kind_of(name) == kind


def test_a_threshold_in_a_name_is_no_unit(tmp_path):
    assert read_whole(named(tmp_path / "a.tif", {"waterdiepte > 10 cm": DEPTH})).depth.max() == 2.5


def test_a_level_is_no_depth(tmp_path):
    source = named(tmp_path / "a.tif", {"maximum water level": DEPTH})
    assert "a water level, not depth. Subtract the ground level" in refusal(source)
    insisting = read_whole(Source("a.tif", source.path, band=1))
    assert insisting.notice("other-quantity").level == "warning"
    assert "a water level" in refusal(named(tmp_path / "b.tif", {"": DEPTH}, units=["m+NAP"]))
    assert "If these are water levels" in refusal(memory(DEPTH * 9))


def test_a_band_number_that_belies_the_names_is_refused(tmp_path):
    path = named(tmp_path / "a.tif", {"waterdiepte": DEPTH, "schade": DEPTH}).path
    assert "band 1 ('waterdiepte') is read" in refusal(Source("a.tif", path, band=2))
    source = Source("a.tif", path)
    assert "No band is named as velocity" in refusal(FloodSources("A", source, source))


def test_one_band_is_not_four_quantities(tmp_path):
    source = write(tmp_path / "a.tif", np.array(list(LAYERS.values())))
    assert "depth, velocity, rise rate, damage" in refusal(in_every_column(source))


@pytest.mark.parametrize(
    ("name", "code"),
    [
        ("North_T100_velocity", "other-quantity"),
        ("max_waterstand", "other-quantity"),
        ("North_ft", "unit-assumed"),
        ("waterstand_5m", None),
        ("depth_after_sea_level_rise_m", None),
        ("North_10000", None),
    ],
)
def test_a_file_s_name_only_gives_notices(tmp_path, name, code):
    whole = read_whole(write(tmp_path / f"{name}.tif", DEPTH))
    assert whole.codes - {"no-velocity", "no-rise-rate"} == {code} - {None}


def test_depths_in_a_crs_in_feet_need_their_unit(tmp_path):
    place = cells_of(100, 700_000, 900_000)
    assert "foot" in read_whole(memory(DEPTH, place, "EPSG:2881")).notice("unit-assumed")
    assert "unit-assumed" not in read_whole(memory(DEPTH, place, "EPSG:2881", unit="m")).codes


def test_damage_is_compared_with_its_published_total(tmp_path):
    bands = {"waterdiepte": DEPTH, "schade": DEPTH * 4e5}
    path = named(
        tmp_path / "a.tif", bands, tags={"Totaal schade": 12.5e6}, transform=cells_of(50)
    ).path
    depth, per_hectare = Source("a.tif", path), Source("a.tif", path, unit="euro/ha")
    wrong = read_whole(FloodSources("A", depth, damage=depth))
    assert "4 times" in wrong.notice("damage-total-differs")
    assert (
        "damage-total-differs" not in read_whole(FloodSources("A", depth, damage=per_hectare)).codes
    )


def people(**fields):
    box = shapely.box(WEST, NORTH - 500, WEST + 1000, NORTH)
    frame = geopandas.GeoDataFrame(fields, geometry=[box], crs=RD)
    return Source("people", data=frame, columns={"population": next(iter(fields))})


@pytest.mark.parametrize(
    "field",
    [{"pop_per_ha": 10}, {"inw_km2": 1000}, {"dichtheid (inwoners/km²)": 1000}, {"INW2014": 500}],
)
def test_a_population_field_s_unit_is_used(field):
    source = people(**{name: [value] for name, value in field.items()})
    assert read_whole(memory(DEPTH), population=source).people.sum() == pytest.approx(500)


def test_densities_without_a_unit_do_not_pass_for_counts():
    assert "per what area" in refusal(memory(DEPTH), population=people(bevolkingsdichtheid=[1000]))
    per_m2 = np.full(DEPTH.shape, 0.001)
    assert "people/m2" in read_whole(memory(DEPTH), population=memory(per_m2)).notice(
        "population-sparse"
    )
    whole = read_whole(memory(DEPTH), population=memory(per_m2, unit="people/m2"))
    assert whole.people.sum() == pytest.approx(500) and "population-sparse" not in whole.codes


@pytest.mark.parametrize(
    ("size", "cell", "message"), [(10**6, 0.004, "the limit is"), (10**5, 0.01, "in each cell")]
)
def test_huge_rasters_are_refused_from_their_header(tmp_path, size, cell, message):
    (path := tmp_path / "huge.vrt").write_text(
        f'<VRTDataset rasterXSize="{size}" rasterYSize="{size}"><SRS>{RD}</SRS><GeoTransform>'
        f"{WEST},{cell},0,{NORTH},0,-{cell}</GeoTransform>"
        '<VRTRasterBand dataType="Float32" band="1"/></VRTDataset>'
    )
    for role in ("population", "worst_case", "permanent_water", "land_use"):
        with pytest.raises(InputError, match=f"huge.vrt: .*{message}") as refused:
            scene_of(memory(DEPTH), **{role: Source("huge.vrt", path, key=role)})
        assert "limiet" in refused.value.text("nl") and refused.value.problems[0].key == role


def test_a_datum_makes_a_level_unless_it_names_the_scenario(tmp_path):
    assert "a water level" in refusal(named(tmp_path / "a.tif", {"waterdiepte t.o.v. NAP": DEPTH}))
    assert read_whole(named(tmp_path / "b.tif", {"bres bij NAP+5m": DEPTH})).depth.max() == 2.5
    assert read_whole(write(tmp_path / "waterstand_1000.tif", DEPTH)).notice("other-quantity")


def test_what_an_ascii_grid_says_in_its_comments(tmp_path):
    def with_comment(name, comment):
        source = write(tmp_path / name, DEPTH, driver="AAIGrid")
        source.path.write_text(f"{comment}\n{source.path.read_text()}")
        return read_whole(source)

    assert with_comment("a.asc", "#UNIT=ft").depth.max() == pytest.approx(0.762)
    level = with_comment("b.asc", "/* Maximum water level (m NAP)").notice("other-quantity")
    assert "Maximum water level" in level


def test_a_unit_amid_a_name_and_words_that_are_none(tmp_path):
    sizes = {"diepte_dm_T100": 0.1, "diepteCm": 0.01, "bres Lekdijk km 12": 1}
    sizes |= {"waterdiepte (1/1000)": 1, "depth after 2 days": 1}
    for number, (name, size) in enumerate(sizes.items()):
        whole = read_whole(named(tmp_path / f"De_Voet_{number}.tif", {name: DEPTH}))
        assert whole.depth.max() == pytest.approx(2.5 * size), name
        assert [notice for notice in whole.notices if "unit" in notice.code] == [], name
    assert "'ft'" in read_whole(write(tmp_path / "depth_ft_T100.tif", DEPTH)).notice("unit-assumed")
    assert read_whole(named(tmp_path / "a.tif", {"diepte [vadem]": DEPTH})).notice("unit-assumed")


def test_a_mask_that_kept_the_unit_of_its_depth_map(tmp_path):
    mask = named(tmp_path / "a.tif", {"depth": DEPTH > 0}, units=["m"])
    assert read_whole(mask).notice("whole-metres")


def test_a_band_that_is_called_both_a_depth_and_a_level(tmp_path):
    source = named(tmp_path / "a.tif", {"depth": DEPTH}, tags={"long_name": "water level"})
    assert "'water level', which is a water level" in refusal(source)


@pytest.mark.parametrize("name", ["hoogte", "head", "h", "eta_max_T1000"])
def test_a_depth_whose_own_name_is_not_understood(tmp_path, name):
    source = named(tmp_path / "depth.tif", {name: DEPTH}, units=["m"])
    assert repr(name) in read_whole(source).notice("name-not-understood")
    assert "name-not-understood" not in read_whole(replace(source, unit="m")).codes
    velocity = named(tmp_path / "flow.tif", {name: DEPTH / 5})
    whole = read_whole(FloodSources("A", memory(DEPTH), velocity))
    assert "read as velocity" in whole.notice("name-not-understood")


@pytest.mark.parametrize("name", ["Band1", "__xarray_dataarray_variable__", "lyr.1", "T1000", "d"])
def test_a_name_that_says_nothing_gives_no_warning(tmp_path, name):
    assert "name-not-understood" not in read_whole(named(tmp_path / "a.tif", {name: DEPTH})).codes


def test_floats_that_count_from_one_may_be_classes(tmp_path):
    ones, classes = np.ones_like(DEPTH), 1 + (DEPTH > 0).astype("float32")
    for source, warns in (
        (write(tmp_path / "a.tif", ones), True),
        (write(tmp_path / "b.tif", classes), True),
        (memory(classes), True),
        (write(tmp_path / "c.tif", 2 * ones), False),
        (write(tmp_path / "d.tif", ones, choices={"unit": "m"}), False),
        (memory(ones), False),
    ):
        assert ("whole-metres" in read_whole(source).codes) == warns, source.label


@pytest.mark.parametrize("layer", ["velocity", "rise_rate", "damage"])
def test_a_copy_of_the_depth_as_another_quantity(tmp_path, layer):
    def codes(depth, other):
        return read_whole(FloodSources("A", depth, **{layer: other}), tile_size=4).codes

    varied = np.random.default_rng(0).uniform(0.5, 3, DEPTH.shape).astype("float32")
    for values in (varied, DEPTH):
        files = write(tmp_path / "a.tif", values), write(tmp_path / "b.tif", values)
        assert "copy-of-depth" in codes(*files)
    assert "copy-of-depth" in codes(memory(varied), memory(varied))
    assert "copy-of-depth" not in codes(memory(varied), memory(varied.T))
    assert "copy-of-depth" not in codes(memory(DEPTH), memory(DEPTH))

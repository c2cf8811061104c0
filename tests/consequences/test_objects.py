"""Damage by object, and its split by category. All input here is made up."""

import csv
import json

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
from affine import Affine
from toy import CELL, CURVES, NORTH, WEST, Toy, raster

import dikerisk
from dikerisk.consequences import OBJECT_SETS, damage_set
from dikerisk.single import flood_consequences

SSM = damage_set("ssm-2022").curves
RASTERS = "(damage rasters)"
SHAPE = (6, 7)
FLAT = np.full(SHAPE, 1.0, np.float32)


def layer(geometry, **fields):
    return gpd.GeoDataFrame(fields, geometry=list(geometry), crs=28992)


def at(x, y):
    return shapely.Point(WEST + x, NORTH - y)


def plot(x=10, y=10, side=20):
    return shapely.box(WEST + x, NORTH - y - side, WEST + x + side, NORTH - y)


def save(file, values, size=CELL):
    file.parent.mkdir(exist_ok=True)
    height, width = values.shape
    transform = Affine(size, 0, WEST, 0, -size, NORTH)
    with rasterio.open(file, "w", "GTiff", width, height, 1, 28992, transform, "float32") as out:
        out.write(values.astype(np.float32), 1)
    return file


@pytest.fixture
def flood(tmp_path):
    def compute(objects, depth=FLAT, functions="ssm-2022", **options):
        return flood_consequences(
            raster(depth), tmp_path / "out", objects=objects, functions=functions, **options
        )

    return compute


def warnings(summary):
    return {n.code for n in dikerisk.notices.notices_in(summary) if n.level == "warning"}


def scattered(seed, count=40):
    """Buildings, roads and pumps, all within the toy's grid."""
    random = np.random.default_rng(seed)
    xy = random.uniform((WEST + 30, NORTH - 270), (WEST + 320, NORTH - 30), (count, 5, 2))
    houses = shapely.buffer(shapely.points(xy[:, 0]), random.uniform(2, 25, count), quad_segs=2)
    shapes = [*houses, *shapely.linestrings(xy[:, 1:4]), *shapely.points(xy[:, 4])]
    return layer(shapes, category=np.repeat(["offices", "main_roads", "pumping_stations"], count))


def overlaid(objects):
    """By category, the amount in each cell, from shapely's own overlay."""
    row, column = np.indices(SHAPE)
    west, north = WEST + column * CELL, NORTH - row * CELL
    cells = shapely.box(west, north - CELL, west + CELL, north)
    measures = {"m2": shapely.area, "m": shapely.length, "object": shapely.get_num_coordinates}
    return {
        name: sum(measures[SSM[name].unit](shapely.intersection(cells, g)) for g in own.geometry)
        for name, own in objects.groupby("category")
    }


def plain_sum(toy, amounts, curves, breaches):
    """The damage by category of one set of breaches."""
    maps = [part.maps[period] for part, period in breaches]
    cap = toy.worst_case
    if cap is None:
        cap = np.max([m[0] for part in toy.parts for m in part.maps.values()], axis=0)
    depths = np.array([np.zeros(SHAPE), *(m[0] for m in maps if m[3] is None)])
    depth = np.maximum(depths.max(axis=0), np.minimum(depths.sum(axis=0), cap))
    euros = {
        name: amount * (depth > 0) * curves[name][0] * np.interp(depth, *curves[name][1:])
        for name, amount in amounts.items()
    }
    ready = np.max([np.zeros(SHAPE), *(m[3] for m in maps if m[3] is not None)], axis=0)
    stands = sum(euros.values()) >= ready
    sums = {name: own[stands].sum() for name, own in euros.items()}
    return pd.Series(sums | {RASTERS: ready[~stands].sum()})


@pytest.mark.parametrize("with_objects", [True, False])
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"worst_case": True, "drivers": 2},
        {"ready": 0.5, "worst_case": True},
        {"relief": "upstream"},
    ],
)
def test_the_split_is_the_plain_sum_over_all_scenarios(options, with_objects):
    toy = Toy.random(3, likely=-1.5, **options)
    keys = toy.keys()
    if with_objects:
        floors = np.random.default_rng(1).uniform(0, 300, SHAPE).astype(np.float32)
        objects = [scattered(2, 4), {"path": raster(floors), "category": "houses_structure"}]
        amounts = overlaid(objects[0]) | {"houses_structure": floors}
        curves = {name: (c.max_damage, c.depths, c.factors) for name, c in SSM.items()}
        keys |= {"exposure": {"objects": objects}, "damage": {"functions": "ssm-2022"}}
    else:
        amounts = {name: (toy.land_use == i + 1) * CELL**2 for i, name in enumerate(CURVES)}
        curves = CURVES
    keys["damage"]["price_index"] = 1.3
    result = dikerisk.run(dikerisk.build_study(**keys), tile_size=4)

    expected = 1.3 * sum(p * plain_sum(toy, amounts, curves, b) for b, p in toy.events())
    found = result.damage_by_category.set_index("category")["expected_damage"]
    assert found.to_dict() == pytest.approx(expected[expected > 0].to_dict(), rel=1e-3)
    assert found.sum() == pytest.approx(result.summary["totals"]["expected_damage"], rel=1e-12)
    by_map = result.consequences_by_category.set_index(["part", "return_period", "category"])
    for part in toy.parts:
        for period in part.maps:
            own = by_map["damage"].sort_index().loc[part.id, period]
            alone = 1.3 * plain_sum(toy, amounts, curves, [(part, period)])
            assert own.to_dict() == pytest.approx(alone[own.index].to_dict(), rel=1e-5)
            assert own.sum() == pytest.approx(alone.sum(), rel=1e-5)


def peer_depths():
    return (np.random.default_rng(7).integers(0, 40, SHAPE) / 8).astype(np.float32)


def test_layers_give_what_damagescanner_gives(flood):
    """Its figures: `VectorScanner` of version 0.7 on these features, depths and curves, in cm."""
    found = flood(scattered(5), peer_depths())["damage_by_category"]
    peer = {"main_roads": 11_423_055, "offices": 19_530_814, "pumping_stations": 38_727_807}
    assert found == pytest.approx(peer, rel=1e-6)


@pytest.mark.parametrize("tile_size", [1, 3, None])
def test_features_keep_their_amounts_whatever_the_tiles_and_crs(flood, tile_size):
    along_an_edge = shapely.LineString([at(0, 100), at(350, 100)])
    shapes = [plot(40, 40, 90), plot(side=0.1), along_an_edge, at(50, 50), at(5, 5) | at(99, 99)]
    names = ["houses_contents", "shops", "other_roads", "offices", "vehicles"]
    objects = layer(shapes, category=names, amount=[3, None, None, 800, None])
    amounts = dict(zip(names, [3, 0.01, 350, 800, 2], strict=True))
    expected = {name: amount * float(SSM[name](1.0)) for name, amount in amounts.items()}
    for given in (objects, objects.to_crs(4326)):
        found = flood(given, tile_size=tile_size)["damage_by_category"]
        assert found == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("size", [10, 35, 100])
@pytest.mark.parametrize("unit", [None, "m/ha", "km"])
def test_a_raster_keeps_its_total_on_other_cells(flood, tmp_path, size, unit):
    metres = np.random.default_rng(size).uniform(0, 20, (300 // size, 300 // size))
    stored = metres * {None: 1, "m/ha": 1e4 / size**2, "km": 1e-3}[unit]
    file = save(tmp_path / "rijkswegen.tif", stored, size)
    summary = flood({"path": file, "unit": unit})
    assert summary["totals"]["damage"] == pytest.approx(metres.sum() * 2243 * 0.58, rel=1e-5)
    assert "objects-incomplete" in warnings(summary)


@pytest.mark.parametrize(
    ("objects", "words"),
    [
        ({"path": raster(FLAT), "category": "vehicles", "unit": "m2"}, "is per object"),
        ({"path": raster(FLAT), "category": "offices", "unit": "m"}, "is per m2"),
        ({"path": raster(FLAT), "category": "main_roads", "unit": "count"}, "is per m"),
        ({"path": raster(FLAT), "category": "ofices"}, "no damage curve for 'ofices'"),
        (raster(FLAT), "which category"),
        (layer([at(5, 5)], category=["offices"]), "points without an amount"),
        (layer([plot()], category=["main_roads"]), "polygons without an amount"),
        (layer([plot()], category=["castle"]), "no damage curve for 'castle'"),
        (layer([plot()], category=[None]), "is empty"),
        (layer([plot()], category=["shops"], amount=[-9999]), "cannot be an amount"),
        (layer([plot()], category=["vehicles"], amount_m2=[40]), "is per object"),
        (layer([plot()], category=["shops"], amount=[4], unit=["object"]), "is per m2"),
        (layer([plot(9000)], category=["shops"]), "misses the flooded area"),
    ],
)
def test_what_does_not_fit_is_refused(flood, objects, words):
    with pytest.raises(dikerisk.InputError, match=words):
        flood(objects)


def test_land_use_cannot_have_a_category_per_object(flood):
    classes = pd.DataFrame({"code": [1], "category": ["vehicles"]})
    with pytest.raises(dikerisk.InputError, match="maximum is per m2"):
        flood(None, land_use=raster(FLAT), classes=classes)


def own_table(**columns):
    rows = {"category": ["house", "pump"], "max_damage": [500, 1e6], "depth": 2, "factor": 1}
    return pd.DataFrame(rows | columns)


def test_a_maximum_per_object_is_not_judged_as_one_per_m2(flood):
    objects = layer([plot(), at(5, 5)], category=["house", "pump"])
    summary = flood(objects, functions=own_table(unit=["EUR/m2", "object"]))
    assert summary["damage_by_category"] == pytest.approx({"house": 100_000, "pump": 500_000})
    assert "maximum-high" not in warnings(summary)
    with pytest.raises(dikerisk.InputError, match="column unit"):
        flood(objects, functions=own_table())
    with pytest.raises(dikerisk.InputError, match="Write m2, m or object"):
        flood(objects, functions=own_table(unit=["ha", "object"]))


def test_counting_twice_is_said(flood):
    house = layer([plot()], category=["house"])
    options = {"functions": own_table(unit=["m2", "object"])}
    assert not {"objects-twice", "objects-and-land-use"} & warnings(flood(house, **options))
    assert "objects-twice" in warnings(flood([house, house], **options))
    assert "objects-twice" in warnings(flood(pd.concat([house, house]), **options))
    classes = pd.DataFrame({"code": [1], "category": ["house"]})
    both = flood(house, land_use=raster(FLAT), classes=classes, **options)
    assert "objects-and-land-use" in warnings(both)
    assert both["totals"]["damage"] == pytest.approx((FLAT.size * CELL**2 + 400) * 250)


@pytest.mark.parametrize(("value", "doubted"), [(2500, False), (10_000, True), (1, True)])
def test_land_per_hectare_or_as_a_share_is_doubted(flood, value, doubted):
    summary = flood({"path": raster(FLAT * value), "category": "agriculture"})
    assert ("objects-unit-doubtful" in warnings(summary)) == doubted


def test_the_command_takes_a_folder_and_a_layer(tmp_path):
    from typer.testing import CliRunner

    from dikerisk.cli import app

    save(tmp_path / "ssm" / "eeng_aant.tif", FLAT * 2)
    save(tmp_path / "ssm" / "inwoners.tif", FLAT)
    layer([plot()], floor=[900]).to_file(tmp_path / "a.gpkg")
    arguments = [
        "consequences",
        f"--depth={save(tmp_path / 'depth.tif', FLAT)}",
        f"--objects={tmp_path / 'ssm'}",
        f"--objects=Bedrijven: Kantoor={tmp_path / 'a.gpkg'}",
        "--amount-field=floor",
        "--functions=ssm-2017",
        f"--out={tmp_path / 'out'}",
    ]
    done = CliRunner().invoke(app, arguments)
    assert done.exit_code == 0, done.output
    table = pd.read_csv(tmp_path / "out" / "damage_by_category.csv", index_col="category")
    expected = {"houses_contents": 84 * 70_000 * 0.47, "offices": 900 * 1283 * 0.319}
    assert table["damage"].to_dict() == pytest.approx(expected, rel=1e-5)
    summary = json.loads((tmp_path / "out" / "summary.json").read_text("utf-8"))
    assert "objects-skipped" in warnings(summary)
    assert len(summary["inputs"]) == 3


def test_raising_and_clearing_reach_the_objects():
    from dataclasses import replace

    from dikerisk.policy.areas import Area, ChangedScene

    keys = {"exposure": {"objects": scattered(1)}, "damage": {"functions": "ssm-2022"}}
    toy = Toy.random(1, parts=2)
    study = toy.study(**keys)
    scene = ChangedScene(study.scene, (Area(plot(0, 0, 400), 0.5, 0.25),))
    found = dikerisk.run(replace(study, scene=scene, provenance=None)).damage_by_category
    for part in toy.parts:
        part.maps = {t: (np.maximum(m[0] - 0.5, 0), *m[1:]) for t, m in part.maps.items()}
    amounts = overlaid(scattered(1))
    curves = {name: (c.max_damage, c.depths, c.factors) for name, c in SSM.items()}
    expected = 0.75 * sum(p * plain_sum(toy, amounts, curves, b) for b, p in toy.events())
    assert found.set_index("category")["expected_damage"].to_dict() == pytest.approx(
        expected.drop(RASTERS).to_dict(), rel=1e-3
    )


def test_the_split_adds_up_with_the_vnk2_method_and_hazard_maps():
    keys = {"exposure": {"objects": scattered(1)}, "damage": {"functions": "ssm-2022"}}
    toy = Toy.random(2, worst_case=True)
    result = dikerisk.run(toy.study(scenarios={"method": "vnk2"}, hazard={}, **keys))
    assert result.damage_by_category["damage_share"].sum() == pytest.approx(1, rel=1e-12)


@pytest.mark.parametrize("name", OBJECT_SETS)
def test_the_national_set_is_its_source(shared, name):
    from dikerisk.inputs.consequences.object_sources import Categories

    functions = damage_set(name)
    assert "unofficial" in functions.notices[0]
    points = pd.read_csv(shared / "data/ssm/curves.csv", index_col="function")
    rows = list(csv.DictReader((shared / "data/ssm/max_damage.csv").read_text().splitlines()))
    assert len(rows) == len(functions.curves) == 29
    for row in rows:
        category = Categories(functions, {}).find(row["category"])
        assert category == Categories(functions, {}).find(row["exposure_raster"][:-4])
        curve, own = functions.curves[category], points.loc[int(row["function"])]
        most = float(row["max_damage_2022" if "2022" in name else "max_damage_ssm2017"])
        assert curve(own["depth"]) == pytest.approx(most * own["factor"].to_numpy())
        assert curve.unit == row["unit"][:6]

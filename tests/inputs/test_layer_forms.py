"""The same places, drawn or stored in another way, give the same study."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
from affine import Affine
from input_files import (
    RD,
    RIVER,
    X,
    Y,
    floods,
    layer,
    line,
    notice,
    parts,
    problem,
    problems,
    raster,
    rings,
    sections,
    study,
    write,
)
from pyproj import CRS
from shapely.ops import substring

import dikerisk
from dikerisk.geo import projections
from dikerisk.report.background import background_notices
from dikerisk.single import flood_consequences

ROUNDED_RD = (
    "+proj=sterea +lat_0=52.156161 +lon_0=5.387639 +k=0.999908 +x_0=155000 +y_0=463000 "
    "+ellps=bessel +units=m"
)
#: Not RD New, and on a datum that nobody knows.
LOCAL = ROUNDED_RD.replace("x_0=155000", "x_0=154000")
CORNERS = [(0, 0), (1000, 0), (1000, 1000), (0, 1000), (0, 0)]


def breaches(base, path, **keys):
    geometry = {"parts": path, "sections": None}
    return study(base, geometry=geometry, **{"crs": RD, **keys})


@pytest.mark.parametrize(
    "text",
    [
        "id,x,y,probability\nA,150000,430500,0.001\nB,151000,430500,1/500\n",
        "Naam;X (m);Y (m);Faalkans\nA;150.000;430.500;0,001\nB;151.000;430.500;0,002\n",
        "id;RD_Y;RD_X;kans\nA;430500,0;150000,0;1/1000\nB;430500,0;151000,0;1/500\n",
    ],
)
def test_breaches_from_a_table(tmp_path, text):
    found = breaches(tmp_path, write(tmp_path, "b.csv", text).name)
    assert shapely.get_coordinates(found.parts.geometry).tolist() == [
        [X, Y + 500],
        [X + 1000, Y + 500],
    ]
    assert [f.curve.probability for f in found.failures] == [0.001, 0.002]


def test_points_in_a_workbook_in_degrees_under_other_headers(tmp_path):
    points = layer(shapely.points([X, X + 1000], Y + 500)).to_crs(4326).geometry
    table = pd.DataFrame({"id": ["A", "B"], "oost": points.x, "noord": points.y, "kans": 0.01})
    table.to_excel(tmp_path / "b.xlsx", index=False)
    columns = {"longitude": "oost", "latitude": "noord"}
    for path in ("b.xlsx", table):
        found = breaches(tmp_path, {"path": path, "columns": columns}, crs=None)
        assert list(found.parts.geometry.x) == pytest.approx([X, X + 1000], abs=0.01)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id,east,north\nA,150000,430500\n", "no columns x and y"),
        ("id,x,y\nA,150000,430500\nB,151000,\n", "row 3: The point has only one coordinate"),
        ("id,x,y\nA,150000,430500\nB,,\n", "row 3: There is no geometry for part B"),
        ("id,x,y\nA,430500,150000\nB,430500,151000\n", "Swap x and y"),
        ("id,x,y\nA,5.31,51.86\nB,5.32,51.86\n", "longitude and latitude"),
    ],
)
def test_unusable_tables_of_points(tmp_path, text, message):
    assert message in problems(breaches, tmp_path, write(tmp_path, "b.csv", text).name)[0]


def test_people_from_a_table(tmp_path):
    text = "x;y;inwoners\n150050;430050;3\n150950;430950;4,5\n"
    file = write(tmp_path, "people.csv", text)
    summary = flood_consequences(raster(), tmp_path / "out", population=file, crs=RD, maps=[])
    assert summary["totals"]["affected"] == 7.5
    with pytest.raises(dikerisk.InputError, match="--crs EPSG:28992"):
        flood_consequences(raster(), tmp_path / "out", population=file)


def test_a_command_proposes_its_option_in_both_languages(tmp_path):
    people = layer([shapely.Point(X + 50, Y + 50)], INW2014=[3])
    with pytest.raises(dikerisk.InputError) as refusal:
        flood_consequences(raster(), tmp_path, population=people, evacuation=2)
    for language in ("en", "nl"):
        text = refusal.value.text(language)
        assert "--population-field INW2014" in text
        assert "--evacuation:" in text
    assert {p.key for p in refusal.value.problems} == {"exposure.population", "evacuation.fraction"}


@pytest.mark.parametrize("crs", [28992, 4326])
@pytest.mark.parametrize(
    "lines",
    [
        [line(*CORNERS)],
        [line(*CORNERS[2:]), line(*CORNERS[2::-1])],
        [line(*CORNERS[:3]), line((1000, 1000.4), (0, 1000), (0, 0.5))],
        [line((-5, 0), *CORNERS[1:4], (0, -5))],
    ],
)
def test_a_ring_as_a_line(lines, crs):
    found = study(geometry={"rings": layer(lines, id=["R"] * len(lines)).to_crs(crs)})
    assert list(found.rings["id"]) == ["R"]
    assert found.rings.geometry[0].symmetric_difference(rings().geometry[0]).area < 500


def test_an_open_ring_is_refused_with_the_gap():
    message = problem(study, geometry={"rings": layer([line(*CORNERS[:4], (0, 30))], id=["R"])})
    assert "open at (150000, 430000), (150000, 430030)" in message


def test_pieces_that_disagree_or_repeat_are_refused():
    a, b = parts().geometry
    halves = [substring(a, 0, 700), substring(a, 700, 2000), b]
    unlike = layer(halves, id=["A", "A", "B"], order=[1, 2, 3])
    assert "given twice" in problem(study, geometry={"parts": unlike})
    assert "given twice" in problem(study, geometry={"parts": layer([a, a, b], id=["A", "A", "B"])})


def cut_up(features, random):
    """Each line in three pieces, some of them reversed; a polygon in two."""
    rows = []
    for row in features.to_dict("records"):
        shape = row["geometry"]
        if shape.geom_type == "Polygon":
            knife = shapely.box(X - 1e4, Y - 1e4, X + random.uniform(100, 900), Y + 1e4)
            pieces = [shape & knife, shape - knife]
        else:
            cuts = [0, *np.sort(random.random(2)), 1]
            pieces = [substring(shape, *cuts[i : i + 2], normalized=True) for i in range(3)]
            pieces[0] = pieces[0].reverse()
        rows += [row | {"geometry": piece} for piece in pieces]
    return gpd.GeoDataFrame(rows, crs=RD)


def answers(layers, names):
    depths = [raster(1.0), raster(2.5)]
    depths[1].values[:4] = 0
    table = floods(part=[names["A"], names["B"]], depth=depths)
    zones, geometry = layers["zones"], {k: layers[k] for k in ("rings", "parts", "sections")}
    keys = {"floods": {"table": table}, "exposure": {"population": raster(3.0)}}
    result = dikerisk.run(study(geometry=geometry, zones=zones, **keys))
    back = {new: old for old, new in names.items()}
    found = {"lir": result.lir.values.mean(), "total": result.rings["expected_fatalities"].sum()}
    for name, column in (("parts", "probability"), ("zones", "expected_fatalities")):
        table = getattr(result, name)
        found |= dict(zip(table["id"].map(back), table[column], strict=True))
    return found


@pytest.mark.parametrize("seed", range(6))
def test_order_names_pieces_and_crs_change_no_answer(seed):
    random = np.random.default_rng(seed)
    zones = [shapely.box(X + west, Y, X + west + 500, Y + 1000) for west in (0, 500)]
    plain = {
        "rings": rings(),
        "parts": parts(),
        "sections": sections(probability=10 ** random.uniform(-5, -2, 4)),
        "zones": layer([zone.buffer(-30) for zone in zones], id=["W", "E"]),
    }
    old = [name for features in plain.values() for name in features["id"]]
    new = random.permutation(["007", "14-1", "één", "Z z", "3", "b.2", "a/b", "10", "x'y"])
    names, changed = dict(zip(old, new.tolist(), strict=True)), {}
    for kind, features in plain.items():
        features = features if kind == "sections" else cut_up(features, random)
        features = features.assign(id=features["id"].map(names)).sample(frac=1, random_state=random)
        changed[kind] = features.to_crs(random.choice([28992, 4326, 25831, 3857, 3035]))
    expected = answers(plain, {name: name for name in old})
    assert answers(changed, names) == pytest.approx(expected, rel=1e-4)


def depth_in(crs):
    depth = raster()
    return dikerisk.Raster(depth.values, depth.transform, crs)


def test_rd_new_is_known_without_its_datum_and_with_rounded_parameters():
    people = layer([shapely.Point(X + 20, Y + 20)], population=[5]).to_crs(4326)
    table = floods(depth=[depth_in(ROUNDED_RD)] * 2)
    zones = rings().set_crs(ROUNDED_RD, allow_override=True)
    found = study(floods={"table": table}, exposure={"population": people}, zones=zones)
    assert not notice(found, "datum-unknown")
    assert found.zones.total_bounds == pytest.approx([X, Y, X + 1000, Y + 1000], abs=0.01)
    assert dikerisk.run(found).consequences["affected"][0] == 5


def test_a_missing_datum_shift_is_a_warning_wherever_coordinates_move(tmp_path):
    def local(features):
        return features.translate(-1000, 0).set_crs(LOCAL, allow_override=True)

    def in_local(features):
        return gpd.GeoDataFrame(features.drop(columns="geometry"), geometry=local(features))

    people = dikerisk.Raster(raster().values, Affine(100, 0, X - 1000, 0, -100, Y + 1000), LOCAL)
    for keys in (
        {"geometry": {"rings": in_local(rings())}},
        {"geometry": {"sections": in_local(sections(probability=1e-3))}},
        {"zones": in_local(rings())},
        {"exposure": {"population": people}},
        {"exposure": {"population": in_local(rings().assign(population=9))}},
    ):
        assert "100 m or more off" in notice(study(**keys), "datum-unknown"), keys
    result = dikerisk.run(study(zones=rings().to_crs(4326)))
    assert not notice(result, "datum-unknown")
    assert notice(dikerisk.sum_zones(result, in_local(rings())), "datum-unknown")
    assert notice(dikerisk.query(result, X - 500, Y + 500, crs=LOCAL), "datum-unknown")
    place = {"crs": LOCAL, "transform": people.transform}
    with rasterio.open(tmp_path / "map.tif", "w", "GTiff", 10, 10, 1, dtype="uint8", **place):
        pass
    assert background_notices(tmp_path / "map.tif", CRS(RD))[0].level == "warning"


def test_files_that_share_an_unknown_datum_need_no_shift():
    assert not projections.lacks_datum_shift(CRS(LOCAL), CRS(LOCAL))
    assert not projections.lacks_datum_shift(CRS("+proj=utm +zone=31 +ellps=GRS80"), CRS(4326))


@pytest.mark.parametrize(
    ("x", "y", "fits"),
    [(X, Y, True), (310_000, 443_000, True), (Y, X, False), (650_000, 5_750_000, False)],
)
def test_rasters_and_layers_fit_a_crs_by_one_rule(x, y, fits):
    crs = CRS(RD)
    assert projections.fits(crs, Affine(100, 0, x, 0, 100, y), 10, 10) is fits
    assert projections.bounds_fit(crs, (x, y, x + 1000, y + 1000)) is fits


def test_the_order_of_load_locations_does_not_settle_a_tie():
    points = pd.DataFrame({"load": ["b", "a"], "x": [X + 400, X + 600], "y": Y})
    loads = {name: RIVER | {"driver": "river"} for name in "ab"}
    for table in (points, points[::-1]):
        found = study(geometry={"load_locations": table}, loads=loads, crs=RD)
        assert found.sections["load"][0] == "a"

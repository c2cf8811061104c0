"""Probabilities from a layer, and the share of them that has no flood map."""

from itertools import pairwise

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from made_up_downloads import X, Y, liwo, write
from shapely.ops import substring

import dikerisk


def layer(path, shapes, **fields):
    gpd.GeoDataFrame(fields, geometry=list(shapes), crs=28992).to_file(path)
    return path


def line(start, end, north=0):
    return shapely.LineString([(X + start, Y + north), (X + end, Y + north)])


def chances(imported):
    return {breach["id"]: breach["probability"] for breach in imported.breaches}


def warning(found):
    (notice,) = (n for n in found.notices if n.code == "unmapped-probability")
    assert notice.level == "warning"
    return notice


@pytest.fixture
def stretches(tmp_path, maps):
    """Breaches at 1, 3 and 12 km. Another ring's dike lies nearer to the last than its own."""
    for number, (name, km) in enumerate({"A": 1, "B": 3, "C": 12}.items(), 1):
        liwo(maps, number, name, x=X + km * 1000 - 200)
    return layer(
        tmp_path / "stretches.shp",
        [line(0, 10_000), line(10_000, 15_000, 60), line(15_000, 20_000), line(9_000, 15_000, -20)],
        TRAJECT_ID=["99-1", "99-2", "99-2", "98-1"],
        TRAJECT_DL=["a", "b", "c", "d"],
        KANS=[1000, 4000, 200, 10],
        NORM_OG=[3000, 10_000, 10_000, 100],
    )


def test_a_stretch_part_is_shared_by_length(do_import, stretches):
    imported = do_import(probabilities=stretches)
    assert chances(imported) == pytest.approx({"A": 0.2e-3, "B": 0.8e-3, "C": 1 / 4000})
    expected = "80% has no flood map: 1/200 a year, against 1/800"
    assert expected in warning(imported) and expected in warning(dikerisk.run(imported.study))
    at_norm = {"A": 0.2 / 3000, "B": 0.8 / 3000, "C": 0.5 / 10_000}
    assert chances(do_import(at="norm")) == pytest.approx(at_norm)


def test_a_regional_breach_takes_no_share_of_a_primary_dike(maps, do_import, stretches):
    liwo(maps, 9, "Canal", x=X + 6000, y=Y - 300, tags={"Type overstroming": "C"})
    found = chances(do_import(probabilities=stretches, probability=0.01, regional=True))
    assert (found["B"], found["Canal"]) == pytest.approx((0.8e-3, 0.01))


def test_the_share_follows_the_study(out, do_import, stretches):
    do_import(probabilities=stretches)
    breaches = gpd.read_file(out / "breaches.gpkg")
    breaches.assign(probability=1 / 600).to_file(out / "breaches.gpkg", layer="breaches")
    assert "50% geen overstromingskaart" in warning(dikerisk.load_study(out)).text("nl")


def test_a_breach_that_the_user_removes_is_unmapped(out, do_import, stretches):
    study = do_import(probabilities=stretches).study
    assert dikerisk.load_study(study).lengths["studied"].tolist() == [True, True, False]
    gpd.read_file(out / "breaches.gpkg")[:2].to_file(out / "breaches.gpkg", layer="breaches")
    again = dikerisk.load_study(do_import().study)
    assert "1/190 a year, against 1/1,000" in warning(again)
    assert again.lengths["studied"].tolist() == [True, False, False]


def test_an_empty_or_zero_value_is_no_probability(do_import, stretches):
    gpd.read_file(stretches).assign(KANS=[1000, 0, None, 10]).to_file(stretches)
    with pytest.raises(dikerisk.InputError, match=r"breach C.*empty or 0"):
        do_import(probabilities=stretches)
    imported = do_import(probabilities=stretches, probability=1e-5)
    assert chances(imported)["C"] == 1e-5
    assert "nor a known probability: 99-2" in warning(dikerisk.load_study(imported.study))


@pytest.mark.parametrize(
    "field",
    [{"faalkans": ["1/1.000", "0,01"]}, {"KANS": [1000, 100]}, {"beta": [3.090232, 2.326348]}],
)
def test_points_give_named_maps_their_place_and_chance(tmp_path, maps, do_import, field):
    write(maps / "North_T100_depth.tif", np.ones((4, 4)))
    points = shapely.points([(X + 50, Y), (X + 5000, Y)])
    path = layer(tmp_path / "points.gpkg", points, naam=["north", "Far"], **field)
    imported = do_import(probabilities=path)
    assert chances(imported) == pytest.approx({"North": 1e-3}, rel=1e-5)
    assert imported.breaches[0]["x"] == X + 50
    assert "91% has no flood map" in warning(dikerisk.load_study(imported.study))


def test_a_bare_dbf_is_refused(shared, maps, do_import):
    liwo(maps, 1)
    with pytest.raises(dikerisk.InputError, match="only the fields"):
        do_import(probabilities=shared / "data/liwo/geo_infrastructuur_primaire_keringen.dbf")


def test_the_coast_of_ring_14_is_a_sliver_of_its_flood_probability(shared, tmp_path, out):
    """The fields are the national ones. The lines are made up, by cutting the ring's outline."""
    data = shared / "data"
    rings = data / "liwo" / "geo_infrastructuur_dijkringen.shp"
    fields = gpd.read_file(data / "liwo" / "geo_infrastructuur_primaire_keringen.dbf")
    fields = pd.DataFrame(fields[fields["TRAJECT_ID"].str.startswith("14-", na=False)])
    inland = fields["TRAJECT_ID"].isin(["14-1", "14-2"])
    ring = gpd.read_file(rings).set_index("DIJKRINGNR").geometry["14"]
    outline = max(shapely.get_parts(ring), key=lambda piece: piece.area).exterior
    floods = [data / f"ring14/floods/scenario_{n}.tif" for n in (18367, 18369, 18372, 18375)]
    at = outline.project(shapely.Point(69_450, 446_850))
    twice = shapely.LineString([*outline.coords, *outline.coords[1:]])
    start = (at - 15_000) % outline.length
    edges = (
        start
        + np.r_[
            np.linspace(0, 30_000, (~inland).sum() + 1),
            30_000 + 2000 * np.arange(1, inland.sum() + 1),
        ]
    )
    lines = [substring(twice, a, b) for a, b in pairwise(edges)]
    fields = pd.concat([fields[~inland], fields[inland]])
    path = layer(tmp_path / "made-up.gpkg", lines, **fields.to_dict("list"))
    zones = data / "zones" / "gemeente_2014.geojson"
    imported = dikerisk.import_study(floods, out, probabilities=path, rings=rings, zones=zones)
    unmapped = pd.read_csv(out / "unmapped.csv")["probability"].sum()
    assert unmapped + sum(chances(imported).values()) == pytest.approx((1 / fields["KANS"]).sum())
    study = dikerisk.load_study(imported.study)
    assert "ring 14, over 99% has no flood map" in warning(study)
    assert "14-1 (1/294)" in warning(study)
    assert study.rings["id"].tolist() == ["14"] and study.zones is not None

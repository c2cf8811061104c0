"""Sites against brute force over every flood and every cell, and what a planner can get wrong."""

import json
import re

import geopandas as gpd
import numpy as np
import openpyxl
import pandas as pd
import pytest
import shapely
from affine import Affine
from numpy.testing import assert_allclose
from report_studies import AWKWARD, SOUTH, WEST, box, layer, polder
from toy import CELL, NORTH, Toy
from toy import WEST as TOY_WEST
from typer.testing import CliRunner

import dikerisk
from dikerisk.cli import app
from dikerisk.io.results import site_cells
from dikerisk.report.site_page import SitePages


def point(x, y):
    return shapely.Point(WEST + x, SOUTH + y)


def alike(shapes, fields):
    return layer(shapes).assign(**fields)


def codes(found, level=None):
    return {notice.code for notice in found.notices if level in (None, notice.level)}


@pytest.fixture(scope="module")
def strips():
    """From west to east 200 m each: dry, 0.5 m, 3 m, a lake, 6 m; once in 1,000 years."""
    depth = np.repeat([0, 0.5, 3, 9, 6], 2)
    cells = Affine(100, 0, WEST, 0, -100, SOUTH + 1000)
    maps = {
        name: [dikerisk.Raster(np.tile(values, (10, 1)), cells, 28992)]
        for name, values in {"depth": depth, "arrival_time": np.arange(10.0, 0, -1)}.items()
    }
    table = pd.DataFrame({"part": ["dike"], "return_period": [1000], **maps})
    floods = {"table": table, "permanent_water": layer([box(600, 0, 800, 1000)])}
    return polder(hazard={}, floods=floods)


def test_sites_equal_brute_force(monkeypatch):
    for name, size in (("TILE", 4), ("_PIECES", 17), ("_POLYGONS", 23)):
        monkeypatch.setattr(site_cells, name, size)
    toy = Toy.random(3, parts=3, wet=0.4)
    result = dikerisk.run(dikerisk.build_study(**toy.keys(), hazard={"return_periods": [2345]}))
    cap = np.max([maps[0] for part in toy.parts for maps in part.maps.values()], axis=0)
    events = [(np.array([p.maps[t][0] for p, t in breaches]), c) for breaches, c in toy.events()]
    depths = np.array([np.maximum(d.max(0), np.minimum(d.sum(0), cap)).ravel() for d, _ in events])
    chances = np.array([chance for _, chance in events])
    depths, chances = depths[chances > 0], chances[chances > 0]

    random, (rows, columns) = np.random.default_rng(1), np.divmod(np.arange(42), 7)
    west, north = TOY_WEST + columns * CELL, NORTH - rows * CELL
    cells = shapely.box(west, north - CELL, west + CELL, north)
    spots = shapely.points([TOY_WEST, NORTH] + random.random((60, 2)) * [7 * CELL, -6 * CELL])
    discs = shapely.buffer(spots[:45], CELL * 10 ** random.uniform(-3, 0.3, 45))
    rings = shapely.difference(shapely.buffer(spots[:5], 2 * CELL), discs[:5])
    shapes = [*discs, *rings, *spots[45:], cells[9], shapely.MultiPolygon(list(cells[[0, 40]]))]
    floors = random.integers(0, 40, len(shapes)) * 0.05
    found = dikerisk.sites(result, layer(shapes, floor_level=floors), probability=1 / 7654).sites

    def depth_at(own, chance):
        return max([0, *(d for cell in own.T for d in cell if chances[cell >= d].sum() >= chance)])

    for shape, floor, site in zip(shapes, floors, found.itertuples(), strict=True):
        under = shapely.intersects(shape, cells) & ~shapely.touches(shape, cells)
        own = depths[:, under]
        assert site.floor_probability == pytest.approx((chances @ (own > floor)).max(), rel=2e-3)
        assert site.max_depth == pytest.approx(own.max(), abs=2e-3)
        assert -1e-4 < site.depth_T2345 - depth_at(own, 1 / 2345) < 0.05
        assert -1e-4 < site.required_floor_height - depth_at(own, 1 / 7654) < 0.06
        assert (chances @ (own > site.required_floor_height)).max() < 1 / 7654
        lir = result.lir.values.ravel()[under]
        assert site.lir == lir.max()
        assert site.advice_code == result.rasters["building_advice"].values.ravel()[under].max()
        if lir.max():
            number = result.rasters["dominant_part"].values.ravel()[under][lir.argmax()]
            assert site.breach_1 == result.parts.set_index("number")["id"][number]
        if shape.area:
            shares = shapely.area(shapely.intersection(shape, cells)) / shape.area
            assert site.studied_share == pytest.approx(shares.sum(), abs=1e-4)
            assert site.flooded_share == pytest.approx(shares @ (depths.max(0) > 0), abs=1e-4)


def test_unknown_is_not_safe(strips):
    shapes = {
        "dry": box(0, 0, 200, 100),
        "not_studied": point(-500, 500),
        "partly_studied": box(-100, 0, 100, 100),
        "water": box(650, 100, 660, 110),
        "floods": box(550, 100, 750, 110),
    }
    found = dikerisk.sites(strips, layer([*shapes.values(), None], id=[*shapes, "nowhere"]))
    sites = found.sites.set_index("site")
    assert sites["status"].tolist() == [*shapes, "not_studied"]
    figures = ["floor_probability", "max_depth", "lir", "required_floor_height", "advice_code"]
    assert (
        sites.loc[["not_studied", "water", "nowhere"], [*figures, "advice"]].isna().all(axis=None)
    )
    assert (sites.loc[["dry", "partly_studied"], figures] == 0).all(axis=None)
    bank = sites.loc["floods"]
    assert (bank["max_depth"], bank["water_share"], bank["arrival_time"]) == (3, 0.75, 5)
    assert codes(found, "warning") >= {
        "sites-not-studied",
        "sites-partly-studied",
        "sites-on-water",
    }


@pytest.mark.parametrize(
    ("fields", "choices"),
    [
        ({"floor_level": 0.6}, {}),
        ({"floor_level_cm": 60}, {}),
        ({"Vloerhoogte (cm)": "60"}, {}),
        ({"floor_height_ft": 0.6 / 0.3048}, {}),
        ({"vloerhoogte": "0,6", "maaiveld": -4}, {}),
        ({"vloerpeil": -3.4, "maaiveld": -4}, {}),
        ({"vloerpeil (m+NAP)": 10.6, "maaiveld_cm_nap": 1000}, {}),
        ({"vloerpeil_mv": 0.6, "maaiveld": 0.5}, {}),
        ({"vloerpeil (m boven maaiveld)": 0.6, "maaiveld": 0.5}, {}),
        ({"floor_level": 0.6, "ground_level": -4}, {"floor_datum": "ground"}),
        ({"sill_mm": 600}, {"floor_field": "sill_mm"}),
    ],
)
def test_a_floor_in_any_spelling(strips, fields, choices):
    found = dikerisk.sites(strips, alike([point(300, 50), point(500, 50)], fields), **choices)
    assert_allclose(found.sites["floor_height"], 0.6)
    assert_allclose(found.sites["floor_probability"], [0, 1e-3], rtol=1e-3)
    assert "floor-datum-doubtful" not in codes(found)


@pytest.mark.parametrize(
    ("fields", "choices", "message"),
    [
        ({"floor_level_nap": 0.6}, {}, "holds levels in m NAP"),
        ({"vloerpeil (m+NAP)": 0.6}, {}, "holds levels in m NAP"),
        ({"floor_level": 0.6}, {"floor_datum": "nap"}, "Add a field ground_level"),
        ({"floor_level": -4.2}, {}, "seems to hold levels in m NAP"),
        ({"floor_level": 60}, {}, "not a floor's height"),
        ({"floor_level": -9999}, {}, "not a floor's height"),
        ({"floor_level": "high"}, {}, "not a number"),
        ({"floor_level": 1, "ground_level": np.nan}, {}, "has no ground level"),
        ({"floor_level": 1, "vloerpeil": 2}, {}, "Choose one with --floor-field"),
        ({"hoogte_nap": 12}, {}, "holds levels in m NAP"),
        ({}, {"floor_field": "sill"}, "sill"),
        ({}, {"probability": 10_000}, "Write it like 1/10000"),
        ({"id": "A"}, {"pages": "B"}, "No site is called 'B'"),
    ],
)
def test_input_that_would_give_a_wrong_answer_is_refused(
    strips, tmp_path, fields, choices, message
):
    with pytest.raises(dikerisk.InputError, match=message):
        dikerisk.sites(strips, alike([point(300, 50)], fields), out=tmp_path / "out", **choices)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    "fields", [{"vloerpeil": 1.2}, {"floor_level": 4.5}, {"floor_level": 0.3, "ground_level": -4}]
)
def test_a_floor_that_may_be_from_another_datum_warns(strips, fields):
    found = dikerisk.sites(strips, alike([point(300, 50)], fields))
    assert "floor-datum-doubtful" in codes(found, "warning")


def test_dry_floors_and_required_levels(strips):
    """Floors lie at 0.4, 3.05, 5.7 and 8.35 m in a building of 11 m."""
    shapes = [point(x, 50) for x in (100, 300, 500, 900, 900, 300)]
    heights = [11, 11, 11, 11, 2, None]
    sites = layer(shapes, floor_height=0.4, height=heights, ground_level=-4.25)
    found = dikerisk.sites(strips, sites.to_crs(4326).set_axis(list("uvwxyz"))).sites
    assert_allclose(found["floors"], [4, 4, 4, 4, 1, np.nan])
    assert_allclose(found["dry_floors"], [4, 3, 3, 1, 0, np.nan])
    assert_allclose(found["required_floor_level"], [-4.25, -3.75, -1.25, 1.75, 1.75, -3.75])
    assert list(found.index) == list("uvwxyz")


def test_vital_objects_take_their_own_chance(strips):
    kinds = ["Hospital", "hoogspanningsstation", "School", "hospitality", None]
    sites = layer([point(500, 50)] * 5, kind=kinds)
    found = dikerisk.sites(
        strips, sites, probability="1/100", vital_probability=1e-5, vital="school"
    )
    assert found.sites["vital"].tolist() == [True, True, True, False, False]
    assert found.sites["required_floor_height"].tolist() == [3, 3, 3, 0, 0]


def test_averaged_results_keep_the_depths_of_the_fine_cells():
    result = polder(depth=np.tile([0.3, 4], 5), hazard={}, grid={"cell_size": 200})
    found = dikerisk.sites(result, layer([point(50, 50), point(150, 50)]))
    assert found.sites["max_depth"].tolist() == [0.3, 4]
    assert "sites-in-averaged-cells" in codes(found, "warning")


def test_results_without_hazard_maps_say_what_to_do(frozen):
    with pytest.raises(dikerisk.InputError, match="again with --hazard"):
        dikerisk.sites(frozen, layer([point(0, 0)]))


@pytest.fixture
def pages(monkeypatch):
    """The text of each page that is drawn."""
    texts, draw = [], SitePages.draw

    def spy(*arguments):
        figure = draw(*arguments)
        texts.append(
            " ".join(t.get_text() for t in figure.texts).replace("\N{NO-BREAK SPACE}", " ")
        )
        return figure

    monkeypatch.setattr(SitePages, "draw", spy)
    return texts


def test_the_command_writes_files_and_pages_in_which_names_stay_text(strips, tmp_path, pages):
    strips.write(tmp_path / "run", report=False)
    table = {"naam": AWKWARD, "x": WEST + np.array([500, 100, 700, -900]), "y": SOUTH + 500}
    pd.DataFrame(table | {"vloerhoogte": 0.3, "hoogte": 9.0, "soort": "ziekenhuis"}).to_csv(
        tmp_path / "sites.csv", sep=";", decimal=",", index=False
    )
    out, chosen = tmp_path / "out", ["--page", AWKWARD[0], "--page", AWKWARD[3]]
    words = ["sites", tmp_path / "run", tmp_path / "sites.csv", "--out", out, *chosen]
    done = CliRunner().invoke(app, [*map(str, words), "--language", "nl"], catch_exceptions=False)
    assert "Kan overstromen: 1. Droog: 1. Onbekend: 2." in done.output
    assert gpd.read_file(out / "sites.gpkg", layer="sites")["site"].tolist() == AWKWARD
    assert pd.read_csv(out / "sites.csv")["site"][1] == "'=1+1"
    cell = openpyxl.load_workbook(out / "sites.xlsx")["Locaties"]["A3"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")
    summary = json.loads((out / "summary.json").read_text())
    assert summary["totals"]["vital_floor_too_low"] == 1
    for file in summary["pages"].values():
        assert len(re.findall(rb"/Type /Page\b", (out / file).read_bytes())) == 1
    wet, unknown = pages
    for sentence in (
        "een kans van 1/1.000 per jaar; dat is 4,9% in 50 jaar",
        "moet de vloer minstens 3,00 m boven maaiveld liggen",
        "5 uur na een doorbraak",
        "droog blijven: 1 van de 3",
        "ringdeel dike (100%)",
        "vitaal object",
    ):
        assert sentence in wet
    assert "onbekend, niet nul" in unknown
    assert "onbekend, niet nul" not in wet


def test_the_warnings_of_the_run_come_along(tmp_path, pages):
    result = polder(hazard={}, coverage={"complete": False})
    found = dikerisk.sites(result, layer([box(10, 10, 400, 300)]), out=tmp_path, pages=True)
    assert "coverage-unknown" in codes(found, "warning")
    assert "coverage-unknown" in (tmp_path / "summary.json").read_text()
    assert "Only the breach locations that have a flood map are counted" in pages[0]
    assert "a flood map for water rarer than 1/1,000 a year" in pages[0]
    assert found.pages == {"1": tmp_path / "site-1.pdf"}

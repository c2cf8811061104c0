"""Base maps, studied lengths, extents and the atlas. Tiles come only from a server on loopback."""

import os
import re
import time

import numpy as np
import pytest
import shapely
from commands import contents
from pyproj import CRS, Transformer
from report_studies import AWKWARD, SOUTH, WEST, box, layer, polder
from tile_server import TileServer

import dikerisk
from dikerisk.language import Words
from dikerisk.report import base_map, writing
from dikerisk.report.options import Options
from dikerisk.report.sheets import zone_pages
from dikerisk.report.sheets.drawing import draw_sheet, write_sheet
from dikerisk.report.sheets.of_run import run_series, run_sheets
from dikerisk.report.sheets.views import layout_of
from dikerisk.report.studied_lengths import studied_lengths
from dikerisk.report.theme import house_style

RD, VIEW = CRS(28992), (WEST, SOUTH, WEST + 2000, SOUTH + 1000)


@pytest.fixture
def server(tmp_path, monkeypatch):
    monkeypatch.setenv("DIKERISK_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with TileServer() as running:
        yield running


@pytest.fixture
def drawn(monkeypatch):
    """The series and the texts of each LIR sheet and atlas page. Other sheets are not drawn."""
    found = []

    def draw(series, sheet):
        with house_style():
            figure = draw_sheet(series, sheet)
        found.append((series, texts_of(figure)))
        return figure

    def write(series, sheet, folder):
        from PIL import Image

        Image.new("RGB", (3, 2)).save(folder / f"{sheet.name}.png")
        if sheet.name == "lir":
            draw(series, sheet)

    monkeypatch.setattr(writing, "write_sheet", write)
    monkeypatch.setattr(zone_pages, "draw_sheet", draw)
    return found


def texts_of(figure):
    return " ".join(text.get_text() for text in figure.texts).replace("\N{NO-BREAK SPACE}", " ")


def maps_from(server, **choices):
    return base_map.BaseMaps(Options("en", "A4", None, True, server.address, **choices), RD)


def test_tiles_land_where_they_belong(server):
    place = WEST + 1400, SOUTH + 300
    server.disc = (*Transformer.from_crs(28992, 3857, always_xy=True).transform(*place), 100)
    greys = maps_from(server).of(VIEW, 10_000).greys
    rows, columns = np.nonzero(greys.values < 100)
    assert greys.transform * (columns.mean() + 0.5, rows.mean() + 0.5) == pytest.approx(
        place, abs=2
    )
    assert {agent.partition("/")[0] for _, agent in server.requests} == {"dikerisk"}


def test_tiles_are_fetched_once_until_they_are_old(server, tmp_path):
    first, count = maps_from(server).of(VIEW, 20_000), len(server.requests)
    again = maps_from(server).of(VIEW, 20_000)
    assert 0 < count == len(server.requests)
    np.testing.assert_array_equal(first.greys.values, again.greys.values)
    for file in (tmp_path / "cache").rglob("*.pkl"):
        os.utime(file, (time.time() - 31 * 86_400,) * 2)
    maps_from(server).of(VIEW, 20_000)
    assert len(server.requests) == 2 * count


def test_a_cache_that_cannot_be_written_is_done_without(server, tmp_path):
    (tmp_path / "cache").write_text("a file")
    assert maps_from(server).of(VIEW, 40_000)


@pytest.mark.parametrize(
    ("manner", "reason"),
    [
        *((manner, "no usable tiles") for manner in ("missing", "failing", "html")),
        *((manner, "too slow") for manner in ("silent", "trickling")),
    ],
)
def test_a_bad_server_is_asked_once(server, monkeypatch, manner, reason):
    monkeypatch.setattr(base_map, "TIMEOUT", 0.5 if manner == "silent" else 5)
    monkeypatch.setattr(base_map, "PATIENCE", 1.5 if manner == "trickling" else 25)
    server.manner, maps = manner, maps_from(server)
    assert maps.of(VIEW, 20_000) is None
    assert maps.of(VIEW, 10_000) is None
    (notice,) = maps.notices
    assert reason in notice
    assert "SECRET" not in notice
    assert len(server.requests) == 1


def test_a_server_is_not_asked_for_more_than_it_allows(server, monkeypatch):
    limited = base_map.OPENSTREETMAP._replace(address=server.address, most=8)
    monkeypatch.setattr(base_map, "tile_server", lambda *choice: limited)
    maps = maps_from(server)
    assert maps.of(VIEW, 40_000)
    assert maps.of(VIEW, 5_000) is None
    assert len(server.requests) <= 8
    assert "at most 8 tiles" in maps.notices[0]


@pytest.mark.parametrize(
    ("longitude", "latitude", "is_dutch"),
    [
        (4.3, 52.08, True),
        (5.69, 50.85, True),
        (6.57, 53.22, True),
        (4.4, 51.22, False),
        (10, 53.5, False),
    ],
)
def test_the_server_goes_by_the_place_and_not_by_the_crs(longitude, latitude, is_dutch):
    for crs in (RD, CRS(25831)):
        x, y = Transformer.from_crs(4326, crs, always_xy=True).transform(longitude, latitude)
        chosen = base_map.tile_server("auto", None, crs, (x - 500, y - 500, x + 500, y + 500))
        assert chosen == (base_map.PDOK if is_dutch else base_map.OPENSTREETMAP)


def test_only_the_caller_allows_the_network_and_the_map_is_kept(server, drawn, tmp_path):
    result = polder(report={"base_map": server.address, "base_map_credit": "© Made-up maps"})
    result.write(tmp_path / "out")
    assert not server.requests
    result.write(tmp_path / "out", allow_network=True)
    count = len(server.requests)
    dikerisk.write_report(tmp_path / "out", language="nl")
    dikerisk.write_report(tmp_path / "out", base_map="none", allow_network=True)
    assert 0 < count == len(server.requests)
    credits = [re.findall(r"\w+: © Made-up maps", texts) for _, texts in drawn]
    assert credits == [[], ["map: © Made-up maps"], ["Ondergrond: © Made-up maps"], []]


def test_the_sheet_comes_without_its_server(drawn, tmp_path, caplog, monkeypatch):
    monkeypatch.setenv("DIKERISK_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with TileServer() as stopped:
        result = polder(report={"base_map": stopped.address})
    result.write(tmp_path / "out", allow_network=True)
    assert "base map could not be fetched" in drawn[0][1]
    assert "cannot be reached" in caplog.text
    assert "cannot be reached" in (tmp_path / "out" / "report.html").read_text("utf-8")


def test_the_base_map_shows_through_the_risk(server, tmp_path):
    from dataclasses import replace

    from PIL import Image

    place = WEST + 700, SOUTH + 300
    server.disc = (*Transformer.from_crs(28992, 3857, always_xy=True).transform(*place), 60)
    result, say = polder(), Words("en")
    series = run_series(result, say, "A4")
    layout = layout_of(series)
    (sheet,) = run_sheets(result, series.atlas, say, only="lir")
    write_sheet(
        replace(series, base_map=maps_from(server).of(layout.view, layout.scale)), sheet, tmp_path
    )
    with Image.open(tmp_path / "lir.png") as image:
        spots = layout.on_paper(np.array([place, (WEST + 330, SOUTH + 730)])) * 200 / 25.4
        disc, land = (image.getpixel((int(x), image.height - int(y))) for x, y in spots)
    assert abs(sum(disc) - sum(land)) > 250
    assert "#" + bytes(land).hex() in sheet.picture.colours


def legend_of(result):
    series = run_series(result, Words("en"), "A4")
    with house_style():
        (sheet,) = run_sheets(result, series.atlas, series.say, only="lir")
        return texts_of(draw_sheet(series, sheet))


def side(*corners):
    return shapely.LineString([(WEST + x, SOUTH + y) for x, y in corners])


def test_the_edge_without_a_section_is_shown_as_not_studied():
    assert "Not studied" not in legend_of(polder())
    south = layer([side((0, 0), (1000, 0))], id=["dike"], probability=1e-3)
    legend = legend_of(
        polder(geometry={"rings": layer([box(0, 0, 1000, 1000)], id=["R"]), "parts": south})
    )
    assert "Studied dike or dune (1 km)" in legend
    # Three sides, less the 250 m at each end that still count as beside the dike.
    assert "Not studied, or high ground (2.5 km)" in legend
    offshore = layer([side((0, -400), (5000, -400))])
    (rest,) = studied_lengths(layer([box(0, 0, 5000, 5000)]), offshore, None).left_out
    assert rest.length == pytest.approx(14_500, abs=5)


def test_lengths_are_studied_where_a_breach_lies(tmp_path):
    breach = layer([shapely.Point(WEST + 500, SOUTH + 10)], id=["dike"], probability=1e-3)
    geometry = {"rings": layer([box(0, 0, 1000, 1000)], id=["R"]), "parts": breach}
    assert "studied only at the breaches" in legend_of(polder(geometry=geometry))
    lines = layer([side((0, 0), (1000, 0)), side((1000, 0), (1000, 1000), (0, 1000))])
    polder(geometry=geometry, coverage={"lengths": lines.to_crs(4326)}).write(
        tmp_path, report=False
    )
    stored = dikerisk.load_result(tmp_path)
    assert stored.lengths["studied"].tolist() == [True, False]
    assert "Dike without a flood map (2 km)" in legend_of(stored)


@pytest.fixture
def sloping(tmp_path):
    """Results of 4 by 1 km, where only the eastern half floods."""
    depth = np.repeat([0.0, 3.0], 20)
    zones = layer(
        [box(0, 0, 1000, 1000), box(3000, 0, 5000, 1000), box(9000, 0, 9500, 500)],
        id=["zone 10", "zone 2", AWKWARD[3]],
    )
    polder(0.01, size=(4000, 1000), depth=depth, zones=zones).write(tmp_path / "out", report=False)
    return tmp_path / "out"


def test_an_extent_has_its_own_scale_and_its_own_figure(sloping, drawn):
    dikerisk.write_report(sloping)
    extent = WEST + 100, SOUTH + 100, WEST + 900, SOUTH + 600
    dikerisk.write_report(sloping, extent=",".join(map(str, extent)))
    (whole, all_texts), (part, texts) = drawn
    assert shapely.box(*layout_of(part).view).contains(shapely.box(*extent))
    assert layout_of(part).scale < layout_of(whole).scale / 3
    assert "200 ha has an LIR above" in all_texts
    assert " 0 a year is the highest value on this map" in texts


@pytest.mark.parametrize(
    ("choice", "message"),
    [
        ({"extent": "1,2,3"}, "not four numbers"),
        ({"extent": (0, 0, float("inf"), 5)}, "not four numbers"),
        ({"extent": (WEST, WEST + 900, SOUTH, SOUTH + 900)}, "times as large"),
        ({"extent": "5.1,52.0,5.2,52.1"}, "at least 10 m"),
        ({"extent": (0, 0, 900, 900)}, "the whole study is 150000,430000,154000,431000"),
        ({"atlas": "depth"}, "no sheet 'depth'"),
        ({"base_map": "file:///{z}/{x}/{y}.png"}, "no known base map"),
        ({"base_map": "http://127.0.0.1/tiles"}, "no known base map"),
    ],
)
def test_a_wrong_choice_changes_nothing(sloping, choice, message):
    before = contents(sloping)
    with pytest.raises(dikerisk.InputError, match=message):
        dikerisk.write_report(sloping, **choice)
    assert contents(sloping) == before


def test_the_atlas_has_a_page_per_zone(sloping, drawn):
    dikerisk.write_report(sloping, atlas=True)
    pdf = (sloping / "maps" / "atlas.pdf").read_bytes()
    assert len(re.findall(rb"/Type /Page\b", pdf)) == 3
    (_, outside), (second, half), (_, dry) = drawn[1:]
    assert AWKWARD[3] in outside
    assert "Not studied The risk in this zone is unknown" in outside
    assert "Page 2 of 3" in half
    assert "100 ha has an LIR above 1/100,000 a year, with 200 inhabitants" in half
    assert "50% was studied" in half
    assert shapely.box(*layout_of(second).view).contains(box(3000, 0, 5000, 1000))
    assert "nowhere is it above" in dry


def test_a_study_asks_for_an_extent_and_an_atlas(drawn, tmp_path):
    extent = [WEST, SOUTH, WEST + 300, SOUTH + 300]
    result = polder(report={"extent": extent, "atlas": "flood_probability"})
    with pytest.raises(dikerisk.InputError, match="An atlas needs zones"):
        result.write(tmp_path)
    result.write(tmp_path, report=False)
    dikerisk.write_report(tmp_path, zones=layer([box(0, 0, 50, 50)], code=["A"]), id_field="code")
    (sheet, _), (_, page) = drawn
    assert sheet.atlas.frame == tuple(extent)
    assert "1/1,000 a year is the highest chance in this zone" in page

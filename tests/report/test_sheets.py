from itertools import combinations

import numpy as np
import pytest
import rasterio
import shapely
from affine import Affine
from matplotlib.backends.backend_agg import FigureCanvasAgg
from PIL import Image
from pyproj import CRS
from report_studies import SOUTH, WEST, box, layer, polder

import dikerisk
from dikerisk.grid import Window
from dikerisk.io.results import windows
from dikerisk.language import Words
from dikerisk.report import atlas as atlases
from dikerisk.report.background import read_background
from dikerisk.report.classes import CLASSES
from dikerisk.report.sheets.content import Series
from dikerisk.report.sheets.drawing import DPI, draw_sheet
from dikerisk.report.sheets.layout import choose_layout
from dikerisk.report.sheets.map_face import _lone_specks
from dikerisk.report.sheets.of_run import run_sheets
from dikerisk.report.theme import house_style
from dikerisk.result_layers import layers_for

RD = CRS(28992)


def atlas_of(result):
    floods = [result.rasters.paths["flood_probability"]]
    return atlases.make_atlas(floods, result.rings, result.parts, result.sections, result.zones)


def rgb(colour):
    return tuple(bytes.fromhex(colour[1:]))


def write_raster(path, values, transform, crs=RD, **profile):
    count, height, width = values.shape
    with rasterio.open(
        path, "w", "GTiff", width, height, count, crs, transform, values.dtype, **profile
    ) as file:
        file.write(values)
    return path


@pytest.mark.parametrize("name", CLASSES)
def test_classes_darken_step_by_step_in_greyscale(name):
    greys = [
        Image.new("RGB", (1, 1), c).convert("L").getpixel((0, 0)) for c in CLASSES[name].colours
    ]
    assert (np.diff([255, *greys]) <= -12).all()


def test_a_value_on_an_edge_is_in_the_class_nearer_to_zero():
    values = np.array([1e-5, 1.001e-5], np.float32)
    assert list(atlases.class_numbers(values, CLASSES["lir"])) == [2, 3]
    changes = np.array([-1001, -1000, -10, 10, 11], np.float32)
    assert list(atlases.class_numbers(changes, layers_for({})["economic_risk"].differences)) == [
        0,
        1,
        3,
        3,
        4,
    ]


@pytest.mark.parametrize(
    ("paper", "frame", "size"),
    [("A4", (0, 0, 9000, 4000), (297, 210)), ("A3", (0, 0, 4000, 9000), (297, 420))],
)
def test_the_paper_turns_to_fit_and_the_scale_is_true(paper, frame, size):
    layout = choose_layout(paper, frame)
    assert (layout.width, layout.height) == size
    assert shapely.box(*layout.view).contains(shapely.box(*frame))
    corners = layout.on_paper(np.reshape(layout.view, (2, 2)))
    assert corners.ravel() == pytest.approx(layout.map)


def test_the_png_has_the_class_colour_at_the_polder(written):
    layout = choose_layout("A4", box(0, 0, 2000, 1000).bounds)
    with Image.open(written / "maps" / "economic_risk.png") as image:
        assert image.size == pytest.approx(np.array([297, 210]) / 25.4 * DPI, abs=1)
        # 1/100 of 50,000 euros is in the class from 100 to 1,000.
        for east, is_inside in ((30, True), (-30, False), (1970, True), (2030, False)):
            x, y = layout.on_paper(np.array([WEST + east, SOUTH + 130])) / 25.4 * DPI
            colour = image.getpixel((x, image.height - y))
            assert (colour == rgb(CLASSES["economic_risk"].colours[2])) == is_inside


def test_reducing_keeps_peaks_and_reads_in_pieces(tmp_path, monkeypatch):
    monkeypatch.setattr(windows, "TILE", 4)
    values = np.random.default_rng(0).normal(size=(1, 20, 27)).astype(np.float32)
    values[0, :3, :3] = -9999
    path = write_raster(tmp_path / "a.tif", values, Affine(5, 0, WEST, 0, -5, SOUTH), nodata=-9999)
    highest = windows.reduced(path, Window(0, 0, 20, 27), 3).values
    furthest = windows.reduced(path, Window(0, 0, 20, 27), 3, signed=True).values
    at_peak = windows.reduced(path, Window(0, 0, 20, 27), 3, by=path).values
    assert np.isnan(highest[0, 0])
    for row, column in list(np.ndindex(7, 9))[1:]:
        block = values[0, 3 * row : 3 * row + 3, 3 * column : 3 * column + 3]
        assert highest[row, column] == block.max()
        assert at_peak[row, column] == block.max() or block.max() < 0
        assert furthest[row, column] == max(block.ravel(), key=abs)


def test_one_cell_above_the_limit_stays_on_a_reduced_map(monkeypatch):
    monkeypatch.setattr(atlases, "MOST_CELLS_ALONG", 10)
    depth = np.full((100, 100), 0.05)
    depth[37, 61] = 6
    result = polder(3e-3, cell=10, depth=depth)
    assert result.summary["totals"]["hectares_above_1e-5"] == 0.01
    atlas = atlas_of(result)
    sheet = run_sheets(result, atlas, Words("en"))[0]
    assert atlas.block == 100
    assert np.argwhere(sheet.picture.classes > 3).tolist() == [[3, 6]]
    (line,) = sheet.outlines[0].lines
    assert shapely.Polygon(line).centroid.coords[0] == pytest.approx((WEST + 650, SOUTH + 650))


def test_names_do_not_collide_or_leave_the_paper():
    shapes = [box(x, y, x + 100, y + 100) for x in range(0, 1000, 100) for y in range(0, 1000, 100)]
    result = polder(zones=layer(shapes, id=[f"Municipality number {i}" for i in range(100)]))
    atlas, say = atlas_of(result), Words("nl")
    series = Series(atlas, say, "A4", "Long name " * 40, "Long source " * 90, ["Fact"])
    with house_style():
        figure = draw_sheet(series, run_sheets(result, atlas, say)[0])
        renderer = FigureCanvasAgg(figure).get_renderer()
        texts = figure.texts
        boxes = [text.get_window_extent(renderer).padded(-1) for text in texts]
    assert sum(text.get_text().startswith("Municipality") for text in texts) > 30
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))
    assert all(figure.bbox.contains(b.x0, b.y0) and figure.bbox.contains(b.x1, b.y1) for b in boxes)


@pytest.mark.parametrize("kind", ["colour", "palette", "heights"])
def test_a_background_in_degrees_lands_in_its_place(tmp_path, kind):
    east = layer([shapely.Point(WEST + 500, SOUTH + 500)]).to_crs(4326).geometry[0]
    cells = Affine(1e-3, 0, east.x - 0.05, 0, -1e-3, east.y + 0.05)
    halves = np.tile(np.arange(100) >= 50, (1, 100, 1))
    values = {
        "colour": np.uint8(255 * halves.repeat(3, 0)),
        "palette": np.uint8(halves),
        "heights": 3.5 * halves - 2,
    }
    path = write_raster(tmp_path / "map.tif", values[kind], cells, "EPSG:4326")
    if kind == "palette":
        with rasterio.open(path, "r+") as file:
            file.write_colormap(1, {0: (0, 0, 0), 1: (255, 255, 255)})
    found = read_background(path, RD, box(0, 0, 1000, 1000).bounds)
    for x, grey in ((420, 0), (580, 255)):
        column, row = ~found.transform * (WEST + x, SOUTH + 500)
        assert found.values[int(row), int(column)] == pytest.approx(grey, abs=1)


def test_unusable_backgrounds(tmp_path):
    away = write_raster(
        tmp_path / "away.tif", np.ones((1, 5, 5), "u1"), Affine(9, 0, 9e4, 0, -9, 5e5)
    )
    (tmp_path / "text.tif").write_text("no raster")
    for path, message in ((away, "no part of"), (tmp_path / "text.tif", "not a raster")):
        with pytest.raises(dikerisk.InputError, match=message):
            read_background(path, RD, box(0, 0, 1000, 1000).bounds)


def test_a_lone_speck_is_ringed_and_one_beside_a_large_area_is_not():
    mask = np.zeros((200, 200), bool)
    mask[:50, :50] = mask[20, 55] = mask[150, 120] = True
    lines = atlases.outline(mask, Affine(1, 0, 0, 0, -1, 0))
    assert _lone_specks(lines, millimetre=10).ravel() == pytest.approx([120.5, -150.5], abs=0.2)

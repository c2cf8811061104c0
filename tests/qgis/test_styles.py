"""What QGIS really draws with the styles."""

import geopandas as gpd
import numpy as np
import pytest
import rasterio
import shapely
from affine import Affine

from dikerisk.io.results.geopackage import write_layer
from dikerisk.report import styles
from dikerisk.report.classes import CLASSES, part_colour
from dikerisk.result_layers import layers_for


def write_row(file, values, dtype="float32", nodata=-9999):
    transform = Affine(10, 0, 150_000, 0, -10, 450_000)
    shape = {"width": len(values), "height": 1, "count": 1, "dtype": dtype, "nodata": nodata}
    with rasterio.open(file, "w", crs="EPSG:28992", transform=transform, **shape) as raster:
        raster.write(np.array([[values]], dtype))


def draw(source, count):
    """The colours of `count` things in a row, None where nothing shows, and the legend."""
    from inside import legend, render
    from qgis.core import QgsRasterLayer, QgsRectangle, QgsVectorLayer

    if source.endswith(".tif"):
        layer = QgsRasterLayer(source, "layer")
        layer.renderer().setOpacity(1)
    else:
        layer = QgsVectorLayer(source, "layer")
    extent = QgsRectangle(150_000, 449_990, 150_000 + 10 * count, 450_000)
    image = render(layer, extent, 40 * count, 40)
    pixels = [image.pixelColor(40 * index + 20, 20) for index in range(count)]
    return [pixel.name() if pixel.alpha() else None for pixel in pixels], legend(layer)


@pytest.mark.parametrize("name", ["lir", "economic_risk", "fatality_risk", "flood_probability"])
def test_each_side_of_each_edge_has_its_colour(qgis, tmp_path, name):
    classes = CLASSES[name]
    cells = [(0, None), (-9999, None), (1e-9, classes.colours[0]), (1e-30, classes.colours[0])]
    for index, edge in enumerate(classes.edges):
        below, above = classes.colours[index : index + 2]
        cells += [(edge * 0.9999, below), (edge, below), (edge * 1.0001, above)]
    cells.append((classes.edges[-1] * 100, classes.colours[-1]))
    write_row(tmp_path / "map.tif", [value for value, _ in cells])
    styles.write_style(styles.raster_style(classes, "nl", "per <jaar>"), tmp_path / "map.qml")
    colours, legend = qgis(draw, tmp_path / "map.tif", len(cells))
    assert colours == [colour for _, colour in cells]
    assert legend[-len(classes.colours) :] == [f"{x} per <jaar>" for x in classes.labels("nl")]


def test_a_change_shows_both_ways(qgis, tmp_path):
    classes = layers_for({})["lir"].differences
    write_row(tmp_path / "map.tif", [-1e-3, -5e-7, -1e-9, 0, 5e-7, 1e-3])
    styles.write_style(styles.raster_style(classes, "en", "per year"), tmp_path / "map.qml")
    colours, _ = qgis(draw, tmp_path / "map.tif", 6)
    assert colours == [None if i is None else classes.colours[i] for i in (0, 2, None, None, 4, 6)]


def test_parts_have_their_names_in_the_legend(qgis, tmp_path):
    names = {1: "Zoë & <b>Co</b>", 2: '"[% 1+1 %]"', 3: "bell\x07"}
    write_row(tmp_path / "map.tif", [0, 1, 2, 3], "uint16", 0)
    styles.write_style(styles.part_style(names), tmp_path / "map.qml")
    colours, legend = qgis(draw, tmp_path / "map.tif", 4)
    assert colours == [None, *map(part_colour, names)]
    assert legend[-3:] == [names[1], names[2], "bell "]


@pytest.mark.parametrize("points", [False, True])
def test_sections_open_styled_from_their_geopackage(qgis, tmp_path, points):
    classes = CLASSES["sections"]
    rows = [(0, classes.colours[0]), (1e-9, classes.colours[0]), (1, classes.colours[-1])]
    for index, edge in enumerate(classes.edges):
        rows += [(edge, classes.colours[index]), (edge * 1.0001, classes.colours[index + 1])]
    starts = 150_000 + 10 * np.arange(len(rows))
    lines = [shapely.LineString([(x + 1, 449_995), (x + 9, 449_995)]) for x in starts]
    shapes = shapely.centroid(lines) if points else lines
    layer = gpd.GeoDataFrame({"probability": [p for p, _ in rows]}, geometry=shapes, crs=28992)
    write_layer(layer, tmp_path / "a.gpkg", "sections")
    style = styles.write_section_styles(layer, tmp_path, "en")
    styles.embed_styles({"sections": style}, tmp_path / "a.gpkg")
    colours, legend = qgis(draw, f"{tmp_path}/a.gpkg|layername=sections", len(rows))
    assert colours == [colour for _, colour in rows]
    assert legend == [f"{label} per year" for label in classes.labels("en")]


def test_a_runs_zones_open_with_their_names(qgis, sample_results):
    def labels(source):
        from qgis.core import QgsVectorLayer

        layer = QgsVectorLayer(source)
        settings = layer.labeling().settings()
        return layer.labelsEnabled(), settings.fieldName, settings.isExpression

    assert qgis(labels, f"{sample_results}/results.gpkg|layername=zones") == [True, "zone", False]


def test_a_runs_maps_carry_units(qgis, sample_results):
    legends = {
        name: qgis(draw, sample_results / f"{name}.tif", 1)[1]
        for name in ("lir", "economic_risk", "dominant_part")
    }
    assert "1/100,000 to 1/10,000 per year" in legends["lir"]
    assert legends["economic_risk"][-1].endswith("euro per hectare per year (prices of 2024)")
    assert legends["dominant_part"][-8:] == list("ABCDEFGH")

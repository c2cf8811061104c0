"""Sites, and the sheets of an extent with an atlas and a base map."""

import re
from pathlib import Path

import pandas as pd
import pytest
import rasterio
import shapely
from pyproj import Transformer
from report_studies import SOUTH, WEST, box, layer, polder
from tile_server import TileServer


def test_sites_take_the_colour_of_their_advice_and_get_a_page(qgis, tmp_path):
    def judge(results, sites, out):
        from inside import colours, named, run

        fields = {"SITE_ID": "adres", "FLOOR_FIELD": "drempel", "FLOOR_DATUM": 1}
        found = run(
            "sites", True, RESULTS=results, SITES=sites, PAGES="Dorp, 1", OUTPUT=out, **fields
        )
        return found, colours(named("Advice per site"), "site")

    polder(depth=[0] * 5 + [3] * 5, hazard={}).write(tmp_path / "run", report=False)
    shapes = [box(x, 10, x + 20, 30) for x in (700, 100, -500)]
    sites = layer(shapes, adres=["Dorp, 1", "droog", "buiten"], drempel=0.5)
    sites.to_file(tmp_path / "plans.gpkg")
    results, drawn = qgis(judge, tmp_path / "run", tmp_path / "plans.gpkg", tmp_path / "out")
    assert drawn == {"Dorp, 1": "#8a1538", "droog": "#ffffff", "buiten": "#c2188b"}
    assert pd.read_csv(results["TABLE"])["floor_probability"][0] == pytest.approx(1e-3, 1e-3)
    assert results["FLOORS_TOO_LOW"] == 1
    assert (tmp_path / "out" / "site-Dorp_1.pdf").as_uri() in Path(
        results["PAGES_HTML"]
    ).read_text()


def test_sheets_of_an_extent_in_another_crs_with_an_atlas_and_a_base_map(qgis, tmp_path):
    def report(results, extent, zones, server, cache):
        from unittest.mock import patch

        from inside import run

        network = {"ALLOW_NETWORK": True, "BASE_MAP": server}
        with patch.dict("os.environ", DIKERISK_CACHE=cache, no_proxy="127.0.0.1"):
            return run(
                "report", RESULTS=results, EXTENT=extent, ZONES=zones, ZONE_ID="code", **network
            )

    polder().write(tmp_path / "run", report=False)
    layer([box(0, 0, 500, 1000)], code=["west"]).to_file(tmp_path / "zones.gpkg")
    wanted = box(600, 600, 900, 800)
    west, south, east, north = Transformer.from_crs(28992, 4326, always_xy=True).transform_bounds(
        *wanted.bounds
    )
    extent = f"{west},{east},{south},{north} [EPSG:4326]"
    with TileServer() as server:
        results = qgis(
            report, tmp_path / "run", extent, tmp_path / "zones.gpkg", server.address, tmp_path
        )
    assert "ATLAS_PDF" in results, results
    assert len(re.findall(rb"/Type /Page\b", Path(results["ATLAS_PDF"]).read_bytes())) == 1
    with rasterio.open(tmp_path / "run" / "maps" / "base_map.tif") as file:
        shown = shapely.box(*file.bounds)
    assert shown.contains(wanted)
    assert not shown.contains(shapely.Point(WEST + 300, SOUTH + 300))

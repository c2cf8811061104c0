"""The reference cases and the public data, read unedited."""

import json
import math
import tomllib

import numpy as np
import pandas as pd
import pytest
import rasterio
from input_files import RD, dikes, floods, layer, notice, problem, sections
from scipy.stats import norm
from shapely import box

from dikerisk.inputs.assembly import build_study, load_dikes, load_study
from dikerisk.io.findings import Findings
from dikerisk.io.sources import Source
from dikerisk.io.tables.reading import read_table
from dikerisk.io.vectors import read_vector
from dikerisk.reliability import yearly_probability

U = np.linspace(-8, 10, 18_001)


def combined(failures):
    """The chance that any fails, by a plain sum over the load."""
    standing = np.prod([norm.cdf(failure.curve.beta(U)) for failure in failures], axis=0)
    return float(((1 - standing) * norm.pdf(U)).sum() * (U[1] - U[0]))


@pytest.mark.parametrize(
    "case",
    ["fine-cells", "multiple-breaches", "relief-upstream", "relief-weakest", "river-and-sea"],
)
def test_cases(cases, case):
    loaded = load_study(cases / case / "study.toml")
    expected = json.loads((cases / case / "expected" / "numbers.json").read_text())
    for section, part in zip(loaded.sections["id"], loaded.sections["part"], strict=True):
        assert section.startswith(part)
        found = combined(failure for failure in loaded.failures if failure.section == section)
        assert found == pytest.approx(expected["sections"][section], rel=0.01)


def test_ring_14_among_all_rings_of_a_shapefile_without_crs(shared):
    folder = shared / "data" / "ring14"
    keys = tomllib.loads((folder / "study.toml").read_text())
    plain = load_study(folder / "study.toml")
    assert (len(plain.sections), len(plain.parts), len(plain.flood_maps)) == (51, 7, 8)
    keys["geometry"]["rings"] = {
        "path": "../awkward/dww_dijkring2002_1.shp",
        "columns": {"id": "DIJKRINGNU"},
    }
    assert "no CRS" in problem(build_study, folder, **keys)
    loaded = build_study(folder, crs=RD, **keys)
    assert list(loaded.rings["id"]) == ["14"]
    assert list(loaded.sections["part"]) == list(plain.sections["part"])
    assert "feature 22" in notice(loaded, "polygons-repaired")


@pytest.mark.parametrize("exclude", [{}, {"mechanisms": ["Section"]}])
def test_stretch_38_1(shared, exclude):
    folder = shared / "data" / "stretch38-1"
    keys = {
        "geometry": {"sections": "sections.geojson"},
        "failure": {
            "probabilities": {"path": "InitialAssessment_Betas.csv", "columns": {"beta": 25}}
        },
    }
    assert "section 22A, 53B" in problem(load_dikes, keys, base=folder)
    loaded = load_dikes(keys | {"exclude": {"sections": ["22A", "53B"], **exclude}}, base=folder)
    assert "DV01A = 01A" in notice(loaded, "ids-joined")
    published = pd.read_csv(folder / "InitialAssessment_Betas.csv").query("mechanism == 'Section'")
    totals = norm.sf(published["25"])
    sums = (
        pd.Series([f.curve.probability for f in loaded.failures])
        .groupby([f.section for f in loaded.failures], sort=False)
        .sum()
    )
    assert sums.tolist() == pytest.approx(totals, rel=1e-6)
    per_section = [combined(f for f in loaded.failures if f.section == s) for s in sums.index]
    assert max(per_section) < combined(loaded.failures) < sum(per_section)


def test_the_norms_of_all_stretches(shared):
    path = shared / "data" / "stretch38-1" / "diketrajectinfo.csv"
    source = Source("norms", path, columns={"id": "traject_name", "probability": "p_max"})
    table = read_table(source, ("id", "probability"), Findings())
    names, norms = table.require("id", "probability")
    found = dict(zip(table.ids(names), table.numbers(norms, "probability"), strict=True))
    assert (len(table), found["16-1"], table.findings.problems) == (230, 3.33e-5, [])


def test_hydra_files(shared):
    loads = {
        name: {"table": shared / "data" / "loads" / file, "driver": "river"}
        for name, file in {"nl": "hfreq.txt", "ring": "DESIGNTABLE_RW000.txt"}.items()
    }
    loaded = dikes(layer=sections(probability=1e-3), loads=loads).loads
    assert (len(loaded["nl"].levels), len(loaded["ring"].levels)) == (46, 14)
    assert norm.sf(loaded["nl"].u(2.32)) == pytest.approx(1 - math.exp(-0.2805262))
    assert loaded["ring"].u(9.0) == pytest.approx(2.5054, abs=1e-4)


def test_fragility_curves_with_exceedance_lines_per_location(shared):
    folder = shared / "data" / "fragility"

    def keys(**where):
        lines = "impactanalyse_statistics.csv"
        return {
            "geometry": {
                "sections": {
                    "path": "impactanalyse_sections.geojson",
                    "columns": {"load": "hydraulicload_location_id"},
                }
            },
            "loads": {
                at: {"table": {"path": lines, "where": {"hydraulicload_location_id": at, **where}}}
                for at in (5, 179, 276)
            },
            "failure": {"fragility": "impactanalyse_fragilitycurves.csv"},
        }

    assert "several exceedance lines" in problem(load_dikes, keys(), base=folder)
    loaded = load_dikes(keys(name="wl_2023"), base=folder)
    curves = pd.read_csv(folder / "impactanalyse_fragilitycurves.csv")
    lines = pd.read_csv(folder / "impactanalyse_statistics.csv").query("name == 'wl_2023'")
    for failure, at in zip(loaded.failures, loaded.sections["load"], strict=True):
        curve = curves[curves["section_id"] == int(failure.section)]
        line = lines[lines["hydraulicload_location_id"] == int(at)]
        chances = np.interp(
            line["hydraulicload"], curve["hydraulicload"], curve["failure_probability"]
        )
        exceeded = line["probability_exceedance"].to_numpy()
        # Between two levels of the line, the chance of failure lies between those at both.
        mass = exceeded - np.r_[exceeded[1:], 0]
        low = (chances * mass).sum()
        high = (np.r_[chances[1:], 1] * mass).sum() + chances[0]
        assert 0.9 * low < yearly_probability(failure.curve) < high


def test_kampen(shared):
    folder = shared / "data" / "kampen"
    with rasterio.open(folder / "1in100_inundation_map.tif") as depths:
        area = box(*depths.bounds)
    loaded = build_study(
        folder,
        crs=RD,
        geometry={
            "rings": layer([area], id=["Kampen"]),
            "parts": layer([area.centroid], id=["A"]),
            "sections": layer([area.centroid], id=["A1"], probability=[0.01]),
        },
        floods={"table": floods(["A"], depth=["1in100_inundation_map.tif"])},
        exposure={"land_use": "landuse_map.tif"},
        damage={"functions": "curves.csv", "max_damage": "maxdam.csv", "codes": {911: "none"}},
    )
    curves, euros = list(loaded.damage_functions.curves.values()), 0.0
    for tile in map(loaded.scene.read, loaded.scene.windows()):
        for depth in tile.depth:
            for categories, shares in zip(tile.category, tile.category_share, strict=True):
                for index in np.unique(categories[(categories >= 0) & (depth > 0)]):
                    cells = categories == index
                    euros += (curves[index](depth[cells]) * shares[cells]).sum()
    assert euros * loaded.scene.grid.cell_area == pytest.approx(2_235_699_604, rel=1e-4)


def test_municipalities(shared):
    zones = read_vector(
        Source("zones", shared / "data/zones/gemeente_2014.geojson"), None, Findings()
    )
    assert (len(zones), zones.crs, zones["statnaam"][0]) == (403, RD, "Gilze en Rijen")

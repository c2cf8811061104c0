import json

import numpy as np
import pandas as pd
import pytest
from commands import dikerisk_command
from pyproj import Transformer
from report_studies import SOUTH, WEST, box, layer, polder
from toy import CELL, NORTH, Toy

import dikerisk
from dikerisk.jobs.query import query


def test_a_point_against_brute_force():
    toy = Toy.random(5, parts=3, relief="upstream", wet=1)
    (flooding, pr, euros), _ = toy.brute_force()
    by_part = pd.Series(0.0, [part.id for part in toy.parts])
    for breaches, chance in toy.events():
        by_part[breaches[0][0].id] += chance * toy.consequences(breaches)[1][2, 4]
    shares = (by_part / by_part.sum()).sort_values(ascending=False)

    found = query(dikerisk.run(toy.study()), WEST + 4.9 * CELL, NORTH - 2.1 * CELL)
    expected = flooding[2, 4], pr[2, 4], euros[2, 4] * 4
    assert (found.flood_probability, found.pr, found.economic_risk) == pytest.approx(expected, 2e-3)
    assert [breach.part for breach in found.breaches] == list(shares.index[shares > 0.005])
    assert [b.share for b in found.breaches] == pytest.approx(
        list(shares[shares > 0.005]), abs=0.006
    )


def test_dry_land_in_a_ring_is_zero_and_outside_it_unknown():
    depth = np.zeros((10, 10))
    depth[0, 0] = 1
    ring = layer([box(0, 0, 500, 1000)], id=["R"])
    dike = layer(ring.exterior, id=["dike"], probability=1e-3)
    table = pd.DataFrame({"part": ["dike"], "return_period": [1000]})
    cells = polder().lir
    table["depth"] = [dikerisk.Raster(depth, cells.transform, cells.crs)]
    geometry = {"rings": ring, "parts": dike, "sections": dike}
    result = polder(geometry=geometry, floods={"table": table}, damage={})
    inside, outside = query(result, WEST + 250, SOUTH + 50), query(result, WEST + 950, SOUTH + 50)
    assert (inside.lir, inside.rings, inside.notices[0].code) == (0, ("R",), "point-dry")
    assert (outside.lir, outside.rings, outside.notices[0].code) == (None, (), "point-not-studied")


@pytest.mark.parametrize(
    ("x", "y", "crs", "message"),
    [
        (431_900, 150_100, None, "Swap"),
        (5.3, 51.9, None, "EPSG:4326"),
        (150_100, 440_000, None, "beyond the maps"),
        (float("nan"), 1, None, "beyond the maps"),
        (150_100, 431_900, "EPSG:4326", "beyond the maps"),
        (1, 1, "degrees", "not a known CRS"),
    ],
)
def test_points_that_cannot_be_answered(frozen, x, y, crs, message):
    with pytest.raises(dikerisk.InputError, match=message):
        query(frozen, x, y, crs=crs)


def test_the_command_takes_degrees_with_decimal_commas(written):
    degrees = Transformer.from_crs(28992, 4326, always_xy=True).transform(WEST + 750, SOUTH + 450)
    typed = [f"{value:.6f}".replace(".", ",") for value in degrees]
    done = dikerisk_command("query", written, *typed, "--crs", "EPSG:4326", "--json")
    answer = json.loads(done.stdout)
    assert (answer["x"], answer["y"]) == pytest.approx((WEST + 750, SOUTH + 450), abs=0.2)
    assert answer["flood_probability"] == pytest.approx(0.01, rel=1e-4)
    assert answer["zones"] == ["=1+1"]
    assert [(b["part"], b["share"]) for b in answer["breaches"]] == [("dike", 1)]

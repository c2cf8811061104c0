"""Studies whose answers were computed apart from this package."""

import json

import numpy as np
import pandas as pd
import pytest
import rasterio
from numpy.testing import assert_allclose
from toy import exceedance

import dikerisk

CASES = ["fine-cells", "multiple-breaches", "relief-upstream", "relief-weakest", "river-and-sea"]


@pytest.mark.parametrize("name", CASES)
def test_case(cases, tmp_path, name):
    case = cases / name
    expected = json.loads((case / "expected" / "numbers.json").read_text())
    dikerisk.run(case / "study.toml").write(tmp_path, report=False)

    (ring,) = json.loads((tmp_path / "summary.json").read_text())["rings"]
    for key in ("flood_probability", "expected_damage", "expected_fatalities"):
        assert ring[key] == pytest.approx(expected[key], rel=0.01)
    for table, column in (("sections", "section"), ("scenarios", "parts")):
        found = pd.read_csv(tmp_path / f"{table}.csv").set_index(column)["probability"].to_dict()
        assert found == pytest.approx(expected[table], rel=0.01)
    for table, column in (("fn_curve", "fatalities"), ("fs_curve", "damage")):
        curve = pd.read_csv(tmp_path / f"{table}.csv")
        found = {value: exceedance(curve, column, float(value)) for value in expected[table]}
        assert found == pytest.approx(expected[table], rel=0.01)
    for layer in ("lir", "pr", "economic_risk", "flood_probability"):
        with (
            rasterio.open(tmp_path / f"{layer}.tif") as ours,
            rasterio.open(case / "expected" / f"{layer}.tif") as theirs,
        ):
            assert ours.transform == theirs.transform
            assert_allclose(ours.read(1), theirs.read(1), rtol=0.01)


def test_ring14_gives_the_published_damage_and_the_deaths_of_its_bands(shared):
    result = dikerisk.run(shared / "data" / "ring14" / "study.toml")
    published = pd.read_csv(shared / "data" / "ring14" / "published.csv")
    both = published.merge(result.consequences, on=["part", "return_period"])
    assert len(both) == 8
    assert_allclose(both["damage"], both["published_damage"], rtol=0.005)
    assert_allclose(both["fatalities"], both["fatalities_from_bands_as_stored"], rtol=0.005)
    lir = result.lir.values
    assert np.isnan(lir).any()
    assert (lir == 0).any()

"""Studies, rasters and points as a script handles them."""

import copy
import dataclasses
import json
import pickle
import shutil

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import rioxarray
import shapely
import xarray
from affine import Affine
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal

import dikerisk
from dikerisk import InputError, Raster
from dikerisk.consequences import Evacuation, fatalities

CELLS = Affine(100, 0, 150_000, 0, -100, 430_400)
DEPTH = np.arange(12, dtype="f4").reshape(4, 3) / 4


@pytest.fixture
def case(cases, tmp_path):
    return shutil.copytree(cases / "multiple-breaches", tmp_path / "case") / "study.toml"


def deaths(study):
    return dikerisk.run(study).summary["totals"]["expected_fatalities"]


def polder(depth):
    outline = shapely.box(150_000, 430_000, 150_300, 430_400)
    dike = gpd.GeoDataFrame({"id": ["north"]}, geometry=[outline.exterior], crs=28992)
    table = pd.DataFrame({"part": ["north"], "return_period": [1000], "depth": [depth]})
    return dikerisk.build_study(
        name="<b>Polder</b>",
        geometry={
            "rings": gpd.GeoDataFrame({"id": ["polder"]}, geometry=[outline], crs=28992),
            "parts": dike,
            "sections": dike.assign(probability="1/1000"),
        },
        floods={"table": table},
    )


def test_replace_gives_the_case_that_differs_in_that_key(cases):
    """The expected values are those of the brute-force cases."""
    study = dikerisk.load_study(cases / "relief-weakest")
    expected = json.loads((cases / "relief-weakest/expected/numbers.json").read_text())
    without = study.replace(scenarios={"relief": "none"})
    again = without.replace(**{"scenarios.relief": "weakest"})
    assert deaths(again) == pytest.approx(expected["expected_fatalities"], rel=0.01)
    assert deaths(without) > 1.1 * deaths(again)
    assert again.failures is study.failures
    assert again.scene is study.scene
    assert (again.settings, again.notices) == (study.settings, study.notices)
    assert again.inputs == study.inputs


def test_replace_is_checked_and_recorded(case):
    study = dikerisk.load_study(case).replace(evacuation=None)
    result = dikerisk.run(study.replace(evacuation={"fraction": 0.99}))
    assert result.summary["totals"]["expected_fatalities"] == pytest.approx(deaths(study) / 100)
    assert result.summary["settings"]["evacuation"] == {"fraction": 0.99}
    assert "no-evacuation" in [n.code for n in study.notices]
    assert "no-evacuation" not in [n.code for n in result.notices]
    with pytest.raises(InputError, match=r"Move it under \[scenarios\]"):
        study.replace(relief="none")
    with pytest.raises(InputError, match="out of range"):
        study.replace(evacuation={"fraction": 99})


def test_replace_reads_a_file_that_has_changed(case):
    study, table = dikerisk.load_study(case), case.with_name("probabilities.csv")
    rows = pd.read_csv(table)
    rows.assign(probability=rows["probability"] / 7).to_csv(table, index=False)
    assert deaths(study.replace(name="B")) == pytest.approx(deaths(case))
    assert deaths(case) < deaths(study) / 2


def test_replace_finds_a_fault_in_a_field_that_was_not_needed(case):
    parts = gpd.read_file(case.with_name("parts.geojson")).assign(order="first")
    study = dikerisk.load_study(case).replace(geometry={"parts": parts})
    with pytest.raises(InputError, match="'first'"):
        study.replace(scenarios={"relief": "upstream"})


def test_an_edited_field_takes_effect_and_is_recorded(case):
    study = dikerisk.load_study(case)
    (ring,) = study.relief
    edited = dataclasses.replace(study, relief={ring: "weakest"}, price_index=2.0)
    edited.evacuation[ring] = Evacuation.fixed(0.25)
    keys = {
        "scenarios": {"relief": "weakest"},
        "damage": {"price_index": 2.0},
        "evacuation": {"fraction": 0.25},
    }
    expected = dikerisk.run(dikerisk.load_study(case).replace(**keys)).summary
    for same in (edited, edited.replace(), pickle.loads(pickle.dumps(edited))):
        found = dikerisk.run(same).summary
        assert (found["totals"], found["settings"]) == (expected["totals"], expected["settings"])


def test_edited_data_is_told(case):
    study = dikerisk.load_study(case)
    before = dikerisk.run(copy.deepcopy(study))
    for curve in study.damage_functions.curves.values():
        curve.max_damage *= 2
    after = dikerisk.run(study)
    assert_allclose(after.rings["expected_damage"], 2 * before.rings["expected_damage"], rtol=1e-5)
    assert after.summary["settings"]["edited"] == ["damage_functions"]
    assert {n.code for n in after.notices} - {n.code for n in before.notices} == {"study-edited"}
    with pytest.raises(InputError, match="Call replace first"):
        study.replace(name="B")


def in_place(edit):
    return lambda study: (edit(study), study)[1]


@pytest.mark.parametrize(
    "edit",
    [
        in_place(lambda s: s.settings["evacuation"].update(fraction=0.99)),
        in_place(lambda s: s.sections.insert(0, "probability", 0.1)),
        in_place(lambda s: s.rings.set_geometry(s.rings.buffer(9), inplace=True)),
        lambda s: dataclasses.replace(s, relief=dict.fromkeys(s.relief, "Weakest")),
        lambda s: dataclasses.replace(s, relief={"other": "none"}),
        lambda s: dataclasses.replace(s, evacuation=0.5),
        lambda s: dataclasses.replace(s, mortality="unknown"),
        lambda s: dataclasses.replace(s, method="VNK2"),
        lambda s: dataclasses.replace(s, price_index=-1),
        lambda s: dataclasses.replace(s, flood_maps=s.flood_maps[1:]),
        lambda s: dataclasses.replace(s, failures=s.failures * 2),
        lambda s: dataclasses.replace(s, damage_functions=None),
    ],
)
def test_an_edit_that_cannot_be_honoured_is_refused(case, edit):
    with pytest.raises(InputError, match=r"study\.replace"):
        dikerisk.run(edit(dikerisk.load_study(case)))


def test_a_raster_as_array_picture_and_file(tmp_path):
    raster = Raster(np.ma.masked_equal(DEPTH, 1), CELLS, "EPSG:28992", "m", "depth")
    expected = np.where(DEPTH == 1, np.nan, DEPTH)
    assert_array_equal(np.asarray(raster), expected)
    assert raster.bounds == (150_000, 430_000, 150_300, 430_400)
    with rasterio.open(raster.save(tmp_path / "depth.tif")) as file:
        assert_array_equal(file.read(1, masked=True).filled(np.nan), expected)
        assert (file.bounds, file.crs.to_epsg(), file.units) == (raster.bounds, 28992, ("m",))
    axes = raster.plot(Figure().add_subplot())
    first_cell = axes.images[0].get_transform().transform((0.5, 0.5))
    assert_allclose(axes.transData.inverted().transform(first_cell), (150_050, 430_350))


def other_forms(path):
    array = rioxarray.open_rasterio(path)
    yield array
    yield rioxarray.open_rasterio(path, masked=True).squeeze().transpose("x", "y")
    yield array.isel(y=slice(None, None, -1))
    yield (array * 100).where(array >= 0).assign_attrs(units="cm")
    with rasterio.open(path) as file:
        yield file
    with rasterio.MemoryFile(path.read_bytes()) as memory, memory.open() as file:
        yield file


def test_rasters_of_other_libraries(tmp_path):
    path = Raster(np.where(DEPTH == 1, -9, DEPTH), CELLS, 28992).save(tmp_path / "depth.tif")
    with rasterio.open(path, "r+") as file:
        file.nodata = -9
    wet = np.where((DEPTH > 0) & (DEPTH != 1), 1e-3, 0)
    expected = dikerisk.run(polder(str(path)))
    assert_allclose(expected.flood_probability, wet, rtol=1e-4)
    for form in other_forms(path):
        assert_allclose(dikerisk.run(polder(form)).lir, expected.lir, rtol=1e-5)
    with pytest.raises(InputError, match="not evenly spaced"):
        polder(rioxarray.open_rasterio(path).isel(y=[0, 1, 3]))


def test_many_points_are_the_cells_of_the_maps(case):
    result = dikerisk.run(case)
    lir = result.lir
    rows, columns = np.indices(lir.shape).reshape(2, -1)
    x, y = rasterio.transform.xy(lir.transform, rows, columns)
    table = dikerisk.query(result, [*x, 0], [*y, 0])
    assert_array_equal(table["lir"], [*lir.values.ravel(), np.nan])
    assert [n.code for n in table["notices"].iloc[-1]] == ["point-not-studied"]
    worst = table.loc[table["lir"].idxmax()]
    one = dikerisk.query(result, worst.x, worst.y)
    assert (one.breaches, one.rings) == (worst.breaches, worst.rings)
    layer = table.geometry.iloc[[7, 3]].to_crs(4326)
    assert dikerisk.query(result, layer)["lir"].equals(table["lir"].iloc[[7, 3]])
    with pytest.raises(InputError, match="Swap"):
        dikerisk.query(result, y, x)


def test_short_views():
    study = polder(Raster(DEPTH, CELLS, "EPSG:28992"))
    for thing in (study, dikerisk.run(study)):
        assert len(repr(thing)) < 100
        assert "&lt;b&gt;Polder" in thing._repr_html_()
        assert "<b>" not in thing._repr_html_()


@pytest.mark.parametrize(
    "call",
    [
        lambda: dikerisk.run({"name": "A"}),
        lambda: dikerisk.check(None),
        lambda: dikerisk.load_study(3),
        lambda: dikerisk.load_result(3),
        lambda: dikerisk.write_report(3),
        lambda: dikerisk.run(polder(Raster(DEPTH, CELLS, 28992)), workers="2"),
        lambda: dikerisk.query(3, 0, 0),
    ],
)
def test_wrong_types_are_named(call):
    with pytest.raises(TypeError, match="expected"):
        call()


def test_models_take_an_open_dataset_and_a_data_array_as_they_take_a_raster(tmp_path):
    people = np.array([[20, -9999]], "int16")
    cells = dikerisk.Raster(people, Affine(100, 0, 0, 0, -100, 100), 28992)
    with rasterio.open(file := cells.save(tmp_path / "new folder" / "people.tif"), "r+") as dataset:
        dataset.nodata, dataset.scales = -9999, [0.5]
    with rasterio.open(file) as dataset:
        assert fatalities(0.1, dataset).tolist() == [[1, 0]]
    attrs = {"_FillValue": -9999, "scale_factor": 0.5}
    array = xarray.DataArray(people, attrs=attrs)
    assert fatalities(0.1, array).tolist() == [[1, 0]]


def test_a_bare_array_is_told_to_become_a_raster():
    with pytest.raises(dikerisk.InputError, match=r"Raster\(values, transform, crs\)"):
        dikerisk.build_study(exposure={"population": np.ones((2, 2))})

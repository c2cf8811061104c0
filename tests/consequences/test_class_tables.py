import pytest

from dikerisk.consequences import DAMAGE_SETS, damage_set
from dikerisk.inputs.consequences.class_tables import CLASS_TABLES, class_table

TAW = damage_set("taw1953-sea").categories
JRC = damage_set("jrc-europe").categories


@pytest.mark.parametrize("name", CLASS_TABLES)
@pytest.mark.parametrize("functions", DAMAGE_SETS)
def test_every_table_fits_every_set(name, functions):
    categories = damage_set(functions).categories
    classes, (notice,) = class_table(name, categories)
    assert {"agriculture", "none"} < set(classes.values()) <= {*categories, "none"}
    assert all(code == str(int(code)) for code in classes)
    assert name in notice
    assert "assumption" in notice
    assert "aanname" in notice.dutch


@pytest.mark.parametrize(
    ("name", "count", "houses", "pasture", "water", "no_data"),
    [
        ("corine", 44, "112", "231", "512", "999"),
        ("corine-grid", 44, "2", "18", "41", "48"),
        ("cbs-bodemgebruik", 37, "20", "51", "78", "90"),
        ("lgn", 52, "18", "1", "16", "0"),
        ("urban-atlas", 29, "11210", "23000", "50000", "91000"),
        ("esa-worldcover", 11, "50", "30", "80", "0"),
    ],
)
def test_well_known_codes(name, count, houses, pasture, water, no_data):
    for categories, housing in ((TAW, "built_up"), (JRC, "residential")):
        classes, _ = class_table(name, categories)
        assert len(classes) == count
        assert [classes[c] for c in (houses, pasture, water)] == [housing, "agriculture", "none"]
        assert no_data not in classes


@pytest.mark.parametrize("categories", [TAW, JRC])
def test_corine_grid_codes_number_the_three_digit_codes(categories):
    long, _ = class_table("corine", categories)
    short, _ = class_table("corine-grid", categories)
    assert short == {str(i): long[code] for i, code in enumerate(sorted(long), start=1)}


def test_roads_have_damage_only_where_the_set_has_a_curve():
    classes, (notice,) = class_table("cbs-bodemgebruik", TAW)
    assert classes["11"] == "none"
    assert "Roads" in notice
    classes, (notice,) = class_table("cbs-bodemgebruik", JRC)
    assert classes["11"] == "roads"
    assert "Roads" not in notice


def test_own_curves_may_have_more_categories():
    assert class_table("lgn", iter([*TAW, "nature"])) == class_table("lgn", TAW)


@pytest.mark.parametrize("categories", [["housing", "agriculture"], ["agriculture"], []])
def test_other_categories_are_refused(categories):
    with pytest.raises(ValueError, match=r"residential.*built_up.*give your own table"):
        class_table("corine", categories)


def test_an_unknown_table_lists_the_names():
    with pytest.raises(ValueError, match=r"'clc'.*corine, corine-grid"):
        class_table("clc", TAW)

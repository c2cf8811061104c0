"""What lies under a mask is a filler, and never reaches an answer."""

import numpy as np
import pytest

from dikerisk import flooding
from dikerisk.consequences import (
    DamageCurve,
    DamageFunctions,
    Evacuation,
    MortalityTable,
    damage,
    fatalities,
    mortality,
)

CURVE = DamageCurve(400, [0, 2], [0, 0.5])
HOUSES = DamageFunctions({"house": CURVE})
RIVER = flooding.River(400, -3.5)
WAVE = flooding.flood_wave(6, 2, 100)
BREACH = flooding.Breach(0, 10)
LAND = flooding.compartments([[0, 1]], 10)
OF_ONE_ARRAY = {
    "mortality": mortality,
    "mortality table": lambda x: mortality(x, function=MortalityTable([0, 2], [0, 0.1])),
    "fatalities by mortality": lambda x: fatalities(x, 10),
    "fatalities by people": lambda x: fatalities(0.01, x),
    "damage by depth": lambda x: damage(x, "house", HOUSES),
    "damage by area": lambda x: damage(1, "house", HOUSES, x),
    "curve": CURVE,
    "weir by outer": lambda x: flooding.weir_flow(x, 0, 0),
    "weir by inner": lambda x: flooding.weir_flow(3, x, 0),
    "weir by sill": lambda x: flooding.weir_flow(3, 0, x),
    "width by hours": lambda x: flooding.breach_width(x, 3),
    "width by head": lambda x: flooding.breach_width(6, x),
    "river discharge": RIVER.discharge,
    "river level": RIVER.level,
    "hydrograph": WAVE.level,
}


@pytest.mark.parametrize("name", OF_ONE_ARRAY)
def test_a_masked_cell_stays_masked_and_changes_no_other(name):
    function = OF_ONE_ARRAY[name]
    cells = np.ma.masked_outside([0.5, 9999, -9999], 0, 1)
    for given in (cells, [cells]):
        found = function(given).ravel()
        assert found.tolist() == [float(function(0.5)), None, None]
        assert not np.nan_to_num(found.data[1:]).any()
    assert not np.ma.isMaskedArray(function([0.5]))


@pytest.mark.parametrize("name", OF_ONE_ARRAY)
@pytest.mark.parametrize("wrong", [None, "depth.tif", {"a": 1}])
def test_what_is_no_number_is_refused(name, wrong):
    with pytest.raises(TypeError, match="must be a number or an array of numbers"):
        OF_ONE_ARRAY[name](wrong)


def test_a_cell_without_flow_data_still_counts():
    unknown = np.ma.masked_equal([9999], 9999)
    assert mortality([4], unknown, unknown).tolist() == mortality([4]).tolist()


def test_a_masked_category_has_no_damage():
    uses = np.ma.masked_equal(["house", "255"], "255")
    assert damage(1, uses, HOUSES).tolist() == [100, None]


def test_fillers_are_no_points_of_a_curve_and_no_people():
    gap = np.ma.masked_equal([0, 9999], 9999)
    for action in (
        lambda: DamageCurve(400, gap, [0, 1]),
        lambda: flooding.Hydrograph([0, 1], gap),
        lambda: flooding.Breach(gap[1]),
        lambda: fatalities(0.01, [-9999]),
    ):
        with pytest.raises(ValueError, match=r"number|finite|nodata"):
            action()


@pytest.mark.parametrize(
    ("action", "message"),
    [
        (lambda: damage(1, "house", "jrc-europe"), "damage_set"),
        (lambda: mortality(1, function=CURVE), "MortalityTable"),
        (lambda: Evacuation(0.5), "Evacuation.fixed"),
        (lambda: fatalities(0.1, 5, [0.1, 0.2]), "one fraction"),
        (lambda: flooding.flood([[0, 1]], (0, 0), BREACH, WAVE), "land must be a Compartments"),
        (lambda: flooding.flood(LAND, (0, 0), BREACH, 3.0), "outer must be a Hydrograph"),
        (lambda: flooding.flood(LAND, (0.0, 0.5), BREACH, WAVE), "whole numbers"),
        (lambda: flooding.compartments("dem.tif", 5), "ground must be"),
        (lambda: flooding.short_breach(RIVER, [4, 5], 0, 50), "level must be one number"),
    ],
)
def test_wrong_types_are_named(action, message):
    with pytest.raises(TypeError, match=message):
        action()

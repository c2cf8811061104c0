"""A province's table of building advice, as it stands in a spreadsheet."""

import numpy as np
import pandas as pd
import pytest
from report_studies import polder

import dikerisk

DEPTH = np.tile(np.float32([0, 0.1, 0.2, 0.21, 0.5, 0.51, 2, 2.01, 3, 4]), (10, 1))
PRINTED = """Depth;1/30 to 1/300;to 1/3,000;to 1/30,000;to 1/300,000
Under 20 cm;prevent damage;prevent damage;prevent damage;prevent damage
20 to 50 cm;Prevent damage;limit damage;limit damage;acceptable
50 to 200 cm;shelter or evacuate;shelter or evacuate;shelter or evacuate;acceptable
Over 200 cm;shelter or evacuate;shelter or evacuate;shelter or evacuate;shelter or evacuate
"""


def written(tmp_path, text):
    (file := tmp_path / "advice.csv").write_text(text, encoding="utf-8")
    return str(file)


def read(advice):
    keys = polder(hazard={"advice": advice}).summary["settings"]["hazard"]["advice"]
    return keys["depths"], keys["return_periods"], keys["classes"], keys["table"]


def test_the_printed_example_gives_the_examples_map_also_once_the_file_is_gone(tmp_path):
    result = polder(depth=DEPTH, hazard={"advice": written(tmp_path, PRINTED)})
    assert result.rasters["building_advice"].values[0].tolist() == [0, 4, 4, 3, 3, 5, 5, 5, 5, 5]
    codes = {notice.code for notice in result.notices}
    assert "advice-order" in codes and "advice-is-example" not in codes
    result.write(tmp_path / "out", report=False)
    (tmp_path / "advice.csv").unlink()
    stored = dikerisk.load_result(tmp_path / "out")
    assert stored.rasters.layers["building_advice"].classes.label(3, "en") == "limit damage"


def test_a_dutch_workbook_with_a_title_in_any_order(tmp_path):
    rows = [
        ["Bouwadvies provincie", None, None, None],
        ["Waterdiepte (cm)", "< 1/10.000", "1:10.000", 100],
        ["> 200", "Ophogen", "Niet bouwen", "Niet bouwen"],
        ["0,5 m - 2 m", "Vrij", "ophogen", "Niet bouwen"],
        ["tot 50", "Vrij", "Vrij", "Ophogen"],
    ]
    pd.DataFrame(rows).to_excel(tmp_path / "advies.xlsx", header=False, index=False)
    free, fill, ban = "Vrij", "Ophogen", "Niet bouwen"
    assert read(tmp_path / "advies.xlsx") == (
        [0.5, 2],
        [100, 10_000, 1e9],
        [free, fill, ban],
        [[fill, free, free], [ban, fill, free], [ban, ban, fill]],
    )


@pytest.mark.parametrize("key", ["file", "path"])
def test_classes_settle_an_order_that_the_table_leaves_open(tmp_path, key):
    file = written(tmp_path, "depth,T100,T1000\n<1,B,A\n>1,D,C\n")
    assert read({key: file, "classes": list("ACBD")})[2] == list("ACBD")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("depth,T100,T1000\n<1,B,A\n>1,D,C\n", "which advice is stricter"),
        ("depth,T100,T1000\n<1,A,B\n>1,B,B\n", "which advice is stricter"),
        ("depth,T100\n0.5,A\n2,B\n", "from which depth to which"),
        ("depth,T100\n0 - 0.5,A\n1 - 2,B\n> 2,B\n", "leave a depth out"),
        ("depth,T100\n0 - 0.5,A\n0.5 - 2,B\n", "leave a depth out"),
        ("depth,T100\n<20,A\n>20,B\n", "20 cm is 0.2"),
        ("depth,often\n<1,A\n>1,B\n", "is not a chance"),
        ("depth,T100,1/100\n<1,A,A\n>1,B,B\n", "end at one chance"),
        ("depth,<1/100,<1/1000\n<1,A,A\n>1,B,B\n", "where it ends"),
        ("depth,T100,T1000\n<1,A,\n>1,B,B\n", "The cell is empty"),
    ],
)
def test_a_table_that_can_be_read_in_two_ways_is_refused(tmp_path, text, words):
    with pytest.raises(dikerisk.InputError, match=words) as error:
        read(written(tmp_path, text))
    assert {problem.key for problem in error.value.problems} == {"hazard.advice"}

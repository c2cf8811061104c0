import json

import pytest
from commands import contents, dikerisk_command
from slopes import EXAMPLES, SMALLEST

from dikerisk.errors import InputError
from dikerisk.inputs.cross_section import load_cross_section
from dikerisk.jobs.stability import Request, analyse
from dikerisk.mechanisms.stability import safety_factor


@pytest.fixture
def written(tmp_path):
    def write(text):
        (file := tmp_path / "dike.toml").write_text(text, encoding="utf-8")
        return file

    return write


def layer(name, polygon):
    return SMALLEST.replace("clay", name).replace(SMALLEST.splitlines()[3], f"polygon = {polygon}")


def box(name, left, right, bottom, top):
    return layer(name, [[left, bottom], [left, top], [right, top], [right, bottom]])


def changed(old, new):
    assert old in SMALLEST
    return SMALLEST.replace(old, new)


WATER = SMALLEST + "[water]\n"
SHANSEP = "strength_ratio = 0.3\nstrength_exponent = 0.8\n"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SMALLEST + box("peat", 0, 60, -9, -4), "'clay' and 'peat': .*overlap at x = 0, z = -4.5"),
        (SMALLEST + box("peat", 5, 9, 0, 2), "'clay' and 'peat': The layers overlap"),
        (SMALLEST + box("peat", 0, 60, -9, -6), "'clay' and 'peat': .*gap at x = 0, z = -5.5"),
        (SMALLEST + box("peat", 62, 70, -5, 0), "'clay' and 'peat': .*gap at x = 61"),
        (SMALLEST + box("peat", 60.2, 70, -5, 0) + box("sand", 0, 70, -9, -5), "gap at x = 60.1"),
        (layer("bow", [[0, 0], [10, 10], [10, 0], [0, 10]]), "'bow': .*itself at x = 5, z = 5"),
        (layer("line", [[0, 0], [1, 1], [2, 2]]), "'line': The polygon has no area"),
        (box("flat", 0, 9, 0, 5), "The ground is level"),
        (changed("[0, 10]", "[0, 10, 5]"), "'clay', polygon: Point 2"),
        (changed("[0, 10]", "[0, nan]"), "'clay', polygon: 'nan' is not a number"),
        (changed("cohesion", "cohesoin"), "Unknown key. Did you mean 'cohesion'"),
        (changed("cohesion = 3", ""), "lacks cohesion"),
        (changed("= 3", "= -3"), "cohesion: -3 is out of range"),
        (changed("= 3", "= true"), "is not a number"),
        (changed("= 3", '= "c"'), "neither a number nor one of the file's variables"),
        (changed("= 3", "= { mean = 3, sd = 1, cov = 0.1 }"), "not one distribution"),
        (changed("= 3", "= { mean = 3, std = 1 }"), "Unknown key.*mean, sd"),
        (changed("= 3", "= { mean = 0, sd = 1 }"), "needs a mean above 0"),
        (changed("19.6", "0.34"), "radians"),
        (changed("[[layers]]", "[layers]"), "double brackets"),
        (SMALLEST + 'land_side = "left"', "Move it to the top"),
        (SMALLEST + SHANSEP, "SHANSEP strength is not complete"),
        (SMALLEST + "aquifer = true", "aquifer_head and a layer"),
        (SMALLEST + "[variables]\nc = 3", "not used"),
        (SMALLEST + '[[correlations]]\nbetween = ["a", "b"]\nvalue = 1', "'a' is not a variable"),
        (SMALLEST + "[[traffic]]\nx = [70, 75]\npressure = 5", "beside the layers"),
        (SMALLEST + '[[scenarios]]\nname = "a"\nprobability = 0.7\n' * 2, "sum to 1.4"),
        (SMALLEST + "[load]\nlocation = 3", "dike.toml, load: The load lacks"),
        (SMALLEST + "[assessment]\nnorm = 3000", "assessment.norm"),
        (WATER + "daily_level = 2\nphreatic_line = [[0, 2], [60, 0]]", "go together"),
        (WATER + "phreatic_line = [[0, 2], [9, 1], [5, 0]]", "turns back"),
        (WATER.replace("= 20", "= 120") + "phreatic_line = [[0, 2], [60, 0]]", "that of water"),
        ("", "layers is missing"),
    ],
)
def test_faults_are_named(written, text, message):
    with pytest.raises(InputError, match=message) as caught:
        load_cross_section(written(text))
    assert all(problem.file.endswith("dike.toml") for problem in caught.value.problems)


def test_cutting_a_layer_up_changes_nothing(written):
    whole = safety_factor(load_cross_section(written(SMALLEST)).section).safety_factor
    upper = layer("upper", [[0, 3.33], [0, 10], [20, 10], [33.33, 3.33], [0, 3.33]])
    lower = layer("lower", [[30, -5], [0, -5], [0, 3.333], [30, 3.333]])
    toe = layer("toe", [[30, -5], [30, 3.333], [33.333, 3.333], [40, 0], [60, 0], [60, -5]])
    parts = load_cross_section(written(upper + lower + toe)).section
    assert safety_factor(parts).safety_factor == pytest.approx(whole, rel=0.002)


def test_forms_of_a_distribution(written):
    text = changed("= 3", "= { tests = [2, 3, 4], variance_share = 0 }")
    text = text.replace("= 20", "= { mean = 20, cov = 0.05 }").replace("19.6", '"phi"')
    text += SHANSEP + "ocr = { mean = 1.5, strength_cov = 0.2 }\n"
    text += '[variables]\nphi = { mean = 30, sd = 2, distribution = "normal" }\n'
    text += '[[correlations]]\nbetween = ["phi", "clay.cohesion"]\nvalue = -0.5'
    section = load_cross_section(written(text)).section
    assert section.variables["clay.cohesion"].distribution.sd == pytest.approx(3**-0.5)
    assert section.variables["clay.ocr"].distribution.shift == 1
    assert section.design_values()["phi"] == pytest.approx(30 - 1.645 * 2, abs=0.001)
    assert section.design_values()["clay.unit_weight"] == 20
    assert section.correlations == {("clay.cohesion", "phi"): -0.5}


@pytest.mark.parametrize(
    ("request_", "message"),
    [
        (Request(level=3), "nothing in the section follows the outer water"),
        (Request(probabilistic=True), "No parameter has a spread"),
        (Request(scenario="wet"), "no scenario 'wet'"),
    ],
)
def test_what_a_file_cannot_give_is_refused(written, tmp_path, request_, message):
    with pytest.raises(InputError, match=f"dike.toml.*{message}"):
        analyse(written(SMALLEST), request_, out=tmp_path / "out")
    assert not contents(tmp_path / "out")


def test_the_probabilistic_chain_writes_its_results(tmp_path):
    file = EXAMPLES.parents[1] / "sample_data/study/cross_sections/stadsdijk.toml"
    request = Request(probabilistic=True, levels=[2, 5], language="nl")
    data = analyse(file, request, tmp_path / "dike.svg", tmp_path / "out")
    files = contents(tmp_path / "out")
    assert json.loads(files["stability.json"]) == data
    assert data["requirement"]["met"] == (data["beta"] > data["requirement"]["beta"])
    assert len(files["fragility_points.csv"].splitlines()) == 3
    assert files["fragility.png"][:4] == files["cross_section.png"][:4] == b"\x89PNG"
    assert "glijvlak" in (tmp_path / "dike.svg").read_text(encoding="utf-8")


def test_the_command_prints_one_json_object(written):
    done = dikerisk_command("stability", written(SMALLEST), "--method", "bishop", "--json")
    result = json.loads(done.stdout)
    assert result["safety_factor"] == pytest.approx(0.986, rel=0.01)
    assert result["surface"]["exit"] == pytest.approx([40, 0], abs=0.05)


def test_the_command_refuses_options_that_do_not_go_together(written):
    options = "--probabilistic", "--circle", "1,2,3"
    assert "--circle" in dikerisk_command("stability", written(SMALLEST), *options, expect=2).stderr

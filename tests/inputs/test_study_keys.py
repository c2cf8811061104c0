"""The study file itself, its paths, and the flood table."""

import functools
import http.server
import json
import pickle
import shutil
import threading

import pandas as pd
import pytest
from input_files import (
    RIVER,
    dikes,
    floods,
    notice,
    parts,
    problem,
    problems,
    raster,
    rings,
    sections,
    study,
    write,
)

from dikerisk.errors import InputError
from dikerisk.inputs.assembly import load_dikes, load_study
from dikerisk.inputs.schema.study import study_schema

HEAD = 'format = 1\n[geometry]\nsections = "s.geojson"\n'


@pytest.fixture
def folder(tmp_path):
    write(tmp_path, "s.geojson", sections(probability=1e-3).to_json(drop_id=True))
    return tmp_path


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_the_study_file_as_windows_saves_it(folder, encoding):
    text = "# één ring\r\n" + HEAD.replace("\n", "\r\n").replace("= 1", "=\u00a01")
    assert len(load_dikes(write(folder, "study.toml", text.encode(encoding))).failures) == 4


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "empty"),
        (HEAD.replace("format = 1", ""), "format: The key is missing"),
        (HEAD.replace("1", "2"), "reads format 1, not 2"),
        (
            HEAD.replace("sections", "sectoins"),
            "geometry.sectoins: Unknown key. Did you mean 'sections'?",
        ),
        (HEAD.replace("geometry", "Geometrie"), "Did you mean 'geometry'?"),
        (HEAD + 'crs = "EPSG:28992"', "Move it to the top of the file"),
        (HEAD + "[evacuation]\nbranches = []", "evacuation.branches: It is empty"),
        ('relief = "none"\n' + HEAD, "Move it under [scenarios]"),
        ("allow_network = true\n" + HEAD, "allow_network: Unknown key"),
        ("format = 1", "geometry.sections: The key is missing"),
        (HEAD[:-4], "cut off"),
        (HEAD.replace("s.geo", "data\\s.geo"), "line 3: This is not valid TOML"),
        (HEAD.replace("s.geo", "data\\test.geo"), "with / in place of"),
        (HEAD.replace("s.geojson", "s.geojsn"), "does not exist. Did you mean 's.geojson'?"),
        (HEAD.replace("s.geojson", "s.geojson|layer=x"), "Did you mean 'layername'?"),
        (HEAD.replace('"s.geojson"', "3"), "not a path"),
        (HEAD.replace('"s.geojson"', '{ paht = "s.geojson" }'), "Did you mean 'path'?"),
        (
            HEAD.replace('"s.geojson"', '{ path = "s.geojson", columns = { VAK = "id" } }'),
            'id = "VAK"',
        ),
        (
            HEAD.replace('"s.geojson"', '{ path = "s.geojson", unit = "cm" }'),
            "not a unit of any column",
        ),
        (HEAD + "[evacuation]\nfraction = 0,5", "decimal point"),
        (HEAD + "[evacuation]\nfraction = 15", "divide a percentage by 100"),
        (HEAD + "[evacuation]\nfraction = true", "not a number"),
        (HEAD + "[evacuation]\nbranches = [{probability = 0.9, fraction = 0}]", "sum to 0.9"),
        (
            HEAD + "[evacuation]\nbranches = [{probability = 1}]",
            "branches[1].fraction: fraction is missing",
        ),
        (
            HEAD + "[evacuation]\nfraction = 0\nbranches = [{probability = 1, fraction = 0}]",
            "Keep one",
        ),
        (HEAD + '[scenarios]\nrelief = "weekest"', "Did you mean 'weakest'?"),
        (HEAD + "[grid]\ncell_size = nan", "not a number"),
        (HEAD + '[damage]\nprice_index = "1.250"', "1.25 or as 1250"),
        ("evacuation = 0.2\n" + HEAD, "Give a table with fraction, branches"),
        (HEAD + "[loads]\nscale = 1", "[loads.NAME]"),
    ],
)
def test_refusals(folder, text, words):
    assert words in problem(load_dikes, write(folder, "study.toml", text))


def test_a_study_that_is_not_there(tmp_path):
    assert "cannot be opened" in problem(load_study, tmp_path / "study.toml")


def test_a_path_as_written_on_windows(folder):
    (folder / "Data").mkdir()
    (folder / "s.geojson").rename(folder / "Data" / "Vakken.geojson")
    assert len(dikes(folder, ".\\data\\vakken.GeoJSON").failures) == 4


def test_every_problem_comes_at_once_and_nothing_follows_from_them(tmp_path):
    land_use = {"land_use": raster(7)}
    found = problems(
        study,
        tmp_path,
        scenarios={"releif": "none"},
        loads={"river": RIVER | {"scale": 0}},
        geometry={"sections": sections(probability=[1e-3, 3000, 1e-3, None])},
        floods={"table": floods().assign(depth=[raster(), "b.tif"])},
        exposure=land_use,
        damage={"functions": "jrc-europe"},
        mortality={"function": "jonkman"},
    )
    expected = ["releif", "scale", "return period", "section B2", "b.tif", "jonkman2007", "7"]
    assert len(found) == len(expected), found
    assert all(words in message for words, message in zip(expected, found, strict=True)), found


def test_frames_are_left_as_they_were():
    frames = {"rings": rings(), "parts": parts(), "sections": sections(kans="1/1000").to_crs(4326)}
    frames["sections"].index = [9, 9, 3, 1]
    copies = {name: frame.copy() for name, frame in frames.items()}
    loaded = study(geometry=frames)
    for name, frame in frames.items():
        pd.testing.assert_frame_equal(frame, copies[name])
    assert list(loaded.sections.index) == [0, 1, 2, 3]
    assert json.loads(json.dumps(loaded.settings))["geometry"]["rings"] == "(GeoDataFrame)"
    assert pickle.loads(pickle.dumps(loaded)).flood_maps == loaded.flood_maps


def test_plain_settings():
    thirds = [{"probability": "1/3", "fraction": f} for f in (0, "30%", "0,9")]
    loaded = study(name=14, language="NL", grid={"cell_size": 200}, evacuation={"branches": thirds})
    assert (loaded.name, loaded.language, loaded.cell_size) == ("14", "nl", 200)
    assert loaded.evacuation["R"].expected_fraction == pytest.approx(0.4)
    assert loaded.settings["mortality"] == {"function": "maaskant2009"}
    assert notice(loaded, "no-population")


def test_the_schema_names_what_a_study_needs():
    schema = json.loads(json.dumps(study_schema()))
    assert schema["required"] == ["format", "geometry", "floods"]
    assert schema["additionalProperties"] is False
    assert schema["$defs"]["GeometryKeys"]["required"] == ["parts"]
    assert {"type": "string"} in schema["$defs"]["Input"]["anyOf"]


def test_flood_maps_are_ordered_by_part_and_return_period():
    table = floods(["b", "A", "B"], return_period=["10.000", "1/300", "1.000"])
    maps = study(floods={"table": table.rename(columns={"part": "Ringdeel"})}).flood_maps
    assert [(m.part, m.return_period) for m in maps] == [("A", 300), ("B", 1000), ("B", 10_000)]


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (floods(["A"]), "part B: There is no flood map"),
        (floods(["A", "B", "B"]), "rows 2, 3: Part B has a return period twice"),
        (floods(["A", "B", "C"]), "no part 'C'"),
        (floods(return_period=[0.001, 1000]), "row 1, column 'return_period'"),
        (floods(depth=[raster(), None]), "There is no path"),
        (floods(depth=[raster(), 1.5]), "not a raster's path"),
        (floods(velocty=[raster(), raster()]), "looks like velocity"),
    ],
)
def test_flood_table_refusals(table, words):
    assert words in problem(study, floods={"table": table})


def test_the_unit_of_the_depths():
    def depth(table):
        scene = study(floods={"table": table}).scene
        return scene.read(scene.windows()[0]).depth.max()

    deep = floods(depth=[raster(150), raster(150)])
    assert depth({"path": deep, "unit": "cm"}) == pytest.approx(1.5)
    assert depth(deep.rename(columns={"depth": "Diepte (cm)"})) == pytest.approx(1.5)
    assert depth(floods(depth=[{"path": raster(150), "unit": "cm"}, raster(1)])) == pytest.approx(
        1.5
    )


def test_raster_paths_are_relative_to_their_table(sample_study, tmp_path):
    copy = shutil.copytree(sample_study.parent, tmp_path / "study")
    write(copy / "floods", "table.csv", (copy / "floods.csv").read_text().replace("floods/", ""))
    write(
        copy,
        "study.toml",
        sample_study.read_text("utf-8").replace("floods.csv", "floods/table.csv"),
    )
    moved, original = load_study(copy), load_study(sample_study)
    assert moved.flood_maps == original.flood_maps
    assert set(moved.inputs) ^ set(original.inputs) == {"floods.csv", "floods/table.csv"}


@pytest.fixture
def server(folder):
    """Serves the folder on this machine, and lists what was asked."""
    asked = []

    class Handler(http.server.SimpleHTTPRequestHandler):
        def log_request(self, *_):
            asked.append(self.path)

    with http.server.HTTPServer(
        ("127.0.0.1", 0), functools.partial(Handler, directory=folder)
    ) as httpd:
        threading.Thread(target=httpd.serve_forever, args=(0.01,), daemon=True).start()
        yield f"127.0.0.1:{httpd.server_port}", asked
        httpd.shutdown()


@pytest.mark.parametrize(
    "path",
    [
        "http://{}/s.geojson",
        "/vsicurl/http://{}/s.geojson",
        "/vsizip//vsicurl/http://{}/s.zip",
        "/tmp/../vsicurl/http://{}/s.geojson",
        "WFS:http://{}/",
        "\\\\{}\\share\\s.gpkg",
        "//{}/share/s.gpkg",
    ],
)
def test_no_address_is_reached_unasked(server, path):
    host, asked = server
    path = path.format(host)
    assert "network" in problem(dikes, layer=path)
    assert "network" in problem(study, floods={"table": floods(depth=[raster(), path])})
    assert not asked


def test_a_link_in_a_geojson_file_is_not_followed(server, folder):
    host, asked = server
    content = json.loads((folder / "s.geojson").read_text())
    content["crs"] = {"type": "link", "properties": {"href": f"http://{host}/crs"}}
    assert "link is not followed" in problem(
        dikes, layer=write(folder, "l.geojson", json.dumps(content))
    )
    assert not asked


def test_the_caller_can_allow_the_network(server, monkeypatch):
    host, asked = server
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    keys = {"geometry": {"sections": f"http://{host}/s.geojson"}}
    assert len(load_dikes(keys, allow_network=True).failures) == 4
    assert asked == ["/s.geojson"]
    keys = {"geometry": {"sections": f"http://{host}/gone.geojson"}}
    assert "404" in problem(load_dikes, keys, allow_network=True)


@pytest.mark.parametrize(
    ("text", "words", "key"),
    [
        ("[geometry\n", "regel 3: Dit is geen geldige TOML (een haak is niet gesloten)", ""),
        ("[norms.stretches.a]\nlenght = 3\n", "Bedoelt u 'length'?", "norms.stretches.a.lenght"),
        ("[evacuation]\nfraction = 30\n", "hoogstens 1 zijn", "evacuation.fraction"),
        ("[grid]\ncell_size = 'x'\n", "'x' is geen getal", "grid.cell_size"),
        ("[geometry]\nsections = 'none.gpkg'\n", "bestaat niet", "geometry.sections"),
    ],
)
def test_a_study_that_fails_to_load_is_answered_in_its_language(tmp_path, text, words, key):
    with pytest.raises(InputError) as refusal:
        load_dikes(write(tmp_path, "study.toml", f'format = 1\nlanguage = "nl"\n{text}'))
    first = refusal.value.problems[0]
    assert words in first.text(refusal.value.language)
    assert first.key == key

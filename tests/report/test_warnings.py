"""Warnings come first in every output, and errors come in the reader's language."""

import json
import sys
from importlib import import_module
from inspect import getmembers, isfunction
from itertools import combinations
from pathlib import Path

import openpyxl
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from report_studies import polder

from dikerisk import cli
from dikerisk.cli.terminal import terminal
from dikerisk.errors import DikeriskError
from dikerisk.language import Words
from dikerisk.notices import Notice, notice_details
from dikerisk.report.atlas import make_atlas, outlined_rings
from dikerisk.report.sheets.content import Series
from dikerisk.report.sheets.drawing import draw_sheet
from dikerisk.report.sheets.of_run import run_sheets
from dikerisk.report.sheets.warning_box import _with_files_counted
from dikerisk.report.theme import house_style

NOTE = Notice("made-up-note", "A note.", "Een opmerking.", level="note")
WARNING = Notice("made-up", "Mind <this>.", "Let hier op.", "floods.table", "warning")


@pytest.fixture
def command(capsys, monkeypatch):
    """Runs in this process, and gives all that was printed."""
    for name in ("json_lines", "all_notices", "language"):
        monkeypatch.setattr(terminal, name, getattr(terminal, name))

    def run(*words):
        try:
            cli.app([str(word) for word in words], standalone_mode=False)
        except DikeriskError as error:
            terminal.error(error)
        return "".join(capsys.readouterr())

    return run


@pytest.fixture
def warned(frozen):
    summary = json.loads((frozen / "summary.json").read_text("utf-8"))
    summary["notice_details"] = [*notice_details([NOTE]), *notice_details([WARNING])]
    (frozen / "summary.json").write_text(json.dumps(summary), "utf-8")
    return frozen


def test_every_command_is_listed_and_takes_the_flag(command):
    for file in Path(cli.__file__).parent.glob("*_commands.py"):
        module = import_module(f"dikerisk.cli.{file.stem}")
        for name, function in getmembers(module, isfunction):
            if sys.modules[function.__module__] is module and not name.startswith("_"):
                assert "--all-notices" in command(name.strip("_"), "--help")


def test_warnings_lead_the_terminal_the_page_and_the_workbook(warned, command, blank_sheets):
    said = command("report", warned, "--language", "en")
    assert WARNING in said and NOTE not in said and "1 note. Add --all-notices" in said
    page = (warned / "report.html").read_text("utf-8")
    assert page.index("Mind &lt;this&gt;.") < page.index("<section") < page.index(NOTE)
    book = openpyxl.load_workbook(warned / "results.xlsx")
    assert list(book["Summary"].values)[1] == ("Warning", WARNING)
    assert list(book["Notices"].values)[1] == (WARNING, "warning", "made-up", "floods.table")
    said = command("--all-notices", "report", warned, "--language", "nl")
    assert said.index(WARNING.dutch) < said.index(NOTE.dutch)


def test_a_runs_warnings_follow_it_into_other_commands(warned, command, tmp_path):
    west, south, *_ = json.loads((warned / "summary.json").read_text("utf-8"))["grid"]["bounds"]
    point = west + 1, south + 1
    lines = command("--json-lines", "query", warned, *point, "--language", "en").splitlines()
    found = [line for line in map(json.loads, lines) if line.get("code") == "made-up"]
    assert [(line["level"], line["key"]) for line in found] == [("warning", "floods.table")]
    options = "--out", tmp_path / "change", "--no-report", "--language", "en"
    assert f"A and B: {WARNING}" in command("compare", warned, warned, *options)


def test_a_study_that_does_not_load_fails_in_its_own_language(command, tmp_path):
    study = tmp_path / "study.toml"
    study.write_text('format = 1\nlanguage = "nl"\n[broken', "utf-8")
    assert command("check", study).startswith("Fout: ")
    assert command("sections", study, "--out", tmp_path / "out").startswith("Fout: ")
    assert command("check", study, "--language", "en").startswith("Error: ")
    study.write_text('format = 1\n# language = "nl"\n[broken', "utf-8")
    assert command("check", study).startswith("Error: ")


def test_a_mistyped_command_fails_in_dutch(command):
    said = command("run", "study.toml", "--language", "nl")
    assert said.startswith("Fout: De optie '--out'") and "ontbreekt" in said


def test_json_lines_give_problems_as_data(command):
    words = "stability", "slope.toml", "--levels", "1,2", "--language", "nl"
    (problem,) = json.loads(command("--json-lines", *words))["problems"]
    assert problem == {
        "file": "",
        "place": "--levels",
        "cause": "Hiervoor is --probabilistic nodig",
        "remedy": "Of gebruik --level",
        "key": "",
    }


@pytest.mark.parametrize(
    ("count", "words", "closing"), [(2, 40, ""), (3, 400, "Shortened."), (30, 40, "And 18 more.")]
)
def test_a_sheet_shows_warnings_and_says_what_it_leaves_out(count, words, closing):
    result, say = polder(), Words("en")
    floods = [result.rasters.paths["flood_probability"]]
    atlas = make_atlas(floods, outlined_rings(result), result.parts, result.sections, None)
    warnings = [
        Notice("made-up", f"W{i} {'word ' * words}end{i}", "", level="warning")
        for i in range(count)
    ]
    series = Series(atlas, say, "A4", "Name", "Source", ["Fact"], notices=[NOTE, *warnings])
    with house_style():
        figure = draw_sheet(series, run_sheets(result, atlas, say)[0])
        renderer = FigureCanvasAgg(figure).get_renderer()
        texts = figure.texts
        boxes = [text.get_window_extent(renderer).padded(-1) for text in texts]
    said = " ".join(text.get_text() for text in texts)
    assert f"{count} warnings" in said and "W1 " in said and NOTE not in said
    assert (f"{closing} Read them all" in said) == bool(closing) == ("end1" not in said)
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        (
            "Gaps: a/b.tif|band=2 (9.5%), .../c.tif (12%) (+3). So.",
            "Gaps: 5 files (up to 12%). So.",
        ),
        ("Dry cells in a.tif, b.asc. So.", "Dry cells in 2 files. So."),
        ("Dry cells in a.tif. So.", "Dry cells in a.tif. So."),
        ("Gaps: North (2%), South (1%). So.", "Gaps: North (2%), South (1%). So."),
    ],
)
def test_a_sheet_counts_the_files_that_a_warning_lists(text, shown):
    assert _with_files_counted(text, Words("en")) == shown

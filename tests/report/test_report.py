import html
import json
import re
import subprocess
import sys
from dataclasses import replace

import numpy as np
import openpyxl
import pytest
import rasterio
from affine import Affine
from commands import contents, dikerisk_command
from PIL import Image
from report_studies import AWKWARD, polder, two_rings
from toy import Toy

import dikerisk
from dikerisk.language import Words
from dikerisk.report.chapters import Report
from dikerisk.report.chapters.causes import mechanism_shares
from dikerisk.report.sheets.content import Series
from dikerisk.result import write_report

SHEETS = ("lir", "pr", "economic_risk", "flood_probability", "sections", "dominant_part")


def text_of(folder):
    page = (folder / "report.html").read_text("utf-8")
    page = re.sub(r"<(script|style|details)>.*?</\1>", "", page, flags=re.DOTALL)
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", page)).split())


def listed(folder):
    return json.loads((folder / "summary.json").read_text())["files"]


def present(folder):
    return sorted(name.replace("\\", "/") for name in contents(folder))


def test_a_run_writes_it_all(written):
    sheets = {f"maps/{name}.{kind}" for name in SHEETS for kind in ("pdf", "png")}
    assert sheets | {"report.html", "results.xlsx", "zones.csv"} <= set(listed(written))
    assert listed(written) == present(written)


def test_the_answers_in_dutch(written):
    text = text_of(written)
    # 200 ha with 50,000 euros each, once in 100 years.
    for answer in (
        "is 1/100 per jaar",
        "€ 100.000 per jaar",
        "39% in 50 jaar",
        "€ 10 miljoen schade",
    ):
        assert answer in text
    assert "Op 200 ha , met 400 inwoners , is het risico hoger" in text
    assert "Bron: <i>Provincie</i>." in text
    assert all(notice.dutch in text for notice in dikerisk.load_result(written).notices)


def test_names_stay_text(written):
    page = (written / "report.html").read_text("utf-8")
    assert all(name in text_of(written) for name in AWKWARD)
    assert "<img src=x" not in page
    assert " 1337 " not in page
    cells = [row[0] for row in openpyxl.load_workbook(written / "results.xlsx")["Gebieden"]][1:]
    assert [(cell.value, cell.data_type) for cell in cells] == [(name, "s") for name in AWKWARD]


def test_the_workbook_has_numbers_as_numbers(written):
    tab = openpyxl.load_workbook(written / "results.xlsx")["Gebieden"]
    column = {cell.value: cell.column for cell in tab[1]}["Verwachte schade (€ per jaar)"]
    assert tab.cell(2, column).value == pytest.approx(25_000, rel=1e-4)


def test_nothing_but_leaflet_comes_from_elsewhere(written):
    page = (written / "report.html").read_text("utf-8")
    assert set(re.findall(r'<(?:img|script|link)[^<>]*(?:src|href)="(\w+):', page)) == {"data"}


def test_the_command_remakes_it_from_frozen_results(frozen):
    (frozen / "notes.txt").write_text("mine")
    before = contents(frozen)
    dikerisk_command("report", frozen, "--language", "nl", "--paper", "a3")
    after = contents(frozen)
    assert [name for name in before if before[name] != after[name]] == ["summary.json"]
    assert listed(frozen) == [name for name in present(frozen) if name != "notes.txt"]
    assert "is 1/480 per jaar" in text_of(frozen)
    assert json.loads(before["summary.json"])["inputs"][0]["sha256"] in text_of(frozen)
    with Image.open(frozen / "maps" / "lir.png") as image:
        assert max(image.size) / image.info["dpi"][0] == pytest.approx(420 / 25.4, abs=0.01)

    polder().write(frozen, report=False)
    assert not (frozen / "maps").exists()
    assert not (frozen / "report.html").exists()


def test_the_background_stays_with_the_results(frozen, tmp_path, blank_sheets):
    path, cells = tmp_path / "map.tif", Affine(100, 0, 149_000, 0, -100, 433_000)
    with rasterio.open(path, "w", "GTiff", 30, 30, 1, None, cells, "uint8") as file:
        file.write(np.full((1, 30, 30), 77, "uint8"))
    write_report(frozen, background=path)
    path.unlink()
    write_report(frozen)
    with rasterio.open(dikerisk.load_result(frozen).background) as file:
        assert (file.read() == 77).all()


def test_a_refused_report_changes_nothing(frozen, tmp_path, blank_sheets):
    (frozen / "report.html").write_text("mine")
    before = contents(frozen)
    for folder, options, message in (
        (frozen, {}, "did not write"),
        (frozen, {"paper": "A0"}, "A4 or A3"),
        (frozen, {"background": "absent.tif"}, "does not exist"),
        (tmp_path / "absent", {}, "no results"),
    ):
        with pytest.raises(dikerisk.InputError, match=message):
            write_report(folder, **options)
    assert contents(frozen) == before
    assert not (tmp_path / "absent").exists()


def test_two_rings_of_500_sections_without_people_or_damage(tmp_path, blank_sheets):
    two_rings().write(tmp_path)
    text = text_of(tmp_path)
    for words in (
        "Of the 2 rings",
        "damage is unknown",
        "deaths is unknown",
        "The first 15 of 500",
    ):
        assert words in text
    assert not re.search(r"\b(nan|inf)\b|€|Share of expected", text)
    assert not (tmp_path / "maps" / "economic_risk.png").exists()


def test_no_risk_at_all(tmp_path, blank_sheets):
    result = polder(chance=0)
    result.write(tmp_path)
    assert "it is nowhere higher" in text_of(tmp_path)
    assert not re.search(r"\b(nan|inf)\b", text_of(tmp_path))


def test_shares_are_of_all_rings_together():
    result = dikerisk.run(Toy.random(1).study())
    rings = result.rings.iloc[[0, 0]].assign(
        id=["R", "S"], expected_damage=[1, 3], expected_fatalities=[1, 0]
    )
    sections = result.sections.assign(
        ring=list("RRSS"), damage_share=0.5, fatality_share=[0.9, 0.1, np.nan, np.nan]
    )
    ways = result.mechanisms.assign(mechanism=["piping", "dune", "dune", "dune"])
    result = replace(result, rings=rings, sections=sections, mechanisms=ways)
    shares = mechanism_shares(Report(result, Series(None, Words("en"), "A4", "", "", []), [], None))
    assert list(shares["mechanism"]) == ["Piping", "Dune erosion"]
    assert list(shares["fatality_share"]) == pytest.approx([0.9, 0.1])
    assert list(shares["damage_share"]) == pytest.approx([1 / 8, 7 / 8])


def test_without_a_report_nothing_of_it_is_imported(written, tmp_path):
    script = (
        "import sys, dikerisk, dikerisk.jobs.run, dikerisk.cli;"
        "dikerisk.load_result(sys.argv[1]).write(sys.argv[2], report=False);"
        "print({'matplotlib', 'folium', 'jinja2'} & set(sys.modules))"
    )
    done = subprocess.run(
        [sys.executable, "-c", script, written, tmp_path],
        capture_output=True,
        text=True,
        check=True,
    )
    assert done.stdout.strip() == "set()"
    assert "zones.csv" in listed(tmp_path)
    assert "report.html" not in listed(tmp_path)

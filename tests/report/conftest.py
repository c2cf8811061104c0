import shutil
from pathlib import Path

import pytest
from PIL import Image
from report_studies import AWKWARD, box, layer, polder

from dikerisk.report import writing
from dikerisk.report.sheets.drawing import draw_sheet
from dikerisk.report.theme import house_style

FROZEN = Path(__file__).resolve().parents[1] / "frozen" / "format-1" / "results"


@pytest.fixture
def frozen(tmp_path):
    return Path(shutil.copytree(FROZEN, tmp_path / "frozen"))


@pytest.fixture(scope="session")
def written(tmp_path_factory):
    """A results folder with a report, in Dutch, whose names are all awkward."""
    zones = layer([box(500 * i, 0, 500 * (i + 1), 1000) for i in range(4)], id=AWKWARD)
    report = {"source": "<i>Provincie</i>"}
    result = polder(
        0.01, size=(2000, 1000), name=AWKWARD[0], language="nl", zones=zones, report=report
    )
    folder = tmp_path_factory.mktemp("written")
    result.write(folder)
    return folder


@pytest.fixture
def blank_sheets(monkeypatch):
    """For tests of the page alone: sheets are laid out, but not turned into pixels."""

    def write_sheet(series, sheet, folder):
        with house_style():
            draw_sheet(series, sheet)
        Image.new("RGB", (3, 2)).save(folder / f"{sheet.name}.png")

    monkeypatch.setattr(writing, "write_sheet", write_sheet)

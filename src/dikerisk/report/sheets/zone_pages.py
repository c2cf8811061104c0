"""The atlas: one PDF with a page for each zone."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection
from dataclasses import replace
from pathlib import Path
from typing import Any

import shapely
from geopandas import GeoDataFrame
from matplotlib.backends.backend_pdf import PdfPages

from dikerisk.errors import InputError, Problem
from dikerisk.io.results.stored import StoredResult
from dikerisk.io.results.zone_sums import NEARLY_WHOLE
from dikerisk.language import Text, Words, one_line
from dikerisk.notices import listing
from dikerisk.report.base_map import BaseMaps
from dikerisk.report.options import Options
from dikerisk.report.sheets.content import Series, Sheet
from dikerisk.report.sheets.drawing import DPI, draw_sheet
from dikerisk.report.sheets.of_run import lir_finding, run_sheets, soonest
from dikerisk.report.sheets.views import around, placed, zoomed
from dikerisk.report.theme import house_style
from dikerisk.version import __version__

MOST_PAGES = 500
#: A page shows at least so many cells across, so that a small zone has surroundings.
_FEWEST_CELLS = 12


def check_atlas(name: str, sheets: Collection[str], zones: GeoDataFrame | None) -> None:
    """Raise `InputError` unless an atlas of this sheet can be made."""
    if zones is None:
        cause = Text("An atlas needs zones, and there are none", "Een atlas heeft gebieden nodig")
        remedy = Text(
            "Give the study zones, or give polygons to `dikerisk report` with --zones",
            "Geef de studie zones, of geef `dikerisk report` vlakken met --zones",
        )
    elif len(zones) > MOST_PAGES:
        cause = Text(
            "There are {} zones, and an atlas has at most {} pages",
            "Er zijn {} gebieden, en een atlas heeft hoogstens {} bladen",
        ).format(len(zones), MOST_PAGES)
        remedy = Text(
            "Give fewer zones to `dikerisk report` with --zones",
            "Geef `dikerisk report` minder gebieden met --zones",
        )
    elif name not in sheets:
        cause = Text("There is no sheet {!r}", "Er is geen kaartblad {!r}").format(name)
        remedy = Text("Choose one of ", "Kies uit ") + listing(sheets, 40)
    else:
        return
    raise InputError(Problem("", "atlas", cause, remedy, "report.atlas"))


def write_atlas(
    result: StoredResult,
    series: Series,
    zones: GeoDataFrame,
    options: Options,
    base_maps: BaseMaps,
    file: Path,
    progress: Callable[[int], None],
) -> None:
    """`series` is that of the whole study. The pages are in the order of the zones' names.

    `progress` is called with each page's number.
    """
    say = series.say
    series = replace(series, atlas=replace(series.atlas, zones=zones))
    result = replace(result, zones=zones)
    pages = sorted((zone for _, zone in zones.iterrows()), key=lambda zone: _natural(zone["zone"]))
    least = max(_FEWEST_CELLS * result.summary["grid"]["cell_size"][0], 200)
    about = {"Title": f"Atlas: {series.subtitle}", "Creator": f"dikerisk {__version__}"}
    with house_style(), PdfPages(file, metadata=about) as pdf:
        for number, zone in enumerate(pages, start=1):
            progress(number)
            shape, name = zone["geometry"], one_line(zone["zone"], 60)
            count = say("Page {} of {}", "Blad {} van {}").format(number, len(pages))
            page = replace(
                series,
                subtitle=f"{name}  ·  {series.subtitle}",
                facts=[count, *series.facts],
                focus=(name, shape),
            )
            frame = series.atlas.frame if shapely.is_empty(shape) else around(shape, least)
            page = placed(zoomed(page, frame), base_maps, options.background)
            (sheet,) = run_sheets(result, page.atlas, say, only=options.atlas)
            pdf.savefig(draw_sheet(page, _of_zone(sheet, zone, say)), dpi=DPI)


def _natural(name: str) -> list[Any]:
    """So that zone 2 comes before zone 10."""
    pieces = re.split(r"([0-9]{1,18})", str(name).casefold())
    return [int(piece) if index % 2 else piece for index, piece in enumerate(pieces)]


def _of_zone(sheet: Sheet, zone: Any, say: Words) -> Sheet:
    """It leads with the zone's own figure, where the zones have one for this map."""
    share, (value, meaning) = zone.get("studied_share", 1.0), sheet.finding
    if share == 0:
        meaning = say(
            "The risk in this zone is unknown, not zero.",
            "Het risico in dit gebied is onbekend, niet nul.",
        )
        return replace(sheet, finding=(say("Not studied", "Niet onderzocht"), meaning))
    here = say("in this zone", "in dit gebied")
    if sheet.name == "lir":
        value, meaning = lir_finding(zone, say)
        meaning += f" ({here})"
    elif sheet.name == "economic_risk":
        value = say.euros(zone["expected_damage"])
        meaning = f"{say('expected damage a year', 'verwachte schade per jaar')} {here}"
    elif sheet.name == "arrival_time" and zone.get("min_arrival_time", 0) > 0:
        value = soonest(zone["min_arrival_time"], say)
        meaning = say(
            f"after a breach, the first water can be {here}",
            f"na een doorbraak kan het eerste water {here} zijn",
        )
    elif (column := f"max_{sheet.name.removeprefix('max_')}") in zone and "depth" in column:
        value = f"{say.number(zone[column])} m"
        meaning = f"{say('is the greatest depth', 'is de grootste diepte')} {here}"
    elif column in zone:
        value = say.chance(zone[column])
        meaning = f"{say('a year is the highest chance', 'per jaar is de hoogste kans')} {here}"
    if share < NEARLY_WHOLE:
        meaning += say(
            ". Of the zone, {} was studied.", ". Van het gebied is {} onderzocht."
        ).format(say.percent(share))
    return replace(sheet, finding=(value, meaning))

"""Writes the sheets, the report and the workbook of a run."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from dikerisk.io.results.stored import StoredResult
from dikerisk.io.results.summary import with_notices
from dikerisk.language import Words
from dikerisk.progress import Progress, silent
from dikerisk.report import page
from dikerisk.report.atlas import make_atlas, outlined_rings
from dikerisk.report.background import background_notices, read_background, write_background
from dikerisk.report.chapters import CHAPTERS, Report
from dikerisk.report.options import BACKGROUND, MAPS, REPORT, WORKBOOK, Options
from dikerisk.report.sheets.content import Series
from dikerisk.report.sheets.drawing import write_sheet
from dikerisk.report.sheets.of_run import run_facts, run_sheets, source_line
from dikerisk.report.workbook import run_tables, write_workbook


def write_report_files(
    result: StoredResult, folder: Path, options: Options, progress: Progress = silent
) -> None:
    say, summary, maps = Words(options.language), result.summary, folder / MAPS
    floods = [result.rasters.paths["flood_probability"]]
    atlas = make_atlas(floods, outlined_rings(result), result.parts, result.sections, result.zones)
    maps.mkdir(exist_ok=True)
    background = None
    if options.background:
        shift = background_notices(options.background, atlas.crs)
        summary = with_notices(summary, [n for n in shift if n not in result.notices])
        result = replace(result, summary=summary)
        background = read_background(options.background, atlas.crs, atlas.frame)
        write_background(background, folder / BACKGROUND)
    facts, source = run_facts(result, atlas.crs, say), source_line(summary, say)
    series = Series(
        atlas, say, options.paper, summary["name"], source, facts, background, result.notices
    )
    sheets = run_sheets(result, atlas, say)
    for done, sheet in enumerate(sheets):
        progress("report", done + 1, len(sheets) + 3)
        write_sheet(series, sheet, maps)

    progress("report", len(sheets) + 1, len(sheets) + 3)
    report = Report(result, series, sheets, maps)
    kind, chapters = say("Flood risk", "Overstromingsrisico"), (write(report) for write in CHAPTERS)
    html = page.page(
        say,
        kind,
        summary["name"],
        facts[:-2],
        chapters,
        source_line(summary, say, in_report=True),
        result.notices,
    )
    (folder / REPORT).write_text(html, encoding="utf-8", newline="\n")
    progress("report", len(sheets) + 2, len(sheets) + 3)
    write_workbook(run_tables(result, say), say, folder / WORKBOOK)

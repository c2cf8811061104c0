"""Writes the sheets, the page and the workbook of a comparison."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from pathlib import Path

import pandas as pd
from geopandas import GeoDataFrame
from markupsafe import Markup

from dikerisk.io.results.differences import Comparison
from dikerisk.io.results.stored import StoredResult
from dikerisk.language import Words, capital, one_line
from dikerisk.notices import Notice
from dikerisk.report import page
from dikerisk.report.atlas import make_atlas, outlined_rings
from dikerisk.report.background import read_background
from dikerisk.report.base_map import BaseMaps
from dikerisk.report.changes import headline, readable, run_warnings
from dikerisk.report.chapters.curves import curve_figures
from dikerisk.report.chapters.material import rest_note, sheet_figure
from dikerisk.report.options import MAPS, Options
from dikerisk.report.page import Chapter, Column, Tile
from dikerisk.report.sheets.content import Series
from dikerisk.report.sheets.drawing import write_sheet
from dikerisk.report.sheets.of_comparison import comparison_sheets
from dikerisk.report.sheets.of_run import grid_fact, source_line
from dikerisk.report.sheets.views import placed
from dikerisk.report.workbook import header, notice_table, write_workbook

_ROWS = 15
PAGE = "comparison.html"
Runs = tuple[StoredResult, StoredResult]


def write_comparison_files(
    comparison: Comparison,
    a: StoredResult,
    b: StoredResult,
    zones: GeoDataFrame | None,
    paths: Mapping[str, Path],
    folder: Path,
    options: Options,
) -> None:
    say, runs, maps = Words(options.language), (a, b), folder / MAPS
    rings = pd.concat([outlined_rings(b), outlined_rings(a)]).drop_duplicates("id")
    floods = [run.rasters.paths["flood_probability"] for run in runs]
    atlas = make_atlas(floods, rings, b.parts, b.sections, zones, b.lengths)
    background = None
    if options.background:
        background = read_background(options.background, atlas.crs, atlas.frame)
    names = [f"{letter}: {name}" for letter, name in zip("AB", comparison.names, strict=True)]
    level = _of_both([run.summary["price_level"] or say("unknown", "onbekend") for run in runs])
    facts = [
        _of_both([say.date(run.summary["created"]) for run in runs]),
        capital(say.price_level(level)),
    ]
    subtitle = "  →  ".join(one_line(name, 60) for name in names)
    source = source_line(b.summary, say)
    notices = [*comparison.notices, *run_warnings(a, b)]
    series = Series(
        atlas,
        say,
        options.paper,
        subtitle,
        source,
        [*facts, grid_fact(atlas.crs, say)],
        background,
        notices,
        PAGE,
    )
    series = placed(series, BaseMaps(options, atlas.crs), options.background)
    sheets = comparison_sheets(runs, paths, atlas, say)
    maps.mkdir()
    for sheet in sheets:
        write_sheet(series, sheet, maps)

    figures = [sheet_figure(series, sheet, maps, linked=True) for sheet in sheets]
    chapters = [
        _answers(comparison, names, figures[0], say),
        _changes(comparison.table, say),
        _curves(runs, level, say),
        _notices(runs, say),
        Chapter("sheets", say("More maps", "Meer kaarten"), [page.side_by_side(figures[1:])]),
    ]
    kind, title = say("Flood risk compared", "Overstromingsrisico vergeleken"), _title(runs, say)
    html = page.page(
        say, kind, title, facts, chapters, source_line(b.summary, say, in_report=True), notices
    )
    (folder / PAGE).write_text(html, encoding="utf-8", newline="\n")
    write_workbook(_tables(comparison, names, notices, say), say, folder / "comparison.xlsx")


def _of_both(texts: list[str]) -> str:
    return texts[0] if texts[0] == texts[1] else f"{texts[0]} (A), {texts[1]} (B)"


def _title(runs: Runs, say: Words) -> str:
    return say.series(list(dict.fromkeys(run.summary["name"] for run in runs)))


def _table(rows: pd.DataFrame, first: Column, say: Words) -> Markup:
    sides = [Column("a", "A", str), Column("b", "B", str)]
    last = Column("change", say("B against A", "B ten opzichte van A"), str)
    return page.table(readable(rows, say), [first, *sides, last])


def _answers(comparison: Comparison, names: list[str], sheet: Markup, say: Words) -> Chapter:
    rows = headline(comparison.table)
    labels = {
        "flood_probability": say("Flood probability", "Overstromingskans"),
        "expected_damage": say("Expected damage", "Verwachte schade"),
        "expected_fatalities": say("Expected deaths", "Verwachte slachtoffers"),
    }
    main = rows[rows["quantity"].isin(labels)].dropna(subset=["a", "b"])
    tiles = [
        Tile(labels[quantity], row.change, f"{row.a} → {row.b} {say('a year', 'per jaar')}")
        for quantity, row in zip(main["quantity"], readable(main, say).itertuples(), strict=True)
    ]
    others = [notice for notice in comparison.notices if notice.level != "warning"]
    blocks = [
        page.paragraph(Markup("<br>").join(names), style="lead"),
        page.tiles(tiles),
        _table(rows, Column("what", ""), say),
        *([page.notices(others, say)] if others else []),
        sheet,
    ]
    return Chapter("answers", say("In short", "In het kort"), blocks)


def _changes(table: pd.DataFrame, say: Words) -> Chapter | None:
    blocks = list(_largest_changes(table, say))
    return (
        Chapter("changes", say("Largest changes", "Grootste verschillen"), blocks)
        if blocks
        else None
    )


def _largest_changes(table: pd.DataFrame, say: Words) -> Iterator[Markup]:
    several = table[table["level"] == "ring"]["id"].nunique() > 1
    listed = [("ring", "flood_probability")] * several + [
        ("zone", "max_lir"),
        ("zone", "expected_fatalities"),
        ("zone", "expected_damage"),
        ("section", "probability"),
    ]
    for level, quantity in listed:
        rows = table[(table["level"] == level) & (table["quantity"] == quantity)]
        if level == "zone":
            rows = rows.dropna(subset=["a", "b"])  # not studied is not zero
        if rows["a"].isna().all() or rows["b"].isna().all():
            continue
        size = (rows["b"].fillna(0) - rows["a"].fillna(0)).abs()
        changed = size[size > 1e-6 * rows["a"].fillna(0)].sort_values(
            ascending=False, kind="stable"
        )
        if len(changed):
            what = (
                say("Failure probability", "Faalkans")
                if level == "section"
                else header(quantity, say)
            )
            yield page.heading(f"{header(level, say)}: {what[0].lower()}{what[1:]}")
            yield _table(rows.loc[changed.index[:_ROWS]], Column("id", header(level, say)), say)
            yield from rest_note(_ROWS, len(changed), say)


def _curves(runs: Runs, level: str, say: Words) -> Chapter | None:
    """For the ring with the highest flood probability in A that B has too."""
    shared = runs[0].rings[runs[0].rings["id"].isin(runs[1].rings["id"])]
    if shared.empty:
        return None
    ring = shared["id"][shared["flood_probability"].idxmax()]
    fn, fs = (
        {
            letter: curve[curve["ring"] == ring]
            for letter, run in zip("AB", runs, strict=True)
            if (curve := getattr(run, name)) is not None
        }
        for name in ("fn_curve", "fs_curve")
    )
    fn, fs = (curves if len(curves) == 2 else {} for curves in (fn, fs))
    if not (figures := curve_figures(fn, fs, level, say)):
        return None
    text = say(
        f"The yearly chance of a flood in ring {ring} with at least these consequences.",
        f"De kans per jaar op een overstroming van dijkring {ring} met ten minste deze gevolgen.",
    )
    blocks = [page.paragraph(text), page.side_by_side(figures)]
    return Chapter("curves", say("Large floods", "Grote overstromingen"), blocks)


def _notices(runs: Runs, say: Words) -> Chapter | None:
    a, b = (run.notices for run in runs)
    groups = {
        say("Both runs", "Beide berekeningen"): [notice for notice in a if notice in b],
        say("Only A", "Alleen A"): [notice for notice in a if notice not in b],
        say("Only B", "Alleen B"): [notice for notice in b if notice not in a],
    }
    blocks = [
        block
        for title, notices in groups.items()
        if notices
        for block in (page.heading(title), page.notices(notices, say))
    ]
    return Chapter("assumptions", say("Notices", "Meldingen"), blocks) if blocks else None


def _tables(
    comparison: Comparison, names: list[str], notices: list[Notice], say: Words
) -> dict[str, pd.DataFrame | None]:
    table = comparison.table.rename(columns={"id": "name"})
    for column in ("level", "quantity"):
        table[column] = table[column].map(lambda key: header(key, say))
    named = table.rename(columns={"a": names[0], "b": names[1]})
    return {
        say("Comparison", "Vergelijking"): named,
        say("Notices", "Meldingen"): notice_table(notices, say),
    }

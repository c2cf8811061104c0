"""One page about one site, fit to be the flood-risk paragraph of a spatial plan."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullLocator

from dikerisk.hazard import HazardMaps, depth_name
from dikerisk.io.results.stored import StoredResult
from dikerisk.io.results.windows import Bounds
from dikerisk.language import Words, one_line
from dikerisk.notices import Notice
from dikerisk.report.base_map import BaseMaps
from dikerisk.report.options import Options
from dikerisk.report.sheets.content import Series
from dikerisk.report.sheets.drawing import DPI, draw_foot, draw_head
from dikerisk.report.sheets.labels import draw_names
from dikerisk.report.sheets.layout import MARGIN, PAPERS, Layout, fitted
from dikerisk.report.sheets.map_face import draw_credit, draw_map
from dikerisk.report.sheets.of_run import run_series, run_sheets
from dikerisk.report.sheets.panel import draw_legend, draw_scale, draw_symbols, map_keys
from dikerisk.report.sheets.paper import MM_PER_POINT, Box, Paper, wrapped
from dikerisk.report.sheets.views import around, placed
from dikerisk.report.sheets.warning_box import draw_warnings, warnings_height
from dikerisk.report.site_text import depth_in_words, metres, paragraphs
from dikerisk.report.theme import ACCENT, MUTED, RULE, SERIES, house_style
from dikerisk.version import __version__

Curve = tuple[np.ndarray, np.ndarray]
_WIDTH, _HEIGHT = PAPERS["A4"]
#: In mm: the edges of the text, of its headings, the map and the chart.
_LEFT, _RIGHT, _BODY, _MAP_RIGHT, _CHART_LEFT = MARGIN + 3.5, _WIDTH - MARGIN, 46, 118, 135
#: In mm from the bottom: where the legend starts, and the map; and the map's least height.
_LEGEND, _MAP, _LOWEST_MAP = 62, 68, 58
#: The map is at least so many cells and so many m across.
_FEWEST_CELLS, _NARROWEST = 16, 800
_MOST_PERIODS = 7


class SitePages:
    def __init__(self, result: StoredResult, maps: HazardMaps, options: Options) -> None:
        self._result, self._maps, self._options = result, maps, options
        series = run_series(result, Words(options.language), "A4")
        date, *_, cells, grid = series.facts  # the page has no euros, and so no price level
        self._series = replace(series, facts=[date, cells, grid])
        self._mapped_years = result.consequences.groupby("part")["return_period"].max().min()
        self.base_maps = BaseMaps(options, self._series.atlas.crs)

    def write(self, site: Any, curve: Curve, notices: Sequence[Notice], file: Path) -> None:
        """`site` is a row of the table of sites, and `notices` are those that hold for it."""
        about = {"Title": one_line(site["site"]), "Creator": f"dikerisk {__version__}"}
        with house_style():
            self.draw(site, curve, notices).savefig(file, format="pdf", dpi=DPI, metadata=about)

    def draw(self, site: Any, curve: Curve, notices: Sequence[Notice]) -> Figure:
        say, name, paper = self._series.say, one_line(site["site"], 80), Paper(_WIDTH, _HEIGHT)
        shape = shapely.Point() if site["geometry"] is None else site["geometry"]
        series = replace(self._series, notices=notices, page="sites.xlsx", focus=(name, shape))
        about = [one_line(site["kind"], 40), _place(shape), series.subtitle]
        title = f"{say('Flood risk', 'Overstromingsrisico')}: {name}"
        draw_head(paper, _LEFT, title, "  ·  ".join(filter(None, about)))
        top = _HEIGHT - 29 - warnings_height(series, _RIGHT - _LEFT)
        draw_warnings(paper, (_LEFT, 0, _RIGHT, top), series)
        texts = paragraphs(site, self._maps, series.atlas.lengths, self._mapped_years, say)
        top = _draw_text(paper, top - 1, texts, room=top - _MAP - _LOWEST_MAP - 12)
        paper.line([_LEFT, _RIGHT], [top - 1] * 2, color=RULE)
        has_curve = len(curve[0]) > 0
        area = _LEFT, _MAP, _MAP_RIGHT if has_curve else _RIGHT, top - 10
        self._draw_map(paper, area, series, shape)
        if has_curve:
            _draw_curve(paper, (_CHART_LEFT, _MAP + 7, _RIGHT, top - 10), site, curve, say)
            _draw_depths(paper, site, self._maps, say)
        draw_foot(paper, _LEFT, series)
        return paper.figure

    def _draw_map(self, paper: Paper, area: Box, series: Series, shape: shapely.Geometry) -> None:
        frame = self._frame(shape)
        scale, view = fitted(area, frame)
        layout = Layout(_WIDTH, _HEIGHT, area, area, scale, view)
        series = replace(series, atlas=replace(series.atlas.part(frame, view), zones=None))
        series = placed(series, self.base_maps, self._options.background, layout)
        (sheet,) = run_sheets(self._result, series.atlas, series.say, only="max_depth")
        paper.text(_LEFT, area[3] + 4, sheet.title, 8.5, weight="bold", color=ACCENT)
        draw_map(paper, layout, series, sheet)
        draw_names(paper, layout, series.atlas, sheet, draw_credit(paper, layout, series))
        draw_legend(paper, _LEFT, _LEGEND, 42, sheet, room=32)
        draw_symbols(paper, _LEFT + 45, _LEGEND, 60, map_keys(series, sheet)[:6])
        draw_scale(paper, _LEFT + 52, 20, 50, layout, series)

    def _frame(self, shape: shapely.Geometry) -> Bounds:
        if shape.is_empty:
            return self._series.atlas.frame
        west, south, east, north = shape.bounds
        cells = _FEWEST_CELLS * self._result.summary["grid"]["cell_size"][0]
        return around(shape, max(cells, _NARROWEST, 1.5 * (east - west), 1.5 * (north - south)))


def _place(shape: shapely.Geometry) -> str:
    return "" if shape.is_empty else "x {:.0f}, y {:.0f}".format(*shape.centroid.coords[0])


def _draw_text(paper: Paper, top: float, texts: Sequence[tuple[str, str]], room: float) -> float:
    """In the largest letters that fit. Gives where the text ends."""
    width, gap = _RIGHT - _BODY, 1.8
    for size in (9, 8.5, 8, 7.5, 7, 6.5):
        lines = sum(len(wrapped(text, width, size)) for _, text in texts)
        if lines * 1.38 * size * MM_PER_POINT + gap * len(texts) <= room:
            break
    for heading, text in texts:
        paper.paragraph(_LEFT, top, _BODY - _LEFT - 1, heading, size, weight="bold", color=ACCENT)
        top = paper.paragraph(_BODY, top, width, text, size) - gap
    return top


def _draw_curve(paper: Paper, area: Box, site: Any, curve: Curve, say: Words) -> None:
    left, bottom, right, top = area
    title = say("Depth against chance", "Diepte en kans")
    paper.text(left - 10, top + 4, title, 8.5, weight="bold", color=ACCENT)
    place = np.array([left, bottom, right - left, top - bottom]) / ([_WIDTH, _HEIGHT] * 2)
    axes = paper.figure.add_axes(tuple(place))
    depths, chances = (values.astype(float) for values in curve)
    target, floor = site["target_probability"], site["floor_height"]
    likeliest = math.floor(math.log10(max(chances[0], target))) + 1
    rarest = math.ceil(math.log10(min(chances[-1], target)) - 1.001)
    rarest = max(rarest, min(likeliest - 6, math.floor(math.log10(min(chances[0], target))) - 1))
    # Each depth holds from its own chance to that of the next step.
    xs, ys = (
        np.r_[10.0**likeliest, chances, min(10.0**rarest, chances[-1])],
        np.r_[0, depths, depths[-1]],
    )
    axes.fill_between(xs, ys, step="post", color="#b9d7ee", alpha=0.6, linewidth=0)
    axes.step(xs, ys, where="post", color=ACCENT, linewidth=1.4, label=say("Water", "Water"))
    label = f"{say('Chosen chance', 'Gekozen kans')} {say.chance(target)}"
    axes.axvline(target, ymax=0.78, color=MUTED, linewidth=0.9, linestyle=":", label=label)
    if pd.notna(floor) and floor >= 0:
        label = f"{say('Floor', 'Vloer')} {metres(floor, say)}"
        axes.axhline(floor, color=SERIES[1], linewidth=1.1, linestyle="--", label=label)
    highest = 1.35 * np.nanmax([depths[-1], floor, 0.2])
    axes.set(xscale="log", xlim=(10.0**likeliest, 10.0**rarest), ylim=(0, highest))
    powers = np.arange(likeliest, rarest - 1, -math.ceil((likeliest - rarest) / 7))
    axes.set_xticks(10.0**powers, [say.chance(10.0**power) for power in powers])
    axes.xaxis.set_minor_locator(NullLocator())
    axes.yaxis.set_major_formatter(FuncFormatter(lambda depth, _: say.number(depth)))
    axes.tick_params(labelsize=6, length=2, pad=1.5)
    for tick in axes.get_xticklabels():
        tick.set(rotation=25, ha="right", rotation_mode="anchor")
    axes.set_xlabel(say("Chance per year", "Kans per jaar"), size=7, labelpad=1)
    axes.set_ylabel(say("Depth above the ground, m", "Diepte boven maaiveld, m"), size=7)
    axes.legend(loc="upper left", fontsize=6.5, borderaxespad=0.2, labelspacing=0.3)


def _draw_depths(paper: Paper, site: Any, maps: HazardMaps, say: Words) -> None:
    periods = maps.return_periods
    shown = np.unique(np.linspace(0, len(periods) - 1, min(len(periods), _MOST_PERIODS)).round())
    rows = [(say.chance(1 / periods[int(i)]), site[depth_name(periods[int(i)])]) for i in shown]
    rows.append((say("Worst flood", "Zwaarste overstroming"), site["max_depth"]))
    left, y, step = _CHART_LEFT - 3, _LEGEND - 5.0, min(5, 34 / len(rows))
    paper.text(left, y, say("Chance per year", "Kans per jaar"), 7.5, weight="bold")
    paper.text(_RIGHT, y, say("Depth", "Diepte"), 7.5, weight="bold", ha="right")
    for label, depth in rows:
        paper.line([left, _RIGHT], [y - step / 2] * 2, color=RULE)
        y -= step
        paper.text(left, y, label, 7.5)
        paper.text(
            _RIGHT, y, depth_in_words(depth, say) if depth else say("dry", "droog"), 7.5, ha="right"
        )

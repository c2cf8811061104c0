"""What part of the study a series of sheets shows, and the base map that goes with it."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import shapely

from dikerisk.errors import InputError, Problem
from dikerisk.io.results.windows import Bounds
from dikerisk.language import Text
from dikerisk.report.background import read_background
from dikerisk.report.base_map import BaseMaps
from dikerisk.report.sheets.content import Series
from dikerisk.report.sheets.layout import Layout, choose_layout
from dikerisk.report.sheets.warning_box import warnings_height

#: An extent is at most so many times as wide as the study.
_WIDEST = 20


def layout_of(series: Series) -> Layout:
    return choose_layout(series.paper, series.atlas.frame, partial(warnings_height, series))


def zoomed(series: Series, extent: Bounds) -> Series:
    """The sheets of an extent. They show what else fits on the paper too."""
    layout = layout_of(replace(series, atlas=replace(series.atlas, frame=extent)))
    return replace(series, atlas=series.atlas.part(extent, layout.view))


def placed(
    series: Series, base_maps: BaseMaps, background: Path | None, layout: Layout | None = None
) -> Series:
    """With the base map of its view, or the user's background as sharp as that view needs."""
    layout = layout or layout_of(series)
    if background and series.atlas.view:
        try:
            return replace(
                series, background=read_background(background, series.atlas.crs, layout.view)
            )
        except InputError:  # it has been read for the whole study, and does not reach this far
            return replace(series, background=None)
    found = base_maps.of(layout.view, layout.scale)
    return replace(series, base_map=found, lacks_base_map=not found and bool(base_maps.notices))


def around(shape: shapely.Geometry, least: float) -> Bounds:
    """A shape's bounds, at least so many m wide and high."""
    low, high = np.reshape(shape.bounds, (2, 2))
    more = np.maximum(least - (high - low), 0) / 2
    west, south, east, north = map(float, (*(low - more), *(high + more)))
    return west, south, east, north


def check_extent(extent: Bounds, whole: Bounds) -> None:
    """Raise `InputError` unless the extent shows some of the study."""
    sizes = [max(box[2] - box[0], box[3] - box[1]) for box in (extent, whole)]
    if not shapely.box(*extent).intersects(shapely.box(*whole)):
        cause = Text("The extent lies outside the study", "De uitsnede ligt buiten de studie")
    elif sizes[0] > _WIDEST * sizes[1]:
        cause = Text(
            "The extent is over {} times as large as the study",
            "De uitsnede is meer dan {} keer zo groot als de studie",
        ).format(_WIDEST)
    else:
        return
    remedy = Text(
        "Give west, south, east and north in m; the whole study is {:.0f},{:.0f},{:.0f},{:.0f}",
        "Geef west, zuid, oost en noord in m; de hele studie is {:.0f},{:.0f},{:.0f},{:.0f}",
    )
    raise InputError(Problem("", "extent", cause, remedy.format(*whole), "report.extent"))

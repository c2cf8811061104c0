"""Where everything goes on the paper. Sizes are in mm."""

from __future__ import annotations

import math
from typing import NamedTuple, Sequence

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsLayoutItemLegend,
    QgsLayoutItemMap,
    QgsLayoutSize,
    QgsLegendRenderer,
    QgsMapLayer,
    QgsPrintLayout,
    QgsProject,
    QgsRectangle,
)
from qgis.PyQt.QtCore import QSizeF

from ..language import tr
from .items import (
    MUTED,
    TITLE,
    add_grid,
    add_label,
    add_north_arrow,
    add_scale,
    add_warnings,
    place,
    round_up,
    text_format,
)
from .legend import add_legend
from .words import warning_lines

_PAPERS = {"A4": (297, 210), "A3": (420, 297)}
_MARGIN, _HEAD, _FOOT = 14, 28, 26
#: The legend stands beside the map on landscape paper, and under it on portrait paper.
_PANEL_WIDTH, _PANEL_HEIGHT = 66, 44
#: Of the warnings, with room for wide letters.
_LETTER_WIDTH, _LINE_HEIGHT = 1.45, 3.2
_SCALES = (1, 1.25, 1.5, 2, 2.5, 3, 4, 5, 6, 7.5, 8)


class Content(NamedTuple):
    title: str
    subtitle: str
    facts: str
    source: str
    #: From the top.
    layers: Sequence[QgsMapLayer]
    #: The layer with the classes first.
    explained: Sequence[QgsMapLayer]
    #: What the classes measure, to stand before their unit.
    heading: str
    extent: QgsRectangle
    crs: QgsCoordinateReferenceSystem
    warnings: Sequence[str] = ()


class _Page(NamedTuple):
    width: float
    height: float
    #: What the warnings take above the map.
    box: float = 0

    @property
    def landscape(self) -> bool:
        return self.width > self.height

    @property
    def frame(self) -> tuple[float, float]:
        width, height = self.width - 2 * _MARGIN, self.height - _HEAD - _FOOT - self.box
        return (width - _PANEL_WIDTH, height) if self.landscape else (width, height - _PANEL_HEIGHT)

    def scale(self, extent: QgsRectangle) -> float:
        return 1040 * max(extent.width() / self.frame[0], extent.height() / self.frame[1])


def make_layout(project: QgsProject, content: Content, paper: str) -> QgsPrintLayout:
    """On paper that is turned to give the larger map."""
    long, short = _PAPERS[paper]
    page = min(_Page(long, short), _Page(short, long), key=lambda p: p.scale(content.extent))
    lines = warning_lines(content.warnings, int(page.frame[0] / _LETTER_WIDTH))
    page = page._replace(box=_LINE_HEIGHT * len(lines) + 8 if lines else 0)
    layout = QgsPrintLayout(project)
    layout.initializeDefaults()
    layout.pageCollection().page(0).setPageSize(QgsLayoutSize(page.width, page.height))
    frame = _add_map(layout, content, page)
    if lines:
        add_warnings(layout, lines, _MARGIN, _HEAD, page.frame[0], page.box - 4)
    width, bottom = page.width - 2 * _MARGIN, page.height - _FOOT
    for name, text, lettering, y, height in (
        (tr("Title", "Titel"), content.title, text_format(18, TITLE, True), 10, 9),
        (tr("Subtitle", "Ondertitel"), content.subtitle, text_format(11, MUTED), 19.5, 7),
        (tr("Facts", "Gegevens"), content.facts, text_format(7.5, MUTED), bottom + 8, 4),
        (tr("Source", "Bron"), content.source, text_format(7.5, MUTED), bottom + 12, 8),
    ):
        add_label(layout, name, text, lettering, _MARGIN, y, width, height)
    right = page.width - _MARGIN
    panel = right - _PANEL_WIDTH + 6
    corner = (panel, _HEAD) if page.landscape else (_MARGIN, bottom - _PANEL_HEIGHT + 8)
    room = (_PANEL_WIDTH, bottom - _HEAD - 18) if page.landscape else (panel - _MARGIN, 40)
    _fit_legend(add_legend(layout, frame, content.explained, content.heading, *corner), *room)
    add_scale(layout, frame, panel, bottom - 12)
    add_north_arrow(layout, frame, right - 5, bottom - 13)
    return layout


def _add_map(layout: QgsPrintLayout, content: Content, page: _Page) -> QgsLayoutItemMap:
    frame = QgsLayoutItemMap(layout)
    place(layout, frame, tr("Map", "Kaart"), _MARGIN, _HEAD + page.box, *page.frame)
    frame.setCrs(content.crs)
    frame.setLayers(list(content.layers))
    frame.setKeepLayerSet(True)
    scale = round_up(page.scale(content.extent), _SCALES)
    size = (side * scale / 1000 for side in page.frame)
    frame.setExtent(QgsRectangle.fromCenterAndSize(content.extent.center(), *size))
    layout.setReferenceMap(frame)
    add_grid(frame)
    return frame


def _fit_legend(legend: QgsLayoutItemLegend, width: float, height: float) -> None:
    """More columns for a legend that is too tall, as far as they fit."""

    def size() -> QSizeF:
        return QgsLegendRenderer(legend.model(), legend.legendSettings()).minimumSize()

    for columns in range(math.ceil(size().height() / height), 9):
        legend.setColumnCount(max(columns, 1))
        if size().height() <= height or size().width() > width:
            break
    legend.attemptResize(QgsLayoutSize(size().width(), size().height()))

"""The items of the sheet. Sizes are in mm, and letters in points."""

from __future__ import annotations

import base64
import math
from typing import Any, Sequence

from qgis.core import (
    QgsBasicNumericFormat,
    QgsLayoutItemLabel,
    QgsLayoutItemMap,
    QgsLayoutItemMapGrid,
    QgsLayoutItemPicture,
    QgsLayoutItemScaleBar,
    QgsLayoutMeasurement,
    QgsLayoutPoint,
    QgsLayoutSize,
    QgsLineSymbol,
    QgsPrintLayout,
    QgsTextFormat,
)
from qgis.PyQt.QtGui import QColor, QFont

from .. import compat
from ..language import tr
from .words import literal

INK, MUTED, TITLE = "#1c2530", "#566170", "#14507d"
_ARROW = b"""<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 20 52" stroke="#1c2530">
<path d="M6 11V1l8 10V1" fill="none" stroke-width="1.8" stroke-linejoin="bevel"/>
<path d="M10 16 2 50l8-7z" fill="#1c2530"/><path d="M10 16l8 34-8-7z" fill="#fff"/></svg>"""


def font(size: float, bold: bool = False) -> QFont:
    letters = QFont(QFont().family())
    letters.setPointSizeF(size)
    letters.setBold(bold)
    return letters


def text_format(size: float, colour: str = INK, bold: bool = False) -> QgsTextFormat:
    lettering = QgsTextFormat.fromQFont(font(size, bold))
    lettering.setColor(QColor(colour))
    return lettering


def place(layout: QgsPrintLayout, item: Any, name: str, x: float, y: float, *size: float) -> None:
    item.setId(name)
    layout.addLayoutItem(item)
    item.attemptMove(QgsLayoutPoint(x, y))
    if size:
        item.attemptResize(QgsLayoutSize(*size))


def add_label(
    layout: QgsPrintLayout, name: str, text: str, lettering: QgsTextFormat, *box: float
) -> None:
    """Letters shrink, by up to half, for a text that is too long for one line."""
    label = QgsLayoutItemLabel(layout)
    label.setText(literal(text))
    label.setMargin(0)
    place(layout, label, name, *box)
    _set_lettering(label, lettering)
    if (excess := label.sizeForText().width() / (0.97 * box[2])) > 1:
        lettering.setSize(max(lettering.size() / min(excess, 2), 5))
        _set_lettering(label, lettering)


def add_warnings(layout: QgsPrintLayout, lines: Sequence[str], *box: float) -> None:
    label = QgsLayoutItemLabel(layout)
    label.setText(literal("\n".join(lines)))
    label.setMargin(1.5)
    label.setBackgroundColor(QColor("#fdeeec"))
    label.setBackgroundEnabled(True)
    label.setFrameStrokeColor(QColor("#b3261e"))
    label.setFrameEnabled(True)
    place(layout, label, tr("Warnings", "Waarschuwingen"), *box)
    _set_lettering(label, text_format(7, "#1c2733"))


def _set_lettering(label: QgsLayoutItemLabel, lettering: QgsTextFormat) -> None:
    if hasattr(label, "setTextFormat"):
        label.setTextFormat(lettering)
    else:
        label.setFont(lettering.toQFont())
        label.setFontColor(lettering.color())


def add_grid(frame: QgsLayoutItemMap) -> None:
    grid = QgsLayoutItemMapGrid(tr("Grid", "Coördinaten"), frame)
    step = round_up(max(frame.extent().width(), frame.extent().height()) / 9, (1, 2, 5))
    grid.setIntervalX(step)
    grid.setIntervalY(step)
    grid.setLineSymbol(QgsLineSymbol.createSimple({"color": "28,37,48,50", "width": "0.12"}))
    grid.setAnnotationEnabled(True)
    grid.setAnnotationTextFormat(text_format(7, MUTED))
    grid.setAnnotationFormat(compat.GRID_BY_EXPRESSION)
    kilometres = "round(@grid_number / 1000, 3)"
    grid.setAnnotationExpression(tr(kilometres, f"replace({kilometres}, '.', ',')"))
    left, right, _, top = compat.GRID_SIDES
    grid.setAnnotationDirection(compat.GRID_UPRIGHT, left)
    for side in (right, top):
        grid.setAnnotationDisplay(compat.GRID_HIDDEN, side)
    frame.grids().addGrid(grid)
    frame.setFrameEnabled(True)
    frame.setFrameStrokeColor(QColor(MUTED))
    frame.setFrameStrokeWidth(QgsLayoutMeasurement(0.2))
    frame.updateBoundingRect()


def add_scale(layout: QgsPrintLayout, frame: QgsLayoutItemMap, x: float, y: float) -> None:
    """A bar that keeps its size when the planner zooms, with the scale under it."""
    bar = QgsLayoutItemScaleBar(layout)
    bar.setLinkedMap(frame)
    bar.setStyle("Single Box")
    in_km = frame.scale() >= 70_000
    bar.setUnits(compat.KILOMETRES if in_km else compat.METRES)
    bar.setUnitLabel("km" if in_km else "m")
    digits = QgsBasicNumericFormat()
    digits.setShowThousandsSeparator(False)
    bar.setNumericFormat(digits)
    bar.setNumberOfSegments(2)
    bar.setNumberOfSegmentsLeft(0)
    bar.setSegmentSizeMode(compat.BAR_FITS_WIDTH)
    bar.setMinimumBarWidth(18)
    bar.setMaximumBarWidth(42)
    bar.setHeight(1.6)
    bar.setLabelBarSpace(1)
    bar.setTextFormat(text_format(7.5))
    place(layout, bar, tr("Scale bar", "Schaalbalk"), x, y)
    bar.resizeToMinimumWidth()
    ratio = QgsLayoutItemScaleBar(layout)
    ratio.setLinkedMap(frame)
    ratio.setStyle("Numeric")
    whole = QgsBasicNumericFormat()
    whole.setNumberDecimalPlaces(0)
    whole.setThousandsSeparator(tr(",", "."))
    # Else QGIS may take the thousands for decimals, and strip their zeros.
    whole.setDecimalSeparator(tr(".", ","))
    ratio.setNumericFormat(whole)
    ratio.setTextFormat(text_format(7.5, MUTED))
    place(layout, ratio, tr("Scale", "Schaal"), x, y + 7.5, 24, 5)


def add_north_arrow(layout: QgsPrintLayout, frame: QgsLayoutItemMap, x: float, y: float) -> None:
    arrow = QgsLayoutItemPicture(layout)
    # Embedded, so that the project opens on a computer without the plugin.
    arrow.setPicturePath("base64:" + base64.b64encode(_ARROW).decode(), compat.SVG_PICTURE)
    arrow.setLinkedMap(frame)
    place(layout, arrow, tr("North arrow", "Noordpijl"), x, y, 5, 13)


def round_up(value: float, steps: tuple[float, ...]) -> float:
    """To the next of `steps` times a power of ten."""
    power = 10 ** math.floor(math.log10(value))
    return next(step * power for step in (*steps, 10) if step * power >= value)

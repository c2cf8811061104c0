"""Zones coloured by their highest LIR, in the classes of the run's own LIR map."""

from __future__ import annotations

import math
import xml.etree.ElementTree as xml

from qgis.core import (
    QgsFillSymbol,
    QgsGraduatedSymbolRenderer,
    QgsPalLayerSettings,
    QgsRendererRange,
    QgsTextFormat,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
)

from .language import tr


def colour_by_lir(layer: QgsVectorLayer, lir_style: str) -> None:
    ranges, low = [], 0.0
    # QGIS takes the first range that holds a value, so 0 comes in the class that has no fill.
    for item in xml.parse(lir_style).iter("item"):
        high = float(item.attrib["value"])
        high = high if math.isfinite(high) else 1.0
        fill = {"color": item.attrib["color"], "outline_color": "#222222", "outline_width": "0.3"}
        symbol = QgsFillSymbol.createSimple({**fill, "style": "solid" if high else "no"})
        ranges.append(QgsRendererRange(low, high, symbol, item.attrib["label"]))
        low = high
    value = "max_lir"
    # QGIS draws no feature without a value.
    if list(layer.getFeatures('"max_lir" IS NULL')):
        hatched = QgsFillSymbol.createSimple({"color": "#8a939c", "style": "b_diagonal"})
        ranges.append(QgsRendererRange(-1, -0.5, hatched, tr("Not studied", "Niet onderzocht")))
        value = 'coalesce("max_lir", -1)'
    layer.setRenderer(QgsGraduatedSymbolRenderer(value, ranges))


def name_zones(layer: QgsVectorLayer) -> None:
    text, labels = QgsTextFormat(), QgsPalLayerSettings()
    text.setSize(9)
    halo = text.buffer()
    halo.setEnabled(True)
    halo.setSize(0.7)
    text.setBuffer(halo)
    labels.fieldName = "zone"
    labels.setFormat(text)
    layer.setLabeling(QgsVectorLayerSimpleLabeling(labels))
    layer.setLabelsEnabled(True)

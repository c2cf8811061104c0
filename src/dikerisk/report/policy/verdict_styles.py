"""The colours of the verdicts, for the map sheet and for QGIS."""

from __future__ import annotations

import xml.etree.ElementTree as xml
from pathlib import Path
from typing import TYPE_CHECKING

from dikerisk.language import pick
from dikerisk.report.classes import CLASSES
from dikerisk.report.styles import LINE, POINT, embed_styles, graduated_style, write_style

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

#: Blue meets the requirement and warm colours fail it; "" has no norm.
CATEGORIES = {
    "I": ("#1f65aa", "I: meets, by a wide margin", "I: voldoet ruim"),
    "II": ("#6fb0dc", "II: meets the signal value", "II: voldoet aan signaleringswaarde"),
    "III": ("#cfe5f4", "III: meets the lower limit", "III: voldoet aan ondergrens"),
    "IV": ("#f5c277", "IV: fails its requirement", "IV: voldoet niet aan de eis"),
    "V": ("#dc512f", "V: alone exceeds the norm", "V: alleen al boven de norm"),
    "VI": ("#6b0a2c", "VI: over 30 times the norm", "VI: meer dan 30 maal de norm"),
    "": ("#b8bec5", "No norm given", "Geen norm opgegeven"),
}


def write_verdict_styles(verdicts: GeoDataFrame, folder: Path, language: str) -> None:
    """A style file for the lines and one for the points; the first also goes into the layer."""
    is_point, styles = verdicts.geom_type.str.endswith("Point"), []
    for name, geometry, occurs in (("lines", LINE, ~is_point), ("points", POINT, is_point)):
        if occurs.any():
            if (verdicts["category"] != "").any():
                styles.append(_by_category(geometry, language))
            else:
                classes = CLASSES["sections"]
                styles.append(graduated_style(classes, "probability", geometry, language))
            write_style(styles[-1], folder / f"verdicts_{name}.qml")
    embed_styles({"verdicts": styles[0]}, folder / "verdicts.gpkg")


def _by_category(geometry: int, language: str) -> xml.Element:
    root = xml.Element("qgis", version="3.22.0", styleCategories="Symbology")
    renderer = xml.SubElement(root, "renderer-v2", type="categorizedSymbol", attr="category")
    xml.SubElement(root, "layerGeometryType").text = str(geometry)
    listed, symbols = xml.SubElement(renderer, "categories"), xml.SubElement(renderer, "symbols")
    kind = "line" if geometry == LINE else "marker"
    for index, (value, (colour, english, dutch)) in enumerate(CATEGORIES.items()):
        label = pick(language, english, dutch)
        xml.SubElement(
            listed, "category", value=value, symbol=str(index), label=label, render="true"
        )
        symbol = xml.SubElement(symbols, "symbol", name=str(index), type=kind, alpha="1")
        strokes = [{"name": "diamond", "color": colour, "size": "3.6", "outline_color": "#222222"}]
        if geometry == LINE:
            pens = (("#222222", "1.9"), (colour, "1.5"))
            strokes = [{"line_color": c, "line_width": w, "capstyle": "flat"} for c, w in pens]
        for stroke in strokes:
            layer = xml.SubElement(
                symbol, "layer", {"class": f"Simple{kind.title()}", "enabled": "1"}
            )
            options = xml.SubElement(layer, "Option", type="Map")
            for name, text in stroke.items():
                xml.SubElement(options, "Option", name=name, value=text, type="QString")
    return root

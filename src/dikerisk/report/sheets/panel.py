"""Beside or under the map: the finding, the legend, the scale bar and the north arrow."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
import shapely
from pyproj import Proj

from dikerisk.language import NO_BREAK, one_line
from dikerisk.report.atlas import breach_points
from dikerisk.report.sheets.content import Key, Series, Sheet, Symbol
from dikerisk.report.sheets.layout import Layout, round_step
from dikerisk.report.sheets.map_face import HATCH, LINES, MARKERS, OUTSIDE
from dikerisk.report.sheets.paper import Paper, shortened, text_width
from dikerisk.report.theme import ACCENT, INK, MUTED, RULE

_SWATCH, _INDENT, _COLUMN_GAP = 7, 9.5, 7


def draw_panel(paper: Paper, layout: Layout, series: Series, sheet: Sheet) -> None:
    left, bottom, right, top = layout.panel
    if layout.is_landscape:
        width = right - left
        y = _finding(paper, left, top, width, sheet)
        paper.line([left, right], [y - 3] * 2, color=RULE)
        y = draw_legend(paper, left, y - 6, width, sheet, room=46)
        y = draw_symbols(paper, left, y - 3, width, map_keys(series, sheet))
        paper.line([left, right], [y - 3] * 2, color=RULE)
        _explanation(paper, left, y - 5.5, width, series, sheet)
        draw_scale(paper, left, bottom, width, layout, series)
    else:
        width = (right - left - 2 * _COLUMN_GAP) / 3
        second, third = left + width + _COLUMN_GAP, right - width
        draw_legend(paper, left, top, width, sheet, room=46)
        draw_symbols(paper, second, top, width, map_keys(series, sheet))
        draw_scale(paper, second, bottom, width, layout, series)
        y = _finding(paper, third, top, width, sheet)
        _explanation(paper, third, y - 3, width, series, sheet)


def _finding(paper: Paper, x: float, top: float, width: float, sheet: Sheet) -> float:
    figure, meaning = sheet.finding
    size = max(9.0, min(17.0, math.floor(17 * width / text_width(figure, 17, "bold"))))
    text = shortened(one_line(figure), width, size, "bold")
    paper.text(x, top - 3, text, size, weight="bold", color=ACCENT)
    return paper.paragraph(x, top - 7.5, width, meaning, 7.5)


def draw_legend(
    paper: Paper, x: float, top: float, width: float, sheet: Sheet, room: float
) -> float:
    y = paper.paragraph(x, top, width, sheet.unit, 7.5, weight="bold") - 1.5
    step = min(5.0, room / max(len(sheet.legend), 1))
    widest = max((text_width(one_line(key.label), 7) for key in sheet.legend), default=1)
    size = max(5.5, min(7, 7 * (width - _INDENT - 0.5) / widest))
    for key in sheet.legend:
        _symbol(paper, x, y - step / 2, key, step)
        label = shortened(one_line(key.label), width - _INDENT, size)
        paper.text(x + _INDENT, y - step / 2, label, size)
        y -= step
    return y


def draw_symbols(paper: Paper, x: float, y: float, width: float, keys: Sequence[Key]) -> float:
    for key in keys:
        _symbol(paper, x, y - 1.7, key, 4)
        y = paper.paragraph(x + _INDENT, y, width - _INDENT, key.label, 7) - 1
    return y


def _symbol(paper: Paper, x: float, y: float, key: Key, height: float) -> None:
    if key.symbol in MARKERS:
        paper.line([x + _SWATCH / 2], [y], **MARKERS[key.symbol])
    elif key.symbol in LINES:
        if key.symbol == "thick":
            paper.line([x, x + _SWATCH], [y, y], linewidth=5.2)
        paper.line([x, x + _SWATCH], [y, y], **{"color": key.colour} | LINES[key.symbol])
    else:
        box = x, y - height / 2 + 0.4, x + _SWATCH, y + height / 2 - 0.4
        hatch = HATCH if key.symbol == "hatched" else None
        paper.box(*box, facecolor=key.colour, edgecolor=MUTED, linewidth=0.3, hatch=hatch)


def map_keys(series: Series, sheet: Sheet) -> list[Key]:
    say, atlas = series.say, series.atlas
    keys = [Key(one_line(series.focus[0], 30), "focus")] if series.focus else []
    keys += [outline.key for outline in sheet.outlines if len(outline.lines)]
    sections, rings = atlas.sections.geometry.to_numpy(), atlas.rings.geometry.to_numpy()
    dimensions = shapely.get_dimensions(sections[atlas.shows(sections)])
    keys += _length_keys(series, sheet.section_colours is None and (dimensions > 0).any())
    if (dimensions == 0).any() and atlas.has_own_sections:
        keys.append(Key(say("Structure", "Kunstwerk"), "structure"))
    parts = atlas.parts[atlas.shows(breach_points(atlas.parts))]
    part_dimensions = shapely.get_dimensions(parts.geometry.to_numpy())
    if len(part_dimensions) and not part_dimensions.any():
        keys.append(Key(say("Breach point", "Breslocatie"), "breach"))
    elif len(part_dimensions):
        text = say("Breach (middle of the ring part)", "Bres (midden van het ringdeel)")
        keys.append(Key(text, "breach"))
    if atlas.shows(shapely.boundary(rings)).any():
        edge = say("Edge of the ring", "Grens van de dijkring")
        if not (shapely.get_dimensions(sections).any() or atlas.lengths.are_dikes):
            edge += say("; studied only at the breaches", "; alleen bij de bressen onderzocht")
        keys.append(Key(edge, "ring"))
    elif sheet.picture and series.background is None and not atlas.shows(rings).any():
        keys.append(Key(say("Not studied", "Niet onderzocht"), colour=OUTSIDE))
    if atlas.zones is not None:
        keys.append(Key(say("Zone boundary", "Gebiedsgrens"), "zone"))
    return keys


def _length_keys(series: Series, has_dikes: bool) -> list[Key]:
    """The kilometres are those of the whole study, so a map of a part has none."""
    say, atlas = series.say, series.atlas
    studied, left_out = (lines[atlas.shows(lines)] for lines in atlas.lengths[:2])
    are_dikes = atlas.lengths.are_dikes

    def key(label: str, lines: np.ndarray, symbol: Symbol) -> Key:
        size = f" ({say.number(shapely.length(lines).sum() / 1000)}{NO_BREAK}km)"
        return Key(label if atlas.view else label + size, symbol)

    if not len(left_out):
        return (
            [Key(say("Dike or dune", "Waterkering"), "dike")] if has_dikes or len(studied) else []
        )
    missing = say("Not studied, or high ground", "Niet onderzocht, of hoge grond")
    if are_dikes:
        missing = say("Dike without a flood map", "Kering zonder overstromingskaart")
    keys = [key(missing, left_out, "left_out")]
    if has_dikes or len(studied):
        lines = studied if are_dikes else atlas.sections.geometry.to_numpy()
        keys.insert(0, key(say("Studied dike or dune", "Onderzochte kering"), lines, "dike"))
    return keys


def _explanation(
    paper: Paper, x: float, top: float, width: float, series: Series, sheet: Sheet
) -> None:
    text, say = sheet.explanation, series.say
    if sheet.picture and series.atlas.block:
        text += say(
            " Each block of {} m shows its peak.", " Elk blok van {} m toont zijn uitschieter."
        ).format(say.number(series.atlas.block))
    paper.paragraph(x, top, width, text, 7, color=MUTED)


def draw_scale(
    paper: Paper, x: float, y: float, width: float, layout: Layout, series: Series
) -> None:
    say, metres = series.say, round_step((width - 17) * layout.scale / 1000)
    length, (unit, size) = (
        metres * 1000 / layout.scale,
        ("km", 1000) if metres >= 1000 else ("m", 1),
    )
    pieces = 5 if f"{metres:e}"[0] == "5" else 4
    for piece in range(pieces):
        start, end = x + length * piece / pieces, x + length * (piece + 1) / pieces
        paper.box(start, y + 4, end, y + 5.3, facecolor="white" if piece % 2 else INK)
    paper.text(x, y + 7.5, "0", 6.5)
    paper.text(x + length, y + 7.5, f"{say.number(metres / size)} {unit}", 6.5, ha="center")
    ratio = f"1:{say.number(layout.scale)} {say('on', 'op')} {series.paper}"
    paper.text(x, y + 1.2, f"{say('Scale', 'Schaal')} {ratio}", 6.5, color=MUTED)

    turn = _north(layout, series)
    rotation = np.array([[math.cos(turn), math.sin(turn)], [-math.sin(turn), math.cos(turn)]])
    centre = np.array([x + width - 3, y + 4])
    for side, colour in ((-1, INK), (1, "white")):
        corners = np.array([(0, 4), (2.1 * side, -3.6), (0, -1.8)]) @ rotation + centre
        paper.polygon(corners, facecolor=colour)
    at = np.array([0, 6.2]) @ rotation + centre
    paper.text(at[0], at[1], "N", 7.5, weight="bold", ha="center")


def _north(layout: Layout, series: Series) -> float:
    """The angle from the grid's north to true north, anticlockwise in radians."""
    west, south, east, north = layout.view
    projection, x, y = Proj(series.atlas.crs), (west + east) / 2, (south + north) / 2
    longitude, latitude = projection(x, y, inverse=True)
    further_x, further_y = projection(longitude, latitude + 0.001)
    angle = math.atan2(x - further_x, further_y - y)
    return angle if math.isfinite(angle) else 0.0

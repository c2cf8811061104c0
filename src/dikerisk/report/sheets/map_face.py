"""The map itself: picture, dikes, zones and the coordinate grid."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.image import AxesImage
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.transforms import Bbox

from dikerisk.geo.overlay import single_parts
from dikerisk.grid import Raster
from dikerisk.language import number, one_line
from dikerisk.report.atlas import Atlas, Picture, breach_points, outline
from dikerisk.report.background import BRIGHTNESS
from dikerisk.report.sheets.content import Series, Sheet
from dikerisk.report.sheets.layout import Layout, round_step
from dikerisk.report.sheets.paper import Box, Paper, shortened, text_width
from dikerisk.report.theme import ACCENT, INK, MUTED

OUTSIDE = "#eef1f4"
_MOST_MERGED = 2000
#: The brightness, from 0 to 255, below which black cannot be read on a colour.
_DARK = 100
HATCH = "////"
#: How the symbols of the legend are drawn, here and there.
LINES: dict[str, dict[str, Any]] = {
    "dike": {"color": "#39434e", "linewidth": 1.5},
    "ring": {"color": "#78838f", "linewidth": 0.9},
    "zone": {"color": "#6c7682", "linewidth": 0.4, "linestyle": (0, (5, 2, 1, 2))},
    "left_out": {"color": "#c2188b", "linewidth": 1.6, "linestyle": (0, (1.6, 1.1))},
    "focus": {"color": "#00887a", "linewidth": 2.6},
    "line": {"linewidth": 0.65},
    "dashed": {"linewidth": 0.65, "linestyle": (0, (2.5, 1.8))},
    "thick": {"linewidth": 4.2},
}
MARKERS: dict[str, dict[str, Any]] = {
    # Open, since the risk is often highest right behind the breach.
    "breach": {"marker": "o", "ms": 6.5, "mfc": "none", "mec": ACCENT, "mew": 1.3, "ls": ""},
    "structure": {"marker": "s", "ms": 3.6, "mfc": "#39434e", "mec": "white", "mew": 0.5, "ls": ""},
}


def draw_map(paper: Paper, layout: Layout, series: Series, sheet: Sheet) -> None:
    left, bottom, right, top = layout.map
    west, south, east, north = layout.view
    place = np.array([left, bottom, right - left, top - bottom]) / ([paper.width, paper.height] * 2)
    axes, atlas = paper.figure.add_axes(tuple(place)), series.atlas
    axes.set_axis_off()
    # Finer detail than 0.03 mm only makes the PDF heavy.
    detail = 0.03 * layout.scale / 1000
    rings = shapely.simplify(atlas.rings.geometry.to_numpy(), detail)
    if series.background is None:
        paper.box(*layout.map, facecolor=OUTSIDE, linewidth=0, zorder=-1)
        _fill(axes, _lines(shapely.normalize(rings)), facecolor="white", linewidth=0, zorder=0)
    else:
        _draw_background(axes, series.background)
    if sheet.picture:
        _draw_picture(axes, sheet.picture, sheet.hatched, 0.8 if series.background else 1)
    if series.base_map:
        _draw_base_map(axes, series.base_map.greys, sheet.picture)
    _draw_grid(paper, axes, layout, series.say.language)
    if atlas.zones is not None:
        _stroke(axes, _borders(atlas.zones.geometry.to_numpy(), layout, detail), **LINES["zone"])
    for key, lines in sheet.outlines:
        _stroke(axes, lines, color=key.colour, **LINES[key.symbol])
        specks = _lone_specks(lines, layout.scale / 1000)
        axes.plot(*specks.T, "o", ms=3.5, mfc="none", mec=key.colour, mew=0.65, zorder=3)
    _stroke(axes, _lines(rings), **LINES["ring"])
    if series.focus:
        _draw_focus(axes, series.focus[1], layout.scale / 1000)
    studied, left_out = (_lines(shapely.simplify(lines, detail)) for lines in atlas.lengths[:2])
    _stroke(axes, left_out, color="white", linewidth=2.6)
    _stroke(axes, left_out, **LINES["left_out"])
    _stroke(axes, studied, capstyle="round", **LINES["dike"])
    _draw_dikes(axes, atlas, sheet.section_colours, detail)
    axes.set(xlim=(west, east), ylim=(south, north), aspect="auto")
    paper.box(*layout.map, fill=False, edgecolor=MUTED, linewidth=0.6)


def draw_credit(paper: Paper, layout: Layout, series: Series) -> list[Box]:
    """Whose base map it is, in the map's corner. Gives the room that this takes."""
    say, (left, bottom, right, _) = series.say, layout.map
    if series.base_map:
        text = say("Base map: ", "Ondergrond: ") + series.base_map.credit.text(say.language)
    elif series.lacks_base_map:
        text = say("The base map could not be fetched", "De ondergrond kon niet worden opgehaald")
    else:
        return []
    text = shortened(one_line(text), right - left - 3, 5.5)
    box = right - text_width(text, 5.5) - 2.2, bottom + 0.2, right - 0.2, bottom + 3.4
    paper.box(*box, facecolor="white", alpha=0.85, linewidth=0, zorder=4)
    paper.text(right - 1.2, bottom + 1.8, text, 5.5, ha="right")
    return [box]


def _draw_base_map(axes: Axes, greys: Raster, picture: Picture | None) -> None:
    """As ink over the colours, so that towns and roads show where the risk is too.

    Its plain land is left clear, which keeps the colours those of the legend. On dark
    colours the ink is white.
    """
    t, (height, width) = greys.transform, greys.values.shape
    land = max(float(np.percentile(greys.values[::4, ::4], 70)), 1)
    opacity = (np.clip(1 - np.arange(256) / land, 0, 1) * 0.8 * 255).astype(np.uint8)
    ink = np.full((height, width, 4), 20, np.uint8)
    if picture:
        own, is_dark = picture.transform, picture.palette[:, :3] @ BRIGHTNESS < _DARK
        rows = (t.f + t.e * (np.arange(height) + 0.5) - own.f) // own.e
        columns = (t.c + t.a * (np.arange(width) + 0.5) - own.c) // own.a
        under = np.pad(is_dark[picture.classes], 1).take(rows.astype(int) + 1, 0, mode="clip")
        ink[under.take(columns.astype(int) + 1, 1, mode="clip")] = 255
    ink[..., 3] = opacity[greys.values]
    extent = (t.c, t.c + t.a * width, t.f + t.e * height, t.f)
    axes.imshow(ink, extent=extent, interpolation="none", zorder=2)


def _draw_focus(axes: Axes, shape: shapely.Geometry, millimetre: float) -> None:
    """Its outline, and a circle around each piece that is too small to notice."""
    pieces, _ = single_parts(np.array([shapely.simplify(shape, 0.03 * millimetre)]))
    west, south, east, north = shapely.total_bounds(pieces) if len(pieces) else [0] * 4
    is_small = max(east - west, north - south) < 2 * millimetre
    spots = pieces if is_small else pieces[shapely.get_dimensions(pieces) == 0]
    lines = _lines(np.array([*pieces, *shapely.buffer(shapely.centroid(spots), 2.2 * millimetre)]))
    for style in ({"color": "white", "linewidth": 4}, LINES["focus"]):
        _stroke(axes, lines, **style)


def _draw_background(axes: Axes, background: Raster) -> None:
    t, (height, width) = background.transform, background.values.shape
    extent = (t.c, t.c + t.a * width, t.f + t.e * height, t.f)
    # Faded until most of it is light, which leaves the dark tones to the risk.
    shown = background.values[background.values < 255]
    span = max(400, (255 - np.median(shown)) / 0.16) if shown.size else 400
    axes.imshow(background.values, "gray", vmin=255 - span, vmax=255, extent=extent, zorder=0)


class _Cells(AxesImage):
    """An image in RGBA of which each pixel takes its cell's colour, without resampling."""

    def make_image(self, renderer: Any, magnification: float = 1, unsampled: bool = False) -> Any:
        if unsampled or magnification != 1:
            return super().make_image(renderer, magnification, unsampled)
        colours, box = np.asarray(self.get_array()).view(np.uint32), self.get_window_extent()
        seen = Bbox.intersection(box, self.axes.bbox) or Bbox([[0, 0], [0, 0]])
        left, bottom, right, top = map(round, seen.extents)
        if left == right or bottom == top:
            return None, 0, 0, None
        rows = (box.y1 - np.arange(bottom, top) - 0.5) / box.height * colours.shape[0]
        columns = (np.arange(left, right) + 0.5 - box.x0) / box.width * colours.shape[1]
        pixels = colours.take(rows.astype(int), 0, mode="clip")
        return pixels.take(columns.astype(int), 1, mode="clip").view(np.uint8), left, bottom, None


def _draw_picture(axes: Axes, picture: Picture, hatched: Sequence[int], opacity: float) -> None:
    west, south, east, north = picture.bounds
    palette = picture.palette
    palette[1:, 3] = round(255 * opacity)
    # PDF viewers blur an image with few cells.
    times = max(1, 900 // max(picture.classes.shape))
    colours = palette.view(np.uint32)[picture.classes].repeat(times, 0).repeat(times, 1)
    image = _Cells(axes, extent=(west, east, south, north), interpolation="none", zorder=1)
    image.set_data(colours.view(np.uint8))
    image.set_clip_path(axes.patch)
    axes.add_image(image)
    if lines := outline(np.isin(picture.classes, hatched), picture.transform):
        _fill(axes, lines, fill=False, hatch=HATCH, edgecolor=INK, linewidth=0, zorder=1.5)


def _draw_dikes(axes: Axes, atlas: Atlas, colours: Sequence[str] | None, detail: float) -> None:
    order = np.argsort(atlas.sections["probability"].to_numpy())
    shapes, owners = single_parts(
        shapely.simplify(atlas.sections.geometry.to_numpy()[order], detail)
    )
    is_point = shapely.get_dimensions(shapes) == 0
    lines, points = _lines(shapes[~is_point]), shapely.get_coordinates(shapes[is_point])
    if colours is None:
        _stroke(axes, lines, capstyle="round", **LINES["dike"])
        if atlas.has_own_sections:
            axes.plot(*points.T, **MARKERS["structure"], zorder=4)
    else:
        own = np.array(colours)[order][owners]
        _stroke(axes, lines, color=INK, linewidth=5.2)
        _stroke(axes, lines, color=list(own[~is_point]), **LINES["thick"])
        axes.scatter(
            points[:, 0],
            points[:, 1],
            52,
            list(own[is_point]),
            marker="s" if atlas.has_own_sections else "o",
            ec=INK,
            lw=0.6,
            zorder=4,
        )
        if is_point.all() and not atlas.has_own_sections:
            return  # the coloured points are the breaches
    size = {"ms": 3, "mew": 0.8} if len(atlas.parts) > 60 else {}
    spots = shapely.get_coordinates(breach_points(atlas.parts))
    marker: dict[str, Any] = {**MARKERS["breach"], **size}
    halo: dict[str, Any] = {**marker, "mec": "white", "mew": marker["mew"] + 1.2}
    axes.plot(*spots.T, **halo, zorder=5)
    axes.plot(*spots.T, **marker, zorder=5)


def _draw_grid(paper: Paper, axes: Axes, layout: Layout, language: str) -> None:
    """Lines with their coordinates in km."""
    west, south, east, north = layout.view
    step = round_step(0.05 * layout.scale)
    xs, ys = (
        np.arange(math.ceil(low / step), math.floor(high / step) + 1) * step
        for low, high in ((west, east), (south, north))
    )
    lines = [[(x, south), (x, north)] for x in xs] + [[(west, y), (east, y)] for y in ys]
    _stroke(axes, lines, color=INK, linewidth=0.25, alpha=0.22)
    left, bottom, _, _ = layout.map
    style: dict[str, Any] = {"color": MUTED, "ha": "center", "rotation_mode": "anchor"}
    for x in xs:
        at = layout.on_paper(np.array([x, south]))[0]
        paper.text(at, bottom - 2, number(x / 1000, language, 9), 5.5, **style)
    for y in ys:
        at = layout.on_paper(np.array([west, y]))[1]
        paper.text(left - 2, at, number(y / 1000, language, 9), 5.5, rotation=90, **style)


def _lone_specks(lines: Sequence[np.ndarray], millimetre: float) -> np.ndarray:
    """Where an outline is too small to notice, and no other one within 3 mm draws the eye."""
    if not len(lines):
        return np.empty((0, 2))
    is_small = np.array([np.ptp(line, axis=0).max() < 0.6 * millimetre for line in lines])
    specks = np.array([line.mean(axis=0) for line in lines])[is_small]
    if len(specks) and not is_small.all():
        from scipy.spatial import KDTree

        large = np.vstack([line for line, small in zip(lines, is_small, strict=True) if not small])
        specks = specks[KDTree(large).query(specks)[0] > 3 * millimetre]
    return specks[np.unique(specks // (3 * millimetre), axis=0, return_index=True)[1]]


def _borders(zones: np.ndarray, layout: Layout, detail: float) -> list[np.ndarray]:
    """Each border once, or the dashes of two neighbours would fill each other's gaps."""
    edges = shapely.clip_by_rect(shapely.boundary(zones), *layout.view)
    if len(edges := edges[~shapely.is_empty(edges)]) > _MOST_MERGED:
        return _lines(shapely.simplify(edges, detail))
    merged = shapely.line_merge(shapely.union_all(edges, grid_size=detail))
    return _lines(np.array([shapely.simplify(merged, detail)]))


def _lines(shapes: np.ndarray) -> list[np.ndarray]:
    pieces, _ = single_parts(shapes)
    dimensions = shapely.get_dimensions(pieces)
    lines = [*pieces[dimensions == 1], *shapely.get_rings(pieces[dimensions == 2])]
    return [shapely.get_coordinates(line) for line in lines]


def _stroke(axes: Axes, lines: Sequence[Any], **style: Any) -> None:
    if len(lines):
        axes.add_collection(LineCollection(lines, joinstyle="round", zorder=3, **style), False)


def _fill(axes: Axes, rings: Sequence[np.ndarray], **style: Any) -> None:
    path = Path.make_compound_path(*(Path(ring, closed=True) for ring in rings))
    axes.add_artist(PathPatch(path, **style))

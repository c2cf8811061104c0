"""Names on the map. Each takes the first free spot near its place, or is left out."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import shapely

from dikerisk.language import one_line
from dikerisk.report.atlas import Atlas, breach_points
from dikerisk.report.sheets.content import Sheet
from dikerisk.report.sheets.layout import Layout
from dikerisk.report.sheets.paper import MM_PER_POINT, Box, Paper, text_width
from dikerisk.report.theme import ACCENT, INK, MUTED

_MOST_PARTS, _MOST_ZONES, _LONGEST = 30, 70, 32
_AIR = 0.5
_AROUND = np.radians([90, 0, 180, 270, 45, 135, 315, 225])


class _Ground(NamedTuple):
    """What lies under the names, in mm."""

    land: shapely.Geometry
    dikes: shapely.STRtree


@dataclass
class Names:
    """The names on one map, and the boxes that they have taken."""

    paper: Paper
    area: Box
    taken: list[Box] = field(default_factory=list)

    def place(
        self, text: str, spots: Iterable[np.ndarray], size: float, **style: Any
    ) -> np.ndarray | None:
        """Centre the text on the first of the spots where it fits, and return that spot."""
        half, taken = half_size(text, size, style.get("weight", "normal")), np.array(self.taken)
        for spot in spots:
            low, high = spot - half - _AIR, spot + half + _AIR
            inside = (low >= self.area[:2]).all() and (high <= self.area[2:]).all()
            hits = len(taken) and ((low < taken[:, 2:]) & (high > taken[:, :2])).all(axis=1).any()
            if inside and not hits:
                self.taken.append((*(spot - half), *(spot + half)))
                self.paper.text(spot[0], spot[1], text, size, halo=True, ha="center", **style)
                return spot
        return None


def half_size(text: str, size: float, weight: str = "normal") -> np.ndarray:
    return np.array([text_width(text, size, weight), 1.05 * size * MM_PER_POINT]) / 2


def draw_names(paper: Paper, layout: Layout, atlas: Atlas, sheet: Sheet, taken: list[Box]) -> None:
    """Parts go first, then the sheet's own labels, rings and zones, each by importance."""
    parts = atlas.parts[atlas.shows(breach_points(atlas.parts))]
    points = layout.on_paper(shapely.get_coordinates(breach_points(parts)))
    names = Names(paper, layout.map, [*((x - 1, y - 1, x + 1, y + 1) for x, y in points), *taken])
    rings = shapely.transform(atlas.rings.geometry.to_numpy(), layout.on_paper)
    land = shapely.union_all(rings)
    dikes = shapely.transform(atlas.sections.geometry.to_numpy(), layout.on_paper)
    ground = _Ground(land, shapely.STRtree(dikes))
    shapely.prepare(land)

    for index in np.argsort(-parts["breach_probability"].to_numpy())[:_MOST_PARTS]:
        text = one_line(parts["id"].iloc[index], _LONGEST)
        if not atlas.has_own_sections and any(x.text.startswith(f"{text}:") for x in sheet.labels):
            continue
        spots = _beside(
            points[index], half_size(text, 7.5, "bold"), (2.2, 3.6), ground, outside=True
        )
        names.place(text, spots, 7.5, weight="bold", color=ACCENT)

    for label in sheet.labels:
        text, point = one_line(label.text, 44), layout.on_paper(np.array(label.place.coords[0]))
        if label.centred:
            names.place(text, [point], 8, weight="bold", color=INK)
        else:
            _point_at(names, text, point, ground, names.taken[len(points) :])

    if len(rings) > 1:
        for name, ring in list(zip(atlas.rings["id"], rings, strict=True))[:_MOST_ZONES]:
            names.place(one_line(name, _LONGEST), _within(ring), 9, weight="bold", color=MUTED)

    if atlas.zones is not None:
        zones = atlas.zones[atlas.shows(atlas.zones.geometry.to_numpy())]
        zones = zones.sort_values(["expected_fatalities", "max_lir"], ascending=False)
        shapes = shapely.transform(zones.geometry.to_numpy(), layout.on_paper)
        matters = (zones["hectares_at_risk"] > 0).to_numpy() | shapely.intersects(land, shapes)
        size = 8 if matters.sum() <= 12 else 6
        for name, shape in list(zip(zones["zone"][matters], shapes[matters], strict=True))[
            :_MOST_ZONES
        ]:
            text, seen = (
                one_line(name, _LONGEST),
                shapely.intersection(shape, shapely.box(*layout.map)),
            )
            if seen.is_empty or any(x.text.startswith(f"{text}:") for x in sheet.labels):
                continue
            tiny = seen.area < 12
            centre = np.array(seen.representative_point().coords[0])
            spots = _beside(centre, half_size(text, size), (2, 3), ground, outside=False)
            names.place(text, spots if tiny else _within(seen), size, style="italic", color=INK)


def _point_at(
    names: Names, text: str, point: np.ndarray, ground: _Ground, others: list[Box]
) -> None:
    """A name with a line to its place. The line crosses no other name, which would mislead."""
    half, written = half_size(text, 6.5), shapely.STRtree([shapely.box(*box) for box in others])

    def leader(spot: np.ndarray) -> np.ndarray:
        return np.array([point, np.clip(point, spot - half, spot + half)])

    spots = _beside(point, half, (3.5, 6, 10, 14), ground, outside=False)
    free = (s for s in spots if not len(written.query(shapely.LineString(leader(s)), "intersects")))
    if (spot := names.place(text, free, 6.5, color=INK)) is not None:
        start, end = leader(spot)
        names.paper.line([start[0], end[0]], [start[1], end[1]], linewidth=0.4)
        names.taken += [
            (x - 0.2, y - 0.2, x + 0.2, y + 0.2) for x, y in np.linspace(end, start, 8, False)
        ]


def _beside(
    point: np.ndarray, half: np.ndarray, gaps: Iterable[float], ground: _Ground, *, outside: bool
) -> np.ndarray:
    """Spots around a point. First those clear of the dikes, on the wanted side, and near."""
    directions = np.column_stack([np.cos(_AROUND), np.sin(_AROUND)])
    spots = np.vstack(
        [point + directions * gap + np.sign(directions.round(3)) * half for gap in gaps]
    )
    on_dike = np.zeros(len(spots), bool)
    on_dike[
        ground.dikes.query(shapely.box(*(spots - half - 1).T, *(spots + half + 1).T), "intersects")[
            0
        ]
    ] = True
    inland = shapely.contains_xy(ground.land, *spots.T)
    return spots[np.lexsort((inland == outside, on_dike))]


def _within(shape: shapely.Geometry) -> Iterator[np.ndarray]:
    """Spots in a shape, from its roomiest outwards."""
    shape = shapely.simplify(shape, 0.2)
    left, bottom, right, top = shape.bounds
    xs, ys = (a.ravel() for a in np.mgrid[left:right:15j, bottom:top:15j])  # type: ignore[misc]
    spots = np.column_stack([xs, ys])[shapely.contains_xy(shape, xs, ys)]
    if len(spots) and shape.boundary is not None:
        room = shapely.distance(shapely.points(spots), shape.boundary)
        off_centre = np.hypot(*(spots - shape.centroid.coords[0]).T)
        yield from spots[np.argsort(off_centre / math.tau - room)][:40]
    yield np.array(shape.representative_point().coords[0])

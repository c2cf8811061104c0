"""Where the water of a breach lands: on the land side of the dike, at its foot."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
import shapely
from scipy import ndimage

from dikerisk.errors import InputError, Problem
from dikerisk.inputs.floods.ground import Land
from dikerisk.language import Text, figure

#: In m from a ring's outline: where its dike's crest may be, and where the land behind it is read.
_DIKE_ZONE, _HINTERLAND = 100.0, 250.0
#: In m: a breach further outside its ring belongs to another.
_FARTHEST = 500.0
#: In m of height: what makes a dike, and what still counts as level.
_RAISED, _LEVEL = 0.5, 0.1
#: Low ground is a side of a dike, and not a ditch, if it has this share of the surroundings.
_SIDE = 0.1

Cell = tuple[int, int]


class Inlet(NamedTuple):
    cell: Cell
    x: float
    y: float
    ground: float
    #: In m from the point that was given.
    moved: float


def find_inlet(land: Land, point: shapely.Point, sill: float | None, place: str) -> Inlet:
    """Raises `InputError` if the point is off the land, or its land side cannot be told."""

    def refuse(cause: Text, remedy: Text) -> InputError:
        return InputError(Problem(land.label, place, cause, remedy))

    at = f"({point.x:.0f}, {point.y:.0f})"
    sill = -math.inf if sill is None else sill
    cell = None
    if land.ring is not None:
        if (distance := land.ring.distance(point)) > _FARTHEST:
            cause = Text(
                "The breach at {} lies {} m outside the ring",
                "De bres op {} ligt {} m buiten de dijkring",
            ).format(at, figure(distance, ",.0f"))
            raise refuse(
                cause,
                Text(
                    "Put it on the ring's dike, and check the CRS",
                    "Leg de bres op de dijk van de dijkring, en controleer het CRS",
                ),
            )
        if distance or land.ring.boundary.distance(point) <= _DIKE_ZONE:
            cell = _behind_outline(land, point, sill)
    if cell is None:
        if (start := _nearest_ground(land, point)) is None:
            west, south, east, north = land.grid.bounds
            raise refuse(
                Text(
                    "The terrain has no level at the breach, {}",
                    "Het terrein heeft geen hoogte bij de bres, {}",
                ).format(at),
                Text(
                    "Give a point on the terrain, in its CRS: x from {} to {} and y from {} to {}",
                    "Geef een punt op het terrein, in het CRS daarvan: x van {} tot {} en y "
                    "van {} tot {}",
                ).format(
                    figure(west, ".0f"),
                    figure(east, ".0f"),
                    figure(south, ".0f"),
                    figure(north, ".0f"),
                ),
            )
        if (cell := _off_the_dike(land, start, sill)) is None:
            raise refuse(
                Text(
                    "The breach at {} lies on a dike, and it is not clear which side is the land",
                    "De bres op {} ligt op een dijk, en het is niet duidelijk welke kant het "
                    "land is",
                ).format(at),
                Text(
                    "Move the point to the foot of the dike on the land side",
                    "Verplaats het punt naar de teen van de dijk aan de landzijde",
                )
                + (
                    ""
                    if land.ring
                    else Text(
                        ", or give the protected area as a polygon with geometry.rings",
                        ", of geef het beschermde gebied als vlak op met geometry.rings",
                    )
                ),
            )
    t = land.grid.transform
    x, y = t.c + (cell[1] + 0.5) * t.a, t.f + (cell[0] + 0.5) * t.e
    return Inlet(cell, x, y, float(land.ground[cell]), math.hypot(x - point.x, y - point.y))


def _cells(land: Land, xy: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Rows, columns and levels at these points; NaN off the land."""
    t, (height, width) = land.grid.transform, land.ground.shape
    rows, columns = np.floor((xy[:, 1] - t.f) / t.e), np.floor((xy[:, 0] - t.c) / t.a)
    on = (rows >= 0) & (rows < height) & (columns >= 0) & (columns < width)
    rows, columns = (np.where(on, values, 0).astype(int) for values in (rows, columns))
    return rows, columns, np.where(on, land.ground[rows, columns], np.nan)


def _behind_outline(land: Land, point: shapely.Point, sill: float) -> Cell | None:
    """Walks into the ring at right angles to its outline, over the dike and down to the land."""
    assert land.ring is not None
    size = max(land.cell_size)
    outlines = shapely.get_parts(land.ring.boundary)
    outline = outlines[shapely.distance(outlines, point).argmin()]
    along = (outline.project(point) + np.array([-2, 0, 2]) * size) % outline.length
    before, foot, after = shapely.get_coordinates(shapely.line_interpolate_point(outline, along))
    normal = (after - before)[::-1] * (1, -1) / max(math.dist(before, after), 1e-9)
    if not shapely.contains_xy(land.ring, *(foot + normal * size)):
        normal = -normal
    steps = np.arange(0, max(_HINTERLAND, 6 * size), min(land.cell_size) / 2)
    rows, columns, levels = _cells(land, foot + steps[:, None] * normal)
    known = ~np.isnan(levels)
    steps, rows, columns, levels = steps[known], rows[known], columns[known], levels[known]
    if not (in_zone := steps <= max(_DIKE_ZONE, 2 * size)).any():
        return None
    crest = int(levels[in_zone].argmax())
    behind = float(np.median(levels[crest:]))
    own = math.dist(foot, (point.x, point.y)) if land.ring.contains(point) else 0.0
    wanted = steps >= min(own, steps[-1])
    # Ground that only rises inland is no dike.
    if levels[crest] > behind + _RAISED:
        wanted &= (steps > steps[crest]) & (levels <= max(sill, behind + _LEVEL))
    if not wanted.any():
        return None
    return int(rows[wanted][0]), int(columns[wanted][0])


def _surroundings(land: Land, cell: Cell) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Levels and distances around a cell that may be off the grid, and their first cell."""
    reach = [max(3, math.ceil(_DIKE_ZONE / side)) for side in land.cell_size[::-1]]
    rows, columns = (
        np.arange(max(at - far, 0), min(at + far + 1, count))
        for at, far, count in zip(cell, reach, land.ground.shape, strict=True)
    )
    across, down = land.cell_size
    distance = np.hypot((rows[:, None] - cell[0]) * down, (columns - cell[1]) * across)
    return land.ground[np.ix_(rows, columns)], distance, np.r_[rows[:1], columns[:1]]


def _closest(allowed: np.ndarray, distance: np.ndarray, corner: np.ndarray) -> Cell:
    row, column = np.unravel_index(np.where(allowed, distance, np.inf).argmin(), allowed.shape)
    return int(corner[0] + row), int(corner[1] + column)


def _nearest_ground(land: Land, point: shapely.Point) -> Cell | None:
    if not shapely.box(*land.grid.bounds).distance(point) <= max(land.cell_size):
        return None
    t = land.grid.transform
    cell = math.floor((point.y - t.f) / t.e), math.floor((point.x - t.c) / t.a)
    levels, distance, corner = _surroundings(land, cell)
    return None if np.isnan(levels).all() else _closest(~np.isnan(levels), distance, corner)


def _off_the_dike(land: Land, cell: Cell, sill: float) -> Cell | None:
    """The cell, or the foot of the bank that it is on; None on a crest with two sides."""
    levels, distance, corner = _surroundings(land, cell)
    own = land.ground[cell]
    passable, _ = ndimage.label(levels <= own + _RAISED)
    reached = passable == passable[tuple(cell - corner)]
    sides, _ = ndimage.label(reached & (levels < own - _RAISED))
    sizes = np.bincount(sides.ravel())[1:]
    large = np.flatnonzero(sizes >= _SIDE * np.count_nonzero(~np.isnan(levels))) + 1
    if len(large) > 1:
        return None
    if not len(large) or own <= sill + _RAISED:
        return cell
    side = sides == large[0]
    foot = max(sill, float(np.median(levels[side])) + _LEVEL)
    return _closest(side & (levels <= foot), distance, corner)

"""Where things go on a sheet: which way the paper turns, and the map's scale."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from dikerisk.io.results.windows import Bounds
from dikerisk.report.sheets.paper import Box

#: Short and long side in mm.
PAPERS = {"A4": (210, 297), "A3": (297, 420)}
MARGIN = 12
_HEAD, _FOOT, _PANEL_WIDTH, _PANEL_HEIGHT, _GAP = 29, 22, 56, 54, 8
#: Room left of the map for its coordinates, and inside its edge for names.
_COORDINATES, _CLEARANCE = 3.5, 7
_POINT_SCALE = 25_000
_ROUND_SCALES = (1, 1.25, 1.5, 1.75, 2, 2.25, 2.5, 3, 3.5, 4, 4.5, 5, 6, 7, 7.5, 8, 9, 10)


@dataclass(frozen=True)
class Layout:
    width: float
    height: float
    map: Box
    panel: Box
    #: The map is 1 to this.
    scale: float
    #: What the map shows, in its own coordinates.
    view: Bounds

    @property
    def is_landscape(self) -> bool:
        return self.width > self.height

    def on_paper(self, xy: np.ndarray) -> np.ndarray:
        """Rows of map coordinates in mm."""
        return (xy - self.view[:2]) * 1000 / self.scale + self.map[:2]


def choose_layout(
    paper: str, frame: Bounds, above: Callable[[float], float] = lambda width: 0.0
) -> Layout:
    """The way of turning the paper that shows the frame largest, at a round scale.

    `above` gives the height to keep free above a map of a given width.
    """
    short, long = PAPERS[paper]
    options = []
    for width, height in ((long, short), (short, long)):
        left, right, top = MARGIN + _COORDINATES, width - MARGIN, height - _HEAD
        area: Box
        panel: Box
        if width > height:
            area = (left, _FOOT + 2, right - _PANEL_WIDTH - _GAP, top)
            panel = (right - _PANEL_WIDTH, _FOOT + 2, right, top)
        else:
            area = (left, _FOOT + _PANEL_HEIGHT + _GAP, right, top)
            panel = (left, _FOOT, right, _FOOT + _PANEL_HEIGHT)
        area = (area[0], area[1], area[2], top - above(area[2] - area[0]))
        options.append((_needed_scale(area, frame), width, height, area, panel))
    _, width, height, area, panel = min(options)
    return Layout(width, height, area, panel, *fitted(area, frame))


def fitted(area: Box, frame: Bounds) -> tuple[float, Bounds]:
    """The round scale at which an area of the paper holds the frame, and all that it then shows."""
    needed, (west, south, east, north) = _needed_scale(area, frame), frame
    # A lone breach point has no extent to fill the page with.
    needed = needed or _POINT_SCALE
    power = 10 ** math.floor(math.log10(needed))
    scale = next(step * power for step in _ROUND_SCALES if step * power >= needed)
    across, up = np.subtract(area[2:], area[:2]) * scale / 2000
    x, y = (west + east) / 2, (south + north) / 2
    return scale, (x - across, y - up, x + across, y + up)


def _needed_scale(area: Box, frame: Bounds) -> float:
    room = np.subtract(area[2:], area[:2]) - 2 * _CLEARANCE
    return float((1000 * np.subtract(frame[2:], frame[:2]) / room).max())


def round_step(most: float) -> float:
    """The largest 1, 2 or 5 times a power of ten that is no more than this.

    >>> round_step(3400), round_step(0.7)
    (2000.0, 0.5)
    """
    power = 10.0 ** math.floor(math.log10(most))
    return next(step * power for step in (5, 2, 1) if step * power <= most * (1 + 1e-9))

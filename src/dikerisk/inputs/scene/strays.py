"""Finds the piece of a ring, or the raster, that lies far from the rest and inflates the grid."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import shapely

from dikerisk.errors import InputError, Problem
from dikerisk.io.findings import Findings
from dikerisk.io.rasters.bands import Band
from dikerisk.io.rasters.quantities import DEPTH
from dikerisk.language import Text, figure

#: What is further than this many m from the rest may be astray.
_APART = 10_000.0
#: Strays that make the grid this many times larger give a warning.
_INFLATED = 10
#: If they also take it past this many cells, they are refused.
_MANY_CELLS = 200_000_000
#: A grid with fewer cells takes no time worth a notice.
_SLOW_CELLS = 1_000_000


class _Stray(NamedTuple):
    what: str
    key: str
    box: np.ndarray


def check_strays(
    bands: Sequence[Band],
    boxes: np.ndarray,
    rings: Mapping[object, shapely.Geometry | None],
    cell_area: float,
    findings: Findings,
) -> None:
    """`boxes` has the bounds of each band, in the CRS of the rings; `cell_area` is in m2."""
    pieces = [
        _Stray(what.format(ring), "geometry.rings", box)
        for ring, shape in rings.items()
        for what, box in _pieces(shape)
    ]
    _check_outsized(bands, boxes, [piece.box for piece in pieces], cell_area, findings)
    if not pieces:
        return
    near = np.array([_distances(piece.box, boxes) <= _APART for piece in pieces])
    rasters = [_Stray(band.label, band.key, box) for band, box in zip(bands, boxes, strict=True)]
    everything, belongs = [*pieces, *rasters], np.concatenate([near.any(1), near.any(0)])
    if belongs.all() or not belongs.any():
        return
    every_box = np.array([item.box for item in everything])
    core, whole = _around(every_box[belongs]), _around(every_box)
    if _area(whole) < _INFLATED * _area(core):
        return
    away = np.where(belongs, -1, _distances(core, every_box))
    stray = everything[int(away.argmax())]
    x, y = (stray.box[:2] + stray.box[2:]) / 2
    cause = Text(
        "{}, at x {:.0f}, y {:.0f}, lies {} km from the rest of the study and makes the grid {} "
        "times as large",
        "{}, op x {:.0f}, y {:.0f}, ligt {} km van de rest van de studie en maakt het rekenraster "
        "{} keer zo groot",
    ).format(
        stray.what,
        x,
        y,
        figure(away.max() / 1000, ",.0f"),
        figure(_area(whole) / _area(core), ",.0f"),
    )
    remedy = Text(
        "Remove it, or correct its coordinates", "Verwijder het, of verbeter de coördinaten"
    )
    if _area(whole) / cell_area > _MANY_CELLS and _area(whole) > _INFLATED**2 * _area(core):
        raise InputError(Problem(stray.key, "", cause, remedy, stray.key))
    findings.notify("grid-inflated", cause + ". " + remedy + ".", stray.key)


def _check_outsized(
    bands: Sequence[Band],
    boxes: np.ndarray,
    rings: list[np.ndarray],
    cell_area: float,
    findings: Findings,
) -> None:
    """One map that is far wider or finer than all else sets the size of the grid alone."""
    whole = _area(_around(np.array([*boxes, *rings])))
    if whole / cell_area < _SLOW_CELLS:
        return
    widest = int(np.prod(boxes[:, 2:] - boxes[:, :2], axis=1).argmax())
    finest = min(bands, key=lambda band: band.cell_area)
    # The bands of one file count as one raster.
    others = [*boxes[(boxes != boxes[widest]).any(axis=1)], *rings]
    coarser = [band.cell_area for band in bands if band.label != finest.label]
    for band, rest, total, why in (
        (
            bands[widest],
            _area(_around(np.array(others))) if others else 0,
            whole,
            Text("covers far more than the rest", "beslaat veel meer dan de rest"),
        ),
        (
            finest,
            finest.cell_area if finest.quantity is DEPTH else 0,
            min(coarser, default=0),
            Text("has far smaller cells than the rest", "heeft veel kleinere cellen dan de rest"),
        ),
    ):
        if 0 < _INFLATED**2 * rest < total:
            text = Text(
                "{} {} and makes the grid {} times as large, and the run slow. Clip or resample "
                "it, or correct its coordinates.",
                "{} {} en maakt het rekenraster {} keer zo groot, en de berekening traag. Knip het "
                "bij, geef het grotere cellen, of verbeter de coördinaten.",
            ).format(band.label, why, figure(total / rest, ",.0f"))
            findings.notice("grid-inflated", str(text), text.dutch, band.key, "note")


def _pieces(shape: shapely.Geometry | None) -> Iterator[tuple[Text, np.ndarray]]:
    """The bounds of each piece of a ring, with a far corner as a piece of its own."""
    for piece in shapely.get_parts(shape) if shape is not None else ():
        points = np.unique(shapely.get_coordinates(piece), axis=0)
        if len(points) > 4:
            far = np.hypot(*(points - np.median(points, axis=0)).T).argmax()
            corner, rest = np.tile(points[far], 2), np.delete(points, far, axis=0)
            if _distances(corner, _around(np.hstack([rest, rest]))[None])[0] > _APART:
                yield Text("A corner of ring {}", "Een hoekpunt van dijkring {}"), corner
                points = rest
        if len(points):
            box = _around(np.hstack([points, points]))
            yield Text("A piece of ring {}", "Een stuk van dijkring {}"), box


def _distances(box: np.ndarray, others: np.ndarray) -> np.ndarray:
    return np.hypot(*np.maximum(np.maximum(others[:, :2] - box[2:], box[:2] - others[:, 2:]), 0).T)


def _around(boxes: np.ndarray) -> np.ndarray:
    return np.concatenate([boxes[:, :2].min(axis=0), boxes[:, 2:].max(axis=0)])


def _area(box: np.ndarray) -> float:
    return float(np.prod(box[2:] - box[:2]))

"""SFINCS: water levels and their maxima, on a regular grid that may be rotated, or a quadtree."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import ExitStack
from typing import Any

import numpy as np

from dikerisk.io.models import output
from dikerisk.io.models.output import Output, Steps
from dikerisk.io.sources import Source
from dikerisk.language import Text, figure

#: In m: less is rounding.
_ABOVE_MAXIMUM = 0.01


def is_output(file: Any) -> bool:
    names = file.variables.keys()
    return {"zb", "msk"} <= names and bool({"zs", "zsmax"} & names)


def read(sources: Sequence[Source], stack: ExitStack) -> Output:
    (source,) = sources
    file = stack.enter_context(output.opened(source))
    names = file.variables.keys()
    output.require(source, file, "zb", "zs" if "zs" in names else "zsmax")
    is_regular = "x" in names and file["x"].ndim == 2
    corners = _corners(source, file) if is_regular else output.mesh(source, file)[0]
    keep = np.arange(len(corners))
    if "msk" in names:
        keep = keep[output.numbers(file["msk"][:]).ravel() > 0]

    def steps(name: str, unit: str) -> Steps:
        return output.steps(source, file[name], unit, keep, axes=1 + is_regular)

    bed = steps("zb", "m+NAP").read(slice(0, 1))[0]
    levels = {
        name: steps(name, "m+NAP").then(lambda block: np.where(block > bed, block, np.nan))
        for name in ("zsmax", "zs")
        if name in names
    }
    stated, seen = (
        output.greatest([levels[name]] if name in levels else []) for name in ("zsmax", "zs")
    )
    if not (known := [values for values in (stated, seen) if values is not None]):
        raise source.error(output.NO_STEPS, output.RUN_AGAIN)
    result = Output(corners[keep], output.crs_of(file), np.fmax.reduce(known), True, bed)
    if stated is None:
        result.notices["import-model-snapshots"] = output.SNAPSHOTS
    elif (more := np.fmax.reduce(result.highest - stated, initial=0)) > _ABOVE_MAXIMUM:
        result.notices["import-model-snapshots"] = Text(
            "zsmax does not cover the whole run: zs is up to {} m higher, and the higher counts",
            "zsmax beslaat niet de hele berekening: zs is tot {} m hoger, en de hoogste telt",
        ).format(figure(more, ".2f"))
    if "zs" in levels:
        result.series = output.series(source, file, levels["zs"])
    speeds = [steps("vmax", "m/s")] if "vmax" in names else []
    if {"u", "v"} <= names:
        speeds.append(output.magnitude(steps("u", "m/s"), steps("v", "m/s")))
    result.speed = output.greatest(speeds)
    settings = file["inp"].__dict__ if "inp" in names else {}
    result.has_subgrid = str(settings.get("sbgfile", "")).strip() not in ("", "none")
    result.has_subgrid |= str(settings.get("subgrid")) == "1"
    return result


def _corners(source: Source, file: Any) -> np.ndarray:
    """From a plane through the stored points, which single precision has moved by decimetres."""
    output.require(source, file, "y")
    has_corners = {"corner_x", "corner_y"} <= file.variables.keys()
    points = np.stack([output.numbers(file["corner_" * has_corners + a][:]) for a in "xy"], -1)
    known = np.isfinite(points).all(axis=-1)
    places = np.argwhere(known) + (0 if has_corners else 0.5)
    terms = np.column_stack([places, np.ones(len(places))])
    plane, _, rank, _ = np.linalg.lstsq(terms, points[known], rcond=None)
    side = np.hypot(*plane[:2].T).min()
    if rank < 3 or np.abs(terms @ plane - points[known]).max() > side / 2:
        raise source.error(
            Text(
                "x and y are not those of a regular grid", "x en y vormen geen regelmatig rooster"
            ),
            Text(
                "Give the file as the model wrote it",
                "Geef het bestand zoals het model het schreef",
            ),
        )
    cells = np.indices(file["x"].shape).reshape(2, -1).T
    around = np.array([[0, 0], [0, 1], [1, 1], [1, 0]])
    return (cells[:, None] + around) @ plane[:2] + plane[2]

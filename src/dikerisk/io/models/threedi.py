"""3Di: water levels and velocities in time, on the square cells of a quadtree.

threedidepth, 3Di's own library, needs GDAL's Python bindings, which do not install from wheels.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import ExitStack
from typing import Any

import numpy as np

from dikerisk.io.models import output
from dikerisk.io.models.output import Output
from dikerisk.io.rasters.access import AGAIN
from dikerisk.io.sources import Source
from dikerisk.language import Text

#: Other types of node are groundwater under the same cells, and boundaries outside the terrain.
_SURFACE_WATER = 1


def is_output(file: Any) -> bool:
    return "Mesh2D_s1" in file.variables


def read(sources: Sequence[Source], stack: ExitStack) -> Output:
    """The results, and then the grid administration if there is one."""
    source, *administration = sources
    file = stack.enter_context(output.opened(source))
    output.require(source, file, "Mesh2D_s1")
    keep = np.arange(file["Mesh2D_s1"].shape[-1])
    if "Mesh2DNode_type" in file.variables:
        keep = keep[output.numbers(file["Mesh2DNode_type"][:]) == _SURFACE_WATER]
    corners, crs, pixel = None, output.crs_of(file), None
    if not administration or "Mesh2DContour_x" in file.variables:
        output.require(source, file, "Mesh2DContour_x", "Mesh2DContour_y")
        corners = np.stack([output.numbers(file[f"Mesh2DContour_{a}"][:])[keep] for a in "xy"], -1)
    for admin in administration:
        has_ids = "Mesh2DNode_id" in file.variables
        ids = np.asarray(file["Mesh2DNode_id"][:])[keep] if has_ids else keep + 1
        corners, code, pixel = _administration(admin, ids, corners)
        crs = crs or output.first_crs([code])
    assert corners is not None
    levels = output.steps(source, file["Mesh2D_s1"], "m+NAP", keep)
    bed = np.full(len(keep), np.nan)
    if "Mesh2DFace_zcc" in file.variables:
        bed = output.numbers(file["Mesh2DFace_zcc"][:])[keep]
        bed[bed <= -9999] = np.nan
    levels = levels.then(lambda block: np.where((block <= bed) | (block <= -9999), np.nan, block))
    if (highest := output.greatest([levels])) is None:
        raise source.error(output.NO_STEPS, output.RUN_AGAIN)
    result = Output(corners, crs, highest, True, bed, has_subgrid=True, pixel=pixel)
    result.series = output.series(source, file, levels)
    if {"Mesh2D_ucx", "Mesh2D_ucy"} <= file.variables.keys():
        parts = (output.steps(source, file[f"Mesh2D_uc{axis}"], "m/s", keep) for axis in "xy")
        result.speed = output.greatest([output.magnitude(*parts)])
    result.notices["import-model-snapshots"] = output.SNAPSHOTS
    return result


def _administration(
    source: Source, ids: np.ndarray, corners: np.ndarray | None
) -> tuple[np.ndarray, object, float | None]:
    """The corners of these nodes' cells, the EPSG code, and the size of the terrain's cells."""
    h5py = output.library("h5py", source)
    try:
        with h5py.File(source.path, "r") as file:
            boxes, code = file["nodes/cell_coords"][:].T, file.attrs.get("epsg_code", "")
            size = file.get("grid_coordinate_attributes/dxp")
            pixel = None if size is None else float(np.ravel(size[()])[0])
    except (OSError, KeyError):
        cause = Text(
            "The file is damaged, or is no grid administration of 3Di",
            "Het bestand is beschadigd, of is geen roosteradministratie van 3Di",
        )
        raise source.error(cause, AGAIN) from None
    if ids.max(initial=0) < len(boxes):
        own = boxes[ids][:, [[0, 1], [2, 1], [2, 3], [0, 3]]]
        if corners is None or np.allclose(own.mean(1), corners.mean(1), rtol=0, atol=0.01):
            return own, code, pixel
    raise source.error(
        Text(
            "Its cells are not those of the results beside it",
            "De cellen zijn niet die van de resultaten ernaast",
        ),
        Text("Give the gridadmin.h5 of this run", "Geef het gridadmin.h5 van deze berekening"),
    )

"""A NetCDF file's variables, and where their coordinates put them.

GDAL prefers a stored transform to the coordinates, although tools that sort or cut a grid leave
that transform as it was. It also takes the last dimension for x, whatever it is called.
"""

from __future__ import annotations

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from affine import Affine
from rasterio.errors import RasterioError

from dikerisk.io.rasters.band_names import named
from dikerisk.io.sources import Source
from dikerisk.language import Text

_AXES = {
    "x": re.compile(r"^(x|xc|x_\w+|\w+_x|r?lon|easting)$|longitude|projection_x|degrees?_?e"),
    "y": re.compile(r"^(y|yc|y_\w+|\w+_y|r?lat|northing)$|latitude|projection_y|degrees?_?n"),
    "time": re.compile(r"^(t|time\w*|tijd)$| since "),
}
_METRES = {"km": 1000.0, "kilometer": 1000.0, "kilometre": 1000.0}
#: Coordinates may be rounded by this share of a cell.
_ROUNDING = 0.01
EXPORT_FROM_MODEL = Text(
    "Export the map from its model as a GeoTIFF, or let `dikerisk import` read the model's output",
    "Exporteer de kaart uit het model als GeoTIFF, of laat `dikerisk import` de modeluitvoer lezen",
)


class Axis(NamedTuple):
    """The centres of the cells along x or y, in the file's order."""

    first: float
    step: float
    length: int
    #: How far a coordinate may be off through rounding.
    rounding: float
    #: Metres per unit if the file names a unit that its CRS may not have.
    metres: float | None


class Coordinates(NamedTuple):
    x: Axis
    y: Axis
    #: The file's rows run along x.
    transposed: bool

    @property
    def flipped(self) -> bool:
        """Whether to read the file's rows from last to first, to have north on top."""
        return not self.transposed and self.y.step > 0

    def transform(self, stored: Affine, metres_per_unit: float) -> Affine:
        """Of the cells as they are read. `stored` or round numbers are taken if they agree."""
        x, y = self.x, self.y
        if self.flipped:
            y = y._replace(first=y.first + y.step * (y.length - 1), step=-y.step)
        terms = []
        for axis, edge, step in ((x, stored.c, stored.a), (y, stored.f, stored.e)):
            scale = axis.metres / metres_per_unit if axis.metres else 1.0
            own = (axis.first - axis.step / 2) * scale, axis.step * scale
            options = [(edge, step), *((round(own[0], n), round(own[1], n)) for n in range(7)), own]
            off = np.abs((np.array(options) - own) @ [[1, 1], [0, axis.length]]).max(axis=1)
            terms.append(options[np.argmax(off <= 2 * axis.rounding * scale)])
        (west, width), (north, height) = terms
        return Affine(width, 0, west, 0, height, north)


def variable_kinds(source: Source, path: Path, variables: list[str]) -> dict[str, str | None]:
    """What each variable says that it holds, as a key of `KINDS`. Refuses a model's mesh."""
    with opened(path) as file:
        said = {name: _attributes(file[name]) for name in variables}
        roles = {str(getattr(other, "cf_role", "")) for other in file.variables.values()}
        is_mesh = "mesh_topology" in roles or "Mesh2DFace_xcc" in file.variables
        on_mesh = [name for name in said if "mesh" in said[name] or "mesh" in name.lower()]
        if is_mesh and on_mesh and (source.layer is None or source.layer in on_mesh):
            raise source.error(
                Text(
                    "The file holds a model's results on a mesh, and not on a regular grid",
                    "Het bestand bevat modelresultaten op een rekenrooster, geen regelmatig raster",
                ),
                EXPORT_FROM_MODEL,
            )
        maps = [name for name in said if _role(name, file[name]) not in ("x", "y")]
    return {name: named(1, said[name], last=[name]).kind for name in maps or said}


def read_coordinates(source: Source, path: Path, variable: str) -> Coordinates | None:
    """None if the variable has no coordinates of its own. Refuses uneven ones."""
    with opened(path) as file:
        dimensions = file[variable].get_dims()[-2:]
        found = [_coordinate(file[variable], dimension) for dimension in dimensions]
        roles = [_role(d.name, c) for d, c in zip(dimensions, found, strict=True)]
        if "time" in roles:
            raise source.error(
                Text(
                    "The last two dimensions of {} are {} and {}, so it is not stored as a map",
                    "De laatste twee dimensies van {} zijn {} en {}; het is dus niet als kaart "
                    "opgeslagen",
                ).format(variable, *(dimension.name for dimension in dimensions)),
                EXPORT_FROM_MODEL,
            )
        if len(found) < 2 or any(c is None for c in found) or min(map(len, dimensions)) < 2:
            return None
        rows, columns = (
            _axis(source, c, c[:] if c.ndim == 1 else c[line])
            for c, line in zip(found, (np.s_[:, 0], np.s_[0]), strict=True)
        )
    if all(axis.step == 1 and axis.first in (0, 0.5, 1) for axis in (rows, columns)):
        return None  # cell numbers
    if roles[0] == "x" or roles[1] == "y":
        return Coordinates(rows, columns, transposed=True)
    return Coordinates(columns, rows, transposed=False)


@contextmanager
def opened(path: Path) -> Iterator[Any]:
    with warnings.catch_warnings():
        # Its wheels warn of a change in NumPy that does not affect them.
        warnings.filterwarnings("ignore", "numpy.ndarray size changed")
        import netCDF4

    try:
        with netCDF4.Dataset(path) as file:
            yield file
    except (OSError, RuntimeError, IndexError) as error:
        raise RasterioError(str(error)) from None


def _attributes(variable: Any) -> dict[str, Any]:
    return {name: variable.getncattr(name) for name in variable.ncattrs()}


def _coordinate(variable: Any, dimension: Any) -> Any:
    """The variable that is named after a dimension, or an x or y that runs along it."""
    along = {
        name: other
        for name, other in dimension.group().variables.items()
        if other.dimensions == (dimension.name,) and np.dtype(other.dtype).kind in "iuf"
    }
    if dimension.name in along:
        return along[dimension.name]
    placed = [other for name, other in along.items() if _role(name, other) in ("x", "y")]
    if not placed and dimension.name in (plane := variable.dimensions[-2:]):
        # Some models give x and y for every cell.
        ends = np.s_[:, [0, -1]] if dimension.name == plane[0] else np.s_[[0, -1], :]
        placed = [
            other
            for name, other in dimension.group().variables.items()
            if other.dimensions == plane and _role(name, other) in ("x", "y")
            if not np.ptp(other[ends], axis=1 - plane.index(dimension.name)).any()
        ]
    return placed[0] if len(placed) == 1 else None


def _role(name: str, coordinate: Any) -> str | None:
    said = {} if coordinate is None else _attributes(coordinate) | {"name": coordinate.name}
    texts = [*(said.get(key, "") for key in ("axis", "standard_name", "units", "name")), name]
    found = (role for t in texts for role, words in _AXES.items() if words.search(str(t).lower()))
    return next(found, None)


def _axis(source: Source, coordinate: Any, stored: np.ndarray) -> Axis:
    values = np.ma.filled(stored.astype(float), np.nan)
    step = (values[-1] - values[0]) / (len(values) - 1)
    precision = float(np.spacing(np.abs(stored).max())) if stored.dtype.kind == "f" else 0.0
    off = np.abs(values - values[0] - step * np.arange(len(values))).max()
    if not (step and off <= _ROUNDING * abs(step) + precision):
        steps = np.abs(np.diff(values))
        raise source.error(
            Text(
                "The coordinates of {} are unevenly spaced, with steps from {:.6g} to {:.6g}, so "
                "the cells are not on a regular grid",
                "De coördinaten van {} liggen niet op gelijke afstand, met stappen van {:.6g} tot "
                "{:.6g}; de cellen liggen dus niet op een regelmatig raster",
            ).format(coordinate.name, steps.min(), steps.max()),
            Text(
                "Sort the coordinates, or resample the map to cells of one size",
                "Sorteer de coördinaten, of zet de kaart om naar cellen van één grootte",
            ),
        )
    unit = str(_attributes(coordinate).get("units", "")).lower().rstrip("s")
    rounding = max(off, precision, 1e-6 * abs(step))
    return Axis(float(values[0]), float(step), len(values), float(rounding), _METRES.get(unit))

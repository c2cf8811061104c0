"""What the readers of the three models give, and the NetCDF reading that they share."""

from __future__ import annotations

import importlib
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from pyproj import CRS
from pyproj.exceptions import CRSError
from rasterio.errors import RasterioError

from dikerisk.errors import InputError
from dikerisk.io.rasters import netcdf
from dikerisk.io.rasters.access import AGAIN, Member
from dikerisk.io.rasters.completeness import is_cut_off
from dikerisk.io.sources import Source
from dikerisk.io.units import parse_unit
from dikerisk.language import Text

#: Of a time series, this many values are in memory at once; or one step, if that is more.
BLOCK = 2_000_000
_MOST_CACHED = 256 * 2**20
_NO_VALUE = 1e30
_CRS_HOLDERS = ("projected_coordinate_system", "crs", "wgs84", "spatial_ref", "inp")
_CRS_ATTRIBUTES = ("epsg", "EPSG_code", "epsg_code", "EPSG", "crs_wkt", "wkt")
NO_STEPS = Text("The output holds no time step", "De uitvoer bevat geen enkele tijdstap")
RUN_AGAIN = Text("Run the model to its end", "Reken het model tot het einde door")
SNAPSHOTS = Text(
    "The greatest depth and velocity are those of the stored time steps; a peak between two steps "
    "is missed",
    "De grootste diepte en snelheid zijn die van de opgeslagen tijdstappen; een piek tussen twee "
    "stappen wordt gemist",
)


@dataclass
class Steps:
    """A variable per cell, read a few steps at a time. One without time has one step."""

    count: int
    cells: int
    #: Gives steps by cells, with NaN for no value.
    read: Callable[[slice], np.ndarray]

    def blocks(self, start: int = 0) -> Iterator[tuple[int, np.ndarray]]:
        """Each with the number of its first step."""
        size = max(1, BLOCK // max(self.cells, 1))
        for first in range(start, self.count, size):
            yield first, self.read(slice(first, min(first + size, self.count)))

    def then(self, change: Callable[[np.ndarray], np.ndarray]) -> Steps:
        return Steps(self.count, self.cells, lambda steps: change(self.read(steps)))


@dataclass
class Series:
    hours: np.ndarray
    heights: Steps
    #: Of a class map, whose heights are the lower bounds of its classes: those above zero.
    bounds: np.ndarray | None = None


@dataclass
class Output:
    """Heights are depths, or with `are_levels` water levels; both in m, and NaN where dry."""

    #: Cells by corners by x and y. A cell with fewer corners repeats its first.
    corners: np.ndarray
    crs: CRS | None
    highest: np.ndarray
    are_levels: bool
    #: The level of each cell's bed, or of its lowest point; NaN if not known.
    bed: np.ndarray
    #: The greatest, in m/s.
    speed: np.ndarray | None = None
    series: Series | None = None
    #: Where there is no series: the height that was always there.
    lowest: np.ndarray | None = None
    #: Whether the model itself computes on a terrain that is finer than its cells.
    has_subgrid: bool = False
    #: In m: the cells of that terrain.
    pixel: float | None = None
    #: By code.
    notices: dict[str, Text] = field(default_factory=dict)


def library(name: str, source: Source) -> Any:
    """One of the extra `models`."""
    try:
        return importlib.import_module(name)
    except ImportError:
        raise not_installed(name, source) from None


def not_installed(name: str, source: Source) -> InputError:
    return source.error(
        Text(
            "Reading this model's output needs {}, which is not installed",
            "Voor het lezen van deze modeluitvoer is {} nodig, en dat is niet geïnstalleerd",
        ).format(name),
        Text(
            'Install the extra with pip install "dikerisk[models]", and import again',
            'Installeer de uitbreiding met pip install "dikerisk[models]" en importeer opnieuw',
        ),
    )


@contextmanager
def opened(source: Source) -> Iterator[Any]:
    """Damage that shows only when the values are read is refused in the same words."""
    path = Path(source.path or "")
    cause = Text(
        "The file is damaged or cut off, or is no NetCDF",
        "Het bestand is beschadigd of afgebroken, of is geen NetCDF",
    )
    try:
        with netcdf.opened(path) as file:
            if is_cut_off(Member(path, "netCDF"), None):
                raise source.error(cause, AGAIN)
            yield file
    except RasterioError:
        raise source.error(cause, AGAIN) from None


def require(source: Source, file: Any, *names: str) -> None:
    if missing := [name for name in names if name not in file.variables]:
        raise source.error(
            Text("The model's output lacks {}", "In de modeluitvoer ontbreekt {}").format(
                ", ".join(missing)
            ),
            Text(
                "Give the file as the model wrote it, or export the greatest depth as a GeoTIFF",
                "Geef het bestand zoals het model het schreef, of exporteer de grootste "
                "waterdiepte als GeoTIFF",
            ),
        )


def numbers(values: Any) -> np.ndarray:
    found = np.ma.filled(np.ma.asarray(values).astype(float), np.nan)
    return np.where(np.abs(found) < _NO_VALUE, found, np.nan)


def steps(
    source: Source, variable: Any, unit: str = "", keep: np.ndarray | None = None, axes: int = 1
) -> Steps:
    """The last `axes` dimensions are the cells, of which `keep` lists the wanted ones."""
    factor = _factor(source, variable, getattr(variable, "units", ""), unit) if unit else 1.0
    is_timed, size = variable.ndim > axes, int(np.prod(variable.shape[-axes:]))
    if is_timed and isinstance(chunks := variable.chunking(), list):
        # Otherwise a chunk of many steps is unpacked anew for each block.
        needed = 2 * chunks[0] * size * variable.dtype.itemsize
        variable.set_var_chunk_cache(size=min(needed, _MOST_CACHED), nelems=10_007)

    def read(wanted: slice) -> np.ndarray:
        values = numbers(variable[wanted] if is_timed else variable[:]).reshape(-1, size)
        return (values if keep is None else values[:, keep]) * factor

    return Steps(variable.shape[0] if is_timed else 1, size, read)


def _factor(source: Source, variable: Any, stated: str, unit: str) -> float:
    if str(stated).strip() in ("", "-"):
        return 1.0
    if (parsed := parse_unit(str(stated))) is None or not (factor := parsed.factor(unit)):
        raise source.error(
            Text("{} is in {!r}, and not in {}", "{} staat in {!r}, en niet in {}").format(
                variable.name, stated, unit
            ),
            Text("Correct the unit in the file", "Verbeter de eenheid in het bestand"),
        )
    return factor


def magnitude(x: Steps, y: Steps) -> Steps:
    return Steps(x.count, x.cells, lambda wanted: np.hypot(x.read(wanted), y.read(wanted)))


def greatest(variables: Iterable[Steps]) -> np.ndarray | None:
    """Per cell, over all steps of all. None if there is no step."""
    found = None
    for variable in variables:
        for _, block in variable.blocks():
            most = np.fmax.reduce(block, axis=0)
            found = most if found is None else np.fmax(found, most)
    return found


def series(source: Source, file: Any, heights: Steps, name: str = "time") -> Series | None:
    """None for fewer than two steps. A run that was stopped leaves its last times empty."""
    require(source, file, name)
    time = file[name]
    unit = str(getattr(time, "units", "s")).partition(" since")[0]
    hours = numbers(time[:]) * _factor(source, time, unit, "h")
    hours = hours[: np.argmax(np.append(np.isnan(hours), True))]
    if (np.diff(hours) < 0).any():
        raise source.error(
            Text("The time steps are not in order", "De tijdstappen staan niet op volgorde"),
            Text("Give the output of one run", "Geef de uitvoer van één berekening"),
        )
    if len(hours) < 2:
        return None
    return Series(hours - hours[0], Steps(len(hours), heights.cells, heights.read))


def crs_of(file: Any) -> CRS | None:
    """A model that was given none writes 0 or a dash."""
    for holder in (file[name] for name in _CRS_HOLDERS if name in file.variables):
        stated = [getattr(holder, name, "") for name in _CRS_ATTRIBUTES]
        if holder.name == "crs" and holder.size == 1 and holder.dtype.kind == "i":
            stated.append(holder[:].item())
        if crs := first_crs(stated):
            return crs
    return None


def first_crs(stated: Iterable[object]) -> CRS | None:
    for value in stated:
        text = (value.decode() if isinstance(value, bytes) else str(value)).strip()
        with suppress(CRSError):
            return CRS.from_user_input(f"EPSG:{text}" if text.isdecimal() else text)
    return None


def mesh(source: Source, file: Any) -> tuple[np.ndarray, str]:
    """The corners of a UGRID file's 2D cells, and the dimension that runs along those."""
    names = [
        name
        for name, variable in file.variables.items()
        if getattr(variable, "cf_role", "") == "mesh_topology"
        and getattr(variable, "topology_dimension", 0) == 2
    ]
    cause = Text(
        "The file does not hold one whole 2D mesh in the UGRID format",
        "Het bestand bevat niet één volledig 2D-rekenrooster in het UGRID-formaat",
    )
    remedy = Text(
        "Let the model write its 2D results as UGRID, or export the greatest depth as a GeoTIFF",
        "Laat het model de 2D-resultaten als UGRID schrijven, of exporteer de grootste "
        "waterdiepte als GeoTIFF",
    )
    if len(names) != 1:
        raise source.error(cause, remedy)
    xugrid, xarray = library("xugrid", source), library("xarray", source)
    try:
        with (
            # It warns of optional parts of the mesh that models name and do not write.
            warnings.catch_warnings(action="ignore"),
            xarray.open_dataset(source.path, engine="netcdf4", decode_times=False) as dataset,
        ):
            grid = xugrid.Ugrid2d.from_dataset(dataset, names[0])
            corners = np.array(grid.face_node_coordinates)
    except (KeyError, ValueError, IndexError):
        raise source.error(cause, remedy) from None
    return np.where(np.isnan(corners), corners[:, :1], corners), grid.face_dimension

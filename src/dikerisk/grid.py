"""Regular grids, rectangles of their cells, and maps in memory."""

from __future__ import annotations

import os
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from affine import Affine
from pyproj import CRS

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from numpy.typing import DTypeLike

__all__ = ["Grid", "Raster"]


class Window(NamedTuple):
    """A rectangle of cells, counted from the grid's upper left corner."""

    row: int
    column: int
    height: int
    width: int

    @property
    def cells(self) -> int:
        return self.height * self.width

    @property
    def slices(self) -> tuple[slice, slice]:
        return slice(self.row, self.row + self.height), slice(self.column, self.column + self.width)


@dataclass(frozen=True)
class Grid:
    """A north-up grid in a projected CRS whose unit is the metre."""

    crs: CRS
    transform: Affine
    height: int
    width: int

    @property
    def cell_area(self) -> float:
        """In m2."""
        return float(abs(self.transform.a * self.transform.e))

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        """West, south, east, north."""
        west, north = self.transform.c, self.transform.f
        east = west + self.width * self.transform.a
        return west, north + self.height * self.transform.e, east, north

    def crop(self, window: Window) -> Grid:
        t = self.transform
        moved = Affine(t.a, 0, t.c + window.column * t.a, 0, t.e, t.f + window.row * t.e)
        return Grid(self.crs, moved, window.height, window.width)

    def windows(self, height: int, width: int) -> list[Window]:
        """Tiles of at most this size that cover the grid once, row by row."""
        return [
            Window(row, column, min(height, self.height - row), min(width, self.width - column))
            for row in range(0, self.height, height)
            for column in range(0, self.width, width)
        ]


@dataclass(frozen=True, eq=False, repr=False)
class Raster:
    """A map in memory. `numpy.asarray(raster)` gives its values, with NaN for no data.

    Parameters
    ----------
    values
        Rows by columns, in `unit`. NaN or a mask marks the cells without data.
    transform
        From column and row to x and y, in the unit of the CRS, as in rasterio.
    crs
        The coordinate system, such as `"EPSG:28992"`.
    unit
        Such as `"m"` or `"cm"`; empty for the usual unit of whatever the raster is used as.
    name
        What the values are, such as `"depth"`; may be empty.

    Examples
    --------
    >>> depth = Raster(np.array([[0.5, np.nan]]), Affine(100, 0, 0, 0, -100, 100), 28992, "m")
    >>> depth
    <Raster 1 x 2 cells of 100 x 100, EPSG:28992, in m>
    >>> depth.bounds, float(np.nanmax(depth))
    ((0.0, 0.0, 200.0, 100.0), 0.5)
    """

    values: np.ndarray
    transform: Affine
    crs: CRS | str | None = None
    unit: str = ""
    name: str = ""

    @property
    def shape(self) -> tuple[int, ...]:
        """The numbers of rows and columns; before them that of the bands, if it has several."""
        return np.shape(self.values)

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        """West, south, east and north of the outer edges, in the unit of the CRS."""
        t, (column, row) = self.transform, np.meshgrid([0, self.shape[-1]], [0, self.shape[-2]])
        x, y = t.a * column + t.b * row + t.c, t.d * column + t.e * row + t.f
        return float(x.min()), float(y.min()), float(x.max()), float(y.max())

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> np.ndarray:
        values = self.values
        if np.ma.isMaskedArray(values):
            values = np.ma.filled(values.astype(np.result_type(values.dtype, np.float32)), np.nan)
        return np.array(values, dtype) if copy else np.asarray(values, dtype)

    def plot(self, ax: Axes | None = None, **style: Any) -> Axes:
        """Draw the map on its coordinates, with a colour bar, for a quick look.

        Values that span more than three powers of ten, as risks do, get a logarithmic scale, on
        which 0 stays blank. For maps to publish, see the sheets of `Result.write`.

        Parameters
        ----------
        ax
            The matplotlib axes to draw on; by default those of a new figure.
        **style
            Passed to matplotlib's `imshow`, such as `cmap`, `vmin`, `vmax` or `norm`.

        Returns
        -------
        matplotlib.axes.Axes
        """
        from matplotlib.transforms import Affine2D

        if len(self.shape) != 2:
            raise ValueError(f"only a single band can be drawn, and the shape is {self.shape}")
        if ax is None:
            from matplotlib import pyplot

            ax = pyplot.subplots()[1]
        values = np.asarray(self, float)
        positive = values[values > 0]
        is_wide = positive.size and positive.max() > 1e3 * positive.min() and not (values < 0).any()
        if is_wide and not style.keys() & {"norm", "vmin", "vmax"}:
            style["norm"] = "log"
        rows, columns = self.shape
        image = ax.imshow(
            values,
            extent=(0, columns, rows, 0),
            transform=Affine2D(np.reshape(tuple(self.transform), (3, 3))) + ax.transData,
            **{"interpolation": "nearest", **style},
        )
        west, south, east, north = self.bounds
        ax.set(xlim=(west, east), ylim=(south, north))
        ax.set_title(self.name, parse_math=False)
        ax.figure.colorbar(image, ax=ax).set_label(self.unit, parse_math=False)
        return ax

    def save(self, path: str | os.PathLike[str]) -> Path:
        """Write a compressed GeoTIFF that carries the CRS, unit and name, with NaN for no data.

        Parameters
        ----------
        path
            A file that ends in `.tif` or `.tiff`. One that exists is replaced, whole or not at all;
            a missing folder is made.

        Returns
        -------
        pathlib.Path
            The file.
        """
        from rasterio import MemoryFile

        file, values = Path(path).expanduser(), np.asarray(self)
        if file.suffix.lower() not in (".tif", ".tiff"):
            raise ValueError(f"a raster is saved as a GeoTIFF; end {file.name!r} in .tif")
        values = values.astype(np.uint8) if values.dtype == bool else values
        values = values.reshape(-1, *values.shape[-2:])
        with MemoryFile() as memory:
            with memory.open(
                driver="GTiff",
                count=values.shape[0],
                height=values.shape[1],
                width=values.shape[2],
                dtype=values.dtype,
                crs=None if self.crs is None else CRS.from_user_input(self.crs).to_wkt(),
                transform=self.transform,
                nodata=np.nan if values.dtype.kind == "f" else None,
                compress="deflate",
                tiled=True,
            ) as dataset:
                dataset.write(values)
                dataset.units = [self.unit] * len(values)
                dataset.descriptions = [self.name] * len(values)
            file.parent.mkdir(parents=True, exist_ok=True)
            partial = file.with_name(f".{file.name}.{os.getpid()}")
            try:
                partial.write_bytes(memory.getbuffer())
                partial.replace(file)
            finally:
                partial.unlink(missing_ok=True)
        return file

    def __repr__(self) -> str:
        t, crs = self.transform, self.crs
        size = f" of {abs(t.a):g} x {abs(t.e):g}" if isinstance(t, Affine) else ""
        if isinstance(crs, CRS | int):
            known = CRS.from_user_input(crs)
            crs = ":".join(known.to_authority() or [known.name])
        facts = [
            f"{self.name} {' x '.join(map(str, self.shape))} cells{size}".lstrip(),
            str(crs or "no CRS")[:40],
            *([f"in {self.unit}"] if self.unit else []),
        ]
        return f"<Raster {', '.join(facts)}>"

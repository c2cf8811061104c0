"""A study that has been read and checked: what `io` hands to the computation."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Protocol

import numpy as np

from dikerisk.consequences import DamageFunctions, Evacuation, MortalityTable
from dikerisk.grid import Grid, Window
from dikerisk.notices import Notice
from dikerisk.reliability import Curve, Load

if TYPE_CHECKING:
    from geopandas import GeoDataFrame


Relief = Literal["none", "weakest", "upstream"]
Method = Literal["integral", "vnk2"]


@dataclass(frozen=True)
class Failure:
    """One way in which one section fails. `details` become columns of `mechanisms.csv`."""

    section: str
    mechanism: str
    curve: Curve
    details: Mapping[str, float | str] = field(default_factory=dict)


@dataclass(frozen=True)
class FloodMap:
    """The flood after one part breaches. `has_damage`: it comes with its own damage raster."""

    part: str
    return_period: float
    has_damage: bool = False
    #: Made from the terrain by the screening model, and not by a hydraulic simulation.
    screening: bool = False


@dataclass(frozen=True, eq=False)
class Tile:
    """All raster input for one window, on the study's grid.

    Arrays are C-contiguous, with the window's cells flattened row by row along the last axis.
    Numbers are float32, finite and not negative; nodata and permanent water are 0.
    """

    window: Window
    #: Ascending indices into `Study.flood_maps` of the maps with water or damage in the window.
    maps: np.ndarray
    #: Maps by cells, in m, m/s and m/h. Velocity and rise rate mean nothing where depth is 0.
    depth: np.ndarray
    velocity: np.ndarray
    rise_rate: np.ndarray
    #: Maps by cells, euros per cell before the price index; None if no map has a damage raster.
    damage: np.ndarray | None
    #: The cap on summed depths in m; None without `floods.worst_case`.
    worst_case: np.ndarray | None
    #: People per cell; None without population.
    people: np.ndarray | None
    #: Layers by cells: int16 indices into `DamageFunctions.categories`, -1 for no damage, and
    #: the share of the cell that each covers. Mixed cells need several layers. None without
    #: land use.
    category: np.ndarray | None
    category_share: np.ndarray | None
    #: True where the cell's centre lies in a ring.
    in_ring: np.ndarray
    #: What the reader noticed here, to be handed back to `Scene.review`.
    survey: Any = None

    def reached(self) -> np.ndarray:
        """Maps by cells: whether the map has any effect there."""
        return self.depth > 0 if self.damage is None else (self.depth > 0) | (self.damage > 0)


class Scene(Protocol):
    """The study's rasters, read a window at a time. It is thread-safe and can be pickled."""

    @property
    def grid(self) -> Grid:
        """The grid of the computation: the finest flood map's cells, over all rings and maps."""
        ...

    @property
    def has_population(self) -> bool: ...

    def windows(self, tile_size: int | None = None) -> list[Window]:
        """Tiles that cover the grid once: squares of `tile_size`, or what suits the files."""
        ...

    def read(self, window: Window) -> Tile: ...

    def review(self, surveys: Sequence[Any]) -> list[Notice]:
        """Judge the surveys of all windows together; raises `InputError` for unusable cells."""
        ...

    def close(self) -> None:
        """Let go of open files. A later `read` opens them again."""
        ...


@dataclass(frozen=True, eq=False)
class Study:
    """Everything that a run needs. Make one with `load_study` or `build_study`.

    Layers are in the grid's CRS, have a plain row index, and hold nothing that was excluded.
    """

    name: str
    #: `id`. Every ring has parts.
    rings: GeoDataFrame
    #: `id, ring, driver, order`. Every part has sections and a flood map; `order` may be NaN
    #: unless its ring's relief is upstream.
    parts: GeoDataFrame
    #: `id, part, ring, load, driver`. Every section has a failure; `load` is "" if unknown.
    sections: GeoDataFrame
    loads: Mapping[str, Load]
    failures: tuple[Failure, ...]
    #: By ring id, for every ring.
    relief: Mapping[str, Relief]
    evacuation: Mapping[str, Evacuation]
    flood_maps: tuple[FloodMap, ...]
    scene: Scene
    #: None unless the study has land use.
    damage_functions: DamageFunctions | None = None
    price_index: float = 1.0
    price_level: str | None = None
    mortality: str | MortalityTable = "maaskant2009"
    #: The results' cell size in m, if it is not the grid's.
    cell_size: float | None = None
    #: `id`, polygons to sum the results over; None without `zones`.
    zones: GeoDataFrame | None = None
    #: A raster to draw under the map sheets.
    background: Path | None = None
    method: Method = "integral"
    language: Literal["en", "nl"] = "en"
    notices: tuple[Notice, ...] = ()
    #: The study file's content with defaults filled in, fit for JSON.
    settings: Mapping[str, Any] = field(default_factory=dict)
    #: Every file that is read, by its name for the user (relative to the study file).
    inputs: Mapping[str, Path] = field(default_factory=dict)

    @property
    def has_damage(self) -> bool:
        """Whether damage is known: from curves, or from a raster for every flood map."""
        return self.damage_functions is not None or all(m.has_damage for m in self.flood_maps)

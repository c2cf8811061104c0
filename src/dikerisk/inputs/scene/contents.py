"""Everything that a scene reads, placed on its grid."""

from __future__ import annotations

from dataclasses import dataclass

from dikerisk.geo.overlay import Shapes
from dikerisk.inputs.consequences.land_use import LandUseFeatures, LandUseRaster
from dikerisk.inputs.consequences.objects import Objects
from dikerisk.inputs.consequences.population import PopulationFeatures, PopulationRaster
from dikerisk.inputs.floods.stack import GriddedFlood
from dikerisk.io.rasters.gridded import GriddedBand
from dikerisk.io.rasters.placement import Placement


@dataclass(frozen=True, eq=False)
class Inputs:
    floods: tuple[GriddedFlood, ...]
    rings: Shapes | None
    worst_case: GriddedBand | None
    permanent_water: GriddedBand | Shapes | None
    land_use: LandUseRaster | LandUseFeatures | None
    population: PopulationRaster | PopulationFeatures | None
    #: How messages call the table of land-use classes.
    classes_label: str
    #: Whether velocity and rise rate have any effect on deaths.
    uses_flow: bool = True
    objects: Objects | None = None
    #: Whether land use may have any of the categories.
    all_per_m2: bool = True

    def placements(self) -> list[Placement]:
        """Of all that is a raster."""
        layers = [layer for flood in self.floods for layer in flood.layers.values()]
        layers += self.objects.rasters.values() if self.objects else ()
        others = (self.worst_case, self.permanent_water, self.land_use, self.population)
        return [
            x.placement for x in (*layers, *others) if isinstance(x, GriddedBand | LandUseRaster)
        ]

"""A screening flood as files, as figures and as notices."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import rasterio

from dikerisk.flooding import Course, FloodMaps
from dikerisk.grid import Window
from dikerisk.inputs.floods.ground import Land
from dikerisk.io.findings import Findings
from dikerisk.io.rasters.quantities import DEPTH
from dikerisk.io.results.rasters import NODATA
from dikerisk.io.results.streamed import streamed_raster
from dikerisk.notices import Notice, listing

#: Each map's description and unit.
MAPS = {
    "depth": ("Greatest depth (screening model)", "m"),
    "rise_rate": ("Rise rate over the first 1.5 m (screening model)", "m/h"),
    "velocity": ("Velocity, estimated near the breach (screening model)", "m/s"),
    "arrival_time": ("Hours until the first water (screening model)", "h"),
}
LIMITS = Notice(
    "screening-model",
    "A screening model fills hollows one after another with level water, without friction or "
    "momentum. It cannot show how long water takes to spread, its banking up behind the breach or "
    "before an inner dike, currents away from the breach, or failing inner dikes and open "
    "culverts. Water arrives too early far from the breach; near it, depth and rise rate can be "
    "too low. Use a hydraulic simulation before deciding on a site.",
    "Een verkennend model vult laagten een voor een met vlak water, zonder wrijving of impuls. Het "
    "toont niet hoe lang het water over zijn weg doet, de opstuwing achter de bres of voor een "
    "binnendijk, stroming verder van de bres, of bezwijkende binnendijken en open duikers. Ver van "
    "de bres komt het water te vroeg; dichtbij kunnen diepte en stijgsnelheid te laag zijn. "
    "Gebruik een hydraulische berekening voordat u over een locatie beslist.",
)


def write_maps(maps: FloodMaps, land: Land, folder: Path, names: Iterable[str] = MAPS) -> None:
    """Dry cells are 0, and nodata in `arrival_time.tif`. Raises `OSError`."""
    grid = land.grid
    for name in names:
        (description, unit), values, file = MAPS[name], getattr(maps, name), folder / f"{name}.tif"
        with streamed_raster(file, grid, description, {"UNITS": unit}) as raster:
            raster.write(Window(0, 0, grid.height, grid.width), np.nan_to_num(values, nan=NODATA))
        if name == "arrival_time":
            with rasterio.open(file, "r+") as written:
                written.nodata = NODATA


def time_series(course: Course) -> pd.DataFrame:
    return pd.DataFrame({name: series for name, series in vars(course).items() if np.ndim(series)})


def figures(maps: FloodMaps, land: Land) -> dict[str, Any]:
    """Fit for JSON; in m, m3, m3/s and m/s."""
    course, wet = maps.course, maps.depth > 0
    return {
        "totals": {
            "flooded_hectares": int(wet.sum()) * land.grid.cell_area / 10_000,
            "max_depth": float(maps.depth.max()),
            "max_inner_level": float(course.inner_level.max()),
            "max_outer_level": float(course.outer_level.max()),
            "peak_inflow": float(course.inflow.max()),
            "breach_width": float(course.width[-1]),
            "reaches_edge": bool((maps.depth.ravel()[land.rim] > land.rim_depth).any()),
        },
        "volume_balance": {
            "inflow": course.volume_in,
            "outflow": course.volume_out,
            "stored_at_end": float(course.volume[-1]),
            "stored_at_most": float(course.volume.max()),
            "in_depth_map": maps.mapped_volume,
            "running_downhill": maps.running_volume,
            "relative_error": maps.volume_error,
        },
    }


def review(totals: Mapping[str, Mapping[str, Any]], findings: Findings) -> None:
    """Notices on the `totals` of floods by their label, which is empty for a lone flood."""

    def tell(code: str, holds: Callable[[Mapping[str, Any]], bool], text: str, tekst: str) -> None:
        if labels := [label for label, found in totals.items() if holds(found)]:
            names = f" ({listing([label.replace(', ', ' ') for label in labels])})" * any(labels)
            findings.notice(code, text.format(names), tekst.format(names))

    tell(
        "screening-dry",
        lambda found: not found["flooded_hectares"],
        "Nothing floods{}: the outer water stays under the sill or the ground behind the breach. "
        "Check that levels and terrain have the same datum and unit.",
        "Er overstroomt niets{}: het buitenwater blijft onder de drempel of het maaiveld achter de "
        "bres. Controleer of waterstanden en terrein hetzelfde nulvlak en dezelfde eenheid hebben.",
    )
    tell(
        "screening-edge",
        lambda found: found["reaches_edge"],
        "Water reaches the edge of the terrain or the ring{}, which is taken as a closed wall. If "
        "it could flow on there, the depths are too great and the flooded area too small.",
        "Het water bereikt de rand van het terrein of de dijkring{}, die als dichte wand geldt. "
        "Als het daar verder kan stromen, zijn de diepten te groot en is het gebied te klein.",
    )
    tell(
        "screening-deep",
        lambda found: found["max_depth"] > DEPTH.doubtful,
        f"The water is over {DEPTH.doubtful:g} m deep in places{{}}. Check the terrain's unit, and "
        "that its datum is that of the water levels.",
        f"Het water is plaatselijk meer dan {DEPTH.doubtful:g} m diep{{}}. Controleer de eenheid "
        "van het terrein, en of het nulvlak dat van de waterstanden is.",
    )

"""The sheet of zones by their median LIR."""

from __future__ import annotations

import numpy as np
import shapely
from affine import Affine
from geopandas import GeoDataFrame
from rasterio.features import rasterize

from dikerisk.grid import Raster
from dikerisk.io.results.zone_sums import NEARLY_WHOLE
from dikerisk.language import Words, one_line
from dikerisk.report.atlas import MOST_CELLS_ALONG, Picture, class_numbers
from dikerisk.report.classes import CLASSES, DRY_ZONE, NO_MEDIAN_LIR
from dikerisk.report.sheets.content import Key, Label, Sheet
from dikerisk.result_layers import LIR_LIMIT

_MOST_NAMED = 25


def zones_sheet(zones: GeoDataFrame, lir: Raster, say: Words) -> Sheet:
    """Only the land that was studied, where `lir` has a value, gets its zone's colour."""
    classes, limit = CLASSES["lir"], say.chance(LIR_LIMIT)
    known = zones[zones["median_lir"].notna()].sort_values("hectares", ascending=False)
    medians = known["median_lir"].to_numpy()
    numbers = np.where(medians > 0, class_numbers(medians, classes) + 2, 1)
    times = max(1, MOST_CELLS_ALONG // max(lir.values.shape))
    studied = ~np.isnan(lir.values).repeat(times, 0).repeat(times, 1)
    cells, place = lir.transform * Affine.scale(1 / times), np.zeros(studied.shape, np.int32)
    if len(known):
        # The smallest come last, so that a site shows inside its municipality.
        shapes = zip(known.geometry, range(1, len(known) + 1), strict=True)
        rasterize(shapes, out=place, transform=cells)
    place *= studied
    picture = np.r_[0, numbers].astype(np.uint8)[place]

    labels = []
    for index in np.argsort(-medians, kind="stable")[:_MOST_NAMED]:
        zone = known.iloc[index]
        spot = shapely.point_on_surface(zone.geometry)
        if zone["studied_share"] < NEARLY_WHOLE:
            spot = _middle_cell(place == index + 1, cells) or spot
        figure = say.chance(medians[index]) if medians[index] else "0"
        text = f"{one_line(zone['zone'], 32)}: {figure}"
        labels.append(Label(text, spot, centred=(place == index + 1).mean() > 0.01))

    count = say("{} of {} zones", "{} van {} gebieden").format(
        int((medians > LIR_LIMIT).sum()), len(known)
    )
    meaning = say(
        f"with a median LIR above {limit} a year", f"met een mediaan LIR boven {limit} per jaar"
    )
    if unknown := len(zones) - len(known):
        meaning += say("; for {} more it is unknown", "; van nog {} is het onbekend").format(
            unknown
        )
    pairs = zip(classes.labels(say.language), classes.colours, strict=True)
    keys = [Key(label, colour=colour) for label, colour in pairs]
    return Sheet(
        "zones",
        say("Median LIR by zone", "Mediaan LIR per gebied"),
        say(
            "Half of a zone's land has a higher LIR, and half a lower. Permanent water and land "
            "that was not studied do not count. Single places can be far above the median.",
            "De helft van het land in een gebied heeft een hoger LIR, de helft een lager. "
            "Permanent water en niet onderzocht land tellen niet mee. Plaatselijk kan het LIR "
            "veel hoger zijn.",
        ),
        (count, meaning),
        say("Chance of death per year", "Overlijdenskans per jaar"),
        [*reversed(keys), Key(NO_MEDIAN_LIR.text(say.language), colour=DRY_ZONE)],
        picture=Picture(picture, (DRY_ZONE, *classes.colours), cells),
        labels=labels,
    )


def _middle_cell(mask: np.ndarray, cells: Affine) -> shapely.Point | None:
    """The true cell that is nearest to the middle of them all."""
    rows, columns = np.nonzero(mask)
    if not len(rows):
        return None
    nearest = np.hypot(rows - rows.mean(), columns - columns.mean()).argmin()
    return shapely.Point(cells * (columns[nearest] + 0.5, rows[nearest] + 0.5))

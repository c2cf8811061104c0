"""Results per zone, for zones that the study did not have."""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple

import pandas as pd
from geopandas import GeoDataFrame

from dikerisk.inputs.zones import read_separate_zones
from dikerisk.io.results.folder import check_folder, result_folder
from dikerisk.io.results.geopackage import write_layer
from dikerisk.io.results.summary import is_averaged
from dikerisk.io.results.tables import write_csv
from dikerisk.io.results.zone_sums import zone_sums
from dikerisk.language import Words
from dikerisk.notices import Notice
from dikerisk.report.options import MAPS, Options
from dikerisk.report.styles import ZONES_STYLE, embed_styles, median_style, write_style
from dikerisk.report.workbook import notice_table, write_workbook
from dikerisk.result import Result, as_result

__all__ = ["ZoneSums", "sum_zones"]


class ZoneSums(NamedTuple):
    """What `sum_zones` gives.

    Attributes
    ----------
    zones
        A row per zone, in the results' CRS, with the columns of `zones.csv`: damage in euros and
        deaths per year, chances per year, areas in hectares, and `studied_share` from 0 to 1.
        Where that share is 0, the figures are NaN. Results with hazard maps add depths in m and
        the arrival time in hours.
    notices
        What to know about these zones.
    """

    zones: GeoDataFrame
    notices: list[Notice]


def sum_zones(
    results: Result | str | Path,
    layer: GeoDataFrame | str | Path,
    *,
    id_field: str | None = None,
    out: str | Path | None = None,
    language: str | None = None,
    report: bool = True,
) -> ZoneSums:
    """Sum results over polygons, by the share of each cell that they cover.

    Parameters
    ----------
    results
        A `Result`, or a results folder.
    layer
        Polygons in any CRS, or the path of a layer, which may end in `|layername=NAME`.
    id_field
        The field that names the zones; by default `id`, `zone` or `name`.
    out
        A folder for `zones.csv`, a styled `zones.gpkg` and `zones.xlsx`. Without it nothing is
        written.
    language
        `"en"` or `"nl"`, for what is written; by default that of the results.
    report
        Whether `out` also gets a map sheet, `maps/zones.pdf` and `maps/zones.png`.

    Returns
    -------
    ZoneSums

    Raises
    ------
    InputError
        If the layer cannot be used.
    """
    if out is not None:
        check_folder(out, "zones", ["zones.csv", "zones.gpkg", "zones.xlsx"])
    result = as_result(results)
    summary = {**result.summary, "language": language or result.summary["language"]}
    polygons, of_layer, files = read_separate_zones(layer, id_field)
    zones, notices = zone_sums(polygons, result.rasters.paths, summary, is_averaged(summary))
    found = ZoneSums(zones, [*of_layer, *notices])
    if out is not None:
        say, notices = Words(summary["language"]), [*found.notices, *notices_beside_zones(result)]
        with result_folder(out, "zones", files.values()) as folder:
            write_csv(pd.DataFrame(zones.drop(columns="geometry")), folder.staging / "zones.csv")
            write_layer(zones, folder.staging / "zones.gpkg", "zones")
            write_style(style := median_style(zones, say.language), folder.staging / ZONES_STYLE)
            embed_styles({"zones": style}, folder.staging / "zones.gpkg")
            if report:
                from dikerisk.report.writing import write_zones_sheet

                options = Options.of(
                    summary, background=result.background, stored_base_map=result.base_map
                )
                write_zones_sheet(result, zones, notices, folder.staging / MAPS, options)
            tables = {
                say("Zones", "Gebieden"): zones,
                say("Notices", "Meldingen"): notice_table(notices, say),
            }
            write_workbook(tables, say, folder.staging / "zones.xlsx")
            folder.publish()
    return found


def notices_beside_zones(result: Result) -> list[Notice]:
    """The run's notices that hold for any zones: not those about its own."""
    return [n for n in result.notices if n.key != "zones" and not n.code.startswith("zones-")]
